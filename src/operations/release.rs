//! Releasing a whole matter.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Bulk, BulkItem, Sender};
use crate::{
    error::Result,
    ledger::Ledger,
    model::Command,
    query::View,
    reports::{Report, ReportRow},
    rules::Standing,
};

/// What releasing a matter would do.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Release {
    /// A release for each entry that carries the hold, and then the closing of the matter.
    pub commands: Bulk,
    /// The cutoffs and steps that can then be taken, and cannot now.
    pub falls_due: Vec<ReportRow>,
}

impl Ledger {
    /// Plans to release the hold everywhere and close its matter. [`Ledger::carry_out`] does it.
    pub fn plan_release(&self, actor: &str, hold: &str, reason: &str) -> Result<Release> {
        Sender::named(self, actor).plan_release(hold, reason)
    }
}

impl Sender {
    pub fn plan_release(&self, hold: &str, reason: &str) -> Result<Release> {
        let before = self.view()?;
        let planned = before.query(|query| {
            let matter = query.matter(hold)?;
            let release = |entry| {
                let command = Command::Unfreeze { entry: query.at.id(entry).into(), hold: Some(hold.into()) };
                (query.bulk_item(entry), self.request(command))
            };
            let standing = Standing::of(query.at).only(hold);
            let carriers = query.at.carriers(hold).map(|(entry, _)| entry).chain(standing.awaiting());
            let carriers = carriers.filter(|entry| query.may_know_hold(*entry));
            let closing = self.request(Command::close_matter(hold, reason));
            let last = BulkItem::named(format!("the matter {}", matter.hold), matter.documents);
            Ok(carriers.map(release).chain([(last, closing)]).collect())
        })?;
        let commands = Bulk::rehearsed(self, planned, Vec::new())?;
        let Some((_, after)) = self.ledger.rehearsed(&commands.requests)? else {
            return Ok(Release { commands, falls_due: Vec::new() });
        };
        let key = |row: &ReportRow| (row.entry, row.action, row.records);
        let possible: HashSet<_> = can_be_taken(&before)?.iter().map(key).collect();
        let mut falls_due = can_be_taken(&self.limit(after)?)?;
        falls_due.retain(|row| !possible.contains(&key(row)));
        Ok(Release { commands, falls_due })
    }
}

fn can_be_taken(view: &View) -> Result<Vec<ReportRow>> {
    let cutoffs = view.report(Report::Eligible, "/")?.into_iter().filter(|row| row.note.is_empty());
    Ok(cutoffs.chain(view.report(Report::Due, "/")?).collect())
}
