//! Compares a schedule's rows with the ledger, and gives the commands that would bring it in.

use std::collections::{HashMap, HashSet};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::{Item, Layout, Meaning, NEEDS_REVIEW, Rules, TEXT_FIELDS, nara, native};
use crate::{
    error::Result,
    exchange::{batch::Batch, sheet::Hints},
    model::{
        Command, EntryKind, Fields, Final, Period,
        name::{self, quote},
    },
    query::{Look, View},
    state::{AsOf, EntryIx, Property, Versions},
};

keywords! {
    /// What became of a row.
    Status, "status" {
        /// It is a series, with its cutoff instruction and schedule.
        Imported = "imported",
        /// It is a series with no schedule.
        NeedsReview = "needs_review",
        /// It makes no series.
        Skipped = "skipped",
    }
}

/// One row of a schedule.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScheduleRow {
    /// Its number in the file.
    pub row: usize,
    /// Its id.
    pub id: String,
    /// What became of it.
    pub status: Status,
    /// The final step, if it was imported.
    #[serde(rename = "final")]
    pub ending: Option<Final>,
    /// When that is due.
    pub after: Option<Period>,
    /// When folders are cut off.
    pub cutoff: Option<String>,
    /// Why it was not imported.
    pub reason: Option<String>,
    /// Its series.
    pub path: Option<String>,
    /// Whether the import creates that series.
    pub is_new: bool,
    /// What it changes in a series that was already there.
    pub changes: Vec<String>,
}

/// What importing a schedule does.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScheduleReport {
    /// What kind of table the file is: nara, purview, recordkeep or table.
    pub layout: String,
    /// One for each row of the file.
    pub rows: Vec<ScheduleRow>,
    /// Series that are there but not in the file. They are left as they are.
    pub absent: Vec<String>,
    /// What had to be assumed about the file.
    pub notes: Vec<String>,
}

impl ScheduleRow {
    pub fn in_words(&self) -> String {
        let cutoff = self.cutoff.as_deref().unwrap_or("never");
        match (&self.reason, self.ending, self.after) {
            (Some(reason), ..) => reason.clone(),
            (None, Some(ending), Some(after)) => {
                format!("cut off {cutoff}; {ending} {} later", after.in_words())
            }
            (None, Some(_), None) => "keep for ever".into(),
            (None, None, _) => "no schedule of its own".into(),
        }
    }
}

impl ScheduleReport {
    pub fn summary(&self) -> String {
        let [imported, unclear, skipped] = [Status::Imported, Status::NeedsReview, Status::Skipped]
            .map(|status| self.rows.iter().filter(|row| row.status == status).count());
        format!(
            "{}: {imported} imported, {unclear} for review, {skipped} skipped.",
            name::count(self.rows.len(), "row")
        )
    }
}

pub struct ScheduleImport {
    pub report: ScheduleReport,
    pub batch: Batch,
}

impl ScheduleImport {
    pub fn plan(view: &View, bytes: &[u8], hints: &Hints, into: &str) -> Result<Self> {
        let (layout, mut items, notes) = super::read(bytes, hints)?;
        reconcile_repeats(&mut items);
        view.look(|look| {
            let mut planner = Planner {
                look,
                layout,
                batch: Batch::default(),
                defined: HashMap::new(),
                met: HashSet::new(),
            };
            let top = planner.batch.ensure_container(look, into)?;
            let rows = items.iter().map(|item| planner.row(item, &top)).collect::<Result<_>>()?;
            let there = look.entry_at(&top).into_iter().flat_map(|top| look.at.children(top));
            let absent = there.filter(|entry| {
                look.at.kind(*entry) == EntryKind::Series
                    && look.can_see(*entry)
                    && !planner.met.contains(entry)
            });
            let absent = absent.map(|series| look.path(series)).collect();
            Ok(Self {
                report: ScheduleReport { layout: layout.name.into(), rows, absent, notes: notes.clone() },
                batch: planner.batch,
            })
        })
    }

    /// Whether it alters series that are already there, which a person should see first.
    pub fn has_changes(&self) -> bool {
        self.report.rows.iter().any(|row| !row.changes.is_empty())
    }
}

/// A name holds no slash.
fn series_name(id: &str) -> String {
    id.replace('/', "-").replace('\n', " ")
}

/// Rows with one id are one series. If they disagree, none of them is believed.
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
                let reason = format!("rows {} and {} have the same id, and differ", first.row, other.row);
                group.iter_mut().for_each(|item| item.meaning = Meaning::Unclear(reason.clone()));
            }
            None => others.iter_mut().for_each(|other| {
                other.meaning = Meaning::NotASeries(format!("it repeats row {}", first.row))
            }),
        }
    }
}

pub fn field_text(at: AsOf, entry: EntryIx, field: &str) -> String {
    at.field(entry, field)
        .map(|value| value.as_str().map_or_else(|| value.to_string(), Into::into))
        .unwrap_or_default()
}

struct Planner<'a> {
    look: Look<'a>,
    layout: &'static Layout,
    batch: Batch,
    /// What this import defines, by kind and folded name.
    defined: HashMap<(&'static str, String), Value>,
    met: HashSet<EntryIx>,
}

impl Planner<'_> {
    fn row(&mut self, item: &Item, top: &str) -> Result<ScheduleRow> {
        let mut row = ScheduleRow {
            row: item.row,
            id: item.id.clone(),
            status: Status::Skipped,
            ending: None,
            after: None,
            cutoff: None,
            reason: None,
            path: None,
            is_new: false,
            changes: Vec::new(),
        };
        let meaning = self.checked(&item.meaning);
        match &meaning {
            Meaning::Rules(rules) => {
                row.status = Status::Imported;
                (row.ending, row.after) = rules
                    .schedule
                    .as_ref()
                    .map_or((None, None), |schedule| (Some(schedule.ending), schedule.after));
                row.cutoff = rules.cutoff.as_ref().map(|cutoff| cutoff.in_words());
            }
            Meaning::Unclear(reason) => {
                (row.status, row.reason) = (Status::NeedsReview, Some(reason.clone()))
            }
            Meaning::Superseded(reason) | Meaning::NotASeries(reason) => row.reason = Some(reason.clone()),
        }
        self.batch.origin(format!("row {}", item.row));
        if matches!(meaning, Meaning::NotASeries(_)) {
            return Ok(row);
        }
        let parent = self.batch.ensure_container(self.look, &format!("{top}/{}", item.parent))?;
        let (path, existing) = self.locate(&parent, &item.id)?;
        self.met.extend(existing);
        if existing.is_none() && matches!(meaning, Meaning::Superseded(_)) {
            return Ok(row);
        }
        row.path = Some(path.clone());
        if self.batch.first_mention(&path) {
            row.is_new = existing.is_none();
            self.batch.extend(row.is_new.then(|| Command::CreateSeries { path: path.clone() }));
            row.changes = self.update(item, &meaning, &path, existing)?;
            row.changes.retain(|_| existing.is_some());
        }
        Ok(row)
    }

    /// A cycle that means something else here would move cutoff dates unseen.
    fn checked(&self, meaning: &Meaning) -> Meaning {
        let Meaning::Rules(rules) = meaning else { return meaning.clone() };
        let here =
            |name| self.look.at.state.catalog.cycles.newest(self.look.at.seq, name).map(|(_, cycle)| cycle);
        match rules.cycles.iter().find(|cycle| {
            here(&cycle.name)
                .is_some_and(|here| (&here.months, &here.weekdays) != (&cycle.months, &cycle.weekdays))
        }) {
            Some(cycle) => Meaning::Unclear(format!(
                "the cycle {} is defined otherwise in this ledger",
                quote(&cycle.name)
            )),
            None => meaning.clone(),
        }
    }

    fn locate(&self, parent: &str, id: &str) -> Result<(String, Option<EntryIx>)> {
        let name = series_name(id);
        // Editions of the GRS write "GRS_1.1.010" and "GRS 1.1.010" for the same item.
        let others = [name.replace('_', " "), name.replace(' ', "_")]
            .into_iter()
            .filter(|_| self.layout.name == nara::LAYOUT.name);
        let paths: Vec<_> = [name.clone()]
            .into_iter()
            .chain(others)
            .map(|name| format!("{}/{name}", parent.trim_end_matches('/')))
            .collect();
        match paths.iter().find_map(|path| Some((path, self.look.entry_at(path).ok()?))) {
            Some((path, found)) if self.look.at.kind(found) != EntryKind::Series => {
                refuse!(Exists, "{path} is already there, and is not a series")
            }
            Some((path, found)) if !self.look.may(crate::model::Right::Read, found) => {
                refuse!(Denied, "comparing {path} with its row needs the right read on it")
            }
            Some((path, found)) => Ok((path.clone(), Some(found))),
            None => Ok((paths.into_iter().next().unwrap_or_default(), None)),
        }
    }

    /// Adds the commands that make the series say what its row does, and describes them.
    fn update(
        &mut self,
        item: &Item,
        meaning: &Meaning,
        path: &str,
        existing: Option<EntryIx>,
    ) -> Result<Vec<String>> {
        let at = self.look.at;
        let stored = |field: &str| existing.map(|series| field_text(at, series, field)).unwrap_or_default();
        // An edition that lacks a column does not erase what an earlier one gave.
        let differing = TEXT_FIELDS
            .into_iter()
            .zip(&item.texts)
            .filter(|(field, text)| !text.is_empty() && stored(field).trim() != *text);
        let mut fields: Fields =
            differing.map(|(field, text)| (field.into(), text.as_str().into())).collect();
        let mut changes: Vec<_> = fields
            .iter()
            .map(|(field, text)| {
                format!("{field}: {} → {}", quote(&stored(field)), quote(text.as_str().unwrap_or_default()))
            })
            .collect();
        // While a row says what it said before, whatever a person has made of its series stands.
        let is_native = self.layout.name == native::LAYOUT.name;
        let withdrawn = matches!(meaning, Meaning::Superseded(reason) if stored("superseded") != *reason);
        if existing.is_none()
            || is_native
            || withdrawn
            || fields.contains_key("retention")
            || fields.contains_key("instruction")
        {
            let (rules, reason) = match meaning {
                Meaning::Rules(rules) => (&**rules, if is_native { item.marked.as_str() } else { "" }),
                Meaning::Unclear(reason) | Meaning::Superseded(reason) | Meaning::NotASeries(reason) => {
                    (&Rules::default(), reason.as_str())
                }
            };
            let parent =
                path.rsplit_once('/').and_then(|(parent, _)| self.batch.nearest_existing(self.look, parent));
            if rules.schedule.is_none()
                && !reason.is_empty()
                && !is_native
                && parent.is_some_and(|parent| at.property(parent, Property::Schedule).is_some())
            {
                refuse!(
                    Invalid,
                    "row {} needs review, but {path} would inherit a schedule; import into a place that has none",
                    item.row
                );
            }
            changes.extend(self.set_rules(rules, path, existing));
            if stored(NEEDS_REVIEW) != reason {
                fields.insert(NEEDS_REVIEW.into(), Some(reason).filter(|reason| !reason.is_empty()).into());
                changes.push(if reason.is_empty() {
                    "no longer needs review".into()
                } else {
                    format!("needs review: {reason}")
                });
            }
            fields.extend(withdrawn.then(|| ("superseded".into(), reason.into())));
        }
        self.batch.extend((!fields.is_empty()).then(|| Command::SetFields { entry: path.into(), fields }));
        Ok(changes)
    }

    fn set_rules(&mut self, rules: &Rules, path: &str, existing: Option<EntryIx>) -> Vec<String> {
        let (at, catalog, mut changes) = (self.look.at, &self.look.at.state.catalog, Vec::new());
        for cycle in &rules.cycles {
            if catalog.cycles.newest(at.seq, &cycle.name).is_none()
                && self.batch.first_mention(&format!("cycle:{}", cycle.name))
            {
                self.batch.push(Command::DefineCycle(cycle.clone()));
            }
        }
        for location in
            rules.schedule.iter().flat_map(|schedule| &schedule.transfers).map(|transfer| &transfer.location)
        {
            if catalog.locations.newest(at.seq, location).is_none()
                && self.batch.first_mention(&format!("location:{location}"))
            {
                self.batch.push(Command::DefineLocation { name: location.clone() });
            }
        }
        let current = |property| existing.and_then(|series| at.property(series, property));
        let cutoff = rules.cutoff.as_ref().map(|cutoff| {
            self.define("cutoff", &catalog.cutoffs, cutoff, (path, current(Property::Cutoff)), |name| {
                Command::DefineCutoff(crate::model::CutoffInstruction { name, ..cutoff.clone() })
            })
        });
        let schedule = rules.schedule.as_ref().map(|schedule| {
            self.define(
                "schedule",
                &catalog.schedules,
                schedule,
                (path, current(Property::Schedule)),
                |name| Command::DefineSchedule(crate::model::Schedule { name, ..schedule.clone() }),
            )
        });
        let was_cutoff = current(Property::Cutoff)
            .and_then(|name| catalog.cutoffs.newest(at.seq, name))
            .map(|(_, cutoff)| cutoff.in_words());
        let was_schedule = current(Property::Schedule)
            .and_then(|name| catalog.schedules.newest(at.seq, name))
            .map(|(_, schedule)| schedule.in_words());
        let settings = [
            (
                Property::Cutoff,
                "cutoff",
                cutoff,
                was_cutoff,
                rules.cutoff.as_ref().map(|cutoff| cutoff.in_words()),
            ),
            (
                Property::Schedule,
                "schedule",
                schedule,
                was_schedule,
                rules.schedule.as_ref().map(|schedule| schedule.in_words()),
            ),
            (
                Property::Review,
                "review",
                rules.review.clone().map(|name| (name, false)),
                current(Property::Review).map(Into::into),
                rules.review.clone(),
            ),
        ];
        let [cutoff, schedule, review] = settings.map(|(property, label, wanted, was, is)| {
            // Only our own file plan speaks of review cycles.
            let is_set = existing.is_some_and(|series| at.own_property(series, property).is_some())
                && (property != Property::Review || self.layout.name == native::LAYOUT.name);
            let patch = match &wanted {
                Some((name, _)) => current(property)
                    .is_none_or(|current| !name::same(current, name))
                    .then(|| Some(name.clone())),
                None => is_set.then_some(None),
            };
            let changed = patch.is_some() || wanted.is_some_and(|(_, redefined)| redefined);
            changes.extend(changed.then(|| {
                format!("{label}: {} → {}", was.unwrap_or("none".into()), is.unwrap_or("none".into()))
            }));
            patch
        });
        let any = cutoff.is_some() || schedule.is_some() || review.is_some();
        self.batch.extend(any.then(|| Command::SetProperties {
            entry: path.into(),
            cutoff,
            schedule,
            review,
            filed: None,
        }));
        changes
    }

    /// Finds or makes a definition that says what `wanted` does, and says whether it had to be made.
    /// It never redefines one that is not this series' own.
    fn define<T: Serialize>(
        &mut self,
        kind: &'static str,
        known: &Versions<T>,
        wanted: &T,
        (path, current): (&str, Option<&str>),
        command: impl Fn(String) -> Command,
    ) -> (String, bool) {
        let content = |definition: &T| {
            let mut json = serde_json::json!(definition);
            let name = json.as_object_mut().and_then(|json| json.remove("name"));
            (name.and_then(|name| Some(name.as_str()?.to_owned())).unwrap_or_default(), json)
        };
        let ((asked, wanted), id) = (content(wanted), path.rsplit('/').next().unwrap_or(path));
        let says = |name: &str| {
            self.defined
                .get(&(kind, name::fold(name).into()))
                .cloned()
                .or_else(|| Some(content(known.newest(self.look.at.seq, name)?.1).1))
        };
        let is_own = |name: &str| {
            name == path || (name::same(name, id) && current.is_some_and(|current| name::same(current, id)))
        };
        let names = [asked.as_str()]
            .into_iter()
            .chain(current.filter(|current| says(current).as_ref() == Some(&wanted)))
            .chain([id, path]);
        let name = names.filter(|name| !name.is_empty()).find(|name| match says(name) {
            Some(said) => is_own(name) || (said == wanted && (*name == asked || Some(*name) == current)),
            None => true,
        });
        let name = name.unwrap_or(path).to_owned();
        let is_new = says(&name).as_ref() != Some(&wanted);
        if is_new {
            self.defined.insert((kind, name::fold(&name).into()), wanted);
            self.batch.push(command(name.clone()));
        }
        (name, is_new)
    }
}
