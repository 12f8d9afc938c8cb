//! Compares a schedule's rows with the ledger, and plans the commands that import them.

mod definitions;
mod folders;
mod series;

use std::collections::{BTreeMap, HashMap, HashSet};

use serde_json::Value;

use super::{
    ScheduleReport, ScheduleRow, Status,
    cells::ReadOptions,
    item::{DefaultDisposition, Item, Meaning, Unclear},
    layout::{Layout, nara, native},
    reading::SCHOOL_YEAR,
    report::ReviewCause,
    source::{self, Source},
};
use crate::{
    error::Result,
    exchange::{
        batch::Batch,
        error::ImportError,
        remedy::{Note, Remedy, Report},
        seals::Seals,
        sheet::Hints,
    },
    model::{
        Command, Cycle, EntryKind, Final, Formula, Instruction, Stated,
        formula::Term,
        name::{self, quote},
    },
    operations::Sender,
    query::Query,
    state::EntryIx,
};

pub struct ScheduleImport {
    pub report: ScheduleReport,
    pub batch: Batch,
}

impl Report for ScheduleImport {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        let ScheduleReport { rows, causes, notes, .. } = &mut self.report;
        let reasons = rows.iter_mut().filter_map(|row| row.reason.as_mut());
        reasons.chain(causes.iter_mut().map(|cause| &mut cause.cause)).chain(notes)
    }
}

impl ScheduleImport {
    pub fn plan(
        by: &Sender,
        bytes: &[u8],
        hints: &Hints,
        into: &str,
        default_disposition: Option<DefaultDisposition>,
    ) -> Result<Self, ImportError> {
        let view = by.view()?;
        let has_school_year = view
            .query(|query| Ok(query.at.state.catalog.cycles.newest(query.at.seq, SCHOOL_YEAR).is_some()))?;
        let Source { layout, mut items, columns, notes } =
            source::read(bytes, hints, ReadOptions { default_disposition, has_school_year })?;
        reconcile_repeats(&mut items);
        let mut import = view.query(|query| {
            let mut planner = Planner {
                query,
                layout,
                batch: Batch::default(),
                defined: HashMap::new(),
                matched: HashSet::new(),
                causes: BTreeMap::new(),
                notes: notes.clone(),
                names: items.iter().map(|item| name::fold(&series_name(&item.id)).into_owned()).collect(),
            };
            let top = planner.batch.ensure_container(query, into)?;
            let rows = items.iter().map(|item| planner.row(item, &top)).collect::<Result<_>>()?;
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
            Ok(Self {
                report: ScheduleReport {
                    layout: layout.name.into(),
                    rows,
                    absent,
                    notes: planner.notes,
                    columns: columns.clone(),
                    causes,
                    fiscal_year_end: query.at.settings().fiscal_year_end,
                },
                batch: planner.batch,
            })
        })?;
        drop(view);
        let hidden = folders::reach(by, &mut import.batch, &mut import.report.rows)?;
        if hidden > 0 {
            let note = format!("Skipped {} that you may not browse.", name::count(hidden, "record folder"));
            import.report.notes.push(note.into());
        }
        Ok(import)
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
        self.report
            .rows
            .iter()
            .any(|row| !row.changes.is_empty() || row.folders.iter().any(|folder| folder.updated))
    }
}

/// A name cannot contain a slash.
fn series_name(id: &str) -> String {
    id.replace('/', "-").replace('\n', " ")
}

/// Rows with one id are one series. If they disagree, they all need review.
fn reconcile_repeats(items: &mut [Item]) {
    let mut groups: HashMap<_, Vec<&mut Item>> = HashMap::new();
    for item in items.iter_mut().filter(|item| !matches!(item.meaning, Meaning::NotASeries(_))) {
        groups
            .entry(name::fold(&format!("{}/{}", item.parent, series_name(&item.id))).into_owned())
            .or_default()
            .push(item);
    }
    for group in groups.values_mut() {
        let Some((first, others)) = group.split_first_mut() else { continue };
        match others
            .iter()
            .find(|other| other.meaning != first.meaning || other.texts.first() != first.texts.first())
        {
            Some(other) => {
                let rows = format!("rows {} and {}", first.row, other.row);
                let reason = Unclear::new("several rows have the same id, and differ", rows);
                group.iter_mut().for_each(|item| item.meaning = Meaning::Unclear(reason.clone()));
            }
            None => others.iter_mut().for_each(|other| {
                other.meaning = Meaning::NotASeries(format!("it repeats row {}", first.row))
            }),
        }
    }
}

fn as_formula(cutoff: &Stated) -> Formula {
    let instruction = Instruction::from(cutoff.clone());
    let superseded = || Term { event: Some("superseded".into()), ..Term::default() }.into();
    if instruction.counts_from_supersession() { superseded() } else { instruction.when }
}

struct Planner<'a> {
    query: Query<'a>,
    layout: &'static Layout,
    batch: Batch,
    /// What this import defines, by kind and folded name.
    defined: HashMap<(&'static str, String), Value>,
    matched: HashSet<EntryIx>,
    /// The folded names that the file gives its series.
    names: HashSet<String>,
    /// The rows that need review, by cause.
    causes: BTreeMap<Note, Vec<usize>>,
    notes: Vec<Note>,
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
        let meaning = self.checked(&item.meaning);
        match &meaning {
            Meaning::Rules(rules) => {
                row.status = Status::Imported;
                row.ending = rules.schedule.as_ref().map(|schedule| schedule.ending);
                row.after = rules.schedule.as_ref().and_then(|schedule| schedule.after);
                row.cutoff = rules.cutoff.as_ref().map(Stated::in_words);
                row.when = rules.cutoff.as_ref().map(as_formula);
                row.reading = Some(rules.in_words());
                row.assumptions.clone_from(&rules.assumptions);
            }
            Meaning::Unclear(unclear) => {
                (row.status, row.reason) = (Status::NeedsReview, Some(unclear.clone()));
                let cause = Note { detail: String::new(), ..unclear.clone() };
                self.causes.entry(cause).or_default().push(item.row);
            }
            Meaning::Superseded(reason) | Meaning::NotASeries(reason) => {
                row.reason = Some(reason.as_str().into())
            }
        }
        self.batch.origin(format!("row {}", item.row));
        if matches!(meaning, Meaning::NotASeries(_)) {
            return Ok(row);
        }
        let parent = self.batch.ensure_container(self.query, &format!("{top}/{}", item.parent))?;
        let (named, existing) = self.locate(&parent, &item.id)?;
        let path = existing
            .filter(|_| self.query.entry_at(&named).is_err())
            .map_or(named.clone(), |moved| self.query.address(moved));
        self.matched.extend(existing);
        if existing.is_none() && matches!(meaning, Meaning::Superseded(_)) {
            return Ok(row);
        }
        row.path = Some(path.clone());
        if self.batch.first_mention(&path) {
            row.is_new = existing.is_none();
            self.batch.extend(row.is_new.then(|| Command::CreateSeries { path: path.clone() }));
            row.changes = self.update(item, &meaning, (&path, &named), existing)?;
            row.changes.retain(|_| existing.is_some());
        }
        Ok(row)
    }

    /// What the row means in this ledger.
    fn checked(&self, meaning: &Meaning) -> Meaning {
        let Meaning::Rules(rules) = meaning else { return meaning.clone() };
        let is_of_format_2 = matches!(rules.cutoff, Some(Stated::Formula(_)))
            || rules.schedule.as_ref().is_some_and(|schedule| schedule.ending == Final::Review);
        if is_of_format_2 && self.query.at.format() < 2 {
            let cause = "it needs a formula or a review, so the ledger must be upgraded first";
            return Meaning::Unclear(Unclear::new(cause, rules.in_words()).with(Remedy::Upgrade));
        }
        // A cycle that means something else here would move cutoff dates unseen.
        let differs = |cycle: &&Cycle| {
            let here = self.query.at.state.catalog.cycles.newest(self.query.at.seq, &cycle.name);
            here.is_some_and(|(_, here)| (&here.months, &here.weekdays) != (&cycle.months, &cycle.weekdays))
        };
        let Some(cycle) = rules.cycles.iter().find(differs) else { return meaning.clone() };
        Meaning::Unclear(Unclear::new(
            "this ledger has a different cycle of the same name",
            quote(&cycle.name),
        ))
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
