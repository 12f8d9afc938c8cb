//! Sealing a series, and judging an event without its sealed details.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        EntryKind, Restriction,
        details::{SEALED, read_stand_in},
        event::DetailsSealed,
        limits,
        name::{self, quote},
    },
    rules::Standing,
    state::EntryIx,
};

impl Judged for DetailsSealed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let series = judge.live(self.entry)?;
        judge.of_kind(series, EntryKind::Series)?;
        judge.manager_reading(series)?;
        if self.keep.len() > limits::LIST_ITEMS {
            refuse!(Invalid, field = "keep", "at most {} fields can be left unsealed", limits::LIST_ITEMS);
        }
        self.keep.iter().try_for_each(|field| text::name("keep", "a field's name", field))?;
        self.keep.sort_by_cached_key(|field| name::fold(field).into_owned());
        self.keep.dedup_by(|a, b| name::same(a, b));
        let is_the_same = |kept: &[String]| {
            kept.iter().map(|field| name::fold(field)).eq(self.keep.iter().map(|field| name::fold(field)))
        };
        match judge.at.own_seal(series).filter(|seal| is_the_same(seal.keep)) {
            Some(seal) => {
                refuse!(
                    Exists,
                    "{} was sealed {}, with the same fields kept",
                    judge.path(series),
                    judge.viewpoint.when(seal.set)
                )
            }
            None => Ok(()),
        }
    }
}

impl Judge<'_> {
    /// Whether this is a placeholder for sealed text, which was checked when the event was decided.
    pub(super) fn cannot_see(&self, text: &str) -> bool {
        self.at.state.hides_sealed_details() && (text == SEALED || read_stand_in(text).is_some())
    }

    /// A name must not look like a placeholder, or risk being the same as a sibling's missing name.
    pub(super) fn name_can_be_told_apart(
        &self,
        parent: EntryIx,
        name: &str,
        owner: Option<EntryIx>,
    ) -> Verdict {
        let at = self.at;
        if at.state.hides_sealed_details() || !at.state.has_seals() {
            return Ok(());
        }
        if read_stand_in(name).is_some_and(|(_, rest)| rest.is_empty()) {
            refuse!(
                Invalid,
                field = "name",
                "{} looks like the placeholder for an erased or missing name; choose another name",
                quote(name)
            );
        }
        let mut siblings = (at.state.lacking().len() > 0).then(|| at.children(parent)).into_iter().flatten();
        let is_nameless = |entry: &EntryIx| at.lacks_name(*entry);
        match siblings.find(|sibling| Some(*sibling) != owner && is_nameless(sibling)) {
            // Renaming is the way out where no backup has the names.
            Some(other) if !owner.is_some_and(|owner| is_nameless(&owner)) => refuse!(
                WrongState,
                "the name of {} is missing, and may be the same as this one; restore it from a backup, or rename it",
                self.path(other)
            ),
            _ => Ok(()),
        }
    }

    /// The folders whose sealed details would be erased with the container. Empty when a logged event is audited.
    fn sealed_folders(&self, container: EntryIx) -> Vec<EntryIx> {
        let at = self.at;
        let all = (at.state.has_seals() && !at.state.hides_sealed_details())
            .then(|| at.all_that_stood_in(container));
        all.into_iter()
            .flatten()
            .filter(|entry| !at.is_document(*entry) && at.has_sealed_details(*entry))
            .collect()
    }

    /// A held record's history must go on naming the folders that it stood in.
    pub(super) fn is_in_no_held_history(&self, container: EntryIx) -> Verdict {
        let documents = self.at.documents_ever_below(self.sealed_folders(container));
        let is_held = |record: EntryIx| self.at.is_live(record) && self.is(record, Restriction::Frozen);
        if documents.into_iter().any(is_held) {
            let path = self.path(container);
            refuse!(
                Restricted,
                "{path} must keep its sealed details while a record that was once in it is on hold"
            );
        }
        Ok(())
    }

    /// Erasing a folder's details must not end a claim that rests on them.
    pub(super) fn details_may_be_erased(&self, container: EntryIx) -> Verdict {
        let folders = Some(self.sealed_folders(container)).filter(|folders| !folders.is_empty());
        let claimed = folders.and_then(|folders| Standing::of(self.at).claimed_through(&folders));
        match claimed.and_then(|document| self.viewpoint.why_kept(document)) {
            Some(query) => refuse!(
                Restricted,
                "{} must keep its sealed name and fields: {query} uses them to keep a record that was in it",
                self.path(container)
            ),
            None => Ok(()),
        }
    }
}
