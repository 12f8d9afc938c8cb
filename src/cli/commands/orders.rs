//! Ordering and confirming the destruction of external records.

use clap::{Args, Subcommand};

use super::steps::{self, Despite, StepOptions};
use crate::{
    cli::{Context, Outcome, Status, When},
    model::{Command, EntryRef, Seq},
    query::PullFilter,
};

#[derive(Args)]
pub struct Keeper {
    /// The user who is to destroy them, and may then confirm it with no other right
    #[arg(long, value_name = "USER")]
    keeper: Option<String>,
}

#[derive(Args)]
pub struct Account {
    /// The person, firm or program that destroyed them
    #[arg(long)]
    by: String,
    /// How, such as "cross-cut shredding"
    #[arg(long)]
    method: String,
}

#[derive(Subcommand)]
pub enum OrderCommand {
    /// Order the destruction of a folder's external records that are due
    #[command(after_help = examples!("order-destruction \"/HR/Box 12\" --keeper warehouse --yes --as ann"))]
    OrderDestruction {
        /// The record folder
        entry: EntryRef,
        #[command(flatten)]
        keeper: Keeper,
        #[command(flatten)]
        despite: Despite,
        #[command(flatten)]
        options: StepOptions,
    },
    /// List the boxes and records that may be destroyed today, by place
    #[command(after_help = examples!("pull-list", "pull-list --list 2026 --csv", "pull-list --order 4711"))]
    PullList {
        /// Only what is addressed to this user
        #[arg(long, value_name = "USER")]
        keeper: Option<String>,
        /// Only the order that this event gave
        #[arg(long, value_name = "EVENT")]
        order: Option<Seq>,
        /// Only the records of this disposal list
        #[arg(long, value_name = "NAME")]
        list: Option<String>,
    },
    /// Confirm that a folder's ordered records were destroyed; `scan confirm` takes many boxes at once
    #[command(after_help = examples!(
        "confirm-destruction \"/HR/Box 12\" --by \"Valley Shredding\" --method shredding --yes --as warehouse"
    ))]
    ConfirmDestruction {
        /// The record folder
        entry: EntryRef,
        #[command(flatten)]
        account: Account,
        /// An ordered record that was not destroyed; may be repeated
        #[arg(long, value_name = "ENTRY")]
        except: Vec<EntryRef>,
        /// Instead of --except: a record that was; may be repeated
        #[arg(long, value_name = "ENTRY", conflicts_with = "except")]
        only: Option<Vec<EntryRef>>,
        #[command(flatten)]
        options: StepOptions,
    },
    /// Order the destruction of a deleted external record
    #[command(after_help = examples!("order-purge UUID --reason \"A duplicate\" --yes --as ann"))]
    OrderPurge {
        #[arg(value_name = "UUID")]
        entry: EntryRef,
        /// Why it is to be destroyed; this is logged
        #[arg(long)]
        reason: String,
        #[command(flatten)]
        keeper: Keeper,
        #[command(flatten)]
        options: StepOptions,
    },
    /// Confirm that a deleted external record was destroyed as ordered
    #[command(after_help = examples!("confirm-purge UUID --by \"Bo Lind\" --method shredding --yes --as ann"))]
    ConfirmPurge {
        #[arg(value_name = "UUID")]
        entry: EntryRef,
        #[command(flatten)]
        account: Account,
        #[command(flatten)]
        options: StepOptions,
    },
    /// Dispose of a missing record or box as lost, if it could otherwise be destroyed
    #[command(after_help = examples!("write-off \"/HR/Box 7\" --reason \"Two audits did not find it\" --yes --as ann"))]
    WriteOff {
        /// The record or record folder
        entry: EntryRef,
        /// How it was searched for; this is logged
        #[arg(long)]
        reason: String,
        #[command(flatten)]
        options: StepOptions,
    },
}

impl OrderCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        let mut reason_despite = None;
        let (command, options) = match self {
            Self::PullList { keeper, order, list } => {
                let filter = PullFilter { keeper, order, list };
                return context
                    .list("items", &When::default(), |view| view.pull_list(&filter))
                    .map(|()| Status::Done);
            }
            Self::OrderDestruction { entry, keeper: Keeper { keeper }, despite, options } => {
                reason_despite = despite.reason_despite;
                (Command::OrderDestruction { entry, keeper }, options)
            }
            Self::ConfirmDestruction { entry, account: Account { by, method }, except, only, options } => {
                (Command::ConfirmDestruction { entry, by, method, except, only }, options)
            }
            Self::OrderPurge { entry, reason, keeper: Keeper { keeper }, options } => {
                (Command::OrderPurge { entry, reason, keeper }, options)
            }
            Self::ConfirmPurge { entry, account: Account { by, method }, options } => {
                (Command::ConfirmPurge { entry, by, method }, options)
            }
            Self::WriteOff { entry, reason, options } => (Command::WriteOff { entry, reason }, options),
        };
        let mut request = context.request(command)?;
        request.conditions_mut().despite = reason_despite;
        steps::take(context, request, &options)
    }
}
