//! Any table with columns for id, title, retention and disposition.

use super::{
    Cells, Layout, Meaning, Start, objections,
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
        objections::check(cells, &start, retention.period.unwrap_or_default())?;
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
        (text, parts) => match (phrase::retention(text, unit), parts) {
            // A code such as AC, with its years in another column.
            (Err(_), Some(parts @ Retention { start: None, .. }))
                if text.len() <= 3 && phrase::start(text).is_ok() =>
            {
                Ok(Retention { start: phrase::start(text).ok(), ..parts })
            }
            (Err(cause), _) => Err(cells.at("retention", cause)),
            (Ok(whole), None) => Ok(whole),
            (Ok(whole), Some(parts))
                if parts.period == whole.period && (parts.start.is_none() || parts.start == whole.start) =>
            {
                Ok(whole)
            }
            (Ok(_), Some(_)) => Err("its columns give two different retentions".into()),
        },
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
