//! Searches the index for the `text:` terms of standing queries, and words what it finds as events.

use std::{collections::BTreeMap, io};

use crate::{
    error::{Error, Result},
    model::{
        Change, Seq,
        event::{ContentScreened, ScreeningRecorded, ScreeningResult},
    },
    rules::{Standing, Wording},
    search::{Texts, Unread},
    state::{AsOf, EntryIx},
};

const RESULTS_PER_EVENT: usize = 10_000;

/// How much to screen.
#[derive(Clone, Copy, PartialEq)]
pub enum Screening {
    /// All that is indexed, even if it was screened before: a new helper program or parser may have read more.
    Everything,
    /// New content, up to the first match that is still being described.
    Settled,
}

pub struct Findings {
    /// They can be logged only while [`wordings`] gives this.
    pub wordings: Vec<(Seq, Seq)>,
    pub through: Seq,
    /// The documents that they say anything of, even by leaving them out.
    pub documents: Vec<EntryIx>,
    /// The oldest version that is screened for the first time.
    first_new: Option<Seq>,
    recorded: Vec<ScreeningRecorded>,
}

/// Each wording that has a `text:` term: the event that set it, and how far it has been screened.
pub fn wordings(at: AsOf) -> Vec<(Seq, Seq)> {
    let standing = Standing::of(at);
    let wordings = standing.by_content().iter().flat_map(|query| query.by_content());
    wordings.map(|wording| (wording.since, wording.screening.through)).collect()
}

impl Findings {
    /// None: there is nothing new, or the index is behind the last screening.
    pub fn of(at: AsOf, texts: &Texts, screening: Screening) -> Result<Option<Self>> {
        let wordings = wordings(at);
        let through = texts.through().min(at.seq);
        let from = wordings.iter().map(|(_, screened)| *screened).min().unwrap_or(through);
        let mut new = at.versions_after(from);
        new.retain(|(version, _)| *version <= through);
        if through < at.screened_through(Seq::ZERO) || (new.is_empty() && screening != Screening::Everything)
        {
            return Ok(None);
        }
        let mut versions =
            if screening == Screening::Everything { at.versions_after(Seq::ZERO) } else { new.clone() };
        versions.retain(|(version, _)| *version <= through);
        check_index(texts, &versions, from == Seq::ZERO)?;

        let unread = texts.unread()?;
        let mut recorded = Vec::new();
        for query in Standing::of(at).by_content() {
            for wording in query.by_content() {
                let results = results(at, wording, &versions, texts, &unread)?;
                recorded.push(ScreeningRecorded { hold: query.hold.into(), query: wording.since, results });
            }
        }
        let documents = at.state.loaded(versions.iter().map(|(_, entry)| *entry));
        let first_new = new.first().map(|(version, _)| *version);
        let findings = Self { wordings, through, documents, first_new, recorded };
        Ok(Some(findings).filter(|findings| !findings.changes(through).is_empty()))
    }

    /// The events that say all this of the content up to event `through`.
    pub fn changes(&self, through: Seq) -> Vec<Change> {
        let mut changes = Vec::new();
        for ScreeningRecorded { hold, query, results } in &self.recorded {
            let results = results.get(..results.partition_point(|result| result.version <= through));
            for results in results.unwrap_or_default().chunks(RESULTS_PER_EVENT) {
                changes.push(
                    ScreeningRecorded { hold: hold.clone(), query: *query, results: results.into() }.into(),
                );
            }
        }
        if self.first_new.is_some_and(|first| first <= through) {
            changes.push(ContentScreened { through }.into());
        }
        changes
    }
}

fn was_unread(at: AsOf, query: Seq, version: Seq, entry: EntryIx) -> bool {
    let last = at.screening_results(entry, query).rfind(|result| result.version == version);
    last.is_some_and(|result| result.unread.is_some())
}

/// A version that the index has lost would pass for one without the terms.
fn check_index(texts: &Texts, versions: &[(Seq, EntryIx)], reads_all_of_it: bool) -> Result<()> {
    let Some((first, _)) = versions.first() else { return Ok(()) };
    let indexed = texts.versions_after(first.previous())?;
    let is_whole = versions.iter().all(|(version, _)| indexed.binary_search(version).is_ok());
    if is_whole && (!reads_all_of_it || texts.0.is_sound()) {
        return Ok(());
    }
    let cause =
        "the search index is damaged, or changed while it was read; run `index`, or else `index --rebuild`";
    Err(Error::storage("screen content", io::Error::other(cause)))
}

/// What the log does not say yet of these versions, oldest first.
fn results(
    at: AsOf,
    wording: &Wording,
    versions: &[(Seq, EntryIx)],
    texts: &Texts,
    unread: &[Unread],
) -> Result<Vec<ScreeningResult>> {
    let query = wording.since;
    let screened = wording.screening.through;
    let counts = |version: Seq, entry| {
        version <= wording.last.seq && versions.binary_search(&(version, entry)).is_ok()
    };
    // What was once read in full does not become unknown because this machine cannot read it.
    let is_open = |version, entry| {
        counts(version, entry) && (version > screened || was_unread(at, query, version, entry))
    };
    let blank =
        |(version, entry)| ScreeningResult { entry: at.id(entry), version, terms: Vec::new(), unread: None };
    // A version that is now read in full needs a result even if it has no term.
    let retried = versions.iter().copied().filter(|(version, entry)| was_unread(at, query, *version, *entry));
    let mut results: BTreeMap<_, _> = retried.map(|key| (key, blank(key))).collect();
    let after = versions.first().map_or(Seq::END, |(first, _)| first.previous());
    for (term, pattern) in (0..).zip(wording.filter.text_terms()) {
        let hits = texts.hits(pattern, after)?.into_iter().map(|hit| (hit.version, hit.entry));
        for key in hits.filter(|(version, entry)| counts(*version, *entry)) {
            results.entry(key).or_insert_with(|| blank(key)).terms.push(term);
        }
    }
    for &Unread { version, entry, failure } in
        unread.iter().filter(|unread| is_open(unread.version, unread.entry))
    {
        results.entry((version, entry)).or_insert_with(|| blank((version, entry))).unread = Some(failure);
    }
    // Nodes with different helper programs must not keep overwriting each other, so only more knowledge is logged.
    results.retain(|(version, entry), result| {
        let logged = || at.screening_results(*entry, query).filter(|logged| logged.version == *version);
        let is_known = |term| logged().any(|logged| logged.terms.contains(term));
        logged().next_back().is_none_or(|last| {
            last.unread.is_some() != result.unread.is_some() || !result.terms.iter().all(is_known)
        })
    });
    Ok(results.into_values().collect())
}
