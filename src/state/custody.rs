//! Who owns an entry, where it is kept, who has it, and what has been ordered for it.

use std::{borrow::Cow, cell::OnceCell, collections::HashMap};

use super::{
    AsOf, EntryIx, TrusteeIx,
    index::Key,
    node::{Absence, Confirmation, Custody},
};
use crate::model::{Seq, name};

/// Finds entries by their own place.
pub struct PlaceIndex<'a> {
    at: AsOf<'a>,
    /// No snapshot has sealed places, so they are all read when the first place is looked up.
    sealed: OnceCell<HashMap<Cow<'a, str>, Vec<EntryIx>>>,
}

impl<'a> PlaceIndex<'a> {
    pub fn new(at: AsOf<'a>) -> Self {
        Self { at, sealed: OnceCell::new() }
    }

    /// The entries whose own place is this, whatever its letter case. Oldest first.
    pub fn alike(&self, place: &str) -> Vec<EntryIx> {
        let (at, state) = (self.at, self.at.state);
        let sealed = self.sealed.get_or_init(|| {
            let mut all = HashMap::<_, Vec<_>>::new();
            for entry in state.loaded(state.shortlists.sealed_places.rows().copied()) {
                all.entry(name::fold(at.own_place(entry).unwrap_or_default())).or_default().push(entry);
            }
            all
        });
        let open = state.index.find(Key::place(place), at.seq).map(|(_, row)| EntryIx(row));
        let mut found =
            state.loaded(open.chain(sealed.get(&*name::fold(place)).into_iter().flatten().copied()));
        found.retain(|entry| at.own_place(*entry).is_some_and(|own| name::same(own, place)));
        found
    }

    /// The same for a URI, in which letter case counts.
    pub fn exactly(&self, uri: &str) -> Vec<EntryIx> {
        self.alike(uri).into_iter().filter(|entry| self.at.own_place(*entry) == Some(uri)).collect()
    }
}

impl<'a> AsOf<'a> {
    /// The nearest setting, with the entry that has it and the event that made it.
    pub fn owner_setting(self, entry: EntryIx) -> Option<(TrusteeIx, EntryIx, Seq)> {
        self.lineage(entry).find_map(|step| {
            self.lifecycle(step)?.owner.at(self.seq).next().map(|((), group, set)| (*group, step, set))
        })
    }

    pub fn owner(self, entry: EntryIx) -> Option<TrusteeIx> {
        self.owner_setting(entry).map(|(group, ..)| group)
    }

    /// Whether the entry itself has had this owner.
    #[cfg(feature = "cli")]
    pub fn has_had_owner(self, entry: EntryIx, group: TrusteeIx) -> bool {
        let history = self.lifecycle(entry).and_then(|life| life.owner.history(&()));
        history.is_some_and(|history| history.until(self.seq).iter().any(|(_, had)| *had == Some(group)))
    }

    #[inline]
    pub fn custody(self, entry: EntryIx) -> Option<&'a Custody> {
        self.lifecycle(entry)?.custody.as_deref()
    }

    #[inline]
    pub fn has_own_place(self, entry: EntryIx) -> bool {
        self.custody(entry).is_some_and(|custody| custody.place.at(self.seq).is_some())
    }

    pub fn own_place(self, entry: EntryIx) -> Option<&'a str> {
        self.own_places(entry).next_back()
    }

    /// Every place that it has had so far.
    pub fn own_places(self, entry: EntryIx) -> impl DoubleEndedIterator<Item = &'a str> {
        let places = self.custody(entry).into_iter().flat_map(move |custody| custody.place.until(self.seq));
        places.map(move |(_, place)| self.reason(entry, place))
    }

    /// That it is itself out or missing, with the event that says so.
    #[inline]
    pub fn own_absence(self, entry: EntryIx) -> Option<(Seq, &'a Absence)> {
        let (seq, absence) = self.custody(entry)?.absence.since(self.seq)?;
        Some((seq, absence.as_ref()?))
    }

    /// With the size.
    pub fn checksum(self, record: EntryIx) -> Option<(&'a str, u64)> {
        let (checksum, size) = self.custody(record)?.checksum.at(self.seq)?;
        Some((self.reason(record, checksum), *size))
    }

    /// Whether an order for the record, or for one in the record folder, was ever addressed to the user.
    pub fn was_ordered_for(self, entry: EntryIx, user: TrusteeIx) -> bool {
        let mut orders = self.custody(entry).into_iter().flat_map(|custody| custody.orders.until(self.seq));
        orders.any(|(_, order)| order.keeper == Some(user))
    }

    /// What was said when the record's destruction was confirmed.
    pub fn confirmation(self, record: EntryIx) -> Option<(Seq, &'a Confirmation)> {
        let erased = self.node(record).erased.filter(|erased| *erased <= self.seq)?;
        let mut said =
            self.lineage(record).filter_map(|step| self.custody(step)?.confirmations.since(erased));
        said.find(|(seq, _)| *seq == erased)
    }

    /// Whether the record or record folder was written off.
    pub fn was_lost(self, entry: EntryIx) -> bool {
        self.custody(entry).and_then(|custody| custody.written_off).is_some_and(|seq| seq <= self.seq)
    }

    /// The entries that were ever out or missing, oldest first.
    pub fn ever_away(self) -> Vec<EntryIx> {
        self.state.loaded(self.state.shortlists.away.rows().copied())
    }

    /// The record folders and deleted records that ever had an order, oldest first.
    pub fn ever_ordered(self) -> Vec<EntryIx> {
        self.state.loaded(self.state.shortlists.ordered.rows().copied())
    }
}
