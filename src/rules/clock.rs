//! The paused retention clock. A freeze is one event on one entry, so the days that it costs each
//! record below are worked out from the history, when asked for.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use crate::{
    model::{Restriction, Seq},
    state::{AsOf, EntryIx, EntryMap},
};

/// From just after the first event until just after the second.
pub type Span = Range<Seq>;

/// The entry and every ancestor that it ever had, each with the span in which it was one.
pub fn ancestry(at: AsOf<'_>, entry: EntryIx) -> impl Iterator<Item = (EntryIx, Span)> {
    let mut waiting: SmallVec<[_; 4]> = smallvec![(entry, at.node(entry).created()..at.seq.next())];
    std::iter::from_fn(move || {
        let (step, window) = waiting.pop()?;
        for (from, to, place) in at.node(step).place.during(window.start, window.end) {
            if let Some(parent) = place.parent.filter(|_| from < to) {
                waiting.push((parent, from..to));
            }
        }
        Some((step, window))
    })
}

/// When the entry was under `restriction`, its own or an ancestor's. A span that still runs ends
/// after `at.seq`.
pub fn restricted_spans(at: AsOf, entry: EntryIx, restriction: Restriction) -> Vec<Span> {
    let [spans] = spans_of_each(at, entry, [restriction]);
    spans
}

fn spans_of_each<const N: usize>(at: AsOf, entry: EntryIx, restrictions: [Restriction; N]) -> [Vec<Span>; N] {
    let mut all = [const { Vec::new() }; N];
    for (step, window) in ancestry(at, entry) {
        for (from, to, set) in at.node(step).restrictions.during(window.start, window.end) {
            for (spans, restriction) in all.iter_mut().zip(restrictions) {
                if set.contains(restriction) {
                    spans.push(from..to);
                }
            }
        }
    }
    all.map(joined)
}

/// As [`restricted_spans`], for the hold of one name.
pub fn spans_under(at: AsOf, entry: EntryIx, hold: &str) -> Vec<Span> {
    let mut spans = Vec::new();
    for (step, window) in ancestry(at, entry) {
        let history = at.hold_history(step, hold).into_iter();
        let states = history.flat_map(|history| history.during(window.start, window.end));
        spans.extend(
            states.filter(|(from, to, hold)| hold.is_some() && from < to).map(|(from, to, _)| from..to),
        );
    }
    joined(spans)
}

fn joined(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|later, earlier| {
        let unbroken = later.start <= earlier.end;
        if unbroken {
            earlier.end = earlier.end.max(later.end);
        }
        unbroken
    });
    spans
}

/// The past periods in which the entry was both frozen and cut off, each with its length in days.
pub fn ended_spells(at: AsOf, entry: EntryIx) -> Vec<(Span, i32)> {
    let [cut_off, frozen] = spans_of_each(at, entry, [Restriction::CutOff, Restriction::Frozen]);
    let overlaps = cut_off.iter().flat_map(|cut| {
        let first = frozen.partition_point(|held| held.end <= cut.start);
        let during = frozen.iter().skip(first).take_while(|held| held.start < cut.end);
        during.map(|held| held.start.max(cut.start)..held.end.min(cut.end))
    });
    let days = |spell: &Span| at.state.journal.day(spell.end).days_since(at.state.journal.day(spell.start));
    overlaps.filter(|spell| spell.end <= at.seq).map(|spell| (spell.clone(), days(&spell))).collect()
}

/// Counts paused days for the many records of one folder, most of which share their parent's.
#[derive(Default)]
pub struct Clock {
    by_parent: EntryMap<Vec<(Span, i32)>>,
    /// An item is often asked about for one step after another.
    last: Option<(EntryIx, i32)>,
}

impl Clock {
    pub fn paused_days(&mut self, at: AsOf, item: EntryIx) -> i32 {
        let known = self.last.filter(|(last, _)| *last == item);
        let (_, days) = known.unwrap_or_else(|| (item, self.count(at, item)));
        self.last = Some((item, days));
        days
    }

    fn count(&mut self, at: AsOf, item: EntryIx) -> i32 {
        let node = at.node(item);
        let sum = |days: i32, (_, spell): &(Span, i32)| days.saturating_add(*spell);
        match node.place.until(at.seq) {
            // Nothing is filed into a cut-off folder, so no spell can straddle the record's creation.
            [(created, place)] if node.lifecycle.is_none() => place.parent.map_or(0, |parent| {
                let spells = self.by_parent.entry(parent).or_insert_with(|| ended_spells(at, parent));
                spells.iter().filter(|(spell, _)| spell.start > *created).fold(0, sum)
            }),
            _ => ended_spells(at, item).iter().fold(0, sum),
        }
    }
}
