//! The lowest layer of an Outlook data file: nodes, and the blocks that hold their data.

use std::collections::{BTreeMap, HashMap, HashSet};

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

/// The ids of the blocks with a node's data and with its children.
#[derive(Clone, Copy)]
pub struct Node {
    pub data: usize,
    children: usize,
}

pub type Nodes = BTreeMap<usize, Node>;

pub struct Store<'a> {
    pub nodes: Nodes,
    bytes: &'a [u8],
    /// Of ids and offsets: 4 until Outlook 2002, then 8.
    width: usize,
    cipher: Cipher,
    /// The offset and length of each block.
    places: HashMap<usize, (usize, usize)>,
}

impl<'a> Store<'a> {
    pub fn open(context: &mut Context, bytes: &'a [u8]) -> Outcome<Self> {
        let (width, [size, node_root, block_root, cipher]) = match bytes.u16_at(10)? {
            14 | 15 => (4, [168, 188, 196, 461]),
            21 | 23 => (8, [184, 224, 240, 513]),
            _ => return Err(UNSUPPORTED),
        };
        if bytes.len() < bytes.number_at(size, width)?
            || outlook_crc(bytes.span(8, 471)?) != bytes.u32_at(4)?
        {
            context.gap(DAMAGED);
        }
        let cipher = Cipher::of(bytes.u8_at(cipher)?)?;
        let mut store = Self { nodes: Nodes::new(), bytes, width, cipher, places: HashMap::new() };
        for entry in store.index(context, bytes.number_at(block_root, width)?) {
            let place = (store.field(entry, 1)?, entry.u16_at(2 * width)?);
            store.places.insert(store.field(entry, 0)? & ID_BITS, place);
        }
        for entry in store.index(context, bytes.number_at(node_root, width)?) {
            store.nodes.insert(entry.u32_at(0)?, store.node(entry)?);
        }
        Ok(store)
    }

    fn field(&self, entry: &[u8], index: usize) -> Outcome<usize> {
        entry.number_at(index * self.width, self.width)
    }

    fn node(&self, entry: &[u8]) -> Outcome<Node> {
        Ok(Node { data: self.field(entry, 1)?, children: self.field(entry, 2)? })
    }

    /// The entries in the leaves of a B-tree. A bad page loses only what is under it.
    fn index(&self, context: &mut Context, root: usize) -> Vec<&'a [u8]> {
        let [counts, checked, checksum] = if self.width == 4 { [496, 500, 508] } else { [488, 496, 500] };
        let mut leaves = Vec::new();
        let mut pending = vec![root];
        let mut seen = HashSet::new();
        while let Some(at) = pending.pop() {
            context.attempt(|_| {
                let page = self.bytes.span(at, 512)?;
                let size = page.u8_at(counts + 2)?;
                if !seen.insert(at)
                    || size == 0
                    || outlook_crc(page.head(checked)) != page.u32_at(checksum)?
                {
                    return Err(DAMAGED);
                }
                for entry in page.span(0, size * page.u8_at(counts)?)?.chunks(size) {
                    if page.u8_at(counts + 3)? == 0 {
                        leaves.push(entry)
                    } else {
                        pending.push(self.field(entry, 2)?)
                    }
                }
                Ok(())
            });
        }
        leaves
    }

    fn block(&self, id: usize) -> Outcome<&'a [u8]> {
        let (at, length) = *self.places.get(&(id & ID_BITS)).ok_or(DAMAGED)?;
        let [trailer, checksum_from_end] = if self.width == 4 { [12, 4] } else { [16, 12] };
        let whole = self.bytes.span(at, (length + trailer).next_multiple_of(64))?;
        let data = whole.head(length);
        if outlook_crc(data) == whole.u32_at(whole.len() - checksum_from_end)? {
            Ok(data)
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
        ids.into_iter().map(|id| Ok(self.cipher.decode(self.block(id)?, id))).collect()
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
