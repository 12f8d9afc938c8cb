//! Tables cut into pages, which are loaded on first use and copied on write.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering},
};

use serde::{Serialize, de::DeserializeOwned};

/// A page's name in a snapshot: the start of the BLAKE3 hash of its bytes.
pub type PageId = [u8; 16];

/// The id of a page with nothing in it, which is never stored.
pub const EMPTY: PageId = [0; 16];

/// Where a snapshot's pages are. `address` is the table's number, then the page's.
pub trait PageSource: Send + Sync {
    fn fetch(&self, address: (u8, u32)) -> Option<Vec<u8>>;
}

pub struct Pager {
    source: Arc<dyn PageSource>,
    failed: AtomicBool,
}

impl Pager {
    pub fn new(source: Arc<dyn PageSource>) -> Self {
        Self { source, failed: AtomicBool::new(false) }
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Acquire)
    }

    /// A page that is missing or wrong comes back empty, and marks the whole state as faulty.
    fn load<T: DeserializeOwned>(&self, address: (u8, u32), id: PageId) -> Vec<T> {
        let bytes = if self.has_failed() { None } else { self.source.fetch(address) };
        let items =
            bytes.filter(|bytes| page_id(bytes) == id).and_then(|bytes| postcard::from_bytes(&bytes).ok());
        items.unwrap_or_else(|| {
            self.failed.store(true, Ordering::Release);
            Vec::new()
        })
    }
}

fn page_id(bytes: &[u8]) -> PageId {
    blake3::hash(bytes).as_bytes().first_chunk().copied().unwrap_or_default()
}

/// For each page at least one of the two is set: its rows, or the id to load them by. They are
/// separate lists, so that the one that every lookup reads stays small enough to be cached.
#[derive(Clone)]
pub struct Pages<T> {
    rows: Vec<OnceLock<Arc<[T]>>>,
    ids: Vec<OnceLock<PageId>>,
    backing: Option<(u8, Arc<Pager>)>,
}

impl<T> Pages<T> {
    pub fn empty(count: usize) -> Self {
        Self { rows: vec![OnceLock::new(); count], ids: vec![EMPTY.into(); count], backing: None }
    }

    pub fn stored(table: u8, ids: &[PageId], pager: &Arc<Pager>) -> Self {
        let (rows, backing) = (vec![OnceLock::new(); ids.len()], Some((table, Arc::clone(pager))));
        Self { rows, ids: ids.iter().map(|id| (*id).into()).collect(), backing }
    }

    /// Replaces a page, or adds the next.
    pub fn set(&mut self, number: usize, rows: Arc<[T]>) {
        match self.rows.get_mut(number).zip(self.ids.get_mut(number)) {
            Some((page, id)) => (*page, *id) = (rows.into(), OnceLock::new()),
            None => {
                self.rows.push(rows.into());
                self.ids.push(OnceLock::new());
            }
        }
    }
}

impl<T: Clone + DeserializeOwned> Pages<T> {
    #[inline]
    pub fn get(&self, number: usize) -> &[T] {
        self.rows.get(number).map_or(&[], |rows| rows.get_or_init(|| self.fetch(number)))
    }

    #[cold]
    fn fetch(&self, number: usize) -> Arc<[T]> {
        match (&self.backing, self.ids.get(number).and_then(OnceLock::get)) {
            (Some((table, pager)), Some(id)) if *id != EMPTY => {
                pager.load((*table, number as u32), *id).into()
            }
            _ => Arc::new([]),
        }
    }

    pub fn get_mut(&mut self, number: usize) -> &mut [T] {
        self.get(number);
        self.ids.get_mut(number).map(OnceLock::take);
        self.rows.get_mut(number).and_then(OnceLock::get_mut).map_or(&mut [], Arc::make_mut)
    }
}

/// What a snapshot needs of a table, whatever it holds.
pub trait Stored: Sync {
    fn count(&self) -> usize;
    fn load(&self, number: usize);
    /// The page's id, if it has not changed since that was last worked out.
    fn known_id(&self, number: usize) -> Option<PageId>;
    fn encode(&self, number: usize) -> (PageId, Vec<u8>);
}

impl<T: Clone + Serialize + DeserializeOwned + Send + Sync> Stored for Pages<T> {
    fn count(&self) -> usize {
        self.rows.len()
    }

    fn load(&self, number: usize) {
        self.get(number);
    }

    fn known_id(&self, number: usize) -> Option<PageId> {
        self.ids.get(number)?.get().copied()
    }

    fn encode(&self, number: usize) -> (PageId, Vec<u8>) {
        let bytes = postcard::to_extend(self.get(number), Vec::with_capacity(8192)).unwrap_or_default();
        (self.ids.get(number).map_or(EMPTY, |id| *id.get_or_init(|| page_id(&bytes))), bytes)
    }
}

/// Rows by number, `ROWS` to a page. The last page is filled up with blanks.
#[derive(Clone)]
pub struct Table<T, const ROWS: usize> {
    pub pages: Pages<T>,
    len: u32,
    /// Stands in for the rows of a page that failed to load.
    blank: Box<T>,
}

impl<T: Default, const ROWS: usize> Default for Table<T, ROWS> {
    fn default() -> Self {
        Self::from_pages(Pages::empty(0), 0)
    }
}

impl<T: Default, const ROWS: usize> Table<T, ROWS> {
    pub fn from_pages(pages: Pages<T>, len: u32) -> Self {
        Self { pages, len, blank: Box::default() }
    }
}

impl<T: Clone + Default + DeserializeOwned, const ROWS: usize> Table<T, ROWS> {
    pub fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub fn get(&self, row: u32) -> &T {
        self.pages.get(row as usize / ROWS).get(row as usize % ROWS).unwrap_or(&self.blank)
    }

    pub fn get_mut(&mut self, row: u32) -> &mut T {
        self.pages.get_mut(row as usize / ROWS).get_mut(row as usize % ROWS).unwrap_or(&mut self.blank)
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
}
