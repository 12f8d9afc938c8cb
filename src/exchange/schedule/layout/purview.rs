//! The file plan of Microsoft Purview.

use super::Layout;
use crate::exchange::{
    schedule::{
        cells::{Cells, quoted},
        item::{Causes, Rules, Unclear},
        phrase::{Ending, Expecting, Phrase, Start, Term, Unit, When},
        reading::Reading,
    },
    sheet::heading_key,
};

pub const LAYOUT: Layout = Layout {
    name: "purview",
    roles: &[
        ("id", "LabelName|LabelName (Required)"),
        ("disposition", "RetentionAction"),
        ("retention", "RetentionDuration"),
        ("type", "RetentionType"),
        ("trigger", "EventType"),
        ("next_label", "ComplianceTagForNextStage"),
        ("reviewer", "ReviewerEmail"),
        ("stages", "MultiStageReviewProperty"),
        ("title", "Comment"),
        ("notes", "Notes"),
        ("authority", "AuthorityType"),
        ("citation", "CitationName"),
        ("owner", ""),
    ],
    signature: &["id", "disposition"],
    is_enough: |columns| ["id", "disposition", "retention"].iter().all(|role| columns.of(role).is_some()),
    harmless: "is record label|regulatory|is record unlocked as default|auto approval period",
    wording: &["disposition", "retention", "type", "trigger", "next_label"],
    meaning: |cells| read_rule(cells).into(),
};

fn read_rule(cells: &Cells) -> Result<Rules, Causes> {
    if !cells.stated("next_label").is_empty() {
        let cause = "it continues under another label, so its period is only the first stage";
        return Err(Unclear::new(cause, quoted(cells.get("next_label"))).into());
    }
    let mut reading = Reading::new(cells);
    let column = cells.columns.of("retention").unwrap_or_default();
    match heading_key(cells.get("disposition")).as_str() {
        // `Keep` ends by doing nothing.
        "keep" => {
            reading.add(column, Phrase { endings: vec![Ending::Keep], ..Phrase::default() });
            return reading.finish();
        }
        "delete" | "keepanddelete" => {}
        "" => return Err("the label has no retention action".into()),
        _ => {
            let cause = "the retention action is not Keep, Delete or KeepAndDelete";
            return Err(Unclear::new(cause, quoted(cells.get("disposition"))).into());
        }
    }
    let parsed = cells.read(column, Expecting { unit: Some(Unit::Days), trigger: false })?;
    if !parsed.when.as_ref().and_then(When::term).is_some_and(|term| term.is_bare() && term.days() > 0) {
        let cause = "the action deletes, but the duration is not a number of days";
        return Err(Unclear::new(cause, quoted(cells.get("retention"))).into());
    }
    reading.add(column, Phrase { endings: vec![Ending::Destroy], ..parsed });
    reading.add_start(Term::from(start(cells)?));
    for (column, _) in cells.each("reviewer").into_iter().chain(cells.each("stages")) {
        reading.flag(column, Ending::Review);
    }
    reading.finish()
}

fn start(cells: &Cells) -> Result<Start, Unclear> {
    match (heading_key(cells.get("type")).as_str(), cells.stated("trigger")) {
        ("eventageindays", "") => Err("it counts from an event, but names none".into()),
        ("eventageindays", event) => Ok(Start::Event(event.into())),
        ("creationageindays" | "taggedageindays", "") => Ok(Start::Filing),
        // The last change can come long after filing, so someone must give its date.
        ("modificationageindays", "") => Ok(Start::Event("last modified".into())),
        (_, "") => Err(Unclear::new("the retention type is not understood", quoted(cells.get("type")))),
        (_, event) => Err(Unclear::new("it names an event, but does not count from one", quoted(event))),
    }
}
