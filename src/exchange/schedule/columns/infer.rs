//! The roles of an ordinary table's columns. The cells say whether a column holds rules, numbers, starts or
//! endings. Its heading only says which part of the rule they are, or that they are about something else.

use std::cmp::Reverse;

use super::{
    FORMAT_WORDS, Heading,
    content::{Content, Kind, Kind::*},
};
use crate::exchange::{
    schedule::{
        layout::generic::{LAYOUT, TIMED, UNITS, heading_phrase},
        phrase::{mentions, periods_in, unit, unit_named, words_of},
    },
    sheet::{Columns, Hints, Table},
};

const RULE: &str = "retention|retain|retained|keep|kept|ret|period|duration|how long|total";
const DISPOSITION: &str = "disposition|disposal|action|outcome|fate";
const TRIGGER: &str = "trigger|triggers|triggering|event|cutoff|cut off|counted from|start|starts|retention basis|\
    retention type|retention code|ret code";
const NOTES: &str =
    "note|notes|remark|remarks|comment|comments|caution|exception|exceptions|guidance|custody|designation";
const CITATION: &str = "citation|citations|statute|statutes|legislation|legal basis|justification|rationale";
const IN_STORAGE: &str = "storage|center|centre|src|frc|offsite|off site|inactive|semi active|semiactive|sa|\
    semi current|non current|dormant|warehouse|archive|archives";
const IN_OFFICE: &str = "office|onsite|on site|active|current|agency|department|dept|in house";
const COPIES: &str = "copy|copies|duplicate|duplicates|convenience";
const ORIGINALS: &str = "official|record copy|master|original|originals";
/// The periods under such a heading are not the row's rule.
const NOT_THE_RULE: &str = "previous|prior|old|former|proposed|maximum|max|frequency|cycle|interval";

struct Column<'a> {
    index: usize,
    heading: &'a str,
    words: String,
    content: Content<'a>,
    /// The role whose usual heading it has.
    usual: Option<&'static str>,
}

pub fn infer(table: &Table, hints: &Hints) -> Columns {
    let usual = Columns::find(&table.header, LAYOUT.roles, hints);
    let mapped_only: Vec<_> = LAYOUT.roles.iter().map(|(role, _)| (*role, "")).collect();
    let mut columns = Columns::find(&table.header, &mapped_only, hints);
    let all: Vec<_> = (table.header.iter().enumerate())
        .map(|(index, heading)| Column {
            index,
            heading,
            words: words_of(heading),
            content: Content::of(table, index),
            usual: usual.role(index),
        })
        .collect();
    let assign = |columns: &mut Columns, role_of: &dyn Fn(&Column, &Columns) -> Option<&'static str>| {
        for column in &all {
            let role = columns.is_free(column.index).then(|| role_of(column, columns)).flatten();
            if let Some(role) = role.filter(|role| !hints.maps(role)) {
                columns.claim(role, [column.index]);
            }
        }
    };
    let is_in_years =
        table.above.iter().flat_map(|row| row.filled()).any(|(_, title)| mentions(title, "in years"));
    let has_units = columns.has_any(&["unit"]) || all.iter().any(Column::holds_units);
    assign(&mut columns, &|column, _| column.part_of_the_rule(is_in_years, has_units));
    // Beside a time in storage, it is the time before that.
    let role =
        if columns.has_any(&["storage"]) && !columns.has_any(&["office"]) { "office" } else { "retention" };
    let rule = all.iter().filter(|column| column.may_be_the_rule(&columns));
    let rule = rule.min_by_key(|column| {
        (
            column.aside().is_some(),
            column.content.is_sparse,
            Reverse(column.content.percent(&[Period, Undated])),
        )
    });
    assign(&mut columns, &|column, _| rule.filter(|rule| rule.index == column.index).map(|_| role));
    assign(&mut columns, &|column, _| column.aside());
    assign(&mut columns, &|column, columns| column.last_resort_for_the_period(columns));
    // A usual heading such as "Schedule No." or "Category" gives way to a column that tells the rows apart.
    let is_telling = |column: &Column, role: &&str| {
        !["id", "title"].contains(role) || column.content.percent_distinct() >= 50
    };
    assign(&mut columns, &|column, _| column.usual.filter(|role| is_telling(column, role)));
    assign(&mut columns, &|column, columns| column.by_the_look_of_its_text(columns));
    assign(&mut columns, &|column, columns| column.usual.filter(|role| columns.of(role).is_none()));
    if !columns.has_any(&["id", "title"]) {
        let texts = all
            .iter()
            .filter(|column| column.content.percent(&[Other]) >= 80 && column.is_before_the_rule(&columns));
        let title = texts
            .filter(|column| columns.is_free(column.index))
            .max_by_key(|column| column.content.distinct());
        columns.claim("title", title.map(|column| column.index));
    }
    columns
}

/// How well a row would do as the header: the number of its cells that are known headings, or else zero.
pub fn header_fit(header: &[String], hints: &Hints) -> usize {
    let named = Columns::find(header, LAYOUT.roles, hints);
    let filled = || header.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
    // A heading may be numbered, but a figure further on belongs to a series.
    let is_a_heading = |cell: &str| cell.len() <= 80 && !cell.chars().skip(3).any(|c| c.is_ascii_digit());
    let is_known = |(index, cell): &(usize, &String)| {
        named.role(*index).is_some() || (is_a_heading(cell) && Heading::of(cell) != Heading::Unknown)
    };
    let is_of_the_rule = |(index, cell): (usize, &String)| {
        let has_the_words =
            [RULE, DISPOSITION, "years|months"].iter().any(|list| mentions(&words_of(cell), list));
        named.role(index).is_some_and(|role| TIMED.contains(&role))
            || (is_a_heading(cell) && has_the_words && Kind::of(cell) != Ending)
    };
    let known = filled().filter(is_known).count();
    let is_a_header = known >= 2
        && (named.has_any(&["id", "title"]) || known * 3 >= filled().count() * 2)
        && filled().any(is_of_the_rule)
        && filled().all(|(_, cell)| periods_in(cell).is_empty() && Kind::of(cell) != Period);
    if is_a_header { known } else { 0 }
}

/// Whether the row that was taken for the header is itself a series.
pub fn lacks_a_header(table: &Table, columns: &Columns) -> bool {
    let mut headings =
        TIMED.iter().flat_map(|role| columns.all(role)).filter_map(|column| table.header.get(column));
    headings.any(|heading| Kind::of(heading) == Period || mentions(heading, "until superseded|permanently"))
}

impl Column<'_> {
    fn has(&self, words: &str) -> bool {
        mentions(&self.words, words)
    }

    fn holds_rules(&self) -> bool {
        self.content.percent(&[Period]) >= 10 || self.content.percent(&[Period, Undated]) >= 40
    }

    fn holds_units(&self) -> bool {
        let has_letters =
            self.has("unit|units|period") && self.content.percent_where(|cell| unit(cell).is_some()) >= 70;
        has_letters || (self.content.percent(&[Unit]) >= 30 && self.content.percent(&[Unit, Undated]) >= 70)
    }

    /// What follows the rule may well go on with it.
    fn is_before_the_rule(&self, columns: &Columns) -> bool {
        TIMED.iter().chain(&["instruction"]).flat_map(|role| columns.all(role)).all(|rule| self.index < rule)
    }

    fn is_timed(&self) -> bool {
        self.content.percent(&[Period, Undated, Number, Code]) >= 50
    }

    /// The role of a column whose heading says that it is about the rule, and no part of it.
    fn aside(&self) -> Option<&'static str> {
        let gives_reasons = self.has("reason|reasons|why") && (self.has(RULE) || self.has(DISPOSITION));
        Some(match () {
            () if self.content.is_empty() => return None,
            () if self.has(COPIES) && !self.has(ORIGINALS) && (self.is_timed() || self.has(RULE)) => "copies",
            () if self.has(CITATION) => "citation",
            () if self.has("authority") => "authority",
            () if self.has(NOTES) || gives_reasons => "notes",
            () => return None,
        })
    }

    /// Whether its heading leaves its cells free to be a part of the rule.
    fn may_be_a_part(&self) -> bool {
        // "Code" is a usual heading for an id, but not over AC, US and FE.
        let is_a_name = self.usual.is_some() && self.words != "code";
        let is_a_format =
            self.has(FORMAT_WORDS) && !self.has("trigger|cutoff") && !(self.has(RULE) && self.is_timed());
        !(self.content.is_empty()
            || is_a_name
            || is_a_format
            || self.has(NOT_THE_RULE)
            || self.aside().is_some())
    }

    /// `is_in_years`: a title row says that bare numbers are years. `has_units`: a column gives each row's unit.
    fn part_of_the_rule(&self, is_in_years: bool, has_units: bool) -> Option<&'static str> {
        let content = &self.content;
        let is_timed = self.is_timed();
        let is_read = content.percent(&[Period, Undated, Number, Code, Ending]) >= 20;
        let is_a_mark = content.distinct() <= 10 && content.percent(&[Period, Number]) < 50;
        let is_descriptive = Heading::of(self.heading) == Heading::Descriptive;
        let unit = unit_named(self.heading).and_then(|unit| UNITS.iter().find(|(_, known)| *known == unit));
        let is_a_calendar = self.words == "year"
            || (self.has("fiscal year|calendar year|school year") && !self.has("years|retention"));
        let is_a_first_date = self.has("start date|start year")
            && content.percent_where(|cell| cell.contains(char::is_alphabetic)) < 50;
        let means_years = is_in_years
            || self.has("total")
            || heading_phrase(self.heading).is_some()
            || content.percent_where(|cell| cell.contains('+') && Kind::of(cell) == Period && cell.len() < 9)
                > 0;
        let is_in_office = self.has(IN_OFFICE) && !self.has("total|no|number|code|id|item|year");
        let is_the_period =
            is_read && content.percent(&[Ending]) < 50 && (!is_descriptive || self.holds_rules());
        let is_an_instruction = self.has("instruction|instructions") && !self.has(TRIGGER);
        Some(match () {
            () if !self.may_be_a_part() => return None,
            () if is_an_instruction && is_read => "instruction",
            () if is_an_instruction => "notes",
            () if self.has("archival|archive|archives|historical") && is_a_mark => "archival",
            () if self.has("permanent|perm") && is_a_mark && content.percent(&[Ending]) == 0 => "permanent",
            () if self.holds_units() => "unit",
            () if self.has(IN_STORAGE) && !self.has("total") && is_timed => "storage",
            () if is_in_office && is_read && content.percent(&[Other, Ending]) <= 50 => "office",
            () if is_timed && !is_a_calendar && unit.is_some() => unit?.0,
            () if self.has(TRIGGER) && !is_a_first_date => "trigger",
            () if self.has(RULE) && content.percent(&[Number]) > 0 && means_years && !has_units => "years",
            () if self.has(RULE) && is_the_period => "retention",
            () if self.has(DISPOSITION) && content.percent(&[Period]) >= 20 => "instruction",
            () if self.has(DISPOSITION) && is_read => "disposition",
            // "DE" is a state too, and "LA" and "US".
            () if is_descriptive && content.percent_where(|cell| cell.len() <= 2) >= 50 => return None,
            () if content.percent(&[Ending]) > 0 && content.percent(&[Ending, Undated]) >= 70 => {
                "disposition"
            }
            () if is_descriptive => return None,
            () if content.percent(&[Code]) > 0 && content.percent(&[Code, Undated]) >= 80 => "trigger",
            () if self.has("from|when|after|basis") && content.percent(&[Start, Code, Undated]) > 0 => {
                "trigger"
            }
            () => return None,
        })
    }

    /// One column whose cells parse as rules is the rule, whatever its heading. A second could be about anything.
    fn may_be_the_rule(&self, columns: &Columns) -> bool {
        let has_a_period = columns.has_any(&TIMED) || columns.has_any(&["instruction"]);
        columns.is_free(self.index)
            && self.holds_rules()
            && !self.has(NOT_THE_RULE)
            && !columns.has_any(&["retention", "instruction"])
            && self.aside() != Some("copies")
            && (!has_a_period
                || (self.usual.or(self.aside()).is_none() && self.content.percent(&[Period]) > 0))
    }

    /// Numbers beside their units, or a column that is headed as the rule though none of it can be read.
    fn last_resort_for_the_period(&self, columns: &Columns) -> Option<&'static str> {
        let is_beside_units =
            columns.of("unit") == Some(self.index + 1) && self.content.percent(&[Number]) >= 50;
        let is_headed_so = self.has("retention|period|duration|years")
            && !self.has(NOT_THE_RULE)
            && Heading::of(self.heading) == Heading::Retention;
        (!columns.has_any(&TIMED) && (is_beside_units || is_headed_so)).then_some("retention")
    }

    fn by_the_look_of_its_text(&self, columns: &Columns) -> Option<&'static str> {
        let heading = Heading::of(self.heading);
        let content = &self.content;
        let is_id = |cell: &str| {
            cell.len() <= 24 && cell.contains(|c: char| c.is_ascii_digit()) && cell.split(' ').count() <= 2
        };
        let is_text =
            |cell: &str| cell.contains(char::is_alphabetic) && !is_id(cell) && !cell.contains("://");
        let is_a_name =
            content.percent_distinct() >= 80 && !content.is_sparse && heading != Heading::Retention;
        let is_before_the_rule = self.is_before_the_rule(columns);
        let lacks = |role| columns.of(role).is_none();
        let may_be_the_id = lacks("title") || self.has("id|no|nr|number|num|ref|code|item");
        Some(match () {
            () if self.has(FORMAT_WORDS) || content.percent(&[Period, Undated, Ending]) >= 40 => return None,
            () if is_a_name && lacks("id") && may_be_the_id && content.percent_where(is_id) >= 90 => "id",
            () if is_a_name
                && lacks("title")
                && (heading == Heading::Descriptive || is_before_the_rule)
                && content.percent_where(is_text) >= 80 =>
            {
                "title"
            }
            () if heading == Heading::Descriptive => return None,
            () if content.percent(&[Start, Code, Undated]) >= 60 => "trigger",
            () if heading == Heading::Unknown && content.is_prose() => {
                if is_before_the_rule && lacks("description") { "description" } else { "notes" }
            }
            () => return None,
        })
    }
}
