//! The conditions that a sender sets on a command.

use super::{Judge, Verdict, text};
use crate::{
    model::{Change, Code, Conditions, Refusal},
    rules::{Doubts, digest_of},
};

impl Judge<'_> {
    pub fn meets(&self, conditions: &Conditions, change: &Change) -> Verdict {
        if conditions.outcome.is_some_and(|expected| expected != digest_of(change)) {
            refuse!(WrongState, "things have changed since the preview; look at it again");
        }
        if let Some((tag, entry)) = conditions.content.zip(change.entry())
            && self.at.content_tag(self.known(entry)?) != tag
        {
            let refusal =
                Code::WrongState.because("the content is not the version that was named; fetch it again");
            return Err(Refusal { is_stale: true, ..refusal });
        }
        match (&conditions.despite, change) {
            (Some(reason), Change::Destroyed(_)) => text::reason(reason),
            (Some(_), _) => refuse!(Invalid, "only `destroy` takes a reason to go on despite doubts"),
            (None, Change::Destroyed(_)) if conditions.heeds_doubts => {
                Doubts::objection(self.viewpoint, change, self.today).map_or(Ok(()), Err)
            }
            (None, _) => Ok(()),
        }
    }
}
