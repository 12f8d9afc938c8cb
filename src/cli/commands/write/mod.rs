//! One subcommand for each command of the rules.

mod args;
mod run;

pub use args::pair;
pub use run::{execute, tell, told};

use args::{Content, DateArgs, LinkArgs, NewEntry, PropertyArgs, ScheduleArgs, rights};

use clap::Subcommand;

use crate::cli::commands::{erase::Despite, targets::Targets};
use crate::{
    cli::args::Caution,
    model::{CutoffKind, EntryRef, Need, Period, Privilege, Rights, Scope, Weekday},
};

#[derive(Subcommand)]
pub enum WriteCommand {
    /// Add a user
    #[command(after_help = examples!("add-user bo --as ann"))]
    AddUser { name: String },
    /// Add a group
    #[command(after_help = examples!("add-group clerks --as ann"))]
    AddGroup { name: String },
    /// Take all rights and privileges from a user
    #[command(after_help = examples!("disable-user bo --as ann"))]
    DisableUser { name: String },
    /// Reverse disable-user
    #[command(after_help = examples!("enable-user bo --as ann"))]
    EnableUser { name: String },
    /// Put a user or group into a group
    #[command(after_help = examples!("add-member clerks bo --as ann"))]
    AddMember { group: String, member: String },
    /// Take a user or group out of a group
    #[command(after_help = examples!("remove-member clerks bo --as ann"))]
    RemoveMember { group: String, member: String },
    /// Replace a user's or group's own privileges
    #[command(after_help = examples!("set-privileges bo records_management,view_audit --as ann", "set-privileges bo --as ann    # none"))]
    SetPrivileges {
        trustee: String,
        /// records_management, manage_trustees, manage_entry_access, view_audit
        #[arg(value_delimiter = ',')]
        privileges: Vec<Privilege>,
    },
    /// Replace the access entry for a trustee and scope
    #[command(after_help = examples!("set-access /HR clerks --allow browse,read,create_documents --as ann", "set-access /HR clerks --as ann    # removes it"))]
    SetAccess {
        entry: EntryRef,
        trustee: String,
        /// Rights to allow, with commas between; or all
        #[arg(long, value_name = "RIGHTS", value_parser = rights)]
        allow: Vec<Rights>,
        /// Rights to deny
        #[arg(long, value_name = "RIGHTS", value_parser = rights)]
        deny: Vec<Rights>,
        /// all, entry_only, entry_and_folders, entry_and_children, below, folders_below, documents_below, children, child_documents
        #[arg(long, default_value_t)]
        scope: Scope,
    },
    /// Set whether access entries above an entry count
    #[command(after_help = examples!("set-inherit /HR off --as ann"))]
    SetInherit {
        entry: EntryRef,
        /// on or off
        #[arg(action = clap::ArgAction::Set, value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
        inherit: bool,
    },
    /// Make a plain folder
    #[command(after_help = examples!("create-folder /Drafts --as ann"))]
    CreateFolder(NewEntry),
    /// Make a record folder in a series
    #[command(after_help = examples!("create-record-folder /HR/2020 --filed 2020-01-02 --as ann"))]
    CreateRecordFolder(NewEntry),
    /// File a document; without content, a paper record
    #[command(after_help = examples!("create-document /HR/2020/offer.pdf --file offer.pdf --as ann"))]
    CreateDocument {
        #[command(flatten)]
        new: NewEntry,
        #[command(flatten)]
        content: Content,
    },
    /// Make a record series
    #[command(after_help = examples!("create-series /HR --as ann"))]
    CreateSeries { path: String },
    /// Rename an entry
    #[command(after_help = examples!("rename /HR/2020 FY2020 --as ann"))]
    Rename { entry: EntryRef, name: String },
    /// Take a document or an empty container out of the tree; this erases nothing
    #[command(after_help = examples!("delete /Drafts/note --as ann"))]
    Delete { entry: EntryRef },
    /// Put a deleted entry back
    #[command(after_help = examples!("restore UUID --as ann    # `deleted` lists the UUIDs"))]
    Restore {
        #[arg(value_name = "UUID")]
        entry: EntryRef,
        /// Why
        #[arg(long)]
        reason: Option<String>,
    },
    /// Erase a deleted entry's content for good
    #[command(after_help = examples!("purge UUID --reason \"filed by mistake\" --as ann"))]
    Purge {
        #[arg(value_name = "UUID")]
        entry: EntryRef,
        /// Why
        #[arg(long)]
        reason: String,
        #[command(flatten)]
        caution: Caution,
    },
    /// Move an entry into another
    #[command(after_help = examples!("move /Drafts/note /HR/2020 --as ann"))]
    Move { entry: EntryRef, to: EntryRef },
    /// Replace a document's content
    #[command(after_help = examples!("replace-content /Drafts/note --file note.txt --as ann"))]
    ReplaceContent {
        entry: EntryRef,
        #[command(flatten)]
        content: Content,
    },
    /// Add to the end of a document's content
    #[command(after_help = examples!("append-content /Drafts/note --text \"One more thing.\" --as ann"))]
    AppendContent {
        entry: EntryRef,
        #[command(flatten)]
        content: Content,
    },
    /// Add a note to a document
    #[command(after_help = examples!("annotate /Drafts/note --text \"Checked against the original.\" --as ann"))]
    Annotate {
        entry: EntryRef,
        /// The note
        #[arg(long, allow_hyphen_values = true)]
        text: String,
    },
    /// Set or remove fields
    #[command(after_help = examples!("set-fields /HR authority=\"GRS 2.2\" title=Personnel --remove draft --as ann"))]
    SetFields {
        entry: EntryRef,
        #[arg(value_name = "NAME=VALUE", value_parser = pair, required_unless_present = "remove")]
        fields: Vec<(String, String)>,
        /// A field to remove
        #[arg(long, value_name = "NAME")]
        remove: Vec<String>,
    },
    /// Add a tag
    #[command(after_help = examples!("add-tag /HR/2020/offer.pdf confidential --as ann"))]
    AddTag { entry: EntryRef, tag: String },
    /// Remove a tag
    #[command(after_help = examples!("remove-tag /HR/2020/offer.pdf confidential --as ann"))]
    RemoveTag { entry: EntryRef, tag: String },
    /// Link two entries
    #[command(after_help = examples!("add-link /Policy/new/travel /Policy/old/travel --kind supersedes --as ann"))]
    AddLink(LinkArgs),
    /// Remove a link
    #[command(after_help = examples!("remove-link /Policy/new/travel /Policy/old/travel --kind supersedes --as ann"))]
    RemoveLink(LinkArgs),
    /// Put a document into a version group
    #[command(after_help = examples!("add-version /Policy/new/travel travel --as ann"))]
    AddVersion { entry: EntryRef, group: String },
    /// Take a document out of its version group
    #[command(after_help = examples!("remove-version /Policy/new/travel travel --as ann"))]
    RemoveVersion { entry: EntryRef, group: String },
    /// Define a cycle, or a new version of one
    #[command(after_help = examples!("define-cycle halves --months 6,12 --as ann"))]
    DefineCycle {
        name: String,
        /// The months, 1-12, with which a period ends
        #[arg(long, value_delimiter = ',')]
        months: Vec<u8>,
        /// The weekdays, mon to sun, on which a period begins
        #[arg(long, value_delimiter = ',')]
        weekdays: Vec<Weekday>,
    },
    /// Define a place that records are transferred to
    #[command(after_help = examples!("define-location \"Records center\" --as ann"))]
    DefineLocation { name: String },
    /// Define a cutoff instruction, or a new version of one
    #[command(after_help = examples!("define-cutoff yearly --kind time --cycle calendar_year --as ann", "define-cutoff case --kind event --events closed,audited --as ann"))]
    DefineCutoff {
        name: String,
        /// time, interval, event, time_event, interval_event or superseded
        #[arg(long)]
        kind: CutoffKind,
        /// monthly, quarterly, calendar_year, fiscal_year, or one that you defined
        #[arg(long)]
        cycle: Option<String>,
        /// Such as P6M
        #[arg(long, value_name = "PERIOD")]
        interval: Option<Period>,
        /// The events' names, with commas between
        #[arg(long, value_delimiter = ',')]
        events: Vec<String>,
        /// Whether all events must have a date, or any
        #[arg(long, default_value_t)]
        need: Need,
    },
    /// Define a retention schedule, or a new version of one
    #[command(after_help = examples!("define-schedule seven --transfer \"Records center=P2Y\" --final destroy --after P7Y --as ann"))]
    DefineSchedule(ScheduleArgs),
    /// Set a series' or record folder's instruction, schedule or review cycle, or correct a filing date
    #[command(after_help = examples!("set-properties /HR --cutoff yearly --schedule seven --as ann", "set-properties /HR --unset review --as ann"))]
    SetProperties(PropertyArgs),
    /// Give a cut-off folder a schedule that ends no earlier
    #[command(after_help = examples!("reschedule /HR/2020 ten --as ann"))]
    Reschedule { entry: EntryRef, schedule: String },
    /// Close a record folder
    #[command(after_help = examples!("close /HR/2020 --as ann"))]
    Close { entry: EntryRef },
    /// Reverse close
    #[command(after_help = examples!("reopen /HR/2020 --as ann"))]
    Reopen { entry: EntryRef },
    /// Date an event of a record folder's cutoff instruction
    #[command(after_help = examples!("set-event /Cases/17 closed 2021-03-01 --as ann", "set-event /Cases/17 closed --unset --as ann"))]
    SetEvent {
        entry: EntryRef,
        event: String,
        #[command(flatten)]
        date: DateArgs,
    },
    /// Date the alternate event of a record folder's schedule
    #[command(after_help = examples!("set-alternate-event /Cases/17 2022-05-01 --as ann"))]
    SetAlternateEvent {
        entry: EntryRef,
        #[command(flatten)]
        date: DateArgs,
    },
    /// Record when a vital record was last reviewed
    #[command(after_help = examples!("set-review-date /Plans/2020/recovery 2021-01-15 --as ann"))]
    SetReviewDate {
        entry: EntryRef,
        #[command(flatten)]
        date: DateArgs,
    },
    /// Place a hold on entries and all below them
    #[command(after_help = examples!("freeze /HR/2020 --reason \"Acme v. Agency\" --hold acme --as ann", "freeze --from list.txt --reason \"Acme v. Agency\" --hold acme --dry-run --as ann"))]
    Freeze {
        #[command(flatten)]
        targets: Targets,
        /// Why
        #[arg(long)]
        reason: String,
        /// The hold's name [default: general]
        #[arg(long)]
        hold: Option<String>,
    },
    /// Release a hold
    #[command(after_help = examples!("unfreeze /HR/2020 --hold acme --as ann", "unfreeze --everywhere --hold acme --as ann"))]
    Unfreeze {
        #[command(flatten)]
        targets: Targets,
        /// Which hold; needed where an entry carries several
        #[arg(long)]
        hold: Option<String>,
        /// Release it from every entry that carries it
        #[arg(long, requires = "hold", conflicts_with_all = ["entries", "from"])]
        everywhere: bool,
    },
    /// Cut a record folder off, which starts its retention
    #[command(after_help = examples!("cutoff /HR/2020 --as ann"))]
    Cutoff { entry: EntryRef },
    /// Reverse cutoff
    #[command(after_help = examples!("uncutoff /HR/2020 --as ann"))]
    Uncutoff { entry: EntryRef },
    /// Take a record folder's transfer that is due
    #[command(after_help = examples!("transfer /HR/2020 --as ann"))]
    Transfer { entry: EntryRef },
    /// Hand a record folder that is due to an archive
    #[command(after_help = examples!("accession /Minutes/1999 --as ann"))]
    Accession { entry: EntryRef },
    /// Erase a folder's records that are due and not frozen
    #[command(after_help = examples!("destroy /HR/2020 --dry-run --as ann", "destroy /HR/2020 --yes --as ann"))]
    Destroy {
        entry: EntryRef,
        #[command(flatten)]
        despite: Despite,
        #[command(flatten)]
        caution: Caution,
    },
}
