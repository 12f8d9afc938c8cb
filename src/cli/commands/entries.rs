//! Looking at entries, trustees and definitions.

use std::io::Read;

use base64::{Engine, prelude::BASE64_STANDARD};
use clap::Subcommand;
use serde_json::json;

use super::find::{self, Find};
use crate::{
    cli::{Context, Out, Outcome, Status, When, output},
    error::Result,
    model::{
        EntryKind, EntryRef,
        name::{count, names_in},
    },
    present::{Tabular, badges, cells, custody_facts, facts, text},
    query::{AccessEntry, Annotation, Content, Defined, Definitions, Entry, Summary, View, Window},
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
        "content /HR/2020/offer.pdf --version 1 > first.pdf",
        "content /HR/2020/offer.pdf --annotations"
    ))]
    Content {
        entry: EntryRef,
        /// Print its annotations instead
        #[arg(long)]
        annotations: bool,
        /// Print this version instead of the newest; `versions` lists them
        #[arg(long, value_name = "N", conflicts_with = "annotations")]
        version: Option<usize>,
        #[command(flatten)]
        when: When,
    },
    /// List each content that a document has had, with who stored it, when, and its size
    #[command(after_help = examples!("versions /HR/2020/offer.pdf"))]
    Versions {
        entry: EntryRef,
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
                match context.is_structured() {
                    true => context.print_items(json!({}), "entries", entries)?,
                    false => draw_tree(&mut context.out, &entries),
                }
            }
            Self::Show { entry, when } => {
                let view = context.view(&when)?;
                let (entry, zone) = (view.show(entry)?, view.settings().timezone);
                context.print_list(&entry, Entry::COLUMNS, entry.rows(zone), describe);
            }
            Self::Dates { entry, when } => explain_dates(context, &entry, &when)?,
            Self::Content { entry, annotations: true, when, .. } => {
                let view = context.view(&when)?;
                let (notes, zone) = (view.annotations(entry)?, view.settings().timezone);
                let row =
                    |note: &Annotation| cells(&[&zone.local(note.event.time), &note.event.actor, &note.text]);
                let rows = notes.iter().map(row).collect();
                context.print_table(&json!({ "annotations": notes }), &["time", "by", "note"], rows);
            }
            Self::Content { entry, version, when, .. } => {
                let (view, entry) = context.view(&when)?.at_version(&entry, version)?;
                stream(&mut context.out, view.content(entry)?, context.globals.json)?;
            }
            Self::Versions { entry, when } => context.list("versions", &when, |view| view.versions(entry))?,
            Self::Search { words, when } => {
                let (view, text) = (context.view(&when)?, words.join(" "));
                context.print_items(json!({}), "entries", view.search(&text, Window::ALL)?.items)?;
                if let deleted @ 1.. = view.deleted_matches(&text)? {
                    let deleted = count(deleted, "deleted document");
                    output::warn(format_args!("this leaves out {deleted}, which `deleted` lists"));
                }
            }
            Self::Find(find) => return find.run(context),
            Self::Deleted(when) => {
                context.list("entries", &when, |view| Ok(view.deleted(Window::ALL)?.items))?
            }
            Self::Trustees(when) => context.list("trustees", &when, View::trustees)?,
            Self::Definitions(when) => {
                let all = context.view(&when)?.definitions()?;
                context.print_table(&all, &["kind", "name", "version", "says"], definition_rows(&all));
            }
        }
        Ok(Status::Done)
    }
}

fn explain_dates(context: &mut Context, entry: &EntryRef, when: &When) -> Result<()> {
    let view = context.view(when)?;
    let (answer, zone) = (view.explain_dates(entry)?, view.settings().timezone);
    let rows: Vec<_> = answer.lines.iter().flat_map(|line| line.rows(zone)).collect();
    context.print_list(&answer, DateLine::COLUMNS, rows.clone(), |out, answer| {
        out.line(&answer.summary);
        out.lines(answer.waiting_for.iter().map(|wait| format!("It waits for {}.", wait.text)));
        out.table(DateLine::COLUMNS, &rows);
    });
    Ok(())
}

pub fn draw_tree(out: &mut Out, entries: &[Summary]) {
    let depth = |entry: &Summary| names_in(&entry.path).count();
    let top = entries.first().map_or(0, depth);
    let row = |entry: &Summary| {
        let name = if depth(entry) == top { &entry.path } else { &entry.name };
        let kind = if entry.kind == EntryKind::Document { "" } else { entry.kind.noun() };
        let name = "  ".repeat(depth(entry) - top) + name;
        vec![
            name,
            kind.into(),
            badges(entry).join(", "),
            text(entry.title.as_ref().filter(|title| **title != entry.name)),
        ]
    };
    out.table(&[], &entries.iter().map(row).collect::<Vec<_>>());
}

fn describe(out: &mut Out, entry: &Entry) {
    let state = badges(&entry.summary).join(", ");
    let state = if state.is_empty() { "open".into() } else { state };
    let mut rows =
        [vec![("Path", entry.summary.path.clone()), ("State", state)], facts(entry), custody_facts(entry)]
            .concat();
    rows.extend((!entry.inherit).then(|| ("Access", "does not inherit".into())));
    for access @ AccessEntry { trustee, scope, allow, deny, .. } in &entry.access {
        for (verb, rights) in [("allows", allow), ("denies", deny)] {
            if !rights.is_empty() {
                rows.push((
                    "Access",
                    format!("{verb} {trustee} (scope {scope}): {rights}{}", access.terms()),
                ));
            }
        }
    }
    out.facts(rows);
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
        let encoded = as_json.then(|| BASE64_STANDARD.encode(&piece));
        out.bytes(encoded.as_ref().map_or(&piece, String::as_bytes));
        piece.clear();
    }
    out.bytes(if as_json { b"\"}\n" } else { b"" });
    Ok(())
}

fn definition_rows(all: &Definitions) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for Defined { version, definition } in &all.cycles {
        rows.push(cells(&[&"cycle", &definition.name, version, &definition.in_words()]));
    }
    rows.extend(all.locations.iter().map(|name| cells(&[&"location", name, &"", &""])));
    for Defined { version, definition } in &all.cutoffs {
        rows.push(cells(&[&"cutoff", &definition.name, version, &definition.in_words()]));
    }
    for Defined { version, definition } in &all.formulas {
        let says = format!("{}; typed as {}", definition.when.in_words(), definition.when);
        rows.push(cells(&[&"cutoff", &definition.name, version, &says]));
    }
    for Defined { version, definition } in &all.schedules {
        rows.push(cells(&[&"schedule", &definition.name, version, &definition.in_words()]));
    }
    rows
}
