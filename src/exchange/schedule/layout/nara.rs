//! The General Records Schedules of the US National Archives.

use super::Layout;
use crate::{
    exchange::{
        schedule::{
            cells::{Cells, quoted},
            item::{Causes, Meaning, Rules, Unclear},
            phrase::{self, Ending, Expecting, Phrase, Start, Term, Unit, When},
            reading::Reading,
        },
        sheet::heading_key,
    },
    model::name,
};

pub const LAYOUT: Layout = Layout {
    name: "nara",
    roles: &[
        ("id", "GRS ID"),
        ("title", "Record Title"),
        ("citation", "Legal Citation"),
        ("disposition", "Disposition"),
        ("retention", "Retention (Years)|Retention"),
        ("type", "Retention Type"),
        ("trigger", "Event Type (General)|Event Type"),
        ("instruction", "Full Disposition Instruction"),
        ("authority", "Disposition Authority"),
        ("superseded_by", "Superseded by"),
        ("notes", "Comments"),
        ("owner", ""),
    ],
    signature: &["id"],
    is_enough: |columns| {
        ["id", "retention", "type", "disposition"].iter().all(|role| columns.of(role).is_some())
    },
    harmless: "longer retention authorized|deviations allowed",
    wording: &["disposition", "retention", "type", "trigger"],
    meaning: |cells| match cells.stated("superseded_by") {
        "" => read_rule(cells).into(),
        successor => Meaning::Superseded(format!("superseded by {successor}")),
    },
};

/// The instruction is the authority, and the other columns are NARA's digest of it.
fn read_rule(cells: &Cells) -> Result<Rules, Causes> {
    let mut reading = Reading::new(cells);
    let column = |role| cells.columns.of(role).unwrap_or_default();
    let ending = match heading_key(cells.get("disposition")).as_str() {
        "temporary" => Ending::Destroy,
        "permanent" => Ending::Permanent,
        _ => {
            let cause = "the disposition is neither Temporary nor Permanent";
            return Err(Unclear::new(cause, quoted(cells.get("disposition"))).into());
        }
    };
    reading.add(column("disposition"), Phrase { endings: vec![ending], ..Phrase::default() });
    let mut instruction = match cells.stated("instruction") {
        "" => Phrase::default(),
        _ => cells.read(column("instruction"), Expecting::default())?,
    };
    // With no place named, a permanent record goes to the National Archives.
    if ending == Ending::Permanent && phrase::opens_with(cells.get("instruction"), "transfer") {
        instruction.endings = vec![Ending::Accession];
    }
    let is_timed =
        instruction.when.is_some() || !instruction.endings.iter().all(|ending| *ending == Ending::Destroy);
    let mut digest = match cells.stated("retention") {
        "" => None,
        _ => match cells.read(column("retention"), Expecting { unit: Some(Unit::Years), trigger: false }) {
            Err(unclear) if !is_timed => return Err(unclear.into()),
            read => read.ok(),
        },
    };
    let start = match start(cells) {
        Err(unclear) if !is_timed => return Err(unclear.into()),
        start => start.ok(),
    };
    if let Some(when) = &mut instruction.when {
        match (start.clone(), when.terms().iter().any(|term| term.is_event())) {
            // One event keeps the digest's name, which is the same throughout the schedule.
            (Some(start), true) if start.is_event() && when.term().is_some() => {
                when.each(&mut |term| {
                    if let (Start::Event(name), Start::Event(words)) = (&start.start, &term.start)
                        && !name::same(name, words)
                    {
                        term.notes = vec![format!("the event {} stands for \"{words}\"", quoted(name))];
                    }
                    term.start = start.start.clone();
                });
            }
            (Some(start), false) => reading.add_start(start),
            (Some(start), true) if start.cycle.is_some() => {
                when.each(&mut |term| term.cycle = term.cycle.or(start.cycle))
            }
            _ => {}
        }
        // "0" is how the digest says that there is no period.
        digest = digest.filter(|digest| digest.when.iter().flat_map(When::terms).any(|term| term.days() > 0));
    } else {
        start.into_iter().for_each(|start| reading.add_start(start));
    }
    digest.into_iter().for_each(|digest| reading.add(column("retention"), digest));
    reading.add(column("instruction"), instruction);
    reading.finish()
}

fn start(cells: &Cells) -> Result<Term, Unclear> {
    let event = cells.stated("trigger");
    let parsed = phrase::read(event, Expecting { unit: None, trigger: true }).unwrap_or_default();
    let cycle =
        parsed.when.as_ref().and_then(When::term).filter(|term| term.cycle.is_some() && !term.is_event());
    match (heading_key(cells.get("type")).as_str(), cycle) {
        ("creationage", _) if event.is_empty() => Ok(Term::from(Start::Filing)),
        ("creationage" | "eventage", Some(cycle)) => Ok(cycle.clone()),
        ("creationage", _) => Err(Unclear::new("it counts from creation, but names an event", quoted(event))),
        ("eventage", _) if event.is_empty() || event.starts_with('[') => {
            Err("it counts from an event, but names none".into())
        }
        ("eventage", _) => Ok(Term::from(Start::Event(event.into()))),
        _ => Err(Unclear::new(
            "the retention type is neither Creation_Age nor Event_Age",
            quoted(cells.get("type")),
        )),
    }
}
