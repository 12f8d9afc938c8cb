//! The file plan of Microsoft Purview.

use super::{
    Cells, Layout, Meaning, Start,
    phrase::{self, Unit},
};
use crate::{
    exchange::sheet::heading_key,
    model::{Final, Period, name::quote},
};

pub const LAYOUT: Layout = Layout {
    name: "purview",
    roles: &[
        ("id", &["LabelName", "LabelName (Required)"]),
        ("disposition", &["RetentionAction"]),
        ("retention", &["RetentionDuration"]),
        ("type", &["RetentionType"]),
        ("trigger", &["EventType"]),
        ("next_label", &["ComplianceTagForNextStage"]),
        ("title", &["Comment"]),
        ("notes", &["Notes"]),
        ("authority", &["AuthorityType"]),
        ("citation", &["CitationName"]),
    ],
    is_enough: |columns| ["id", "disposition", "retention"].iter().all(|role| columns.of(role).is_some()),
    wording: &["disposition", "retention", "type", "trigger", "next_label"],
    meaning: |cells| Meaning::of(understand(cells)),
};

fn understand(cells: &Cells) -> Result<(Start, Final, Option<Period>), String> {
    if !cells.stated("next_label").is_empty() {
        return Err(format!(
            "it goes on under the label {}, so its period is only the first stage",
            quote(cells.get("next_label"))
        ));
    }
    let ending = match heading_key(cells.get("disposition")).as_str() {
        // `Keep` ends by doing nothing.
        "keep" => return Ok((Start::Filing, Final::Keep, None)),
        "delete" | "keepanddelete" => Final::Destroy,
        "" => return Err("the label has no retention action".into()),
        _ => {
            return Err(format!(
                "the retention action {} is not Keep, Delete or KeepAndDelete",
                quote(cells.get("disposition"))
            ));
        }
    };
    let period = match phrase::retention(cells.stated("retention"), Some(Unit::Days))? {
        phrase::Retention { period: Some(period), start: None, .. } if period != Period::default() => period,
        _ => {
            return Err(format!(
                "the action deletes, but the duration {} is not a number of days",
                quote(cells.get("retention"))
            ));
        }
    };
    let start = match (heading_key(cells.get("type")).as_str(), cells.stated("trigger")) {
        ("eventageindays", "") => return Err("it counts from an event, but names none".into()),
        ("eventageindays", event) => Start::Event(event.into()),
        ("creationageindays" | "taggedageindays", "") => Start::Filing,
        // The last change can come long after filing, so someone must give its date.
        ("modificationageindays", "") => Start::Event("last modified".into()),
        (_, "") => return Err(format!("the retention type {} is not understood", quote(cells.get("type")))),
        (_, event) => {
            return Err(format!("it names the event {}, but does not count from an event", quote(event)));
        }
    };
    Ok((start, ending, Some(period)))
}
