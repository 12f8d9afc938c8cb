//! Secondary indexes, so that a question about a few entries does not read them all. They have false positives only,
//! at any moment, so the caller still checks each entry.

use serde::{Deserialize, Serialize};

use super::{AsOf, EntryIx, NODES_PER_PAGE, State, pages::Table, trigrams::Trigrams};
use crate::model::{
    Change, Day, Event, Seq,
    event::{EntryCreated, FieldsSet, Renamed},
    name,
};

#[derive(Clone, Default)]
pub struct Shortlists {
    /// An entry may stand in these two more than once.
    pub(super) deleted: Table<EntryIx, 2000>,
    pub(super) held: Table<EntryIx, 2000>,
    /// So may one here.
    pub(super) given_access: Table<EntryIx, 2000>,
    /// A row for each folder that was ever cut off.
    pub(super) cut_off: Table<Waiting, 600>,
    /// A row for each page of entries: what their names and titles ever had.
    pub(super) words: Table<Trigrams, 60>,
    /// Each event that gave an existing entry a name, field, tag or content, or erased it.
    pub(super) changed: Table<(Seq, EntryIx), 1000>,
    /// An entry may stand in these three more than once.
    pub(super) away: Table<EntryIx, 2000>,
    pub(super) ordered: Table<EntryIx, 2000>,
    pub(super) sealed_places: Table<EntryIx, 2000>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Waiting {
    folder: EntryIx,
    /// No step in the folder is due before this. None: there is none to take.
    soonest: Option<Day>,
    /// The event since which that has been so.
    since: Seq,
}

impl State {
    /// `entry` is the one that the event, which has just been folded, is about or has made.
    pub(super) fn shortlist(&mut self, entry: EntryIx, event: &Event) {
        let text = match &event.change {
            Change::EntryCreated(EntryCreated { name, .. }) | Change::Renamed(Renamed { name, .. }) => {
                Some(&**name)
            }
            Change::FieldsSet(FieldsSet { fields, .. }) => {
                fields.get("title").and_then(|title| title.as_str())
            }
            _ => None,
        };
        if event.sealed.is_some() {
            // A snapshot must tell nothing of sealed text, so every search looks here.
            self.note_words(entry, Trigrams::ALL);
        } else if let Some(text) = text {
            self.note_words(entry, Trigrams::of(&name::plain(text)));
        }
        match &event.change {
            Change::EntryCreated(created) => {
                if let Some(title) = created.defaults.get("title").and_then(|title| title.as_str()) {
                    self.note_words(entry, Trigrams::of(&name::plain(title)));
                }
            }
            Change::Renamed(_)
            | Change::FieldsSet(_)
            | Change::TagAdded(_)
            | Change::ContentReplaced(_)
            | Change::ContentAppended(_) => _ = self.shortlists.changed.push((self.seq(), entry)),
            Change::Deleted(_) => _ = self.shortlists.deleted.push(entry),
            Change::CheckedOut(_) | Change::ReportedMissing(_) => _ = self.shortlists.away.push(entry),
            Change::DestructionOrdered(_) | Change::PurgeOrdered(_) => {
                _ = self.shortlists.ordered.push(entry)
            }
            Change::PlaceSet(_) if event.withholds_text() => _ = self.shortlists.sealed_places.push(entry),
            Change::Frozen(_) => _ = self.shortlists.held.push(entry),
            Change::LedgerCreated(_) | Change::AccessSet(_) | Change::InheritSet(_) => {
                // An entry with more than one setting is listed already.
                let access = &self.node(entry).access;
                if access.entries.histories().len() + access.barrier.histories().len() == 1 {
                    self.shortlists.given_access.push(entry);
                }
            }
            _ => self.note_next_step(entry),
        }
    }

    fn note_words(&mut self, entry: EntryIx, more: Trigrams) {
        let words = &mut self.shortlists.words;
        let page = entry.0 / NODES_PER_PAGE as u32;
        while words.len() <= page {
            words.push(Trigrams::default());
        }
        if !words.get(page).has(&more) {
            words.get_mut(page).add(&more);
        }
    }

    fn note_next_step(&mut self, folder: EntryIx) {
        let now = self.now();
        let row = self.node(folder).lifecycle.as_ref().and_then(|life| life.waiting);
        let waiting = Waiting { folder, soonest: now.soonest_step(folder), since: now.seq };
        match row {
            Some(row) if self.shortlists.cut_off.get(row).soonest != waiting.soonest => {
                *self.shortlists.cut_off.get_mut(row) = waiting;
            }
            None if waiting.soonest.is_some() => {
                self.nodes.get_mut(folder.0).lifecycle_mut().waiting =
                    Some(self.shortlists.cut_off.push(waiting));
            }
            _ => {}
        }
    }

    /// The entries that ever carried a hold, oldest first.
    pub fn ever_held(&self) -> Vec<EntryIx> {
        self.loaded(self.shortlists.held.rows().copied())
    }

    /// The entries that ever had access settings, oldest first.
    pub fn ever_given_access(&self) -> Vec<EntryIx> {
        self.loaded(self.shortlists.given_access.rows().copied())
    }

    /// The entries that were ever deleted, oldest first.
    pub fn ever_deleted(&self) -> Vec<EntryIx> {
        self.loaded(self.shortlists.deleted.rows().copied())
    }

    /// The entries whose name or title may have had all these words, which are in their plain form.
    pub fn may_have_words(&self, words: &str) -> Vec<EntryIx> {
        let mut wanted = Trigrams::default();
        words.split_whitespace().for_each(|word| wanted.add(&Trigrams::of(word)));
        self.shortlists.words.load();
        let pages = (0..).zip(self.shortlists.words.rows()).filter(|(_, trigrams)| trigrams.has(&wanted));
        let size = NODES_PER_PAGE as u32;
        let rows = pages.flat_map(|(page, _)| page * size..((page + 1) * size).min(self.nodes.len()));
        self.loaded(rows.map(EntryIx))
    }

    /// Each once, oldest first, with their pages in memory.
    pub fn loaded(&self, entries: impl Iterator<Item = EntryIx>) -> Vec<EntryIx> {
        let mut entries = Vec::from_iter(entries);
        entries.sort_unstable();
        entries.dedup();
        self.nodes.load_rows(entries.iter().map(|entry| entry.0));
        entries
    }
}

impl AsOf<'_> {
    /// The entries that were created, given a name, field, tag or content, or erased after event `after`.
    pub fn changed_after(self, after: Seq) -> Vec<EntryIx> {
        let created = self.state.entries_after(after);
        let first_later = self.state.entries_after(self.seq).next();
        let created = created.take_while(|entry| first_later.is_none_or(|later| *entry < later));
        let changed = &self.state.shortlists.changed;
        let [first, end] =
            [after, self.seq].map(|seq| changed.partition_point(0..changed.len(), |row| row.0 <= seq));
        self.state.loaded(created.chain((first..end).map(|row| changed.get(row).1)))
    }

    /// The cut-off folders in which a step may be due by `day`, each after a day before which none is.
    pub fn may_have_steps_due(self, day: Day) -> Vec<(Day, EntryIx)> {
        let waiting = &self.state.shortlists.cut_off;
        let is_later = |row: &&Waiting| row.since > self.seq;
        waiting.load();
        self.state.loaded(waiting.rows().filter(is_later).map(|row| row.folder));
        let soonest =
            |row: &Waiting| if is_later(&row) { self.soonest_step(row.folder) } else { row.soonest };
        let due = |row: &Waiting| Some((soonest(row).filter(|soonest| *soonest <= day)?, row.folder));
        waiting.rows().filter_map(due).collect()
    }

    /// No record is behind its folder, and pauses, postponements and retentions only put a step off.
    fn soonest_step(self, folder: EntryIx) -> Option<Day> {
        let cut = self.cut(folder)?;
        let progress = self.progress(folder);
        let schedule =
            self.state.catalog.schedules.exact(&cut.schedule).filter(|_| progress.ended.is_none())?;
        let transfers = schedule.transfers.iter().skip(progress.transfers.into());
        let periods = transfers.map(|transfer| transfer.after).chain(schedule.after);
        periods.map(|period| cut.eligible.plus(period)).chain(self.alternate_date(folder)).min()
    }
}
