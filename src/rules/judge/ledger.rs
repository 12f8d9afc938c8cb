//! The events that no command asks for, and what each format can carry.

use super::{Checked, Judge, Judged, Verdict, text};
use crate::{
    model::{
        Attempt, Change, EVERYONE, Event, Genesis, Privilege, Remedy, Seq,
        event::{DamageAccepted, Upgraded},
        name,
    },
    state::{AsOf, Journal},
};

impl Judged for Genesis {
    fn judge(&mut self, _: &Judge) -> Verdict {
        refuse!(Invalid, "no command gives such an event")
    }
}

impl Judged for Attempt {
    fn judge(&mut self, _: &Judge) -> Verdict {
        refuse!(Invalid, "no command gives such an event")
    }
}

impl Judged for Upgraded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        if !judge.actor.has(Privilege::ManageTrustees) && judge.manager().is_err() {
            return Err(judge.denied_both(Privilege::RecordsManagement, "the privilege to manage people"));
        }
        check_upgrade(judge.at, self)
    }
}

impl Checked for DamageAccepted {
    fn check(&self, judge: &Judge) -> Verdict {
        judge.may_accept(self)
    }
}

impl Judge<'_> {
    pub fn may_accept(&self, accepted: &DamageAccepted) -> Verdict {
        self.manager()?;
        text::reason(&accepted.reason)?;
        if accepted.lost.is_empty() && accepted.damage.is_empty() {
            refuse!(
                WrongState,
                "nothing shows that this ledger is damaged or has lost events, so there is nothing to accept"
            );
        }
        Ok(())
    }

    pub fn may_accept_in_old_format(&self) -> Verdict {
        if self.at.format() >= 3 {
            refuse!(Invalid, "from format 3 on, an acceptance is an event of the type damage_accepted");
        }
        self.manager()
    }

    pub(super) fn fits_the_format(&self, change: &Change) -> Verdict {
        let needed = change.format_needed();
        let format = change.format_begun().unwrap_or(self.at.format());
        if needed > format {
            refuse!(
                WrongState,
                remedy = Remedy::Upgrade,
                "this needs log format {needed}, and the ledger has format {format}"
            );
        }
        Ok(())
    }
}

pub fn check_genesis(genesis: &Genesis, admin: &str) -> Verdict {
    text::name("admin", "the first user's name", admin)?;
    if name::same(admin, EVERYONE) {
        refuse!(
            Exists,
            field = "admin",
            "\"{EVERYONE}\" is the group of all users; give the first user another name"
        );
    }
    if !(1..=12).contains(&genesis.settings.fiscal_year_end) {
        refuse!(Invalid, field = "fiscal_year_end", "the fiscal year must end with a month from 1 to 12");
    }
    check_versions_match(genesis.format, genesis.rules)
}

pub fn check_upgrade(at: AsOf, upgrade: &Upgraded) -> Verdict {
    if upgrade.format <= at.format() {
        refuse!(WrongState, "the ledger has format {} already", at.format());
    }
    check_versions_match(upgrade.format, upgrade.rules)
}

fn check_versions_match(format: u32, rules: u32) -> Verdict {
    if format != rules {
        refuse!(Invalid, "no release writes format {format} under version {rules} of the rules");
    }
    Ok(())
}

pub fn check_header(at: AsOf, event: &Event) -> Verdict {
    if (event.auth.is_some() || event.follows.is_some())
        && event.change.format_begun().unwrap_or(at.format()) < 2
    {
        refuse!(Invalid, "it has an \"auth\" or \"follows\" field, which format 1 does not allow");
    }
    if event.follows.as_ref().is_some_and(|citation| citation.size > at.seq.get()) {
        refuse!(Invalid, "it follows an attestation of more events than came before it");
    }
    Ok(())
}

/// The offset is not compared with time-zone data, because that data changes over time.
pub fn check_offset(journal: &Journal, event: &Event) -> Verdict {
    let (zone, is_recorded) = journal.zone_of_next(&event.change);
    let last = journal.head.seq;
    match (event.offset.is_some(), is_recorded) {
        (false, true) => refuse!(Invalid, "it does not record its offset from UTC"),
        (true, false) => {
            refuse!(Invalid, "it records an offset, which format 1 and ledgers in UTC do not allow")
        }
        (true, true) if last > Seq::ZERO && event.day(zone) < journal.day(last) => {
            refuse!(Invalid, "it falls on {}, before the day of the event before it", event.day(zone))
        }
        _ => Ok(()),
    }
}
