//! Access that was used after its user gave it to themselves, or during the short time that it lasted.

use std::{
    collections::{BTreeMap, BTreeSet},
    iter::Peekable,
    vec,
};

use rustc_hash::FxHashMap;

use super::{Concern, ConcernKind, blame::Trial, grants::Grant};
use crate::{
    audit::narrate::sentence,
    error::Result,
    ledger::Ledger,
    model::{Change, Event, Seq, name::count},
    query::Query,
    rules::{Principal, granted},
    state::{AsOf, EntryIx, Supposition, TrusteeIx},
};

/// Grants by the entry that carries them, if any, and by trustee.
type Index = FxHashMap<Option<EntryIx>, BTreeMap<TrusteeIx, Vec<Grant>>>;

pub struct Watch<'a> {
    end: AsOf<'a>,
    supposition: Supposition<'a>,
    to_come: Peekable<vec::IntoIter<Grant>>,
    /// By the user who made them.
    own: Index,
    /// By the trustee that they bear on.
    brief: Index,
    /// Until this event, some brief grant is in force.
    brief_until: Seq,
    /// The founder's first switch of inheritance in the stretch of setting up that is going on.
    lockout: Option<Seq>,
    /// For each of the founder's own grants that gave no privilege: the moment before it or before that switch, and
    /// who they were then.
    baselines: BTreeMap<Seq, (Seq, Principal)>,
    /// By the user, and the events that gave the access.
    uses: BTreeMap<(ConcernKind, TrusteeIx, Vec<Seq>), Uses>,
}

#[derive(Default)]
struct Uses {
    events: Vec<Seq>,
    places: BTreeSet<EntryIx>,
    erased: usize,
    endings: BTreeSet<Seq>,
}

/// One event, as a use of its actor's access.
struct Act<'a> {
    before: AsOf<'a>,
    event: &'a Event,
    who: Principal,
    /// The entries on which it may have needed a right.
    targets: Vec<EntryIx>,
}

impl<'a> Watch<'a> {
    pub fn new(end: AsOf<'a>, grants: Vec<Grant>) -> Self {
        Self {
            end,
            supposition: Supposition::new(end.state),
            to_come: grants.into_iter().peekable(),
            own: Index::default(),
            brief: Index::default(),
            brief_until: Seq::ZERO,
            lockout: None,
            baselines: BTreeMap::new(),
            uses: BTreeMap::new(),
        }
    }

    /// `event` is as it was logged, without its sealed details.
    pub fn observe(&mut self, event: &Event, entry: Option<EntryIx>) {
        let state = self.end.state;
        let actor = state.journal.stamp(event.seq).actor;
        let may_be_a_use = event.seq <= self.brief_until || !self.own.is_empty();
        if may_be_a_use && state.trustee(actor).is_user && !matches!(event.change, Change::Refused(_)) {
            self.examine(&Act::of(state.just_before(event.seq), event, actor, entry), entry);
        }
        let is_founder = actor == state.journal.stamp(Seq::FIRST).actor;
        let goes_on = |first: &Seq| {
            is_founder
                && state.journal.day(*first) == state.journal.day(event.seq)
                && entry.is_none_or(|entry| !self.end.is_document(entry))
        };
        let switch = (is_founder && matches!(event.change, Change::InheritSet(_))).then_some(event.seq);
        self.lockout = self.lockout.filter(goes_on).or(switch);
        while let Some(grant) = self.to_come.next_if(|grant| grant.seq <= event.seq) {
            if is_founder && grant.is_own {
                let baseline = self.lockout.unwrap_or(grant.seq).previous();
                let [then, now] = [baseline, grant.seq].map(|seq| Principal::of(state.as_of(seq), actor));
                if (now.privileges - then.privileges).is_empty() {
                    self.baselines.insert(grant.seq, (baseline, then));
                }
            }
            self.take_in(grant);
        }
    }

    fn take_in(&mut self, grant: Grant) {
        if grant.is_own {
            // Undoing either of two changes from the same value comes to the same, so the newer is enough.
            let from =
                |grant: &Grant| (grant.fact, self.end.state.as_of(grant.seq.previous()).benefits(grant.fact));
            let grants = self.own.entry(grant.fact.place()).or_default().entry(grant.by).or_default();
            grants.retain(|earlier| earlier.fact != grant.fact || from(earlier) != from(&grant));
            grants.push(grant);
        }
        if let Some(ended) = grant.ended.filter(|_| grant.is_brief) {
            self.brief_until = self.brief_until.max(ended);
            self.brief
                .entry(grant.fact.place())
                .or_default()
                .entry(grant.fact.subject())
                .or_default()
                .push(grant);
        }
    }

    fn examine(&mut self, act: &Act, entry: Option<EntryIx>) {
        let (seq, user) = (act.event.seq, act.who.trustee);
        let mut own = act.grants_in(&mut self.own, &[user], |grant| seq < grant.confirmed);
        own.retain(|grant| {
            self.baselines.get(&grant.seq).is_none_or(|baseline| !act.rests_on_set_up(grant, baseline))
        });
        let mut brief =
            act.grants_in(&mut self.brief, act.who.identities(), |grant| Some(seq) <= grant.ended);
        brief.retain(|grant| grant.by != user && grant.ended.is_some_and(|ended| act.has_less_after(ended)));
        for (kind, grants) in [(ConcernKind::SelfGranted, own), (ConcernKind::BriefAccess, brief)] {
            let mut trial = Trial { supposition: &mut self.supposition, event: act.event };
            let needed = trial.needed_among(grants.iter().map(|grant| (grant.seq, grant.fact)));
            // Only a part of a grant may have been taken back, and not the part that was used.
            let afterwards = |grant: &Grant| {
                (grant.fact, grant.ended.filter(|_| grant.was_reset).unwrap_or(grant.seq.previous()))
            };
            if needed.is_empty()
                || (kind == ConcernKind::BriefAccess
                    && !trial.is_refused(&grants.iter().map(afterwards).collect()))
            {
                continue;
            }
            let endings =
                grants.iter().filter(|grant| needed.contains(&grant.seq)).filter_map(|grant| grant.ended);
            let endings = Vec::from_iter(endings.filter(|ended| *ended >= seq));
            let uses = self.uses.entry((kind, user, needed)).or_default();
            uses.events.push(seq);
            uses.places
                .extend(entry.into_iter().chain(act.targets.iter().copied().filter(|_| entry.is_none())));
            uses.erased += act.event.change.erased().len();
            uses.endings.extend(endings);
        }
    }

    pub fn finish(self, query: Query, ledger: &Ledger) -> Result<Vec<Concern>> {
        let state = query.at.state;
        let quoted =
            self.uses.iter().flat_map(|((.., grants), uses)| grants.iter().chain(uses.events.first()));
        let quoted = Vec::from_iter(BTreeSet::from_iter(quoted.copied()));
        let mut told = BTreeMap::new();
        ledger.log_reader().events(state, &quoted, |logged| {
            let entry = logged.event.change.entry().and_then(|id| state.find_id(id));
            told.insert(logged.event.seq, (sentence(query.viewpoint, &logged.event), entry));
            Ok(())
        })?;
        let tell = |seq: &Seq| {
            let sentence = told.get(seq).map_or("", |(sentence, _)| sentence);
            format!("On {}, {sentence}", query.day_of(*seq))
        };
        let concern = |((kind, user, grants), uses): ((ConcernKind, TrusteeIx, Vec<Seq>), Uses)| {
            let (given, first, last) = (*grants.first()?, *uses.events.first()?, *uses.events.last()?);
            let what = if kind == ConcernKind::SelfGranted {
                "gave themselves access"
            } else {
                "had access briefly"
            };
            let times = if first == last { "once".into() } else { count(uses.events.len(), "time") };
            let erased = (uses.erased > 0).then(|| format!(", erasing {}", count(uses.erased, "record")));
            let name = query.at.trustee_name(user);
            let mut parts =
                vec![format!("{name} {what}, and used it {times}{}.", erased.unwrap_or_default())];
            parts.extend(grants.iter().chain([&first]).map(tell));
            parts.extend((first != last).then(|| format!("The last use was on {}.", query.day_of(last))));
            let ending =
                |ended: &Seq| format!("The access ended on {} (event {ended}).", query.day_of(*ended));
            parts.extend(uses.endings.first().map(ending));
            let events = grants.iter().chain(&uses.events).chain(&uses.endings).copied();
            let entry = told.get(&first).and_then(|(_, entry)| *entry);
            let mut concern = query.as_of(first).concern(kind, entry, parts.join(" "), events);
            concern.from = query.day_of(given);
            concern.to = Some(query.day_of(last));
            concern.origin.key = Some((user, given));
            concern.origin.instances = vec![last];
            concern.origin.endings.extend(uses.endings);
            concern.origin.places.extend(uses.places);
            Some(concern)
        };
        Ok(self.uses.into_iter().filter_map(concern).collect())
    }
}

impl<'a> Act<'a> {
    fn of(before: AsOf<'a>, event: &'a Event, actor: TrusteeIx, entry: Option<EntryIx>) -> Self {
        let find = |id| before.state.find_id(id);
        let targets = match &event.change {
            Change::EntryCreated(created) => Vec::from_iter(find(created.parent)),
            Change::Moved(moved) => entry.into_iter().chain(find(moved.to)).collect(),
            Change::DisposalProposed(list) => before.state.find_ids(&list.entries).flatten().collect(),
            change => entry.into_iter().chain(change.linked().and_then(find)).collect(),
        };
        Self { before, event, who: Principal::of(before, actor), targets }
    }

    /// An event about no entry may need a right on the root.
    fn entries(&self) -> impl Iterator<Item = EntryIx> {
        self.targets.iter().copied().chain(self.targets.is_empty().then_some(EntryIx::ROOT))
    }

    /// The grants to these trustees that can bear on it. Those that no longer count are dropped from the index.
    fn grants_in(
        &self,
        index: &mut Index,
        trustees: &[TrusteeIx],
        counts: impl Fn(&Grant) -> bool,
    ) -> Vec<Grant> {
        let mut found = Vec::new();
        let places = self.entries().flat_map(|entry| self.before.lineage(entry)).map(Some);
        for place in places.chain([None]) {
            let Some(here) = index.get_mut(&place) else { continue };
            for trustee in trustees {
                if let Some(grants) = here.get_mut(trustee) {
                    grants.retain(&counts);
                    found.extend(grants.iter().copied());
                }
            }
        }
        found.sort_unstable_by_key(|grant| (grant.seq, grant.fact));
        found.dedup_by_key(|grant| (grant.seq, grant.fact));
        found
    }

    /// Whether the actor had, at that other moment, every right on the targets that they have now. An entry that did
    /// not exist then is judged by the nearest one above it that did.
    fn had_the_rights(&self, other: AsOf, then: &Principal) -> bool {
        self.entries().all(|entry| {
            let stood = self.before.lineage(entry).find(|step| other.place(*step).is_some());
            (granted(self.before, &self.who, entry) - granted(other, then, stood.unwrap_or(EntryIx::ROOT)))
                .is_empty()
        })
    }

    /// Whether one of the founder's own grants only gave another form to access that they had at `baseline`.
    fn rests_on_set_up(&self, grant: &Grant, (baseline, then): &(Seq, Principal)) -> bool {
        let state = self.before.state;
        // Approving takes no right or privilege, but a place in a group.
        let became_an_approver =
            self.is_an_approval() && state.catalog.safeguarding.terms.at(grant.seq).is_some();
        !became_an_approver && self.had_the_rights(state.as_of(*baseline), then)
    }

    /// False where access only changed its form, as when a group's grant replaces a user's own.
    fn has_less_after(&self, ended: Seq) -> bool {
        let later = self.before.state.as_of(ended);
        let then = Principal::of(later, self.who.trustee);
        self.is_an_approval()
            || !(self.who.privileges - then.privileges).is_empty()
            || !self.had_the_rights(later, &then)
    }

    fn is_an_approval(&self) -> bool {
        matches!(self.event.change, Change::DisposalApproved(_) | Change::DisposalWithdrawn(_))
    }
}
