//! Safeguards, disposal lists and locks.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Action, Cause, Code, DoubtKind, EntryId, EntryKind, InField, Privilege, Refusal, Remedy, Right, Set,
        event::{
            CredentialMade, DisposalApproved, DisposalProposed, DisposalWithdrawn, Doubted,
            OrganisationNamed, RetentionLocked, SafeguardsSet, ShreddingRecorded,
        },
        limits,
        name::{count, quote},
    },
    rules::{
        Bar, Gate, List, Lock, NOTICE_DAYS, Owners, Phase, Viewpoint, approving_owners, away, terms_in_force,
    },
    state::{AsOf, EntryIx},
};

impl Judged for SafeguardsSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.manager()?;
        judge.privilege(Privilege::ManageTrustees)?;
        if self.stages.len() > limits::STAGES {
            refuse!(Invalid, field = "stages", "safeguards can have at most {} stages", limits::STAGES);
        }
        if self.wait_days > limits::WAIT_DAYS {
            refuse!(Invalid, field = "wait_days", "the wait can be at most {} days", limits::WAIT_DAYS);
        }
        for group in &mut self.stages {
            if judge.at.state.trustee(judge.trustee(group).in_field("stages")?).is_user {
                refuse!(
                    Invalid,
                    field = "stages",
                    "{} is a user; each stage is approved by a member of a group",
                    quote(group)
                );
            }
        }
        let notice = if terms_in_force(judge.at, judge.today).is_some() { NOTICE_DAYS } else { 0 };
        self.from = judge.today.plus_days(notice);
        Ok(())
    }
}

impl Judged for DisposalProposed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.manager()?;
        text::name("name", "the list's name", &self.name)?;
        let Some(terms) = terms_in_force(judge.at, judge.today) else {
            refuse!(
                WrongState,
                remedy = Remedy::SetSafeguards,
                "safeguards are off, so nobody would approve a list"
            );
        };
        if let Some(list) = List::named(judge.at, &self.name) {
            let proposed = judge.viewpoint.when(list.state.proposed);
            refuse!(
                Exists,
                field = "name",
                "a list {} was already proposed {proposed}; choose another name",
                list.quoted()
            );
        }
        let mut named = HashSet::new();
        self.entries.retain(|entry| named.insert(*entry));
        let mut gate = Gate::of_locks(judge.viewpoint, judge.today);
        let mut records = Vec::new();
        for entry in &self.entries {
            records.extend(judge.records_to_list(*entry, &mut gate)?);
            if records.len() > limits::LISTED_RECORDS {
                refuse!(
                    Invalid,
                    field = "entries",
                    "a list can have at most {} records; propose several lists",
                    limits::LISTED_RECORDS
                );
            }
        }
        if records.is_empty() {
            refuse!(
                Invalid,
                field = "entries",
                "the list is empty; name record folders, or deleted documents by their UUIDs"
            );
        }
        self.owners = if terms.owners { judge.owners_of(&records)? } else { Vec::new() };
        let mut groups = BTreeMap::<Vec<DoubtKind>, Vec<EntryId>>::new();
        for record in records {
            let kinds = gate.doubts.of(record, judge.today).into_iter().flatten().map(|doubt| doubt.kind);
            groups.entry(kinds.collect()).or_default().push(judge.at.id(record));
        }
        let group = |(kinds, records)| Doubted { doubts: Set::from_iter(kinds), records };
        (self.safeguards, self.records) = (terms.seq, groups.into_iter().map(group).collect());
        Ok(())
    }
}

impl Judged for DisposalApproved {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let list = judge.list(&mut self.name)?;
        let group = match list.phase(judge.today) {
            Phase::Awaits(group) => group,
            phase => refuse!(WrongState, "{}", list.in_words(phase)),
        };
        if let Some(cause) = list.why_cannot_approve(judge.actor, group, judge.today) {
            let actor = judge.at.trustee_name(judge.actor.trustee);
            refuse!(Denied, "{}, and {actor} {cause}", list.in_words(Phase::Awaits(group)));
        }
        self.reason.as_deref().map_or(Ok(()), text::reason)?;
        self.despite.as_deref().map_or(Ok(()), text::reason).in_field("despite")?;
        let struck = judge.struck_by(list, &self.except)?;
        let kept: Vec<_> =
            list.remaining().filter(|row| struck.binary_search(&row.record).is_err()).collect();
        if kept.is_empty() {
            refuse!(
                Invalid,
                remedy = Remedy::WithdrawDisposal { name: self.name.clone() },
                "that would strike out every record on the list"
            );
        }
        let doubted = kept.iter().filter(|row| !row.doubts.is_empty()).count();
        if doubted > 0 && self.despite.is_none() {
            refuse!(
                WrongState,
                field = "despite",
                "there are doubts about {} on the list {}; strike those out, or give a reason to approve despite them",
                count(doubted, "record"),
                list.quoted()
            );
        }
        self.stage = u8::try_from(list.approvals().len() + 1).unwrap_or(u8::MAX);
        self.struck = struck.into_iter().map(|record| judge.at.id(record)).collect();
        Ok(())
    }
}

impl Judged for DisposalWithdrawn {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let list = judge.list(&mut self.name)?;
        if judge.manager().is_err() && !list.has_a_stage_for(judge.actor) {
            return Err(
                judge.denied_both(Privilege::RecordsManagement, "a place in a group that approves the list")
            );
        }
        text::reason(&self.reason)?;
        if !list.is_open(judge.today) {
            refuse!(WrongState, "{}", list.in_words(list.phase(judge.today)));
        }
        Ok(())
    }
}

impl Judged for ShreddingRecorded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.manager()?;
        let at = judge.at;
        let list = judge.list(&mut self.name)?;
        text::name("by", "the name of whoever did it", &self.by)?;
        text::name("method", "the method", &self.method)?;
        let paper = list.remaining().filter(|row| at.is_erased(row.record) && at.is_paper(row.record));
        let Some(first) = paper.filter_map(|row| at.node(row.record).erased).min() else {
            refuse!(
                WrongState,
                "no paper record of the list {} has been destroyed; carry it out first",
                list.quoted()
            );
        };
        let first = at.state.journal.day(first);
        if !(first..=judge.today).contains(&self.on) {
            refuse!(
                Invalid,
                field = "on",
                "the date {} must be between {first}, when the list's first paper record was destroyed, and today",
                self.on
            );
        }
        Ok(())
    }
}

impl Judged for RetentionLocked {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let series = judge.live(self.entry)?;
        judge.of_kind(series, EntryKind::Series)?;
        judge.manager_reading(series)?;
        match Lock::placed_on(judge.at, series) {
            Some(seq) => {
                refuse!(Exists, "{} was already locked {}", judge.path(series), judge.viewpoint.when(seq))
            }
            None => Ok(()),
        }
    }
}

impl Judged for OrganisationNamed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.privilege(Privilege::ManageTrustees)?;
        text::name("name", "the organisation's name", &self.name)
    }
}

impl Judged for CredentialMade {
    fn judge(&mut self, _: &Judge) -> Verdict {
        refuse!(Invalid, "no command gives such an event")
    }
}

/// It may be logged long after it was made, so its maker need not still have the right.
pub fn check_credential(at: AsOf, maker: &str, credential: &CredentialMade) -> Verdict {
    let viewpoint = Viewpoint::open(at);
    if at.state.catalog.safeguarding.terms.at(at.seq).is_none() {
        refuse!(WrongState, "credentials are logged only once safeguards have been set");
    }
    viewpoint.user(&credential.user)?;
    if maker.is_empty() { Ok(()) } else { viewpoint.user(maker).map(drop) }
}

impl<'a> Judge<'a> {
    /// The refusal of a step or a purge that only a [`Bar`] prevents.
    pub(super) fn barred(&self, entry: EntryIx, bar: &Bar, others: usize) -> Refusal {
        let more =
            if others > 0 { format!(" (with {})", count(others, "other record")) } else { String::new() };
        let (path, why) = (self.path(entry), bar.in_words(self.viewpoint));
        let folder = self.at.folder_of_record(entry).filter(|_| self.at.is_live(entry));
        let remedy = match (bar, folder) {
            (Bar::Unlisted, _) => Some(Remedy::ProposeDisposal),
            (Bar::Away(away, _), _) => self.remedy(away.entry, |entry| Remedy::CheckIn { entry }),
            (Bar::External(Some(_)), _) => Some(Remedy::ConfirmDestruction),
            (Bar::External(None), Some(folder)) => {
                self.remedy(folder, |entry| Remedy::OrderDestruction { entry })
            }
            (Bar::External(None), None) => self.remedy(entry, |entry| Remedy::OrderPurge { entry }),
            (Bar::Locked(..) | Bar::Listed(..) | Bar::Stored, _) => None,
        };
        let refusal = match bar {
            Bar::External(_) => {
                Code::WrongState.because(format!("{path}{more} cannot be erased from here: {why}"))
            }
            Bar::Away(..) => Code::Restricted.because(format!("{path}{more} stays: {why}")),
            _ => Code::Restricted.because(format!("{path}{more} cannot be erased: {why}")),
        };
        refusal.with_cause(Cause::Safeguards).with_remedy(remedy)
    }

    /// The names of the owners that approve a list of these records.
    fn owners_of(&self, records: &[EntryIx]) -> Verdict<Vec<String>> {
        let names = |owners: &Owners| {
            Vec::from_iter(owners.iter().map(|group| self.at.trustee_name(*group).to_owned()))
        };
        let mut first = None;
        for &record in records {
            let Some(owners) = approving_owners(self.at, record, self.today) else {
                let series = self.at.enclosing(record, EntryKind::Series).or(self.at.parent(record));
                refuse!(
                    WrongState,
                    remedy =
                        series.and_then(|series| self.remedy(series, |entry| Remedy::SetOwner { entry })),
                    "{} has no owner, and the safeguards need its owner's approval",
                    self.path(record)
                );
            };
            let (other, theirs) = first.get_or_insert_with(|| (record, owners.clone()));
            if *theirs != owners {
                refuse!(
                    Invalid,
                    field = "entries",
                    "{} needs the approval of {}, but {} that of {}; propose a list for each",
                    self.path(*other),
                    names(theirs).join(" and "),
                    self.path(record),
                    names(&owners).join(" and ")
                );
            }
        }
        Ok(first.map(|(_, owners)| names(&owners)).unwrap_or_default())
    }

    /// Finds a list, and corrects `name` to its spelling.
    fn list(&self, name: &mut String) -> Verdict<List<'a>> {
        let list = List::named(self.at, name).filter(|list| self.viewpoint.may_know_list(*list));
        let list = list.ok_or_else(|| self.viewpoint.no_such_list(name).in_field("name"))?;
        name.clone_from(&list.state.name);
        Ok(list)
    }

    fn records_to_list(&self, id: EntryId, gate: &mut Gate<'a>) -> Verdict<Vec<EntryIx>> {
        let entry = self.known(id)?;
        match (self.at.kind(entry), self.at.is_live(entry)) {
            (EntryKind::RecordFolder, true) => {}
            (EntryKind::Document, false) if !self.at.is_erased(entry) => {
                self.rights(entry, [Right::Read])?;
                return Ok(Vec::from_iter(away(self.at, entry).is_none().then_some(entry)));
            }
            (EntryKind::Document, false) => refuse!(WrongState, "{} was purged already", self.path(entry)),
            _ => refuse!(Invalid, "{} is neither a record folder nor a deleted document", self.path(entry)),
        }
        let taken = self.plan(entry, Action::Destroy, |course| gate.destroyable(course))?.taken;
        if taken.is_empty() {
            refuse!(WrongState, "{} has no record left to destroy, and needs no list", self.path(entry));
        }
        Ok(taken)
    }

    /// The records that remain on the list in or below any of `except`, oldest first.
    fn struck_by(&self, list: List, except: &[EntryId]) -> Verdict<Vec<EntryIx>> {
        let mut strikes: HashMap<_, _> = except.iter().map(|id| (*id, false)).collect();
        let mut struck = Vec::new();
        for row in list.remaining().filter(|_| !except.is_empty()) {
            for place in list.places_of(row.record) {
                if let Some(strikes) = strikes.get_mut(&self.at.id(place)) {
                    *strikes = true;
                    struck.push(row.record);
                }
            }
        }
        struck.dedup();
        match except.iter().find(|id| strikes.get(id) == Some(&false)) {
            Some(idle) => {
                let named = self.known(*idle).map_or(idle.to_string(), |entry| self.path(entry));
                refuse!(
                    NotFound,
                    field = "except",
                    "nothing that remains on the list {} is in {named}",
                    list.quoted()
                )
            }
            None => Ok(struck),
        }
    }
}
