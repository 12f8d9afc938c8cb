//! The file plan that `export-schedule` writes. It states each definition in full.

use serde::de::DeserializeOwned;

use super::Layout;
use crate::{
    exchange::schedule::{
        cells::Cells,
        item::{Meaning, NEEDS_REVIEW, Rules, Unclear},
    },
    model::{Alternate, CutoffInstruction, NamedFormula, ParseError, Schedule, Stated},
};

/// The last columns, which only a file plan with a formula, or with an owner, has.
pub const FORMULA: &str = "cutoff_formula";
pub const OWNER: &str = "owner_group";
/// Stands as the kind of a formula. A release that knows no formulas sends such a row to review.
pub const FORMULA_KIND: &str = "formula";

macro_rules! roles_as_headings {
    ($($role:expr),+) => { &[$(($role, $role)),+] };
}

pub const LAYOUT: Layout = Layout {
    name: "recordkeep",
    roles: roles_as_headings!(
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
        "cycles",
        FORMULA,
        OWNER
    ),
    signature: &["cutoff_kind"],
    is_enough: |columns| {
        ["id", "cutoff_kind", "final", "after"].iter().all(|role| columns.of(role).is_some())
    },
    harmless: "",
    wording: &["retention"],
    meaning: |cells| match (rules(cells), cells.get(NEEDS_REVIEW)) {
        (Err(reason), _) => Meaning::Unclear(reason.into()),
        (Ok(rules), reason) if rules == Rules::default() && !reason.is_empty() => {
            Meaning::Unclear(reason.into())
        }
        (Ok(rules), _) => Meaning::Rules(Box::new(rules)),
    },
};

fn rules(cells: &Cells) -> Result<Rules, Unclear> {
    let alternate = match (text(cells, "alternate_event"), word(cells, "alternate_final")?) {
        (Some(event), Some(ending)) => {
            Some(Alternate { event, ending, after: period(cells, "alternate_after")? })
        }
        (None, None) => None,
        _ => return Err("an alternate needs both its event and its final step".into()),
    };
    let schedule = word(cells, "final")?.map(|ending| {
        let transfers = list(cells, "transfers")?;
        let after = period(cells, "after")?;
        let freeze_stops_clock =
            !["false", "no", "0"].contains(&cells.get("freeze_stops_clock").to_lowercase().as_str());
        Ok::<_, Unclear>(Schedule {
            name: cells.get("schedule").into(),
            transfers,
            ending,
            after,
            alternate,
            freeze_stops_clock,
        })
    });
    Ok(Rules {
        cutoff: cutoff(cells)?,
        schedule: schedule.transpose()?,
        review: text(cells, "review"),
        cycles: list(cells, "cycles")?,
        assumptions: Vec::new(),
    })
}

fn cutoff(cells: &Cells) -> Result<Option<Stated>, Unclear> {
    let name = cells.get("cutoff").into();
    if cells.get("cutoff_kind").eq_ignore_ascii_case(FORMULA_KIND) {
        let others = ["cutoff_cycle", "cutoff_interval", "cutoff_events", "cutoff_need"];
        if let Some(role) = others.into_iter().find(|role| !cells.get(role).is_empty()) {
            return Err(fault(role, "a formula takes nothing more"));
        }
        let when = cells.get(FORMULA).parse().map_err(|cause| fault(FORMULA, cause))?;
        return Ok(Some(Stated::Formula(NamedFormula { name, when })));
    }
    if !cells.get(FORMULA).is_empty() {
        return Err(fault(FORMULA, format_args!("a formula needs the cutoff_kind `{FORMULA_KIND}`")));
    }
    let Some(kind) = word(cells, "cutoff_kind")? else { return Ok(None) };
    Ok(Some(Stated::Kind(CutoffInstruction {
        name,
        kind,
        cycle: text(cells, "cutoff_cycle"),
        interval: period(cells, "cutoff_interval")?,
        events: list(cells, "cutoff_events")?,
        need: word(cells, "cutoff_need")?.unwrap_or_default(),
    })))
}

fn fault(role: &str, cause: impl ToString) -> Unclear {
    Unclear::new(format!("the column {role} cannot be read"), cause)
}

fn text(cells: &Cells, role: &str) -> Option<String> {
    Some(cells.get(role).to_owned()).filter(|text| !text.is_empty())
}

fn parsed<T: std::str::FromStr<Err = ParseError>>(role: &str, text: String) -> Result<Option<T>, Unclear> {
    (!text.is_empty()).then(|| text.parse().map_err(|cause| fault(role, cause))).transpose()
}

fn word<T: std::str::FromStr<Err = ParseError>>(cells: &Cells, role: &str) -> Result<Option<T>, Unclear> {
    parsed(role, cells.get(role).to_lowercase())
}

fn period(cells: &Cells, role: &str) -> Result<Option<crate::model::Period>, Unclear> {
    parsed(role, cells.get(role).to_uppercase())
}

/// A list is JSON, since names may hold any separator.
fn list<T: DeserializeOwned>(cells: &Cells, role: &str) -> Result<Vec<T>, Unclear> {
    match cells.get(role) {
        "" => Ok(Vec::new()),
        json => serde_json::from_str(json).map_err(|cause| fault(role, cause)),
    }
}
