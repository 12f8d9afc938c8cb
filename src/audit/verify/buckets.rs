//! Checks the buckets against the log: nothing destroyed is there, and nothing that no record accounts for.

use std::collections::BTreeMap;

use super::{FindingKind, Findings};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Remedy, name::count},
    rules::Viewpoint,
    state::State,
    storage::bucket::{RETURNED, Remains},
};

const UNKNOWN_OBJECTS_SHOWN: usize = 10;

pub fn check(ledger: &Ledger, state: &State, findings: &mut Findings) -> Result<()> {
    let buckets = ledger.buckets();
    let survey = buckets.survey()?;
    let entries = survey.returned.iter().filter_map(|leftover| Some(leftover.key?.entry)).collect();
    let returned = Remains { entries, reason: RETURNED.into(), is_under_way: false };
    let mut destroyed = BTreeMap::new();
    for remains in buckets.remains()?.iter().chain([&returned]).filter(|remains| !remains.is_under_way) {
        let entries = state.find_ids(&remains.entries).flatten();
        let erased = entries.filter_map(|entry| Some((entry, state.node(entry).erased?)));
        destroyed.extend(erased.map(|erased| (erased, remains.reason.clone())));
    }
    for ((entry, seq), reason) in destroyed {
        let path = Viewpoint::open(state.now()).path(entry);
        let message =
            format!("Event {seq} erased {path}, but content of it is still in a bucket ({reason}).");
        findings.add(FindingKind::NotErased, seq, message);
        findings.advise(Remedy::Recover);
    }
    let erasures = buckets.erasures()?;
    if let Some(first) = erasures.first() {
        let objects = count(erasures.iter().map(|erasure| erasure.leftovers.len()).sum(), "object");
        findings.notes.push(format!("A bucket has yet to delete {objects} ({}).", first.reason()));
        findings.advise(Remedy::Recover);
    }
    if !survey.unknown.is_empty() {
        let examples =
            survey.unknown.iter().take(UNKNOWN_OBJECTS_SHOWN).map(|object| buckets.name_of(object));
        findings.notes.push(format!(
            "No record accounts for {} in a bucket, such as {}. Events or pointers may have been lost, or a copy of \
             the ledger may have filed there.",
            count(survey.unknown.len(), "object"),
            examples.collect::<Result<Vec<_>>>()?.join(", ")
        ));
    }
    Ok(())
}
