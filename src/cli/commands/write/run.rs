//! Turns a subcommand into a command, carries it out, and tells what it did.

use super::{
    WriteCommand,
    args::{Content, LinkArgs, NewEntry},
};
use crate::cli::commands::{apply::Done, erase::erase};
use crate::{
    audit::{LogEntry, LogFilter},
    cli::{Context, Outcome, Status, output},
    error::Result,
    ledger::{Ledger, Receipt},
    model::{Command, CutoffInstruction, Cycle, Moment, Request, Rights},
};

impl WriteCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        use Command as C;
        let union = |sets: Vec<Rights>| sets.into_iter().fold(Rights::NONE, |all, set| all | set);
        let command = match self {
            Self::Destroy { entry, despite, caution } => {
                let request = despite
                    .reason_despite
                    .into_iter()
                    .fold(context.request(C::Destroy { entry })?, Request::despite);
                return erase(context, request, &caution);
            }
            Self::Purge { entry, reason, caution } => {
                return erase(context, context.request(C::Purge { entry, reason })?, &caution);
            }
            Self::Freeze { targets, reason, hold } => {
                return targets.run(context, None, |entry| C::Freeze {
                    entry,
                    reason: reason.clone(),
                    hold: hold.clone(),
                });
            }
            Self::Unfreeze { targets, hold, everywhere } => {
                return targets.run(context, hold.as_deref().filter(|_| everywhere), |entry| C::Unfreeze {
                    entry,
                    hold: hold.clone(),
                });
            }
            Self::AddUser { name } => C::AddUser { name },
            Self::AddGroup { name } => C::AddGroup { name },
            Self::DisableUser { name } => C::DisableUser { name },
            Self::EnableUser { name } => C::EnableUser { name },
            Self::AddMember { group, member } => C::AddMember { group, member },
            Self::RemoveMember { group, member } => C::RemoveMember { group, member },
            Self::SetPrivileges { trustee, privileges } => {
                C::SetPrivileges { trustee, privileges: privileges.into_iter().collect() }
            }
            Self::SetAccess { entry, trustee, allow, deny, scope } => {
                C::SetAccess { entry, trustee, allow: union(allow), deny: union(deny), scope }
            }
            Self::SetInherit { entry, inherit } => C::SetInherit { entry, inherit },
            Self::CreateFolder(NewEntry { path, filed }) => C::CreateFolder { path, filed },
            Self::CreateRecordFolder(NewEntry { path, filed }) => C::CreateRecordFolder { path, filed },
            Self::CreateDocument { new: NewEntry { path, filed }, content: Content { file, text } } => {
                C::CreateDocument { path, filed, file, text }
            }
            Self::CreateSeries { path } => C::CreateSeries { path },
            Self::Rename { entry, name } => C::Rename { entry, name },
            Self::Delete { entry } => C::Delete { entry },
            Self::Restore { entry, reason } => C::Restore { entry, reason },
            Self::Move { entry, to } => C::Move { entry, to },
            Self::ReplaceContent { entry, content: Content { file, text } } => {
                C::ReplaceContent { entry, file, text }
            }
            Self::AppendContent { entry, content: Content { file, text } } => {
                C::AppendContent { entry, file, text }
            }
            Self::Annotate { entry, text } => C::Annotate { entry, text },
            Self::SetFields { entry, fields, remove } => {
                let removed = remove.into_iter().map(|name| (name, serde_json::Value::Null));
                C::SetFields {
                    entry,
                    fields: removed
                        .chain(fields.into_iter().map(|(name, value)| (name, value.into())))
                        .collect(),
                }
            }
            Self::AddTag { entry, tag } => C::AddTag { entry, tag },
            Self::RemoveTag { entry, tag } => C::RemoveTag { entry, tag },
            Self::AddLink(LinkArgs { entry, to, kind }) => C::AddLink { entry, to, kind },
            Self::RemoveLink(LinkArgs { entry, to, kind }) => C::RemoveLink { entry, to, kind },
            Self::AddVersion { entry, group } => C::AddVersion { entry, group },
            Self::RemoveVersion { entry, group } => C::RemoveVersion { entry, group },
            Self::DefineCycle { name, months, weekdays } => C::DefineCycle(Cycle { name, months, weekdays }),
            Self::DefineLocation { name } => C::DefineLocation { name },
            Self::DefineCutoff { name, kind, cycle, interval, events, need } => {
                C::DefineCutoff(CutoffInstruction { name, kind, cycle, interval, events, need })
            }
            Self::DefineSchedule(args) => C::DefineSchedule(args.schedule()),
            Self::SetProperties(args) => args.command()?,
            Self::Reschedule { entry, schedule } => C::Reschedule { entry, schedule },
            Self::Close { entry } => C::Close { entry },
            Self::Reopen { entry } => C::Reopen { entry },
            Self::SetEvent { entry, event, date } => C::SetEvent { entry, event, date: date.date },
            Self::SetAlternateEvent { entry, date } => C::SetAlternateEvent { entry, date: date.date },
            Self::SetReviewDate { entry, date } => C::SetReviewDate { entry, date: date.date },
            Self::Cutoff { entry } => C::Cutoff { entry },
            Self::Uncutoff { entry } => C::Uncutoff { entry },
            Self::Transfer { entry } => C::Transfer { entry },
            Self::Accession { entry } => C::Accession { entry },
        };
        let request = context.request(command)?;
        if matches!(request.command(), C::Cutoff { .. } | C::SetReviewDate { .. }) {
            let previews = context.ledger()?.preview(std::slice::from_ref(&request))?;
            previews.iter().flatten().flat_map(|preview| &preview.warnings).for_each(output::warn);
        }
        execute(context, request)
    }
}

/// Carries out one request, and tells what it did.
pub fn execute(context: &mut Context, request: Request) -> Outcome {
    let receipt = context.ledger()?.execute(request)?;
    tell(context, receipt).map(|()| Status::Done)
}

pub fn tell(context: &mut Context, receipt: Receipt) -> Result<()> {
    if context.globals.json {
        context.out.json(&Done::from(receipt));
        return Ok(());
    }
    if let Some(told) = told(&context.ledger()?, receipt)? {
        context.out.line(format_args!("Event {}: {}", told.seq, told.sentence));
    }
    Ok(())
}

pub fn told(ledger: &Ledger, receipt: Receipt) -> Result<Option<LogEntry>> {
    let filter = LogFilter { after: receipt.seq.previous(), ..LogFilter::default() };
    Ok(ledger.at(Moment::After(receipt.seq))?.log(&filter)?.pop())
}
