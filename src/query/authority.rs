//! The authority for a folder's disposal, as its fields and those above it gave it.

use crate::{
    model::{Seq, Versioned, name},
    state::{AsOf, Cut, EntryIx, Property},
};

pub fn nearest_field(at: AsOf, folder: EntryIx, field: &str) -> Option<String> {
    at.lineage(folder).find_map(|entry| at.field_text(entry, field))
}

/// The field as it stood when the folder took its version of the schedule, or else as it was first
/// given while that version, and its instruction's, were still the folder's newest. A later edition's is never cited.
pub fn cited_for(at: AsOf, folder: EntryIx, cut: &Cut, field: &str) -> Option<String> {
    let (taken, _) = at.lifecycle(folder)?.cut.since(at.seq)?;
    let edits = at.lineage(folder).flat_map(|entry| field_edits(at, entry, taken));
    let mut moments =
        Vec::from_iter(edits.filter(|(name, _)| *name == field).map(|(_, seq)| seq).chain([taken]));
    moments.sort_unstable();
    let is_newest = |then: &AsOf| {
        let catalog = &then.state.catalog;
        let named = |property| then.property(folder, property);
        let newest = named(Property::Schedule).and_then(|name| catalog.schedules.newest(then.seq, name));
        let instruction = named(Property::Cutoff).and_then(|name| catalog.cutoffs.newest(then.seq, name));
        let is = |newest: Versioned, kept: &Versioned| {
            newest.version == kept.version && name::same(&newest.name, &kept.name)
        };
        newest.is_some_and(|(newest, _)| is(newest, &cut.schedule))
            && instruction.is_some_and(|(newest, _)| is(newest, &cut.instruction))
    };
    moments.into_iter().map(|seq| at.state.as_of(seq)).filter(is_newest).find_map(|then| {
        let giver = then.lineage(folder).find(|entry| then.field_text(*entry, field).is_some())?;
        then.field_text(giver, field).filter(|_| describes_schedule(then, giver, field, &cut.schedule))
    })
}

/// Each change to one of the entry's fields from event `from` on, with the field's name.
fn field_edits(at: AsOf<'_>, entry: EntryIx, from: Seq) -> impl Iterator<Item = (&str, Seq)> {
    let histories = at.metadata(entry).into_iter().flat_map(|metadata| metadata.fields.histories());
    histories.flat_map(move |(name, history)| {
        history.changes(from, at.seq.next()).map(move |seq| (name.as_str(), seq))
    })
}

/// False if `giver` has another schedule; or if the schedule came with its fields, as from an import, and
/// has since been redefined by hand.
fn describes_schedule(at: AsOf, giver: EntryIx, field: &str, schedule: &Versioned) -> bool {
    if at.property(giver, Property::Schedule).is_some_and(|named| !name::same(named, &schedule.name)) {
        return false;
    }
    let journal = &at.state.journal;
    let edits = Vec::from_iter(field_edits(at, giver, Seq::FIRST));
    let came_with_fields =
        |defined: Seq| edits.iter().any(|(_, seq)| journal.batch_start(*seq) == journal.batch_start(defined));
    let versions: Vec<_> =
        at.state.catalog.schedules.history(at.seq, &schedule.name).iter().map(|(seq, _)| *seq).collect();
    let Some((applied, earlier)) = versions.split_last() else { return true };
    let is_given_since = edits.iter().any(|(name, seq)| *name == field && seq > applied);
    came_with_fields(*applied) || is_given_since || !earlier.iter().any(|defined| came_with_fields(*defined))
}
