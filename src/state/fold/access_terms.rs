//! End dates, reasons and reviews of access.

use super::{Applied, Fold, Folding, Unfoldable};
use crate::model::{
    Day, Seq,
    event::{AccessEndSet, AccessExplained, AccessReviewed, MembershipEndSet},
};

impl Fold for AccessEndSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let key = (on.state.known_trustee(&self.trustee)?, self.scope);
        let history = on.state.node(on.entry).access.entries.history(&key);
        let set = history.and_then(|history| history.since(on.seq)).map(|(set, _)| set);
        on.set_end(set, self.until)
    }
}

impl Fold for MembershipEndSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let (member, group) = (on.state.known_trustee(&self.member)?, on.state.known_trustee(&self.group)?);
        let history = on.state.trustee(member).groups.history(&group);
        let set = history.and_then(|history| history.since(on.seq)).map(|(set, _)| set);
        on.set_end(set, self.until)
    }
}

impl Fold for AccessExplained {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, _| _ = catalog.access.reasons.insert(self.event, self.reason.clone()))
    }
}

/// A review is read from the log when it is asked for.
impl Fold for AccessReviewed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.end_review_request()
    }
}

impl Folding<'_> {
    fn set_end(&mut self, set: Option<Seq>, until: Option<Day>) -> Applied {
        let set = set.ok_or_else(|| Unfoldable("sets the end of access that was never given".into()))?;
        self.catalog(|catalog, seq| catalog.access.ends.entry(set).or_default().set(seq, until))
    }
}
