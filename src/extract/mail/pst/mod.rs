//! An Outlook data file, as in [MS-PST].
//!
//! Messages are found in the file's index of nodes, not through its folders, so a damaged folder hides none.

mod cipher;
pub mod heap;
pub mod store;

use self::{
    heap::Heap,
    store::{Node, Source, Store},
};
use super::mapi::{ATTACHMENT_DATA, OBJECT, Properties};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, Outcome},
};

/// The low five bits of a node's id tell its type.
pub const TYPE_BITS: usize = 0x1F;
pub const FOLDER: usize = 0x02;
pub const MESSAGE: usize = 0x04;
pub const ATTACHMENT: usize = 0x05;
pub const RECIPIENTS: usize = 0x12;

pub fn is_pst(bytes: &[u8]) -> bool {
    bytes.starts_with(b"!BDN") && bytes.head(16).has(b"\0")
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let store = Store::open(context, Source::Memory(bytes))?;
    for (id, node) in &store.nodes {
        if matches!(id & TYPE_BITS, FOLDER | MESSAGE) {
            context.attempt(|context| {
                let heap = Heap::open(&store, *node)?;
                let properties = heap.properties(context, Properties::default())?;
                context.part(properties.message_label(), |context| {
                    read_message(context, &store, &heap, &properties)
                });
                Ok(())
            });
        }
    }
    Ok(())
}

fn read_message(context: &mut Context, store: &Store, heap: &Heap, message: &Properties) -> Outcome {
    message.write(context);
    for (id, node) in &heap.children {
        context.attempt(|context| match id & TYPE_BITS {
            RECIPIENTS => {
                Heap::open(store, *node)?.rows(context, message)?.iter().for_each(|row| row.write(context));
                Ok(())
            }
            ATTACHMENT => read_attachment(context, store, *node, message),
            _ => Ok(()),
        });
    }
    Ok(())
}

fn read_attachment(context: &mut Context, store: &Store, node: Node, message: &Properties) -> Outcome {
    let heap = Heap::open(store, node)?;
    let attachment = heap.properties(context, message.inner())?;
    attachment.write(context);
    context.part(attachment.attachment_label(), |context| {
        let Some(object) = attachment.get(ATTACHMENT_DATA).filter(|data| data.kind == OBJECT) else {
            return attachment.read_attached_file(context);
        };
        let id = object.value.u32_at(0)?;
        let node = *heap.children.get(&id).ok_or(DAMAGED)?;
        match Heap::open(store, node) {
            Ok(heap) => {
                let message = heap.properties(context, Properties::default())?;
                read_message(context, store, &heap, &message)
            }
            // Not a message, so an OLE object.
            Err(_) => context.parse(&store.blocks(node.data)?.concat()),
        }
    });
    Ok(())
}
