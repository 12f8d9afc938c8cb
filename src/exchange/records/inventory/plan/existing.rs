//! The commands that bring a record that is already there into line with its row.

use super::{Planner, keeping_in_words};
use crate::{
    error::Result,
    exchange::{
        records::{
            Remarks, has_had_content,
            inventory::{
                custody::Member,
                history::Fact,
                likeness::has_had_title,
                numbering::Placed,
                rows::Record,
                update::{self, Update},
            },
        },
        remedy::{Note, Remedy},
    },
    model::{
        Command, EntryKind, EntryRef, Fields, PriorFact,
        name::{self, quote},
    },
    query::Query,
    rules::exceptions::gone_since,
    state::EntryIx,
};

impl<'a> Planner<'a> {
    pub(super) fn update(
        &mut self,
        row: &Placed<'a>,
        entry: EntryIx,
        may_update: bool,
    ) -> Result<Option<Update>> {
        let record = row.record;
        let query = self.query;
        let at = self.query.at;
        let source = format!("row {}", record.row);
        let is_there = at.is_live(entry) && gone_since(at, entry).is_none();
        let mut commands = Vec::new();
        match may_update && query.can_see(entry) {
            true if is_there => {
                commands = update::in_place(query, record, entry, self.box_field(record));
                let is_redated =
                    commands.iter().any(|(command, _)| matches!(command, Command::SetProperties { .. }));
                if !is_redated {
                    compare_dates(query, record, entry, &mut self.remarks);
                }
                let relocation = self.relocate(row, entry, is_redated)?;
                let stays = !relocation.iter().any(|(command, _)| matches!(command, Command::Move { .. }));
                commands.extend(relocation);
                commands.extend((is_redated && stays).then(|| self.redate_folder(record, entry)).flatten());
            }
            true if at.was_destroyed_elsewhere(entry) && record.fact(PriorFact::Destroyed).is_some() => {}
            true => self.remarks.add("Deleted or disposed of since, and not updated", source.clone()),
            false => compare(query, record, entry, &mut self.remarks),
        }
        if let Some(folder) = at.folder_of_record(entry).filter(|_| is_there && query.can_see(entry)) {
            let member =
                Member { row: record.row, custody: &record.custody, record: at.id(entry).to_string() };
            // A record that was moved since is no longer in its row's box.
            if self.periods.is_some() || name::same(at.name(folder), &row.folder) {
                self.boxes.add(&query.address(folder), member);
            }
            let is_new = |fact: &&Fact| at.attested(entry).all(|known| known.what != (fact.fact, fact.on));
            let facts = self.facts(record, &query.address(folder)).into_iter().filter(is_new);
            commands.extend(facts.map(|fact| (fact.command(at.id(entry).into()), fact.in_words())));
        }
        let keeping = record.keeping.commands(&at.id(entry).into(), Some((at, entry)));
        if keeping.is_empty() && query.can_see(entry) && record.keeping.disagrees_about_holds(at, entry) {
            let kind = "Warning: the row and the record disagree about a hold, which an import neither \
                releases nor renews";
            self.remarks.add(kind, source.clone());
        }
        commands.extend(keeping.into_iter().map(|command| (command.clone(), keeping_in_words(&command))));
        let redating = || Some(update::redating_mark(at, entry, at.node(entry).filed.until(at.seq).len()));
        Ok((!commands.is_empty()).then(|| Update {
            source,
            path: query.path(entry),
            commands,
            redating: redating(),
        }))
    }

    /// A folder is dated like its first record, so it has the same mistake, and would go on counting from it.
    fn redate_folder(&mut self, record: &Record, entry: EntryIx) -> Option<(Command, String)> {
        let at = self.query.at;
        let (folder, was) = (at.folder_of_record(entry)?, at.filed(entry));
        let filed = record.filed.filter(|filed| *filed < was && at.filed(folder) == was)?;
        let entry = at.id(folder).into();
        let command =
            Command::SetProperties { entry, cutoff: None, schedule: None, review: None, filed: Some(filed) };
        let is_first = self.batch.first_mention(&format!("redated:{}", at.id(folder)));
        is_first.then(|| (command, format!("its folder's date: {was} → {filed}")))
    }

    /// Gives the record its row's title and folder, unless it has had them.
    fn relocate(
        &mut self,
        row: &Placed<'a>,
        entry: EntryIx,
        is_redated: bool,
    ) -> Result<Vec<(Command, String)>> {
        let Placed { record, series, folder: wanted } = row;
        let query = self.query;
        let at = self.query.at;
        let id = EntryRef::Id(self.query.at.id(entry));
        let stood_there = at.node(entry).place.until(at.seq).iter().any(|(seq, _)| {
            let then = at.state.as_of(*seq);
            let folder = then
                .enclosing(entry, EntryKind::RecordFolder)
                .filter(|folder| then.parent(*folder) == Some(*series));
            folder.is_some_and(|folder| match self.periods {
                Some(_) => !is_redated,
                None => name::same(then.name(folder), wanted) || name::same(at.name(folder), wanted),
            })
        });
        let mut commands = Vec::new();
        let here = query.address(at.parent(entry).unwrap_or(*series));
        let (folder, create) = if stood_there { (here.clone(), None) } else { self.folder(row)? };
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
    let differing = record.filed.filter(|filed| *filed != at.filed(entry) && *filed < query.day());
    let open = update::has_become_open(at, record, entry).then(|| "no end".into());
    if let Some(filed) = differing.map(|filed| filed.to_string()).or(open) {
        let example = format!("row {row} gives {filed}, and {} has {}", query.path(entry), at.filed(entry));
        let kind =
            Note::from("Warning: already there with another filing date").with(Remedy::CorrectFilingDate);
        remarks.add(kind, example);
    }
}
