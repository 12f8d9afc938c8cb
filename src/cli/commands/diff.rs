//! `diff`.

use clap::Args;
use serde_json::json;

use crate::{
    audit::DiffSummary,
    cli::{Context, extend, output},
    error::Result,
    model::{EntryRef, Moment},
    present::{Tabular, summary_in_words},
    query::Window,
};

#[derive(Args)]
pub struct DiffArgs {
    #[arg(value_name = "A")]
    earlier: Moment,
    #[arg(value_name = "B", default_value_t)]
    later: Moment,
    /// Compare only this entry and what is below it
    #[arg(long, value_name = "ENTRY", default_value = "/")]
    under: EntryRef,
    /// Compare only this user's rights
    #[arg(long)]
    user: Option<String>,
    /// List every entry that differs, as --json and --csv do
    #[arg(long)]
    full: bool,
    /// With --json or --csv: give only the summary by cause
    #[arg(long, conflicts_with = "full")]
    summary: bool,
}

impl DiffArgs {
    pub fn run(self, context: &mut Context) -> Result<()> {
        let view = context.ledger()?.at(self.earlier)?;
        let (from, to) = (view.seq(), view.at(self.later)?.seq());
        let summarise = || view.diff_summary(self.later, self.under.clone(), self.user.as_deref());
        let mut heading = json!({ "from": from, "to": to });
        if self.full || (context.is_structured() && !self.summary) {
            let changes = view.diff(self.later, self.under.clone(), self.user.as_deref(), Window::ALL)?.items;
            if context.globals.json {
                extend(&mut heading, json!({ "summary": summarise()? }));
            }
            return context.print_items(heading, "changes", changes);
        }
        let summary = summarise()?;
        if from > to {
            output::warn("B is before A, so this summary runs from B to A.");
        }
        extend(&mut heading, json!({ "summary": summary }));
        let is_csv = context.globals.csv;
        context.print_list(
            &heading,
            DiffSummary::COLUMNS,
            summary.rows(view.settings().timezone),
            |out, _| {
                let lines = summary_in_words(&summary);
                match is_csv {
                    true => {}
                    false if lines.is_empty() => out.line("None."),
                    false => out.lines(lines),
                }
            },
        );
        Ok(())
    }
}
