//! The parts of the tree that a command can affect, so that only those are compared.

use std::collections::BTreeSet;

use crate::{
    model::{Command, CutoffInstruction, EntryKind, EntryRef},
    query::Query,
    rules::Standing,
    state::EntryIx,
};

/// For each kind of consequence, the subtrees to compare. None of them is inside another.
#[derive(Default)]
pub struct Reach {
    pub dates: BTreeSet<EntryIx>,
    pub holds: BTreeSet<EntryIx>,
    /// These are entries whose own access may change, and so may be inside each other.
    pub access: BTreeSet<EntryIx>,
}

/// Whether there is anything to compare. Filing is left out, and so are steps and lists, which have their own previews.
pub fn may_have_consequences<'a>(before: Query, commands: impl Iterator<Item = &'a Command>) -> bool {
    let Reach { dates, holds, access } = Reach::of(before, commands);
    !(dates.is_empty() && holds.is_empty() && access.is_empty())
}

impl Reach {
    pub fn of<'a>(before: Query, commands: impl Iterator<Item = &'a Command>) -> Self {
        let mut reach = Self::default();
        commands.for_each(|command| reach.add(before, command));
        let Self { dates, holds, access } = reach;
        let [dates, holds] = [dates, holds].map(|tops| BTreeSet::from_iter(before.at.topmost(tops)));
        Self { dates, holds, access }
    }

    fn add(&mut self, before: Query, command: &Command) {
        use Command as C;
        let at = before.at;
        let catalog = &at.state.catalog;
        let find = |entry: &EntryRef| before.entry_or_deleted(entry).ok();
        // A record's dates depend on the other records of its folder.
        let folder_around =
            |entry: &EntryRef| find(entry).and_then(|entry| at.enclosing(entry, EntryKind::RecordFolder));
        let with_its_folder = |entry: &EntryRef| folder_around(entry).or_else(|| find(entry));
        let everywhere_if = |applies: bool| applies.then_some(EntryIx::ROOT);
        let has_standing_query = || !Standing::of(at).is_empty();
        match command {
            C::Move { entry, to } => {
                self.dates.extend(with_its_folder(entry).into_iter().chain(folder_around(to)));
                self.holds.extend(find(entry));
                self.access.extend(find(entry));
            }
            C::Restore { entry, .. } | C::Unfreeze { entry, .. } | C::SetProperties { entry, .. } => {
                self.dates.extend(with_its_folder(entry));
                self.holds.extend(find(entry));
            }
            C::Delete { entry }
            | C::Uncutoff { entry }
            | C::Reschedule { entry, .. }
            | C::SetEvent { entry, .. }
            | C::SetAlternateEvent { entry, .. }
            | C::ConcludeReview { entry, .. }
            | C::Retain { entry, .. }
            | C::Unretain { entry, .. }
            | C::Recall { entry, .. }
            | C::AttestHistory { entry, .. }
            | C::AddLink { to: entry, .. }
            | C::RemoveLink { to: entry, .. } => self.dates.extend(folder_around(entry)),
            C::DefineSchedule(new) => {
                self.dates.extend(everywhere_if(catalog.schedules.newest(at.seq, &new.name).is_some()));
            }
            C::DefineCycle(new) => {
                self.dates.extend(everywhere_if(catalog.cycles.newest(at.seq, &new.name).is_some()));
            }
            C::DefineCutoff(CutoffInstruction { name, .. }) | C::DefineFormula { name, .. } => {
                self.dates.extend(everywhere_if(catalog.cutoffs.newest(at.seq, name).is_some()));
            }
            C::Freeze { entry, .. } | C::ClearUnreadable { entry, .. } => self.holds.extend(find(entry)),
            C::Rename { entry, .. }
            | C::SetFields { entry, .. }
            | C::AddTag { entry, .. }
            | C::RemoveTag { entry, .. } => {
                self.holds.extend(find(entry).filter(|_| has_standing_query()));
            }
            C::SetStandingQuery { .. }
            | C::EndStandingQuery { .. }
            | C::AddCustodians { .. }
            | C::RemoveCustodians { .. } => _ = self.holds.insert(EntryIx::ROOT),
            C::CloseMatter { hold, .. } => {
                let ends_a_query = !Standing::of(at).only(hold).is_empty();
                self.holds.extend(everywhere_if(ends_a_query));
            }
            C::SetAccess { entry, .. } | C::SetAccessEnd { entry, .. } | C::SetInherit { entry, .. } => {
                self.access.extend(find(entry))
            }
            C::AddMember { .. }
            | C::RemoveMember { .. }
            | C::SetMembershipEnd { .. }
            | C::DisableUser { .. }
            | C::EnableUser { .. }
            | C::SetPrivileges { .. } => _ = self.access.insert(EntryIx::ROOT),
            _ => {}
        }
    }
}
