//! The fold: one event, applied to the state. It states no rule and checks none.

mod access;
mod access_terms;
mod capture;
mod custody;
mod definitions;
mod disposition;
mod exceptions;
mod findings;
mod history;
mod holds;
mod lifecycle;
mod metadata;
mod notices;
mod reading;
mod safeguards;
mod screening;
mod sealing;
mod tree;

use std::sync::Arc;

use super::{
    EntryIx, Node, Reason, State, StoredEvent,
    index::Key,
    node::{Lifecycle, Place},
};
use crate::model::{
    Attempt, Change, Cycle, EVERYONE, EntryId, EntryKind, Event, Genesis, Privileges, Rights, Scope, Seq,
    event::{DamageAccepted, Upgraded},
};

/// An event names something that is not there. No event that the rules gave can cause this.
#[derive(Debug, thiserror::Error)]
#[error("it {0}")]
pub struct Unfoldable(String);

type Applied<T = ()> = Result<T, Unfoldable>;

/// What an event does to the state.
trait Fold {
    fn fold(&self, on: &mut Folding) -> Applied;
}

struct Folding<'a> {
    state: &'a mut State,
    seq: Seq,
    /// The entry that the event is about. The root, if it is about none or creates one.
    entry: EntryIx,
    /// Whether the event's text is sealed. It is then taken in afterwards, with the other details.
    is_withheld: bool,
}

impl State {
    /// The event is counted even where its change cannot be folded, so that a verifier can go on.
    pub fn apply(&mut self, stored: &StoredEvent) -> Applied {
        self.journal.chain(stored);
        let event = &stored.event;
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
        self.journal.record(stored, self.as_of(seq).find_trustee(&event.actor).unwrap_or_default());
        if let Some(request) = &event.request {
            self.index.insert(Key::request(request), seq, 0);
        }
        if event.follows.is_some() {
            self.index.insert(Key::CITATION, seq, 0);
        }
        begun?;
        let is_creation = matches!(event.change, Change::LedgerCreated(_) | Change::EntryCreated(_));
        let entry = event.change.entry().filter(|_| !is_creation).map(|id| self.known(id)).transpose()?;
        if let Some(entry) = entry {
            self.node_mut(entry).events.push(seq);
        }
        let is_withheld = event.withholds_text();
        let on = &mut Folding { state: self, seq, entry: entry.unwrap_or(EntryIx::ROOT), is_withheld };
        with_event!(&event.change, event => Fold::fold(event, on))?;
        let newest = EntryIx(self.nodes.len().saturating_sub(1));
        if let Some(entry) = entry.or(is_creation.then_some(newest)) {
            self.shortlist(entry, event);
        }
        if self.has_seals() || event.sealed.is_some() { self.fold_details(stored) } else { Ok(()) }
    }

    #[inline]
    fn node_mut(&mut self, entry: EntryIx) -> &mut Node {
        self.nodes.get_mut(entry.0)
    }

    fn known(&self, id: EntryId) -> Applied<EntryIx> {
        self.find_id(id).ok_or_else(|| Unfoldable(format!("names the entry {id}, which was never created")))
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
        let place = Place { parent: None, name: "".into(), named_by: Seq::ZERO, deleted: false };
        let filed = event.day(genesis.settings.timezone);
        let root = self.add_node(seq, genesis.root, EntryKind::Folder, place, filed);
        self.set_access(seq, root, (admin, Scope::All), Rights::ALL, Rights::NONE);
    }

    fn erase(&mut self, seq: Seq, entry: EntryIx) {
        self.node_mut(entry).erased.get_or_insert(seq);
        self.journal.head.erasing.push(entry);
        self.journal.head.last_erasure = seq;
        self.shortlists.changed.push((seq, entry));
    }
}

impl Folding<'_> {
    fn node(&mut self, change: impl FnOnce(&mut Node, Seq)) -> Applied {
        change(self.state.node_mut(self.entry), self.seq);
        Ok(())
    }

    fn reason(&self, logged: &str) -> Reason {
        Reason { given: self.seq, logged: logged.into() }
    }

    /// Restrictions follow from the lifecycle, so they are worked out again.
    fn lifecycle(&mut self, change: impl FnOnce(&mut Lifecycle, Seq)) -> Applied {
        self.node(|node, seq| {
            change(node.lifecycle_mut(), seq);
            node.refresh_restrictions(seq);
        })
    }
}

/// [`State::begin`] has folded it, since the journal needs its user first.
impl Fold for Genesis {
    fn fold(&self, _: &mut Folding) -> Applied {
        Ok(())
    }
}

/// The journal keeps the format.
impl Fold for Upgraded {
    fn fold(&self, _: &mut Folding) -> Applied {
        Ok(())
    }
}

/// The journal keeps what was accepted.
impl Fold for DamageAccepted {
    fn fold(&self, _: &mut Folding) -> Applied {
        Ok(())
    }
}

impl Fold for Attempt {
    fn fold(&self, _: &mut Folding) -> Applied {
        Ok(())
    }
}
