//! Finds entries by id and by name, trustees by name, and events by idempotency key.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{EntryIx, pages::Pages};
use crate::model::{Blob, EntryId, RequestKey, Seq, name};

/// A hash of what is looked for. Hashes can collide, so the caller confirms each candidate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

impl Key {
    /// The key of every event that follows an attestation.
    pub const CITATION: Self = Self(0x5c17_a710_4e5d_09b3);

    #[inline]
    pub fn child(parent: EntryIx, name: &str) -> Self {
        Self::of_name(name, parent.0.into())
    }

    #[inline]
    pub fn id(id: EntryId) -> Self {
        Self(xxh3_64_with_seed(id.bytes(), u64::MAX))
    }

    #[inline]
    pub fn trustee(name: &str) -> Self {
        Self::of_name(name, u64::MAX - 1)
    }

    pub fn place(place: &str) -> Self {
        Self::of_name(place, u64::MAX - 3)
    }

    pub fn shelf(name: &str) -> Self {
        Self::of_name(name, u64::MAX - 4)
    }

    pub fn shelf_barcode(barcode: &str) -> Self {
        Self::of_name(barcode, u64::MAX - 5)
    }

    pub fn entry_barcode(barcode: &str) -> Self {
        Self::of_name(barcode, u64::MAX - 6)
    }

    pub fn content(blob: Blob) -> Self {
        Self(xxh3_64_with_seed(&blob.blake3.0, blob.size))
    }

    fn of_name(name: &str, seed: u64) -> Self {
        if !name
            .bytes()
            .fold(false, |must_fold, byte| must_fold | byte.is_ascii_uppercase() | !byte.is_ascii())
        {
            return Self(xxh3_64_with_seed(name.as_bytes(), seed));
        }
        // Nearly all the rest are folded here, which allocates nothing.
        let mut short = [0; 64];
        Self(match short.get_mut(..name.len()).filter(|_| name.is_ascii()) {
            Some(folded) => {
                folded
                    .iter_mut()
                    .zip(name.bytes())
                    .for_each(|(slot, byte)| *slot = byte.to_ascii_lowercase());
                xxh3_64_with_seed(folded, seed)
            }
            None => xxh3_64_with_seed(name::fold(name).as_bytes(), seed),
        })
    }

    pub fn request(request: &RequestKey) -> Self {
        Self(xxh3_64_with_seed(&request.key.0, u64::MAX - 2))
    }

    #[inline]
    fn bucket(self, bits: u32) -> usize {
        (self.0 >> (64 - bits)) as usize
    }

    /// The bits after those that chose the bucket.
    #[inline]
    fn rest(self, bits: u32) -> u32 {
        (self.0 >> (32 - bits)) as u32
    }
}

/// A free slot has no event.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Item {
    key: u32,
    seq: Seq,
    row: u32,
}

/// Nothing is ever removed, so a key may have been filed many times. The first `BITS` of a key choose its page.
#[derive(Clone)]
pub struct Index<const BITS: u32 = 13> {
    /// The last item of each key. A page is a count, in the `row` of its first item, and then a hash
    /// table with linear probing.
    pub newest: Pages<Item>,
    /// The earlier ones. A page is one list, sorted by key and then by event.
    pub earlier: Pages<Vec<Item>>,
}

const EARLIER_PAGES: usize = 256;

impl<const BITS: u32> Default for Index<BITS> {
    fn default() -> Self {
        Self { newest: Pages::empty(1 << BITS), earlier: Pages::empty(EARLIER_PAGES.min(1 << BITS)) }
    }
}

#[inline]
fn home(slots: &[Item], key: u32) -> usize {
    ((u64::from(key) * slots.len() as u64) >> 32) as usize
}

/// The slot that has `key`, or else the free one where it would go.
#[inline]
fn probe(slots: &[Item], key: u32) -> Option<usize> {
    let mut place = home(slots, key);
    for _ in 0..slots.len() {
        let item = slots.get(place)?;
        if (item.key == key) | (item.seq == Seq::ZERO) {
            return Some(place);
        }
        place = if place + 1 == slots.len() { 0 } else { place + 1 };
    }
    None
}

/// Inserts the item. Returns the one that it displaced, if the key was there.
#[inline]
fn place(bucket: &mut [Item], item: Item) -> Option<Item> {
    let (count, slots) = bucket.split_first_mut()?;
    let displaced = std::mem::replace(slots.get_mut(probe(slots, item.key)?)?, item);
    count.row += u32::from(displaced.seq == Seq::ZERO);
    Some(displaced).filter(|displaced| displaced.seq > Seq::ZERO)
}

impl<const BITS: u32> Index<BITS> {
    #[inline]
    fn slots(&self, key: Key) -> &[Item] {
        self.newest.get(key.bucket(BITS)).get(1..).unwrap_or_default()
    }

    pub fn insert(&mut self, key: Key, seq: Seq, row: u32) {
        let bucket = self.newest.get(key.bucket(BITS));
        if bucket.first().is_none_or(|count| count.row as usize * 3 + 6 > bucket.len() * 2) {
            let mut grown = vec![Item::default(); (bucket.len() * 2).max(6)];
            self.slots(key)
                .iter()
                .filter(|item| item.seq > Seq::ZERO)
                .for_each(|item| _ = place(&mut grown, *item));
            self.newest.set(key.bucket(BITS), grown.into());
        }
        let Some(displaced) =
            place(self.newest.get_mut(key.bucket(BITS)), Item { key: key.rest(BITS), seq, row })
        else {
            return;
        };
        match self.earlier.get_mut(key.bucket(BITS) % EARLIER_PAGES) {
            [list] => list.insert(
                list.partition_point(|item| (item.key, item.seq) <= (displaced.key, displaced.seq)),
                displaced,
            ),
            _ => self.earlier.set(key.bucket(BITS) % EARLIER_PAGES, vec![vec![displaced]].into()),
        }
    }

    /// The rows filed under `key` up to event `seq`, newest first, each with the event that filed it.
    #[inline]
    pub fn find(&self, key: Key, seq: Seq) -> impl Iterator<Item = (Seq, u32)> {
        let newest = self.newest_item(key);
        let earlier = newest.into_iter().flat_map(move |_| self.earlier_items(key, seq));
        newest.filter(|item| item.seq <= seq).into_iter().chain(earlier).map(|item| (item.seq, item.row))
    }

    /// The first answer that `accept` gives for the items of [`Index::find`].
    #[inline]
    pub fn find_map<T>(&self, key: Key, seq: Seq, accept: impl Fn(Seq, u32) -> Option<T>) -> Option<T> {
        let newest = self.newest_item(key)?;
        let found = if newest.seq <= seq { accept(newest.seq, newest.row) } else { None };
        found.or_else(|| self.earlier_items(key, seq).find_map(|item| accept(item.seq, item.row)))
    }

    #[cold]
    fn earlier_items(&self, key: Key, seq: Seq) -> impl Iterator<Item = &Item> {
        let list = self.earlier.get(key.bucket(BITS) % EARLIER_PAGES).first().map_or(&[][..], Vec::as_slice);
        let until = list.partition_point(|item| (item.key, item.seq) <= (key.rest(BITS), seq));
        list.iter().take(until).rev().take_while(move |item| item.key == key.rest(BITS))
    }

    #[inline]
    fn newest_item(&self, key: Key) -> Option<&Item> {
        let slots = self.slots(key);
        slots.get(probe(slots, key.rest(BITS))?).filter(|item| item.seq > Seq::ZERO)
    }
}
