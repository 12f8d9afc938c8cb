//! The file plan as CSV that imports back unchanged.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    item::{NEEDS_REVIEW, TEXT_FIELDS},
    layout::native,
};
use crate::{
    error::Result,
    model::{EntryKind, EntryRef, Right, Stated, csv_out},
    query::{Query, View},
    state::{EntryIx, Property},
};

/// One row for each series in or below `under`.
pub fn export_schedule(view: &View, under: &EntryRef) -> Result<Vec<u8>> {
    view.query(|query| {
        let top = query.top(under)?;
        // A series is a row of its own. A folder is only where the rows stand.
        let base =
            if query.at.kind(top) == EntryKind::Series { query.at.parent(top).unwrap_or(top) } else { top };
        let is_listed =
            |entry: &EntryIx| query.at.kind(*entry) == EntryKind::Series && query.may(Right::Read, *entry);
        let rows: Vec<_> =
            query.containers(top).filter(is_listed).map(|series| row(query, series, base)).collect();
        let is_unused = |role| {
            [native::FORMULA, native::OWNER].contains(&role) && !rows.iter().any(|row| row.contains_key(role))
        };
        let roles = || native::LAYOUT.roles.iter().map(|(role, _)| *role);
        let columns = || roles().filter(|role| !is_unused(*role));
        let mut csv = [csv_out::BYTE_ORDER_MARK, &csv_out::record(columns())].concat();
        for row in &rows {
            csv.extend(csv_out::record(columns().map(|column| row.get(column).map_or("", String::as_str))));
        }
        Ok(csv)
    })
}

fn json<T: Serialize>(list: &[T]) -> String {
    if list.is_empty() { String::new() } else { serde_json::json!(list).to_string() }
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn row(query: Query, series: EntryIx, base: EntryIx) -> BTreeMap<&'static str, String> {
    let at = query.at;
    let catalog = &query.at.state.catalog;
    let parent = at.parent(series).unwrap_or(base);
    let parent_path = query.path(parent);
    let above = parent_path.strip_prefix(&query.path(base)).unwrap_or_default().trim_start_matches('/');
    let mut row = BTreeMap::from([("parent", above.to_owned()), ("id", at.name(series).to_owned())]);
    for field in TEXT_FIELDS.into_iter().chain([NEEDS_REVIEW]) {
        row.insert(field, text(at.field_text(series, field)));
    }
    // What a series inherits from outside the export must go with it.
    let owner = at.owner_setting(series).filter(|(_, on, _)| *on == series || parent == base);
    row.extend(owner.map(|(group, ..)| (native::OWNER, at.trustee_name(group).to_owned())));
    let property_of = |property| {
        if parent == base { at.property(series, property) } else { at.own_property(series, property) }
    };
    let cutoff = property_of(Property::Cutoff)
        .and_then(|name| catalog.cutoffs.newest(at.seq, name))
        .map(|(_, cutoff)| cutoff);
    match cutoff.map(|cutoff| &cutoff.stated) {
        Some(Stated::Kind(cutoff)) => row.extend([
            ("cutoff", cutoff.name.clone()),
            ("cutoff_kind", cutoff.kind.to_string()),
            ("cutoff_cycle", text(cutoff.cycle.as_ref())),
            ("cutoff_interval", text(cutoff.interval)),
            ("cutoff_events", json(&cutoff.events)),
            ("cutoff_need", cutoff.need.to_string()),
        ]),
        Some(Stated::Formula(formula)) => row.extend([
            ("cutoff", formula.name.clone()),
            ("cutoff_kind", native::FORMULA_KIND.into()),
            (native::FORMULA, formula.when.to_string()),
        ]),
        None => {}
    }
    if let Some((_, schedule)) =
        property_of(Property::Schedule).and_then(|name| catalog.schedules.newest(at.seq, name))
    {
        let alternate = schedule.alternate.as_ref();
        row.extend([
            ("schedule", schedule.name.clone()),
            ("transfers", json(&schedule.transfers)),
            ("final", schedule.ending.to_string()),
            ("after", text(schedule.after)),
            ("alternate_event", text(alternate.map(|alternate| &alternate.event))),
            ("alternate_final", text(alternate.map(|alternate| alternate.ending))),
            ("alternate_after", text(alternate.and_then(|alternate| alternate.after))),
            ("freeze_stops_clock", schedule.freeze_stops_clock.to_string()),
        ]);
    }
    let used = cutoff
        .iter()
        .flat_map(|cutoff| &cutoff.cycles)
        .map(String::as_str)
        .chain(property_of(Property::Review));
    let mut cycles: Vec<_> =
        used.filter_map(|name| catalog.cycles.newest(at.seq, name)).map(|(_, cycle)| cycle).collect();
    cycles.dedup();
    row.extend([("review", text(property_of(Property::Review))), ("cycles", json(&cycles))]);
    row
}
