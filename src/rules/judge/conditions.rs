//! The conditions that a sender sets on a command.

use super::{Judge, Verdict, text};
use crate::{
    model::{Cause, Change, Code, Conditions, EntryId, InField},
    rules::{Doubts, digest_of, retention},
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
            return Err(refusal.with_cause(Cause::StaleContent));
        }
        match (&conditions.despite, change) {
            (Some(reason), _) if change.decides_to_destroy() => text::reason(reason).in_field("despite"),
            (Some(_), _) => refuse!(
                Invalid,
                field = "despite",
                "a reason to go ahead despite doubts can only be given for a destruction"
            ),
            (None, _) if conditions.heeds_doubts && change.decides_to_destroy() => {
                Doubts::objection(self.viewpoint, change, self.today).map_or(Ok(()), Err)
            }
            (None, Change::CutOff(cutoff)) if conditions.heeds_doubts => self.has_one_rule(cutoff.entry),
            (None, _) => Ok(()),
        }
    }

    fn has_one_rule(&self, id: EntryId) -> Verdict {
        let folder = self.live(id)?;
        if retention::has_stale_trigger(self.at, folder) {
            refuse!(
                WrongState,
                "{} has an event date from an earlier rule, and its new period must not count from that. Remove the \
                 folder's event dates, and then date the events of its new rule",
                self.path(folder)
            );
        }
        Ok(())
    }
}
