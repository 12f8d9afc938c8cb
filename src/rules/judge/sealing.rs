//! Sealing a series, and judging an event without its sealed details.

use super::{Judge, Judged, Verdict, text};
use crate::model::{
    EntryKind,
    details::{SEALED, read_stand_in},
    event::DetailsSealed,
    limits, name,
};

impl Judged for DetailsSealed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let series = judge.live(self.entry)?;
        judge.of_kind(series, EntryKind::Series)?;
        judge.manager_reading(series)?;
        if self.keep.len() > limits::LIST_ITEMS {
            refuse!(Invalid, "at most {} fields can be kept in the open", limits::LIST_ITEMS);
        }
        self.keep.iter().try_for_each(|field| text::name("a field's name", field))?;
        self.keep.sort_by_cached_key(|field| name::fold(field).into_owned());
        self.keep.dedup_by(|a, b| name::same(a, b));
        let is_the_same = |kept: &[String]| {
            kept.iter().map(|own| name::fold(own)).eq(self.keep.iter().map(|own| name::fold(own)))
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
    /// Whether this stands for a text that was checked when its event was decided, and cannot be again.
    pub(super) fn cannot_see(&self, text: &str) -> bool {
        self.at.state.is_blind() && (text == SEALED || read_stand_in(text).is_some())
    }
}
