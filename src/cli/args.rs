//! The arguments that all subcommands share, and the layout of `--help`.

use std::path::PathBuf;

use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use super::commands::{Subcommands, WriteCommand};
use crate::model::{Moment, Seq, Timestamp};

const INTRODUCTION: &str = "\
An ENTRY is a path or a UUID. A MOMENT is a date (the end of that day), an RFC 3339 time, or seq:N.
`recordkeep help COMMAND` gives a command's options and examples. Start with `recordkeep demo`.

recordkeep trusts --as: whoever can write the ledger's files can act as anyone.
Exit status: 0 done, 1 refused or not verified, 2 bad usage or input, 3 the storage failed.";

const GROUPS: [(&str, &str); 11] = [
    ("Start", "demo init apply serve password token completions"),
    ("Ask", "tree show content rights who reach search deleted trustees definitions"),
    (
        "Holds and disposition",
        "freeze unfreeze close reopen cutoff uncutoff transfer accession destroy reschedule process",
    ),
    ("Dates", "set-event set-alternate-event set-review-date"),
    (
        "Entries",
        "create-series create-record-folder create-folder create-document rename move delete restore purge",
    ),
    (
        "Content and metadata",
        "replace-content append-content annotate set-fields add-tag remove-tag add-link remove-link add-version remove-version",
    ),
    ("Schedules", "define-cycle define-location define-cutoff define-schedule set-properties"),
    (
        "Users and access",
        "add-user add-group disable-user enable-user add-member remove-member set-privileges set-access set-inherit",
    ),
    ("Audit", "log history replay diff report compliance certificate"),
    ("Prove and keep", "verify checkpoint key prove verify-proof backup copy recover accept-loss"),
    ("Import and export", "import-schedule import-records ingest export export-schedule"),
];

/// A records-management ledger: holds, retention and rights on a hash-chained log.
#[derive(Parser)]
#[command(name = "recordkeep", version, max_term_width = 110)]
pub struct Cli {
    #[command(flatten)]
    pub globals: Globals,
    #[command(subcommand)]
    pub command: Subcommands,
}

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Globals {
    /// The ledger: a directory, or a postgres:// URL
    #[arg(long, global = true, value_name = "DIR", env = "RECORDKEEP_LEDGER", hide_env_values = true)]
    pub ledger: Option<PathBuf>,
    /// The user who gives a command
    #[arg(long = "as", global = true, value_name = "USER", env = "RECORDKEEP_USER", hide_env_values = true)]
    pub actor: Option<String>,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Print a list as CSV
    #[arg(long, global = true, conflicts_with = "json")]
    pub csv: bool,
    /// The private key, where it is kept outside the ledger
    #[arg(long, global = true, value_name = "FILE", env = "RECORDKEEP_SIGNING_KEY", hide_env_values = true)]
    pub signing_key: Option<PathBuf>,
}

/// The moment that a question is about.
#[derive(Args, Default)]
pub struct When {
    /// Ask about this moment instead of now
    #[arg(long, value_name = "MOMENT", conflicts_with = "seq")]
    pub at: Option<Moment>,
    /// Ask about the moment just after event N
    #[arg(long, value_name = "N")]
    pub seq: Option<Seq>,
}

#[derive(Args)]
pub struct Caution {
    /// Do not ask first
    #[arg(long, short)]
    pub yes: bool,
    /// Only show what would happen
    #[arg(long)]
    pub dry_run: bool,
}

pub fn command() -> clap::Command {
    let command = Cli::command().mut_subcommands(|sub| {
        let name = sub.get_name().to_owned();
        // The spelling of command files works too.
        let sub = if name.contains('-') { sub.alias(name.replace('-', "_")) } else { sub };
        if !WriteCommand::has_subcommand(&name) {
            return sub;
        }
        let at =
            Arg::new("given-time").long("at").value_name("TIME").value_parser(clap::value_parser!(Timestamp));
        sub.arg(at.help("Give the event's time, while bringing in history"))
    });
    let summary =
        |name: &str| Some(format!("  {name:<21} {}\n", command.find_subcommand(name)?.get_about()?));
    let group = |(title, names): &(&str, &str)| {
        format!("{title}:\n{}\n", names.split(' ').filter_map(summary).collect::<String>())
    };
    let groups: String = GROUPS.iter().map(group).collect();
    command.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{groups}Options:\n{{options}}\n\n{INTRODUCTION}\n"
    ))
}

/// The arguments, and a writing subcommand's `--at`.
pub fn parse() -> Result<(Cli, Option<Timestamp>), clap::Error> {
    let matches = command().try_get_matches()?;
    let given_time =
        matches.subcommand().and_then(|(_, sub)| sub.try_get_one("given-time").ok().flatten().copied());
    Ok((Cli::from_arg_matches(&matches)?, given_time))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn help_lists_every_subcommand_and_each_has_an_example() {
        command().debug_assert();
        for sub in command().get_subcommands() {
            let name = sub.get_name();
            assert!(
                GROUPS.iter().any(|(_, names)| names.split(' ').any(|listed| listed == name)),
                "{name} is in no group"
            );
            assert!(
                sub.get_after_help().is_some_and(|help| help.to_string().contains(name)),
                "{name} has no example"
            );
        }
    }
}
