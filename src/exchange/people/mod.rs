//! Joiners, movers and leavers, from a directory's export.

mod columns;
mod groups;
mod plan;
mod renames;
mod rows;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    batch::Batch,
    error::{Cause, ImportError},
    mapping::Mapping,
    remedy::{Control, Note, Remedy, Report},
    sheet::{Columns, Table, is_workbook},
};
use crate::{
    error::Result,
    model::{
        Command, Keyword, Privilege,
        name::{self, count, quote},
    },
    operations::{Intent, Sender},
    query::Query,
    state::{AsOf, TrusteeIx},
};
use columns::{LEAVING, ROLES};
use groups::Governed;
use plan::Planner;
use rows::{Reader, find_user};

#[derive(Default)]
pub struct PeopleOptions {
    pub mapping: Mapping,
    /// The groups that the table governs. If empty, those of the ledger that it names.
    pub groups: Vec<String>,
    /// Whether the table lists everyone, so that a user who is not in it has left.
    pub everyone: bool,
    /// Users to leave alone, and groups whose members to leave alone.
    pub except: Vec<String>,
    /// How many users may be disabled for not being in the table.
    pub max_leavers: Option<usize>,
    /// Whether to enable a disabled user whom the table lists as active.
    pub rejoin: bool,
}

keywords! {
    /// What became of one person.
    PersonOutcome, "outcome" {
        /// They were added.
        Joined = "joined",
        /// Their name or groups changed.
        Changed = "changed",
        /// They were disabled.
        Left = "left",
        /// They were enabled again.
        Rejoined = "rejoined",
        /// The ledger still differs from the table, and a person has to decide.
        Differs = "differs",
        /// The ledger already agrees with the table.
        Unchanged = "unchanged",
        /// They were left alone on purpose.
        Skipped = "skipped",
    }
}

/// What an import of people did, or in a dry run would do.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PeopleReport {
    /// Whether nobody differs.
    pub ok: bool,
    /// One for each person in the table. If it lists everyone, then one for each enabled user who is not in it.
    pub rows: Vec<PersonRow>,
    /// The groups that are created.
    pub new_groups: Vec<String>,
    /// How many events it takes.
    pub events: usize,
    /// Assumptions and warnings.
    #[schemars(with = "Vec<String>")]
    pub notes: Vec<Note>,
}

/// One person.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PersonRow {
    /// Their first row in the file, if they have one.
    pub row: Option<usize>,
    /// Their user name, before any rename.
    pub user: String,
    /// Their full name.
    pub full_name: Option<String>,
    /// What became of them.
    pub outcome: PersonOutcome,
    /// Each change, in words.
    pub changes: Vec<String>,
    /// Why, where that is not plain.
    #[schemars(with = "String")]
    pub note: Note,
}

impl PersonRow {
    pub(crate) const COLUMNS: [&str; 6] = ["row", "user", "full name", "outcome", "changes", "note"];

    pub(crate) fn cells(&self) -> Vec<String> {
        vec![
            self.row.map(|row| row.to_string()).unwrap_or_default(),
            self.user.clone(),
            self.full_name.clone().unwrap_or_default(),
            self.outcome.to_string(),
            self.changes.join("; "),
            self.note.to_string(),
        ]
    }
}

impl PeopleReport {
    pub fn summary(&self) -> String {
        let counts = PersonOutcome::ALL.iter().filter_map(|outcome| {
            let people = self.rows.iter().filter(|row| row.outcome == *outcome).count();
            (people > 0).then(|| format!("{people} {outcome}"))
        });
        let groups = (!self.new_groups.is_empty()).then(|| count(self.new_groups.len(), "new group"));
        counts.chain(groups).collect::<Vec<_>>().join(", ") + "."
    }

    /// Whether it changes a user who is already there, and so must be confirmed.
    pub fn has_changes(&self) -> bool {
        self.rows.iter().any(|row| row.outcome != PersonOutcome::Joined && !row.changes.is_empty())
    }
}

/// A plan that the rules allow. Nothing is written until [`PeopleImport::run`].
pub struct PeopleImport {
    pub report: PeopleReport,
    batch: Batch,
}

impl Report for PeopleImport {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        self.report.notes.iter_mut().chain(self.report.rows.iter_mut().map(|row| &mut row.note))
    }
}

impl PeopleImport {
    pub fn plan(
        by: &Sender,
        bytes: &[u8],
        options: &PeopleOptions,
        intent: Intent,
    ) -> Result<Self, ImportError> {
        // The plan tells of every user, so this comes first.
        if let Err(denial) = by.require(Privilege::ManageTrustees) {
            by.check(&[by.request(Command::AddUser { name: by.author.actor.clone() })], intent)?;
            return Err(denial.into());
        }
        let hints = &options.mapping.hints;
        hints.check_roles(ROLES)?;
        let table = Table::read(bytes, hints, &|header| columns::fit(header, hints))?;
        hints.check_columns(&table.header)?;
        check_whole(bytes, &table)?;
        let token_holders = if options.everyone { by.ledger.token_holders()? } else { Vec::new() };
        let import = by.view()?.query(|query| {
            let importer = query.user(&by.author.actor)?;
            Ok(Self::of(query, importer, &table, options, &token_holders))
        })??;
        if let Err(refusal) = import.batch.run(by, true) {
            // This logs a denial; the first error has the row.
            _ = by.check(&import.batch.requests(by), intent);
            return Err(refusal.into());
        }
        Ok(import)
    }

    /// All or nothing.
    pub fn run(&self, by: &Sender) -> Result<()> {
        self.batch.run(by, false).map(drop)
    }

    fn of(
        query: Query,
        importer: TrusteeIx,
        table: &Table,
        options: &PeopleOptions,
        token_holders: &[String],
    ) -> Result<Self, ImportError> {
        let (at, mapping) = (query.at, &options.mapping);
        if table.rows.is_empty() {
            return Err(Cause::Nobody.into());
        }
        let columns = columns::find(table, &mapping.hints, |name| find_user(at, name).is_some())?;
        check_options(options, &columns)?;
        let reader = Reader { at, today: query.day(), table, columns: &columns, mapping };
        let mut people = reader.read()?;
        renames::settle(at, &mut people, mapping.treat_as)?;
        let in_table = Vec::from_iter(people.iter().flat_map(|person| &person.groups).map(String::as_str));
        let governed = Governed::new(at, &in_table, &options.groups)?;
        let mut left_alone =
            options.except.iter().map(|name| excepted(at, name)).collect::<Result<Vec<_>, _>>()?;
        // Leaving someone's only row out must not make them a leaver.
        let left_out = table.rows.iter().filter(|row| reader.is_left_out(row));
        let left_out = left_out.filter_map(|row| find_user(at, row.cell(columns.of("user"))));
        left_alone.extend(left_out.filter(|user| people.iter().all(|person| person.user != Some(*user))));
        let planner = Planner {
            at,
            options,
            importer,
            governed: &governed,
            excepted: left_alone,
            token_holders: token_holders.iter().filter_map(|name| at.find_trustee(name)).collect(),
        };

        let mut notes = [table.notes.clone(), reading(&reader, options), governed.notes.clone()].concat();
        notes.extend(planner.ungoverned(&people).filter(|_| columns.of("groups").is_some()));
        if !planner.takes_full_names() && people.iter().any(|person| person.full_name.is_some()) {
            notes.push(
                Note::from("Full names are skipped until the ledger is upgraded.").with(Remedy::Upgrade),
            );
        }
        let absent = planner.absent(&people, &mut notes)?;
        let mut batch = Batch::default();
        batch.extend(governed.new.iter().map(|name| Command::AddGroup { name: name.clone() }));
        let planned = people.iter().map(|person| planner.listed(person)).chain(absent);
        let rows: Vec<_> = planned.map(|planned| planned.add_to(&mut batch)).collect();
        let ok = rows.iter().all(|row| row.outcome != PersonOutcome::Differs);
        let report = PeopleReport { ok, rows, new_groups: governed.new.clone(), events: batch.len(), notes };
        Ok(Self { report, batch })
    }
}

/// A download that broke off usually ends in the middle of a row, which would then lose its groups.
fn check_whole(bytes: &[u8], table: &Table) -> Result<(), ImportError> {
    let ends_a_line = bytes.iter().rfind(|byte| **byte != 0).is_some_and(|byte| b"\r\n".contains(byte));
    let width = table.header.len();
    match table.rows.split_last() {
        Some((last, others))
            if !ends_a_line
                && !is_workbook(bytes)
                && last.cells.len() < width
                && others.iter().all(|row| row.cells.len() >= width) =>
        {
            Err(Cause::CutShort.at(format!("row {}", last.number)).into())
        }
        _ => Ok(()),
    }
}

fn check_options(options: &PeopleOptions, columns: &Columns) -> Result<(), Cause> {
    if !options.groups.is_empty() && columns.of("groups").is_none() {
        return Err(Cause::BadOption(
            Control::Groups,
            "you named groups, but no column has the role groups".into(),
        ));
    }
    if options.max_leavers.is_some() && !options.everyone {
        let cause = "a limit on absent users applies only to a table that lists everyone";
        return Err(Cause::BadOption(Control::MaxLeavers, cause.into()));
    }
    Ok(())
}

fn excepted(at: AsOf, wanted: &str) -> Result<TrusteeIx, Cause> {
    at.find_trustee(wanted).ok_or_else(|| {
        let hint =
            name::suggest(wanted, at.trustees().map(|trustee| at.trustee_name(trustee))).unwrap_or_default();
        Cause::BadOption(
            Control::Except,
            format!("there is no user or group {} to leave alone{hint}", quote(wanted)),
        )
    })
}

/// Which columns and rows were read, and which were not.
fn reading(reader: &Reader, options: &PeopleOptions) -> Vec<Note> {
    let Reader { table, columns, .. } = *reader;
    let all = 0..table.header.len();
    let read = all
        .clone()
        .filter_map(|column| Some(format!("{} as {}", table.name_of(column), columns.role(column)?)));
    let mut notes = vec![Note::from(format!("Columns read: {}.", Vec::from_iter(read).join(", ")))];
    let unread = all.filter(|column| columns.is_free(*column) && table.cells(*column).next().is_some());
    let unread = Vec::from_iter(unread.map(|column| table.name_of(column))).join(", ");
    notes.extend((!unread.is_empty()).then(|| format!("Columns not read: {unread}.").into()));
    let left_out = table.rows.iter().filter(|row| reader.is_left_out(row));
    let left_out = Vec::from_iter(left_out.map(|row| row.number.to_string())).join(", ");
    notes.extend((!left_out.is_empty()).then(|| format!("Rows left out: {left_out}.").into()));
    if !columns.has_any(&LEAVING) && !options.everyone {
        let remedy = Remedy::Use("if one does", Control::Map, "status=COLUMN".into());
        notes.push(Note::from("No column says who has left, so nobody is disabled.").with(remedy));
    }
    notes
}
