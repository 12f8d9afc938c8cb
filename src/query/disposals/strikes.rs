//! The records that approvers have struck out.

use std::collections::HashMap;

use crate::{
    model::Seq,
    rules::List,
    state::{AsOf, EntryIx},
};

/// For each record that was ever struck out: the last list on which that happened, and the event.
pub fn strikes(at: AsOf<'_>) -> HashMap<EntryIx, (List<'_>, Seq)> {
    let has_any = |list: &List| list.approvals().iter().any(|(_, approved)| approved.struck > 0);
    let mut last = HashMap::new();
    for list in List::all(at).filter(has_any) {
        for (record, seq) in list.rows().filter_map(|row| Some((row.record, list.struck(row)?))) {
            if last.get(&record).is_none_or(|(_, known)| *known < seq) {
                last.insert(record, (list, seq));
            }
        }
    }
    last
}
