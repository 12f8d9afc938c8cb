//! Judges a drafted event: refuses it, or fills in its outcome and the proper spelling of its names.
//!
//! Commands and `verify` both come through here, so each rule is stated once.

mod conditions;
mod definitions;
mod holds;
mod lifecycle;
mod metadata;
mod needs;
mod steps;
mod stricter;
mod text;
mod tree;
mod trustees;

pub use text::trustee_name as check_trustee_name;

use super::{Principal, Sight};
use crate::{
    model::{Action, Change, Day, EVERYONE, Genesis, Refusal, name},
    state::AsOf,
};

type Verdict<T = ()> = Result<T, Refusal>;

pub struct Judge<'a> {
    pub at: AsOf<'a>,
    pub sight: Sight<'a>,
    pub actor: &'a Principal,
    pub today: Day,
}

impl Judge<'_> {
    pub fn judge(&self, change: &mut Change) -> Verdict {
        use Change::*;
        match change {
            UserAdded { name } | GroupAdded { name } => self.add_trustee(name),
            UserDisabled { name } => self.set_disabled(name, true),
            UserEnabled { name } => self.set_disabled(name, false),
            MemberAdded { group, member } => self.add_member(group, member),
            MemberRemoved { group, member } => self.remove_member(group, member),
            PrivilegesSet { trustee, privileges } => self.set_privileges(trustee, *privileges),
            AccessSet { entry, trustee, .. } => self.set_access(self.live(*entry)?, Some(trustee)),
            InheritSet { entry, .. } => self.set_access(self.live(*entry)?, None),
            EntryCreated { parent, kind, name, filed, content, .. } => {
                self.create(self.live(*parent)?, *kind, name, *filed, content.is_some())
            }
            Renamed { entry, name } => self.rename(self.live(*entry)?, name),
            Moved { entry, to } => self.relocate(self.live(*entry)?, self.live(*to)?),
            Deleted { entry } => self.delete(self.live(*entry)?),
            Restored { entry, reason } => self.restore(self.known(*entry)?, reason.as_deref()),
            Purged { entry, reason } => self.purge(self.known(*entry)?, reason),
            ContentReplaced { entry, .. } => self.replace_content(self.live(*entry)?),
            ContentAppended { entry, .. } => self.append_content(self.live(*entry)?),
            Annotated { entry, .. } => self.annotate(self.live(*entry)?),
            FieldsSet { entry, fields } => self.set_fields(self.live(*entry)?, fields),
            TagAdded { entry, tag } => self.add_tag(self.live(*entry)?, tag),
            TagRemoved { entry, tag } => self.remove_tag(self.live(*entry)?, tag),
            LinkAdded { entry, to, kind } => self.add_link(self.live(*entry)?, self.live(*to)?, kind),
            LinkRemoved { entry, to, kind } => self.remove_link(self.known(*entry)?, self.known(*to)?, kind),
            VersionAdded { entry, group } => self.add_version(self.live(*entry)?, group),
            VersionRemoved { entry, group } => self.remove_version(self.live(*entry)?, group),
            CycleDefined { cycle } => self.define_cycle(cycle),
            LocationDefined { name } => self.define(name),
            CutoffDefined { instruction } => self.define_cutoff(instruction),
            ScheduleDefined { schedule } => self.define_schedule(schedule),
            PropertiesSet { entry, cutoff, schedule, review, filed } => {
                self.set_properties(self.live(*entry)?, [cutoff, schedule, review], *filed)
            }
            Closed { entry } => self.close(self.record_folder(*entry)?),
            Reopened { entry } => self.reopen(self.record_folder(*entry)?),
            EventDateSet { entry, event, date, instruction, complete } => {
                (*instruction, *complete) = self.set_event(self.record_folder(*entry)?, event, *date)?;
                Ok(())
            }
            AlternateDateSet { entry, date } => self.set_alternate_event(self.record_folder(*entry)?, *date),
            ReviewDateSet { entry, .. } => self.set_review_date(self.live(*entry)?),
            Frozen { entry, hold, reason } => self.freeze(self.live(*entry)?, hold, reason),
            Unfrozen { entry, hold } => self.unfreeze(self.live(*entry)?, hold),
            CutOff { entry, eligible, instruction, schedule } => {
                (*eligible, *instruction, *schedule) = self.cutoff(self.record_folder(*entry)?)?;
                Ok(())
            }
            CutoffReversed { entry } => self.uncutoff(self.record_folder(*entry)?),
            Rescheduled { entry, schedule } => self.reschedule(self.record_folder(*entry)?, schedule),
            Transferred(step) => self.take_step(Action::Transfer, step),
            Accessioned(step) => self.take_step(Action::Accession, step),
            Destroyed(step) => self.take_step(Action::Destroy, step),
            LedgerCreated(_) | Refused(_) => refuse!(Invalid, "no command gives such an event"),
        }
    }

    pub fn accept_loss(&self, reason: &str) -> Verdict {
        self.manager()?;
        text::reason(reason)
    }
}

pub fn check_genesis(genesis: &Genesis, admin: &str) -> Verdict {
    text::name("the first user's name", admin)?;
    if name::same(admin, EVERYONE) {
        refuse!(Exists, "\"{EVERYONE}\" is the group of all users; give the first user another name");
    }
    if !(1..=12).contains(&genesis.settings.fiscal_year_end) {
        refuse!(Invalid, "the fiscal year must end with a month from 1 to 12");
    }
    Ok(())
}
