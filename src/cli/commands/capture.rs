//! Importing mail, filing rules, and collecting from mailboxes and watched folders.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{receipt, searching::this_program};
use crate::{
    cli::{Context, Outcome, Status, When, output},
    exchange::capture::{Captured, MailOptions, Routing, captured_in_words, import_mail},
    model::{Command, EntryRef, Filter, RuleTerms},
    operations::Intent,
    present::Tabular,
    query::View,
};

#[derive(Subcommand)]
pub enum CaptureCommand {
    /// File each message of .eml, mbox, Maildir, .msg and .pst files as a record, by its date
    #[command(after_help = examples!(
        "import-mail archive.pst --into /Mail --mailbox bo@example.org --as ann",
        "import-mail Maildir --mailbox bo@example.org --dry-run --as ann    # by the filing rules"
    ))]
    ImportMail {
        /// Files, and directories to look through
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// The series for all of it [default: the filing rules decide]
        #[arg(long, value_name = "SERIES")]
        into: Option<EntryRef>,
        /// The cycle whose periods the record folders stand for [default: the series' own, or calendar_year]
        #[arg(long, value_name = "CYCLE")]
        period: Option<String>,
        /// The address of the mailbox's owner, by which rules and holds find their mail
        #[arg(long, value_name = "ADDRESS")]
        mailbox: Option<String>,
        /// Show where each message would go, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Set a rule that says where captured mail and files go; in its patterns, * stands for any text
    #[command(after_help = examples!(
        "set-filing-rule officials /Mail/Officials --group officials --as ann",
        "set-filing-rule bills /Invoices --from \"*@acme.example\" --try sample.mbox --as ann"
    ))]
    SetFilingRule(Box<RuleArgs>),
    /// List the filing rules, in the order in which they are tried
    #[command(after_help = examples!("filing-rules"))]
    FilingRules(When),
    /// Collect once from each mailbox and watched folder in the settings; `serve` does so by itself
    #[cfg(feature = "server")]
    #[command(after_help = examples!("collect --settings office.toml"))]
    Collect,
    /// List what could not be collected, with the cause
    #[cfg(feature = "server")]
    #[command(after_help = examples!("capture-queue --settings office.toml"))]
    CaptureQueue,
}

#[derive(Args)]
pub struct RuleArgs {
    /// The rule's name; a rule that has this name is replaced
    name: String,
    /// The series that takes the items
    into: EntryRef,
    /// Rules with lower numbers are tried first [default: 100]
    #[arg(long, value_name = "N")]
    order: Option<u32>,
    /// Only from a mailbox with this address
    #[arg(long, value_name = "PATTERN")]
    mailbox: Option<String>,
    /// Only from the mailbox of a member of this group
    #[arg(long)]
    group: Option<String>,
    /// Only from a sender with this address
    #[arg(long, value_name = "PATTERN")]
    from: Option<String>,
    /// Only from this folder, or one below it
    #[arg(long, value_name = "PATTERN")]
    folder: Option<String>,
    /// Only what matches this query, of words, FIELD=VALUE, filed: and text:
    #[arg(long)]
    query: Option<Filter>,
    /// The cycle whose periods the record folders stand for [default: the series' own]
    #[arg(long, value_name = "CYCLE")]
    period: Option<String>,
    /// Set nothing, and show where the mail in this file or directory would go with the rule; may be repeated
    #[arg(long = "try", value_name = "FILE")]
    samples: Vec<PathBuf>,
    /// With --try: the address of the sample's owner
    #[arg(long, value_name = "ADDRESS", requires = "samples")]
    sample_mailbox: Option<String>,
}

impl CaptureCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::ImportMail { files, into, period, mailbox, dry_run } => import(
                context,
                &files,
                Routing { into, period, trial: None },
                mailbox.as_deref(),
                Intent::of(dry_run),
            ),
            Self::SetFilingRule(args) => {
                let RuleArgs {
                    name,
                    into,
                    order,
                    mailbox,
                    group,
                    from,
                    folder,
                    query,
                    period,
                    samples,
                    sample_mailbox,
                } = *args;
                let rule = Command::set_filing_rule(
                    name,
                    into,
                    RuleTerms { order, mailbox, group, from, folder, query, period },
                );
                if samples.is_empty() {
                    return receipt::execute(context, rule);
                }
                let routing = Routing { trial: Some(rule), ..Routing::default() };
                import(context, &samples, routing, sample_mailbox.as_deref(), Intent::DryRun)
            }
            Self::FilingRules(when) => {
                context.list("rules", &when, View::filing_rules).map(|()| Status::Done)
            }
            #[cfg(feature = "server")]
            Self::Collect => super::collect::collect(context),
            #[cfg(feature = "server")]
            Self::CaptureQueue => super::collect::queue(context),
        }
    }
}

fn import(
    context: &mut Context,
    files: &[PathBuf],
    routing: Routing,
    mailbox: Option<&str>,
    intent: Intent,
) -> Outcome {
    let options = MailOptions { routing, mailbox, intent, program: &this_program()? };
    let captured = import_mail(&context.sender()?, files, &options)?;
    let (columns, rows) = (Captured::COLUMNS, captured.rows(Default::default()));
    context.print_list(&captured, columns, rows.clone(), |out, captured| {
        out.table(columns, &rows);
        captured.problems.iter().for_each(output::warn);
        out.lines(
            captured.not_understood.iter().map(|item| format!("Kept whole, but not understood: {item}")),
        );
        out.lines(&captured.notes);
        out.line(captured_in_words(captured, intent));
    });
    Ok(Status::of(captured.problems.is_empty()))
}
