//! Releasing a whole matter.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Bulk, BulkItem, Sender};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Command, Privilege, Right, Rights},
    query::{Query, View},
    reports::{Report, ReportRow, lasting_reason},
    rules::{Principal, Standing, granted},
    state::{EntryIx, MatterState},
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
            let carriers = carriers(query, hold).into_iter().filter(|entry| query.may_know_hold(*entry));
            let closing = self.request(Command::close_matter(hold, reason));
            let last = BulkItem::named(format!("the matter {}", matter.hold), matter.documents);
            Ok(carriers.map(release).chain([(last, closing)]).collect())
        })?;
        let notes = before.query(|query| Ok(Vec::from_iter(lasting_reason(query.at, hold))))?;
        let mut commands = Bulk::rehearsed(self, planned, notes)?;
        if !commands.is_allowed() {
            commands.advice = before.query(|query| Ok(whom_to_ask(query, hold, &self.author.actor)))?;
            commands
                .notes
                .extend(commands.advice.iter().map(|advice| format!("You cannot release it; {advice}.")));
        }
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

/// The entries that carry the hold, or that its standing query is about to place it on.
fn carriers(query: Query, hold: &str) -> Vec<EntryIx> {
    let standing = Standing::of(query.at).only(hold);
    query.at.carriers(hold).map(|(entry, _)| entry).chain(standing.awaiting()).collect()
}

/// None: `actor` has the rights to release the whole matter.
fn whom_to_ask(query: Query, hold: &str, actor: &str) -> Option<String> {
    let at = query.at;
    let matter = at.matter(hold).map(|(_, matter)| matter).filter(|matter| matter.is_open());
    let may_close = |user: &Principal| {
        let is_in_charge = |matter: &MatterState| {
            matter.is_in_the_charge_of(at, user) || user.has(Privilege::RecordsManagement)
        };
        granted(at, user, EntryIx::ROOT).contains(Right::Unfreeze)
            || matter.is_none_or(|matter| matter.standing.is_none() && is_in_charge(matter))
    };
    let needed = Rights::from([Right::Read, Right::Unfreeze]);
    let carriers = carriers(query, hold);
    let actor = Principal::of(at, at.find_trustee(actor)?);
    let is_able =
        may_close(&actor) && carriers.iter().all(|on| (needed - granted(at, &actor, *on)).is_empty());
    let someone = "a user who may read and release all that the matter holds";
    (!is_able).then(|| query.whom_to_ask(carriers.iter().map(|on| (*on, needed)), may_close, someone))
}

fn can_be_taken(view: &View) -> Result<Vec<ReportRow>> {
    let cutoffs = view.report(Report::Eligible, "/")?.into_iter().filter(|row| row.note.is_empty());
    Ok(cutoffs.chain(view.report(Report::Due, "/")?).collect())
}
