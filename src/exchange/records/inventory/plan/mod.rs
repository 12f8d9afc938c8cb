//! The commands that file an inventory's new records, and those that would update the others.

mod existing;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{
    InventoryOptions,
    custody::{Boxes, Member},
    earlier::{self, Earlier},
    history::Fact,
    numbering::{self, Placed},
    rows::Record,
    series::SeriesFinder,
    update::Update,
};
use crate::{
    error::Result,
    exchange::{
        batch::Batch,
        error::ImportError,
        records::{FiledRecord, Filing, JOINED, Remarks},
        remedy::{Note, Remedy},
        seals::{Seals, note_on_erased},
    },
    model::{
        Code, Command, EntryRef, PriorFact, RequestKey,
        limits::NAME_CHARS,
        name::{self, quote},
    },
    operations::{Description, PeriodFolders, Sender},
    query::Query,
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
    /// By a folder's address: the latest cutoff that one of its rows states, and that row.
    cutoffs: BTreeMap<String, (&'a Fact, usize)>,
    boxes: Boxes<'a>,
}

pub fn plan<'a>(
    query: Query<'a>,
    by: &Sender,
    records: &'a [Record],
    options: &InventoryOptions<'a>,
) -> Result<(Batch, Filing, Vec<Update>), ImportError> {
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
    let (mut remarks, filing, folders, tries, cutoffs, boxes) = Default::default();
    let rows = numbering::place(query, &placed, &mut remarks);
    let mut planner = Planner { query, batch, filing, remarks, periods, folders, tries, cutoffs, boxes };
    let mut there = Vec::new();
    for (row, earlier) in rows.iter().zip(earlier::find(query, by, &rows, options)?) {
        match earlier {
            Earlier::Unchanged(entry) => there.push((row, entry, false)),
            Earlier::Same(entry) => there.push((row, entry, true)),
            Earlier::Gone(entry) => {
                let (number, path) = (row.record.row, query.path(entry));
                planner.filing.problems.push(format!(
                    "row {number}: not filed, because it seems to be {path}, which has been disposed of"
                ));
            }
            Earlier::New(mark, same_key) => {
                if let Some(other) = same_key {
                    let kind = "Warning: filed as new, because the record with the same key has another title \
                        and folder";
                    let kind = Note::from(kind).with(Remedy::MapKey);
                    planner.remarks.add(kind, format!("row {}, {}", row.record.row, query.path(other)));
                }
                planner.file(row, mark)?;
            }
        }
    }
    (planner.filing.filed, planner.filing.already_there) = (planner.filing.records.len(), there.len());
    let mut updates = Vec::new();
    for (row, entry, may_update) in there {
        updates.extend(planner.update(row, entry, may_update)?);
    }
    updates.extend(planner.attest_cutoffs());
    updates.extend(planner.set_custody()?);
    let erased = (planner.filing.filed > 0).then(|| note_on_erased(query, series)).flatten();
    planner.filing.notes.extend(sealing.into_iter().chain(erased).chain(planner.remarks.notes()));
    Ok((planner.batch, planner.filing, updates))
}

impl<'a> Planner<'a> {
    fn file(&mut self, row: &Placed<'a>, mark: RequestKey) -> Result<()> {
        let (query, record) = (self.query, row.record);
        let source = format!("row {}", record.row);
        let existing = query
            .at
            .child(row.series, &row.folder)
            .filter(|folder| self.periods.is_none() && query.can_see(*folder));
        if let Some(folder) = existing.filter(|folder| query.at.has_ended_in_part(*folder)) {
            self.filing
                .problems
                .push(format!("{source}: not filed, because {} has been disposed of", query.path(folder)));
            return Ok(());
        }
        self.batch.origin(source.clone());
        let (folder, create) = self.folder(row)?;
        self.filing.folders += usize::from(create.is_some());
        self.batch.extend(create);
        let path = self.path(record, &folder);
        let mut remarks = Vec::new();
        remarks.extend(existing.map(|_| "joins a folder that was already there".into()));
        remarks.extend(
            (!path.ends_with(&format!("/{}", record.title)))
                .then(|| format!("renamed from {}", quote(&record.title))),
        );
        // Every record has its title as a field, so that a search by title does not find only the renamed ones.
        let mut fields = record.fields.clone();
        fields.extend(self.box_field(record));
        let displaced = fields.insert("title".into(), record.title.as_str().into());
        fields.extend(displaced.map(|other| ("title (column)".into(), other)));

        let entry = EntryRef::from(path.as_str());
        let create = Command::CreateDocument {
            path: path.clone(),
            filed: record.filed,
            file: record.file.clone(),
            text: None,
        };
        self.batch.push_marked(create, Some(mark));
        self.batch.extend(Description { fields, tags: Vec::new() }.commands(&entry));
        for fact in self.facts(record, &folder) {
            self.remarks
                .add(format!("Attested as {} before this import", fact.fact.in_words()), source.clone());
            remarks.push(fact.in_words());
            self.batch.push(fact.command(entry.clone()));
        }
        for command in record.keeping.commands(&entry, None) {
            let is_a_hold = matches!(command, Command::Freeze { .. });
            self.remarks
                .add(if is_a_hold { "Put on hold" } else { "Retained beyond its schedule" }, source.clone());
            remarks.push(keeping_in_words(&command));
            self.batch.push(command);
        }
        if record.fact(PriorFact::Destroyed).is_none() {
            self.boxes
                .add(&folder, Member { row: record.row, custody: &record.custody, record: path.clone() });
        }
        let filed = record.filed.unwrap_or(query.day());
        self.filing.records.push(FiledRecord {
            source,
            path,
            filed,
            read_from: record.read_from.clone(),
            remarks,
        });
        Ok(())
    }

    /// The facts to attest of the record itself, with its destruction last. A cutoff is put aside for its folder.
    fn facts(&mut self, record: &'a Record, folder: &str) -> Vec<&'a Fact> {
        let mut facts = Vec::new();
        for fact in &record.history {
            // A destroyed record must not be filed as a live one, so the rules are left to refuse that.
            if self.query.at.format() < 3 && fact.fact != PriorFact::Destroyed {
                let kind = Note::from(
                    "Warning: earlier history is kept only as fields until the ledger is upgraded",
                );
                self.remarks.add(kind.with(Remedy::Upgrade), format!("row {}", record.row));
            } else if fact.fact != PriorFact::CutOff {
                facts.push(fact);
            } else if self.cutoffs.get(folder).is_none_or(|(known, _)| known.on < fact.on) {
                self.cutoffs.insert(folder.into(), (fact, record.row));
            }
        }
        facts
    }

    /// An import can only put a folder's cutoff later, and leaves alone a day that a person has corrected.
    fn attest_cutoffs(&mut self) -> Vec<Update> {
        let (query, at) = (self.query, self.query.at);
        let mut updates = Vec::new();
        for (address, (fact, row)) in std::mem::take(&mut self.cutoffs) {
            let (source, command) = (format!("row {row}"), fact.command(address.as_str().into()));
            let Ok(folder) = query.entry_at(&address) else {
                self.remarks
                    .add("Attested as cut off before this import", format!("{address} on {}", fact.on));
                self.batch.origin(source);
                self.batch.push(command);
                continue;
            };
            let is_known =
                at.attested(folder).any(|known| known.what.0 == PriorFact::CutOff && known.what.1 >= fact.on)
                    || at.cut(folder).is_some_and(|cut| cut.eligible >= fact.on);
            updates.extend((!is_known).then(|| Update {
                redating: None,
                source,
                path: query.path(folder),
                commands: vec![(command, fact.in_words())],
            }));
        }
        updates
    }

    /// What is new gets its place, barcode and owner with the rest of the batch. For what is there, that is an update.
    fn set_custody(&mut self) -> Result<Vec<Update>> {
        let (query, mut updates) = (self.query, Vec::new());
        for setting in
            self.boxes.settings(self.periods.is_none()).map_err(|cause| Code::Invalid.because(cause))?
        {
            let (source, command) = (format!("row {}", setting.row), setting.command());
            match query.entry(&setting.address.as_str().into()) {
                Ok(entry) if setting.was_had_by(query.at, entry) => {}
                Ok(entry) => updates.push(Update {
                    redating: None,
                    source,
                    path: query.path(entry),
                    commands: vec![(command, setting.in_words())],
                }),
                Err(_) => {
                    self.remarks.add(setting.kind(), format!("{} ({})", setting.address, setting.in_words()));
                    self.batch.origin(source);
                    self.batch.push(command);
                }
            }
        }
        Ok(updates)
    }

    /// When filing by date, the box is a field.
    fn box_field(&self, record: &Record) -> Option<(String, serde_json::Value)> {
        let heading =
            record.folder_heading.clone().filter(|_| self.periods.is_some() && !record.folder.is_empty());
        heading.map(|heading| (heading, record.folder.as_str().into()))
    }

    /// The record's folder and, the first time, the command that makes it if it is not there.
    fn folder(&mut self, row: &Placed<'a>) -> Result<(String, Option<Command>)> {
        let Placed { record, series, .. } = *row;
        if let Some(periods) = &mut self.periods {
            return periods.folder(series, record.filed, self.query.day());
        }
        let folder = format!("{}/{}", self.query.address(series), row.folder);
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
}

fn keeping_in_words(command: &Command) -> String {
    match command {
        Command::Retain { until: Some(until), .. } => format!("retained until {until}"),
        Command::Retain { .. } => "retained for ever".into(),
        _ => "put on hold".into(),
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
