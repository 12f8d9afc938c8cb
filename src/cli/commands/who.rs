//! Who had a right, or could give a command.

use clap::Args;
use serde_json::json;

use crate::{
    audit::{AccessSpell, WhoQuery},
    cli::{Context, When, output},
    error::Result,
    model::{EntryRef, Moment, Right},
    present::Tabular,
    query::{View, Window},
};

/// A year of a large ledger has millions.
const SPELLS_LISTED: usize = 1_000;

#[derive(Args)]
pub struct WhoArgs {
    entry: EntryRef,
    /// The right to ask about, such as read or delete
    #[arg(long, required_unless_present = "can")]
    right: Option<Right>,
    /// In place of a right: a command, such as destroy. Lists who had all that it needs, whether or not it was due
    #[arg(long, value_name = "COMMAND", conflicts_with = "right")]
    can: Option<String>,
    /// On the entry, or on anything that stood below it then
    #[arg(long)]
    below: bool,
    /// Ignore holds, closing, cutoff and disposal
    #[arg(long)]
    granted: bool,
    /// Give each period's reason, and who could have given themselves the access. The three options above do too
    #[arg(long)]
    why: bool,
    /// With those: list at most this many spells of each kind. The lists of users are always whole [default: 1000]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// List the intervals from this moment on; a date counts from its start
    #[arg(long, value_name = "MOMENT", conflicts_with_all = ["at", "seq"])]
    from: Option<Moment>,
    /// The end of that span [default: now]
    #[arg(long, value_name = "MOMENT", requires = "from")]
    to: Option<Moment>,
    #[command(flatten)]
    when: When,
}

impl WhoArgs {
    pub fn run(self, context: &mut Context) -> Result<()> {
        let view = context.view(&self.when)?;
        let view = if let Some(to) = self.to { view.at(to)? } else { view };
        match (
            self.right.filter(|_| !(self.below || self.granted || self.why || self.limit.is_some())),
            self.from,
        ) {
            (Some(right), Some(from)) => {
                let tenures = view.who_during(self.entry, right, from)?;
                let users: Vec<_> = tenures.iter().map(|tenure| &tenure.user).collect();
                context.print_items(json!({ "right": right, "users": users }), "tenures", tenures)
            }
            (Some(right), None) => {
                let heading = json!({ "right": right, "seq": view.seq() });
                context.print_items(heading, "users", view.who(self.entry, right)?)
            }
            (None, _) => self.with_reasons(context, &view),
        }
    }

    fn with_reasons(self, context: &mut Context, view: &View) -> Result<()> {
        let mut question = WhoQuery::about(self.right, self.can.as_deref())?;
        (question.below, question.granted, question.since) = (self.below, self.granted, self.from);
        let found = view.who_could(
            self.entry,
            &question,
            Window { offset: 0, limit: self.limit.unwrap_or(SPELLS_LISTED) },
        )?;
        if found.more {
            output::warn("every user is named, but not every spell; a higher --limit lists more");
        }
        let (spells, granting) = (&found.spells, &found.granting_spells);
        let zone = view.settings().timezone;
        let rows = |spells: &[AccessSpell]| Vec::from_iter(spells.iter().flat_map(|spell| spell.rows(zone)));
        let marked =
            [("could", spells), ("could give it", granting)].into_iter().flat_map(|(how, spells)| {
                rows(spells).into_iter().map(move |row| [row, vec![how.into()]].concat())
            });
        let is_csv = context.globals.csv;
        context.print_list(&found, &[AccessSpell::COLUMNS, &["how"]].concat(), marked, |out, _| {
            let parts = [
                ("Could", &found.users, spells),
                ("Could have given it to themselves", &found.could_grant, granting),
            ];
            for (place, (lead, users, spells)) in parts.into_iter().enumerate().filter(|_| !is_csv) {
                out.lines((place > 0).then_some(""));
                let users = if users.is_empty() { "nobody".into() } else { users.join(", ") };
                out.line(format_args!("{lead}: {users}."));
                if !spells.is_empty() {
                    out.table(AccessSpell::COLUMNS, &rows(spells));
                }
            }
        });
        Ok(())
    }
}
