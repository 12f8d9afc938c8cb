//! An inventory's holds and retain-until dates. A cell can only keep a record longer.

use super::{cells::Reader, columns::KEEPING, history};
use crate::{
    exchange::{
        dates::{DateOrder, Reading},
        error::{Cause, Fault},
        records::Remarks,
        schedule::phrase::{self, Ending, Expecting},
        sheet::{Row, says_no, says_yes},
    },
    model::{
        Command, Day, EntryRef, GENERAL_HOLD, PriorFact,
        name::{self, quote},
    },
    state::{self, AsOf, EntryIx, Hold},
};

/// Stored in the reasons of holds, by which later imports recognise them. Do not reword it.
const REASON: &str = "In the inventory, ";
const ON_HOLD: [&str; 5] = ["hold", "on hold", "held", "active", "frozen"];
const RELEASED: [&str; 8] =
    ["released", "lifted", "removed", "no hold", "not on hold", "not held", "off", "inactive"];

#[derive(Default)]
pub struct Keeping {
    /// Each by its name, if the row gives one.
    holds: Vec<Option<String>>,
    /// Until that day, or for ever.
    retention: Option<Option<Day>>,
    /// The cells that ask for them.
    reason: String,
    /// The fields that hold those cells.
    pub fields: Vec<String>,
}

fn is_one_of(words: &[&str], text: &str) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

impl Keeping {
    pub fn read(
        reader: &Reader,
        row: &Row,
        filed: Option<Day>,
        remarks: &mut Remarks,
    ) -> Result<Self, Fault> {
        let mut keeping = Self::default();
        let mut cells = Vec::new();
        for (column, text) in row.filled() {
            let stated = history::stated(reader.columns.role(column), text);
            let is_dated = |text: &str| {
                matches!(reader.reading(text), Ok(Reading::Plain(..) | Reading::Ambiguous { .. }))
            };
            let says_held = stated.is_some_and(|(fact, _)| fact == PriorFact::Held);
            let role = match reader.columns.role(column) {
                Some(role) if KEEPING.contains(&role) => role,
                _ if says_held => "hold",
                _ => continue,
            };
            keeping.fields.push(reader.field_name(column));
            if says_no(text)
                || (role == "until" && stated.is_some_and(|(fact, _)| fact == PriorFact::Destroyed))
                || (role != "until" && is_one_of(&RELEASED, text))
                || (role == "permanent" && text.eq_ignore_ascii_case("temporary"))
            {
                continue;
            }
            cells.push(format!("{} is {}", quote(&reader.field_name(column)), quote(text)));
            let until = match role {
                "hold" => {
                    let only_says_so = says_yes(text)
                        || is_one_of(&ON_HOLD, text)
                        || is_dated(stated.map_or(text, |(_, rest)| rest))
                        || reader.columns.role(column) != Some("hold");
                    let is_a_name = !only_says_so && text.len() <= 100 && text.contains(char::is_alphabetic);
                    keeping.holds.push(is_a_name.then(|| name::single_spaced(text)));
                    continue;
                }
                "until" => {
                    retain_until(reader, text, filed).map_err(|cause| reader.fault(row, column, cause))?
                }
                _ => None,
            };
            if until.is_some_and(|until| until <= reader.today) {
                remarks.add(
                    "The retain-until date has passed, so only the schedule applies",
                    format!("row {}", row.number),
                );
            } else {
                let longest = |known: Option<Day>| known.zip(until).map(|(one, other)| one.max(other));
                keeping.retention = Some(keeping.retention.map_or(until, longest));
            }
        }
        // A "yes" beside a named hold means that same hold.
        let has_a_name = keeping.holds.iter().any(Option::is_some);
        keeping.holds.retain(|hold| hold.is_some() || !has_a_name);
        keeping.holds.dedup_by(|one, other| {
            name::same(one.as_deref().unwrap_or_default(), other.as_deref().unwrap_or_default())
        });
        if !cells.is_empty() {
            keeping.reason = format!("{REASON}{}", cells.join(" and "));
        }
        Ok(keeping)
    }

    pub fn keeps_longer(&self) -> bool {
        !self.holds.is_empty() || self.retention.is_some()
    }

    /// Whether the row still asks for a hold that the record no longer has, or the other way round.
    pub fn disagrees_about_holds(&self, at: AsOf, record: EntryIx) -> bool {
        match self.holds.is_empty() {
            true => at.own_holds(record).any(|hold| at.reason(record, &hold.reason).starts_with(REASON)),
            false => at.own_holds(record).next().is_none(),
        }
    }

    /// For a record that is `there`, only what it has never had: a person may have lifted it since.
    pub fn commands(&self, entry: &EntryRef, there: Option<(AsOf, EntryIx)>) -> Vec<Command> {
        let had_hold = |wanted: &Option<String>| {
            let Some((at, record)) = there else { return false };
            let placed = at.lifecycle(record).into_iter().flat_map(|life| life.holds.histories());
            let mut placed =
                placed.flat_map(|(_, history)| history.until(at.seq)).filter_map(|(_, hold)| hold.as_ref());
            let is_wanted = |hold: &Hold| name::same(&hold.name, wanted.as_deref().unwrap_or(GENERAL_HOLD));
            at.own_holds(record).any(is_wanted)
                || placed.any(|hold| is_wanted(hold) && at.reason(record, &hold.reason) == self.reason)
        };
        let is_longer = |until: &Option<Day>| {
            let Some((at, record)) = there else { return true };
            let wanted = until.map_or(state::Keeping::ForEver, state::Keeping::Until);
            let mut given =
                at.exceptions(record).into_iter().flat_map(|exceptions| exceptions.retention.until(at.seq));
            let is_new =
                given.all(|(_, earlier)| earlier.as_ref().is_none_or(|earlier| earlier.what != wanted));
            is_new
                && at.retention(record).is_none_or(|now| match (now.what, until) {
                    (state::Keeping::Until(now), Some(until)) => *until > now,
                    (now, _) => until.is_none() && now != wanted,
                })
        };
        let entry = || entry.clone();
        let reason = || self.reason.clone();
        let retain = self.retention.filter(is_longer).map(|until| Command::Retain {
            entry: entry(),
            until,
            with: None,
            reason: reason(),
        });
        let holds = self.holds.iter().filter(|hold| !had_hold(hold));
        retain
            .into_iter()
            .chain(holds.map(|hold| Command::Freeze { entry: entry(), reason: reason(), hold: hold.clone() }))
            .collect()
    }
}

/// The first day on which the record may be disposed of, or None for never.
fn retain_until(reader: &Reader, text: &str, filed: Option<Day>) -> Result<Option<Day>, Cause> {
    // As a number of years, 2090 would be for ever.
    let endings = phrase::read(text, Expecting::default())
        .ok()
        .filter(|_| reader.reading(text).is_err())
        .unwrap_or_default()
        .endings;
    if endings.iter().any(|ending| matches!(ending, Ending::Keep | Ending::Permanent))
        || text.contains("9999")
    {
        return Ok(None);
    }
    let day = match (reader.reading(text), reader.order) {
        (Ok(Reading::Plain(day, _)), _) => day,
        (Ok(Reading::Until(day)), _) if day != reader.today => day.plus_days(1),
        (Ok(Reading::Ambiguous { dmy, .. }), Some(DateOrder::Dmy)) => dmy,
        (Ok(Reading::Ambiguous { mdy, .. }), Some(DateOrder::Mdy)) => mdy,
        (Ok(Reading::Ambiguous { dmy, mdy }), None) => dmy.max(mdy),
        _ => return Err(Cause::NotARetentionDate(text.into())),
    };
    if filed.is_some_and(|filed| day < filed) || day.year() < 1971 || (filed.is_none() && day.year() < 2000) {
        return Err(Cause::RetentionDateTooEarly { text: text.into(), day });
    }
    Ok(Some(day))
}
