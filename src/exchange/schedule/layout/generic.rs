//! Any table with columns for an id or a title, and for a retention.

use super::Layout;
use crate::exchange::{
    schedule::{
        cells::{Cells, quoted},
        item::{Rules, Unclear},
        phrase::{self, Ending, Expecting, Start, Term, Unit, When, mentions, words_of},
        reading::Reading,
    },
    sheet::says_no,
};

/// The roles that can give a period.
pub const TIMED: [&str; 7] = ["retention", "years", "months", "weeks", "days", "office", "storage"];
pub const UNITS: [(&str, Unit); 4] =
    [("years", Unit::Years), ("months", Unit::Months), ("weeks", Unit::Weeks), ("days", Unit::Days)];

pub const LAYOUT: Layout = Layout {
    name: "table",
    roles: &[
        (
            "id",
            "id|series id|record series id|series number|series no|series #|record series number|series code|\
             record series code|record code|record class code|class code|retention code id|code|item number|\
             item no|item #|item id|record id|record number|schedule number|schedule no|schedule id|\
             schedule item|rsin|dan|reference|reference number|reference id|ref|ref no|identifier|number|no|\
             item|#",
        ),
        (
            "title",
            "title|series title|record series title|records series title|record title|series name|\
             record series name|record series|records series|name|record name|record type|record class|\
             record category|document type|item title|series|category|description",
        ),
        (
            "retention",
            "total retention|total retention period|retention|retention period|minimum retention|\
             minimum retention period|retention time|retention rule|retention requirement|retention length|\
             retention schedule|retention and disposition|retain for|keep for|period|duration|\
             retention duration",
        ),
        (
            "years",
            "total retention years|retention years|retention in years|retention yrs|retention period years|\
             retention period in years|retention period yrs|years|years to retain|yrs",
        ),
        ("months", "retention months|retention in months|retention period months|months"),
        ("weeks", "retention weeks|weeks"),
        ("days", "retention days|retention in days|retention period days|days"),
        ("unit", "retention unit|retention units|period unit|unit|units"),
        (
            "trigger",
            "trigger|retention trigger|trigger event|triggering event|retention event|event|event type|\
             cutoff|cutoff event|cutoff trigger|cutoff instruction|retention code|retention start|\
             retention starts|start|starts|start event|retention basis|retention type",
        ),
        (
            "disposition",
            "disposition|final disposition|disposition action|disposition method|disposal|disposal action|\
             disposal method|final action|action|fate",
        ),
        ("office", ""),
        ("storage", ""),
        ("archival", ""),
        ("permanent", ""),
        ("authority", "authority|disposition authority|legal authority|retention authority"),
        ("citation", "citation|legal citation|citations|legal citations|legal basis|legal reference|statute"),
        (
            "instruction",
            "instruction|instructions|disposition instruction|disposition instructions|\
             full disposition instruction",
        ),
        ("description", "description|series description|record description"),
        ("notes", "notes|note|remarks|comments|comment"),
    ],
    signature: &[],
    is_enough: |columns| {
        columns.has_any(&["id", "title"]) && (columns.has_any(&TIMED) || columns.has_any(&["instruction"]))
    },
    harmless: "",
    wording: &[
        "retention",
        "years",
        "months",
        "weeks",
        "days",
        "unit",
        "trigger",
        "disposition",
        "office",
        "storage",
        "archival",
        "permanent",
    ],
    meaning: |cells| read_rule(cells).into(),
};

/// The one unit that a heading names.
pub fn unit_in(heading: &str) -> Option<Unit> {
    let words = words_of(heading);
    let mut units = words.split(' ').filter(|word| word.len() > 1).filter_map(phrase::unit);
    units.next().filter(|first| units.all(|other| other == *first))
}

/// What a heading such as "Years after termination" or "Retention (FY)" adds to the periods under it.
pub fn heading_phrase(heading: &str) -> Option<String> {
    let words = format!(" {} ", words_of(heading));
    let start = ["after", "from", "following", "once", "since", "post", "upon"].iter().find_map(|lead| {
        let rest = words.split_once(&format!(" {lead} "))?.1.split_whitespace();
        let is_of_the_column = |word: &&str| ["retention", "period", "years", "months", "yrs"].contains(word);
        Some(format!("after {}", rest.filter(|word| !is_of_the_column(word)).collect::<Vec<_>>().join(" ")))
    });
    let kinds = [
        ("fiscal|financial|fy", "FY"),
        ("school|academic", "end of school year"),
        ("calendar|current year|cy", "CY"),
    ];
    let year = || {
        kinds
            .iter()
            .find(|(kind, _)| mentions(&words, kind) && !mentions(&words, "days"))
            .map(|(_, year)| (*year).into())
    };
    let parts: Vec<String> =
        start.or_else(year).into_iter().chain(mentions(&words, "review").then(|| "review".into())).collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

fn read_rule(cells: &Cells) -> Result<Rules, Unclear> {
    let mut reading = Reading::new(cells);
    for (column, _) in cells.each("trigger") {
        reading.add(column, cells.read(column, Expecting { unit: None, trigger: true })?);
    }
    for (column, _) in TIMED.iter().flat_map(|role| cells.each(role)) {
        let Some(words) = heading_phrase(cells.heading(column)) else { continue };
        let parsed = phrase::read(&words, Expecting::default());
        reading.add_heading(
            column,
            parsed.map_err(|_| cells.fault(column, "the heading could not be read", ""))?,
        );
    }
    // The states' codes go with years.
    let unit = row_unit(cells)?.or(reading.has_a_code().then_some(Unit::Years));
    for (column, _) in cells.each("retention") {
        let unit = unit_in(cells.heading(column)).or(unit);
        reading.add(column, cells.read(column, Expecting { unit, trigger: false })?);
    }
    for (role, unit) in UNITS {
        for (column, _) in cells.each(role) {
            reading.add_part(
                column,
                unit,
                cells.read(column, Expecting { unit: Some(unit), trigger: false })?,
            )?;
        }
    }
    for (column, _) in cells.each("disposition").into_iter().chain(cells.each("instruction")) {
        reading.add(column, cells.read(column, Expecting::default())?);
    }
    office_and_storage(cells, &mut reading)?;
    for (role, ending) in [("archival", Ending::Review), ("permanent", Ending::Permanent)] {
        for (column, text) in cells.each(role).into_iter().filter(|(_, text)| !says_no(text)) {
            let parsed = phrase::read(text, Expecting::default()).unwrap_or_default();
            let stronger =
                parsed.endings.iter().find(|ending| matches!(ending, Ending::Keep | Ending::Permanent));
            reading.flag(column, stronger.copied().unwrap_or(ending));
        }
    }
    reading.finish()
}

fn row_unit(cells: &Cells) -> Result<Option<Unit>, Unclear> {
    let read = |(column, text): &(usize, &str)| {
        let unit = phrase::unit(text.trim_end_matches("(s)"));
        unit.ok_or_else(|| cells.fault(*column, "there is no unit of time", quoted(text)))
    };
    cells.each("unit").first().map(read).transpose()
}

/// The time in the office and the time in storage, one after the other.
fn office_and_storage(cells: &Cells, reading: &mut Reading) -> Result<(), Unclear> {
    let mut sum = None::<When>;
    let mut moved = None;
    for (column, _) in cells.each("office").into_iter().chain(cells.each("storage")) {
        let named = unit_in(cells.heading(column));
        let is_office = cells.columns.role(column) == Some("office");
        let mut parsed =
            cells.read(column, Expecting { unit: named.or(Some(Unit::Years)), trigger: false })?;
        if named.is_none() && phrase::read(cells.row.cell(Some(column)), Expecting::default()).is_err() {
            parsed.notes.push("a time in the office or in storage that has no unit is taken as years".into());
        }
        let more = parsed
            .when
            .as_ref()
            .and_then(When::term)
            .filter(|term| term.is_bare())
            .and_then(|term| term.period);
        match (&mut sum, parsed.when.take(), more) {
            (_, None, _) => {}
            (Some(sum), _, Some(more)) => {
                let is_a_move =
                    !is_office && more != Default::default() && !mentions(cells.heading(column), "office");
                moved = moved.or(sum.term().cloned().filter(|_| is_a_move));
                sum.each(&mut |term| term.add(more));
            }
            (Some(_), ..) => {
                return Err(cells.fault(column, "the time in storage has a start of its own", ""));
            }
            (None, Some(when), _) => sum = Some(when),
        }
        reading.add(column, parsed);
    }
    let moved = moved.filter(|term: &Term| term.period.is_some() || term.start != Start::Unstated);
    if let Some(sum) = sum {
        reading.add_shares(sum, moved);
    }
    Ok(())
}
