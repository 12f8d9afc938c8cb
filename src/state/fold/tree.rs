//! Creating, renaming, moving, deleting, restoring and purging.

use compact_str::CompactString;

use super::{Applied, Fold, Folding, Unfoldable};
use crate::{
    model::{
        Day, EntryId, EntryKind, Seq,
        details::stand_in,
        event::{Deleted, EntryCreated, Moved, Purged, Renamed, Restored},
    },
    state::{EntryIx, Node, Part, PartKind, Progress, State, index::Key, node::Place},
};

impl Fold for EntryCreated {
    fn fold(&self, on: &mut Folding) -> Applied {
        let (name, named_by) = on.name(&self.name, on.seq);
        let state = &mut *on.state;
        let seq = on.seq;
        let id = self.entry;
        let place = Place { parent: Some(state.known(self.parent)?), name, named_by, deleted: false };
        if state.find_id(id).is_some() {
            return Err(Unfoldable(format!("creates the entry {id} a second time")));
        }
        let filed = self.filed.unwrap_or_else(|| state.journal.day(seq));
        let entry = state.add_node(seq, id, self.kind, place, filed);
        if let Some(blob) = self.content {
            state.add_part(entry, Part { seq, kind: PartKind::Whole, blob });
        }
        if !self.defaults.is_empty() {
            state.node_mut(entry).describe(|metadata| metadata.set_fields(seq, &self.defaults));
        }
        Ok(())
    }
}

impl Fold for Renamed {
    fn fold(&self, on: &mut Folding) -> Applied {
        let named = on.name(&self.name, on.state.node(on.entry).created());
        on.place(|place| (place.name, place.named_by) = named)
    }
}

impl Fold for Moved {
    fn fold(&self, on: &mut Folding) -> Applied {
        let to = on.state.known(self.to)?;
        if on.state.now().is_within(to, on.entry) {
            return Err(Unfoldable("moves an entry into itself".into()));
        }
        on.place(|place| place.parent = Some(to))
    }
}

impl Fold for Deleted {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.place(|place| place.deleted = true)
    }
}

impl Fold for Restored {
    fn fold(&self, on: &mut Folding) -> Applied {
        // A record comes back only to a folder that is no longer cut off, where no step has been taken.
        if on.state.node(on.entry).kind == EntryKind::Document {
            on.node(|node, seq| node.progress.set(seq, Progress::default()))?;
        }
        on.place(|place| place.deleted = false)
    }
}

impl Fold for Purged {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.erase(on.seq, on.entry);
        on.confirm(self.confirmed.as_deref())
    }
}

impl Folding<'_> {
    /// What a place keeps of the name that the event gives.
    fn name(&self, logged: &str, created: Seq) -> (CompactString, Seq) {
        if self.is_withheld { (stand_in(created, false), self.seq) } else { (logged.into(), Seq::ZERO) }
    }

    fn place(&mut self, change: impl FnOnce(&mut Place)) -> Applied {
        if let Some(mut place) = self.state.now().place(self.entry).cloned() {
            change(&mut place);
            self.state.put(self.seq, self.entry, place);
        }
        Ok(())
    }
}

impl State {
    pub(super) fn add_node(
        &mut self,
        seq: Seq,
        id: EntryId,
        kind: EntryKind,
        place: Place,
        filed: Day,
    ) -> EntryIx {
        let mut node = Node { id, kind, ..Node::default() };
        node.events.push(seq);
        node.filed.set(seq, filed);
        let entry = EntryIx(self.nodes.push(node));
        self.index.insert(Key::id(id), seq, entry.0);
        self.put(seq, entry, place);
        entry
    }

    fn put(&mut self, seq: Seq, entry: EntryIx, place: Place) {
        if let Some(parent) = place.parent.filter(|_| !place.deleted) {
            if !place.has_sealed_name() {
                self.index.insert(Key::child(parent, &place.name), seq, entry.0);
            }
            if !self.node(entry).place.until(seq).iter().rev().any(|(_, was)| was.parent == Some(parent)) {
                self.node_mut(parent).children.push(entry);
            }
        }
        self.node_mut(entry).place.set(seq, place);
    }
}
