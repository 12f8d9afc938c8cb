//! Orders the matches of a `text:` search by relevance, with BM25.
//!
//! Its statistics come from the matches alone. Those of the whole index would let the order tell of records that the
//! viewer may not read.

use super::content::ContentSearch;
use crate::{model::Filter, query::Query, rules::is_named, state::EntryIx};

/// BM25's usual constants: how soon repeats stop counting, and how much a long text is discounted.
const K1: f32 = 1.2;
const B: f32 = 0.75;
/// A term in the name or title counts as much as any number of repeats.
const IN_THE_NAME: f32 = K1 + 1.0;

/// The first `most` of the entries. Those that are alike stay oldest first.
pub fn ranked(
    query: Query,
    filter: &Filter,
    content: &ContentSearch,
    entries: &[EntryIx],
    most: usize,
) -> Vec<EntryIx> {
    let at = query.at;
    let mut scored = Vec::from_iter(entries.iter().map(|entry| (0.0_f32, *entry)));
    for (term, pattern) in filter.wanted_text() {
        let newest_hit = |entry: EntryIx| {
            let hit = at.versions(entry).rev().find_map(|version| content.hit(version, term));
            hit.filter(|_| at.node(entry).erased.is_none() && query.may_read_content(entry))
        };
        let hits = Vec::from_iter(entries.iter().copied().map(newest_hit));
        let found = hits.iter().flatten().count() as f32;
        let mean_length =
            hits.iter().flatten().map(|hit| hit.length as f32).sum::<f32>().max(1.0) / found.max(1.0);
        let rarity = (1.0 + entries.len() as f32 / (found + 0.5)).ln();
        for ((score, entry), hit) in scored.iter_mut().zip(hits) {
            let in_content = hit.map_or(0.0, |hit| {
                let count = hit.count as f32;
                count * (K1 + 1.0) / (count + K1 * (1.0 - B + B * hit.length as f32 / mean_length))
            });
            let is_in_name = is_named(query.viewpoint, *entry, |text| !pattern.find_in(text).is_empty());
            *score += rarity * (in_content + if is_in_name == Some(true) { IN_THE_NAME } else { 0.0 });
        }
    }
    let order =
        |one: &(f32, EntryIx), other: &(f32, EntryIx)| other.0.total_cmp(&one.0).then(one.1.cmp(&other.1));
    if scored.len() > most {
        scored.select_nth_unstable_by(most, order);
        scored.truncate(most);
    }
    scored.sort_unstable_by(order);
    scored.into_iter().map(|(_, entry)| entry).collect()
}
