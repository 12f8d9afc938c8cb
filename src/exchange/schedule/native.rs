//! The file plan that `export-schedule` writes. It states each definition in full.

use serde::de::DeserializeOwned;

use super::{Cells, Layout, Meaning, NEEDS_REVIEW, Rules};
use crate::model::{Alternate, CutoffInstruction, ParseError, Schedule};

macro_rules! own_names {
    ($($role:expr),+) => { &[$(($role, &[$role])),+] };
}

pub const LAYOUT: Layout = Layout {
    name: "recordkeep",
    roles: own_names!(
        "parent",
        "id",
        "title",
        "authority",
        "citation",
        "instruction",
        "retention",
        "description",
        "notes",
        NEEDS_REVIEW,
        "cutoff",
        "cutoff_kind",
        "cutoff_cycle",
        "cutoff_interval",
        "cutoff_events",
        "cutoff_need",
        "schedule",
        "transfers",
        "final",
        "after",
        "alternate_event",
        "alternate_final",
        "alternate_after",
        "freeze_stops_clock",
        "review",
        "cycles"
    ),
    is_enough: |columns| {
        ["id", "cutoff_kind", "final", "after"].iter().all(|role| columns.of(role).is_some())
    },
    wording: &["retention"],
    meaning: |cells| match (rules(cells), cells.get(NEEDS_REVIEW)) {
        (Err(reason), _) => Meaning::Unclear(reason),
        (Ok(rules), reason) if rules == Rules::default() && !reason.is_empty() => {
            Meaning::Unclear(reason.into())
        }
        (Ok(rules), _) => Meaning::Rules(Box::new(rules)),
    },
};

fn rules(cells: &Cells) -> Result<Rules, String> {
    let text = |role| Some(cells.get(role).to_owned()).filter(|text| !text.is_empty());
    let cutoff = word(cells, "cutoff_kind")?.map(|kind| {
        let (interval, events, need) = (
            period(cells, "cutoff_interval")?,
            list(cells, "cutoff_events")?,
            word(cells, "cutoff_need")?.unwrap_or_default(),
        );
        Ok::<_, String>(CutoffInstruction {
            name: cells.get("cutoff").into(),
            kind,
            cycle: text("cutoff_cycle"),
            interval,
            events,
            need,
        })
    });
    let alternate = match (text("alternate_event"), word(cells, "alternate_final")?) {
        (Some(event), Some(ending)) => {
            Some(Alternate { event, ending, after: period(cells, "alternate_after")? })
        }
        (None, None) => None,
        _ => return Err("an alternate needs both its event and its final step".into()),
    };
    let schedule = word(cells, "final")?.map(|ending| {
        let (transfers, after) = (list(cells, "transfers")?, period(cells, "after")?);
        let freeze_stops_clock =
            !["false", "no", "0"].contains(&cells.get("freeze_stops_clock").to_lowercase().as_str());
        Ok::<_, String>(Schedule {
            name: cells.get("schedule").into(),
            transfers,
            ending,
            after,
            alternate,
            freeze_stops_clock,
        })
    });
    Ok(Rules {
        cutoff: cutoff.transpose()?,
        schedule: schedule.transpose()?,
        review: text("review"),
        cycles: list(cells, "cycles")?,
    })
}

fn parsed<T: std::str::FromStr<Err = ParseError>>(
    cells: &Cells,
    role: &str,
    text: String,
) -> Result<Option<T>, String> {
    (!text.is_empty()).then(|| text.parse().map_err(|cause| cells.at(role, cause))).transpose()
}

fn word<T: std::str::FromStr<Err = ParseError>>(cells: &Cells, role: &str) -> Result<Option<T>, String> {
    parsed(cells, role, cells.get(role).to_lowercase())
}

fn period(cells: &Cells, role: &str) -> Result<Option<crate::model::Period>, String> {
    parsed(cells, role, cells.get(role).to_uppercase())
}

/// A list is JSON, since names may hold any separator.
fn list<T: DeserializeOwned>(cells: &Cells, role: &str) -> Result<Vec<T>, String> {
    match cells.get(role) {
        "" => Ok(Vec::new()),
        json => serde_json::from_str(json).map_err(|cause| cells.at(role, cause)),
    }
}
