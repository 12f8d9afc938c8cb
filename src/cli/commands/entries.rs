//! Looking at entries, trustees and definitions.

use std::io::Read;

use base64::{Engine, prelude::BASE64_STANDARD};
use clap::Subcommand;
use serde_json::json;

use super::find::{self, Find};
use crate::{
    cli::{Context, Outcome, Status, args::When, output::Out},
    error::Result,
    model::{EntryKind, EntryRef},
    present::{Tabular, badges, facts},
    query::{Content, Defined, Definitions, Entry, Summary, Window},
    reports::DateLine,
};

#[derive(Subcommand)]
pub enum EntryCommand {
    /// List an entry and everything below it
    #[command(after_help = examples!("tree", "tree /HR --depth 1 --at 2020-12-31"))]
    Tree {
        #[arg(default_value = "/")]
        entry: EntryRef,
        /// Go only this many levels down
        #[arg(long, value_name = "N")]
        depth: Option<usize>,
        #[command(flatten)]
        when: When,
    },
    /// Show the details of one entry
    #[command(after_help = examples!("show /HR/2020", "show /HR/2020 --at 2021-06-30 --json"))]
    Show {
        entry: EntryRef,
        #[command(flatten)]
        when: When,
    },
    /// Say when a record or folder will be destroyed, or what it waits for, and why
    #[command(after_help = examples!("when /HR/2020/offer.pdf", "when /HR/2020 --at 2021-06-30 --json"))]
    #[command(name = "when")]
    Dates {
        entry: EntryRef,
        #[command(flatten)]
        when: When,
    },
    /// Print a document's bytes; with --json, in base64
    #[command(after_help = examples!(
        "content /HR/2020/offer.pdf --at 2020-06-30 > offer.pdf",
        "content /HR/2020/offer.pdf --annotations"
    ))]
    Content {
        entry: EntryRef,
        /// Print its annotations instead
        #[arg(long)]
        annotations: bool,
        #[command(flatten)]
        when: When,
    },
    /// Find entries by words in their name or title
    #[command(after_help = examples!("search travel claims"))]
    Search {
        #[arg(required = true)]
        words: Vec<String>,
        #[command(flatten)]
        when: When,
    },
    /// Find entries by name, field, tag, date, filer or state
    #[command(after_help = find::LANGUAGE)]
    Find(Find),
    /// List deleted entries, with the UUIDs that restore and purge take
    #[command(after_help = examples!("deleted"))]
    Deleted(When),
    /// List users and groups
    #[command(after_help = examples!("trustees --at 2020-12-31"))]
    Trustees(When),
    /// List cycles, locations, cutoff instructions and schedules
    #[command(after_help = examples!("definitions"))]
    Definitions(When),
}

impl EntryCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Tree { entry, depth, when } => {
                let entries =
                    context.view(&when)?.tree(entry, depth.unwrap_or(usize::MAX), Window::ALL)?.items;
                if context.is_structured() {
                    list(context, entries)?
                } else {
                    draw_tree(&mut context.out, &entries)
                }
            }
            Self::Show { entry, when } => {
                let view = context.view(&when)?;
                let (entry, zone) = (view.show(entry)?, view.settings().timezone);
                context.print_list(&entry, Entry::COLUMNS, entry.rows(zone), describe);
            }
            Self::Dates { entry, when } => explain_dates(context, &entry, &when)?,
            Self::Content { entry, annotations: true, when } => {
                let view = context.view(&when)?;
                let (notes, zone) = (view.annotations(entry)?, view.settings().timezone);
                let rows: Vec<_> = notes
                    .iter()
                    .map(|note| {
                        vec![zone.local(note.event.time), note.event.actor.clone(), note.text.clone()]
                    })
                    .collect();
                context.print_table(&json!({ "annotations": notes }), &["time", "by", "note"], rows);
            }
            Self::Content { entry, when, .. } => {
                let content = context.view(&when)?.content(entry)?;
                stream(&mut context.out, content, context.globals.json)?;
            }
            Self::Search { words, when } => {
                let (view, text) = (context.view(&when)?, words.join(" "));
                list(context, view.search(&text, Window::ALL)?.items)?;
                if let deleted @ 1.. = view.deleted_matches(&text)? {
                    let deleted = crate::model::name::count(deleted, "deleted document");
                    crate::cli::output::warn(format_args!(
                        "this leaves out {deleted}, which `deleted` lists"
                    ));
                }
            }
            Self::Find(find) => return find.run(context),
            Self::Deleted(when) => {
                let deleted = context.view(&when)?.deleted(Window::ALL)?;
                list(context, deleted.items)?;
            }
            Self::Trustees(when) => {
                let trustees = context.view(&when)?.trustees()?;
                context.list(json!({}), "trustees", trustees.into_iter().map(Ok))?;
            }
            Self::Definitions(when) => {
                let definitions = context.view(&when)?.definitions()?;
                context.print_table(
                    &definitions,
                    &["kind", "name", "version", "says"],
                    definition_rows(&definitions),
                );
            }
        }
        Ok(Status::Done)
    }
}

pub fn list(context: &mut Context, entries: Vec<Summary>) -> Result<()> {
    context.list(json!({}), "entries", entries.into_iter().map(Ok)).map(drop)
}

fn explain_dates(context: &mut Context, entry: &EntryRef, when: &When) -> Result<()> {
    let view = context.view(when)?;
    let (answer, zone) = (view.explain_dates(entry)?, view.settings().timezone);
    let rows: Vec<_> = answer.lines.iter().flat_map(|line| line.rows(zone)).collect();
    context.print_list(&answer, DateLine::COLUMNS, rows.clone(), |out, answer| {
        out.line(&answer.summary);
        answer.waiting_for.iter().for_each(|wait| out.line(format_args!("It waits for {}.", wait.text)));
        out.table(DateLine::COLUMNS, &rows);
    });
    Ok(())
}

pub fn draw_tree(out: &mut Out, entries: &[Summary]) {
    let depth = |entry: &Summary| crate::model::name::names_in(&entry.path).count();
    let top = entries.first().map_or(0, depth);
    let row = |entry: &Summary| {
        let name = if depth(entry) == top { &entry.path } else { &entry.name };
        let kind = if entry.kind == EntryKind::Document { "" } else { entry.kind.noun() };
        vec![
            format!("{}{name}", "  ".repeat(depth(entry) - top)),
            kind.into(),
            badges(entry).join(", "),
            entry.title.clone().unwrap_or_default(),
        ]
    };
    out.table(&[], &entries.iter().map(row).collect::<Vec<_>>());
}

fn describe(out: &mut Out, entry: &Entry) {
    let state = badges(&entry.summary).join(", ");
    let mut rows = vec![
        vec!["Path".into(), entry.summary.path.clone()],
        vec!["State".into(), if state.is_empty() { "open".into() } else { state }],
    ];
    rows.extend(facts(entry).into_iter().map(|(label, value)| vec![label.into(), value]));
    rows.extend((!entry.inherit).then(|| vec!["Access".into(), "does not inherit".into()]));
    for access in &entry.access {
        let sets = [("allows", access.allow), ("denies", access.deny)]
            .into_iter()
            .filter(|(_, rights)| !rights.is_empty());
        rows.extend(sets.map(|(verb, rights)| {
            vec!["Access".into(), format!("{verb} {} (scope {}): {rights}", access.trustee, access.scope)]
        }));
    }
    out.table(&[], &rows);
}

fn stream(out: &mut Out, mut content: Content, as_json: bool) -> Result<()> {
    if as_json {
        out.bytes(format!("{{\"size\":{},\"base64\":\"", content.size()).as_bytes());
    }
    let mut piece = Vec::new();
    // A multiple of three, so that the pieces of base64 join up.
    while !out.is_closed()
        && content.by_ref().take(3 << 16).read_to_end(&mut piece).map_err(Content::cause)? > 0
    {
        if as_json {
            out.bytes(BASE64_STANDARD.encode(&piece).as_bytes())
        } else {
            out.bytes(&piece)
        }
        piece.clear();
    }
    out.bytes(if as_json { b"\"}\n" } else { b"" });
    Ok(())
}

fn definition_rows(all: &Definitions) -> Vec<Vec<String>> {
    let row = |kind: &str, name: &str, version: u32, says: String| {
        vec![kind.into(), name.into(), version.to_string(), says]
    };
    let cycles = all
        .cycles
        .iter()
        .map(|cycle| row("cycle", &cycle.definition.name, cycle.version, cycle.definition.in_words()));
    let locations =
        all.locations.iter().map(|name| vec!["location".into(), name.clone(), String::new(), String::new()]);
    let cutoffs = all
        .cutoffs
        .iter()
        .map(|cutoff| row("cutoff", &cutoff.definition.name, cutoff.version, cutoff.definition.in_words()));
    let formulas = all.formulas.iter().map(|Defined { version, definition }| {
        row(
            "cutoff",
            &definition.name,
            *version,
            format!("{}; typed as {}", definition.when.in_words(), definition.when),
        )
    });
    let schedules = all
        .schedules
        .iter()
        .map(|found| row("schedule", &found.definition.name, found.version, found.definition.in_words()));
    cycles.chain(locations).chain(cutoffs).chain(formulas).chain(schedules).collect()
}
