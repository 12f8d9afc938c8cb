//! The lowest layer of an Outlook data file: nodes, and the blocks that hold their data.

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashSet},
    fs::File,
    os::unix::fs::FileExt,
};

use super::cipher::Cipher;
use crate::extract::{
    bytes::{Bytes, outlook_crc},
    context::Context,
    outcome::{DAMAGED, Outcome, UNSUPPORTED},
};

/// Set in the id of a block that lists other blocks.
const IS_INTERNAL: usize = 2;
/// The lowest bit of a block's id is not part of it.
const ID_BITS: usize = !1;
const DEEPEST_INDEX: usize = 16;

/// The ids of the blocks with a node's data and with its children.
#[derive(Clone, Copy)]
pub struct Node {
    pub data: usize,
    children: usize,
    /// The id of the folder that a message or folder is in.
    pub parent: usize,
}

pub type Nodes = BTreeMap<usize, Node>;

pub enum Source<'a> {
    Memory(&'a [u8]),
    File(File),
}

impl Source<'_> {
    fn span(&self, at: usize, length: usize) -> Outcome<Cow<'_, [u8]>> {
        match self {
            Self::Memory(bytes) => Ok(bytes.span(at, length)?.into()),
            Self::File(file) => {
                let mut bytes = vec![0; length];
                file.read_exact_at(&mut bytes, at as u64)?;
                Ok(bytes.into())
            }
        }
    }
}

pub struct Store<'a> {
    pub nodes: Nodes,
    source: Source<'a>,
    /// Of ids and offsets: 4 until Outlook 2002, then 8.
    width: usize,
    cipher: Cipher,
    /// The offset of the first page of the index of blocks.
    block_root: usize,
}

/// A page of a B-tree.
struct Page {
    entries: Vec<u8>,
    entry_size: usize,
    is_leaf: bool,
}

impl<'a> Store<'a> {
    pub fn open(context: &mut Context, source: Source<'a>) -> Outcome<Self> {
        let header = source.span(0, 514)?.into_owned();
        let (width, [size, node_root, block_root, cipher]) = match header.u16_at(10)? {
            14 | 15 => (4, [168, 188, 196, 461]),
            21 | 23 => (8, [184, 224, 240, 513]),
            _ => return Err(UNSUPPORTED),
        };
        if source.span(header.number_at(size, width)?.saturating_sub(1), 1).is_err()
            || outlook_crc(header.span(8, 471)?) != header.u32_at(4)?
        {
            context.gap(DAMAGED);
        }
        let cipher = Cipher::of(header.u8_at(cipher)?)?;
        let block_root = header.number_at(block_root, width)?;
        let mut store = Self { nodes: Nodes::new(), source, width, cipher, block_root };
        store.page(block_root)?;
        store.nodes = store.all_nodes(context, header.number_at(node_root, width)?);
        Ok(store)
    }

    fn field(&self, entry: &[u8], index: usize) -> Outcome<usize> {
        entry.number_at(index * self.width, self.width)
    }

    fn node(&self, entry: &[u8]) -> Outcome<Node> {
        let parent = entry.u32_at(3 * self.width).unwrap_or(0);
        Ok(Node { data: self.field(entry, 1)?, children: self.field(entry, 2)?, parent })
    }

    fn page(&self, at: usize) -> Outcome<Page> {
        let [counts, checked, checksum] = if self.width == 4 { [496, 500, 508] } else { [488, 496, 500] };
        let page = self.source.span(at, 512)?;
        let entry_size = page.u8_at(counts + 2)?;
        if entry_size == 0 || outlook_crc(page.head(checked)) != page.u32_at(checksum)? {
            return Err(DAMAGED);
        }
        let entries = page.span(0, entry_size * page.u8_at(counts)?)?.to_vec();
        Ok(Page { entries, entry_size, is_leaf: page.u8_at(counts + 3)? == 0 })
    }

    /// A bad page loses only what is under it.
    fn all_nodes(&self, context: &mut Context, root: usize) -> Nodes {
        let mut nodes = Nodes::new();
        let mut pending = vec![root];
        let mut seen = HashSet::new();
        while let Some(at) = pending.pop() {
            context.attempt(|_| {
                let page = if seen.insert(at) { self.page(at)? } else { return Err(DAMAGED) };
                for entry in page.entries.chunks(page.entry_size) {
                    if page.is_leaf {
                        nodes.insert(entry.u32_at(0)?, self.node(entry)?);
                    } else {
                        pending.push(self.field(entry, 2)?)
                    }
                }
                Ok(())
            });
        }
        nodes
    }

    /// The offset and length of a block. The index of a large file has millions, so it is searched in place.
    fn place(&self, id: usize) -> Outcome<(usize, usize)> {
        let key = |entry: &[u8]| self.field(entry, 0).map_or(usize::MAX, |key| key & ID_BITS);
        let mut at = self.block_root;
        for _ in 0..DEEPEST_INDEX {
            let page = self.page(at)?;
            let entry =
                page.entries.chunks(page.entry_size).rfind(|entry| key(entry) <= id).ok_or(DAMAGED)?;
            match page.is_leaf {
                true if key(entry) == id => {
                    return Ok((self.field(entry, 1)?, entry.u16_at(2 * self.width)?));
                }
                true => break,
                false => at = self.field(entry, 2)?,
            }
        }
        Err(DAMAGED)
    }

    fn block(&self, id: usize) -> Outcome<Vec<u8>> {
        let (at, length) = self.place(id & ID_BITS)?;
        let [trailer, checksum_from_end] = if self.width == 4 { [12, 4] } else { [16, 12] };
        let whole = self.source.span(at, (length + trailer).next_multiple_of(64))?;
        let data = whole.head(length);
        if outlook_crc(data) == whole.u32_at(whole.len() - checksum_from_end)? {
            Ok(data.to_vec())
        } else {
            Err(DAMAGED)
        }
    }

    /// The blocks of a node's data, decoded and in order.
    pub fn blocks(&self, id: usize) -> Outcome<Vec<Vec<u8>>> {
        let mut ids = vec![id];
        // Lists of blocks are at most two deep.
        for _ in 0..2 {
            let mut next = Vec::new();
            for id in ids.into_iter().filter(|id| *id != 0) {
                if id & IS_INTERNAL == 0 {
                    next.push(id);
                    continue;
                }
                let list = self.block(id)?;
                for index in 0..list.u16_at(2)? {
                    next.push(self.field(list.after(8)?, index)?);
                }
            }
            ids = next;
        }
        ids.into_iter().map(|id| Ok(self.cipher.decode(&self.block(id)?, id))).collect()
    }

    pub fn children(&self, node: Node) -> Outcome<Nodes> {
        let mut children = Nodes::new();
        let mut pending = Vec::from_iter((node.children != 0).then_some(node.children));
        while let Some(id) = pending.pop() {
            let block = self.block(id)?;
            let is_leaf = block.u8_at(1)? == 0;
            let size = self.width * if is_leaf { 3 } else { 2 };
            for entry in block.span(self.width, size * block.u16_at(2)?)?.chunks(size) {
                if is_leaf {
                    children.insert(entry.u32_at(0)?, self.node(entry)?);
                } else if id == node.children && self.field(entry, 1)? != id {
                    pending.push(self.field(entry, 1)?);
                } else {
                    return Err(DAMAGED);
                }
            }
        }
        Ok(children)
    }
}
