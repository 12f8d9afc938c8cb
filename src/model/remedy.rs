//! What a user can do about a refusal. Each front end words it in its own way.

use schemars::JsonSchema;
use serde::Serialize;

use super::{EntryId, Privilege, Rights};

/// What to do about a refusal. `action` says which kind; later releases may add more kinds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Remedy {
    /// Have these rights granted on the entry.
    GrantRights { entry: EntryId, rights: Rights },
    /// Have this privilege granted.
    GrantPrivilege { privilege: Privilege },
    /// Release the holds that are placed on the entry.
    Unfreeze { entry: EntryId },
    /// Reopen the record folder.
    Reopen { entry: EntryId },
    /// Reverse the record folder's cutoff.
    Uncutoff { entry: EntryId },
    /// Recall the record folder from storage, and then reverse its cutoff.
    Recall { entry: EntryId },
    /// Conclude the record folder's review.
    ConcludeReview { entry: EntryId },
    /// Give the record folder the cutoff instruction, schedule or review cycle that it lacks.
    SetProperties { entry: EntryId },
    /// Date the record folder's event.
    SetEvent { entry: EntryId },
    /// Restore the deleted entry.
    Restore { entry: EntryId },
    /// Look up when the record is due.
    ExplainDates { entry: EntryId },
    /// Open the matter.
    OpenMatter { hold: String },
    /// Change the matter that is already open.
    UpdateMatter { hold: String },
    /// Release all of the matter's holds, which also closes it.
    ReleaseMatter { hold: String },
    /// Turn safeguards on.
    SetSafeguards,
    /// Propose a disposal list.
    ProposeDisposal,
    /// Withdraw the disposal list.
    WithdrawDisposal { name: String },
    /// Look up the names of the holds.
    ListMatters,
    /// Look up the names of the schedules, cutoff instructions, cycles and locations.
    ListDefinitions,
    /// Look up the destructions in the log.
    ListDestructions,
    /// Have the operator upgrade the ledger to the newest format.
    Upgrade,
    /// Have the operator finish an erasure that was interrupted.
    Recover,
    /// Review the damage that was found, and have a records manager accept it.
    AcceptDamage,
    /// Restore the whole log, or have a records manager accept that events were lost.
    AcceptLoss,
    /// Verify the log against the checkpoint.
    VerifyCheckpoint,
    /// Have the content screened against the matter's standing query, and hold or clear what cannot be read.
    Screen { hold: String },
    /// Give the series or folder an owner.
    SetOwner { entry: EntryId },
    /// Check the box or record in.
    CheckIn { entry: EntryId },
    /// Order the destruction of the record folder's external records.
    OrderDestruction { entry: EntryId },
    /// Order the destruction of the deleted external record.
    OrderPurge { entry: EntryId },
    /// Destroy what is ordered, and confirm that.
    ConfirmDestruction,
}

impl Remedy {
    /// The wording for the command line, which is also how [`super::Refusal::message`] ends.
    pub(crate) fn as_command(&self) -> String {
        match self {
            Self::GrantRights { rights, .. } => return format!("`rights` shows why {rights} is not granted"),
            Self::GrantPrivilege { privilege } => return format!("`set-privileges` can grant {privilege}"),
            Self::Unfreeze { .. } => "`unfreeze` releases a hold",
            Self::Reopen { .. } => "`reopen` opens the folder again",
            Self::Uncutoff { .. } => "`uncutoff` reverses the cutoff",
            Self::Recall { .. } => "run `recall` to reverse its transfers, and then `uncutoff`",
            Self::ConcludeReview { .. } => "run `conclude-review` to decide what happens next",
            Self::SetProperties { .. } => "run `set-properties` to set one",
            Self::SetEvent { .. } => "run `set-event` to give the date",
            Self::Restore { entry } => return format!("run `restore {entry}` first"),
            Self::ExplainDates { .. } => "`when` shows for how long",
            Self::OpenMatter { .. } => "run `open-matter` to open it",
            Self::UpdateMatter { .. } => "run `update-matter` to change it",
            Self::ReleaseMatter { .. } => "`release-matter` releases all of its holds and closes it",
            Self::SetSafeguards => "run `set-safeguards` to turn them on",
            Self::ProposeDisposal => "run `propose-disposal` to start a list",
            Self::WithdrawDisposal { .. } => "run `withdraw-disposal` instead",
            Self::ListMatters => "`matters` lists the holds",
            Self::ListDefinitions => "`definitions` lists what is defined",
            Self::ListDestructions => "`log --type destroyed` lists the destructions",
            Self::Upgrade => "run `recordkeep upgrade` first",
            Self::Recover => "run `recover` to finish the erasure",
            Self::AcceptDamage => "`verify` lists the damage, and `accept-damage` accepts it",
            Self::AcceptLoss => "restore the whole log, or run `accept-loss` to accept the loss",
            Self::Screen { .. } => {
                "`index` screens content, and `matter NAME --unscreened` lists what is left"
            }
            Self::SetOwner { .. } => "run `set-owner` to give it one",
            Self::CheckIn { .. } => "`check-in` records that it is back",
            Self::OrderDestruction { .. } => "run `order-destruction`",
            Self::OrderPurge { .. } => "run `order-purge`",
            Self::ConfirmDestruction => {
                "`pull-list` lists what is ordered, and `confirm-destruction` confirms it"
            }
            Self::VerifyCheckpoint => "`verify --checkpoint` shows where they differ",
        }
        .into()
    }
}
