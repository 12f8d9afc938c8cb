//! The state as a snapshot sees it: a small manifest, and the pages that it lists by hash.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    Catalog, CheckedState, Journal, PageId, PageSource, State,
    index::Index,
    journal::Head,
    pages::{EMPTY, Pager, Pages, Row, Stored, Table},
    reveal::{DetailSource, Revealer},
    shortlists::Shortlists,
};
use crate::{
    model::{Hash, Seq},
    threads,
};

/// Changes whenever the layout or the meaning of the fold does. Other snapshots are rebuilt.
const LAYOUT: &[u8] = b"recordkeep snapshot 17\n";

const TABLES: usize = 20;
/// Fewer pages are encoded in less time than it takes to hand them to the pool.
const PAGES_FOR_A_THREAD: usize = 512;

#[derive(Serialize, Deserialize)]
pub struct Image {
    pub head: Head,
    /// JSON, because definitions leave out absent fields, which postcard cannot.
    catalog: String,
    /// For each table, how many rows it has, and its page ids end to end.
    tables: [(u32, Ids); TABLES],
}

/// Bytes that are read in one piece. Read as a list, half a megabyte of ids would slow every start.
#[derive(Default)]
struct Ids(Vec<u8>);

impl Serialize for Ids {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Ids {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&[u8]>::deserialize(deserializer).map(|bytes| Self(bytes.to_vec()))
    }
}

impl Image {
    pub fn to_bytes(&self) -> Vec<u8> {
        [LAYOUT, &postcard::to_stdvec(self).unwrap_or_default()].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes.strip_prefix(LAYOUT)?).ok()
    }

    /// The ledger, event and hash at which a manifest of any layout stands. Each begins with these three.
    pub fn stands_at(bytes: &[u8]) -> Option<(Uuid, Seq, Hash)> {
        postcard::from_bytes(bytes.splitn(2, |byte| *byte == b'\n').nth(1)?).ok()
    }

    fn ids(&self, table: u8) -> &[PageId] {
        self.tables.get(usize::from(table)).map_or(&[], |(_, ids)| ids.0.as_chunks().0)
    }

    fn table<T: Row, const ROWS: usize>(&self, table: u8, pager: &Arc<Pager>) -> Table<T, ROWS> {
        let rows = self.tables.get(usize::from(table)).map_or(0, |(rows, _)| *rows);
        Table::from_pages(Pages::stored(table, self.ids(table), pager), rows)
    }

    fn index<const BITS: u32>(&self, first_table: u8, pager: &Arc<Pager>) -> Index<BITS> {
        let (newest, earlier) = (first_table, first_table + 1);
        Index {
            newest: Pages::stored(newest, self.ids(newest), pager),
            earlier: Pages::stored(earlier, self.ids(earlier), pager),
        }
    }

    /// A state whose pages come from `source` as they are needed.
    pub fn attach(
        &self,
        source: Box<dyn PageSource>,
        details: Box<dyn DetailSource>,
    ) -> Option<CheckedState> {
        let pager = Arc::new(Pager::new(source));
        Some(CheckedState::from(State {
            journal: Journal { head: self.head.clone(), stamps: self.table(0, &pager) },
            catalog: Arc::new(serde_json::from_str::<Catalog>(&self.catalog).ok()?),
            nodes: self.table(1, &pager),
            trustees: self.table(2, &pager),
            listed: self.table(5, &pager),
            screenings: self.table(14, &pager),
            shelves: self.table(15, &pager),
            notice_rows: self.table(19, &pager),
            shortlists: Shortlists {
                away: self.table(16, &pager),
                ordered: self.table(17, &pager),
                sealed_places: self.table(18, &pager),
                changed: self.table(13, &pager),
                deleted: self.table(6, &pager),
                held: self.table(7, &pager),
                given_access: self.table(12, &pager),
                cut_off: self.table(8, &pager),
                words: self.table(9, &pager),
            },
            index: self.index(3, &pager),
            trustee_index: self.index(10, &pager),
            pager: Some(pager),
            revealer: Some(Arc::new(Revealer::new(details, self.head.seq))),
            ..State::default()
        }))
    }
}

impl State {
    fn tables(&self) -> [(u32, &dyn Stored); TABLES] {
        let Shortlists { deleted, held, given_access, cut_off, words, changed, away, ordered, sealed_places } =
            &self.shortlists;
        [
            self.journal.stamps.stored(),
            self.nodes.stored(),
            self.trustees.stored(),
            (0, &self.index.newest),
            (0, &self.index.earlier),
            self.listed.stored(),
            deleted.stored(),
            held.stored(),
            cut_off.stored(),
            words.stored(),
            (0, &self.trustee_index.newest),
            (0, &self.trustee_index.earlier),
            given_access.stored(),
            changed.stored(),
            self.screenings.stored(),
            self.shelves.stored(),
            away.stored(),
            ordered.stored(),
            sealed_places.stored(),
            self.notice_rows.stored(),
        ]
    }

    /// The manifest of this state. Each page that `stored` lacks is handed to `store`.
    pub fn image<E: Send>(
        &self,
        stored: Option<&Image>,
        store: impl Fn((u8, u32), Vec<u8>) -> Result<(), E> + Sync,
    ) -> Result<Image, E> {
        let mut tables: [(u32, Ids); TABLES] = Default::default();
        for ((table, (count, pages)), (rows, ids)) in (0..).zip(self.tables()).zip(&mut tables) {
            let there = |number: usize| stored.and_then(|image| image.ids(table).get(number).copied());
            let is_there = |number: &usize| {
                pages.known_id(*number).is_some_and(|id| id == EMPTY || Some(id) == there(*number))
            };
            let encode = |number: &usize| match pages.encode(*number) {
                (id, _) if Some(id) == there(*number) => Ok(()),
                (_, bytes) => store((table, *number as u32), bytes),
            };
            let changed = Vec::from_iter((0..pages.count()).filter(|number| !is_there(number)));
            let parts =
                threads::in_parts(&changed, PAGES_FOR_A_THREAD, |part| part.iter().try_for_each(encode));
            parts.into_iter().try_for_each(|part| part)?;
            *rows = count;
            (0..pages.count()).for_each(|number| ids.0.extend(pages.known_id(number).unwrap_or(EMPTY)));
        }
        Ok(Image {
            head: self.journal.head.clone(),
            catalog: serde_json::to_string(&*self.catalog).unwrap_or_default(),
            tables,
        })
    }
}
