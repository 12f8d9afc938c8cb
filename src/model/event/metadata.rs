//! Content, annotations, fields, tags, links and versions.

use crate::model::{Blob, EntryId, Fields};

events! {
    ContentReplaced { entry: EntryId, content: Blob }
    ContentAppended { entry: EntryId, content: Blob }
    Annotated { entry: EntryId, content: Blob }
    FieldsSet { entry: EntryId, fields: Fields }
    TagAdded { entry: EntryId, tag: String }
    TagRemoved { entry: EntryId, tag: String }
    LinkAdded { entry: EntryId, to: EntryId, kind: String }
    LinkRemoved { entry: EntryId, to: EntryId, kind: String }
    VersionAdded { entry: EntryId, group: String }
    VersionRemoved { entry: EntryId, group: String }
}
