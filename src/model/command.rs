//! What a user can ask the ledger to do.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use strum::IntoStaticStr;

use super::{
    ConcernId, CutoffInstruction, Cycle, Day, Delivery, Duty, EntryRef, Filter, Formula, PriorFact,
    Privileges, ReviewOutcome, ReviewedAccess, Rights, Schedule, Scope, TemplateField,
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
    /// Disables a user, who then has no rights or privileges and cannot sign in.
    DisableUser {
        /// The user to disable.
        name: String,
    },
    /// Enables a disabled user, whose rights and privileges return.
    EnableUser {
        /// The user to enable.
        name: String,
    },
    /// Adds a user or group to a group.
    AddMember {
        /// The group to add them to.
        group: String,
        /// The user or group to add.
        member: String,
    },
    /// Removes a user or group from a group.
    RemoveMember {
        /// The group to remove them from.
        group: String,
        /// The user or group to remove.
        member: String,
    },
    /// Replaces the privileges given directly to a user or group.
    SetPrivileges {
        /// The user or group.
        trustee: String,
        /// All the privileges that they should have, such as records_management.
        privileges: Privileges,
    },
    /// Sets the rights of a user or group on an entry, for one scope. Giving no rights removes the access entry.
    SetAccess {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The user or group.
        trustee: String,
        /// The rights to allow, such as browse and read.
        #[serde(default)]
        allow: Rights,
        /// The rights to deny, even where a group is allowed them here.
        #[serde(default)]
        deny: Rights,
        /// Which entries it applies to; by default, this entry and everything below it.
        #[serde(default)]
        scope: Scope,
    },
    /// Sets whether an entry inherits access from the entries above it.
    SetInherit {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// True to inherit access; false to use only what is set here and below.
        inherit: bool,
    },
    /// Creates an ordinary folder.
    CreateFolder {
        /// The path to create, such as /HR/2020.
        path: String,
        /// The filing date; the default is today. Giving one needs the records management privilege.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    },
    /// Creates a record folder in a series.
    CreateRecordFolder {
        /// The path to create, such as /HR/2020.
        path: String,
        /// The filing date; the default is today. Giving one needs the records management privilege.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    },
    /// Files a document. A document with no content represents a paper record.
    CreateDocument {
        /// The path to create, such as /HR/2020.
        path: String,
        /// The filing date; the default is today. Giving one needs the records management privilege.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
        /// A file to take the content from.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file: Option<PathBuf>,
        /// The content as text, instead of a file.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        text: Option<String>,
    },
    /// Creates a record series.
    CreateSeries {
        /// The path to create, such as /HR.
        path: String,
    },
    /// Renames an entry.
    Rename {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The new name.
        name: String,
    },
    /// Deletes a document or an empty folder or series. Nothing is erased, and it can be restored.
    Delete {
        /// The entry, by its path or UUID.
        entry: EntryRef,
    },
    /// Restores a deleted entry to where it was.
    Restore {
        /// The UUID of a deleted entry.
        entry: EntryRef,
        /// Why it is being restored; kept in the log.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
    },
    /// Erases a deleted entry's content. This cannot be undone.
    Purge {
        /// The UUID of a deleted entry.
        entry: EntryRef,
        /// Why it is being erased; kept in the log.
        reason: String,
    },
    /// Moves an entry to another folder or series.
    Move {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The folder or series to move it into.
        to: EntryRef,
    },
    /// Replaces a document's content. The earlier content can still be read as of an earlier date.
    ReplaceContent {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// A file to take the content from.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file: Option<PathBuf>,
        /// The content as text, instead of a file.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        text: Option<String>,
    },
    /// Adds to the end of a document's content.
    AppendContent {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// A file to take the content from.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        file: Option<PathBuf>,
        /// The content as text, instead of a file.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        text: Option<String>,
    },
    /// Adds a note to a document.
    Annotate {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The note. It is kept outside the log, and erased with the record.
        text: String,
    },
    /// Sets or removes an entry's fields.
    SetFields {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// Values by name. A null removes the field.
        fields: Fields,
    },
    /// Adds a tag to an entry.
    AddTag {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The tag to add.
        tag: String,
    },
    /// Removes a tag from an entry.
    RemoveTag {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The tag to remove.
        tag: String,
    },
    /// Links one entry to another.
    AddLink {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The entry to link to.
        to: EntryRef,
        /// The kind of link, in any words. `supersedes` means that `entry` supersedes `to`.
        kind: String,
    },
    /// Removes a link between two entries.
    RemoveLink {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The entry that the link points to.
        to: EntryRef,
        /// The kind of link to remove.
        kind: String,
    },
    /// Adds a document to a group of versions.
    AddVersion {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The name of the version group.
        group: String,
    },
    /// Removes a document from its group of versions.
    RemoveVersion {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The name of the version group.
        group: String,
    },
    /// Defines a cycle, or a new version of one.
    DefineCycle(Cycle),
    /// Defines a place that records are transferred to.
    DefineLocation {
        /// The name of the location, such as a warehouse.
        name: String,
    },
    /// Defines a cutoff instruction, or a new version of one.
    DefineCutoff(CutoffInstruction),
    /// Defines a retention schedule, or a new version of one.
    DefineSchedule(Schedule),
    /// Sets an entry's retention rules, or corrects its filing date. An omitted field is unchanged; null clears it.
    SetProperties {
        /// The entry, by its path or UUID.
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
    /// Moves a cut-off folder to the newest version of a schedule, provided that it ends no earlier.
    Reschedule {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// The schedule's name.
        schedule: String,
    },
    /// Closes a record folder, so that nothing more can be filed in it.
    Close {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Reopens a closed record folder.
    Reopen {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Records the date of an event that a record folder's cutoff waits for.
    SetEvent {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// The event's name, as in the cutoff instruction.
        event: String,
        /// The day of the event. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Records the date of the alternate event in a record folder's schedule.
    SetAlternateEvent {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// The day of the event. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Records when a vital record was last reviewed.
    SetReviewDate {
        /// The record, by its path or UUID.
        entry: EntryRef,
        /// The day of the review. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Places a hold on an entry and everything below it.
    Freeze {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// Why the hold is needed; shown to anyone who can read the record.
        reason: String,
        /// The name of the hold, such as a case number. The default is `general`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        hold: Option<String>,
    },
    /// Releases a hold from an entry.
    Unfreeze {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The name of the hold to release. It can be left out if the entry has only one.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        hold: Option<String>,
    },
    /// Cuts off a record folder, which closes it and starts its retention period.
    Cutoff {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Reverses a record folder's cutoff.
    Uncutoff {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Transfers a folder's records that are due to go to storage, except those on hold.
    Transfer {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Hands over a folder's records that are due to go to the archives, except those on hold.
    Accession {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Erases a folder's records that are due for destruction, except those on hold. This cannot be undone.
    Destroy {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Renames a user or group. Earlier events keep the old name, which nobody else can take.
    #[non_exhaustive]
    RenameTrustee {
        /// The user or group to rename.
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
    /// Concludes a record folder's review, with an outcome or a date for the next one.
    #[non_exhaustive]
    ConcludeReview {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// What should happen to the records: destroy, accession or keep.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        outcome: Option<ReviewOutcome>,
        /// The date of the next review, instead of an outcome.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
        /// Why the review decided this; kept in the log.
        reason: String,
    },
    /// Keeps one record beyond its schedule: until a date, as long as another entry, or for ever.
    #[non_exhaustive]
    Retain {
        /// The record, by its path or UUID.
        entry: EntryRef,
        /// The first day on which the record may be destroyed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
        /// Keep it until this record or record folder is disposed of or purged.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        with: Option<EntryRef>,
        /// Why the record must be kept longer; shown to anyone who can read it.
        reason: String,
    },
    /// Lifts a record's extra retention, so that its folder's schedule applies again.
    #[non_exhaustive]
    Unretain {
        /// The record, by its path or UUID.
        entry: EntryRef,
        /// Why it no longer needs to be kept longer; kept in the log.
        reason: String,
    },
    /// Recalls a record folder from storage, reversing all of its transfers.
    #[non_exhaustive]
    Recall {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// Why it is being recalled; kept in the log.
        reason: String,
    },
    /// Opens a matter, such as a lawsuit or an audit. Its hold can be placed before or afterwards.
    #[non_exhaustive]
    OpenMatter {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// Why the matter is being opened; kept in the log.
        reason: String,
        /// The matter's title, such as the name of the case.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        title: Option<String>,
        /// The order, notice or law that requires the hold.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        authority: Option<String>,
        /// Who is responsible for the matter. A user with that name may change and close it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        responsible: Option<String>,
        /// The date on which to check whether the matter is still needed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        review: Option<Day>,
    },
    /// Changes a matter's title, authority, responsible person or review date.
    #[non_exhaustive]
    UpdateMatter {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// The matter's title, such as the name of the case.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        title: Option<String>,
        /// The order, notice or law that requires the hold.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        authority: Option<String>,
        /// Who is responsible for the matter. A user with that name may change and close it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        responsible: Option<String>,
        /// The date on which to check whether the matter is still needed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        review: Option<Day>,
    },
    /// Closes a matter once all of its holds are released.
    #[non_exhaustive]
    CloseMatter {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// Why the matter is being closed; kept in the log.
        reason: String,
    },
    /// Gives a matter a standing query, which holds every record that matches it now or later.
    #[non_exhaustive]
    SetStandingQuery {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// The query, written as for `find`, but without is:, hold:, due:, owner: or place:.
        query: Filter,
        /// Why these records must be held; kept in the log.
        reason: String,
    },
    /// Ends a matter's standing query. The records that it has held stay on hold.
    #[non_exhaustive]
    EndStandingQuery {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// Why the query is no longer needed; kept in the log.
        reason: String,
    },
    /// Sets who must approve an erasure. Once safeguards are on, a change takes effect after 30 days.
    #[non_exhaustive]
    SetSafeguards {
        /// Up to five groups, in the order in which they approve. With none, and no owners, safeguards are off.
        stages: Vec<String>,
        /// How many days to wait after the last approval before records can be destroyed, up to 180.
        wait_days: u16,
        /// Whether each list must first be approved by the group that owns its records.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        owners: bool,
    },
    /// Puts the records that are due for destruction on a list, for approval.
    #[non_exhaustive]
    ProposeDisposal {
        /// A name for the list, which no earlier list has used.
        name: String,
        /// Record folders, and the UUIDs of deleted documents.
        entries: Vec<EntryRef>,
    },
    /// Approves the next stage of a disposal list.
    #[non_exhaustive]
    ApproveDisposal {
        /// The name of the disposal list.
        name: String,
        /// Records, or folders of records, to strike out of the list.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        except: Vec<EntryRef>,
        /// Why those records are struck out.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
        /// Why you approve the records that have doubts.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        despite: Option<String>,
    },
    /// Withdraws a disposal list, so that no more of its records can be destroyed.
    #[non_exhaustive]
    WithdrawDisposal {
        /// The name of the disposal list.
        name: String,
        /// Why the list is being withdrawn; kept in the log.
        reason: String,
    },
    /// Records who destroyed a disposal list's paper records, and how.
    #[non_exhaustive]
    RecordShredding {
        /// The name of the disposal list.
        name: String,
        /// The person or firm that destroyed the paper.
        by: String,
        /// How it was destroyed, such as "cross-cut shredding".
        method: String,
        /// The day on which it was destroyed. The default is today.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        on: Option<Day>,
    },
    /// Locks a series permanently, so that nobody can shorten the retention of a record that is ever in it.
    #[non_exhaustive]
    LockRetention {
        /// The series, by its path or UUID.
        entry: EntryRef,
    },
    /// Sets the organisation's name, which appears on certificates.
    #[non_exhaustive]
    SetOrganisation {
        /// The organisation's name.
        name: String,
    },
    /// Seals a series: from now on, names, fields and other details below it are kept out of the log, and are
    /// erased with their records.
    #[non_exhaustive]
    SealDetails {
        /// The series, by its path or UUID.
        entry: EntryRef,
        /// Fields to leave unsealed, which stay in the log for ever, such as a box number.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        keep: Vec<String>,
    },
    /// Lets a user sign on with an account at an OpenID Connect provider, replacing any earlier account.
    #[non_exhaustive]
    BindAccount {
        /// The user who will sign on.
        user: String,
        /// The provider's issuer URL, exactly as the provider gives it.
        issuer: String,
        /// The provider's ID for the account (the "sub" claim), not a name or an email address.
        subject: String,
    },
    /// Removes a user's sign-on account, which ends the sessions that began with it.
    #[non_exhaustive]
    UnbindAccount {
        /// The user whose account is removed.
        user: String,
    },
    /// Declares two duties that no one person should hold at once, for `compliance` to report.
    #[non_exhaustive]
    SeparateDuties {
        /// A name for the pair.
        name: String,
        /// One duty: privilege:NAME, group:NAME, right:NAME (anywhere) or right:NAME:PATH.
        first: Duty,
        /// The other duty.
        second: Duty,
    },
    /// Stops reporting a pair of duties. That is itself a compliance finding.
    #[non_exhaustive]
    StopSeparatingDuties {
        /// The pair's name.
        name: String,
        /// Why one person may now hold both; shown to auditors.
        reason: String,
    },
    /// Logs that a compliance finding was reviewed.
    #[non_exhaustive]
    ReviewFinding {
        /// The finding's `id`, as `compliance` gives it.
        finding: ConcernId,
        /// The finding's `marks`, which say how much of it was seen.
        marks: Vec<ConcernId>,
        /// What the reviewer concluded. It stays in the log for good.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        note: Option<String>,
        /// Confirms that the note has no sealed detail. A ledger with a sealed series takes no note without it.
        #[serde(default)]
        permanent_note: bool,
    },
    /// Sets a user's full name, which certificates show beside their user name.
    #[non_exhaustive]
    SetFullName {
        /// The user.
        user: String,
        /// Their full name. An empty one removes it.
        full_name: String,
    },
    /// Starts logging who opens, previews or exports content below a series.
    #[non_exhaustive]
    LogReads {
        /// The series, by its path or UUID.
        entry: EntryRef,
    },
    /// Stops logging who reads content below a series.
    #[non_exhaustive]
    StopLoggingReads {
        /// The series, by its path or UUID.
        entry: EntryRef,
        /// Why logging is being stopped; shown to auditors.
        reason: String,
    },
    /// States what happened to a record or record folder before it came into this ledger. It is logged as the user's
    /// statement, not as an act of the ledger.
    #[non_exhaustive]
    AttestHistory {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
        /// What happened: cut_off (a record folder), held, transferred, or destroyed (a record, as it is filed).
        fact: PriorFact,
        /// The day on which it happened.
        on: Day,
        /// Where this is known from, such as the earlier system's name.
        source: String,
    },
    /// Sets the last day of a user's or group's access entry. Setting the access again removes its end.
    #[non_exhaustive]
    SetAccessEnd {
        /// The entry that carries it, by its path or UUID.
        entry: EntryRef,
        /// The user or group that it names.
        trustee: String,
        /// The access entry's scope; all unless given.
        #[serde(default)]
        scope: Scope,
        /// The last day on which it counts. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Sets the last day of a membership.
    #[non_exhaustive]
    SetMembershipEnd {
        /// The group.
        group: String,
        /// Its member.
        member: String,
        /// The last day on which it counts. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        date: Option<Day>,
    },
    /// Gives a reason or a ticket for the change of access that the same user has just made.
    #[non_exhaustive]
    ExplainAccess {
        /// Why access was changed. It is never sealed.
        reason: String,
    },
    /// Records a reviewer's decisions on who had access. It revokes nothing itself.
    #[non_exhaustive]
    SignAccessReview {
        /// The entry that was reviewed, with all below it.
        entry: EntryRef,
        /// The first day of the span.
        from: Day,
        /// Its last day.
        to: Day,
        /// Each spell of access that was decided.
        rows: Vec<ReviewedAccess>,
    },
    /// States that a document which could not be read in full does not concern a matter, so that the matter's
    /// standing query stops keeping it.
    #[non_exhaustive]
    ClearUnreadable {
        /// The document, by its path or UUID.
        entry: EntryRef,
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// How you know that it does not concern the matter; kept in the log.
        reason: String,
    },
    /// Sets the group that answers for an entry and all below it. Being an owner grants no right.
    #[non_exhaustive]
    SetOwner {
        /// The series or folder, by its path or UUID.
        entry: EntryRef,
        /// The group. A null unsets it.
        #[serde(deserialize_with = "Option::deserialize")]
        group: Option<String>,
    },
    /// Says where a paper or external record is kept. From then on its destruction is ordered, and then confirmed.
    #[non_exhaustive]
    SetPlace {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
        /// A shelf or a URI. It can be changed later, but not removed.
        place: String,
    },
    /// Lends a box or an external record. No step takes it until it is back.
    #[non_exhaustive]
    CheckOut {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
        /// Who borrows it.
        to: String,
        /// The day by which it must be back.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
    },
    /// Reports that a box or an external record cannot be found. No step takes it until it is checked in.
    #[non_exhaustive]
    ReportMissing {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
        /// What is known of its loss; kept in the log.
        reason: String,
    },
    /// Takes back a box or an external record that was out or missing.
    #[non_exhaustive]
    CheckIn {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
    },
    /// Records the checksum and size of an external file. Changing them needs the right to change contents.
    #[non_exhaustive]
    SetChecksum {
        /// The record, by its path or UUID.
        entry: EntryRef,
        /// The checksum, after the name of its algorithm: "sha256:9f86d0…".
        checksum: String,
        /// The size, in bytes.
        size: u64,
    },
    /// Gives a box or a record the barcode of a label that it already has.
    #[non_exhaustive]
    SetBarcode {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
        /// What a scanner reads from the label. It is never sealed.
        barcode: String,
    },
    /// Defines a shelf or its new barcode, so that it has a label and can be scanned.
    #[non_exhaustive]
    DefineShelf {
        /// Its name, such as A-12-3. That is the place of what is shelved there.
        name: String,
        /// What a scanner reads from its label, if it has one already.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        barcode: Option<String>,
    },
    /// Orders the destruction of a folder's external records that are due. They exist until that is confirmed.
    #[non_exhaustive]
    OrderDestruction {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// The user who is to destroy them, and may then confirm it with no other right.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        keeper: Option<String>,
    },
    /// Confirms that a folder's external records were destroyed as ordered. This cannot be undone.
    #[non_exhaustive]
    ConfirmDestruction {
        /// The record folder, by its path or UUID.
        entry: EntryRef,
        /// The person, firm or program that did it. It is never sealed.
        by: String,
        /// How it was done, such as "cross-cut shredding".
        method: String,
        /// Ordered records that were not destroyed.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        except: Vec<EntryRef>,
        /// Instead of `except`: the only records that were destroyed.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        only: Option<Vec<EntryRef>>,
    },
    /// Orders the destruction of a deleted external record. It exists until that is confirmed.
    #[non_exhaustive]
    OrderPurge {
        /// The UUID of a deleted record.
        entry: EntryRef,
        /// Why it is to be destroyed; kept in the log.
        reason: String,
        /// The user who is to destroy it, and may then confirm it with no other right.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        keeper: Option<String>,
    },
    /// Confirms that a deleted external record was destroyed as ordered. This cannot be undone.
    #[non_exhaustive]
    ConfirmPurge {
        /// The UUID of a deleted record.
        entry: EntryRef,
        /// The person, firm or program that did it. It is never sealed.
        by: String,
        /// How it was done, such as "cross-cut shredding".
        method: String,
    },
    /// Disposes of a missing record or box as lost, if it could otherwise be destroyed. This cannot be undone.
    #[non_exhaustive]
    WriteOff {
        /// The record or record folder, by its path or UUID.
        entry: EntryRef,
        /// How it was searched for; kept in the log.
        reason: String,
    },
    /// Defines the fields of a series' records. Records that are there already are left as they are.
    #[non_exhaustive]
    SetTemplate {
        /// The series, by its path or UUID.
        entry: EntryRef,
        /// All of the template's fields. With none, the series has no template of its own.
        fields: Vec<TemplateField>,
    },
    /// Sets a rule that says where captured mail and files go. In its patterns, * stands for any text.
    #[non_exhaustive]
    SetFilingRule {
        /// The rule's name. A rule that has this name is replaced.
        name: String,
        /// The series that takes the items, by its path or UUID.
        into: EntryRef,
        /// Rules with lower numbers are tried first. The default is 100.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        order: Option<u32>,
        /// The address of the mailbox's owner.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        mailbox: Option<String>,
        /// A group that the mailbox's owner is in, or was in on the item's day.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        group: Option<String>,
        /// The sender's address.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        from: Option<String>,
        /// The folder that the item came from, or one above it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        folder: Option<String>,
        /// A query, of words, FIELD=VALUE, filed: and text:.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        query: Option<Filter>,
        /// The cycle whose periods the record folders stand for. The default is the series' own.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        period: Option<String>,
    },
    /// Removes a filing rule. What it has filed stays where it is.
    #[non_exhaustive]
    RemoveFilingRule {
        /// The rule's name.
        name: String,
    },
    /// Sets a user's email address.
    #[non_exhaustive]
    SetContact {
        /// The user.
        user: String,
        /// Their address. An empty one removes it.
        email: String,
    },
    /// Names custodians of a matter. It then holds all that was or will be captured from their mailboxes.
    #[non_exhaustive]
    AddCustodians {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// Each is an address, a name with an address in angle brackets, or a user who has an address.
        custodians: Vec<String>,
    },
    /// Releases custodians from a matter. The records that it has held stay on hold.
    #[non_exhaustive]
    RemoveCustodians {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// Their addresses, or their user names.
        custodians: Vec<String>,
        /// Why they are released; kept in the log.
        reason: String,
    },
    /// Chooses when a user is mailed about what waits for them. Users may choose for themselves.
    #[non_exhaustive]
    SetNotifications {
        /// The user.
        user: String,
        /// One of at_once, daily and never. Alarms and hold notices are always sent at once.
        delivery: Delivery,
    },
    /// Issues the notice that a matter's custodians are mailed, and asked to acknowledge. It replaces any earlier one.
    #[non_exhaustive]
    IssueNotice {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// What they must preserve, as plain text. It stays in the log for good.
        text: String,
        /// The subject of the message. The default names the matter.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        subject: Option<String>,
        /// The days between reminders, from 1 to 365. The default is 5. After two reminders it is escalated.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        remind_days: Option<u16>,
        /// An address to escalate to, besides you and whoever is responsible for the matter.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        escalate_to: Option<String>,
    },
    /// States that a custodian has acknowledged the notice in another way than by their link, such as on paper.
    #[non_exhaustive]
    RecordAcknowledgement {
        /// The matter's short name, which is also the name of its hold.
        hold: String,
        /// Their address, or their user name.
        custodian: String,
        /// How they acknowledged it; kept in the log.
        reason: String,
    },
    /// Asks for a review of who has had access in and below an entry. It waits until one is signed off.
    #[non_exhaustive]
    RequestAccessReview {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// The user or group that is to review it. The default is the entry's owner.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reviewer: Option<String>,
        /// The day by which it should be done.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        due: Option<Day>,
    },
    /// Withdraws the request for an access review.
    #[non_exhaustive]
    WithdrawAccessReview {
        /// The entry, by its path or UUID.
        entry: EntryRef,
        /// Why it is no longer needed; kept in the log.
        reason: String,
    },
}

/// Distinguishes a null, which clears a setting, from an absent field, which leaves it unchanged.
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
            | Self::ClearUnreadable { entry, .. }
            | Self::SetOwner { entry, .. }
            | Self::SetPlace { entry, .. }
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
