//! The commands that bring the ledger's users into line with the table.

use std::collections::{BTreeSet, HashSet};

use super::{
    PeopleOptions, PersonOutcome as Outcome, PersonRow,
    groups::{Governed, examples},
    renames,
    rows::Person,
};
use crate::{
    exchange::{
        batch::Batch,
        error::Cause,
        remedy::{Control, Note, Remedy},
    },
    model::{
        Command, Privilege, Privileges,
        name::{self, count, quote},
    },
    rules::Principal,
    state::{AsOf, TrusteeIx},
};

/// More absent users than this, and than a tenth of all, suggest a table that was filtered or cut off.
const USUAL_LEAVERS_MAX: usize = 3;
const FULL_NAMES_FORMAT: u32 = 3;
const OWN_ACCESS: &str = "An import never changes the importer's own name or access; do that separately.";

pub struct Planner<'a> {
    pub at: AsOf<'a>,
    pub options: &'a PeopleOptions,
    pub importer: TrusteeIx,
    pub governed: &'a Governed,
    /// The users and groups that the import leaves alone.
    pub excepted: Vec<TrusteeIx>,
    pub token_holders: HashSet<TrusteeIx>,
}

/// One person's row of the report, and the commands behind it.
pub struct Planned(pub PersonRow, pub Vec<Command>);

impl Planned {
    fn new(row: Option<usize>, user: &str, full_name: Option<&str>) -> Self {
        let (user, full_name) = (user.into(), full_name.map(Into::into));
        let (changes, note) = Default::default();
        Self(PersonRow { row, user, full_name, outcome: Outcome::Unchanged, changes, note }, Vec::new())
    }

    fn change(&mut self, words: impl Into<String>, command: Command) {
        self.0.changes.push(words.into());
        self.1.push(command);
    }

    fn ends(mut self, outcome: Outcome, note: impl Into<Note>) -> Self {
        (self.0.outcome, self.0.note) = (outcome, note.into());
        self
    }

    fn leaves(mut self, note: &str) -> Self {
        self.change("disabled", Command::DisableUser { name: self.0.user.clone() });
        self.ends(Outcome::Left, note)
    }

    pub fn add_to(self, batch: &mut Batch) -> PersonRow {
        batch.origin(
            self.0
                .row
                .map_or_else(|| format!("the user {}", quote(&self.0.user)), |row| format!("row {row}")),
        );
        batch.extend(self.1);
        self.0
    }
}

impl Planner<'_> {
    fn is_excepted(&self, user: TrusteeIx) -> bool {
        !self.excepted.is_empty() && {
            let user = Principal::of(self.at, user);
            self.excepted.iter().any(|excepted| user.is(*excepted))
        }
    }

    pub fn listed(&self, person: &Person) -> Planned {
        let (at, full_name) = (self.at, person.full_name.as_deref());
        let Some(user) = person.user else {
            let mut planned = Planned::new(Some(person.row), &person.name, full_name);
            if person.has_left {
                return planned.ends(Outcome::Skipped, "They have left, and are not a user here.");
            }
            planned.change("added", Command::AddUser { name: person.name.clone() });
            self.set_full_name(&mut planned, person, None);
            self.set_groups(&mut planned, person);
            return planned.ends(Outcome::Joined, "");
        };
        let (trustee, name) = (at.state.trustee(user), at.trustee_name(user));
        let had = trustee.full_name(at.seq);
        let mut planned = Planned::new(Some(person.row), name, full_name.or(had));
        let has_former_name = !person.is_renamed && !name::same(name, &person.name);
        let note =
            has_former_name.then(|| format!("The table has their former name, {}.", quote(&person.name)));
        let note = note.unwrap_or_default();
        match (person.has_left, trustee.is_disabled(at.seq)) {
            _ if self.is_excepted(user) => {
                return planned.ends(Outcome::Skipped, "You made an exception of them.");
            }
            (true, true) => return planned,
            (true, false) if user == self.importer => return planned.ends(Outcome::Differs, OWN_ACCESS),
            (true, false) => return planned.leaves(&note),
            // Someone may have disabled them on purpose, and enabling brings back all that they had.
            (false, true) if !self.options.rejoin => {
                let remedy =
                    Remedy::Use("to give back all their earlier access", Control::Rejoin, String::new());
                let note = Note::from("They are active in the table, but stay disabled here.").with(remedy);
                return planned.ends(Outcome::Differs, note);
            }
            (false, true) => planned.change("enabled", Command::EnableUser { name: name.into() }),
            (false, false) => {}
        }
        self.set_full_name(&mut planned, person, had);
        let without_access = planned.1.len();
        self.set_groups(&mut planned, person);
        if person.is_renamed {
            planned
                .change(format!("renamed to {}", person.name), Command::rename_trustee(name, &person.name));
        }
        if user == self.importer && planned.1.len() > without_access {
            planned.1.truncate(without_access);
            let withheld = planned.0.changes.split_off(without_access).join("; ");
            return planned.ends(Outcome::Differs, format!("Not done: {withheld}. {OWN_ACCESS}"));
        }
        if trustee.is_disabled(at.seq) {
            return planned
                .ends(Outcome::Rejoined, "Their earlier rights, privileges, password and tokens return.");
        }
        let outcome = if planned.1.is_empty() { Outcome::Unchanged } else { Outcome::Changed };
        planned.ends(outcome, note)
    }

    pub fn takes_full_names(&self) -> bool {
        self.at.format() >= FULL_NAMES_FORMAT
    }

    fn set_full_name(&self, planned: &mut Planned, person: &Person, had: Option<&str>) {
        let wanted =
            person.full_name.as_deref().filter(|wanted| Some(*wanted) != had && self.takes_full_names());
        let Some(wanted) = wanted else { return };
        let words = had.map_or("full name set".into(), |had| format!("full name was {had}"));
        planned.change(words, Command::set_full_name(&planned.0.user, wanted));
    }

    fn set_groups(&self, planned: &mut Planned, person: &Person) {
        let at = self.at;
        let wanted: BTreeSet<_> = person.groups.iter().map(|group| Governed::key(at, group)).collect();
        let had = person.user.into_iter().flat_map(|user| at.direct_groups(user));
        let had: BTreeSet<_> = had.map(|group| name::fold(at.trustee_name(group)).into_owned()).collect();
        for group in wanted.difference(&had).filter_map(|key| self.governed.names.get(key)) {
            let privileges =
                at.find_trustee(group).map_or(Privileges::NONE, |group| Principal::of(at, group).privileges);
            let gives =
                if privileges.is_empty() { String::new() } else { format!(" (which has {privileges})") };
            let command = Command::AddMember { group: group.clone(), member: planned.0.user.clone() };
            planned.change(format!("joins {group}{gives}"), command);
        }
        for group in had.difference(&wanted).filter_map(|key| self.governed.names.get(key)) {
            let command = Command::RemoveMember { group: group.clone(), member: planned.0.user.clone() };
            planned.change(format!("leaves {group}"), command);
        }
    }

    /// The enabled users who have no row. They are leavers only if the table is said to list everyone.
    pub fn absent(&self, people: &[Person], notes: &mut Vec<Note>) -> Result<Vec<Planned>, Cause> {
        let at = self.at;
        let mut absent = renames::absent(at, people);
        absent.retain(|user| !self.is_excepted(*user));
        if !self.options.everyone {
            absent.retain(|user| *user != self.importer);
            if !absent.is_empty() {
                let names = examples(absent.iter().map(|user| at.trustee_name(*user)));
                let text = format!("Left alone {} not in the table: {names}.", count(absent.len(), "user"));
                notes.push(Note::from(text).with(Remedy::Use(
                    "to disable them",
                    Control::Everyone,
                    String::new(),
                )));
            }
            return Ok(Vec::new());
        }
        let planned: Vec<_> = absent.into_iter().map(|user| self.unlisted(user)).collect();
        let leavers: Vec<_> = planned.iter().filter(|planned| planned.0.outcome == Outcome::Left).collect();
        let enabled = at.users().filter(|user| !at.state.trustee(*user).is_disabled(at.seq)).count();
        if leavers.len() > self.options.max_leavers.unwrap_or(USUAL_LEAVERS_MAX.max(enabled / 10)) {
            let examples = examples(leavers.iter().map(|planned| planned.0.user.as_str()));
            return Err(Cause::TooManyAbsent { absent: leavers.len(), enabled, examples });
        }
        Ok(planned)
    }

    /// Programs and emergency administrators are seldom in a directory, so absence alone does not disable them.
    fn unlisted(&self, user: TrusteeIx) -> Planned {
        let (at, name) = (self.at, self.at.trustee_name(user));
        let planned = Planned::new(None, name, at.state.trustee(user).full_name(at.seq));
        let why = if user == self.importer {
            return planned.ends(Outcome::Skipped, "You are not in the table, and stay enabled.");
        } else if self.token_holders.contains(&user) {
            "they have a token, so they may be a program"
        } else if Principal::of(at, user).has(Privilege::ManageTrustees) {
            "they manage people"
        } else {
            return planned.leaves("Not in the table.");
        };
        let text =
            format!("Not in the table, but still enabled: {why}. Disable them yourself if they have left.");
        planned.ends(
            Outcome::Differs,
            Note::from(text).with(Remedy::Use("to keep them", Control::Except, name.into())),
        )
    }

    /// Warns of memberships that the table contradicts, in groups that it does not govern.
    pub fn ungoverned(&self, people: &[Person]) -> Option<Note> {
        let at = self.at;
        let users = people.iter().filter(|person| !person.has_left).filter_map(|person| person.user);
        let groups = users.flat_map(|user| at.direct_groups(user));
        let mut names: BTreeSet<_> = groups.map(|group| at.trustee_name(group)).collect();
        names.retain(|group| !self.governed.names.contains_key(&*name::fold(group)));
        let text = format!("No row names {}, so their members stay.", examples(names.iter().copied()));
        let remedy = Remedy::Use("to follow a group that has emptied", Control::Groups, "NAMES".into());
        (!names.is_empty() && self.options.groups.is_empty()).then(|| Note::from(text).with(remedy))
    }
}
