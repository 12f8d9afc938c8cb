//! The middle layer of an Outlook data file: a node's data as a list of properties, or as a table.

use super::store::{Node, Nodes, Store};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    mail::mapi::{Properties, fixed_size, is_ragged_list},
    outcome::{DAMAGED, Outcome},
};

const SIGNATURE: usize = 0xEC;

pub struct Heap<'a> {
    pub children: Nodes,
    store: &'a Store<'a>,
    blocks: Vec<Vec<u8>>,
    root: usize,
}

impl<'a> Heap<'a> {
    pub fn open(store: &'a Store, node: Node) -> Outcome<Self> {
        let blocks = store.blocks(node.data)?;
        let first = blocks.first().filter(|first| matches!(first.u8_at(2), Ok(SIGNATURE))).ok_or(DAMAGED)?;
        Ok(Self { root: first.u32_at(4)?, children: store.children(node)?, store, blocks })
    }

    fn item(&self, id: usize) -> Outcome<&[u8]> {
        let index = id >> 5 & 0x7FF;
        if index == 0 {
            return Ok(&[]);
        }
        let block = self.blocks.get(id >> 16).ok_or(DAMAGED)?;
        let offsets = block.after(block.u16_at(0)? + 2 + 2 * index)?;
        block.get(offsets.u16_at(0)?..offsets.u16_at(2)?).ok_or(DAMAGED)
    }

    /// A small value is an item of the heap, and a large one is a child node.
    fn value(&self, id: usize) -> Outcome<Vec<Vec<u8>>> {
        if id & 0x1F == 0 {
            return Ok(vec![self.item(id)?.to_vec()]);
        }
        self.store.blocks(self.children.get(&id).ok_or(DAMAGED)?.data)
    }

    /// Adds the node's properties to `all`. A damaged one is a gap.
    pub fn properties(&self, context: &mut Context, mut all: Properties) -> Outcome<Properties> {
        let header = self.item(self.root)?;
        let mut leaves = vec![self.item(header.u32_at(4)?)?];
        for _ in 0..header.u8_at(3)? {
            let entries = leaves.iter().flat_map(|item| item.chunks(6));
            leaves = entries.map(|entry| self.item(entry.u32_at(2)?)).collect::<Outcome<_>>()?;
        }
        for record in leaves.iter().flat_map(|leaf| leaf.chunks(8)) {
            context.attempt(|_| self.add(&mut all, record.u16_at(0)?, record.u16_at(2)?, record.span(4, 4)?));
        }
        Ok(all)
    }

    /// A value that fits in its cell is there. Otherwise the cell has the value's id.
    fn add(&self, all: &mut Properties, id: usize, kind: usize, cell: &[u8]) -> Outcome {
        if let Some(value) = fixed_size(kind).and_then(|size| cell.get(..size)) {
            all.add(id, kind, value);
            return Ok(());
        }
        let value = self.value(cell.u32_at(0)?)?.concat();
        if !is_ragged_list(kind) {
            all.add(id, kind, &value);
            return Ok(());
        }
        let count = value.u32_at(0).unwrap_or(0);
        for index in 1..=count {
            let end = if index < count { value.u32_at(4 * index + 4)? } else { value.len() };
            all.add(id, kind, value.get(value.u32_at(4 * index)?..end).ok_or(DAMAGED)?);
        }
        Ok(())
    }

    /// The rows of the node's table, which belongs to `message`. A damaged cell is a gap.
    pub fn rows(&self, context: &mut Context, message: &Properties) -> Outcome<Vec<Properties>> {
        let header = self.item(self.root)?;
        let columns = header.span(22, 8 * header.u8_at(1)?)?;
        let presence = header.u16_at(6)?;
        let mut rows = Vec::new();
        for block in self.value(header.u32_at(14)?)? {
            for row in block.chunks_exact(header.u16_at(8)?.max(1)) {
                let mut all = message.inner();
                for column in columns.chunks(8) {
                    let bit = column.u8_at(7)?;
                    if row.u8_at(presence + bit / 8)? & 0x80 >> (bit % 8) != 0 {
                        let cell = row.span(column.u16_at(4)?, column.u8_at(6)?)?;
                        context.attempt(|_| self.add(&mut all, column.u16_at(2)?, column.u16_at(0)?, cell));
                    }
                }
                rows.push(all);
            }
        }
        Ok(rows)
    }
}
