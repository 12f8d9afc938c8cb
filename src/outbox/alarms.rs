//! What administrators hear of at once, whatever they have chosen.

use super::{Outbox, letter::Topic};
use crate::{
    audit::recently_loosened,
    error::{Error, Result},
    ledger::Ledger,
    model::{
        Seq,
        name::{self, count},
    },
    query::View,
};

/// It is raised when a round fails, so no round can tell that it is over.
pub const UNREADABLE: &str = "unreadable";

impl Outbox {
    /// It is repeated daily for as long as it lasts.
    fn alarm(&self, key: String, subject: &str, text: &str, page: &str) -> Topic {
        let text = format!("{text}\n\n{}", self.link(page, &[]));
        Topic { key, mark: 0, repeat_days: Some(1), subject: format!("Alarm: {subject}"), text }
    }

    /// It needs nothing from the log.
    pub(super) fn unreadable_alarm(&self, damage: &Error) -> Topic {
        let place =
            if let Error::Damaged { seq, .. } = damage { format!(" at event {seq}") } else { String::new() };
        let text = format!(
            "The log is not as it was written{place}. Nothing can be read, changed or held until it is restored. Keep \
             a copy of the ledger as it is, and run `recordkeep verify`."
        );
        self.alarm(UNREADABLE.into(), "the ledger cannot be read", &text, "/")
    }

    pub(super) fn alarms(&self, ledger: &Ledger) -> Result<Vec<Topic>> {
        let mut alarms = Vec::new();
        if !ledger.losses()?.is_empty() {
            let text = "The log lacks events that it once had, as after a restore from an old backup. Only holds can \
                be placed until the whole log is back, or the loss is accepted.";
            alarms.push(self.alarm("lost".into(), "the ledger has lost events", text, "/"));
        }
        let (damage, assurance) = (ledger.damage()?, ledger.assurance()?);
        if let Some(newest) = damage.iter().max_by_key(|damage| damage.found) {
            let text = format!(
                "A check has made {} that nobody has accepted. The newest is: {newest}. Nothing is destroyed or signed \
                 until that is repaired or accepted.",
                count(damage.len(), "finding")
            );
            let alarm = self.alarm("damage".into(), "the ledger is damaged", &text, "/");
            alarms.push(Topic { mark: newest.found.unix_micros(), ..alarm });
        }
        if let Some(failed) = assurance.verified.as_ref().filter(|verified| !verified.ok && alarms.is_empty())
        {
            let text =
                format!("The verification at {} failed. Run `recordkeep verify` to see why.", failed.time);
            alarms.push(self.alarm("verification".into(), "the ledger did not verify", &text, "/"));
        }
        if let Some((since, limit)) = assurance.unwitnessed_since.zip(self.witnesses_silent_after)
            && u64::try_from(assurance.now.seconds_since(since)).is_ok_and(|age| age > limit.as_secs())
        {
            let text = format!(
                "The events since {since} have not been witnessed, so a change to them could not be shown. Check that \
                 the witnesses and time-stamp authorities can be reached."
            );
            alarms.push(self.alarm("witness".into(), "a witness is silent", &text, "/"));
        }
        alarms.extend(self.loosening_alarms(&ledger.now()?)?);
        Ok(alarms)
    }

    /// Each is told once.
    pub(super) fn loosening_alarms(&self, view: &View) -> Result<Vec<Topic>> {
        let alarm = |(seq, text): (Seq, String)| {
            let alarm = self.alarm(
                format!("loosened {seq}"),
                "the safeguards were loosened",
                &name::inert(&text),
                "/settings",
            );
            Topic { repeat_days: None, ..alarm }
        };
        Ok(view.query(|query| Ok(recently_loosened(query)))?.into_iter().map(alarm).collect())
    }
}
