//! Which entries are sealed, and what may be seen of their details.

use super::{Absence, AsOf, EntryIx, Metadata, Reason, State, Timeline, sealed::Text};
use crate::model::{
    Action, Change, Details, EntryKind, Event, Hash, SUPERSEDES, Seq,
    details::{self, ERASED, SEALED},
};

/// How much of the sealed details a state gives.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Visibility {
    #[default]
    All,
    /// The rules use them, but no name, reason or hash is shown. For text that will outlive them.
    Redacted,
    /// None, as if all were erased. Logged events are judged this way, so that erasure never changes a verdict.
    Hidden,
}

/// The series whose setting seals an entry, and the fields that it leaves unsealed.
#[derive(Clone, Copy)]
pub struct Seal<'a> {
    pub series: EntryIx,
    pub set: Seq,
    pub keep: &'a [String],
}

/// Whether the sealed details of an event should be stored, or have been erased.
#[derive(Clone, Copy, PartialEq)]
pub enum DetailStatus {
    /// They should be stored, with this commitment.
    Kept(Hash),
    Erased,
}

impl DetailStatus {
    pub fn commitment(self) -> Option<Hash> {
        if let Self::Kept(commitment) = self { Some(commitment) } else { None }
    }
}

impl State {
    #[inline]
    pub fn has_seals(&self) -> bool {
        !self.catalog.seals.is_empty()
    }

    #[inline]
    pub fn hides_sealed_details(&self) -> bool {
        self.visibility == Visibility::Hidden && self.has_seals()
    }

    pub fn is_redacted(&self) -> bool {
        self.visibility != Visibility::All
    }

    pub fn redacted(&self) -> Self {
        Self { visibility: Visibility::Redacted, ..self.clone() }
    }

    pub fn hidden(&self) -> Self {
        Self { visibility: Visibility::Hidden, ..self.clone() }
    }

    /// Runs `work` on the state as a logged event is judged: by `edition`, and without sealed details.
    pub fn with_details_hidden<T>(&mut self, edition: super::Edition, work: impl FnOnce(&Self) -> T) -> T {
        let before = (self.visibility, self.edition);
        (self.visibility, self.edition) = (Visibility::Hidden, edition);
        let answer = work(self);
        (self.visibility, self.edition) = before;
        answer
    }

    /// The events whose details were not found, and that no erasure accounts for.
    pub fn lacking(&self) -> impl ExactSizeIterator<Item = Seq> + DoubleEndedIterator {
        self.lacking.iter().copied()
    }

    pub fn lacks(&self, seq: Seq) -> bool {
        self.lacking.contains(&seq)
    }

    /// Whether any sealed details of the entry are missing. For a state from a snapshot, that is a page fault.
    pub fn lacks_details_of(&self, entry: EntryIx) -> bool {
        self.revealed(entry);
        !self.lacking.is_empty() && self.sealed_events(entry).any(|(seq, _)| self.lacks(seq))
    }

    pub fn sealed_events(&self, entry: EntryIx) -> impl Iterator<Item = (Seq, DetailStatus)> {
        let events = self.node(entry).sealed.iter().flat_map(|sealed| &sealed.events);
        events.map(|event| {
            (
                event.seq,
                if event.is_erased { DetailStatus::Erased } else { DetailStatus::Kept(event.commitment) },
            )
        })
    }

    /// None: the event has no sealed details.
    pub fn detail_status(&self, event: &Event) -> Option<DetailStatus> {
        let commitment = event.sealed?;
        let sealed = self.node(self.find_id(event.change.entry()?)?).sealed.as_ref()?.event(event.seq)?;
        Some(if sealed.is_erased { DetailStatus::Erased } else { DetailStatus::Kept(commitment) })
    }

    /// Prepares a logged event for display: puts its details back, or says that they are erased.
    pub fn reveal(&self, event: &mut Event, details: Option<Details>) {
        let erased = || Details { text: event.withholds_text().then(|| ERASED.into()), ..Details::default() };
        let details =
            if self.detail_status(event) == Some(DetailStatus::Erased) { Some(erased()) } else { details };
        if let Some(details) = details {
            event.reveal(details);
        }
        let is_its_own = !event.change.is_overruling();
        if let (Change::Refused(attempt), true) = (&mut event.change, is_its_own && self.has_seals()) {
            attempt.message = self.as_of(event.seq).with_names(&attempt.message);
        }
    }

    /// Every event with sealed details, in order, and an entry that they belong to.
    pub fn all_sealed(&self) -> Vec<(Seq, DetailStatus, EntryIx)> {
        let of =
            |entry| self.sealed_events(entry).map(move |(seq, detail_status)| (seq, detail_status, entry));
        let mut all: Vec<_> = self.all_entries().take_while(|_| self.has_seals()).flat_map(of).collect();
        all.sort_unstable_by_key(|(seq, _, entry)| (*seq, *entry));
        all.dedup_by_key(|(seq, ..)| *seq);
        all
    }

    /// The event that erased the entry's sealed details, or that would have if it had had any. A container's
    /// go with its record folder, and with whatever is purged above it. So do those of a record that was destroyed
    /// before it was filed here.
    pub fn details_erased(&self, entry: EntryIx) -> Option<Seq> {
        let ended = |step: EntryIx| {
            let progress = self.node(step).progress.since(Seq::END);
            let destroyed = progress.filter(|(_, progress)| progress.ended == Some(Action::Destroy));
            self.node(step).erased.or(destroyed.map(|(seq, _)| seq))
        };
        match self.node(entry).kind {
            _ if self.now().was_destroyed_elsewhere(entry) => {
                self.now().lineage(entry).skip(1).filter_map(ended).min()
            }
            EntryKind::Document => self.node(entry).erased,
            _ => self.now().lineage(entry).filter_map(ended).min(),
        }
    }
}

impl<'a> AsOf<'a> {
    pub fn own_seal(self, series: EntryIx) -> Option<Seal<'a>> {
        let (set, keep) = self.state.catalog.seals.get(&series)?.since(self.seq)?;
        Some(Seal { series, set, keep })
    }

    /// What seals whatever is put into `place`. An entry that has had a sealed detail stays sealed wherever
    /// it goes, or the next event would give that detail away.
    pub fn seal_within(self, place: EntryIx) -> Option<Seal<'a>> {
        if !self.state.has_seals() {
            return None;
        }
        let earlier = || self.lineage(place).find_map(|step| self.own_seal(self.sealed_since(step)?.1));
        let mut series = self.lineage(place).filter(|step| self.kind(*step) == EntryKind::Series);
        series.find_map(|step| self.own_seal(step)).or_else(earlier)
    }

    /// A series' own details are always in the open.
    pub fn seal_on(self, entry: EntryIx) -> Option<Seal<'a>> {
        self.seal_within(entry).filter(|_| self.kind(entry) != EntryKind::Series)
    }

    /// What seals the details of an event that comes next.
    pub fn seal_for(self, change: &Change) -> Option<Seal<'a>> {
        if !self.state.has_seals() {
            return None;
        }
        match change {
            Change::EntryCreated(created) if created.kind == EntryKind::Series => None,
            Change::EntryCreated(created) => self.seal_within(self.state.find_id(created.parent)?),
            _ => change
                .entry()
                .into_iter()
                .chain(change.linked())
                .find_map(|id| self.seal_on(self.state.find_id(id)?)),
        }
    }

    fn sealed_since(self, entry: EntryIx) -> Option<(Seq, EntryIx)> {
        self.node(entry).sealed.as_ref()?.since.filter(|(since, _)| *since <= self.seq)
    }

    /// Whether it has had sealed details of its own, erased or not.
    pub fn has_sealed_details(self, entry: EntryIx) -> bool {
        self.sealed_since(entry).is_some()
    }

    #[inline]
    pub fn name(self, entry: EntryIx) -> &'a str {
        let Some(place) = self.place(entry) else { return "" };
        let sealed = || self.state.revealed(entry)?.name(place.named_by);
        place.has_sealed_name().then(sealed).flatten().unwrap_or(&place.name)
    }

    /// Every name that it has had so far.
    pub fn names(self, entry: EntryIx) -> impl Iterator<Item = &'a str> {
        self.node(entry).place.until(self.seq).iter().map(move |(seq, _)| self.state.as_of(*seq).name(entry))
    }

    /// The name to show: a placeholder, if it is sealed and the state is redacted.
    pub fn shown_name(self, entry: EntryIx) -> &'a str {
        match self.state.visibility {
            Visibility::All => self.name(entry),
            _ => self.place(entry).map_or("", |place| &place.name),
        }
    }

    /// Whether its name is sealed, and missing or altered.
    pub fn lacks_name(self, entry: EntryIx) -> bool {
        self.place(entry).is_some_and(|place| place.has_sealed_name() && self.state.lacks(place.named_by))
    }

    /// The entry with a sealed name that event `created` made.
    pub fn stood_in_for(self, created: Seq) -> Option<EntryIx> {
        let entry = self.state.entries_after(created.previous()).next()?;
        (self.node(entry).created() == created && self.place(entry)?.has_sealed_name()).then_some(entry)
    }

    /// Replaces the placeholders in redacted text with the names that may be shown.
    fn with_names(self, text: &str) -> String {
        let mut shown = String::new();
        let mut rest = text;
        while let Some((before, from)) = rest.find('[').and_then(|place| rest.split_at_checked(place)) {
            let named = details::read_stand_in(from)
                .and_then(|(created, after)| Some((self.shown_name(self.stood_in_for(created)?), after)));
            let (name, after) = named.or(from.split_at_checked(1)).unwrap_or((from, ""));
            shown.extend([before, name]);
            rest = after;
        }
        shown + rest
    }

    pub fn reason(self, entry: EntryIx, reason: &'a Reason) -> &'a str {
        let event = self.node(entry).sealed.as_ref().and_then(|sealed| sealed.event(reason.given));
        match event.filter(|event| matches!(event.text, Text::Reason)) {
            Some(event) if event.is_erased => ERASED,
            Some(_) if !self.state.is_redacted() => self
                .state
                .revealed(entry)
                .and_then(|revealed| revealed.reason(reason.given))
                .unwrap_or(&reason.logged),
            _ => &reason.logged,
        }
    }

    /// How many details of the entry the log itself has. `counts` is asked about each field.
    pub fn count_open_details(self, entry: EntryIx, counts: impl Fn(&str) -> bool) -> usize {
        fn given<T, const INLINE: usize>(
            history: &Timeline<Option<T>, INLINE>,
            seq: Seq,
        ) -> impl Iterator<Item = &T> {
            history.until(seq).iter().filter_map(|(_, value)| value.as_ref())
        }
        let node = self.node(entry);
        let seq = self.seq;
        let mut names: Vec<_> =
            node.place.until(seq).iter().filter(|(_, place)| !place.has_sealed_name()).collect();
        names.dedup_by_key(|(_, place)| &place.name);
        let holds = self.lifecycle(entry).into_iter().flat_map(|life| life.holds.histories());
        let decisions = self.exceptions(entry).into_iter().flat_map(|exceptions| {
            given(&exceptions.review, seq)
                .map(|decided| &decided.reason)
                .chain(given(&exceptions.retention, seq).map(|decided| &decided.reason))
        });
        let custody = self.custody(entry).into_iter().flat_map(|custody| {
            let absences = given(&custody.absence, seq)
                .map(|(Absence::Out { to: text, .. } | Absence::Missing(text))| text);
            let checksums = custody.checksum.until(seq).iter().map(|(_, (checksum, _))| checksum);
            custody.place.until(seq).iter().map(|(_, place)| place).chain(absences).chain(checksums)
        });
        let reasons = holds.flat_map(|(_, history)| given(history, seq)).map(|hold| &hold.reason);
        let reasons = reasons.chain(decisions).chain(custody);
        let described = self.open_metadata(entry).map_or(0, |metadata| {
            let fields = metadata.fields.histories().iter().filter(|(field, _)| counts(field));
            let links = metadata.links_out.histories().iter().filter(|((_, kind), _)| kind != SUPERSEDES);
            fields.flat_map(|(_, history)| given(history, seq)).count()
                + (metadata.tags.histories().len()
                    + links.count()
                    + given(&metadata.version_group, seq).count())
        });
        let hashes = self.open_parts(entry).iter().filter_map(|part| part.blob.hash());
        names.len() + reasons.filter(|reason| reason.logged != SEALED).count() + described + hashes.count()
    }

    pub fn metadata(self, entry: EntryIx) -> Option<&'a Metadata> {
        self.state
            .revealed(entry)
            .and_then(|revealed| revealed.metadata.as_deref())
            .or(self.open_metadata(entry))
    }

    /// What the log itself says, which no erasure takes.
    pub fn open_metadata(self, entry: EntryIx) -> Option<&'a Metadata> {
        self.node(entry).metadata.as_deref()
    }
}
