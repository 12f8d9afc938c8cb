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
};
use crate::model::{Hash, Seq};

/// Changes whenever the layout or the meaning of the fold does. Other snapshots are rebuilt.
const LAYOUT: &[u8] = b"recordkeep snapshot 6\n";

#[derive(Serialize, Deserialize)]
pub struct Image {
    pub head: Head,
    /// JSON, because definitions leave out absent fields, which postcard cannot.
    catalog: String,
    entries: u32,
    trustees: u32,
    listed: u32,
    /// For each table, its page ids end to end.
    tables: [Ids; 6],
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
        let mut bytes = postcard::to_extend(self, LAYOUT.to_vec()).unwrap_or_default();
        bytes.extend(blake3::hash(&bytes).as_bytes());
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (body, checksum) = bytes.split_last_chunk::<32>()?;
        postcard::from_bytes(body.strip_prefix(LAYOUT).filter(|_| blake3::hash(body) == *checksum)?).ok()
    }

    /// The ledger, event and hash at which a manifest of any layout stands. Each begins with these three.
    pub fn stands_at(bytes: &[u8]) -> Option<(Uuid, Seq, Hash)> {
        let (body, checksum) = bytes.split_last_chunk::<32>()?;
        let head =
            body.splitn(2, |byte| *byte == b'\n').nth(1).filter(|_| blake3::hash(body) == *checksum)?;
        postcard::from_bytes(head).ok()
    }

    fn ids(&self, table: u8) -> &[PageId] {
        self.tables.get(usize::from(table)).map_or(&[], |ids| ids.0.as_chunks().0)
    }

    /// A state whose pages come from `source` as they are needed.
    pub fn attach(
        &self,
        source: Box<dyn PageSource>,
        details: Box<dyn DetailSource>,
    ) -> Option<CheckedState> {
        let pager = Arc::new(Pager::new(source));
        let stamps = Table::from_pages(Pages::stored(0, self.ids(0), &pager), self.head.seq.0);
        Some(CheckedState::from(State {
            journal: Journal { head: self.head.clone(), stamps },
            catalog: Arc::new(serde_json::from_str::<Catalog>(&self.catalog).ok()?),
            nodes: Table::from_pages(Pages::stored(1, self.ids(1), &pager), self.entries),
            trustees: Table::from_pages(Pages::stored(2, self.ids(2), &pager), self.trustees),
            listed: Table::from_pages(Pages::stored(5, self.ids(5), &pager), self.listed),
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
    fn tables(&self) -> [&dyn Stored; 6] {
        [
            &self.journal.stamps.pages,
            &self.nodes.pages,
            &self.trustees.pages,
            &self.index.newest,
            &self.index.earlier,
            &self.listed.pages,
        ]
    }

    /// The manifest of this state. Each page that `stored` lacks is handed to `store`.
    pub fn image<E>(
        &self,
        stored: Option<&Image>,
        mut store: impl FnMut((u8, u32), Vec<u8>) -> Result<(), E>,
    ) -> Result<Image, E> {
        let mut tables: [Ids; 6] = Default::default();
        for ((table, pages), ids) in (0..).zip(self.tables()).zip(&mut tables) {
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
            entries: self.nodes.len(),
            trustees: self.trustees.len(),
            listed: self.listed.len(),
            tables,
        })
    }

    /// Loads every entry's page, on two threads, ahead of work that will read them all.
    pub fn load_entries(&self) {
        let pages: &dyn Stored = &self.nodes.pages;
        let half = pages.count() / 2;
        if self.pager.is_some() && half > 64 {
            std::thread::scope(|scope| {
                // If no thread can be had, those pages load when they are first read.
                let _ = std::thread::Builder::new()
                    .spawn_scoped(scope, || (0..half).for_each(|page| pages.load(page)));
                (half..pages.count()).for_each(|page| pages.load(page));
            });
        }
    }
}
