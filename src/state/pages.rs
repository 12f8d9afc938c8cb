//! Tables cut into pages, which are loaded on first use and copied on write.

use std::{
    ops::Range,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU32, Ordering},
    },
};

use serde::{Serialize, de::DeserializeOwned};

use crate::threads;

/// A page's name in a snapshot: the start of the BLAKE3 hash of its bytes. Erasure rests on it, so it is
/// long enough that nobody can find two pages with one name.
pub type PageId = [u8; 24];

/// The id of a page with nothing in it, which is never stored.
pub const EMPTY: PageId = [0; 24];

/// Where a snapshot's pages are. `address` is the table's number, then the page's.
pub trait PageSource: Send + Sync {
    fn fetch(&self, address: (u8, u32)) -> Option<Vec<u8>>;
    /// Called once, when a page was missing or wrong.
    fn failed(&self);
}

pub struct Pager {
    source: Box<dyn PageSource>,
    failed: AtomicBool,
    loaded: AtomicU32,
}

impl Pager {
    pub fn new(source: Box<dyn PageSource>) -> Self {
        Self { source, failed: AtomicBool::new(false), loaded: AtomicU32::new(0) }
    }

    pub fn pages_loaded(&self) -> u32 {
        self.loaded.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Acquire)
    }

    /// Raises a page fault for missing sealed details, without blaming the snapshot.
    pub fn give_up(&self) {
        self.failed.store(true, Ordering::Release);
    }

    /// A page that is missing or wrong comes back empty, and `CheckedState` then withholds every answer.
    fn load<T: DeserializeOwned>(&self, address: (u8, u32), id: PageId) -> Vec<T> {
        self.loaded.fetch_add(1, Ordering::Relaxed);
        let bytes = if self.has_failed() { None } else { self.source.fetch(address) };
        let items =
            bytes.filter(|bytes| page_id(bytes) == id).and_then(|bytes| postcard::from_bytes(&bytes).ok());
        items.unwrap_or_else(|| {
            if !self.failed.swap(true, Ordering::AcqRel) {
                self.source.failed();
            }
            Vec::new()
        })
    }
}

fn page_id(bytes: &[u8]) -> PageId {
    blake3::hash(bytes).as_bytes().first_chunk().copied().unwrap_or_default()
}

const CHUNK_PAGES: usize = 128;
/// Fewer pages are loaded in less time than it takes to hand them to the pool.
const PAGES_FOR_A_THREAD: usize = 64;

/// The standard `Arc` checks for uniqueness with a compare-and-swap. This one has no weak count, and only reads.
type PageArc<T> = triomphe::Arc<T>;

/// A page that is not empty has its rows here, or the id to load them by, or both.
#[derive(Clone)]
#[repr(C)]
struct Chunk<T> {
    /// Apart from the rows, so that what every lookup reads stays small enough to be cached.
    ids: OnceLock<Box<[OnceLock<PageId>; CHUNK_PAGES]>>,
    rows: [OnceLock<PageArc<[T]>>; CHUNK_PAGES],
}

impl<T> Chunk<T> {
    fn empty() -> PageArc<Self> {
        PageArc::new(Self { ids: OnceLock::new(), rows: [const { OnceLock::new() }; CHUNK_PAGES] })
    }

    fn stored(ids: &[PageId]) -> PageArc<Self> {
        let chunk = Self::empty();
        chunk.ids().iter().zip(ids).for_each(|(slot, id)| _ = slot.set(*id));
        chunk
    }

    fn ids(&self) -> &[OnceLock<PageId>; CHUNK_PAGES] {
        self.ids.get_or_init(|| Box::new([const { OnceLock::new() }; CHUNK_PAGES]))
    }
}

pub trait Row: Clone + Default + Serialize + DeserializeOwned + Send + Sync + 'static {}

impl<T: Clone + Default + Serialize + DeserializeOwned + Send + Sync + 'static> Row for T {}

/// Chunks are shared too, so that a write beside a reader copies a short list, not one of all pages.
#[derive(Clone)]
pub struct Pages<T: Row> {
    chunks: Vec<PageArc<Chunk<T>>>,
    count: usize,
    backing: Option<(u8, Arc<Pager>)>,
}

impl<T: Row> Pages<T> {
    pub fn empty(count: usize) -> Self {
        Self { chunks: vec![Chunk::empty(); count.div_ceil(CHUNK_PAGES)], count, backing: None }
    }

    pub fn stored(table: u8, ids: &[PageId], pager: &Arc<Pager>) -> Self {
        let chunks = ids.chunks(CHUNK_PAGES).map(Chunk::stored).collect();
        Self { chunks, count: ids.len(), backing: Some((table, Arc::clone(pager))) }
    }

    fn id(&self, number: usize) -> Option<PageId> {
        self.chunks.get(number / CHUNK_PAGES)?.ids.get()?.get(number % CHUNK_PAGES)?.get().copied()
    }

    /// None: it is empty, or has yet to be loaded.
    #[inline]
    fn if_loaded(&self, number: usize) -> Option<&[T]> {
        Some(self.chunks.get(number / CHUNK_PAGES)?.rows.get(number % CHUNK_PAGES)?.get()?)
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[T] {
        match self.if_loaded(number) {
            Some(rows) => rows,
            None => self.fetch(number),
        }
    }

    #[cold]
    fn fetch(&self, number: usize) -> &[T] {
        let rows =
            self.chunks.get(number / CHUNK_PAGES).and_then(|chunk| chunk.rows.get(number % CHUNK_PAGES));
        match (rows, &self.backing, self.id(number)) {
            (Some(rows), Some((table, pager)), Some(id)) if id != EMPTY => {
                rows.get_or_init(|| pager.load((*table, number as u32), id).into())
            }
            _ => &[],
        }
    }

    /// Unshares the page's slot for writing, and clears its cached id.
    #[inline]
    fn slot_mut(&mut self, number: usize) -> Option<&mut OnceLock<PageArc<[T]>>> {
        let chunk = PageArc::make_mut(self.chunks.get_mut(number / CHUNK_PAGES)?);
        if let Some(ids) = chunk.ids.get_mut() {
            ids.get_mut(number % CHUNK_PAGES)?.take();
        }
        chunk.rows.get_mut(number % CHUNK_PAGES)
    }

    #[inline]
    pub fn get_mut(&mut self, number: usize) -> &mut [T] {
        self.get(number);
        let Some(rows) = self.slot_mut(number).and_then(OnceLock::get_mut) else { return &mut [] };
        if !rows.is_unique() {
            unshare(rows);
        }
        PageArc::get_mut(rows).unwrap_or_default()
    }

    /// Replaces a page, or adds the next.
    pub fn set(&mut self, number: usize, rows: PageArc<[T]>) {
        self.count = self.count.max(number + 1);
        self.chunks.resize_with(self.count.div_ceil(CHUNK_PAGES), Chunk::empty);
        if let Some(page) = self.slot_mut(number) {
            *page = rows.into();
        }
    }
}

#[cold]
fn unshare<T: Clone>(rows: &mut PageArc<[T]>) {
    *rows = rows.iter().cloned().collect();
}

/// What a snapshot needs of a table, whatever it holds.
pub trait Stored: Sync {
    fn count(&self) -> usize;
    /// The page's id, if it has not changed since that was last worked out.
    fn known_id(&self, number: usize) -> Option<PageId>;
    fn encode(&self, number: usize) -> (PageId, Vec<u8>);
}

impl<T: Row> Stored for Pages<T> {
    fn count(&self) -> usize {
        self.count
    }

    fn known_id(&self, number: usize) -> Option<PageId> {
        self.id(number).or_else(|| self.if_loaded(number).is_none().then_some(EMPTY))
    }

    fn encode(&self, number: usize) -> (PageId, Vec<u8>) {
        let bytes = super::page_bytes::encode(self.get(number));
        let id =
            self.chunks.get(number / CHUNK_PAGES).and_then(|chunk| chunk.ids().get(number % CHUNK_PAGES));
        (id.map_or(EMPTY, |id| *id.get_or_init(|| page_id(&bytes))), bytes)
    }
}

/// Rows by number, `ROWS` to a page. The last page is filled up with blanks.
#[derive(Clone)]
pub struct Table<T: Row, const ROWS: usize> {
    pub pages: Pages<T>,
    len: u32,
    /// Stands in for the rows of a page that failed to load.
    blank: Box<T>,
}

impl<T: Row, const ROWS: usize> Default for Table<T, ROWS> {
    fn default() -> Self {
        Self::from_pages(Pages::empty(0), 0)
    }
}

impl<T: Row, const ROWS: usize> Table<T, ROWS> {
    pub fn from_pages(pages: Pages<T>, len: u32) -> Self {
        Self { pages, len, blank: Box::default() }
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub fn get(&self, row: u32) -> &T {
        self.pages.get(row as usize / ROWS).get(row as usize % ROWS).unwrap_or(&self.blank)
    }

    pub fn rows(&self) -> impl Iterator<Item = &T> {
        (0..self.len).map(|row| self.get(row))
    }

    #[inline]
    pub fn page_of(&self, row: u32) -> &[T] {
        self.pages.get(row as usize / ROWS)
    }

    #[inline]
    pub fn get_mut(&mut self, row: u32) -> &mut T {
        self.pages.get_mut(row as usize / ROWS).get_mut(row as usize % ROWS).unwrap_or(&mut self.blank)
    }

    /// The first of `rows` for which `is_before` fails. It must hold for all before that, and none after.
    pub fn partition_point(&self, rows: Range<u32>, is_before: impl Fn(&T) -> bool) -> u32 {
        let (mut low, mut high) = (rows.start, rows.end);
        while low < high {
            let middle = low.midpoint(high);
            if is_before(self.get(middle)) { low = middle + 1 } else { high = middle }
        }
        low
    }

    pub fn push(&mut self, value: T) -> u32 {
        let row = self.len;
        if (row as usize).is_multiple_of(ROWS) {
            self.pages.set(row as usize / ROWS, (0..ROWS).map(|_| T::default()).collect());
        }
        *self.get_mut(row) = value;
        self.len = row.saturating_add(1);
        row
    }

    /// Its number of rows, and its pages.
    pub fn stored(&self) -> (u32, &dyn Stored) {
        (self.len, &self.pages)
    }

    pub fn load(&self) {
        self.load_rows((0..self.len).step_by(ROWS));
    }

    /// Loads the pages of these rows, which ascend, on every core. A few are left until they are read.
    pub fn load_rows(&self, rows: impl Iterator<Item = u32>) {
        if self.pages.backing.is_none() {
            return;
        }
        let mut numbers = Vec::from_iter(rows.map(|row| row as usize / ROWS));
        numbers.dedup();
        let load = |numbers: &[usize]| numbers.iter().for_each(|number| _ = self.pages.get(*number));
        if numbers.len() > 2 * PAGES_FOR_A_THREAD {
            threads::in_parts(&numbers, PAGES_FOR_A_THREAD, load);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_forgets_the_id_of_its_page_alone_and_leaves_a_copy_as_it_was() {
        let (mut table, rows) = (Table::<String, 2>::default(), 4 * CHUNK_PAGES as u32);
        (0..rows).for_each(|row| _ = table.push(row.to_string()));
        let ids = Vec::from_iter((0..table.pages.count).map(|number| Some(table.pages.encode(number).0)));
        let known =
            |table: &Table<_, 2>| Vec::from_iter((0..ids.len()).map(|number| table.pages.known_id(number)));
        let copy = table.clone();
        let long = "x".repeat(20_000);
        *table.get_mut(rows - 1) = long.clone();
        assert_eq!((copy.get(rows - 1), known(&copy)), (&(rows - 1).to_string(), ids.clone()));
        assert_eq!(known(&table), [&ids[..ids.len() - 1], &[None]].concat());
        let (_, bytes) = table.pages.encode(ids.len() - 1);
        assert_eq!(postcard::from_bytes(&bytes), Ok(vec![(rows - 2).to_string(), long]));
    }
}
