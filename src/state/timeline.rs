//! A fact's history: its values by the event that set them.

use std::borrow::Borrow;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use thin_vec::ThinVec;

use crate::model::Seq;

/// Most facts are set once, so one value is held inline. Two of four bytes take no more room than that.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Timeline<T, const INLINE: usize = 1>(SmallVec<[(Seq, T); INLINE]>);

impl<T, const INLINE: usize> Default for Timeline<T, INLINE> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<T, const INLINE: usize> Timeline<T, INLINE> {
    pub fn set(&mut self, seq: Seq, value: T) {
        self.0.push((seq, value));
    }

    /// As [`Timeline::set`], for an event that may lie before others, or have set a value already.
    pub fn amend(&mut self, seq: Seq, value: T) {
        match self.0.binary_search_by_key(&seq, |(set, _)| *set) {
            Ok(place) => {
                if let Some(slot) = self.0.get_mut(place) {
                    slot.1 = value;
                }
            }
            Err(place) => self.0.insert(place, (seq, value)),
        }
    }

    /// A copy; with `pin`, one that always has the value which this had just after that event.
    pub fn pinned(&self, pin: Option<Seq>) -> Self
    where
        T: Clone,
    {
        pin.map_or_else(
            || self.clone(),
            |seq| Self(self.at(seq).map(|value| (Seq::ZERO, value.clone())).into_iter().collect()),
        )
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().map(|(_, value)| value)
    }

    /// Every change, oldest first.
    #[inline]
    pub fn all(&self) -> &[(Seq, T)] {
        &self.0
    }

    /// Every change up to and including event `seq`, oldest first.
    #[inline]
    pub fn until(&self, seq: Seq) -> &[(Seq, T)] {
        match self.0.last() {
            Some((last, _)) if *last > seq => {
                self.0.get(..self.0.partition_point(|(set, _)| *set <= seq)).unwrap_or_default()
            }
            _ => &self.0,
        }
    }

    /// The value just after event `seq`, and the event that set it.
    #[inline]
    pub fn since(&self, seq: Seq) -> Option<(Seq, &T)> {
        self.until(seq).last().map(|(set, value)| (*set, value))
    }

    #[inline]
    pub fn at(&self, seq: Seq) -> Option<&T> {
        self.since(seq).map(|(_, value)| value)
    }

    /// The first event after `seq` that set a value.
    pub fn next_change(&self, seq: Seq) -> Option<Seq> {
        self.0.get(self.until(seq).len()).map(|(set, _)| *set)
    }

    /// The events from `from` up to, but not including, `to` that set a value.
    pub fn changes(&self, from: Seq, to: Seq) -> impl Iterator<Item = Seq> {
        let changes = self.until(to.previous());
        changes.iter().skip(changes.partition_point(|(set, _)| *set < from)).map(|(set, _)| *set)
    }

    /// The values that were in force just after event `from`, or at any later moment up to event `to`.
    #[inline]
    pub fn in_force(&self, from: Seq, to: Seq) -> &[(Seq, T)] {
        let all = self.until(to);
        all.get(all.partition_point(|(set, _)| *set <= from).saturating_sub(1)..).unwrap_or_default()
    }

    /// The values held between `from` and `to`, each with its part of that range. `to` is exclusive.
    #[inline]
    pub fn during(&self, from: Seq, to: Seq) -> impl Iterator<Item = (Seq, Seq, &T)> {
        let mut changes = self.in_force(from, to.previous());
        std::iter::from_fn(move || {
            let (set, value) = changes.split_off_first()?;
            Some((from.max(*set), changes.first().map_or(to, |(next, _)| *next), value))
        })
    }
}

impl<T, const INLINE: usize> Timeline<Option<T>, INLINE> {
    /// The value of a fact that can be unset.
    #[inline]
    pub fn get(&self, seq: Seq) -> Option<&T> {
        self.at(seq)?.as_ref()
    }
}

/// A map whose every key has a history. Most are empty, and then take one word.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TimedMap<K, V, const INLINE: usize = 1>(ThinVec<(K, Timeline<Option<V>, INLINE>)>);

impl<K, V, const INLINE: usize> Default for TimedMap<K, V, INLINE> {
    fn default() -> Self {
        Self(ThinVec::new())
    }
}

impl<K: Ord, V, const INLINE: usize> TimedMap<K, V, INLINE> {
    pub fn set(&mut self, seq: Seq, key: K, value: Option<V>) {
        if let Some(history) = self.history_mut(key) {
            history.set(seq, value);
        }
    }

    pub fn amend(&mut self, seq: Seq, key: K, value: Option<V>) {
        if let Some(history) = self.history_mut(key) {
            history.amend(seq, value);
        }
    }

    /// Takes one key's history from `other`, as [`Timeline::pinned`] gives it.
    pub fn copy_from(&mut self, other: &Self, key: K, pin: Option<Seq>)
    where
        V: Clone,
    {
        let copy = other.history(&key).map(|history| history.pinned(pin));
        if let Some(history) = self.history_mut(key) {
            *history = copy.unwrap_or_default();
        }
    }

    /// Reserves exactly this much, since most maps never grow again.
    pub fn make_room(&mut self, keys: usize) {
        self.0.reserve_exact(keys);
    }

    /// As if event `seq` had set nothing.
    pub fn forget(&mut self, seq: Seq) {
        self.0.retain_mut(|(_, history)| {
            history.0.retain(|(set, _)| *set != seq);
            !history.0.is_empty()
        });
    }

    fn history_mut(&mut self, key: K) -> Option<&mut Timeline<Option<V>, INLINE>> {
        let place = self.0.binary_search_by(|(known, _)| known.cmp(&key)).unwrap_or_else(|place| {
            if self.0.is_empty() {
                self.0.reserve_exact(1);
            }
            self.0.insert(place, (key, Timeline::default()));
            place
        });
        self.0.get_mut(place).map(|(_, history)| history)
    }

    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, seq: Seq, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.history(key)?.get(seq)
    }

    pub fn history<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&Timeline<Option<V>, INLINE>>
    where
        K: Borrow<Q>,
    {
        let place = self.0.binary_search_by(|(known, _)| known.borrow().cmp(key)).ok()?;
        Some(&self.0.get(place)?.1)
    }

    /// The pairs present just after event `seq`, in key order, each with the event that set it.
    #[inline]
    pub fn at(&self, seq: Seq) -> impl Iterator<Item = (&K, &V, Seq)> {
        self.0.iter().filter_map(move |(key, history)| {
            let (set, value) = history.since(seq)?;
            Some((key, value.as_ref()?, set))
        })
    }

    /// Every key that ever had a value, in order.
    #[inline]
    pub fn histories(&self) -> &[(K, Timeline<Option<V>, INLINE>)] {
        &self.0
    }
}
