//! Compares a schedule's rows with the ledger, and plans the commands that import them.

mod definitions;
mod edition;
mod fiscal_year;
mod folders;
mod repeats;
mod series;

#[cfg(feature = "server")]
pub use edition::last_destination;

use std::collections::{BTreeMap, HashMap, HashSet};

use serde_json::Value;

use super::{
    ScheduleReport, ScheduleRow, Status,
    choices::Choices,
    item::{Item, Meaning, Rules, Unclear},
    layout::{Layout, nara, native},
    options::ScheduleOptions,
    reading::SCHOOL_YEAR,
    report::ReviewCause,
    source::{self, Source},
    words,
};
use crate::{
    error::Result,
    exchange::{
        batch::Batch,
        error::ImportError,
        remedy::{Note, Remedy, Report},
        seals::Seals,
    },
    model::{
        Command, Cycle, EntryKind, Final, Formula, Instruction, Stated,
        formula::Term,
        name::{self, quote},
    },
    operations::Sender,
    query::{Query, View, nearest_field},
    state::EntryIx,
};
use repeats::series_name;

pub struct ScheduleImport {
    pub report: ScheduleReport,
    pub batch: Batch,
    /// Whether it moves the end of the fiscal year under rules that are there already.
    moves_the_year_end: bool,
}

impl Report for ScheduleImport {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        let ScheduleReport { rows, causes, notes, .. } = &mut self.report;
        let reasons = rows.iter_mut().flat_map(|row| row.reason.iter_mut().chain(&mut row.other_reasons));
        reasons.chain(causes.iter_mut().map(|cause| &mut cause.cause)).chain(notes)
    }
}

impl ScheduleImport {
    pub fn plan(by: &Sender, bytes: &[u8], options: &ScheduleOptions) -> Result<Self, ImportError> {
        let view = by.view()?;
        let Source { layout, items, columns, notes, choices, .. } = read(&view, bytes, options)?;
        let (mut import, remembering) = view.query(|query| {
            let mut items = items.clone();
            repeats::reconcile(&mut items, |item| is_there(query, &options.into, item));
            let mut planner = Planner {
                query,
                layout,
                answers: &options.answers,
                batch: Batch::default(),
                defined: HashMap::new(),
                matched: HashSet::new(),
                causes: BTreeMap::new(),
                notes: notes.clone(),
                names: items.iter().map(|item| name::fold(&series_name(&item.id)).into_owned()).collect(),
                without_authority: 0,
            };
            let top = planner.batch.ensure_container(query, &options.into)?;
            let mut rows = items.iter().map(|item| planner.row(item, &top)).collect::<Result<Vec<_>>>()?;
            let fiscal_year = planner.fiscal_year(options.fiscal_year_end, &mut rows)?;
            let remembering = planner.remember(&top, &choices);
            if planner.without_authority > 0 {
                let note = format!(
                    "No authority is given for {} series whose records can be destroyed, so their certificates \
                     will cite none.",
                    planner.without_authority
                );
                planner.notes.push(Note::from(note).with(Remedy::MapAuthority));
            }
            let there = query.entry_at(&top).into_iter().flat_map(|top| query.at.children(top));
            let absent = there.filter(|entry| {
                query.at.kind(*entry) == EntryKind::Series
                    && query.can_see(*entry)
                    && !planner.matched.contains(entry)
            });
            let absent = absent.map(|series| query.path(series)).collect();
            let mut causes: Vec<_> =
                planner.causes.into_iter().map(|(cause, rows)| ReviewCause { cause, rows }).collect();
            causes.sort_by_key(|cause| (std::cmp::Reverse(cause.rows.len()), cause.rows.first().copied()));
            let import = Self {
                report: ScheduleReport {
                    layout: layout.name.into(),
                    rows,
                    absent,
                    notes: planner.notes,
                    columns: columns.clone(),
                    causes,
                    fiscal_year_end: fiscal_year.end,
                    fiscal_year_is_assumed: fiscal_year.is_assumed,
                },
                batch: planner.batch,
                moves_the_year_end: fiscal_year.moves_dates,
            };
            Ok((import, remembering))
        })?;
        drop(view);
        if let Some(command) = remembering {
            import.remember(by, command)?;
        }
        let hidden = folders::reach(by, &mut import.batch, &mut import.report.rows)?;
        if hidden > 0 {
            let note = format!("Skipped {} that you may not browse.", name::count(hidden, "record folder"));
            import.report.notes.push(note.into());
        }
        Ok(import)
    }

    /// A destination that cannot be changed, such as one on hold, need not stop the import.
    fn remember(&mut self, by: &Sender, command: Command) -> Result<()> {
        // A destination that is not there yet is made by the batch.
        match by.rehearse(&[by.request(command.clone())])?.pop() {
            Some(Err(refusal)) if refusal.code() != "not_found" => {
                let note =
                    format!("The choices for this edition will not be remembered for the next: {refusal}.");
                self.report.notes.push(note.into());
            }
            _ => {
                self.batch.origin("remembering the choices".into());
                self.batch.push(command);
            }
        }
        Ok(())
    }

    /// Also seals the series of the rows with these ids, or with none, of all rows.
    pub fn seal(&mut self, by: &Sender, ids: &[String], keep: &[String]) -> Result<()> {
        let series = || self.report.rows.iter().filter_map(|row| Some((row, row.path.as_ref()?)));
        if let Some(id) = ids.iter().find(|id| series().all(|(row, _)| !name::same(&row.id, id))) {
            let hint = name::suggest(id, series().map(|(row, _)| row.id.as_str())).unwrap_or_default();
            refuse!(NotFound, "no series of the file has the id {}, so it cannot be sealed{hint}", quote(id));
        }
        let wanted =
            series().filter(|(row, _)| ids.is_empty() || ids.iter().any(|id| name::same(&row.id, id)));
        let paths: Vec<_> = wanted.map(|(_, path)| path.clone()).collect();
        let seals = by.view()?.query(|query| Ok(Seals::of(query, &paths, keep)))?;
        self.report.notes.extend(seals.add_to(&mut self.batch));
        Ok(())
    }

    /// Whether it alters series that are already there, which a person should see first.
    pub fn has_changes(&self) -> bool {
        let alters =
            |row: &ScheduleRow| !row.changes.is_empty() || row.folders.iter().any(|folder| folder.updated);
        self.moves_the_year_end || self.report.rows.iter().any(alters)
    }
}

/// Reads the file with the choices for the last edition, unless it turns out to be another schedule.
fn read(view: &View, bytes: &[u8], options: &ScheduleOptions) -> Result<Source, ImportError> {
    let (has_school_year, last) = view.query(|query| {
        let has_school_year = query.at.state.catalog.cycles.newest(query.at.seq, SCHOOL_YEAR).is_some();
        Ok((has_school_year, edition::remembered(query, &options.into)))
    })?;
    let afresh = |note: Option<Note>| {
        let mut source = source::read(bytes, options, &Choices::default(), has_school_year)?;
        source.notes.extend(note);
        Ok(source)
    };
    let last = match last {
        Ok(last) if options.forget_choices => {
            let note = |choices| format!("The choices for the last edition are forgotten: {choices}.").into();
            return afresh(last.in_words().map(note));
        }
        Ok(last) => last,
        Err(note) => return afresh(Some(note)),
    };
    let source = match source::read(bytes, options, &last, has_school_year) {
        Err(_) if last != Choices::default() => {
            let note = "The file cannot be read with the choices for the last edition, so they are dropped.";
            return afresh(Some(note.into()));
        }
        source => source?,
    };
    let is_an_edition = |query: Query| source.items.iter().any(|item| is_there(query, &options.into, item));
    if source.uses_last_choices && !view.query(|query| Ok(is_an_edition(query)))? {
        let note =
            "None of the file's series is here yet, so the choices for the last import here are dropped.";
        return afresh(Some(note.into()));
    }
    Ok(source)
}

fn is_there(query: Query, into: &str, item: &Item) -> bool {
    let path = format!("{into}/{}/{}", item.parent, series_name(&item.id));
    !item.id.is_empty() && query.entry_at(&path).is_ok()
}

/// Puts a rule in the row's report.
fn show(rules: &Rules, row: &mut ScheduleRow) {
    row.status = Status::Imported;
    row.ending = rules.schedule.as_ref().map(|schedule| schedule.ending);
    row.after = rules.schedule.as_ref().and_then(|schedule| schedule.after);
    row.cutoff = rules.cutoff.as_ref().map(Stated::in_words);
    row.when = rules.cutoff.as_ref().map(as_formula);
    row.reading = Some(rules.in_words());
    row.assumptions.clone_from(&rules.assumptions);
}

fn as_formula(cutoff: &Stated) -> Formula {
    let instruction = Instruction::from(cutoff.clone());
    let superseded = || Term { event: Some("superseded".into()), ..Term::default() }.into();
    if instruction.counts_from_supersession() { superseded() } else { instruction.when }
}

struct Planner<'a> {
    query: Query<'a>,
    layout: &'static Layout,
    answers: &'a HashMap<usize, Rules>,
    batch: Batch,
    /// What this import defines, by kind and folded name.
    defined: HashMap<(&'static str, String), Value>,
    matched: HashSet<EntryIx>,
    /// The folded names that the file gives its series.
    names: HashSet<String>,
    /// The rows that need review, by cause.
    causes: BTreeMap<Note, Vec<usize>>,
    notes: Vec<Note>,
    /// How many series can end in destruction, and have no authority for it.
    without_authority: usize,
}

impl Planner<'_> {
    fn row(&mut self, item: &Item, top: &str) -> Result<ScheduleRow> {
        let mut row = ScheduleRow {
            row: item.row,
            id: item.id.clone(),
            title: item.text("title").into(),
            source: item.source.clone(),
            ..ScheduleRow::default()
        };
        let read = self.checked(&item.meaning);
        let answer = self.answers.get(&item.row).filter(|_| matches!(read, Meaning::Unclear(_)));
        let meaning = answer.map_or(read, |rules| self.checked(&Meaning::Rules(Box::new(rules.clone()))));
        let kept = match meaning {
            Meaning::NotASeries(_) => None,
            _ => self.series(item, (&meaning, answer.is_some()), top, &mut row)?,
        };
        match (meaning, kept) {
            (Meaning::Rules(rules), _) => show(&rules, &mut row),
            (Meaning::Unclear(_), Some(rules)) => {
                show(&rules, &mut row);
                row.reading = Some(format!("it keeps the rule that a person gave it: {}", rules.in_words()));
            }
            (Meaning::Unclear(causes), None) => {
                let mut causes = causes.0.into_iter();
                row.status = Status::NeedsReview;
                row.reason = causes.next();
                row.other_reasons = causes.collect();
                row.remarks = words::remarks(item);
                let cause = Note { detail: String::new(), ..row.reason.clone().unwrap_or_default() };
                self.causes.entry(cause).or_default().push(item.row);
            }
            (Meaning::Superseded(reason) | Meaning::NotASeries(reason), _) => {
                row.reason = Some(reason.into())
            }
        }
        if matches!(row.ending, Some(Final::Destroy | Final::Review)) && item.text("authority").is_empty() {
            let nearest = row.path.as_ref().and_then(|path| self.batch.nearest_existing(self.query, path));
            let authority = nearest_field(self.query.at, nearest.unwrap_or(EntryIx::ROOT), "authority");
            self.without_authority += usize::from(authority.is_none());
        }
        Ok(row)
    }

    /// Finds or makes the row's series, and updates it. Returns the rule that it keeps, if a person gave it one.
    fn series(
        &mut self,
        item: &Item,
        (meaning, is_answered): (&Meaning, bool),
        top: &str,
        row: &mut ScheduleRow,
    ) -> Result<Option<Rules>> {
        self.batch.origin(format!("row {}", item.row));
        let parent = self.batch.ensure_container(self.query, &format!("{top}/{}", item.parent))?;
        let (named, existing) = self.locate(&parent, &item.id)?;
        let path = existing
            .filter(|_| self.query.entry_at(&named).is_err())
            .map_or(named.clone(), |moved| self.query.address(moved));
        self.matched.extend(existing);
        if existing.is_none() && matches!(meaning, Meaning::Superseded(_)) {
            return Ok(None);
        }
        row.path = Some(path.clone());
        if !self.batch.first_mention(&path) {
            return Ok(None);
        }
        row.is_new = existing.is_none();
        self.batch.extend(row.is_new.then(|| Command::CreateSeries { path: path.clone() }));
        let update = self.update(item, (meaning, is_answered), (&path, &named), existing)?;
        row.changes = if row.is_new { Vec::new() } else { update.changes };
        Ok(update.kept)
    }

    /// What the row means in this ledger.
    fn checked(&self, meaning: &Meaning) -> Meaning {
        let Meaning::Rules(rules) = meaning else { return meaning.clone() };
        let is_of_format_2 = matches!(rules.cutoff, Some(Stated::Formula(_)))
            || rules.schedule.as_ref().is_some_and(|schedule| schedule.ending == Final::Review);
        if is_of_format_2 && self.query.at.format() < 2 {
            let cause = "it needs a formula or a review, so the ledger must be upgraded first";
            return Meaning::Unclear(Unclear::new(cause, rules.in_words()).with(Remedy::Upgrade).into());
        }
        // A cycle that means something else here would move cutoff dates unseen.
        let differs = |cycle: &&Cycle| {
            let here = self.query.at.state.catalog.cycles.newest(self.query.at.seq, &cycle.name);
            here.is_some_and(|(_, here)| (&here.months, &here.weekdays) != (&cycle.months, &cycle.weekdays))
        };
        let Some(cycle) = rules.cycles.iter().find(differs) else { return meaning.clone() };
        let cause = "this ledger has a different cycle of the same name";
        Meaning::Unclear(Unclear::new(cause, quote(&cycle.name)).into())
    }

    fn locate(&self, parent: &str, id: &str) -> Result<(String, Option<EntryIx>)> {
        let name = series_name(id);
        // Editions of the GRS write "GRS_1.1.010" and "GRS 1.1.010" for the same item.
        let others = [name.replace('_', " "), name.replace(' ', "_")]
            .into_iter()
            .filter(|_| self.layout.is(&nara::LAYOUT));
        let paths: Vec<_> = [name.clone()]
            .into_iter()
            .chain(others)
            .map(|name| format!("{}/{name}", parent.trim_end_matches('/')))
            .collect();
        let there = paths.iter().find_map(|path| Some((path, self.query.entry_at(path).ok()?)));
        match there.or_else(|| paths.iter().find_map(|path| Some((path, self.formerly_at(path)?)))) {
            Some((path, found)) if self.query.at.kind(found) != EntryKind::Series => {
                refuse!(Exists, "{path} is already there, and is not a series")
            }
            Some((path, found)) if !self.query.may(crate::model::Right::Read, found) => {
                refuse!(Denied, "comparing {path} with its row needs the right read on it")
            }
            Some((path, found)) => Ok((path.clone(), Some(found))),
            None => Ok((paths.into_iter().next().unwrap_or_default(), None)),
        }
    }

    /// The imported series that stood at `path` before it was renamed or moved, unless it now has a row of its own.
    fn formerly_at(&self, path: &str) -> Option<EntryIx> {
        let at = self.query.at;
        let (parent, wanted) = path.rsplit_once('/')?;
        let parent = self.query.entry_at(if parent.is_empty() { "/" } else { parent }).ok()?;
        let stood_there = |series: &EntryIx| {
            let mut earlier = at.node(*series).place.until(at.seq).iter().rev().skip(1);
            earlier.any(|(seq, place)| {
                place.parent == Some(parent) && name::same(at.state.as_of(*seq).name(*series), wanted)
            })
        };
        let belongs_to_the_row = |series: &EntryIx| {
            let is_imported = at.field_text(*series, "retention").is_some();
            let name = at.name(*series);
            let has_its_own_row = !name::same(name, wanted) && self.names.contains(&*name::fold(name));
            at.kind(*series) == EntryKind::Series && at.is_live(*series) && is_imported && !has_its_own_row
        };
        let ever = at.node(parent).children.iter().rev().copied();
        // Our own file plan states the whole tree.
        ever.filter(stood_there)
            .find(belongs_to_the_row)
            .filter(|series| !self.layout.is(&native::LAYOUT) && self.query.can_see(*series))
    }
}
