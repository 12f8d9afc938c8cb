//! Setting safeguards, and locking a series.

use clap::Subcommand;
use serde_json::json;

use super::receipt;
use crate::{
    cli::{
        Context, Outcome, Status,
        args::{Confirmation, When},
        output,
    },
    error::{Error, Result},
    model::{
        APPROVERS, Command, EVERYONE, EntryRef,
        name::{self, count, quote},
    },
    present::safeguard_facts,
    query::Safeguards,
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
        "set-safeguards --off --as ann"
    ))]
    SetSafeguards {
        /// Up to five groups, in the order in which they approve
        #[arg(value_name = "GROUP", required_unless_present_any = ["approvers", "off"])]
        stages: Vec<String>,
        /// In place of those: put these users into the group "approvers", made if need be, and have it approve
        #[arg(long, value_name = "USERS", value_delimiter = ',', conflicts_with = "stages")]
        approvers: Vec<String>,
        /// The days from the last approval until the records may go [default: as last set, or 7]
        #[arg(long, value_name = "DAYS")]
        wait_days: Option<u16>,
        /// Turn safeguards off
        #[arg(long, conflicts_with_all = ["stages", "approvers", "wait_days"])]
        off: bool,
    },
    /// Lock a series for good, so that nobody can shorten the retention of its records
    #[command(after_help = examples!(
        "lock-retention /Trades --dry-run --as ann",
        "lock-retention /Trades --confirm Trades --as ann"
    ))]
    LockRetention {
        /// The series
        entry: EntryRef,
        /// The series' name, in place of typing it when asked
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
                let facts =
                    safeguard_facts(&safeguards).into_iter().map(|(label, text)| vec![label.into(), text]);
                let facts: Vec<_> = facts.collect();
                context.print_list(&safeguards, &["setting", "value"], facts.clone(), |out, _| {
                    out.table(&[], &facts)
                });
                Ok(Status::Done)
            }
            Self::SetSafeguards { stages, approvers, wait_days, off } => {
                set(context, stages, approvers, wait_days.or(off.then_some(0))).map(|()| Status::Done)
            }
            Self::LockRetention { entry, confirm, dry_run } => lock(context, entry, confirm, dry_run),
        }
    }
}

fn set(
    context: &mut Context,
    mut stages: Vec<String>,
    approvers: Vec<String>,
    wait_days: Option<u16>,
) -> Result<()> {
    let (ledger, mut commands) = (context.ledger()?, Vec::new());
    let Safeguards { in_force, to_come, .. } = context.latest()?.safeguards()?;
    let last_set = to_come.into_iter().chain(in_force).find(|terms| !terms.stages.is_empty());
    let wait_days = wait_days.or(last_set.map(|terms| terms.wait_days)).unwrap_or(USUAL_WAIT_DAYS);
    if !approvers.is_empty() {
        let trustees = ledger.now()?.trustees()?;
        let named = |wanted: &str| trustees.iter().find(|trustee| name::same(&trustee.name, wanted));
        let is_member = |user: &str| {
            named(user).is_some_and(|own| own.member_of.iter().any(|group| name::same(group, APPROVERS)))
        };
        commands.extend(named(APPROVERS).is_none().then(|| Command::AddGroup { name: APPROVERS.into() }));
        let new = approvers.iter().filter(|user| !is_member(user)).cloned();
        commands.extend(new.map(|member| Command::AddMember { group: APPROVERS.into(), member }));
        stages.push(APPROVERS.into());
    }
    commands.push(Command::set_safeguards(&stages, wait_days));
    let receipts =
        ledger.apply(commands.into_iter().map(context.sender()?)).map_err(|failure| failure.error)?;
    let told = if context.globals.json { receipts.len().saturating_sub(1) } else { 0 };
    receipts.into_iter().skip(told).try_for_each(|done| receipt::tell(context, done))?;
    let (trustees, actor) = (ledger.now()?.trustees()?, context.actor()?);
    for group in stages.iter().filter(|group| !name::same(group, EVERYONE)) {
        let members = trustees.iter().filter(|own| own.member_of.iter().any(|own| name::same(own, group)));
        let members = Vec::from_iter(members.map(|own| own.name.as_str()));
        note_on_stage(group, &members, &approvers, &actor).into_iter().for_each(output::warn);
    }
    Ok(())
}

/// Where the group is not what the person who named it may think.
fn note_on_stage(group: &str, members: &[&str], named: &[String], actor: &str) -> Option<String> {
    let (group, joining) = (quote(group), "whoever joins it can approve after 30 days");
    let is_unnamed = |member: &&str| !named.is_empty() && !named.iter().any(|own| name::same(own, member));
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
    let ledger = context.ledger()?;
    // By its UUID, so that what is locked is what was shown.
    let series = ledger.now()?.show(entry)?.summary.id;
    let request = context.request(Command::lock_retention(series))?;
    match ledger.preview(std::slice::from_ref(&request))?.pop() {
        Some(Err(error)) if dry_run => return Err(error),
        // A real attempt, so that a denial is logged. No outcome has this digest, so it cannot lock unseen.
        Some(Err(_)) => return receipt::execute(context, request.as_previewed(Default::default())),
        _ => {}
    }
    let preview = ledger.now()?.lock_preview(series)?;
    context.show_first(&describe(&preview), &Confirmation { yes: confirm.is_some(), dry_run });
    if dry_run {
        let answer = json!({ "ok": true, "dry_run": true, "preview": preview });
        context.print(&answer, |out, _| out.line("Dry run: nothing was done."));
        return Ok(Status::Done);
    }
    let typed = match confirm {
        Some(typed) => typed,
        None => context.ask("Type the series' name to lock it:", "--confirm NAME")?,
    };
    if !name::same(typed.trim(), preview.name.trim()) {
        return Err(Error::Input(format!(
            "nothing was done: {} is not the series' name",
            quote(typed.trim())
        )));
    }
    receipt::execute(context, request)
}

fn describe(preview: &LockPreview) -> Vec<String> {
    let mut lines = vec![format!(
        "Locking {} binds {}, and every later one, wherever it is moved. Nobody can undo it.",
        preview.path,
        count(preview.records, "record")
    )];
    lines.extend(preview.rules.iter().map(|bound| {
        let latest = bound.latest.map(|day| format!("; the last is due on {day}")).unwrap_or_default();
        let undated =
            if bound.undated > 0 { format!("; {} with no date yet", bound.undated) } else { String::new() };
        format!("  {} under {}{latest}{undated}", count(bound.records, "record"), bound.rule)
    }));
    lines.extend(preview.warnings.iter().map(|warning| format!("  warning: {warning}")));
    lines
}
