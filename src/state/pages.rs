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

/// At least one of the two is set: the items, or the id to load them by.
#[derive(Clone)]
struct Page<T> {
    items: OnceLock<Vec<T>>,
    id: OnceLock<PageId>,
}

#[derive(Clone)]
pub struct Pages<T> {
    pages: Vec<Arc<Page<T>>>,
    backing: Option<(u8, Arc<Pager>)>,
}

impl<T> Pages<T> {
    pub fn empty(count: usize) -> Self {
        Self { pages: vec![Self::empty_page(); count], backing: None }
    }

    fn empty_page() -> Arc<Page<T>> {
        Arc::new(Page { items: Vec::new().into(), id: EMPTY.into() })
    }

    pub fn stored(table: u8, ids: &[PageId], pager: &Arc<Pager>) -> Self {
        let empty = Self::empty_page();
        let page = |id: &PageId| match *id {
            EMPTY => Arc::clone(&empty),
            id => Arc::new(Page { items: OnceLock::new(), id: id.into() }),
        };
        Self { pages: ids.iter().map(page).collect(), backing: Some((table, Arc::clone(pager))) }
    }
}

impl<T: Clone + DeserializeOwned> Pages<T> {
    #[inline]
    pub fn get(&self, number: usize) -> &[T] {
        let Some(page) = self.pages.get(number) else { return &[] };
        page.items.get_or_init(|| match (&self.backing, page.id.get()) {
            (Some((table, pager)), Some(id)) => pager.load((*table, number as u32), *id),
            _ => Vec::new(),
        })
    }

    pub fn get_mut(&mut self, number: usize) -> Option<&mut Vec<T>> {
        self.get(number);
        let page = Arc::make_mut(self.pages.get_mut(number)?);
        page.id.take();
        page.items.get_mut()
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
        self.pages.len()
    }

    fn load(&self, number: usize) {
        self.get(number);
    }

    fn known_id(&self, number: usize) -> Option<PageId> {
        self.pages.get(number)?.id.get().copied()
    }

    fn encode(&self, number: usize) -> (PageId, Vec<u8>) {
        let bytes = postcard::to_extend(self.get(number), Vec::with_capacity(8192)).unwrap_or_default();
        let id = self.pages.get(number).map_or(EMPTY, |page| *page.id.get_or_init(|| page_id(&bytes)));
        (id, bytes)
    }
}

/// Rows by number, `ROWS` to a page.
#[derive(Clone)]
pub struct Table<T, const ROWS: usize> {
    pub pages: Pages<T>,
    len: u32,
    /// Stands in for the rows of a page that failed to load.
    blank: T,
}

impl<T: Default, const ROWS: usize> Default for Table<T, ROWS> {
    fn default() -> Self {
        Self::from_pages(Pages::empty(0), 0)
    }
}

impl<T: Default, const ROWS: usize> Table<T, ROWS> {
    pub fn from_pages(pages: Pages<T>, len: u32) -> Self {
        Self { pages, len, blank: T::default() }
    }
}

impl<T: Clone + DeserializeOwned, const ROWS: usize> Table<T, ROWS> {
    pub fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub fn get(&self, row: u32) -> &T {
        self.pages.get(row as usize / ROWS).get(row as usize % ROWS).unwrap_or(&self.blank)
    }

    pub fn get_mut(&mut self, row: u32) -> &mut T {
        let page = self.pages.get_mut(row as usize / ROWS);
        page.and_then(|page| page.get_mut(row as usize % ROWS)).unwrap_or(&mut self.blank)
    }

    pub fn push(&mut self, value: T) -> u32 {
        let row = self.len;
        if (row as usize).is_multiple_of(ROWS) {
            self.pages
                .pages
                .push(Arc::new(Page { items: Vec::with_capacity(ROWS).into(), id: OnceLock::new() }));
        }
        if let Some(page) = self.pages.get_mut(row as usize / ROWS) {
            page.push(value);
        }
        self.len = row.saturating_add(1);
        row
    }
}
