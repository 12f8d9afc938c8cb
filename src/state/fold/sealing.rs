//! Sealing a series, taking in an event's sealed details, and erasing them.

use std::collections::{BTreeSet, HashSet};

use super::{Applied, Fold, Folding, Unfoldable};
use crate::{
    model::{Change, Details, Event, Hash, Seq, details::stand_in, event::DetailsSealed},
    state::{
        EntryIx, State, StoredEvent,
        index::Key,
        sealed::{Naming, SealedEvent, Text},
    },
};

impl Fold for DetailsSealed {
    fn fold(&self, on: &mut Folding) -> Applied {
        let series = on.entry;
        on.catalog(|catalog, seq| catalog.seals.entry(series).or_default().set(seq, self.keep.clone()))
    }
}

/// What the event's sealed text is to its entry, and to the other end of a link.
fn texts_of(event: &Event) -> [Text; 2] {
    let alone = |text| [text, Text::None];
    match event.change {
        _ if !event.withholds_text() => alone(Text::None),
        Change::EntryCreated(_) | Change::Renamed(_) => alone(Text::Name),
        Change::TagAdded(_) => alone(Text::Tag(true)),
        Change::TagRemoved(_) => alone(Text::Tag(false)),
        Change::VersionAdded(_) => alone(Text::VersionGroup(true)),
        Change::VersionRemoved(_) => alone(Text::VersionGroup(false)),
        Change::LinkAdded(_) => [Text::LinkOut(true), Text::LinkIn(true)],
        Change::LinkRemoved(_) => [Text::LinkOut(false), Text::LinkIn(false)],
        _ => alone(Text::Reason),
    }
}

impl State {
    /// Runs after the unsealed part of the event has been folded.
    pub(super) fn fold_details(&mut self, stored: &StoredEvent) -> Applied {
        let event = &stored.event;
        let seq = self.seq();
        let Some(id) = event.change.entry() else {
            return event
                .sealed
                .map_or(Ok(()), |_| Err(Unfoldable("has sealed details, but no entry".into())));
        };
        let entry = self.known(id)?;
        let mut ended = Vec::new();
        if let Some(commitment) = event.sealed {
            let other = event.change.linked().map(|id| self.known(id)).transpose()?;
            let ends = [Some((entry, other)), other.map(|other| (other, Some(entry)))];
            for ((end, shared_with), text) in ends.into_iter().flatten().zip(texts_of(event)) {
                let sealed = SealedEvent { seq, commitment, text, shared_with, is_erased: false };
                self.add_sealed_event(end, sealed, stored.details.as_deref());
                ended.extend(self.details_erased(end).map(|_| end));
            }
            match stored.details.as_deref() {
                Some(Details { request: Some(request), .. }) => {
                    self.sealed_index.get_or_insert_default().insert(Key::request(request), seq, 0)
                }
                Some(_) => {}
                None => _ = self.lacking.insert(seq),
            }
        }
        self.index_name(entry);
        if matches!(event.change, Change::Destroyed(_) | Change::Purged(_) | Change::WrittenOff(_)) {
            let is_ended = |item: &EntryIx| self.details_erased(*item) == Some(seq);
            ended.extend(self.now().all_that_stood_in(entry).filter(is_ended));
        }
        self.erase_details(&ended);
        Ok(())
    }

    fn add_sealed_event(&mut self, entry: EntryIx, event: SealedEvent, details: Option<&Details>) {
        let is_first = !self.now().has_sealed_details(entry);
        let since =
            is_first.then(|| self.now().seal_on(entry)).flatten().map(|seal| (event.seq, seal.series));
        self.reveal_for_change(entry);
        let node = self.node_mut(entry);
        let Some(sealed) = &mut node.sealed else { return };
        sealed.since = sealed.since.or(since);
        sealed.events.push(event);
        if let Some(revealed) = sealed.revealed.get_mut() {
            revealed.add(
                &event,
                details.unwrap_or(&Details::default()),
                &node.parts,
                node.metadata.as_deref(),
            );
        }
    }

    /// Indexes the entry, if the last event placed it under a sealed name.
    fn index_name(&mut self, entry: EntryIx) {
        let seq = self.seq();
        let placed = self.node(entry).place.since(seq).filter(|(set, place)| *set == seq && !place.deleted);
        let named = placed.filter(|(_, place)| place.has_sealed_name()).and_then(|(_, place)| {
            let naming =
                self.node(entry).sealed.as_ref()?.event(place.named_by).filter(|event| !event.is_erased)?;
            Some((place.parent?, place.named_by, naming.commitment))
        });
        let Some((parent, named_by, commitment)): Option<(EntryIx, Seq, Hash)> = named else { return };
        self.reveal_for_change(entry);
        let key = Key::child(parent, self.now().name(entry));
        self.sealed_index.get_or_insert_default().insert(key, seq, entry.0);
        let naming = Naming { seq, entry, named_by, check: Naming::check_of(commitment) };
        self.node_mut(parent).sealed.get_or_insert_default().namings.push(naming);
    }

    fn erase_details(&mut self, ended: &[EntryIx]) {
        let mut parents = BTreeSet::new();
        let mut erased = HashSet::new();
        for &entry in ended {
            if self.node(entry).sealed.is_none() || self.now().seal_on(entry).is_none() {
                continue;
            }
            let node = self.node_mut(entry);
            let name = stand_in(node.created(), true);
            for place in node.place.values_mut().filter(|place| place.has_sealed_name()) {
                place.name = name.clone();
                parents.extend(place.parent);
            }
            let Some(sealed) = &mut node.sealed else { continue };
            let events: Vec<_> = sealed.unerased().copied().collect();
            sealed.events.iter_mut().for_each(|event| event.is_erased = true);
            sealed.revealed.take();
            erased.insert(entry);
            for event in events {
                if let Some(other) = event.shared_with {
                    self.unlink(other, event.seq);
                }
                self.lacking.remove(&event.seq);
                self.journal.head.erasing_details.push(event.seq);
            }
        }
        for parent in parents {
            if let Some(sealed) = &mut self.node_mut(parent).sealed {
                sealed.namings.retain(|naming| !erased.contains(&naming.entry));
            }
        }
    }

    /// The other end of the link that event `seq` added or removed has been erased.
    fn unlink(&mut self, entry: EntryIx, seq: Seq) {
        let Some(sealed) = &mut self.node_mut(entry).sealed else { return };
        let is_sealed_kind = sealed.event(seq).is_some_and(|event| !matches!(event.text, Text::None));
        sealed.events.iter_mut().filter(|event| event.seq == seq).for_each(|event| event.is_erased = true);
        let merged = sealed.revealed.get_mut().and_then(|revealed| revealed.metadata.as_mut());
        if let Some(metadata) = merged.filter(|_| is_sealed_kind) {
            metadata.links_out.forget(seq);
            metadata.links_in.forget(seq);
        }
    }
}
