//! What changed between two moments, grouped by cause; and what changed and changed back.

mod entries;
mod reversals;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

pub use entries::{EntryChange, EntryChangeKind};
pub use reversals::{Reversal, ReversalKind};

use crate::{
    error::Result,
    model::{EntryRef, InField, Moment, Seq},
    query::View,
    reports::{AccessCause, Focus, Moments, compare_access},
    rules::ancestry,
    state::{AsOf, EntryIx},
};

/// What happened between two moments, in few lines.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DiffSummary {
    /// The last event at the earlier moment.
    pub from: Seq,
    /// The last event at the later one.
    pub to: Seq,
    /// What changed and changed back, which comparing the two moments cannot show.
    pub changed_back: Vec<Reversal>,
    /// Who has other rights or privileges at the later moment, and why.
    pub access: Vec<AccessCause>,
    /// What was created, moved, deleted, restricted or released.
    pub entries: Vec<EntryChange>,
}

impl View {
    /// [`View::diff`] grouped by cause, with what changed and changed back. It always runs from the earlier of the two
    /// moments to the later.
    pub fn diff_summary(
        &self,
        other: Moment,
        under: impl Into<EntryRef>,
        user: Option<&str>,
    ) -> Result<DiffSummary> {
        let (under, other) = (under.into(), self.at(other)?);
        self.audit_query(|query| {
            let mut both = [query, query.at_moment_of(&other)];
            both.sort_by_key(|query| (query.at.seq, query.at.day));
            let [before, after] = both;
            let under = after.entry(&under).or_else(|absent| before.entry(&under).map_err(|_| absent));
            let under = under.in_field("under")?;
            let user = user.map(|user| after.user(user)).transpose().in_field("user")?;
            let moments = Moments { before: before.at, after: after.at };
            let focus = Focus { entries: &ever_around(after.at, under), under, user };
            Ok(DiffSummary {
                from: before.at.seq,
                to: after.at.seq,
                changed_back: reversals::find(after, moments, &focus),
                access: compare_access(moments, &focus, None),
                entries: entries::changes(after, moments, &focus),
            })
        })
    }
}

/// The entries that ever stood above or below `top`, and perhaps some more. Oldest first.
fn ever_around(at: AsOf, top: EntryIx) -> Vec<EntryIx> {
    if top == EntryIx::ROOT {
        at.state.load_entries();
        return at.state.all_entries().take_while(|entry| at.place(*entry).is_some()).collect();
    }
    let mut below = FxHashSet::default();
    let mut waiting = vec![top];
    while let Some(entry) = waiting.pop() {
        if at.place(entry).is_some() && below.insert(entry) {
            waiting.extend(at.node(entry).children.iter().copied());
        }
    }
    at.state.loaded(below.into_iter().chain(ancestry(at, top).map(|(above, _)| above)))
}
