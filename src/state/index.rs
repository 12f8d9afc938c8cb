//! Finds entries by id and by name, trustees by name, and events by idempotency key.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{EntryIx, pages::Pages};
use crate::model::{EntryId, RequestKey, Seq, name};

const BUCKET_BITS: u32 = 13;
pub const BUCKETS: usize = 1 << BUCKET_BITS;

/// A hash of what is looked for. Hashes can collide, so the caller confirms each candidate.
#[derive(Clone, Copy)]
pub struct Key(u64);

impl Key {
    pub fn child(parent: EntryIx, name: &str) -> Self {
        Self(xxh3_64_with_seed(name::fold(name).as_bytes(), parent.0.into()))
    }

    pub fn id(id: EntryId) -> Self {
        Self(xxh3_64_with_seed(id.bytes(), u64::MAX))
    }

    pub fn trustee(name: &str) -> Self {
        Self(xxh3_64_with_seed(name::fold(name).as_bytes(), u64::MAX - 1))
    }

    pub fn request(request: &RequestKey) -> Self {
        Self(xxh3_64_with_seed(&request.key.0, u64::MAX - 2))
    }

    fn bucket(self) -> usize {
        (self.0 >> (64 - BUCKET_BITS)) as usize
    }

    /// The bits after those that chose the bucket.
    fn rest(self) -> u32 {
        (self.0 >> (32 - BUCKET_BITS)) as u32
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Item {
    #[serde(with = "postcard::fixint::le")]
    key: u32,
    seq: Seq,
    row: u32,
}

/// Each bucket is a page, sorted by key and then by event. Nothing is ever removed.
#[derive(Clone)]
pub struct Index(pub Pages<Item>);

impl Default for Index {
    fn default() -> Self {
        Self(Pages::empty(BUCKETS))
    }
}

impl Index {
    pub fn insert(&mut self, key: Key, seq: Seq, row: u32) {
        if let Some(bucket) = self.0.get_mut(key.bucket()) {
            bucket.insert(end_of(bucket, key.rest(), seq), Item { key: key.rest(), seq, row });
        }
    }

    /// The rows filed under `key` up to event `seq`, newest first, each with the event that filed it.
    pub fn find(&self, key: Key, seq: Seq) -> impl Iterator<Item = (Seq, u32)> {
        let bucket = self.0.get(key.bucket());
        let earlier = bucket.get(..end_of(bucket, key.rest(), seq)).unwrap_or_default();
        earlier.iter().rev().take_while(move |item| item.key == key.rest()).map(|item| (item.seq, item.row))
    }
}

/// How many items sort at or before `(key, seq)`. Keys are uniform, so a search around the
/// interpolated place touches one or two cache lines where bisection touches five.
fn end_of(bucket: &[Item], key: u32, seq: Seq) -> usize {
    let before = |item: &Item| (item.key, item.seq) <= (key, seq);
    let guess = ((u64::from(key) * bucket.len() as u64) >> 32) as usize;
    let mut reach = 8;
    loop {
        let (low, high) = (guess.saturating_sub(reach), (guess + reach).min(bucket.len()));
        let window = bucket.get(low..high).unwrap_or_default();
        let inside = window.iter().take(32).take_while(|item| before(item)).count();
        let inside = if inside == 32 { window.partition_point(before) } else { inside };
        if (inside > 0 || low == 0) && (inside < window.len() || high == bucket.len()) {
            return low + inside;
        }
        reach *= 2;
    }
}
