//! The General Records Schedules of the US National Archives.

use super::{
    Cells, Layout, Meaning, Start,
    phrase::{self, Unit},
};
use crate::{
    exchange::sheet::heading_key,
    model::{Final, Period, name::quote},
};

pub const LAYOUT: Layout = Layout {
    name: "nara",
    roles: &[
        ("id", &["GRS ID"]),
        ("title", &["Record Title"]),
        ("citation", &["Legal Citation"]),
        ("disposition", &["Disposition"]),
        ("retention", &["Retention (Years)", "Retention"]),
        ("type", &["Retention Type"]),
        ("trigger", &["Event Type (General)", "Event Type"]),
        ("instruction", &["Full Disposition Instruction"]),
        ("authority", &["Disposition Authority"]),
        ("superseded_by", &["Superseded by"]),
        ("notes", &["Comments"]),
    ],
    is_enough: |columns| {
        ["id", "retention", "type", "disposition"].iter().all(|role| columns.of(role).is_some())
    },
    wording: &["disposition", "retention", "type", "trigger"],
    meaning: |cells| match cells.stated("superseded_by") {
        "" => Meaning::of(understand(cells)),
        successor => Meaning::Superseded(format!("superseded by {successor}")),
    },
};

fn understand(cells: &Cells) -> Result<(Start, Final, Option<Period>), String> {
    let ending = match heading_key(cells.get("disposition")).as_str() {
        "temporary" => Final::Destroy,
        "permanent" => Final::Accession,
        _ => {
            return Err(format!(
                "the disposition {} is neither Temporary nor Permanent",
                quote(cells.get("disposition"))
            ));
        }
    };
    let period = match cells.stated("retention") {
        "" => return Err("it gives no period that a machine can apply; read its instruction".into()),
        text => match phrase::retention(text, Some(Unit::Years))? {
            phrase::Retention { period: Some(period), start: None, ending: None } => period,
            _ => return Err(format!("the retention {} is not a plain period", quote(text))),
        },
    };
    let event = cells.stated("trigger");
    let start = match (heading_key(cells.get("type")).as_str(), phrase::start(event)) {
        ("creationage", _) if event.is_empty() => Start::Filing,
        ("creationage" | "eventage", Ok(start @ Start::EndOf(_))) => start,
        ("creationage", _) => {
            return Err(format!("it counts from creation, but names the event {}", quote(event)));
        }
        ("eventage", _) if event.is_empty() || event.starts_with('[') => {
            return Err("it counts from an event, but names none".into());
        }
        ("eventage", _) => Start::Event(event.into()),
        _ => {
            return Err(format!(
                "the retention type {} is neither Creation_Age nor Event_Age",
                quote(cells.get("type"))
            ));
        }
    };
    let (instruction, said) =
        (cells.get("instruction").to_lowercase(), phrase::periods_in(cells.get("instruction")));
    let opposite = if ending == Final::Destroy { ["transfer", "permanent"] } else { ["destroy", "delete"] };
    let same = |said: &Period| (said.whole_months(), said.days()) == (period.whole_months(), period.days());
    if opposite.iter().any(|verb| instruction.starts_with(verb))
        || (!said.is_empty() && !said.iter().any(same))
    {
        return Err("its instruction is at odds with its other columns".into());
    }
    Ok((start, ending, Some(period)))
}
