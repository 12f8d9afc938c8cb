//! Releasing a whole matter.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Bulk, BulkItem, Report, ReportRow};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Command, Request},
    query::View,
    rules::Standing,
};

/// What releasing a matter comes to.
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
        self.plan_release_by(hold, reason, |command| Request::new(actor, command))
    }

    pub(crate) fn plan_release_by(
        &self,
        hold: &str,
        reason: &str,
        request: impl Fn(Command) -> Request,
    ) -> Result<Release> {
        let closing = request(Command::close_matter(hold, reason));
        let as_seen = |view: View| if closing.confined { view.seen_by(&closing.actor) } else { Ok(view) };
        let before = as_seen(self.now()?)?;
        let planned = before.query(|query| {
            let matter = query.matter(hold)?;
            let release = |entry| {
                let command = Command::Unfreeze { entry: query.at.id(entry).into(), hold: Some(hold.into()) };
                (query.bulk_item(entry), request(command))
            };
            let standing = Standing::of(query.at).only(hold);
            let carriers = query.at.carriers(hold).map(|(entry, _)| entry).chain(standing.awaiting());
            let carriers = carriers.filter(|entry| query.may_know_hold(*entry));
            let last = BulkItem {
                entry: None,
                path: format!("the matter {}", matter.hold),
                documents: matter.documents,
                refusal: None,
            };
            Ok(carriers.map(release).chain([(last, closing.clone())]).collect())
        })?;
        let commands = Bulk::rehearsed(self, planned, Vec::new())?;
        let Some((_, after)) = self.rehearsed(&commands.requests)? else {
            return Ok(Release { commands, falls_due: Vec::new() });
        };
        let key = |row: &ReportRow| (row.entry, row.action, row.records);
        let possible: HashSet<_> = can_be_taken(&before)?.iter().map(key).collect();
        let mut falls_due = can_be_taken(&as_seen(after)?)?;
        falls_due.retain(|row| !possible.contains(&key(row)));
        Ok(Release { commands, falls_due })
    }
}

fn can_be_taken(view: &View) -> Result<Vec<ReportRow>> {
    let cutoffs = view.report(Report::Eligible, "/")?.into_iter().filter(|row| row.note.is_empty());
    Ok(cutoffs.chain(view.report(Report::Due, "/")?).collect())
}
