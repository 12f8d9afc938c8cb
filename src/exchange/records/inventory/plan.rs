//! The commands that file an inventory's records, less those that an earlier run filed.

use super::{InventoryOptions, rows::Record, series::SeriesFinder};
use crate::exchange::records::{FiledRecord, Filing, JOINED, Remarks, has_had_content};
use crate::{
    error::Result,
    exchange::batch::{Batch, Importer, find_marked, mark},
    filing::PeriodFolders,
    model::{
        Command,
        name::{self, quote},
    },
    query::Query,
    state::EntryIx,
};
use std::collections::HashMap;

pub fn plan(
    query: Query,
    by: Importer,
    records: &[Record],
    options: &InventoryOptions,
) -> Result<(Batch, Filing)> {
    let (finder, mut batch, mut filing) =
        (SeriesFinder::new(query, options.into)?, Batch::default(), Filing::empty());
    let (mut paths, mut seen, mut marks) = (HashMap::new(), HashMap::<_, usize>::new(), Vec::new());
    for record in records {
        if !paths.contains_key(&record.series) {
            batch.origin(format!("row {}, series column", record.row));
            let series = finder.find(&record.series).map_err(|error| batch.placed(0, error))?;
            paths.insert(&record.series, (series, query.address(series)));
        }
        // Rows that are alike in every cell are still separate records, told apart by their order.
        let fields: Vec<_> = record.fields.iter().map(|(field, value)| (name::fold(field), value)).collect();
        let cells = (
            paths.get(&record.series).map(|(series, _)| query.at.id(*series)),
            name::fold(&record.folder),
            name::fold(&record.title),
            record.exact_date,
            fields,
        );
        let identity = serde_json::json!(cells).to_string();
        let occurrence = seen.entry(mark(&identity).key).or_default();
        *occurrence += 1;
        marks.push(mark(&format!("{identity}{occurrence}")));
    }
    let (mut remarks, mut tries, mut folders) = (Remarks::default(), HashMap::new(), HashMap::new());
    let mut periods = options.by_date.map(|periods| PeriodFolders::new(query, periods.cycle));
    for ((record, earlier), mark) in records.iter().zip(find_marked(query, by.ledger, &marks)?).zip(marks) {
        let Some((series, series_path)) = paths.get(&record.series).filter(|_| earlier.is_none()) else {
            filing.already_there += 1;
            earlier.into_iter().for_each(|entry| compare(query, record, entry, &mut remarks));
            continue;
        };
        let source = format!("row {}", record.row);
        batch.origin(source.clone());
        let mut fields = record.fields.clone();
        let (folder, making) = match &mut periods {
            Some(periods) => {
                let named = record.folder_heading.clone().filter(|_| !record.folder.is_empty());
                fields.extend(named.map(|heading| (heading, record.folder.as_str().into())));
                periods.folder(*series, record.filed, query.day())?
            }
            None => {
                let folder = format!("{series_path}/{}", record.folder.replace('/', "-"));
                let first = *folders.entry(name::fold(&folder).into_owned()).or_insert(record);
                let making = named_folder(query, &folder, (first, record), &mut batch, &mut remarks)?;
                (folder, making)
            }
        };
        filing.folders += usize::from(making.is_some());
        batch.extend(making);
        let title = record.title.replace('/', "-");
        let title: String = title.chars().take(crate::model::limits::NAME_CHARS - 12).collect();
        let tried = tries.entry(name::fold(&format!("{folder}/{title}")).into_owned()).or_default();
        let path = batch.free_path(query, &folder, &title, tried);
        if !path.ends_with(&format!("/{}", record.title)) {
            let displaced = fields.insert("title".into(), record.title.as_str().into());
            fields.extend(displaced.map(|other| ("title (column)".into(), other)));
            let kind = "Named otherwise, because the title was taken, too long or held a slash; the field \
                `title` keeps it";
            remarks.add(kind, source.clone());
        }
        let (filed, file) = (record.filed, record.file.clone());
        batch
            .push_marked(Command::CreateDocument { path: path.clone(), filed, file, text: None }, Some(mark));
        batch
            .extend((!fields.is_empty()).then(|| Command::SetFields { entry: path.as_str().into(), fields }));
        let (filed, read_from) = (filed.unwrap_or(query.day()), record.read_from.clone());
        filing.records.push(FiledRecord { source, path, filed, read_from });
    }
    filing.filed = filing.records.len();
    filing.notes.extend(remarks.notes());
    Ok((batch, filing))
}

/// The command that makes the folder that `record` names, if one is needed. `first` is its first record.
fn named_folder(
    query: Query,
    path: &str,
    (first, record): (&Record, &Record),
    batch: &mut Batch,
    remarks: &mut Remarks,
) -> Result<Option<Command>> {
    let (one, other) = (quote(&first.folder), quote(&record.folder));
    if !name::same(&first.folder, &record.folder) {
        refuse!(
            Invalid,
            "rows {} and {}: a name holds no slash, so {one} and {other} would be one folder",
            first.row,
            record.row
        );
    }
    if first.folder != record.folder
        && batch.first_mention(&format!("spelling:{:?}", record.folder.as_bytes()))
    {
        let both = format!("{one} (row {}) and {other} (row {})", first.row, record.row);
        remarks.add("Taken as one folder, since letter case does not count", both);
    }
    if !batch.first_mention(path) {
        return Ok(None);
    }
    let is_there = query.entry_at(path).inspect(|_| remarks.add(JOINED, path.into())).is_ok();
    // Dated like its first record: dated today, it would start every record's retention afresh.
    Ok((!is_there).then(|| Command::CreateRecordFolder { path: path.into(), filed: record.filed }))
}

/// A second run changes no record, so it says where it would have filed another thing.
fn compare(query: Query, record: &Record, entry: EntryIx, remarks: &mut Remarks) {
    let (at, row) = (query.at, record.row);
    // A span with no end is dated by the day of the run.
    if let Some(filed) = record.filed.filter(|filed| *filed != at.filed(entry) && *filed < query.day()) {
        let example = format!("row {row} gives {filed}, and {} has {}", query.path(entry), at.filed(entry));
        remarks.add(
            "Warning: already there with another filing date, which `set-properties --filed` corrects",
            example,
        );
    }
    if record.file.as_ref().is_some_and(|file| !has_had_content(at, entry, file)) {
        remarks.add(
            "Warning: already there with other content, and left as it is",
            format!("row {row}, {}", query.path(entry)),
        );
    }
}
