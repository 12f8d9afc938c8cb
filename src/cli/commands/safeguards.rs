//! Setting safeguards, and locking a series.

use clap::Subcommand;
use serde_json::json;

use super::receipt;
use crate::{
    cli::{Confirmation, Context, Outcome, Status, When, output},
    model::{
        APPROVERS, Command, EVERYONE, EntryRef,
        name::{self, count, quote},
    },
    operations::Intent,
    present::{cells, safeguard_facts, text},
    query::{Safeguards, TrusteeInfo},
    reports::LockPreview,
};

pub const USUAL_WAIT_DAYS: u16 = 7;

#[derive(Subcommand)]
pub enum SafeguardCommand {
    /// Show the safeguards and the locks
    #[command(after_help = examples!("safeguards", "safeguards --at 2021-06-30"))]
    Safeguards(When),
    /// Set who must approve an erasure; a change to safeguards in force waits for 30 days
    #[command(after_help = examples!(
        "set-safeguards --approvers bo,carmen --as ann",
        "set-safeguards heads counsel --wait-days 14 --as ann",
        "set-safeguards --owners counsel --as ann",
        "set-safeguards --off --as ann"
    ))]
    SetSafeguards {
        /// Up to five groups, in the order in which they approve
        #[arg(value_name = "GROUP", required_unless_present_any = ["approvers", "off", "owners"])]
        stages: Vec<String>,
        /// Instead of naming groups: add these users to the group "approvers" (created if needed), which approves
        #[arg(long, value_name = "USERS", value_delimiter = ',', conflicts_with = "stages")]
        approvers: Vec<String>,
        /// How many days to wait between the last approval and the destruction [default: as last set, or 7]
        #[arg(long, value_name = "DAYS")]
        wait_days: Option<u16>,
        /// Have each list approved first by the group that owns its records [default: as last set]
        #[arg(long)]
        owners: bool,
        /// Stop asking the owners
        #[arg(long, conflicts_with = "owners")]
        no_owners: bool,
        /// Turn safeguards off
        #[arg(long, conflicts_with_all = ["stages", "approvers", "wait_days", "owners"])]
        off: bool,
    },
    /// Lock a series permanently, so that nobody can shorten the retention of its records
    #[command(after_help = examples!(
        "lock-retention /Trades --dry-run --as ann",
        "lock-retention /Trades --confirm Trades --as ann"
    ))]
    LockRetention {
        /// The series
        entry: EntryRef,
        /// The series' name, to confirm without being asked
        #[arg(long, value_name = "NAME")]
        confirm: Option<String>,
        /// Only show what it would bind
        #[arg(long)]
        dry_run: bool,
    },
}

impl SafeguardCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Safeguards(when) => {
                let safeguards = context.view(&when)?.safeguards()?;
                let facts = safeguard_facts(&safeguards);
                let rows = facts.iter().map(|(label, value)| cells(&[label, value]));
                let columns = ["setting", "value"];
                context.print_list(&safeguards, &columns, rows, |out, _| out.facts(facts.clone()));
                Ok(Status::Done)
            }
            Self::SetSafeguards { stages, approvers, wait_days, owners, no_owners, off } => {
                let owners = (owners || no_owners || off).then_some(owners);
                set(context, stages, &approvers, wait_days.or(off.then_some(0)), owners)
            }
            Self::LockRetention { entry, confirm, dry_run } => lock(context, entry, confirm, dry_run),
        }
    }
}

fn set(
    context: &mut Context,
    mut stages: Vec<String>,
    approvers: &[String],
    wait: Option<u16>,
    owners: Option<bool>,
) -> Outcome {
    let sender = context.sender()?;
    let ledger = &sender.ledger;
    let mut commands = Vec::new();
    let Safeguards { in_force, to_come, .. } = context.latest()?.safeguards()?;
    let last_set = to_come.into_iter().chain(in_force).find(|terms| terms.approvers().is_some());
    let owners = owners.unwrap_or(last_set.as_ref().is_some_and(|terms| terms.owners));
    let wait_days = wait.or(last_set.map(|terms| terms.wait_days)).unwrap_or(USUAL_WAIT_DAYS);
    if !approvers.is_empty() {
        let trustees = ledger.now()?.trustees()?;
        let named = |wanted: &str| trustees.iter().find(|trustee| name::same(&trustee.name, wanted));
        let is_member = |user: &str| named(user).is_some_and(|trustee| is_in(trustee, APPROVERS));
        commands.extend(named(APPROVERS).is_none().then(|| Command::AddGroup { name: APPROVERS.into() }));
        let new = approvers.iter().filter(|user| !is_member(user)).cloned();
        commands.extend(new.map(|member| Command::AddMember { group: APPROVERS.into(), member }));
        stages.push(APPROVERS.into());
    }
    commands.push(Command::SetSafeguards { stages: stages.clone(), wait_days, owners });
    let requests: Vec<_> = commands.into_iter().map(|command| sender.request(command)).collect();
    let done = sender.execute_all(&requests).map_err(|failure| failure.error)?;
    // Without owners, the notes below say the same in this command's terms.
    done.warnings.iter().filter(|_| owners).for_each(output::warn);
    let receipts = done.result;
    let unprinted = if context.globals.json { receipts.len().saturating_sub(1) } else { 0 };
    receipts.into_iter().skip(unprinted).try_for_each(|done| receipt::print(context, done))?;
    let (trustees, actor) = (ledger.now()?.trustees()?, context.actor()?);
    for group in stages.iter().filter(|group| !name::same(group, EVERYONE)) {
        let members = trustees.iter().filter(|trustee| is_in(trustee, group));
        let members = Vec::from_iter(members.map(|trustee| trustee.name.as_str()));
        note_on_stage(group, &members, approvers, &actor).into_iter().for_each(output::warn);
    }
    Ok(Status::Done)
}

fn is_in(trustee: &TrusteeInfo, group: &str) -> bool {
    trustee.member_of.iter().any(|other| name::same(other, group))
}

/// Warns if a stage's group has other members than the user probably expects.
fn note_on_stage(group: &str, members: &[&str], named: &[String], actor: &str) -> Option<String> {
    let (group, joining) = (quote(group), "whoever joins it can approve after 30 days");
    let is_unnamed = |member: &&str| !named.is_empty() && !named.iter().any(|user| name::same(user, member));
    let others = Vec::from_iter(members.iter().copied().filter(is_unnamed)).join(", ");
    match members {
        [] => Some(format!("{group} has no member; {joining}")),
        [only] if name::same(only, actor) => {
            Some(format!("{group} has only {only}, who cannot approve their own list; {joining}"))
        }
        _ if others.is_empty() => None,
        _ => Some(format!("{group} still has {others}; `remove-member` takes someone out")),
    }
}

fn lock(context: &mut Context, entry: EntryRef, confirm: Option<String>, dry_run: bool) -> Outcome {
    let sender = context.sender()?;
    let (preview, request) = sender.preview_lock(&entry, Intent::of(dry_run))?;
    context.show_preview(&describe(&preview), &Confirmation { yes: confirm.is_some(), dry_run });
    if dry_run {
        let answer = json!({ "ok": true, "dry_run": true, "preview": preview });
        context.print_line(&answer, "Dry run: nothing was done.");
        return Ok(Status::Done);
    }
    let typed = match confirm {
        Some(typed) => typed,
        None => context.ask("Type the series' name to lock it:", "--confirm NAME")?,
    };
    if !preview.is_confirmed_by(&typed) {
        let typed = quote(typed.trim());
        bad_input!("nothing was done: {typed} is not the series' name");
    }
    receipt::print(context, sender.execute(request)?.result).map(|()| Status::Done)
}

fn describe(preview: &LockPreview) -> Vec<String> {
    let LockPreview { path, records, .. } = preview;
    let records = count(*records, "record");
    let mut lines = vec![format!(
        "Locking {path} binds {records}, and every later one, wherever it is moved. Nobody can undo it."
    )];
    for bound in &preview.rules {
        let latest = text(bound.latest.map(|day| format!("; the last is due on {day}")));
        let undated = text((bound.undated > 0).then(|| format!("; {} with no date yet", bound.undated)));
        lines.push(format!("  {} under {}{latest}{undated}", count(bound.records, "record"), bound.rule));
    }
    lines.extend(preview.warnings.iter().map(|warning| format!("  warning: {warning}")));
    lines
}
