//! `find`.

use clap::Args;
use serde_json::json;

use crate::{
    cli::{Context, Out, Outcome, Status, When, extend, output},
    error::Result,
    model::{Filter, name::quote},
    present::{Tabular, badges, field_text},
    query::{Arrangement, FoundEntry, Summary, View, Window},
};

pub const LANGUAGE: &str = concat!(
    examples!(
        "find acme kind:record filed:2019..2021",
        "find '(client=\"Acme Corp\" OR tag:acme) NOT is:frozen' --at 2021-06-30",
        "find 'text:\"elm street bridge\" OR text:\"elm bridge\"~5'",
        "find under:/HR due:..2027 --columns path,due,employee --sort due --csv"
    ),
    "\n\nTerms: a whole word or \"phrase\" of the name or title; FIELD=VALUE; tag:T; under:PATH; kind:K; filed:A..B;\n\
     dated:A..B, which also takes the field date; by:USER; hold:H; is:closed, cut_off, frozen, disposed or\n\
     deleted; due:A..B. All must match, unless joined by OR or turned by NOT; brackets group. Case and accents\n\
     do not count, and * stands for any text.\n\n\
     text:WORD, text:bridg*, text:\"A PHRASE\" and text:\"NEAR WORDS\"~5 search the content too, once `index`\n\
     has read it. is:unindexed and is:unreadable list what such a search cannot judge."
);

#[derive(Args)]
pub struct Find {
    /// The query
    #[arg(required_unless_present = "saved")]
    query: Vec<String>,
    /// Run this saved search. A query beside it narrows it
    #[arg(long, value_name = "NAME")]
    saved: Option<String>,
    /// With commas between: path, name, kind, id, state, filed, by, due, holds, tags, or a field's name
    #[arg(long, value_name = "NAMES")]
    columns: Option<String>,
    /// The columns to sort by; a - before one reverses it [default: path, or relevance with text:]
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    sort: Option<String>,
    /// Give at most this many
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    when: When,
}

impl Find {
    pub fn run(self, context: &mut Context) -> Outcome {
        let view = context.view(&self.when)?;
        let typed = Some(self.query.join(" ")).filter(|_| !self.query.is_empty());
        let typed = typed.map(|query| query.parse::<Filter>()).transpose()?;
        let saved = self.saved.map(|name| view.saved_search(&context.actor()?, &name)).transpose()?;
        let filter = match (saved, typed) {
            (Some(saved), Some(typed)) => format!("({}) ({typed})", saved.query).parse()?,
            (Some(saved), None) => saved.query,
            (None, typed) => typed.map_or_else(|| "".parse(), Ok)?,
        };
        let sort = self.sort.as_deref().or((!filter.has_text()).then_some("path"));
        let arrangement = Arrangement::of(self.columns.as_deref(), sort);
        let window = Window { offset: 0, limit: self.limit.unwrap_or(usize::MAX) };
        let found = view.find(&filter, &arrangement, window)?;
        let mut notes = found.notes.clone();
        if found.total > found.items.len() {
            notes.push(format!("These are the first {} of {}.", found.items.len(), found.total));
        }
        let mut answer = json!({ "total": found.total });
        if let Some(unjudged) = found.unjudged {
            extend(&mut answer, json!({ "unjudged": unjudged }));
        }
        if arrangement.columns.is_empty() && filter.is_about_content() {
            extend(&mut answer, json!({ "entries": found.items }));
            let zone = view.settings().timezone;
            let row = |entry: &FoundEntry| {
                [entry.summary.rows(zone).concat(), vec![about_content(entry).join(" ")]].concat()
            };
            let columns = [Summary::COLUMNS, &["content"]].concat();
            context.print_list(&answer, &columns, found.items.iter().map(row), |out, _| {
                print_with_content(out, &found.items)
            });
        } else if arrangement.columns.is_empty() {
            let entries = found.items.into_iter().map(|entry| Ok(entry.summary));
            context.stream_list(answer, "entries", entries)?;
        } else {
            let columns: Vec<_> = arrangement.columns.iter().map(String::as_str).collect();
            for column in &columns {
                if found.total > 0 && found.items.iter().all(|entry| cell(entry, column).is_empty()) {
                    notes.push(format!("None of them has anything as {}.", quote(column)));
                }
            }
            let row = |entry| columns.iter().map(|column| cell(entry, column)).collect();
            extend(&mut answer, json!({ "entries": found.items }));
            context.print_table(&answer, &columns, found.items.iter().map(row).collect());
        }
        context.out.flush();
        notes.iter().for_each(output::warn);
        Ok(Status::Done)
    }
}

/// Each path, with its passages below it.
fn print_with_content(out: &mut Out, entries: &[FoundEntry]) {
    if entries.is_empty() {
        out.line("None.");
    }
    for entry in entries {
        let states = badges(&entry.summary).join(", ");
        out.line(format_args!(
            "{}{}",
            entry.summary.path,
            if states.is_empty() { states } else { format!("  [{states}]") }
        ));
        out.lines(about_content(entry).iter().map(|line| format!("    {line}")));
    }
}

fn about_content(entry: &FoundEntry) -> Vec<String> {
    let Some(content) = &entry.content else { return Vec::new() };
    let earlier =
        content.earlier_version.map(|number| format!("It matches in version {number}, an earlier one."));
    let passages = content.passages.iter().map(ToString::to_string);
    earlier.into_iter().chain(passages).chain(content.unread.iter().cloned()).collect()
}

fn cell(entry: &FoundEntry, column: &str) -> String {
    entry.values.get(column).map(field_text).unwrap_or_default()
}

/// For a command that takes a query, and whose answer has no notes.
pub fn warn_about_query(view: &View, filter: &Filter) -> Result<()> {
    view.query_warnings(filter).map(|warnings| warnings.iter().for_each(output::warn))
}
