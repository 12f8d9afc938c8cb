//! What a user can ask the ledger to do.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use strum::IntoStaticStr;

use super::{
    CutoffInstruction, Cycle, Day, EntryRef, Filter, Formula, Privileges, ReviewOutcome, Rights, Schedule,
    Scope,
    formula::{FormulaOrText, formula_or_text},
};

/// Field values by name: text, numbers, booleans, or flat lists of those.
pub type Fields = BTreeMap<String, serde_json::Value>;

/// "box: 12; year: 2020".
pub fn fields_in_words(fields: &Fields) -> String {
    let told = |(name, value): (_, &serde_json::Value)| match value.as_str() {
        Some(text) => format!("{name}: {text}"),
        None => format!("{name}: {value}"),
    };
    fields.iter().map(told).collect::<Vec<_>>().join("; ")
}

/// A change that a user asks for. In JSON the field `do` names the variant, in snake case.
///
/// `docs/reference/commands.md` says what each one needs. Those that may gain fields are made by functions, such as
/// [`Command::recall`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[serde(tag = "do", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Command {
    /// Adds a user.
    AddUser {
        /// The new user's name.
        name: String,
    },
    /// Adds a group.
    AddGroup {
        /// The new group's name.
        name: String,
    },
    /// Takes all rights and privileges from a user.
    DisableUser {
        /// The user.
        name: String,
    },
    /// Reverses `disable_user`.
    EnableUser {
        /// The user.
        name: String,
    },
    /// Puts a user or group into a group.
    AddMember {
        /// The group.
        group: String,
        /// A user or group.
        member: String,
    },
    /// Takes a user or group out of a group.
    RemoveMember {
        /// The group.
        group: String,
        /// A user or group.
        member: String,
    },
    /// Replaces a trustee's own privileges.
    SetPrivileges {
        /// A user or group.
        trustee: String,
        /// The new set.
        privileges: Privileges,
    },
    /// Replaces the access entry for a trustee and scope. With no rights it removes it.
    SetAccess {
        /// The entry.
        entry: EntryRef,
        /// A user or group.
        trustee: String,
        /// Rights to allow.
        #[serde(default)]
        allow: Rights,
        /// Rights to deny.
        #[serde(default)]
        deny: Rights,
        /// How far it reaches.
        #[serde(default)]
        scope: Scope,
    },
    /// Sets whether access entries on ancestors count.
    SetInherit {
        /// The entry.
        entry: EntryRef,
        /// Whether they count.
        inherit: bool,
    },
    /// Makes a plain folder.
    CreateFolder {
        /// Where it will stand.
        path: String,
        /// Its filing date, if not today. Giving one needs the records management privilege.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    },
    /// Makes a record folder in a series.
    CreateRecordFolder {
        /// Where it will stand.
        path: String,
        /// Its filing date, if not today. Giving one needs the records management privilege.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    },
    /// Files a document. Without content it stands for a paper record.
    CreateDocument {
        /// Where it will stand.
        path: String,
        /// Its filing date, if not today. Giving one needs the records management privilege.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
        /// A file to take the content from.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file: Option<PathBuf>,
        /// The content itself.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        text: Option<String>,
    },
    /// Makes a record series.
    CreateSeries {
        /// Where it will stand.
        path: String,
    },
    /// Renames an entry.
    Rename {
        /// The entry.
        entry: EntryRef,
        /// The new name.
        name: String,
    },
    /// Takes a document or an empty container out of the tree. It erases nothing.
    Delete {
        /// The entry.
        entry: EntryRef,
    },
    /// Puts a deleted entry back.
    Restore {
        /// The UUID of a deleted entry.
        entry: EntryRef,
        /// Why.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
    },
    /// Erases a deleted entry's content for good.
    Purge {
        /// The UUID of a deleted entry.
        entry: EntryRef,
        /// Why.
        reason: String,
    },
    /// Moves an entry.
    Move {
        /// The entry.
        entry: EntryRef,
        /// The new parent.
        to: EntryRef,
    },
    /// Replaces a document's content. The earlier content stays readable as of its time.
    ReplaceContent {
        /// The entry.
        entry: EntryRef,
        /// A file to take the content from.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file: Option<PathBuf>,
        /// The content itself.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        text: Option<String>,
    },
    /// Adds to the end of a document's content.
    AppendContent {
        /// The entry.
        entry: EntryRef,
        /// A file to take the content from.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file: Option<PathBuf>,
        /// The content itself.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        text: Option<String>,
    },
    /// Adds a note to a document.
    Annotate {
        /// The entry.
        entry: EntryRef,
        /// The note. It is kept outside the log, and erased with the record.
        text: String,
    },
    /// Sets or removes fields.
    SetFields {
        /// The entry.
        entry: EntryRef,
        /// Values by name. A null removes the field.
        fields: Fields,
    },
    /// Adds a tag.
    AddTag {
        /// The entry.
        entry: EntryRef,
        /// The tag.
        tag: String,
    },
    /// Removes a tag.
    RemoveTag {
        /// The entry.
        entry: EntryRef,
        /// The tag.
        tag: String,
    },
    /// Links two entries.
    AddLink {
        /// The entry.
        entry: EntryRef,
        /// The other end.
        to: EntryRef,
        /// Any text. With `supersedes`, `entry` supersedes `to`.
        kind: String,
    },
    /// Removes a link.
    RemoveLink {
        /// The entry.
        entry: EntryRef,
        /// The other end.
        to: EntryRef,
        /// The link's kind.
        kind: String,
    },
    /// Puts a document into a version group.
    AddVersion {
        /// The entry.
        entry: EntryRef,
        /// The version group.
        group: String,
    },
    /// Takes a document out of its version group.
    RemoveVersion {
        /// The entry.
        entry: EntryRef,
        /// The version group.
        group: String,
    },
    /// Defines a cycle, or a new version of one.
    DefineCycle(Cycle),
    /// Defines a place that records are transferred to.
    DefineLocation {
        /// Its name.
        name: String,
    },
    /// Defines a cutoff instruction, or a new version of one.
    DefineCutoff(CutoffInstruction),
    /// Defines a retention schedule, or a new version of one.
    DefineSchedule(Schedule),
    /// Sets retention properties. What is absent stays, and a null unsets.
    SetProperties {
        /// The entry.
        entry: EntryRef,
        /// The name of a cutoff instruction.
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        cutoff: Option<Option<String>>,
        /// The name of a schedule.
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        schedule: Option<Option<String>>,
        /// The name of the cycle for vital reviews.
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        review: Option<Option<String>>,
        /// A corrected filing date.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    },
    /// Gives a cut-off folder the newest version of a schedule that ends no earlier.
    Reschedule {
        /// The entry.
        entry: EntryRef,
        /// The schedule's name.
        schedule: String,
    },
    /// Closes a record folder.
    Close {
        /// The entry.
        entry: EntryRef,
    },
    /// Reverses `close`.
    Reopen {
        /// The entry.
        entry: EntryRef,
    },
    /// Dates an event of a record folder's cutoff instruction.
    SetEvent {
        /// The entry.
        entry: EntryRef,
        /// The event's name.
        event: String,
        /// The date. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Dates the alternate event of a record folder's schedule.
    SetAlternateEvent {
        /// The entry.
        entry: EntryRef,
        /// The date. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Records when a vital record was last reviewed.
    SetReviewDate {
        /// The entry.
        entry: EntryRef,
        /// The date. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Places a hold on an entry and all below it.
    Freeze {
        /// The entry.
        entry: EntryRef,
        /// Why.
        reason: String,
        /// The hold's name; `general` unless given.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        hold: Option<String>,
    },
    /// Releases a hold.
    Unfreeze {
        /// The entry.
        entry: EntryRef,
        /// Which one. It may be left out where there is only one.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        hold: Option<String>,
    },
    /// Cuts a record folder off, which starts its retention.
    Cutoff {
        /// The entry.
        entry: EntryRef,
    },
    /// Reverses `cutoff`.
    Uncutoff {
        /// The entry.
        entry: EntryRef,
    },
    /// Takes the transfer that is due, for every record that is not frozen.
    Transfer {
        /// The entry.
        entry: EntryRef,
    },
    /// Takes the accession that is due, for every record that is not frozen.
    Accession {
        /// The entry.
        entry: EntryRef,
    },
    /// Erases every record of a folder that is due and not frozen.
    Destroy {
        /// The entry.
        entry: EntryRef,
    },
    /// Renames a user or group. The old name stays theirs, and earlier events keep it.
    #[non_exhaustive]
    RenameTrustee {
        /// A user or group.
        trustee: String,
        /// The new name.
        name: String,
    },
    /// Defines a cutoff instruction by a formula, or a new version of one.
    #[non_exhaustive]
    DefineFormula {
        /// The name that series and record folders use.
        name: String,
        /// When a folder becomes eligible for cutoff, such as "later(filed + 2y, award + 2y)".
        #[serde(deserialize_with = "formula_or_text")]
        #[schemars(with = "FormulaOrText")]
        when: Formula,
    },
    /// Concludes a record folder's review, with an outcome or a later date.
    #[non_exhaustive]
    ConcludeReview {
        /// The entry.
        entry: EntryRef,
        /// What is to happen: destroy, accession or keep.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        outcome: Option<ReviewOutcome>,
        /// Instead of an outcome: when to review it again.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
        /// Why.
        reason: String,
    },
    /// Keeps one record from destruction: until a date, as long as another entry, or for ever.
    #[non_exhaustive]
    Retain {
        /// The entry.
        entry: EntryRef,
        /// The first day on which it may go.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
        /// A record or record folder. It stays until that is disposed of or purged.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        with: Option<EntryRef>,
        /// Why.
        reason: String,
    },
    /// Reverses `retain`.
    #[non_exhaustive]
    Unretain {
        /// The entry.
        entry: EntryRef,
        /// Why.
        reason: String,
    },
    /// Reverses every transfer of a record folder and its records.
    #[non_exhaustive]
    Recall {
        /// The entry.
        entry: EntryRef,
        /// Why.
        reason: String,
    },
    /// Opens a matter for the hold of this name, which need not be placed yet.
    #[non_exhaustive]
    OpenMatter {
        /// The name of its hold.
        hold: String,
        /// Why.
        reason: String,
        /// What it is called, such as the name of the case.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        title: Option<String>,
        /// The order, notice or law that requires it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        authority: Option<String>,
        /// Who answers for it. A user of that name may change and close it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        responsible: Option<String>,
        /// When to ask whether it is still needed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        review: Option<Day>,
    },
    /// Changes a matter's title, authority, responsible person or review date.
    #[non_exhaustive]
    UpdateMatter {
        /// The name of its hold.
        hold: String,
        /// What it is called, such as the name of the case.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        title: Option<String>,
        /// The order, notice or law that requires it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        authority: Option<String>,
        /// Who answers for it. A user of that name may change and close it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        responsible: Option<String>,
        /// When to ask whether it is still needed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        review: Option<Day>,
    },
    /// Closes a matter whose hold nothing carries any more.
    #[non_exhaustive]
    CloseMatter {
        /// The name of its hold.
        hold: String,
        /// Why.
        reason: String,
    },
    /// Gives a matter a query, so that every record that matches it now or later is held.
    #[non_exhaustive]
    SetStandingQuery {
        /// The name of its hold.
        hold: String,
        /// As for `find`, but without is:, hold: and due:.
        query: Filter,
        /// Why.
        reason: String,
    },
    /// Reverses `set_standing_query`. What it has held stays held.
    #[non_exhaustive]
    EndStandingQuery {
        /// The name of its hold.
        hold: String,
        /// Why.
        reason: String,
    },
    /// Sets who must approve an erasure. A change to safeguards that are in force waits for 30 days.
    #[non_exhaustive]
    SetSafeguards {
        /// Up to five groups, in the order in which they approve. None turns safeguards off.
        stages: Vec<String>,
        /// The days from the last approval until the records may go, up to 180.
        wait_days: u16,
    },
    /// Puts the records that are due for destruction on a list, for approval.
    #[non_exhaustive]
    ProposeDisposal {
        /// A name that no list has had.
        name: String,
        /// Record folders, and the UUIDs of deleted documents.
        entries: Vec<EntryRef>,
    },
    /// Approves the next stage of a disposal list.
    #[non_exhaustive]
    ApproveDisposal {
        /// The list.
        name: String,
        /// Records, or folders of them, to strike out.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        except: Vec<EntryRef>,
        /// Why those are struck out.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
        /// The reason to approve records that have doubts.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        despite: Option<String>,
    },
    /// Withdraws a disposal list, so that nothing more goes by it.
    #[non_exhaustive]
    WithdrawDisposal {
        /// The list.
        name: String,
        /// Why.
        reason: String,
    },
    /// Records who destroyed the paper of a list that was carried out, and how.
    #[non_exhaustive]
    RecordShredding {
        /// The list.
        name: String,
        /// The person or firm.
        by: String,
        /// How, such as "cross-cut shredding".
        method: String,
        /// The day, if not today.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        on: Option<Day>,
    },
    /// Locks a series for good, so that nobody can shorten the retention of a record that ever stands in it.
    #[non_exhaustive]
    LockRetention {
        /// The series.
        entry: EntryRef,
    },
    /// Sets the organisation's name, which certificates carry.
    #[non_exhaustive]
    SetOrganisation {
        /// Its name.
        name: String,
    },
    /// From now on keeps the names, fields and other details below a series out of the log, so that they are
    /// erased with their records.
    #[non_exhaustive]
    SealDetails {
        /// The series.
        entry: EntryRef,
        /// Fields that stay in the open, such as a box number.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        keep: Vec<String>,
    },
    /// Lets a user sign on with an account at an OpenID Connect provider. It replaces any that they had.
    #[non_exhaustive]
    BindAccount {
        /// The user.
        user: String,
        /// The provider's issuer URL, exactly as the provider gives it.
        issuer: String,
        /// The account's subject there, which is no name or address.
        subject: String,
    },
    /// Reverses `bind_account`, and so ends the sessions that began with it.
    #[non_exhaustive]
    UnbindAccount {
        /// The user.
        user: String,
    },
    /// From now on logs who opens, previews or exports content below a series.
    #[non_exhaustive]
    LogReads {
        /// The series.
        entry: EntryRef,
    },
    /// Reverses `log_reads`.
    #[non_exhaustive]
    StopLoggingReads {
        /// The series.
        entry: EntryRef,
        /// Why.
        reason: String,
    },
}

/// Tells a null, which unsets, from an absent field, which leaves things be.
pub(super) fn present<'de, D: Deserializer<'de>>(field: D) -> Result<Option<Option<String>>, D::Error> {
    Option::deserialize(field).map(Some)
}

impl Command {
    /// The file or the text that the command brings as content.
    pub(crate) fn content(&self) -> (Option<&Path>, Option<&str>) {
        match self {
            Self::CreateDocument { file, text, .. }
            | Self::ReplaceContent { file, text, .. }
            | Self::AppendContent { file, text, .. } => (file.as_deref(), text.as_deref()),
            Self::Annotate { text, .. } => (None, Some(text)),
            _ => (None, None),
        }
    }

    /// The path that the commands common in bulk are about.
    pub(crate) fn bulk_path(&self) -> Option<&str> {
        match self {
            Self::CreateDocument { path, .. } | Self::CreateRecordFolder { path, .. } => Some(path),
            Self::SetAccess { entry, .. }
            | Self::SetFields { entry, .. }
            | Self::AddTag { entry, .. }
            | Self::Move { entry, .. }
            | Self::Freeze { entry, .. }
            | Self::Unfreeze { entry, .. } => match entry {
                EntryRef::Path(path) => Some(path),
                EntryRef::Id(_) => None,
            },
            _ => None,
        }
    }

    /// The same command about another entry. None: it is not one that is given to all that a query finds.
    #[cfg(feature = "cli")]
    pub(crate) fn about(&self, other: EntryRef) -> Option<Self> {
        let mut command = self.clone();
        match &mut command {
            Self::Freeze { entry, .. }
            | Self::Unfreeze { entry, .. }
            | Self::SetEvent { entry, .. }
            | Self::SetAlternateEvent { entry, .. }
            | Self::SetFields { entry, .. }
            | Self::AddTag { entry, .. }
            | Self::RemoveTag { entry, .. }
            | Self::Close { entry }
            | Self::Reopen { entry }
            | Self::Retain { entry, .. }
            | Self::Unretain { entry, .. } => *entry = other,
            _ => return None,
        }
        Some(command)
    }

    /// The word in the field `do`.
    pub fn verb(&self) -> &'static str {
        self.into()
    }
}
