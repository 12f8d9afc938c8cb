//! How an entry is sealed, and which of its fields may be shown.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query};
use crate::{
    model::{EntryId, EntryKind, Fields},
    rules::is_kept,
    state::EntryIx,
};

/// Says that details are kept outside the log, so that they can be erased.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SealInfo {
    /// The series that calls for it.
    pub series: EntryId,
    /// That series' path.
    pub on: String,
    /// The fields that stay in the open.
    pub keep: Vec<String>,
    /// The event that sealed the series, or last changed those.
    pub event: Cited,
    /// The event that erased this entry's sealed details. They are then gone from every moment.
    pub erased: Option<Cited>,
    /// Whether some are missing or altered, which is damage.
    pub damaged: bool,
    /// How many of this entry's details were logged in the open, and stay there.
    pub in_the_open: usize,
}

impl Query<'_> {
    pub fn seal_info(self, entry: EntryIx) -> Option<SealInfo> {
        let (at, seal) = (self.at, self.at.seal_within(entry)?);
        let (kind, counts) = (at.kind(entry), at.kind(entry) != EntryKind::Series);
        let open = || at.count_open_details(entry, |field| !is_kept(seal.keep, kind, field));
        Some(SealInfo {
            series: at.id(seal.series),
            on: self.path(seal.series),
            keep: seal.keep.into(),
            event: self.cite(seal.set),
            erased: at.state.details_erased(entry).filter(|_| counts).map(|seq| self.as_of(seq).cite(seq)),
            damaged: at.state.lacks_details_of(entry),
            in_the_open: if counts { open() } else { 0 },
        })
    }

    /// For what will outlive the entry, only those that its seal keeps in the open.
    pub fn fields(self, entry: EntryIx) -> Fields {
        let (at, is_redacted) = (self.at, self.at.state.is_redacted());
        let seal = is_redacted.then(|| at.seal_on(entry)).flatten();
        let is_shown = |field: &str| {
            !is_redacted || seal.is_some_and(|in_force| is_kept(in_force.keep, EntryKind::Document, field))
        };
        let metadata = if is_redacted { at.open_metadata(entry) } else { at.metadata(entry) };
        let fields = metadata.into_iter().flat_map(|values| values.fields.at(at.seq));
        let shown = fields.filter(|(name, ..)| is_shown(name));
        shown
            .filter_map(|(name, text, _)| Some((name.to_string(), serde_json::from_str(text).ok()?)))
            .collect()
    }
}
