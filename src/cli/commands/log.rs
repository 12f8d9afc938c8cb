//! `log`: listing events, and following the log as it grows.

use std::time::Duration;

use clap::Args;
use serde_json::json;

use crate::{
    audit::{Followed, LogEntry, LogFilter, OcsfEvent},
    cli::{Context, Out, output},
    error::Result,
    model::{EntryRef, Moment, Seq},
    present::{Tabular, text},
};

/// The log is read in pages, so that printing all of it takes little memory.
const PAGE_EVENTS: usize = 4096;
/// Other processes write the log, so a follower has to poll.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Args)]
pub struct LogArgs {
    /// Only this user's events
    #[arg(long = "actor", value_name = "USER")]
    by: Option<String>,
    /// Only events of these types, such as frozen,destroyed
    #[arg(long = "type", value_name = "TYPES", value_delimiter = ',')]
    types: Vec<String>,
    /// Only denied and restricted attempts
    #[arg(long, conflicts_with = "types")]
    refused: bool,
    /// Only events on this entry, or on what was below it then
    #[arg(long, value_name = "ENTRY")]
    under: Option<EntryRef>,
    /// From this moment on; a date counts from its start
    #[arg(long, value_name = "MOMENT")]
    since: Option<Moment>,
    /// Up to this moment
    #[arg(long, value_name = "MOMENT")]
    until: Option<Moment>,
    /// Only the newest N
    #[arg(long, value_name = "N")]
    last: Option<usize>,
    /// Only events after event N; an error if the log has no such event
    #[arg(long, value_name = "N")]
    after: Option<Seq>,
    /// Keep running, and print each new event on a line of its own
    #[arg(long, short, conflicts_with = "until")]
    follow: bool,
    /// Print one OCSF event a line, for a SIEM; sealed details are left out
    #[arg(long)]
    ocsf: bool,
}

impl LogArgs {
    fn filter(&self) -> LogFilter {
        LogFilter {
            actor: self.by.clone(),
            types: if self.refused { vec!["refused".into()] } else { self.types.clone() },
            under: self.under.clone(),
            since: self.since,
            after: self.after.unwrap_or_default(),
            limit: self.last.or(Some(PAGE_EVENTS)),
            newest_first: self.last.is_some(),
        }
    }

    pub fn run(self, context: &mut Context) -> Result<()> {
        if self.ocsf && context.globals.csv {
            bad_input!("--ocsf prints JSON, so it cannot go with --csv");
        }
        if self.ocsf {
            return self.print_lines(context, |out, event: OcsfEvent| out.json(&event));
        }
        if self.follow {
            return self.follow_entries(context);
        }
        let view = context.ledger()?.at(self.until.unwrap_or_default())?;
        let mut next = Some(self.filter());
        let pages = std::iter::from_fn(|| {
            let mut filter = next.take()?;
            let page = match view.follow::<LogEntry>(&mut filter) {
                Ok(page) => page,
                Err(error) => return Some(vec![Err(error)]),
            };
            next = Some(filter).filter(|filter| filter.after < view.seq());
            Some(page.into_iter().map(Ok).collect())
        });
        context.stream_list(json!({}), "events", pages.flatten())
    }

    fn follow_entries(&self, context: &mut Context) -> Result<()> {
        let zone = context.ledger()?.now()?.settings().timezone;
        let (json, csv) = (context.globals.json, context.globals.csv);
        if csv {
            context.out.csv_heading(&[LogEntry::COLUMNS, &["id"]].concat());
        }
        self.print_lines(context, |out, event: LogEntry| {
            let cells = event.rows(zone).concat();
            match (json, csv) {
                (true, _) => out.json(&event),
                (_, true) => out.csv_row(&[cells, vec![text(event.entry)]].concat()),
                _ => out.line(cells.join("  ")),
            }
        })
    }

    fn print_lines<T: Followed>(&self, context: &mut Context, print: impl Fn(&mut Out, T)) -> Result<()> {
        let (ledger, mut filter) = (context.ledger()?, self.filter());
        while !context.out.is_closed() {
            let view = ledger.at(self.until.unwrap_or_default())?;
            view.follow(&mut filter)?.into_iter().for_each(|event| print(&mut context.out, event));
            context.out.flush();
            ledger.take_notices().into_iter().for_each(output::warn);
            filter.limit = Some(PAGE_EVENTS);
            match (filter.after >= view.seq(), self.follow) {
                (true, true) => std::thread::sleep(POLL_INTERVAL),
                (true, false) => break,
                (false, _) => {}
            }
        }
        Ok(())
    }
}
