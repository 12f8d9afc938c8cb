//! Updates the records that an earlier run filed, as far as the rules allow.

use std::collections::HashSet;

use super::rows::Record;
use crate::{
    error::Result,
    exchange::{
        batch::{Batch, mark},
        records::{Filing, UpdatedRecord, has_had_content},
    },
    model::{Command, Day, EntryRef, Fields, RequestKey, name::quote},
    operations::Sender,
    query::Query,
    state::{AsOf, EntryIx},
};

pub struct Update {
    pub source: String,
    pub path: String,
    /// Each with what it does.
    pub commands: Vec<(Command, String)>,
    /// For the first command that changes a filing date.
    pub redating: Option<RequestKey>,
}

impl Update {
    pub fn keeps_longer(&self) -> bool {
        self.commands
            .iter()
            .any(|(command, _)| matches!(command, Command::Freeze { .. } | Command::Retain { .. }))
    }
}

/// The mark of an import's change to the record's filing date, after `changes` earlier ones.
pub fn redating_mark(at: AsOf, entry: EntryIx, changes: usize) -> RequestKey {
    mark(&format!("filed\0{}\0{changes}", at.id(entry)))
}

/// Whether a row leaves its span open, although its record has only ever counted from a day in the past.
pub fn has_become_open(at: AsOf, record: &Record, entry: EntryIx) -> bool {
    let entered = at.state.journal.day(at.node(entry).created());
    record.open_end.is_some() && at.node(entry).filed.until(at.seq).iter().all(|(_, had)| *had < entered)
}

/// Gives a record its row's fields. Its date and content count only if the record never had them, so that
/// the same file does not undo a person's correction.
pub fn in_place(
    query: Query,
    record: &Record,
    entry: EntryIx,
    more: Option<(String, serde_json::Value)>,
) -> Vec<(Command, String)> {
    let at = query.at;
    let id = || EntryRef::Id(query.at.id(entry));
    let mut commands = Vec::new();
    let given = record
        .fields
        .iter()
        .chain(more.iter().map(|(field, value)| (field, value)))
        .map(|(field, value)| (field, value.as_str()));
    let differing =
        given.chain(record.blank.iter().map(|field| (field, None))).filter_map(|(field, value)| {
            let now = at.field_text(entry, field);
            let words = format!(
                "{field}: {} → {}",
                quote(now.as_deref().unwrap_or_default()),
                quote(value.unwrap_or_default())
            );
            (now.as_deref() != value && field != "title").then(|| ((field.clone(), value.into()), words))
        });
    let (fields, words): (Fields, Vec<_>) = differing.unzip();
    // A span with no end is dated by the day of the run, which counts only when its cell has just come to say so.
    let is_reworded = fields.values().any(|value| value.as_str().unwrap_or_default() == record.read_from);
    let is_reopened = record.open_end.as_ref().is_some_and(|end| fields.contains_key(end))
        || has_become_open(at, record, entry);
    if !fields.is_empty() {
        commands.push((Command::SetFields { entry: id(), fields }, words.join(", ")));
    }
    let dates = at.node(entry).filed.until(at.seq);
    // An import may take back its own change to an earlier date.
    let is_ours =
        || at.state.find_request(&redating_mark(at, entry, dates.len().saturating_sub(1))).next().is_some();
    let is_new = |filed: &Day| {
        (dates.iter().all(|(_, had)| had != filed) || (*filed > at.filed(entry) && is_ours()))
            && (is_reworded || *filed < query.day())
    };
    let today = Some(query.day()).filter(|today| is_reopened && *today > at.filed(entry));
    if let Some(filed) = record.filed.filter(is_new).or(today) {
        let command = Command::SetProperties {
            entry: id(),
            cutoff: None,
            schedule: None,
            review: None,
            filed: Some(filed),
        };
        commands.push((command, format!("filed: {} → {filed}", at.filed(entry))));
    }
    if let Some(file) = record.file.as_ref().filter(|file| !has_had_content(at, entry, file)) {
        commands.push((
            Command::ReplaceContent { entry: id(), file: Some(file.clone()), text: None },
            "new content".into(),
        ));
    }
    commands
}

/// Adds to the batch what the rules allow. What they refuse is a problem, and stops nothing else.
pub fn add_allowed(updates: Vec<Update>, by: &Sender, batch: &mut Batch, filing: &mut Filing) -> Result<()> {
    if updates.is_empty() {
        return Ok(());
    }
    let mut trial = batch.requests(by);
    let before = batch.len();
    let commands = || updates.iter().flat_map(|update| update.commands.iter().map(|(command, _)| command));
    trial.extend(commands().map(|command| by.request(command.clone())));
    let outcomes: Vec<_> = by.rehearse(&trial)?.into_iter().skip(before).collect();
    let moved = commands().zip(&outcomes).filter_map(|(command, outcome)| match (command, outcome) {
        (Command::Move { to, .. }, Ok(())) => Some(to.to_string()),
        _ => None,
    });
    let entered = moved.collect::<HashSet<_>>();
    let mut outcomes = outcomes.into_iter();
    for Update { source, path, commands, mut redating } in updates {
        batch.origin(source.clone());
        let mut changes = Vec::new();
        for ((command, words), outcome) in commands.into_iter().zip(outcomes.by_ref()) {
            match (outcome, &command) {
                (Err(refusal), _) => filing.problems.push(format!("{source}: not done ({words}): {refusal}")),
                (Ok(()), Command::CreateRecordFolder { path, .. }) if !entered.contains(path) => {}
                (Ok(()), _) => {
                    filing.folders += usize::from(matches!(command, Command::CreateRecordFolder { .. }));
                    let mark = redating.take_if(|_| matches!(command, Command::SetProperties { .. }));
                    batch.push_marked(command, mark);
                    changes.push(words);
                }
            }
        }
        filing.updated.extend((!changes.is_empty()).then_some(UpdatedRecord { source, path, changes }));
    }
    Ok(())
}
