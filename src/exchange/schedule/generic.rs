//! Any table with columns for id, title, retention and disposition.

use super::{
    Cells, Layout, Meaning, Start,
    phrase::{self, Retention, Unit},
};
use crate::{
    exchange::sheet::heading_key,
    model::{Final, Period, name::quote},
};

const PERIOD_COLUMNS: [(&str, Unit); 3] =
    [("years", Unit::Years), ("months", Unit::Months), ("days", Unit::Days)];

pub const LAYOUT: Layout = Layout {
    name: "table",
    roles: &[
        (
            "id",
            &[
                "id",
                "series id",
                "record series id",
                "series number",
                "series no",
                "series #",
                "record series number",
                "series code",
                "record series code",
                "record code",
                "record class code",
                "class code",
                "retention code id",
                "code",
                "item number",
                "item no",
                "item #",
                "item id",
                "record id",
                "record number",
                "schedule number",
                "schedule no",
                "schedule id",
                "schedule item",
                "rsin",
                "dan",
                "reference",
                "reference number",
                "reference id",
                "ref",
                "ref no",
                "identifier",
                "number",
                "no",
                "item",
                "#",
            ],
        ),
        (
            "title",
            &[
                "title",
                "series title",
                "record series title",
                "records series title",
                "record title",
                "series name",
                "record series name",
                "record series",
                "records series",
                "name",
                "record name",
                "record type",
                "record class",
                "record category",
                "document type",
                "item title",
                "series",
                "category",
                "description",
            ],
        ),
        (
            "retention",
            &[
                "total retention",
                "total retention period",
                "retention",
                "retention period",
                "minimum retention",
                "minimum retention period",
                "retention time",
                "retention rule",
                "retention requirement",
                "retention length",
                "retention schedule",
                "retention and disposition",
                "retain for",
                "keep for",
                "period",
                "duration",
                "retention duration",
            ],
        ),
        (
            "years",
            &[
                "total retention years",
                "retention years",
                "retention in years",
                "retention yrs",
                "retention period years",
                "retention period in years",
                "retention period yrs",
                "years",
                "years to retain",
                "yrs",
            ],
        ),
        ("months", &["retention months", "retention in months", "retention period months", "months"]),
        ("days", &["retention days", "retention in days", "retention period days", "days"]),
        ("unit", &["retention unit", "retention units", "period unit", "unit", "units"]),
        (
            "trigger",
            &[
                "trigger",
                "retention trigger",
                "trigger event",
                "triggering event",
                "retention event",
                "event",
                "event type",
                "cutoff",
                "cutoff event",
                "cutoff trigger",
                "cutoff instruction",
                "retention code",
                "retention start",
                "retention starts",
                "start",
                "starts",
                "start event",
                "retention basis",
                "retention type",
            ],
        ),
        (
            "disposition",
            &[
                "disposition",
                "final disposition",
                "disposition action",
                "disposition method",
                "disposal",
                "disposal action",
                "disposal method",
                "final action",
                "action",
                "fate",
            ],
        ),
        ("authority", &["authority", "disposition authority", "legal authority", "retention authority"]),
        (
            "citation",
            &[
                "citation",
                "legal citation",
                "citations",
                "legal citations",
                "legal basis",
                "legal reference",
                "statute",
            ],
        ),
        (
            "instruction",
            &[
                "instruction",
                "instructions",
                "disposition instruction",
                "disposition instructions",
                "full disposition instruction",
            ],
        ),
        ("description", &["description", "series description", "record description"]),
        ("notes", &["notes", "note", "remarks", "comments", "comment"]),
    ],
    is_enough: |columns| {
        let has = |roles: &[&str]| roles.iter().any(|role| columns.of(role).is_some());
        has(&["id", "title"]) && has(&["retention", "years", "months", "days"])
    },
    wording: &["retention", "years", "months", "days", "unit", "trigger", "disposition"],
    meaning: |cells| Meaning::of(understand(cells)),
};

fn understand(cells: &Cells) -> Result<(Start, Final, Option<Period>), String> {
    let retention = retention(cells)?;
    let disposition = match cells.stated("disposition") {
        "" => None,
        text => Some(phrase::disposition(text).map_err(|cause| cells.at("disposition", cause))?),
    };
    let ending = match (retention.period, disposition, retention.ending) {
        (None, Some(Final::Destroy), _) | (None, _, Some(Final::Destroy)) => {
            return Err("the retention means for ever, but the disposition is to destroy".into());
        }
        (None, ..) => return Ok((Start::Filing, Final::Keep, None)),
        (_, Some(stated), Some(implied)) if stated != implied => {
            return Err("the retention says to destroy, and the disposition does not".into());
        }
        // A period on a permanent record is the time until it goes to the archive.
        (_, Some(Final::Keep), _) if heading_key(cells.get("disposition")).starts_with("perm") => {
            Final::Accession
        }
        (_, stated, implied) => stated.or(implied).ok_or("no disposition is given")?,
    };
    let start = start(cells, retention.start)?;
    if ending == Final::Destroy {
        check_the_rest(cells, &start, retention.period)?;
    }
    Ok((start, ending, retention.period))
}

/// The period, from one column or from one for each unit.
fn retention(cells: &Cells) -> Result<Retention, String> {
    let unit = match cells.stated("unit") {
        "" => None,
        text => Some(
            phrase::unit(text.trim_end_matches("(s)"))
                .ok_or_else(|| cells.at("unit", format!("{} is not a unit of time", quote(text))))?,
        ),
    };
    let mut given: Vec<_> =
        PERIOD_COLUMNS.iter().filter(|(role, _)| !cells.stated(role).is_empty()).collect();
    if given.iter().any(|(role, _)| cells.get(role) != "0") {
        given.retain(|(role, _)| cells.get(role) != "0");
    }
    let in_parts = match given.as_slice() {
        [] => None,
        [(role, unit)] | [(role, unit), ..] if given.len() == 1 || cells.get(role) == "0" => {
            Some(phrase::retention(cells.get(role), Some(*unit)).map_err(|cause| cells.at(role, cause))?)
        }
        parts => Some(phrase::retention(
            &parts
                .iter()
                .map(|(role, _)| format!("{} {role}", cells.get(role)))
                .collect::<Vec<_>>()
                .join(" "),
            None,
        )?),
    };
    let is_permanent = |role| phrase::retention(cells.stated(role), None) == Ok(Retention::default());
    match (cells.stated("retention"), in_parts) {
        ("", None)
            if is_permanent("trigger")
                || phrase::disposition(cells.get("disposition")) == Ok(Final::Keep) =>
        {
            Ok(Retention::default())
        }
        ("", Some(parts)) => Ok(parts),
        (text, parts) => {
            let whole = phrase::retention(text, unit).map_err(|cause| cells.at("retention", cause))?;
            if parts.is_some_and(|parts| parts.period != whole.period) {
                Err("its columns give two different periods".into())
            } else {
                Ok(whole)
            }
        }
    }
}

fn start(cells: &Cells, in_phrase: Option<Start>) -> Result<Start, String> {
    let in_column =
        Some(cells.stated("trigger")).filter(|text| !text.is_empty()).map(phrase::start).transpose();
    match (in_phrase, in_column.map_err(|cause| cells.at("trigger", cause))?) {
        (Some(Start::Event(event)), Some(start))
            if ["cutoff", "cut off", "event"].contains(&event.as_str()) =>
        {
            Ok(start)
        }
        (Some(one), Some(other)) if one != other => {
            Err("the retention and the trigger column name different starts".into())
        }
        (one, other) => Ok(one.or(other).unwrap_or(Start::Filing)),
    }
}

/// Looks in the rest of the row for anything that speaks against destroying it then.
fn check_the_rest(cells: &Cells, start: &Start, period: Option<Period>) -> Result<(), String> {
    if *start == Start::Filing && period == Some(Period::default()) {
        return Err("a retention of zero would destroy records on the day of filing; many schedules use it for \"not set\"".into());
    }
    if let Some(role) =
        ["instruction", "notes"].into_iter().find(|role| phrase::speaks_of_keeping(cells.get(role)))
    {
        return Err(cells.at(role, "the disposition is to destroy, but there is word of keeping"));
    }
    let instruction = cells.stated("instruction");
    let agrees =
        |said: Retention| said.period == period && said.start.as_ref().is_none_or(|said| said == start);
    if !phrase::periods_in(instruction).is_empty() && !phrase::retention(instruction, None).is_ok_and(agrees)
    {
        return Err(
            cells.at("instruction", "the instruction says more than the retention, or something else")
        );
    }
    const TELLING: [&str; 8] =
        ["retention", "retain", "trigger", "cutoff", "event", "permanent", "archiv", "storage"];
    let bears_on_it = |(column, heading): &(usize, &String)| {
        let says_something = !["", "n", "no", "false", "0", "n/a"]
            .contains(&cells.row.cell(Some(*column)).to_lowercase().as_str());
        !cells.columns.is_taken(*column)
            && says_something
            && TELLING.iter().any(|word| heading_key(heading).contains(word))
    };
    // A total already takes in the columns for time in the office and in storage.
    let is_total = ["retention", "years"]
        .iter()
        .filter_map(|role| cells.table.header.get(cells.columns.of(role)?))
        .any(|heading| heading_key(heading).contains("total"));
    let is_a_share = |heading: &String| {
        is_total
            && ["office", "storage", "active", "center", "centre", "site"]
                .iter()
                .any(|word| heading_key(heading).contains(word))
    };
    match cells.table.header.iter().enumerate().filter(|(_, heading)| !is_a_share(heading)).find(bears_on_it)
    {
        Some((_, heading)) => Err(format!(
            "the column {} may bear on retention, and was not understood; give it a role with --map, such as notes",
            quote(heading)
        )),
        None => Ok(()),
    }
}
