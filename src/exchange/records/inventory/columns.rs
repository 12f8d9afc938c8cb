//! The roles of an inventory's columns.

use std::collections::HashMap;

use super::{clock, custody, history};
use crate::{
    exchange::{
        error::Cause,
        keys::exact_key,
        remedy::{Note, Remedy},
        schedule::phrase::{mentions, words_of},
        sheet::{Columns, Hints, Roles, Table, heading_key},
    },
    model::name,
};

pub const ROLES: &Roles = &[
    (
        "series",
        "series|series id|record series|records series|series number|series no|series code|record series id|\
         series path|grs id|schedule item|record code|series title",
    ),
    (
        "folder",
        "folder|record folder|folder name|folder title|folder number|folder no|folder or box|box or folder|\
         folder/box|box/folder|box|box number|box no|box #|box id|container|carton",
    ),
    (
        "title",
        "title|record title|document title|name|record name|document name|record|document|item|file name|\
         subject|description|contents",
    ),
    (
        "date",
        "date|filed|date filed|filed date|filing date|record date|document date|created|date created|\
         creation date|dates|inclusive dates|date range|year",
    ),
    (
        "start",
        "start date|date from|from date|from|begin date|beginning date|earliest date|opened|date opened|start",
    ),
    ("end", "end date|date to|to date|ending date|latest date|through|closed|date closed|end"),
    ("file", ""),
    (
        "key",
        "key|record key|record id|unique id|external id|legacy id|document id|doc id|item id|inventory id|id|\
         record number|record no|file number|file no|barcode",
    ),
    ("hold", "hold|legal hold|on hold|litigation hold|held since"),
    (
        "until",
        "retain until|keep until|destroy after|destruction date|destroy date|disposal date|disposition date",
    ),
    ("permanent", "permanent"),
    ("cut_off", "cut off|date cut off|cut off on|cut off date|date of cutoff"),
    ("transferred", "date transferred|transferred on|transferred date|transferred"),
    (
        "destroyed",
        "date destroyed|destroyed on|destroyed date|actual destruction date|actual disposal date|destroyed",
    ),
];
/// The roles that keep a record longer than its schedule does.
pub const KEEPING: [&str; 3] = ["hold", "until", "permanent"];

/// A key column with repeated values is an error if the user mapped it, and is otherwise not used as a key.
pub fn find(table: &Table, hints: &Hints, notes: &mut Vec<Note>) -> Result<Columns, Cause> {
    let mut columns = Columns::find(&table.header, ROLES, hints);
    if let Some((column, repeat)) =
        columns.of("key").and_then(|key| Some((key, repeated_key(table, &columns, key)?)))
    {
        if hints.maps("key") {
            return Err(repeat);
        }
        notes.push(format!("The column {} is not used as a key: {repeat}.", table.name_of(column)).into());
        let roles: Vec<_> = ROLES.iter().copied().filter(|(role, _)| *role != "key").collect();
        columns = Columns::find(&table.header, &roles, hints);
    }
    for (column, heading) in table.header.iter().enumerate() {
        let words = words_of(heading);
        let role = match () {
            () if ["destroyed", "is destroyed", "shredded", "date shredded"].contains(&words.as_str()) => {
                "destroyed"
            }
            () if mentions(&words, "release|released|lifted|removed|destroyed|disposed|actual") => continue,
            () if mentions(&words, "hold|holds|frozen|freeze|litigation|moratorium") => "hold",
            () if mentions(&words, "until|till|through|thru|date|year|after|end|expiry")
                && mentions(
                    &words,
                    "retain|retained|keep|retention|destroy|destruction|disposal|disposition|preserve",
                ) =>
            {
                "until"
            }
            () if mentions(
                &words,
                "do not destroy|keep permanently|permanent retention|permanent record",
            ) =>
            {
                "permanent"
            }
            () => continue,
        };
        columns.claim(role, [column]);
    }
    let mapped = custody::columns(&table.header, hints);
    custody::ROLES.iter().for_each(|(role, _)| columns.claim(role, mapped.of(role)));
    history::claim_columns(table, &mut columns);
    clock::settle(table, &mut columns, hints)?;
    Ok(columns)
}

fn repeated_key(table: &Table, columns: &Columns, key: usize) -> Option<Cause> {
    let mut seen = HashMap::new();
    table.rows.iter().filter(|row| !row.cell(Some(key)).is_empty()).find_map(|row| {
        let text = row.cell(Some(key));
        let first = seen.insert((name::fold(row.cell(columns.of("series"))), exact_key(text)), row.number)?;
        Some(Cause::RepeatedKey { first, second: row.number, key: text.into() })
    })
}

/// Names the filled columns that have no role, and sets apart those that seem to be about keeping a record.
pub fn notes_on_unused(table: &Table, columns: &Columns) -> impl Iterator<Item = Note> {
    const STEMS: &str = "retain|retention|keep|until|legal|destr|dispos|perman|expir|preserv|archiv|hold|litigat|\
        lastact|lastentry|modified";
    const PHRASES: &str =
        "on hold|legal hold|litigation hold|do not destroy|not be destroyed|permanently|retain|keep until";
    let cells = |column: usize| table.cells(column);
    let unused = (0..table.header.len()).filter(|column| {
        columns.role(*column).is_none_or(|role| role == history::NOTES) && cells(*column).next().is_some()
    });
    let has_a_stem = |cell: &&str| {
        let lower = cell.to_lowercase();
        STEMS.split('|').any(|stem| lower.contains(stem))
    };
    let (keeping, others): (Vec<_>, Vec<_>) = unused.partition(|column| {
        let heading = table.header.get(*column).map(|heading| heading_key(heading)).unwrap_or_default();
        let is_in_cells = || {
            cells(*column)
                .filter(has_a_stem)
                .any(|cell| mentions(cell, PHRASES) || cell.eq_ignore_ascii_case("permanent"))
        };
        !columns.is_ignored(*column) && (STEMS.split('|').any(|stem| heading.contains(stem)) || is_in_cells())
    });
    let note = |(found, note): (Vec<usize>, Note)| {
        let names: Vec<_> = found.into_iter().map(|column| table.name_of(column)).collect();
        (!names.is_empty()).then(|| Note { detail: names.join(", ") + ".", ..note })
    };
    let warning = "Warning: these columns place no hold and keep no record longer, unless they have the role hold, \
        until, permanent or end";
    let warning = Note::from(warning).with(Remedy::MapColumns(None));
    [(keeping, warning), (others, "These columns are kept as fields, and not acted on".into())]
        .into_iter()
        .filter_map(note)
}
