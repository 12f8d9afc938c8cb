//! Content, annotations, fields, tags, links and versions.

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        Blob, EntryId, Seq,
        event::{
            Annotated, ContentAppended, ContentReplaced, FieldsSet, LinkAdded, LinkRemoved, TagAdded,
            TagRemoved, VersionAdded, VersionRemoved,
        },
    },
    state::{Metadata, Part, PartKind},
};

impl Fold for ContentReplaced {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.part(PartKind::Whole, self.content)
    }
}

impl Fold for ContentAppended {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.part(PartKind::Appended, self.content)
    }
}

impl Fold for Annotated {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.part(PartKind::Annotation, self.content)
    }
}

impl Fold for FieldsSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        // One whose fields are all sealed says nothing here.
        if self.fields.is_empty() {
            Ok(())
        } else {
            on.describe(|metadata, seq| metadata.set_fields(seq, &self.fields))
        }
    }
}

impl Fold for TagAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.describe(|metadata, seq| metadata.tags.set(seq, (&self.tag).into(), Some(())))
    }
}

impl Fold for TagRemoved {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.describe(|metadata, seq| metadata.tags.set(seq, (&self.tag).into(), None))
    }
}

impl Fold for LinkAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.link(self.to, &self.kind, true)
    }
}

impl Fold for LinkRemoved {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.link(self.to, &self.kind, false)
    }
}

impl Fold for VersionAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.describe(|metadata, seq| metadata.version_group.set(seq, Some((&self.group).into())))
    }
}

impl Fold for VersionRemoved {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.describe(|metadata, seq| metadata.version_group.set(seq, None))
    }
}

impl Folding<'_> {
    pub(super) fn describe(&mut self, change: impl Fn(&mut Metadata, Seq)) -> Applied {
        if self.is_withheld {
            Ok(())
        } else {
            self.node(|node, seq| node.describe(|metadata| change(metadata, seq)))
        }
    }

    fn part(&mut self, kind: PartKind, blob: Blob) -> Applied {
        self.state.add_part(self.entry, Part { seq: self.seq, kind, blob });
        Ok(())
    }

    fn link(&mut self, to: EntryId, kind: &str, is_linked: bool) -> Applied {
        let seq = self.seq;
        let from = self.entry;
        let to = self.state.known(to)?;
        let link = is_linked.then_some(());
        if !self.is_withheld {
            self.state
                .node_mut(from)
                .describe(|metadata| metadata.links_out.set(seq, (to, kind.into()), link));
            self.state
                .node_mut(to)
                .describe(|metadata| metadata.links_in.set(seq, (from, kind.into()), link));
        }
        if to != from {
            self.state.node_mut(to).events.push(seq);
        }
        Ok(())
    }
}
