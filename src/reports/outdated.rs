//! Folders that keep an older rule, where the newest would keep them for longer.

use crate::{
    model::Day,
    rules::{Doubts, Ending, Rule},
    state::{AsOf, EntryIx},
};

/// What the newest rule says of the folder, if that ends later than the one that it keeps, and after `day`.
pub fn longer_rule<'a>(at: AsOf<'a>, doubts: &mut Doubts<'a>, folder: EntryIx, day: Day) -> Option<String> {
    let (kept, newest) = (Rule::in_force(at, folder)?, Rule::newest(at, folder));
    if newest.as_ref().is_some_and(|newest| newest.defined == kept.defined) {
        return None;
    }
    let longer = |item| {
        let (is, would_be) = (doubts.ending(item)?, doubts.newest_ending(item)?);
        let is_past = match (is, would_be) {
            (Ending::Step(is), Ending::Step(step)) => step.action == is.action && step.due <= day,
            _ => false,
        };
        (is.is_shorter_than(would_be) && !is_past).then_some(would_be)
    };
    let endings = at.undisposed_documents(folder).chain([folder]).filter_map(longer);
    let longest =
        endings.reduce(|longest, other| if longest.is_shorter_than(other) { other } else { longest })?;
    Some(match newest {
        Some(newest) => format!("it keeps {kept}, but {newest} {}", newest.verdict(longest)),
        None => format!("it keeps {kept}, but no schedule, or no cutoff instruction, is set for it now"),
    })
}
