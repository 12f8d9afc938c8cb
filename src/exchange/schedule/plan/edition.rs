//! What an import takes over from the last edition: where it went, and the choices with which it was read.

use std::collections::HashMap;

use super::Planner;
use crate::{
    error::Result,
    exchange::{
        remedy::Note,
        schedule::{
            choices::Choices,
            item::{CHOICES, READING},
        },
    },
    model::{Command, EntryKind, Right, Seq, name::quote},
    query::{Query, View},
    state::EntryIx,
};

/// The folder that holds the series of the latest import, as far as the viewer can see.
#[cfg_attr(not(feature = "server"), expect(dead_code))]
pub fn last_destination(view: &View) -> Result<Option<String>> {
    view.query(|query| {
        let at = query.at;
        let imported = |series: EntryIx| {
            let fields = &at.metadata(series).filter(|_| at.kind(series) == EntryKind::Series)?.fields;
            let marks = fields
                .histories()
                .iter()
                .filter(|(field, _)| [READING, "retention"].contains(&field.as_str()));
            let (seq, _) =
                marks.filter_map(|(_, history)| history.since(at.seq)).max_by_key(|(seq, _)| *seq)?;
            Some((at.parent(series)?, at.state.journal.batch_start(seq)))
        };
        // The count keeps one series that was moved away from deciding it.
        let mut places = HashMap::<EntryIx, (Seq, usize)>::new();
        for (parent, import) in query.containers(EntryIx::ROOT).filter_map(imported) {
            let (latest, count) = places.entry(parent).or_insert((import, 0));
            *latest = import.max(*latest);
            *count += 1;
        }
        let latest = places.into_iter().filter(|(place, _)| query.can_see(*place));
        Ok(latest.max_by_key(|(place, rank)| (*rank, *place)).map(|(place, _)| query.path(place)))
    })
}

/// The choices that the destination remembers, or else why they cannot be used.
pub fn remembered(query: Query, into: &str) -> Result<Choices, Note> {
    let Some(text) = stored(query, into) else { return Ok(Choices::default()) };
    serde_json::from_str(&text).map_err(|_| {
        format!("The field {CHOICES} of {} could not be read, so no earlier choices are used.", quote(into))
            .into()
    })
}

fn stored(query: Query, into: &str) -> Option<String> {
    let destination = query.entry(&into.into()).ok().filter(|entry| query.may(Right::Read, *entry))?;
    query.at.field_text(destination, CHOICES)
}

impl Planner<'_> {
    /// The command that makes the destination remember `choices`, unless it does already.
    pub(super) fn remember(&self, top: &str, choices: &Choices) -> Option<Command> {
        let text = choices.in_words().map(|_| serde_json::json!(choices).to_string());
        let fields = [(CHOICES.into(), text.clone().into())].into();
        (stored(self.query, top) != text).then(|| Command::SetFields { entry: top.into(), fields })
    }
}
