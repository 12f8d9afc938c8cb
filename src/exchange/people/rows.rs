//! Reads the rows of a directory's export as people.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::{columns::LEAVING, groups};
use crate::{
    exchange::{
        dates::{self, DateOrder},
        error::{Cause, Fault, ImportError},
        mapping::Mapping,
        sheet::{Columns, Row, Table, heading_key, is_blank, says_no, says_yes},
    },
    model::{Day, name},
    state::{AsOf, TrusteeIx},
};

const FAULTS_MAX: usize = 10;
/// ACCOUNTDISABLE, in Active Directory's userAccountControl.
const DISABLED_FLAG: u32 = 2;
const HERE: &str = "active enabled current employed onleave leave invited pending";
const GONE: &str = "disabled inactive suspended archived deleted blocked deactivated deprovisioned terminated left \
    leaver former retired resigned separated";

/// What the table says of one person.
pub struct Person {
    /// The first of their rows.
    pub row: usize,
    pub name: String,
    /// The user that the ledger has for them.
    pub user: Option<TrusteeIx>,
    /// Whether that user is to get `name`.
    pub is_renamed: bool,
    pub full_name: Option<String>,
    pub has_left: bool,
    pub groups: Vec<String>,
}

pub struct Reader<'a> {
    pub at: AsOf<'a>,
    pub today: Day,
    pub table: &'a Table,
    pub columns: &'a Columns,
    pub mapping: &'a Mapping,
}

pub fn find_user(at: AsOf, name: &str) -> Option<TrusteeIx> {
    at.find_trustee(name).filter(|found| at.state.trustee(*found).is_user)
}

fn tidy(cell: &str) -> String {
    name::single_spaced(cell).nfc().collect()
}

impl Reader<'_> {
    /// One person for each user. A row that cannot be read stops the import: skipping it could make a leaver.
    pub fn read(&self) -> Result<Vec<Person>, ImportError> {
        let days = self.columns.all("last_day").flat_map(|column| self.table.cells(column));
        let days = days.filter(|cell| !dates::is_placeholder(cell));
        let order = self.mapping.order.or_else(|| dates::order_shown(days, self.today));
        let (mut people, mut places, mut faults) = (Vec::<Person>::new(), HashMap::new(), Vec::new());
        for row in self.table.rows.iter().filter(|row| !self.is_left_out(row)) {
            let merged = self.person(row, order).and_then(|person| {
                let name = person.user.map_or(person.name.as_str(), |user| self.at.trustee_name(user));
                let place = *places.entry(name::fold(name).into_owned()).or_insert(people.len());
                match people.get_mut(place) {
                    Some(first) => first.merge(person)?,
                    None => people.push(person),
                }
                Ok(())
            });
            faults.extend(merged.err());
            if faults.len() == FAULTS_MAX {
                faults.push(Cause::More.into());
                break;
            }
        }
        match (faults.is_empty(), people.is_empty()) {
            (false, _) => Err(ImportError::Input(faults)),
            (true, true) => Err(Cause::Nobody.into()),
            (true, false) => Ok(people),
        }
    }

    pub fn is_left_out(&self, row: &Row) -> bool {
        let is_a_user = || find_user(self.at, row.cell(self.columns.of("user"))).is_some();
        self.mapping.hints.ignores_row(row.number)
            || (row.is_a_total(self.table.header.len()) && !is_a_user())
    }

    fn person(&self, row: &Row, order: Option<DateOrder>) -> Result<Person, Fault> {
        let Self { at, table, columns, .. } = *self;
        let in_column = |column: usize| move |cause: Cause| cause.at(table.place(row, column));
        if let Some(column) = table.overflow(row) {
            return Err(in_column(column)(Cause::ExtraCells));
        }
        for column in (0..table.header.len()).filter(|column| columns.role(*column).is_some()) {
            row.failure(column).map_or(Ok(()), Err).map_err(in_column(column))?;
        }
        let cell = |role| Some(row.cell(columns.of(role))).filter(|cell| !cell.is_empty()).map(tidy);
        let given = |role| cell(role).filter(|cell| !is_blank(cell));
        let not_a_person = |why| Cause::NotAPerson { row: row.number, why }.at(format!("row {}", row.number));
        let name = cell("user").filter(|name| !is_blank(name) || find_user(at, name).is_some());
        let name = name.ok_or_else(|| not_a_person("the user name is missing"))?;
        let named = find_user(at, &name);
        let is_a_sentence = name.contains(' ') && row.filled().count() == 1 && table.header.len() > 1;
        if named.is_none() && (is_a_sentence || !name.contains(char::is_alphanumeric)) {
            return Err(not_a_person("it looks like a note, not a person"));
        }
        let former = given("former").filter(|_| named.is_none()).and_then(|former| find_user(at, &former));
        // Half a name must not replace a whole one.
        let joined = || Some(format!("{} {}", cell("first_name")?, cell("last_name")?));
        let mut person = Person {
            row: row.number,
            name,
            user: named.or(former),
            is_renamed: former.is_some(),
            full_name: given("full_name").or_else(joined),
            has_left: false,
            groups: Vec::new(),
        };
        for (role, column) in
            LEAVING.iter().flat_map(|role| columns.all(role).map(move |column| (*role, column)))
        {
            person.has_left |=
                self.says_left(role, row.cell(Some(column)), order).map_err(in_column(column))?;
        }
        for column in columns.all("groups") {
            let groups = groups::in_cell(row.cell(Some(column)), |group| at.find_trustee(group).is_some());
            person.groups.extend(groups.map_err(in_column(column))?);
        }
        Ok(person)
    }

    fn says_left(&self, role: &str, text: &str, order: Option<DateOrder>) -> Result<bool, Cause> {
        let is_among = |words: &str| words.split(' ').any(|word| word == heading_key(&name::plain(text)));
        let by_word = (is_among(HERE) || is_among(GONE)).then(|| is_among(GONE));
        let by_mark = (says_yes(text) || says_no(text)).then(|| says_yes(text));
        let (has_left, expected) = match role {
            "last_day" => return Ok(self.last_day(text, order)?.is_some_and(|day| day < self.today)),
            "account_control" => (
                text.parse().ok().map(|flags: u32| flags & DISABLED_FLAG != 0),
                "write a number, such as 512",
            ),
            "disabled" => (by_mark.or(by_word), "write yes or no"),
            // A directory leaves this blank where the exporter may not read it.
            "enabled" => (by_mark.filter(|_| !is_blank(text)).map(|yes| !yes).or(by_word), "write yes or no"),
            _ => (by_word, "write active or disabled"),
        };
        has_left.ok_or_else(|| Cause::UnknownStatus { text: text.into(), expected })
    }

    fn last_day(&self, text: &str, order: Option<DateOrder>) -> Result<Option<Day>, Cause> {
        if dates::is_an_open_end(text) {
            return Ok(None);
        }
        match dates::read_in(self.table, text, Day::LAST)?.day(text, order)? {
            Some(day) if day.year() > self.today.year() + 100 => {
                Err(Cause::FutureDate { text: text.into(), day })
            }
            Some(day) if dates::may_be_a_short_placeholder(text, day) => {
                Err(Cause::DoubtfulPlaceholder(text.into()))
            }
            day => Ok(day),
        }
    }
}

impl Person {
    /// An export of memberships has a row for each of a person's groups.
    fn merge(&mut self, other: Self) -> Result<(), Cause> {
        let differences = [
            (!name::same(&self.name, &other.name), "give different user names"),
            (self.has_left != other.has_left, "only one says that they have left"),
            (
                self.full_name
                    .as_ref()
                    .zip(other.full_name.as_ref())
                    .is_some_and(|(own, other)| own != other),
                "give different full names",
            ),
        ];
        if let Some((_, difference)) = differences.into_iter().find(|(differs, _)| *differs) {
            return Err(Cause::ConflictingRows {
                first: self.row,
                second: other.row,
                user: other.name,
                difference,
            });
        }
        self.full_name = self.full_name.take().or(other.full_name);
        self.groups.extend(other.groups);
        Ok(())
    }
}
