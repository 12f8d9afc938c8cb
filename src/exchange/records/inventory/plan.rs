//! The commands that file an inventory's new records, and those that would update the others.

use std::collections::{BTreeSet, HashMap};

use super::{
    InventoryOptions,
    earlier::{self, Earlier, has_had_title},
    rows::Record,
    series::SeriesFinder,
    update::{self, Update},
};
use crate::{
    error::Result,
    exchange::{
        batch::Batch,
        records::{FiledRecord, Filing, JOINED, Remarks, has_had_content},
        remedy::{Note, Remedy},
        seals::{Seals, note_on_erased},
    },
    model::{
        Command, EntryKind, EntryRef, Fields, RequestKey,
        limits::NAME_CHARS,
        name::{self, quote},
    },
    operations::{PeriodFolders, Sender},
    query::Query,
    rules::exceptions::gone_since,
    state::EntryIx,
};

struct Planner<'a> {
    query: Query<'a>,
    batch: Batch,
    filing: Filing,
    remarks: Remarks,
    periods: Option<PeriodFolders<'a>>,
    /// By folded path: each named folder's first record, and how many names have been tried for a title.
    folders: HashMap<String, &'a Record>,
    tries: HashMap<String, usize>,
}

pub fn plan<'a>(
    query: Query<'a>,
    by: &Sender,
    records: &'a [Record],
    options: &InventoryOptions<'a>,
) -> Result<(Batch, Filing, Vec<Update>)> {
    let finder = SeriesFinder::new(query, options.into)?;
    let mut batch = Batch::default();
    let mut known = HashMap::new();
    let mut placed = Vec::new();
    for record in records {
        if !known.contains_key(&record.series) {
            batch.origin(format!("row {}, series column", record.row));
            known
                .insert(&record.series, finder.find(&record.series).map_err(|error| batch.placed(0, error))?);
        }
        placed.extend(known.get(&record.series).map(|series| (record, *series)));
    }
    let series = BTreeSet::from_iter(known.into_values());
    let paths: Vec<_> = series.iter().map(|series| query.address(*series)).collect();
    let sealing = options.seal.and_then(|keep| Seals::of(query, &paths, keep).add_to(&mut batch));
    let periods = options.by_date.map(|periods| PeriodFolders::new(query, periods.cycle));
    let (remarks, folders, tries) = Default::default();
    let mut planner = Planner { query, batch, filing: Filing::default(), remarks, periods, folders, tries };
    let mut there = Vec::new();
    for (&(record, series), earlier) in placed.iter().zip(earlier::find(query, by, &placed, options)?) {
        match earlier {
            Earlier::Filed(entry) => there.push((record, series, entry)),
            Earlier::New(mark, same_key) => {
                if let Some(other) = same_key {
                    let kind = "Warning: filed as new, because the record with the same key has another title, \
                        folder or date";
                    let kind = Note::from(kind).with(Remedy::MapKey);
                    planner.remarks.add(kind, format!("row {}, {}", record.row, query.path(other)));
                }
                planner.file(record, series, mark)?;
            }
        }
    }
    (planner.filing.filed, planner.filing.already_there) = (planner.filing.records.len(), there.len());
    let mut updates = Vec::new();
    for (record, series, entry) in there {
        updates.extend(planner.update(record, series, entry)?);
    }
    let erased = (planner.filing.filed > 0).then(|| note_on_erased(query, series)).flatten();
    planner.filing.notes.extend(sealing.into_iter().chain(erased).chain(planner.remarks.notes()));
    Ok((planner.batch, planner.filing, updates))
}

impl<'a> Planner<'a> {
    fn file(&mut self, record: &'a Record, series: EntryIx, mark: RequestKey) -> Result<()> {
        let source = format!("row {}", record.row);
        self.batch.origin(source.clone());
        let (folder, create) = self.folder(record, series)?;
        self.filing.folders += usize::from(create.is_some());
        self.batch.extend(create);
        let path = self.path(record, &folder);
        let mut fields = record.fields.clone();
        fields.extend(self.box_field(record));
        if !path.ends_with(&format!("/{}", record.title)) {
            let displaced = fields.insert("title".into(), record.title.as_str().into());
            fields.extend(displaced.map(|other| ("title (column)".into(), other)));
        }
        let filed = record.filed;
        let file = record.file.clone();
        let entry = EntryRef::from(path.as_str());
        self.batch
            .push_marked(Command::CreateDocument { path: path.clone(), filed, file, text: None }, Some(mark));
        self.batch.extend((!fields.is_empty()).then(|| Command::SetFields { entry: entry.clone(), fields }));
        for command in record.keeping.commands(&entry, None) {
            let kind = if matches!(command, Command::Freeze { .. }) {
                "Put on hold"
            } else {
                "Retained beyond its schedule"
            };
            self.remarks.add(kind, source.clone());
            self.batch.push(command);
        }
        let filed = filed.unwrap_or(self.query.day());
        let read_from = record.read_from.clone();
        self.filing.records.push(FiledRecord { source, path, filed, read_from });
        Ok(())
    }

    /// When filing by date, the box is a field.
    fn box_field(&self, record: &Record) -> Option<(String, serde_json::Value)> {
        let heading =
            record.folder_heading.clone().filter(|_| self.periods.is_some() && !record.folder.is_empty());
        heading.map(|heading| (heading, record.folder.as_str().into()))
    }

    /// The record's folder and, the first time, the command that makes it if it is not there.
    fn folder(&mut self, record: &'a Record, series: EntryIx) -> Result<(String, Option<Command>)> {
        if let Some(periods) = &mut self.periods {
            return periods.folder(series, record.filed, self.query.day());
        }
        let folder = format!("{}/{}", self.query.address(series), record.folder.replace('/', "-"));
        let first = *self.folders.entry(name::fold(&folder).into_owned()).or_insert(record);
        let create = named_folder(self.query, &folder, (first, record), &mut self.batch, &mut self.remarks)?;
        Ok((folder, create))
    }

    fn path(&mut self, record: &Record, folder: &str) -> String {
        let title: String = record.title.replace('/', "-").chars().take(NAME_CHARS - 12).collect();
        let tried = self.tries.entry(name::fold(&format!("{folder}/{title}")).into_owned()).or_default();
        let path = self.batch.free_path(self.query, folder, &title, tried);
        if !path.ends_with(&format!("/{}", record.title)) {
            let kind = "Renamed, because the title was taken, was too long or had a slash; the field \
                `title` keeps it";
            self.remarks.add(kind, format!("row {}", record.row));
        }
        path
    }

    fn update(&mut self, record: &'a Record, series: EntryIx, entry: EntryIx) -> Result<Option<Update>> {
        let query = self.query;
        let at = self.query.at;
        let source = format!("row {}", record.row);
        let is_there = at.is_live(entry) && gone_since(at, entry).is_none();
        let mut commands = Vec::new();
        match record.key.as_ref().filter(|_| query.can_see(entry)) {
            Some(_) if is_there => {
                commands = update::in_place(query, record, entry, self.box_field(record));
                let is_redated =
                    commands.iter().any(|(command, _)| matches!(command, Command::SetProperties { .. }));
                if !is_redated {
                    compare_dates(query, record, entry, &mut self.remarks);
                }
                commands.extend(self.relocate(record, series, entry, is_redated)?);
            }
            Some(_) => self.remarks.add("Deleted or disposed of since, and not updated", source.clone()),
            None => compare(query, record, entry, &mut self.remarks),
        }
        let keeping = record.keeping.commands(&at.id(entry).into(), Some((at, entry)));
        if keeping.is_empty() && query.can_see(entry) && record.keeping.disagrees_about_holds(at, entry) {
            let kind = "Warning: the row and the record disagree about a hold, which an import neither \
                releases nor renews";
            self.remarks.add(kind, source.clone());
        }
        commands.extend(keeping.into_iter().map(|command| {
            let words = match &command {
                Command::Retain { until: Some(until), .. } => format!("retained until {until}"),
                Command::Retain { .. } => "retained for ever".into(),
                _ => "put on hold".into(),
            };
            (command, words)
        }));
        Ok((!commands.is_empty()).then(|| Update { source, path: query.path(entry), commands }))
    }

    /// Gives the record its row's title and folder, unless it has had them.
    fn relocate(
        &mut self,
        record: &'a Record,
        series: EntryIx,
        entry: EntryIx,
        is_redated: bool,
    ) -> Result<Vec<(Command, String)>> {
        let query = self.query;
        let at = self.query.at;
        let id = EntryRef::Id(self.query.at.id(entry));
        let wanted = record.folder.replace('/', "-");
        let stood_there = at.node(entry).place.until(at.seq).iter().any(|(seq, _)| {
            let then = at.state.as_of(*seq);
            let folder = then
                .enclosing(entry, EntryKind::RecordFolder)
                .filter(|folder| then.parent(*folder) == Some(series));
            folder.is_some_and(|folder| match self.periods {
                Some(_) => !is_redated,
                None => name::same(then.name(folder), &wanted) || name::same(at.name(folder), &wanted),
            })
        });
        let mut commands = Vec::new();
        let here = query.address(at.parent(entry).unwrap_or(series));
        let (folder, create) = if stood_there { (here.clone(), None) } else { self.folder(record, series)? };
        commands.extend(create.map(|create| (create, format!("new folder {folder}"))));
        let moves = !name::same(&folder, &here);
        let is_titled = has_had_title(query, record, entry);
        let is_taken = moves && query.entry_at(&format!("{folder}/{}", at.name(entry))).is_ok();
        if !is_titled || is_taken {
            let is_respelled = !moves && name::same(at.name(entry), &record.title);
            let path = if is_respelled { record.title.clone() } else { self.path(record, &folder) };
            let name = path.rsplit('/').next().unwrap_or_default().to_owned();
            if name != record.title || at.field(entry, "title").is_some() {
                let fields = Fields::from_iter([("title".into(), record.title.as_str().into())]);
                commands.push((
                    Command::SetFields { entry: id.clone(), fields },
                    format!("title: {}", quote(&record.title)),
                ));
            }
            let words = format!("renamed to {}", quote(&name));
            commands.push((Command::Rename { entry: id.clone(), name }, words));
        }
        commands.extend(moves.then(|| {
            (Command::Move { entry: id, to: folder.as_str().into() }, format!("moved to {folder}"))
        }));
        Ok(commands)
    }
}

/// The command that makes the folder that `record` names, if one is needed. `first` is its first record.
fn named_folder(
    query: Query,
    path: &str,
    (first, record): (&Record, &Record),
    batch: &mut Batch,
    remarks: &mut Remarks,
) -> Result<Option<Command>> {
    let one = quote(&first.folder);
    let other = quote(&record.folder);
    if !name::same(&first.folder, &record.folder) {
        refuse!(
            Invalid,
            "rows {} and {}: a name cannot contain a slash, so {one} and {other} would be one folder",
            first.row,
            record.row
        );
    }
    if first.folder != record.folder
        && batch.first_mention(&format!("spelling:{:?}", record.folder.as_bytes()))
    {
        let both = format!("{one} (row {}) and {other} (row {})", first.row, record.row);
        remarks.add("Treated as one folder, because letter case is ignored", both);
    }
    if !batch.first_mention(path) {
        return Ok(None);
    }
    let is_there = query.entry_at(path).inspect(|_| remarks.add(JOINED, path.into())).is_ok();
    // Dated like its first record: dated today, it would start every record's retention afresh.
    Ok((!is_there).then(|| Command::CreateRecordFolder { path: path.into(), filed: record.filed }))
}

/// A row with no key does not update its record, so warn if its date or content differs.
fn compare(query: Query, record: &Record, entry: EntryIx, remarks: &mut Remarks) {
    compare_dates(query, record, entry, remarks);
    if record.file.as_ref().is_some_and(|file| !has_had_content(query.at, entry, file)) {
        let example = format!("row {}, {}", record.row, query.path(entry));
        remarks.add("Warning: already there with other content, and left as it is", example);
    }
}

fn compare_dates(query: Query, record: &Record, entry: EntryIx, remarks: &mut Remarks) {
    let at = query.at;
    let row = record.row;
    // A span with no end is dated by the day of the run.
    if let Some(filed) = record.filed.filter(|filed| *filed != at.filed(entry) && *filed < query.day()) {
        let example = format!("row {row} gives {filed}, and {} has {}", query.path(entry), at.filed(entry));
        let kind =
            Note::from("Warning: already there with another filing date").with(Remedy::CorrectFilingDate);
        remarks.add(kind, example);
    }
}
