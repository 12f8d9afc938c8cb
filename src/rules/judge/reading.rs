//! Logging who reads content.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        EntryId, EntryKind, Right, Seq,
        event::{ContentRead, ReadLoggingBegun, ReadLoggingEnded, Reading},
    },
    state::EntryIx,
};

impl Judged for ReadLoggingBegun {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        match judge.own_read_log(self.entry)? {
            (series, Some(seq)) => {
                refuse!(
                    Exists,
                    "reads below {} are already logged; that was turned on {}",
                    judge.path(series),
                    judge.viewpoint.when(seq)
                )
            }
            (_, None) => Ok(()),
        }
    }
}

impl Judged for ReadLoggingEnded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        match judge.own_read_log(self.entry)? {
            (series, None) => {
                refuse!(NotFound, "the logging of reads is not turned on for {} itself", judge.path(series))
            }
            (_, Some(_)) => Ok(()),
        }
    }
}

impl Judged for ContentRead {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let document = judge.known(self.entry)?;
        judge.granted(
            document,
            [if self.how == Reading::Annotations { Right::SeeAnnotations } else { Right::Read }].into(),
        )?;
        let is_stored = judge.at.open_parts(document).iter().any(|part| part.seq == self.through);
        if !is_stored || judge.at.is_erased(document) {
            refuse!(WrongState, "{} has no content from event {}", judge.path(document), self.through);
        }
        if judge.at.read_log(document).is_none() {
            refuse!(WrongState, "reads of {} are not logged", judge.path(document));
        }
        Ok(())
    }
}

impl Judge<'_> {
    /// The series, and the event that turned logging on for it, if it is on and not inherited.
    fn own_read_log(&self, id: EntryId) -> Verdict<(EntryIx, Option<Seq>)> {
        let series = self.live(id)?;
        self.of_kind(series, EntryKind::Series)?;
        self.manager_reading(series)?;
        Ok((series, self.at.read_log(series).filter(|(asker, _)| *asker == series).map(|(_, seq)| seq)))
    }
}
