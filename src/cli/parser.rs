//! The whole command line, put together from its subcommands.

use std::ffi::OsString;

use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};
use serde_json::json;

use super::{
    Context, Outcome, Status, access_terms,
    args::Globals,
    commands::{self, Subcommands, what_if},
    help,
    selection::{self, Selection},
};
use crate::{model::Timestamp, operations::AccessTerms};

/// A records-management ledger: holds, retention and rights on a hash-chained log.
#[derive(Parser)]
#[command(name = "recordkeep", version, max_term_width = 110)]
pub struct Cli {
    #[command(flatten)]
    pub globals: Globals,
    #[command(subcommand)]
    pub task: Task,
    #[arg(skip)]
    pub dry_run: bool,
    #[arg(skip)]
    pub terms: AccessTerms,
}

#[derive(Subcommand)]
pub enum Task {
    #[command(flatten)]
    OnLedger(Box<Subcommands>),
    /// Print a completion script for a shell
    #[command(after_help = examples!("completions bash > ~/.local/share/bash-completion/completions/recordkeep"))]
    Completions { shell: clap_complete::Shell },
}

impl Task {
    pub fn run(self, context: &mut Context) -> Outcome {
        let shell = match self {
            Self::OnLedger(subcommand) => return commands::run(*subcommand, context),
            Self::Completions { shell } => shell,
        };
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command(&[]), "recordkeep", &mut script);
        context.print(&json!({ "script": String::from_utf8_lossy(&script) }), |out, _| out.bytes(&script));
        Ok(Status::Done)
    }
}

fn command(words: &[OsString]) -> clap::Command {
    let is_given = |option: &str| {
        let options = words.iter().take_while(|word| *word != "--");
        let mut names = options.filter_map(|word| word.to_str()?.strip_prefix("--")?.split('=').next());
        names.any(|name| name == option)
    };
    help::in_groups(Cli::command().mut_subcommands(|sub| {
        let (name, sub) = (sub.get_name().to_owned(), help::with_examples(sub));
        // The spelling of command files works too.
        let sub = if name.contains('-') { sub.alias(name.replace('-', "_")) } else { sub };
        if !commands::is_a_command(&name) {
            return sub;
        }
        let at =
            Arg::new("given-time").long("at").value_name("TIME").value_parser(clap::value_parser!(Timestamp));
        selection::offered(what_if::offered(access_terms::offered(sub)), is_given)
            .arg(at.help("Give the event's time, while bringing in history"))
    }))
}

/// The arguments, and a writing subcommand's `--at` and `--where`.
pub fn parse() -> Result<(Cli, Option<Timestamp>, Option<Selection>), clap::Error> {
    let words: Vec<_> = std::env::args_os().collect();
    let matches = command(&words).try_get_matches_from(&words)?;
    let selection = matches.subcommand().and_then(|(name, sub)| Selection::given(name, sub));
    let given_time =
        matches.subcommand().and_then(|(_, sub)| sub.try_get_one("given-time").ok().flatten().copied());
    let dry_run = matches.subcommand().is_some_and(|(name, sub)| what_if::is_asked(name, sub));
    let terms = matches.subcommand().map(|(name, sub)| access_terms::given(name, sub)).unwrap_or_default();
    Ok((Cli { dry_run, terms, ..Cli::from_arg_matches(&matches)? }, given_time, selection))
}

#[cfg(test)]
mod tests {
    #[test]
    fn help_lists_every_subcommand_and_each_has_an_example() {
        super::command(&[]).debug_assert();
        let overview = super::command(&[]).render_help().to_string();
        for sub in super::command(&[]).get_subcommands() {
            let (name, examples) = (sub.get_name(), sub.get_after_help().unwrap().to_string());
            assert!(overview.contains(&format!("\n  {name} ")), "{name} is in no group of cli/help.rs");
            assert!(examples.contains(name), "{name} has no example");
            let is_bare = examples.ends_with(&format!("recordkeep {name}"));
            assert!(
                !is_bare || !sub.get_arguments().any(clap::Arg::is_required_set),
                "{name} has no example"
            );
        }
    }
}
