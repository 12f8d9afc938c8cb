//! The commands that file an inventory's records, less those that an earlier run filed.

use super::{rows::Record, series::SeriesFinder};
use crate::exchange::records::Filing;
use crate::{
    error::Result,
    exchange::batch::{Batch, Importer, find_marked, mark},
    model::{
        Command,
        name::{self, count},
    },
    query::Look,
};
use std::collections::HashMap;

pub fn plan(look: Look, by: Importer, records: &[Record], into: Option<&str>) -> Result<(Batch, Filing)> {
    let (finder, mut batch, mut filing) = (SeriesFinder::new(look, into)?, Batch::default(), Filing::empty());
    let (mut paths, mut seen, mut marks) = (HashMap::new(), HashMap::<_, usize>::new(), Vec::new());
    for record in records {
        if !paths.contains_key(&record.series) {
            batch.origin(format!("row {}, series column", record.row));
            let series = finder.find(&record.series).map_err(|error| batch.placed(0, error))?;
            paths.insert(&record.series, (look.at.id(series), look.path(series)));
        }
        // Rows that are alike in every cell are still separate records, told apart by their order.
        let fields: Vec<_> = record.fields.iter().map(|(field, value)| (name::fold(field), value)).collect();
        let cells = (
            paths.get(&record.series).map(|(id, _)| id),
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
    let (mut renamed, mut tries) = (0, HashMap::new());
    for ((record, earlier), mark) in records.iter().zip(find_marked(look, by.ledger, &marks)?).zip(marks) {
        let Some((_, series)) = paths.get(&record.series).filter(|_| earlier.is_none()) else {
            filing.already_there += 1;
            continue;
        };
        batch.origin(format!("row {}", record.row));
        let folder = format!("{series}/{}", record.folder.replace('/', "-"));
        if batch.first_mention(&folder) && look.entry_at(&folder).is_err() {
            // Dated like its first record: dated today, it would start every record's retention afresh.
            batch.push(Command::CreateRecordFolder { path: folder.clone(), filed: record.filed });
            filing.folders += 1;
        }
        let (title, mut fields) = (record.title.replace('/', "-"), record.fields.clone());
        let title: String = title.chars().take(crate::model::limits::NAME_CHARS - 12).collect();
        let path = batch.free_path(
            look,
            &folder,
            &title,
            tries.entry(name::fold(&format!("{folder}/{title}")).into_owned()).or_default(),
        );
        if !path.ends_with(&format!("/{}", record.title)) {
            fields.insert("title".into(), record.title.as_str().into());
            renamed += 1;
        }
        batch.push_marked(
            Command::CreateDocument {
                path: path.clone(),
                filed: record.filed,
                file: record.file.clone(),
                text: None,
            },
            mark,
        );
        batch.extend((!fields.is_empty()).then(|| Command::SetFields { entry: path.into(), fields }));
        filing.filed += 1;
    }
    filing.notes.extend((renamed > 0).then(|| {
        format!(
            "The title of {} was taken or held a slash, so the name differs; the field `title` keeps it.",
            count(renamed, "record")
        )
    }));
    Ok((batch, filing))
}
