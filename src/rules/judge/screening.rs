//! Screening content against standing queries, and clearing what could not be read.

use super::{Checked, Judge, Judged, Verdict, text};
use crate::{
    model::{
        Remedy, Right, Seq,
        event::{ContentScreened, ScreeningRecorded, UnreadableCleared},
        name::{count, quote},
    },
    rules::{Standing, Undecided},
    state::{AsOf, EntryIx},
};

impl Checked for ScreeningRecorded {
    fn check(&self, _: &Judge) -> Verdict {
        refuse!(Denied, "only the ledger itself screens content")
    }
}

impl Checked for ContentScreened {
    fn check(&self, _: &Judge) -> Verdict {
        refuse!(Denied, "only the ledger itself screens content")
    }
}

/// What was found cannot be checked, since the content may be gone. What it is said of can.
pub fn check_results(at: AsOf, recorded: &ScreeningRecorded) -> Verdict {
    let standing = Standing::of(at).only(&recorded.hold);
    let mut wordings = standing.by_content().iter().flat_map(|query| query.by_content());
    let Some(wording) = wordings.find(|wording| wording.since == recorded.query) else {
        refuse!(NotFound, "event {} set no standing query of that matter with a text: term", recorded.query);
    };
    let terms = wording.filter.text_terms().len();
    for result in &recorded.results {
        let mut versions = at.state.find_id(result.entry).into_iter().flat_map(|entry| at.versions(entry));
        if !versions.any(|version| version == result.version) {
            refuse!(NotFound, "event {} stored no content for {}", result.version, result.entry);
        }
        if result.terms.iter().any(|term| usize::from(*term) >= terms) {
            refuse!(Invalid, "it names a term that the query does not have");
        }
    }
    Ok(())
}

pub fn check_screened(at: AsOf, screened: &ContentScreened) -> Verdict {
    if Standing::of(at).by_content().is_empty() {
        refuse!(WrongState, "no standing query has a text: term");
    }
    if !(at.screened_through(Seq::ZERO)..=at.seq).contains(&screened.through) {
        refuse!(Invalid, "it covers less than the last screening, or content that was not stored yet");
    }
    Ok(())
}

impl Judged for UnreadableCleared {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let document = judge.known(self.entry)?;
        text::reason(&self.reason)?;
        judge.granted(document, [Right::Unfreeze, Right::Read].into())?;
        let standing = Standing::of(judge.at).only(&self.hold);
        let Some(query) = standing.by_content().first() else {
            let hold = quote(&self.hold);
            refuse!(
                NotFound,
                field = "hold",
                "there is no matter {hold} whose standing query has a text: term"
            );
        };
        self.hold = query.hold.into();
        let path = judge.path(document);
        match query.gap_in(document) {
            Some(Undecided::Unreadable(_)) => Ok(()),
            Some(Undecided::Unscreened) => refuse!(
                WrongState,
                remedy = Remedy::Screen { hold: self.hold.clone() },
                "{path} has not been screened yet, so it may well be readable"
            ),
            None => refuse!(WrongState, "{path} has no unreadable content that is still to be cleared"),
        }
    }
}

impl Judge<'_> {
    /// Ending a query would let go of the records that it has not judged, although its matter goes on.
    pub(super) fn all_is_screened(&self, hold: &str) -> Verdict {
        let at = self.at;
        let standing = Standing::of(at).only(hold);
        let Some(query) = standing.by_content().first() else { return Ok(()) };
        // A match that is deleted before it is screened gets no hold, so only the query keeps it.
        let was_deleted_since = |record: EntryIx| {
            !at.is_live(record)
                && at.node(record).place.since(at.seq).is_some_and(|(seq, _)| seq > query.began())
        };
        let records = at.state.all_entries().filter(|entry| at.is_live(*entry) || was_deleted_since(*entry));
        let records =
            records.filter(|entry| at.in_records_management(*entry) && !standing.cannot_tell(*entry));
        let is_claimed = |record: &EntryIx| !at.is_live(*record) && standing.claims(*record).next().is_some();
        if let Some(record) = records.clone().find(is_claimed) {
            refuse!(
                WrongState,
                remedy = self.remedy(record, |entry| Remedy::Restore { entry }),
                "the standing query cannot end, because {} matches it, and was deleted before it could be held",
                self.path(record)
            );
        }
        let is_undecided = |record: &_| standing.unsure(*record).next().is_some();
        match records.filter(is_undecided).count() {
            0 => Ok(()),
            undecided => refuse!(
                WrongState,
                remedy = Remedy::Screen { hold: hold.into() },
                "the standing query cannot end while the content of {} is unscreened or unreadable, since that may \
                 match it",
                count(undecided, "record")
            ),
        }
    }
}
