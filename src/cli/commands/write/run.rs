//! Turns a subcommand into a command, and carries it out.

use super::{Derived, WriteCommand, args::Content};
use crate::cli::commands::{
    erase::erase,
    receipt::{execute, tell},
};
use crate::{
    cli::{Context, Outcome, Status, output},
    model::{Command, CutoffInstruction, Cycle, Request, Rights},
};

impl WriteCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        use Command as C;
        let union = |sets: Vec<Rights>| sets.into_iter().fold(Rights::NONE, |all, set| all | set);
        let command = match self {
            Self::Destroy { entry, despite, confirmation } => {
                let request = despite
                    .reason_despite
                    .into_iter()
                    .fold(context.request(C::Destroy { entry })?, Request::despite);
                return erase(context, request, &confirmation);
            }
            Self::Purge { entry, reason, confirmation } => {
                return erase(context, context.request(C::Purge { entry, reason })?, &confirmation);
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
            Self::SetPrivileges { trustee, privileges } => {
                C::SetPrivileges { trustee, privileges: privileges.into_iter().collect() }
            }
            Self::SetAccess { entry, trustee, allow, deny, scope } => {
                C::SetAccess { entry, trustee, allow: union(allow), deny: union(deny), scope }
            }
            Self::SetInherit { entry, inherit } => C::SetInherit { entry, inherit },
            Self::CreateDocument { path, filed, content: Content { file, text }, by_date } => {
                let command = C::CreateDocument { path, filed, file, text };
                let Some(periods) = by_date.periods() else {
                    return execute(context, context.request(command)?);
                };
                let receipt = context.ledger()?.file_by_date(context.request(command)?, periods.cycle)?;
                return tell(context, receipt).map(|()| Status::Done);
            }
            Self::ReplaceContent { entry, content: Content { file, text } } => {
                C::ReplaceContent { entry, file, text }
            }
            Self::AppendContent { entry, content: Content { file, text } } => {
                C::AppendContent { entry, file, text }
            }
            Self::SetFields { entry, fields, remove } => {
                let removed = remove.into_iter().map(|name| (name, serde_json::Value::Null));
                C::SetFields {
                    entry,
                    fields: removed
                        .chain(fields.into_iter().map(|(name, value)| (name, value.into())))
                        .collect(),
                }
            }
            Self::SealDetails { entry, keep } => C::seal_details(entry, keep),
            Self::DefineCycle { name, months, weekdays } => C::DefineCycle(Cycle { name, months, weekdays }),
            Self::DefineCutoff { name, kind, cycle, interval, events, need } => {
                C::DefineCutoff(CutoffInstruction { name, kind, cycle, interval, events, need })
            }
            Self::DefineSchedule(args) => C::DefineSchedule(args.schedule()),
            Self::SetProperties(args) => args.command()?,
        };
        execute(context, context.request(command)?)
    }
}

impl Derived {
    pub fn run(self, context: &mut Context) -> Outcome {
        let request = context.request(self.0)?;
        if matches!(
            request.command().verb(),
            "cutoff"
                | "set_event"
                | "set_alternate_event"
                | "set_review_date"
                | "retain"
                | "define_formula"
                | "set_standing_query"
        ) {
            let previews = context.ledger()?.preview(std::slice::from_ref(&request))?;
            previews.iter().flatten().flat_map(|preview| &preview.warnings).for_each(output::warn);
        }
        execute(context, request)
    }
}
