//! The arguments that many subcommands share.

use std::path::PathBuf;

use clap::Args;

use crate::{
    model::{Hash, Moment, Seq},
    operations::{Intent, Periods},
};

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Globals {
    /// The ledger: a directory, or a postgres:// URL
    #[arg(long, global = true, value_name = "DIR", env = "RECORDKEEP_LEDGER", hide_env_values = true)]
    pub ledger: Option<PathBuf>,
    /// The user to act as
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
    /// The master key of an encrypted ledger, if it is not in its usual place
    #[arg(long, global = true, value_name = "FILE", env = "RECORDKEEP_MASTER_KEY", hide_env_values = true)]
    pub master_key: Option<PathBuf>,
    /// The settings file: buckets, witnesses, time stamps, sign-on and the server
    #[arg(long, global = true, value_name = "FILE", env = "RECORDKEEP_SETTINGS", hide_env_values = true)]
    pub settings: Option<PathBuf>,
}

/// The point in time that a query is about.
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
pub struct Confirmation {
    /// Do not ask for confirmation
    #[arg(long, short)]
    pub yes: bool,
    /// Only show what would happen
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Args)]
pub struct ByDate {
    /// File into a series, each record in the record folder for its date's period, such as 2020 or FY2020
    #[arg(long)]
    pub by_date: bool,
    /// The cycle of those periods [default: the one in the series' cutoff instruction, or calendar_year]
    #[arg(long, value_name = "CYCLE", requires = "by_date")]
    pub period: Option<String>,
}

#[derive(Args)]
pub struct Seal {
    /// Seal the series first, so that names and fields are erased with their records; it cannot be undone
    #[arg(long)]
    pub seal: bool,
    /// With --seal: fields to leave unsealed, such as a box number
    #[arg(long, value_name = "FIELDS", value_delimiter = ',', requires = "seal")]
    pub keep: Vec<String>,
}

impl Confirmation {
    /// Giving a dry run's digest confirms it.
    pub fn or_digest(&self, digest: Option<Hash>) -> Self {
        Self { yes: self.yes || digest.is_some(), dry_run: self.dry_run }
    }

    pub fn intent(&self) -> Intent {
        Intent::of(self.dry_run)
    }
}

impl Seal {
    pub fn keeping(&self) -> Option<&[String]> {
        self.seal.then_some(&self.keep)
    }
}

impl ByDate {
    pub fn periods(&self) -> Option<Periods<'_>> {
        self.by_date.then_some(Periods { cycle: self.period.as_deref() })
    }
}
