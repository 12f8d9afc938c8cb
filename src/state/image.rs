//! The state as a snapshot sees it: a small manifest, and the pages that it lists by hash.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    Catalog, CheckedState, Journal, PageId, PageSource, State,
    index::Index,
    journal::Head,
    pages::{EMPTY, Pager, Pages, Stored, Table},
    reveal::{DetailSource, Revealer},
    shortlists::Shortlists,
};
use crate::model::{Hash, Seq};

/// Changes whenever the layout or the meaning of the fold does. Other snapshots are rebuilt.
const LAYOUT: &[u8] = b"recordkeep snapshot 7\n";

const TABLES: usize = 10;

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
        postcard::to_extend(self, LAYOUT.to_vec()).unwrap_or_default()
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

    fn table<T: Default, const ROWS: usize>(&self, table: u8, pager: &Arc<Pager>) -> Table<T, ROWS> {
        let rows = self.tables.get(usize::from(table)).map_or(0, |(rows, _)| *rows);
        Table::from_pages(Pages::stored(table, self.ids(table), pager), rows)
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
            shortlists: Shortlists {
                deleted: self.table(6, &pager),
                held: self.table(7, &pager),
                cut_off: self.table(8, &pager),
                words: self.table(9, &pager),
            },
            index: Index {
                newest: Pages::stored(3, self.ids(3), &pager),
                earlier: Pages::stored(4, self.ids(4), &pager),
            },
            pager: Some(pager),
            revealer: Some(Arc::new(Revealer::new(details, self.head.seq))),
            ..State::default()
        }))
    }
}

impl State {
    fn tables(&self) -> [(u32, &dyn Stored); TABLES] {
        let Shortlists { deleted, held, cut_off, words } = &self.shortlists;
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
        ]
    }

    /// The manifest of this state. Each page that `stored` lacks is handed to `store`.
    pub fn image<E>(
        &self,
        stored: Option<&Image>,
        mut store: impl FnMut((u8, u32), Vec<u8>) -> Result<(), E>,
    ) -> Result<Image, E> {
        let mut tables: [(u32, Ids); TABLES] = Default::default();
        for ((table, (count, pages)), (rows, ids)) in (0..).zip(self.tables()).zip(&mut tables) {
            *rows = count;
            for number in 0..pages.count() {
                let there = stored.and_then(|image| image.ids(table).get(number).copied());
                let id = match pages.known_id(number) {
                    Some(id) if id == EMPTY || Some(id) == there => id,
                    _ => {
                        let (id, bytes) = pages.encode(number);
                        if Some(id) != there {
                            store((table, number as u32), bytes)?;
                        }
                        id
                    }
                };
                ids.0.extend(id);
            }
        }
        Ok(Image {
            head: self.journal.head.clone(),
            catalog: serde_json::to_string(&*self.catalog).unwrap_or_default(),
            tables,
        })
    }
}
