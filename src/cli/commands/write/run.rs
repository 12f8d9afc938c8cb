//! Turns a subcommand into a command, and carries it out.

use super::{WriteCommand, args::Content};
use crate::{
    cli::{
        Context, Outcome, Status,
        commands::{receipt, steps},
    },
    model::{Command, CutoffInstruction, Cycle, Rights, name::quote},
    operations::Description,
};

impl WriteCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        use Command as C;
        let union = |sets: Vec<Rights>| sets.into_iter().fold(Rights::NONE, |all, set| all | set);
        let command = match self {
            Self::Transfer(step) => return step.run(context, |entry| C::Transfer { entry }),
            Self::Accession(step) => return step.run(context, |entry| C::Accession { entry }),
            Self::Destroy { entry, despite, options } => {
                let mut request = context.request(C::Destroy { entry })?;
                request.conditions_mut().despite = despite.reason_despite;
                return steps::take(context, request, &options);
            }
            Self::Purge { entry, reason, options } => {
                let request = context.request(C::Purge { entry, reason })?;
                return steps::take(context, request, &options);
            }
            Self::Freeze { targets, reason, hold } => {
                let freeze = |entry| C::Freeze { entry, reason: reason.clone(), hold: hold.clone() };
                return targets.run(context, None, freeze);
            }
            Self::Unfreeze { targets, hold, everywhere } => {
                let unfreeze = |entry| C::Unfreeze { entry, hold: hold.clone() };
                return targets.run(context, hold.as_deref().filter(|_| everywhere), unfreeze);
            }
            Self::SetPrivileges { trustee, privileges } => {
                C::SetPrivileges { trustee, privileges: privileges.into_iter().collect() }
            }
            Self::SetAccess { entry, trustee, allow, deny, scope } => {
                C::SetAccess { entry, trustee, allow: union(allow), deny: union(deny), scope }
            }
            Self::SetInherit { entry, inherit } => C::SetInherit { entry, inherit },
            Self::CreateDocument { path, filed, content: Content { file, text }, fields, tags, by_date } => {
                let mut description = Description { tags, ..Description::default() };
                for (name, value) in fields {
                    if description.fields.insert(name.clone(), value.into()).is_some() {
                        bad_input!("the field {} is given twice", quote(&name));
                    }
                }
                let sender = context.sender()?;
                let document = sender.request(C::CreateDocument { path, filed, file, text });
                let filed = sender.file(&[document], &description, by_date.periods())?;
                sender.duplicate_notices(&[filed.document.seq]).iter().for_each(crate::cli::output::warn);
                return receipt::print(context, filed.document).map(|()| Status::Done);
            }
            Self::ReplaceContent { entry, content: Content { file, text } } => {
                C::ReplaceContent { entry, file, text }
            }
            Self::AppendContent { entry, content: Content { file, text } } => {
                C::AppendContent { entry, file, text }
            }
            Self::SetFields { entry, fields, remove } => {
                let removed = remove.into_iter().map(|name| (name, serde_json::Value::Null));
                let set = fields.into_iter().map(|(name, value)| (name, value.into()));
                C::SetFields { entry, fields: removed.chain(set).collect() }
            }
            Self::SealDetails { entry, keep } => C::seal_details(entry, keep),
            Self::DefineCycle { name, months, weekdays } => C::DefineCycle(Cycle { name, months, weekdays }),
            Self::DefineCutoff { name, kind, cycle, interval, events, need } => {
                C::DefineCutoff(CutoffInstruction { name, kind, cycle, interval, events, need })
            }
            Self::DefineSchedule(args) => C::DefineSchedule(args.schedule()),
            Self::SetTemplate(args) => args.command()?,
            Self::AddCustodians { hold, custodians } => C::add_custodians(hold, custodians),
            Self::RemoveCustodians { hold, custodians, reason } => {
                C::remove_custodians(hold, custodians, reason)
            }
            Self::SetProperties(args) => args.command()?,
        };
        receipt::execute(context, command)
    }
}
