//! The entries that `--from` names: one a line, or in a list that another command printed.

use std::path::Path;

use serde_json::Value;

use super::{lines, output};
use crate::{
    error::{Error, Result},
    exchange::sheet::{Hints, Table, heading_key},
    model::{EntryRef, name::count},
};

/// The columns and fields that may name an entry, best first.
const NAMING: [&str; 3] = ["id", "entry", "path"];
/// A spreadsheet may have put so many lines above the header.
const TITLE_ROWS: usize = 10;

pub struct EntryList {
    pub entries: Vec<EntryRef>,
    /// Whether a command printed it. Otherwise a person named each entry.
    pub is_printed: bool,
}

pub fn read(file: &Path) -> Result<EntryList> {
    let batches = lines::batches(file, |line| Ok(line.to_owned()))?;
    let all: Vec<String> = batches.iter().flatten().map(|(_, line)| line).collect::<Result<_>>()?;
    let label = lines::label(file);
    let listed = match all.first() {
        Some(first) if first.starts_with('/') => None,
        Some(first) if first.starts_with('{') => Some(of_json(&all.join("\n"))),
        Some(first) if first.contains("  ") && !first.contains(char::is_lowercase) => Some(of_table(&all)),
        Some(first) if first == "None." && all.len() == 1 => Some(Ok(Vec::new())),
        Some(first) if first.starts_with('"') || all.iter().take(TITLE_ROWS).any(|line| is_header(line)) => {
            Some(of_csv(&all))
        }
        _ => None,
    };
    let Some(listed) = listed else {
        return Ok(EntryList { entries: all.into_iter().map(EntryRef::from).collect(), is_printed: false });
    };
    let listed = listed.map_err(|cause| Error::Input(format!("{label}: {cause}")))?;
    let unnamed = listed.iter().filter(|entry| entry.is_none()).count();
    if unnamed > 0 {
        output::warn(format_args!("{label}: passed over {} with no entry", count(unnamed, "row")));
    }
    Ok(EntryList { entries: listed.into_iter().flatten().collect(), is_printed: true })
}

fn is_header(line: &str) -> bool {
    !line.starts_with('/') && line.split([',', ';', '\t']).any(is_naming)
}

fn is_naming(heading: &str) -> bool {
    NAMING.contains(&heading_key(heading).as_str())
}

/// A UUID or a whole path. An `id` may be something else, such as a schedule's item number.
fn named(text: &str) -> Option<EntryRef> {
    Some(EntryRef::from(text)).filter(|entry| text.starts_with('/') || matches!(entry, EntryRef::Id(_)))
}

type Listed = Result<Vec<Option<EntryRef>>, String>;

fn of_json(text: &str) -> Listed {
    let answer: Value = serde_json::from_str(text).map_err(|cause| format!("malformed JSON: {cause}"))?;
    let entry = |item: &Value| NAMING.iter().find_map(|field| named(item.get(field)?.as_str()?));
    let keys =
        ["/entries", "/rows", "/events", "/findings", "/changes", "/results", "/items", "/preview/takes"];
    match keys.iter().find_map(|key| answer.pointer(key)?.as_array()) {
        Some(items) => Ok(items.iter().map(entry).collect()),
        None => entry(&answer).map(|only| vec![Some(only)]).ok_or("the JSON lists no entries".into()),
    }
}

fn of_csv(all: &[String]) -> Listed {
    let fit = |header: &[String]| header.iter().filter(|heading| is_naming(heading)).count();
    let table = Table::read(all.join("\n").as_bytes(), &Hints::default(), &fit).ok();
    let table =
        table.filter(|table| fit(&table.header) > 0).ok_or("the CSV has no column id, entry or path")?;
    let columns = NAMING.map(|wanted| table.header.iter().position(|heading| heading_key(heading) == wanted));
    Ok(table.rows.iter().map(|row| columns.iter().find_map(|column| named(row.cell(*column)))).collect())
}

/// A table for people can be read only where each line ends with a UUID.
fn of_table(all: &[String]) -> Listed {
    let id = |line: &String| Some(EntryRef::Id(line.rsplit(' ').next()?.parse().ok()?));
    let rows: Vec<_> = all.iter().filter(|line| !line.ends_with("  ID")).map(id).collect();
    if rows.contains(&None) {
        Err("this is a table for people; print the list with --csv".into())
    } else {
        Ok(rows)
    }
}
