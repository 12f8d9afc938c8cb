//! The roles of an ordinary table's columns: by their usual headings, by words in others, and by their cells.

use std::collections::HashSet;

use super::{FORMAT_WORDS, Heading};
use crate::exchange::{
    schedule::{
        layout::generic::{LAYOUT, TIMED, UNITS, heading_phrase, unit_in},
        phrase::{self, Expecting, Phrase, Unit, When, mentions, words_of},
    },
    sheet::{Columns, Hints, Table, is_blank},
};

/// Enough cells to tell what a column holds.
const SAMPLE: usize = 300;
/// Such a column is about other records, or another edition, than the row's own.
const OTHER_RECORDS: &str =
    "copy|copies|duplicate|duplicates|convenience|previous|prior|old|former|proposed|maximum|max";
const IN_STORAGE: &str =
    "storage|center|centre|src|frc|offsite|off site|inactive|semi active|semi current|warehouse";
const IN_OFFICE: &str = "office|onsite|on site|active|agency|department|in house";

struct Column<'a> {
    index: usize,
    heading: &'a str,
    words: String,
    cells: Vec<&'a str>,
}

pub fn infer(table: &Table, hints: &Hints) -> Columns {
    let all: Vec<_> =
        table.header.iter().enumerate().map(|(index, heading)| Column::of(table, index, heading)).collect();
    // "Code" is a usual heading for an id, but not over AC, US and FE.
    let is_named = |heading: &str| {
        hints
            .map
            .iter()
            .map(|(_, name)| name)
            .chain(&hints.ignore)
            .any(|name| words_of(name) == words_of(heading))
    };
    let usual = |column: &Column| {
        if column.holds_codes() && !is_named(column.heading) { "" } else { column.heading }.to_owned()
    };
    let mut columns = Columns::find(&all.iter().map(usual).collect::<Vec<_>>(), LAYOUT.roles, hints);
    if !columns.has_any(&TIMED)
        && columns.of("disposition").and_then(|index| all.get(index)).is_some_and(Column::holds_periods)
    {
        columns.change_role("disposition", "instruction");
    }
    for pass in [Column::by_words, Column::by_cells, Column::as_name] {
        for (index, column) in all.iter().enumerate().filter(|(_, column)| !column.cells.is_empty()) {
            let role = columns.is_free(index).then(|| pass(column, &columns)).flatten();
            role.filter(|role| !hints.maps(role)).into_iter().for_each(|role| columns.claim(role, [index]));
        }
    }
    columns
}

/// Whether the row that was taken for the header is itself a series.
pub fn lacks_a_header(table: &Table, columns: &Columns) -> bool {
    let mut headings =
        TIMED.iter().flat_map(|role| columns.all(role)).filter_map(|column| table.header.get(column));
    headings.any(|heading| {
        heading.contains(|c: char| c.is_ascii_digit()) && read(heading, None).is_some_and(has_a_period)
    })
}

fn read(cell: &str, unit: Option<Unit>) -> Option<Phrase> {
    phrase::read(cell, Expecting { unit, trigger: false }).ok()
}

fn has_a_period(parsed: Phrase) -> bool {
    parsed.when.iter().flat_map(When::terms).any(|term| term.period.is_some())
}

impl<'a> Column<'a> {
    fn of(table: &'a Table, index: usize, heading: &'a str) -> Self {
        let cells = table.rows.iter().map(|row| row.cell(Some(index))).filter(|cell| !is_blank(cell));
        Self { index, heading, words: words_of(heading), cells: cells.take(SAMPLE).collect() }
    }

    fn has(&self, words: &str) -> bool {
        mentions(&self.words, words)
    }

    fn percent(&self, holds: impl Fn(&str) -> bool) -> usize {
        self.cells.iter().filter(|cell| holds(cell)).count() * 100 / self.cells.len().max(1)
    }

    fn percent_read(&self, unit: Option<Unit>) -> usize {
        self.percent(|cell| read(cell, unit).is_some())
    }

    fn distinct(&self) -> usize {
        self.cells.iter().collect::<HashSet<_>>().len()
    }

    fn holds_periods(&self) -> bool {
        self.percent(|cell| read(cell, None).is_some_and(has_a_period)) >= 20
    }

    fn holds_codes(&self) -> bool {
        let is_code = |cell: &str| {
            cell.len() <= 4 && cell.chars().all(char::is_alphabetic) && read(cell, None).is_some()
        };
        let is_start =
            |cell: &str| is_code(cell) && read(cell, None).is_some_and(|parsed| parsed.when.is_some());
        Heading::of(self.heading) != Heading::Descriptive
            && self.percent(is_code) >= 80
            && self.percent(is_start) > 0
    }

    fn by_words(&self, _: &Columns) -> Option<&'static str> {
        let unit = unit_in(self.heading);
        let is_timed = || self.percent_read(unit.or(Some(Unit::Years))) >= 50;
        let is_flag = || self.distinct() <= 10;
        Some(match () {
            () if self.holds_codes() => "trigger",
            () if self.has("citation|citations|statute|statutes") => "citation",
            () if self.has("authority") => "authority",
            () if self.has(FORMAT_WORDS) || self.has(OTHER_RECORDS) => return None,
            () if self
                .has("note|notes|remark|remarks|comment|comments|caution|exception|exceptions|guidance") =>
            {
                "notes"
            }
            () if self.has("instruction|instructions") => {
                if self.percent_read(None) >= 50 {
                    "instruction"
                } else {
                    "notes"
                }
            }
            () if self.has("archival|archive|archives|historical") && is_flag() => "archival",
            () if self.has("permanent|perm") && is_flag() => "permanent",
            () if self.has(IN_STORAGE) && !self.has("total") && is_timed() => "storage",
            () if self.has(IN_OFFICE) && !self.has("total|no|number|code|id|item") && is_timed() => "office",
            () if unit.is_some()
                && self.words != "year"
                && (self.has("years|retention") || !self.has("fiscal year|calendar year|school year"))
                && is_timed() =>
            {
                UNITS.iter().find(|(_, known)| Some(*known) == unit)?.0
            }
            () if self.has("retention|total")
                && (self.has("total") || heading_phrase(self.heading).is_some())
                && is_timed()
                && self.percent_read(None) < 30 =>
            {
                "years"
            }
            () if self.has("trigger|event|cutoff|cut off|counted from|starts|basis")
                && !self.has("legal") =>
            {
                "trigger"
            }
            () if self.words == "from"
                && self.percent(|cell| cell.contains(|c: char| c.is_ascii_digit())) < 20 =>
            {
                "trigger"
            }
            () if self.has("retention|retain|keep|ret|period|duration|how long|total")
                && self.percent_read(None) >= 30 =>
            {
                "retention"
            }
            () if self.has("disposition|disposal|action|outcome|fate") && self.percent_read(None) >= 30 => {
                "disposition"
            }
            () => return None,
        })
    }

    /// Only for a role that no heading has claimed: a second such column could be about something else.
    fn by_cells(&self, columns: &Columns) -> Option<&'static str> {
        let is_ending = |cell: &str| {
            cell.len() > 2
                && read(cell, None).is_some_and(|parsed| parsed.when.is_none() && !parsed.endings.is_empty())
        };
        match () {
            () if self.has(OTHER_RECORDS) => None,
            () if !columns.has_any(&TIMED) && self.percent_read(None) >= 40 && self.holds_periods() => {
                Some("retention")
            }
            () if !columns.has_any(&["disposition"]) && self.percent(is_ending) >= 70 => Some("disposition"),
            () => None,
        }
    }

    fn as_name(&self, columns: &Columns) -> Option<&'static str> {
        let is_varied =
            self.distinct() * 10 >= self.cells.len() * 8 && Heading::of(self.heading) != Heading::Retention;
        let is_id = |cell: &str| {
            cell.len() <= 24 && cell.contains(|c: char| c.is_ascii_digit()) && cell.split(' ').count() <= 2
        };
        let is_text =
            |cell: &str| cell.contains(char::is_alphabetic) && !is_id(cell) && !cell.contains("://");
        // What follows the retention may well go on with it.
        let may_be_a_title = Heading::of(self.heading) == Heading::Descriptive
            || TIMED.iter().flat_map(|role| columns.all(role)).all(|timed| self.index < timed);
        let is_first = columns.of("title").is_none() || self.has("id|no|nr|number|num|ref|code");
        match () {
            () if !is_varied || self.has(FORMAT_WORDS) || self.percent_read(None) >= 40 => None,
            () if columns.of("id").is_none() && is_first && self.percent(is_id) >= 90 => Some("id"),
            () if columns.of("title").is_none() && may_be_a_title && self.percent(is_text) >= 80 => {
                Some("title")
            }
            () => None,
        }
    }
}
