//! `find`.

use clap::Args;
use serde_json::json;

use crate::{
    cli::{Context, Outcome, Status, When, output},
    error::{Error, Result},
    model::{Filter, ParseError, name::quote},
    present::field_text,
    query::{Arrangement, FoundEntry, View, Window},
};

pub const LANGUAGE: &str = concat!(
    examples!(
        "find acme kind:record filed:2019..2021",
        "find '(client=\"Acme Corp\" OR tag:acme) NOT is:frozen' --at 2021-06-30",
        "find under:/HR due:..2027 --columns path,due,employee --sort due --csv"
    ),
    "\n\nTerms: a whole word or \"phrase\" of the name or title; FIELD=VALUE; tag:T; under:PATH; kind:K; filed:A..B;\n\
     dated:A..B, which also takes the field date; by:USER; hold:H; is:closed, cut_off, frozen, disposed or\n\
     deleted; due:A..B. All must match, unless joined by OR or turned by NOT; brackets group. Case and accents\n\
     do not count, and * stands for any text."
);

#[derive(Args)]
pub struct Find {
    /// The query
    #[arg(required = true)]
    query: Vec<String>,
    /// With commas between: path, name, kind, id, state, filed, by, due, holds, tags, or a field's name
    #[arg(long, value_name = "NAMES")]
    columns: Option<String>,
    /// The columns to sort by; a - before one reverses it
    #[arg(long, value_name = "NAMES", default_value = "path", allow_hyphen_values = true)]
    sort: String,
    /// Give at most this many
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    when: When,
}

impl Find {
    pub fn run(self, context: &mut Context) -> Outcome {
        let filter: Filter =
            self.query.join(" ").parse().map_err(|cause: ParseError| Error::Input(cause.to_string()))?;
        let arrangement = Arrangement::of(self.columns.as_deref(), Some(&self.sort));
        let window = Window { offset: 0, limit: self.limit.unwrap_or(usize::MAX) };
        let found = context.view(&self.when)?.find(&filter, &arrangement, window)?;
        let mut notes = found.notes.clone();
        if found.total > found.items.len() {
            notes.push(format!("These are the first {} of {}.", found.items.len(), found.total));
        }
        if arrangement.columns.is_empty() {
            let entries = found.items.into_iter().map(|entry| Ok(entry.summary));
            context.stream_list(json!({ "total": found.total }), "entries", entries)?;
        } else {
            let columns: Vec<_> = arrangement.columns.iter().map(String::as_str).collect();
            for column in &columns {
                if found.total > 0 && found.items.iter().all(|entry| cell(entry, column).is_empty()) {
                    notes.push(format!("None of them has anything as {}.", quote(column)));
                }
            }
            let row = |entry| columns.iter().map(|column| cell(entry, column)).collect();
            let answer = json!({ "total": found.total, "entries": found.items });
            context.print_table(&answer, &columns, found.items.iter().map(row).collect());
        }
        context.out.flush();
        notes.iter().for_each(output::warn);
        Ok(Status::Done)
    }
}

fn cell(entry: &FoundEntry, column: &str) -> String {
    entry.values.get(column).map(field_text).unwrap_or_default()
}

/// For a command that takes a query, and whose answer has no notes.
pub fn warn_of_unknown_holds(view: &View, filter: &Filter) -> Result<()> {
    view.unknown_holds(filter).map(|warnings| warnings.iter().for_each(output::warn))
}
