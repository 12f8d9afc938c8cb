//! The rules that would be replaced, and the records whose last step would change.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    model::{Action, EntryKind, Final},
    query::Query,
    rules::{Course, Ending, Rule, retention},
    state::{AsOf, EntryIx, EntryMap},
};

#[derive(Default)]
pub struct DateChanges {
    /// Those that bring a date forward come first.
    pub changes: Vec<DateChange>,
    pub rules: Vec<RuleChange>,
    /// How many more records get another date, which the viewer may not browse.
    pub unlisted: usize,
}

/// The records of one folder that go from the same last step to the same other.
pub struct DateChange {
    /// The record's path, or the folder's if there are several.
    pub path: String,
    pub records: usize,
    pub before: String,
    pub after: String,
    pub is_sooner: bool,
    /// Whether the new date has come, where the old one had not.
    pub is_due_at_once: bool,
}

pub struct RuleChange {
    pub before: String,
    pub after: String,
    /// The series, folders and moved records that it concerns.
    pub paths: Vec<String>,
}

impl DateChanges {
    pub(super) fn between(before: Query, after: AsOf, tops: &BTreeSet<EntryIx>) -> Self {
        let mut endings_before = Endings::new(before.at);
        let mut endings_after = Endings::new(after);
        let has_come = |ending| matches!(ending, Some(Ending::Step(step)) if step.due <= before.day());
        let mut groups = BTreeMap::new();
        let mut unlisted = 0;
        let records = tops.iter().flat_map(|top| before.at.undisposed_documents(*top));
        for record in records.filter(|record| after.is_live(*record)) {
            let (old, new) = (endings_before.of(record), endings_after.of(record));
            if old == new {
                continue;
            }
            if !before.can_see(record) {
                unlisted += 1;
                continue;
            }
            let folder = before.at.folder_of_record(record).or(before.at.parent(record)).unwrap_or(record);
            let has_a_date = |ending: &Ending| matches!(ending, Ending::Step(_));
            let is_sooner =
                new.filter(has_a_date).is_some_and(|new| new.is_shorter_than(old.unwrap_or(Ending::Keep)));
            let key = (!is_sooner, folder, in_words(old), in_words(new));
            let (records, ..) = groups.entry(key).or_insert((0, record, has_come(new) && !has_come(old)));
            *records += 1;
        }
        let change =
            |((is_not_sooner, folder, old, new), (records, first, is_due_at_once)): ((bool, _, _, _), _)| {
                DateChange {
                    path: before.path(if records == 1 { first } else { folder }),
                    records,
                    before: old,
                    after: new,
                    is_sooner: !is_not_sooner,
                    is_due_at_once,
                }
            };
        Self {
            changes: groups.into_iter().map(change).collect(),
            rules: rules(before, after, tops),
            unlisted,
        }
    }
}

/// Each record's last step at one moment, as its folder's course has it.
struct Endings<'a> {
    at: AsOf<'a>,
    courses: EntryMap<Option<Course<'a>>>,
}

impl<'a> Endings<'a> {
    fn new(at: AsOf<'a>) -> Self {
        Self { at, courses: EntryMap::default() }
    }

    /// None: no rule governs it.
    fn of(&mut self, record: EntryIx) -> Option<Ending> {
        let at = self.at;
        let folder = at.folder_of_record(record).filter(|_| at.is_live(record))?;
        if let Some(course) = self.courses.entry(folder).or_insert_with(|| Course::expected(at, folder)) {
            return Some(course.final_step_in_turn(record).into());
        }
        let (_, schedule) = retention::instruction(at, folder).and(retention::schedule(at, folder))?;
        Some(if schedule.ending == Final::Keep { Ending::Keep } else { Ending::Undated })
    }
}

fn in_words(ending: Option<Ending>) -> String {
    let step = match ending {
        None => return "no due date".into(),
        Some(Ending::Keep) => return "kept, with no end in sight".into(),
        Some(Ending::Undated) => return "waiting for its retention to start".into(),
        Some(Ending::Step(step)) => step,
    };
    let verb = match step.action {
        Action::Destroy => "destroy",
        Action::Accession => "hand over",
        Action::Review => "review",
        Action::Transfer => "transfer",
    };
    format!("{verb} on {}", step.due)
}

/// An entry's first rule replaces nothing, so it is left out.
fn rules(before: Query, after: AsOf, tops: &BTreeSet<EntryIx>) -> Vec<RuleChange> {
    let at = before.at;
    let is_refiled = |entry: &EntryIx| {
        at.enclosing(*entry, EntryKind::RecordFolder) != after.enclosing(*entry, EntryKind::RecordFolder)
    };
    let plan = tops.iter().flat_map(|top| at.file_plan(*top));
    let refiled = tops.iter().flat_map(|top| at.records(*top)).filter(is_refiled);
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for entry in plan.chain(refiled) {
        let Some(old) = rule_of(at, entry) else { continue };
        let new = rule_of(after, entry);
        if new.as_ref().is_some_and(|new| new.defined == old.defined) || !before.can_see(entry) {
            continue;
        }
        let (old, new) = (rule_in_words(&old), new.as_ref().map_or("no rule".into(), rule_in_words));
        if old != new {
            groups.entry((old, new)).or_default().push(before.path(entry));
        }
    }
    groups.into_iter().map(|((before, after), paths)| RuleChange { before, after, paths }).collect()
}

fn rule_of(at: AsOf<'_>, entry: EntryIx) -> Option<Rule<'_>> {
    Rule::in_force(at, at.folder_of_record(entry).unwrap_or(entry))
}

fn rule_in_words(rule: &Rule) -> String {
    format!("cut off {}; {}", rule.instruction.in_words(), rule.schedule.in_words())
}
