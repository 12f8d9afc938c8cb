//! The subcommands, grouped by what they are for.

mod accept;
mod access_review;
mod apply;
mod audit;
mod bulk;
mod capture;
mod checkpoint;
#[cfg(feature = "server")]
mod collect;
mod custody;
mod demo;
mod diff;
mod disposals;
mod encrypt;
mod entries;
mod exchange;
mod find;
mod findings;
mod import_events;
mod import_people;
mod import_schedule;
mod log;
mod matters;
mod move_content;
mod notify;
mod orders;
#[cfg(feature = "server")]
mod outbox;
mod process;
mod proofs;
mod receipt;
mod rights;
mod safeguards;
mod searching;
#[cfg(feature = "server")]
mod serve;
mod start;
mod steps;
mod table;
mod targets;
pub mod what_if;
mod who;
#[cfg(feature = "server")]
mod witness;
mod write;

use clap::Subcommand;

pub use write::is_a_command;
use write::{Derived, WriteCommand};

use super::{Context, Outcome};

#[derive(Subcommand)]
pub enum Subcommands {
    #[command(flatten)]
    Start(start::StartCommand),
    #[command(flatten)]
    Write(WriteCommand),
    #[command(flatten)]
    Derived(Derived),
    #[command(flatten)]
    Entries(entries::EntryCommand),
    #[command(flatten)]
    Search(searching::SearchCommand),
    #[command(flatten)]
    Matters(matters::MatterCommand),
    #[command(flatten)]
    Disposals(disposals::DisposalCommand),
    #[command(flatten)]
    Safeguards(safeguards::SafeguardCommand),
    #[command(flatten)]
    Custody(custody::CustodyCommand),
    #[command(flatten)]
    Orders(orders::OrderCommand),
    #[command(flatten)]
    Rights(rights::RightsCommand),
    #[command(flatten)]
    Reviews(access_review::ReviewCommand),
    #[command(flatten)]
    Audit(audit::AuditCommand),
    #[command(flatten)]
    Findings(findings::FindingCommand),
    #[command(flatten)]
    Proofs(proofs::ProofCommand),
    #[command(flatten)]
    Encrypt(encrypt::EncryptCommand),
    MoveContent(move_content::MoveContent),
    #[command(flatten)]
    Exchange(exchange::ExchangeCommand),
    #[command(flatten)]
    Capture(capture::CaptureCommand),
    #[command(flatten)]
    Notify(notify::NotifyCommand),
    #[cfg(feature = "server")]
    #[command(flatten)]
    Serve(serve::ServeCommand),
    /// Be a witness for other people's ledgers; no ledger is needed
    #[cfg(feature = "server")]
    #[command(after_help = examples!(
        "witness --dir seen init witness.example.org > auditor.key",
        "witness --dir seen add-log agency.key",
        "witness --dir seen serve"
    ))]
    Witness(witness::WitnessCommand),
}

pub fn run(command: Subcommands, context: &mut Context) -> Outcome {
    match command {
        Subcommands::Start(command) => command.run(context),
        Subcommands::Write(command) => command.run(context),
        Subcommands::Derived(Derived(command)) => receipt::execute(context, command),
        Subcommands::Entries(command) => command.run(context),
        Subcommands::Search(command) => command.run(context),
        Subcommands::Matters(command) => command.run(context),
        Subcommands::Disposals(command) => command.run(context),
        Subcommands::Safeguards(command) => command.run(context),
        Subcommands::Custody(command) => command.run(context),
        Subcommands::Orders(command) => command.run(context),
        Subcommands::Rights(command) => command.run(context),
        Subcommands::Reviews(command) => command.run(context),
        Subcommands::Audit(command) => command.run(context),
        Subcommands::Findings(command) => command.run(context),
        Subcommands::Proofs(command) => command.run(context),
        Subcommands::Encrypt(command) => command.run(context),
        Subcommands::MoveContent(command) => command.run(context),
        Subcommands::Exchange(command) => command.run(context),
        Subcommands::Capture(command) => command.run(context),
        Subcommands::Notify(command) => command.run(context),
        #[cfg(feature = "server")]
        Subcommands::Serve(command) => command.run(context),
        #[cfg(feature = "server")]
        Subcommands::Witness(command) => command.run(context),
    }
}
