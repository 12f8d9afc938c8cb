//! The fold: one event, applied to the state. It states no rule and checks none.

use std::sync::Arc;

use super::{
    Cut, EntryIx, Grant, Hold, Node, Part, PartKind, Progress, Property, Sealed, State, Trustee, TrusteeIx,
    index::Key, node::Place,
};
use crate::model::{
    Action, Blob, Change, Cycle, Day, EVERYONE, EntryId, EntryKind, Event, Genesis, Privileges, Rights,
    Scope, Seq, Step, name,
};

/// An event names something that is not there. No event that the rules gave can cause this.
#[derive(Debug, thiserror::Error)]
#[error("it {0}")]
pub struct Unfoldable(String);

type Applied<T = ()> = Result<T, Unfoldable>;

impl State {
    /// The event is counted even where its change cannot be folded, so that a verifier can go on.
    pub fn apply(&mut self, sealed: &Sealed) -> Applied {
        let event = &sealed.event;
        let seq = self.seq().next();
        let begun = match (&event.change, seq == Seq::FIRST) {
            (Change::LedgerCreated(genesis), true) => {
                self.begin(genesis, event);
                Ok(())
            }
            (Change::LedgerCreated(_), false) => Err(Unfoldable("creates the ledger a second time".into())),
            (_, true) => Err(Unfoldable("stands first, but does not create the ledger".into())),
            (_, false) => Ok(()),
        };
        self.journal.record(sealed, self.as_of(seq).find_trustee(&event.actor).unwrap_or_default());
        if let Some(request) = &event.request {
            self.index.insert(Key::request(request), seq, 0);
        }
        begun?;
        match (&event.change, event.change.entry()) {
            (Change::LedgerCreated(_), _) => Ok(()),
            (Change::EntryCreated { entry, parent, kind, name, filed, content }, _) => {
                let place = Place { parent: Some(self.known(*parent)?), name: name.into(), deleted: false };
                self.create(
                    seq,
                    *entry,
                    *kind,
                    place,
                    filed.unwrap_or_else(|| self.journal.day(seq)),
                    *content,
                )
            }
            (change, Some(entry)) => {
                let entry = self.known(entry)?;
                self.node_mut(entry).events.push(seq);
                self.change_entry(seq, entry, change)
            }
            (change, None) => self.change_ledger(seq, change),
        }
    }

    fn node_mut(&mut self, entry: EntryIx) -> &mut Node {
        self.nodes.get_mut(entry.0)
    }

    fn known(&self, id: EntryId) -> Applied<EntryIx> {
        self.find_id(id).ok_or_else(|| Unfoldable(format!("names the entry {id}, which was never created")))
    }

    fn known_trustee(&self, wanted: &str) -> Applied<TrusteeIx> {
        let missing =
            || Unfoldable(format!("names the trustee {}, who was never added", name::quote(wanted)));
        self.now().find_trustee(wanted).ok_or_else(missing)
    }

    fn trustee_mut(&mut self, name: &str) -> Applied<&mut Trustee> {
        let trustee = self.known_trustee(name)?;
        Ok(self.trustees.get_mut(trustee.0))
    }

    fn begin(&mut self, genesis: &Genesis, event: &Event) {
        let seq = Seq::FIRST;
        (self.journal.head.ledger, self.journal.head.settings) = (genesis.ledger, genesis.settings);
        for cycle in Cycle::built_in(genesis.settings.fiscal_year_end) {
            Arc::make_mut(&mut self.catalog).cycles.define(seq, &cycle.name.clone(), cycle);
        }
        self.add_trustee(seq, EVERYONE, false);
        let admin = self.add_trustee(seq, &event.actor, true);
        self.trustees.get_mut(admin.0).privileges.set(seq, Privileges::ALL);
        let place = Place { parent: None, name: "".into(), deleted: false };
        let filed = genesis.settings.timezone.day(event.time);
        let root = self.add_node(seq, genesis.root, EntryKind::Folder, place, filed);
        self.set_access(seq, root, (admin, Scope::All), Rights::ALL, Rights::NONE);
    }

    fn add_trustee(&mut self, seq: Seq, name: &str, is_user: bool) -> TrusteeIx {
        let row =
            self.trustees.push(Trustee { name: name.into(), is_user, created: seq, ..Trustee::default() });
        self.index.insert(Key::trustee(name), seq, row);
        TrusteeIx(row)
    }

    fn change_ledger(&mut self, seq: Seq, change: &Change) -> Applied {
        match change {
            Change::UserAdded { name } => _ = self.add_trustee(seq, name, true),
            Change::GroupAdded { name } => _ = self.add_trustee(seq, name, false),
            Change::UserDisabled { name } => self.trustee_mut(name)?.disabled.set(seq, true),
            Change::UserEnabled { name } => self.trustee_mut(name)?.disabled.set(seq, false),
            Change::MemberAdded { group, member } | Change::MemberRemoved { group, member } => {
                let (group, added) =
                    (self.known_trustee(group)?, matches!(change, Change::MemberAdded { .. }));
                self.trustee_mut(member)?.groups.set(seq, group, added.then_some(()));
            }
            Change::PrivilegesSet { trustee, privileges } => {
                self.trustee_mut(trustee)?.privileges.set(seq, *privileges);
            }
            Change::CycleDefined { cycle } => {
                Arc::make_mut(&mut self.catalog).cycles.define(seq, &cycle.name, cycle.clone());
            }
            Change::LocationDefined { name } => {
                Arc::make_mut(&mut self.catalog).locations.define(seq, name, ())
            }
            Change::CutoffDefined { instruction } => {
                Arc::make_mut(&mut self.catalog).cutoffs.define(seq, &instruction.name, instruction.clone());
            }
            Change::ScheduleDefined { schedule } => {
                Arc::make_mut(&mut self.catalog).schedules.define(seq, &schedule.name, schedule.clone());
            }
            _ => {}
        }
        Ok(())
    }

    fn create(
        &mut self,
        seq: Seq,
        id: EntryId,
        kind: EntryKind,
        place: Place,
        filed: Day,
        content: Option<Blob>,
    ) -> Applied {
        if self.find_id(id).is_some() {
            return Err(Unfoldable(format!("creates the entry {id} a second time")));
        }
        let entry = self.add_node(seq, id, kind, place, filed);
        if let Some(blob) = content {
            self.node_mut(entry).parts = [Part { seq, kind: PartKind::Whole, blob }].into();
        }
        Ok(())
    }

    fn add_node(&mut self, seq: Seq, id: EntryId, kind: EntryKind, place: Place, filed: Day) -> EntryIx {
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
            self.index.insert(Key::child(parent, &place.name), seq, entry.0);
            if !self.node(entry).place.until(seq).iter().rev().any(|(_, was)| was.parent == Some(parent)) {
                self.node_mut(parent).children.push(entry);
            }
        }
        self.node_mut(entry).place.set(seq, place);
    }

    fn change_place(&mut self, seq: Seq, entry: EntryIx, change: impl FnOnce(&mut Place)) {
        if let Some(mut place) = self.now().place(entry).cloned() {
            change(&mut place);
            self.put(seq, entry, place);
        }
    }

    fn set_access(&mut self, seq: Seq, entry: EntryIx, key: (TrusteeIx, Scope), allow: Rights, deny: Rights) {
        let grant = Grant { allow, deny, allows: allow.with_implied(), denies: deny.with_implying() };
        let node = self.node_mut(entry);
        node.named = node.named.with(key.0);
        node.access.entries.set(seq, key, Some(grant).filter(|_| !(allow | deny).is_empty()));
    }

    fn change_entry(&mut self, seq: Seq, entry: EntryIx, change: &Change) -> Applied {
        match change {
            Change::AccessSet { trustee, scope, allow, deny, .. } => {
                self.set_access(seq, entry, (self.known_trustee(trustee)?, *scope), *allow, *deny);
            }
            Change::Renamed { name, .. } => self.change_place(seq, entry, |place| place.name = name.into()),
            Change::Moved { to, .. } => {
                let to = self.known(*to)?;
                if self.now().is_within(to, entry) {
                    return Err(Unfoldable("moves an entry into itself".into()));
                }
                self.change_place(seq, entry, |place| place.parent = Some(to));
            }
            Change::Deleted { .. } => self.change_place(seq, entry, |place| place.deleted = true),
            Change::Restored { .. } => {
                self.change_place(seq, entry, |place| place.deleted = false);
                // A record comes back only to a folder that is no longer cut off, where no step has been taken.
                if self.node(entry).kind == EntryKind::Document {
                    self.node_mut(entry).progress.set(seq, Progress::default());
                }
            }
            Change::Purged { .. } => self.erase(seq, entry),
            Change::LinkAdded { to, kind, .. } | Change::LinkRemoved { to, kind, .. } => {
                let (to, link) = (self.known(*to)?, matches!(change, Change::LinkAdded { .. }).then_some(()));
                self.node_mut(entry).metadata_mut().links_out.set(seq, (to, kind.into()), link);
                self.node_mut(to).metadata_mut().links_in.set(seq, (entry, kind.into()), link);
                if to != entry {
                    self.node_mut(to).events.push(seq);
                }
            }
            _ => match change.step() {
                Some((action, step)) => self.take_step(seq, entry, action, step)?,
                None => {
                    let node = self.node_mut(entry);
                    node.change_details(seq, change);
                    node.change_lifecycle(seq, change);
                }
            },
        }
        Ok(())
    }

    fn erase(&mut self, seq: Seq, entry: EntryIx) {
        self.node_mut(entry).erased.get_or_insert(seq);
        self.journal.head.erasing.push(entry);
    }

    fn take_step(&mut self, seq: Seq, folder: EntryIx, action: Action, step: &Step) -> Applied {
        for record in &step.records {
            let record = self.known(*record)?;
            let node = self.node_mut(record);
            node.events.push(seq);
            node.advance(seq, action);
            if action == Action::Destroy {
                self.erase(seq, record);
            }
        }
        if step.folder {
            self.node_mut(folder).advance(seq, action);
        }
        Ok(())
    }
}

impl Node {
    fn advance(&mut self, seq: Seq, action: Action) {
        self.progress.set(seq, self.progress.at(seq).copied().unwrap_or_default().after(action));
        self.refresh_restrictions(seq);
    }

    fn change_details(&mut self, seq: Seq, change: &Change) {
        let part = |kind, blob: &Blob| Part { seq, kind, blob: *blob };
        match change {
            Change::InheritSet { inherit, .. } => {
                // Inheritance matters to every user.
                self.named = self.named.with(TrusteeIx::EVERYONE);
                self.access.barrier.set(seq, (), (!inherit).then_some(()));
            }
            Change::ContentReplaced { content, .. } => self.parts.push(part(PartKind::Whole, content)),
            Change::ContentAppended { content, .. } => self.parts.push(part(PartKind::Appended, content)),
            Change::Annotated { content, .. } => self.parts.push(part(PartKind::Annotation, content)),
            Change::FieldsSet { fields, .. } => {
                for (field, value) in fields {
                    let text = (!value.is_null()).then(|| value.to_string().into());
                    self.metadata_mut().fields.set(seq, field.into(), text);
                }
            }
            Change::TagAdded { tag, .. } => self.metadata_mut().tags.set(seq, tag.into(), Some(())),
            Change::TagRemoved { tag, .. } => self.metadata_mut().tags.set(seq, tag.into(), None),
            Change::VersionAdded { group, .. } => {
                self.metadata_mut().version_group.set(seq, Some(group.into()))
            }
            Change::VersionRemoved { .. } => self.metadata_mut().version_group.set(seq, None),
            Change::ReviewDateSet { date, .. } => self.metadata_mut().reviewed.set(seq, *date),
            Change::PropertiesSet { cutoff, schedule, review, filed, .. } => {
                let settings =
                    [(Property::Cutoff, cutoff), (Property::Schedule, schedule), (Property::Review, review)];
                for (property, setting) in settings {
                    if let Some(name) = setting {
                        self.lifecycle_mut().properties.set(seq, property, name.clone());
                    }
                }
                if let Some(filed) = filed {
                    self.filed.set(seq, *filed);
                }
            }
            _ => {}
        }
    }

    fn change_lifecycle(&mut self, seq: Seq, change: &Change) {
        match change {
            Change::Closed { .. } => self.lifecycle_mut().closed_by_hand.set(seq, true),
            Change::Reopened { .. } => self.lifecycle_mut().closed_by_hand.set(seq, false),
            Change::EventDateSet { event, date, instruction, complete, .. } => {
                let life = self.lifecycle_mut();
                life.event_dates.set(seq, event.clone(), *date);
                life.instruction.set(seq, life.event_dates.at(seq).next().map(|_| instruction.clone()));
                if life.events_complete.at(seq) != Some(complete) {
                    life.events_complete.set(seq, *complete);
                }
            }
            Change::AlternateDateSet { date, .. } => self.lifecycle_mut().alternate_date.set(seq, *date),
            Change::Frozen { hold, reason, .. } => {
                let (holds, key) = (&mut self.lifecycle_mut().holds, name::fold(hold).into_owned());
                let placed = holds.get(seq, &key).map_or(seq, |earlier| earlier.placed);
                holds.set(seq, key, Some(Hold { name: hold.clone(), reason: reason.clone(), placed }));
            }
            Change::Unfrozen { hold, .. } => {
                self.lifecycle_mut().holds.set(seq, name::fold(hold).into(), None)
            }
            Change::CutOff { eligible, instruction, schedule, .. } => {
                let cut = Cut {
                    seq,
                    eligible: *eligible,
                    instruction: instruction.clone(),
                    schedule: schedule.clone(),
                };
                self.lifecycle_mut().cut.set(seq, Some(cut));
            }
            Change::Rescheduled { schedule, .. } => {
                let cut = &mut self.lifecycle_mut().cut;
                cut.set(seq, cut.get(seq).map(|was| Cut { schedule: schedule.clone(), ..was.clone() }));
            }
            Change::CutoffReversed { .. } => self.lifecycle_mut().cut.set(seq, None),
            _ => return,
        }
        self.refresh_restrictions(seq);
    }
}
