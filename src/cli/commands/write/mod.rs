//! The writing subcommands that need a custom syntax. `derived` generates the others from `Command`.

mod args;
mod derived;
mod run;
mod template;

pub use args::pair;
pub use derived::{Derived, is_a_command};

use clap::Subcommand;

use self::args::{Content, PropertyArgs, ScheduleArgs, rights};
use super::{
    steps::{Despite, StepOptions, UnconfirmedStep},
    targets::Targets,
};
use crate::{
    cli::args::ByDate,
    model::{CutoffKind, Day, EntryRef, Need, Period, Privilege, Rights, Scope, Weekday},
};

#[derive(Subcommand)]
pub enum WriteCommand {
    /// Replace a user's or group's own privileges
    #[command(after_help = examples!(
        "set-privileges bo records_management,view_audit --as ann",
        "set-privileges bo --as ann    # none"
    ))]
    SetPrivileges {
        /// The user or group
        trustee: String,
        /// records_management, manage_trustees, manage_entry_access, view_audit
        #[arg(value_delimiter = ',')]
        privileges: Vec<Privilege>,
    },
    /// Set the rights of a user or group on an entry, replacing those with the same scope
    #[command(after_help = examples!(
        "set-access /HR clerks --allow browse,read,create_documents --as ann",
        "set-access /HR clerks --as ann    # removes it"
    ))]
    SetAccess {
        entry: EntryRef,
        trustee: String,
        /// Rights to allow, with commas between; or all
        #[arg(long, value_name = "RIGHTS", value_parser = rights)]
        allow: Vec<Rights>,
        /// Rights to deny
        #[arg(long, value_name = "RIGHTS", value_parser = rights)]
        deny: Vec<Rights>,
        /// all, entry_only, entry_and_folders, entry_and_children, below, folders_below, documents_below,
        /// children, child_documents
        #[arg(long, default_value_t)]
        scope: Scope,
    },
    /// Keep the names, fields and reasons below a series out of the log, so that they are erased with their records
    #[command(after_help = examples!(
        "seal-details /Personnel --as ann",
        "seal-details /Pupils --keep box,year --as ann"
    ))]
    SealDetails {
        /// The series; sealing cannot be undone
        entry: EntryRef,
        /// Fields to leave unsealed, such as a box number
        #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
        keep: Vec<String>,
    },
    /// Set whether an entry inherits access from the folders above it
    #[command(after_help = examples!("set-inherit /HR off --as ann"))]
    SetInherit {
        entry: EntryRef,
        /// on or off
        #[arg(action = clap::ArgAction::Set, value_parser = clap::builder::BoolishValueParser::new())]
        #[arg(hide_possible_values = true)]
        inherit: bool,
    },
    /// File a document; without content, a paper record
    #[command(after_help = examples!(
        "create-document /HR/2020/offer.pdf --file offer.pdf --as ann",
        "create-document /Invoices/4711.pdf --by-date --file 4711.pdf --field vendor=Acme --tag paid --as ann"
    ))]
    CreateDocument {
        path: String,
        /// Its filing date, if not today
        #[arg(long, value_name = "DATE")]
        filed: Option<Day>,
        #[command(flatten)]
        content: Content,
        /// One of its first fields; a folder that is on hold takes these too
        #[arg(long = "field", value_name = "NAME=VALUE", value_parser = pair)]
        fields: Vec<(String, String)>,
        /// One of its first tags
        #[arg(long = "tag", value_name = "TAG")]
        tags: Vec<String>,
        #[command(flatten)]
        by_date: ByDate,
    },
    /// Permanently erase the content of a deleted entry
    #[command(after_help = examples!("purge UUID --reason \"filed by mistake\" --as ann"))]
    Purge {
        #[arg(value_name = "UUID")]
        entry: EntryRef,
        /// Why it is being erased; this is logged
        #[arg(long)]
        reason: String,
        #[command(flatten)]
        options: StepOptions,
    },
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
    /// Define the fields of a series' records; those that are there already are left as they are
    #[command(after_help = examples!(
        "set-template /Contracts vendor value:number ends:date --required vendor --event ends=expiry --as ann",
        "set-template /Permits status --allowed status=open,granted,refused --default status=open --as ann"
    ))]
    SetTemplate(template::TemplateArgs),
    /// Name custodians of a matter, which then holds all that was or will be captured from their mailboxes
    #[command(after_help = examples!("add-custodians acme bo \"Cy Dahl <cy@example.org>\" --as ann"))]
    AddCustodians {
        /// The matter, which has the same name as its hold
        hold: String,
        /// Each is an address, a name with an address in angle brackets, or a user who has an address
        #[arg(value_name = "CUSTODIAN", required = true)]
        custodians: Vec<String>,
    },
    /// Release custodians from a matter; the records that it has held stay on hold
    #[command(after_help = examples!("remove-custodians acme cy@example.org --reason \"Not involved\" --as ann"))]
    RemoveCustodians {
        /// The matter, which has the same name as its hold
        hold: String,
        /// Their addresses, or their user names
        #[arg(value_name = "CUSTODIAN", required = true)]
        custodians: Vec<String>,
        /// Why they are released; this is logged
        #[arg(long)]
        reason: String,
    },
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
    /// Define a cutoff instruction, or a new version of one
    #[command(after_help = examples!(
        "define-cutoff yearly --kind time --cycle calendar_year --as ann",
        "define-cutoff case --kind event --events closed,audited --as ann"
    ))]
    DefineCutoff {
        name: String,
        /// time, interval, event, time_event, interval_event or superseded
        #[arg(long)]
        kind: CutoffKind,
        /// monthly, quarterly, calendar_year, fiscal_year, or one that you defined
        #[arg(long)]
        cycle: Option<String>,
        /// How long to wait, as an ISO 8601 period such as P6M (six months)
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
    #[command(after_help = examples!(
        "define-schedule seven --transfer \"Records center=P2Y\" --final destroy --after P7Y --as ann"
    ))]
    DefineSchedule(ScheduleArgs),
    /// Set a series' or record folder's instruction, schedule or review cycle, or correct a filing date
    #[command(after_help = examples!(
        "set-properties /HR --cutoff yearly --schedule seven --as ann",
        "set-properties /HR --unset review --as ann"
    ))]
    SetProperties(PropertyArgs),
    /// Place a hold on entries and everything below them
    #[command(after_help = examples!(
        "freeze /HR/2020 --reason \"Acme v. Agency\" --hold acme --as ann",
        "freeze --from list.txt --reason \"Acme v. Agency\" --hold acme --dry-run --as ann",
        "freeze --where \"acme OR client=Acme\" --reason \"Acme v. Agency\" --hold acme --as ann"
    ))]
    Freeze {
        #[command(flatten)]
        targets: Targets,
        /// Why the hold is needed; shown to anyone who can read the record
        #[arg(long)]
        reason: String,
        /// The hold's name [default: general]
        #[arg(long)]
        hold: Option<String>,
    },
    /// Release a hold
    #[command(after_help = examples!(
        "unfreeze /HR/2020 --hold acme --as ann",
        "unfreeze --everywhere --hold acme --as ann"
    ))]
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
    /// Send a folder's records to their next storage location, if that is due and they are not on hold
    #[command(after_help = examples!("transfer /HR/2020 --dry-run --as ann", "transfer /HR/2020 --as ann"))]
    Transfer(UnconfirmedStep),
    /// Hand a folder's records over to the archives, if that is due and they are not on hold
    #[command(after_help = examples!("accession /Minutes/1999 --dry-run --as ann", "accession /Minutes/1999 --as ann"))]
    Accession(UnconfirmedStep),
    /// Erase a folder's records that are due and not on hold
    #[command(after_help = examples!("destroy /HR/2020 --dry-run --as ann", "destroy /HR/2020 --yes --as ann"))]
    Destroy {
        entry: EntryRef,
        #[command(flatten)]
        despite: Despite,
        #[command(flatten)]
        options: StepOptions,
    },
}
