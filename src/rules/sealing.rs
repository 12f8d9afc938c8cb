//! Takes sealed details out of an event. What remains in the log must still be true once they are erased.

use std::{fmt, iter::Sum, ops::AddAssign};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use smallvec::SmallVec;

use crate::{
    model::{Change, Details, EntryKind, Event, SUPERSEDES, details::SEALED, event::FieldsSet, name},
    state::{AsOf, Metadata},
};

/// A certificate cites these, so on a record folder they stay in the open.
const CITED_FIELDS: [&str; 2] = ["authority", "citation"];

/// Takes the sealed details out of the event that comes next. None: it has none.
pub fn take_details(at: AsOf, event: &mut Event) -> Option<Details> {
    Sealing::of(at, &event.change)?.take(event)
}

/// What the state says of an event's details. Taking them out needs no more.
pub struct Sealing {
    is_text_open: bool,
    /// For each field that it sets, in order.
    fields: SmallVec<[Treatment; 16]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    Kept,
    Sealed,
    /// Sealed, and also set to null in the log; otherwise an earlier unsealed value would look current.
    ReplacesUnsealed,
}

impl Sealing {
    /// None: the change is about nothing sealed.
    pub fn of(at: AsOf, change: &Change) -> Option<Self> {
        let seal = at.seal_for(change)?;
        let entry = change.entry().and_then(|id| at.state.find_id(id));
        let open = entry.and_then(|entry| at.open_metadata(entry));
        let kind = entry.map(|entry| at.kind(entry));
        let treatment =
            |field: &String| match open.and_then(|metadata| metadata.fields.get(at.seq, field.as_str())) {
                _ if is_kept(seal.keep, kind.unwrap_or_default(), field) => Treatment::Kept,
                Some(_) => Treatment::ReplacesUnsealed,
                None => Treatment::Sealed,
            };
        let fields = match change {
            Change::FieldsSet(FieldsSet { fields, .. }) => fields.keys().map(treatment).collect(),
            _ => SmallVec::new(),
        };
        Some(Self { is_text_open: text_stays_open(at, open, change), fields })
    }

    /// From the event that it was made for. None: that has no details, and is left as it was.
    pub fn take(self, event: &mut Event) -> Option<Details> {
        let change = &mut event.change;
        let text = change.sealable_text_mut().filter(|_| !self.is_text_open);
        let mut details = Details {
            text: text.map(|text| std::mem::replace(text, SEALED.into())),
            blake3: change.blob_mut().map(|(_, blob)| std::mem::take(&mut blob.blake3)),
            request: event.request.take(),
            ..Details::default()
        };
        if let Change::FieldsSet(FieldsSet { fields, .. }) = change {
            let mut treatments = self.fields.iter();
            for (field, value) in fields.extract_if(.., |_, _| treatments.next() != Some(&Treatment::Kept)) {
                details.fields.insert(field, value);
            }
            let taken = details
                .fields
                .keys()
                .zip(self.fields.iter().filter(|treatment| **treatment != Treatment::Kept));
            let replaced = taken.filter(|(_, treatment)| **treatment == Treatment::ReplacesUnsealed);
            fields.extend(replaced.map(|(field, _)| (field.clone(), Value::Null)));
        }
        Some(details).filter(|details| *details != Details::default())
    }
}

pub fn is_kept(keep: &[String], kind: EntryKind, field: &str) -> bool {
    keep.iter().any(|kept| name::same(kept, field))
        || (kind == EntryKind::RecordFolder && CITED_FIELDS.contains(&field))
}

/// `supersedes` stays unsealed because dates depend on it. So does the removal of an unsealed value.
fn text_stays_open(at: AsOf, open: Option<&Metadata>, change: &Change) -> bool {
    let Some(text) = change.sealable_text().map(String::as_str).filter(|text| *text != SEALED) else {
        return false;
    };
    match (change, open) {
        (Change::LinkAdded(_) | Change::LinkRemoved(_), _) if text == SUPERSEDES => true,
        (Change::LinkRemoved(link), Some(open)) => at
            .state
            .find_id(link.to)
            .is_some_and(|to| open.links_out.get(at.seq, &(to, text.into())).is_some()),
        (Change::TagRemoved(_), Some(open)) => open.tags.get(at.seq, text).is_some(),
        (Change::VersionRemoved(_), Some(open)) => open.version_group.get(at.seq).is_some(),
        _ => false,
    }
}

/// Whether the event erases its own details, as a purge does its reason. Those are never stored.
pub fn outlives_its_details(at: AsOf, change: &Change) -> bool {
    let mut ends = change.entry().into_iter().chain(change.linked()).filter_map(|id| at.state.find_id(id));
    match change {
        Change::EntryCreated(_) => false,
        Change::Purged(_) => true,
        Change::Destroyed(_) => change.erases_its_folder(),
        Change::WrittenOff(lost) => lost.folder || lost.records.contains(&lost.entry),
        _ => ends.any(|end| at.state.details_erased(end).is_some() && at.seal_on(end).is_some()),
    }
}

/// Whether it may take anything that cannot be brought back. A folder with no record left still has its name.
pub fn erases(at: AsOf, change: &Change) -> bool {
    !change.erased().is_empty()
        || (matches!(change, Change::Destroyed(_) | Change::WrittenOff(_)) && at.state.has_seals())
}

/// Checks that a logged event was sealed as [`take_details`] would seal it.
pub fn check_sealing(at: AsOf, event: &Event) -> Result<(), String> {
    if at.seal_for(&event.change).is_none() {
        return event
            .sealed
            .map_or(Ok(()), |_| Err("it has sealed details, but its entry is not sealed".into()));
    }
    let mut again = event.clone();
    let has_details = take_details(at, &mut again).is_some();
    if again != *event || (has_details && event.sealed.is_none()) {
        return Err("its entry is sealed, but it does not seal its details".into());
    }
    Ok(())
}

/// How many unsealed details the log already has about some record folders and records. They cannot be erased.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct InTheOpen {
    /// How many entries that concerns, deleted and destroyed ones too.
    pub entries: u32,
    /// Their names, values of fields, tags, link kinds, version groups and content hashes, and the reasons for
    /// their holds, reviews and retentions. Earlier values count.
    pub details: u32,
}

impl InTheOpen {
    /// For an event that comes next, if it seals a series or moves something under a seal.
    pub(crate) fn told_by(at: AsOf, change: &Change) -> Option<Self> {
        let find = |id| at.state.find_id(id);
        let (top, keep) = match change {
            Change::DetailsSealed(sealed) => (find(sealed.entry)?, &sealed.keep[..]),
            Change::Moved(moved) if at.state.has_seals() => {
                (find(moved.entry)?, at.seal_within(find(moved.to)?)?.keep)
            }
            _ => return None,
        };
        let items = at.all_that_stood_in(top).filter(|item| at.kind(*item) != EntryKind::Series);
        let counts =
            items.map(|item| at.count_open_details(item, |field| !is_kept(keep, at.kind(item), field)));
        let of = |count: usize| Self {
            entries: u32::from(count > 0),
            details: count.try_into().unwrap_or(u32::MAX),
        };
        Some(counts.map(of).sum())
    }
}

impl AddAssign for InTheOpen {
    fn add_assign(&mut self, more: Self) {
        self.entries = self.entries.saturating_add(more.entries);
        self.details = self.details.saturating_add(more.details);
    }
}

impl Sum for InTheOpen {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        let mut sum = Self::default();
        all.for_each(|more| sum += more);
        sum
    }
}

impl fmt::Display for InTheOpen {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let details = name::count(self.details as usize, "detail");
        let entries = name::count(self.entries as usize, "entry");
        match self.details {
            0 => f.write_str("No detail there was logged in the open."),
            _ => {
                write!(f, "The log already has {details} of {entries} in the open, where no erasure reaches.")
            }
        }
    }
}
