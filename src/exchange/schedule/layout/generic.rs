//! Any table with columns for an id or a title, and for a retention.

use super::Layout;
use crate::exchange::{
    remedy::Remedy,
    schedule::{
        cells::{Cells, quoted},
        item::{Causes, Rules, Unclear},
        phrase::{self, Ending, Expecting, Phrase, Start, Term, Unit, When, mentions, unit_named, words_of},
        reading::Reading,
    },
    sheet::says_no,
};

/// The roles that can give a period.
pub const TIMED: [&str; 7] = ["retention", "years", "months", "weeks", "days", "office", "storage"];
pub const UNITS: [(&str, Unit); 4] =
    [("years", Unit::Years), ("months", Unit::Months), ("weeks", Unit::Weeks), ("days", Unit::Days)];
/// Each of these may have a column with a rule of its own.
const MEDIA: &str = "paper|hard copy|hardcopy|electronic|digital|microfilm";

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
        ("retention", ""),
        ("years", ""),
        ("months", ""),
        ("weeks", ""),
        ("days", ""),
        ("unit", ""),
        ("trigger", ""),
        ("disposition", ""),
        ("office", ""),
        ("storage", ""),
        ("archival", ""),
        ("permanent", ""),
        ("copies", ""),
        ("authority", ""),
        ("citation", "legal reference"),
        ("instruction", ""),
        ("description", "description|series description|record description"),
        ("notes", ""),
        ("owner", ""),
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

fn read_rule(cells: &Cells) -> Result<Rules, Causes> {
    let mut reading = Reading::new(cells);
    for (column, _) in cells.each("trigger") {
        match cells.read(column, Expecting { unit: None, trigger: true }) {
            Ok(parsed) => reading.add(column, parsed),
            Err(cause) => reading.fail(cause),
        }
    }
    for (column, _) in TIMED.iter().flat_map(|role| cells.each(role)) {
        let Some(words) = heading_phrase(cells.heading(column)) else { continue };
        match phrase::read(&words, Expecting::default()) {
            Ok(parsed) => reading.add_heading(column, parsed),
            Err(_) => reading.fail(cells.fault(column, "the heading could not be read", "")),
        }
    }
    // The states' codes go with years.
    let unit = row_unit(cells, &mut reading).or(reading.has_a_code().then_some(Unit::Years));
    let mut by_medium = None::<(usize, Phrase)>;
    for (column, _) in cells.each("retention") {
        let expecting = Expecting { unit: unit_named(cells.heading(column)).or(unit), trigger: false };
        match cells.read(column, expecting) {
            Ok(parsed) if mentions(&words_of(cells.heading(column)), MEDIA) => {
                let longer = by_medium.map_or(parsed.clone(), |(_, other)| other.or_longer(parsed));
                by_medium = Some((column, longer));
            }
            Ok(parsed) => reading.add(column, parsed),
            Err(cause) => reading.fail(cause),
        }
    }
    if let Some((column, parsed)) = by_medium {
        reading.add(column, parsed);
    }
    for (role, unit) in UNITS {
        for (column, _) in cells.each(role) {
            let parsed = cells.read(column, Expecting { unit: Some(unit), trigger: false });
            if let Err(cause) = parsed.and_then(|parsed| reading.add_part(column, unit, parsed)) {
                reading.fail(cause);
            }
        }
    }
    for (column, text) in cells.each("disposition").into_iter().chain(cells.each("instruction")) {
        match cells.read(column, Expecting::default()) {
            // Here "T" is not termination, and may well be a transfer.
            Ok(parsed) if text.len() <= 2 && parsed.endings.is_empty() => {
                reading.fail(cells.fault(column, "there is a code that is not known", quoted(text)));
            }
            Ok(parsed) => reading.add(column, parsed),
            Err(cause) => reading.fail(cause),
        }
    }
    if let Err(cause) = office_and_storage(cells, &mut reading) {
        reading.fail(cause);
    }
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

/// The unit in the row's own cell for it. "Fiscal years" gives a start too, and "Permanent" an ending instead.
fn row_unit(cells: &Cells, reading: &mut Reading) -> Option<Unit> {
    let (column, text) = *cells.each("unit").first()?;
    let read = |text: &str| phrase::read(text, Expecting::default()).ok();
    let unit = phrase::unit(text).or_else(|| unit_named(text));
    let one = read(&format!("1 {text}")).filter(|one| one.endings.is_empty() && unit.is_some());
    match (one.and_then(|one| one.when), read(text)) {
        (Some(When::Term(one)), _) if one.is_bare() => {}
        (Some(When::Term(one)), _) => reading.add_start(Term { period: None, ..one }),
        (_, Some(parsed)) if unit.is_none() && !parsed.endings.contains(&Ending::Destroy) => {
            reading.add(column, parsed);
        }
        _ => reading.fail(cells.fault(column, "there is no unit of time", quoted(text))),
    }
    unit
}

/// The time in the office and the time in storage, one after the other.
fn office_and_storage(cells: &Cells, reading: &mut Reading) -> Result<(), Unclear> {
    let mut sum = None::<When>;
    let mut moved = None;
    for (column, _) in cells.each("office").into_iter().chain(cells.each("storage")) {
        let named = unit_named(cells.heading(column));
        let is_office = cells.columns.role(column) == Some("office");
        let mut parsed =
            cells.read(column, Expecting { unit: named.or(Some(Unit::Years)), trigger: is_office })?;
        let unitless = Expecting { unit: None, trigger: is_office };
        if named.is_none() && phrase::read(cells.row.cell(Some(column)), unitless).is_err() {
            parsed.notes.push("a time in the office or in storage that has no unit is taken as years".into());
        }
        let is_total = |column| mentions(&words_of(cells.heading(column)), "total");
        let may_come_after = !is_office
            && !cells.columns.has_any(&["office"])
            && parsed.when.iter().flat_map(When::terms).any(|term| term.days() > 0)
            && ["retention", "years"]
                .iter()
                .flat_map(|role| cells.each(role))
                .any(|(column, _)| !is_total(column));
        if may_come_after {
            let cause = "the time in storage may be part of the retention, or may come after it";
            let remedy = Remedy::MapOrIgnore(cells.table.name_of(column));
            return Err(cells.fault(column, cause, quoted(cells.row.cell(Some(column)))).with(remedy));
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
