//! Lists the items of a PST, and exports each as a `.msg`.
//!
//! Items are found in the file's index of nodes, not through its folders, so a damaged folder hides none.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Attached, Message, Object, names::Names, writer};
use crate::{
    extract::{
        bytes::Bytes,
        context::Context,
        limits::Limits,
        mail::{
            mapi::{ATTACHMENT_DATA, BINARY, DISPLAY_NAME, OBJECT, Properties, SUBJECT, WIDE_STRING},
            pst::{
                ATTACHMENT, MESSAGE, RECIPIENTS, TYPE_BITS,
                heap::Heap,
                store::{Node, Source, Store},
            },
        },
        mailbox::item::{Description, fault_clause, one_line},
        outcome::{DAMAGED, Outcome},
        storage::{self, Storage},
    },
    model::ReadFailure,
};

const STORE_NODE: usize = 0x21;
const NAMES_NODE: usize = 0x61;
const ROOT_FOLDER: usize = 0x122;
/// The entry id of the folder that Outlook shows as the top. It ends with the id of its node.
const TOP_FOLDER: usize = 0x35E0;
const DEEPEST_FOLDER: usize = 100;

const UNKNOWN_VERSION: &str = "it is an Outlook offline file (.ost) or a data file of an unknown version; \
    export it from Outlook as a .pst";
const PROTECTED: &str = "it is an encrypted Outlook data file; export it from Outlook without protection";
const NO_INDEX: &str = "it is an Outlook data file whose index is damaged or missing; \
    repair a copy with Outlook's scanpst.exe";

pub struct DataFile<'a> {
    store: Store<'a>,
    names: Names,
    limits: Limits,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Listing {
    /// The id of each item and of its folder. Outlook's hidden items are nodes of another type.
    pub items: Vec<(usize, usize)>,
    /// The path of each folder that has items.
    pub folders: BTreeMap<usize, String>,
    /// A sentence for each kind of damage outside the items.
    pub problems: Vec<String>,
}

impl<'a> DataFile<'a> {
    /// Fails with a clause that gives the cause.
    pub fn open(source: Source<'a>, limits: Limits) -> Result<(Self, Listing), String> {
        let (store, rest) = Context::collect(limits, |context| Store::open(context, source));
        let store = store.and_then(|store| if store.nodes.is_empty() { Err(DAMAGED) } else { Ok(store) });
        let store = store.map_err(|fault| match fault.failure {
            ReadFailure::Unsupported => UNKNOWN_VERSION,
            ReadFailure::Password => PROTECTED,
            _ => NO_INDEX,
        })?;
        let mut file = Self { store, names: Names::default(), limits };
        let mut listing = Listing::default();
        if !rest.gaps.is_empty() {
            listing
                .problems
                .push("The data file is cut short or its index is damaged, so items may be missing.".into());
        }
        match file.properties(NAMES_NODE) {
            Some(map) => file.names = Names::read(&map),
            None => listing
                .problems
                .push("The names of the data file's custom properties could not be read.".into()),
        }
        let top = file.properties(STORE_NODE).and_then(|store| store.get(TOP_FOLDER)?.value.u32_at(20).ok());
        for (id, node) in file.store.nodes.iter().filter(|(id, _)| *id & TYPE_BITS == MESSAGE) {
            listing.items.push((*id, node.parent));
            listing.folders.entry(node.parent).or_insert_with(|| file.path(node.parent, top));
        }
        Ok((file, listing))
    }

    /// `None` unless all of the node's properties can be read.
    fn properties(&self, id: usize) -> Option<Properties> {
        let node = *self.store.nodes.get(&id)?;
        let read =
            |context: &mut Context| Heap::open(&self.store, node)?.properties(context, Properties::default());
        let (properties, rest) = Context::collect(self.limits, read);
        properties.ok().filter(|_| rest.gaps.is_empty())
    }

    fn path(&self, folder: usize, top: Option<usize>) -> String {
        let ancestors = std::iter::successors(Some(folder), |id| Some(self.store.nodes.get(id)?.parent));
        let shown = ancestors.take_while(|id| ![Some(0), Some(ROOT_FOLDER), top].contains(&Some(*id)));
        let name = |id| match self.properties(id) {
            Some(folder) => one_line(&folder.text(DISPLAY_NAME).unwrap_or_default()),
            None => format!("Unreadable folder {id}"),
        };
        let mut names: Vec<_> = shown.take(DEEPEST_FOLDER).map(name).collect();
        names.reverse();
        names.join("/")
    }

    /// Fails with a clause that gives the cause.
    pub fn export(&self, id: usize) -> Result<(Description, Vec<u8>), String> {
        let (exported, rest) = Context::collect(self.limits, |context| {
            let heap = Heap::open(&self.store, *self.store.nodes.get(&id).ok_or(DAMAGED)?)?;
            let message = self.read_message(context, &heap)?;
            Ok((writer::write(&message, &self.names)?, message))
        });
        let (bytes, message) = exported.map_err(fault_clause)?;
        Ok((message.describe(&self.names, &rest.gaps), bytes))
    }

    fn read_message(&self, context: &mut Context, heap: &Heap) -> Outcome<Message> {
        let mut properties = heap.properties(context, Properties::default())?;
        // Only in a data file, a subject may start with a marker and the length of its "Re:".
        for subject in properties.all.iter_mut().filter(|property| property.id == SUBJECT) {
            let marker: &[u8] = if subject.kind == WIDE_STRING { &[1, 0] } else { &[1] };
            if subject.value.starts_with(marker) {
                subject.value.drain(..subject.value.len().min(2 * marker.len()));
            }
        }
        let mut message = Message::new(properties);
        for (id, node) in &heap.children {
            context.attempt(|context| {
                match id & TYPE_BITS {
                    RECIPIENTS => message
                        .recipients
                        .extend(Heap::open(&self.store, *node)?.rows(context, &message.properties)?),
                    ATTACHMENT => {
                        message.attachments.push(self.read_attachment(context, *node, &message.properties)?)
                    }
                    _ => {}
                }
                Ok(())
            });
        }
        Ok(message)
    }

    fn read_attachment(&self, context: &mut Context, node: Node, message: &Properties) -> Outcome<Attached> {
        let heap = Heap::open(&self.store, node)?;
        let mut properties = heap.properties(context, message.inner())?;
        let mut object = None;
        context.part(properties.attachment_label(), |context| {
            let Some(data) = properties.get(ATTACHMENT_DATA).filter(|data| data.kind == OBJECT) else {
                return properties.read_attached_file(context);
            };
            let node = *heap.children.get(&data.value.u32_at(0)?).ok_or(DAMAGED)?;
            if let Ok(heap) = Heap::open(&self.store, node) {
                object = Some(Object::Message(self.read_message(context, &heap)?));
                return Ok(());
            }
            let bytes = self.store.blocks(node.data)?.concat();
            object =
                storage::open(&bytes).and_then(|file| Storage::root(&file).to_file()).ok().map(Object::Ole);
            // An object that is not a compound file is kept as a plain file.
            if object.is_none() {
                properties.all.retain(|property| property.id != ATTACHMENT_DATA);
                properties.add(ATTACHMENT_DATA, BINARY, &bytes);
            }
            Ok(())
        });
        Ok(Attached { properties, object })
    }
}
