//! Naming witnesses and time-stamp authorities on the command line.

use std::{
    path::{Path, PathBuf},
    str::FromStr,
};

use clap::Args;

use super::{Context, lines};
use crate::{
    error::{Error, Result},
    model::ParseError,
    outside::{
        Authority, Outside, Url, Witness,
        settings::{quorum_of, read_roots, read_small_file},
    },
    proof::{Roots, TimeStamp, Trust, WitnessKey},
};

/// The witnesses and time-stamp authorities to trust.
#[derive(Args)]
pub struct TrustArgs {
    /// A witness's key, or a file that holds it; may be repeated
    #[arg(long, value_name = "KEY")]
    witness_key: Vec<String>,
    /// How many of those witnesses must cosign [default: all]
    #[arg(long, value_name = "N", requires = "witness_key")]
    quorum: Option<usize>,
    /// The root certificates of a time-stamp authority, in PEM or DER; may be repeated
    #[arg(long, value_name = "FILE")]
    tsa_root: Vec<PathBuf>,
}

/// A key itself, or a file that holds it.
pub fn key_from<K: FromStr<Err = ParseError>>(given: &str) -> Result<K> {
    if Path::new(given).exists() || !given.contains('+') {
        lines::parse_document(given.as_ref())
    } else {
        Ok(given.parse()?)
    }
}

pub fn time_stamps(files: &[PathBuf]) -> Result<Vec<TimeStamp>> {
    let read = |file: &PathBuf| {
        TimeStamp::from_der(&read_small_file(file)?).map_err(|cause| Error::unreadable(file, cause))
    };
    files.iter().map(read).collect()
}

impl TrustArgs {
    pub fn trust(&self) -> Result<Trust> {
        let witnesses: Vec<WitnessKey> =
            self.witness_key.iter().map(|key| key_from(key)).collect::<Result<_>>()?;
        let mut roots = Roots::default();
        for file in &self.tsa_root {
            roots.add(&read_roots(file)?);
        }
        let quorum = quorum_of(&witnesses, self.quorum)?;
        Ok(Trust { quorum, witnesses, needs_time_stamp: !roots.is_empty(), roots })
    }

    /// The parties at these addresses; or else, if none is named here, those of the settings file.
    pub fn parties(
        &self,
        context: &Context,
        witnesses: Vec<Url>,
        authorities: Vec<Url>,
    ) -> Result<Option<Outside>> {
        let (settings, trust) = (context.settings()?, self.trust()?);
        if witnesses.is_empty() && authorities.is_empty() {
            return if trust.is_empty() { settings.parties() } else { Ok(None) };
        }
        if witnesses.len() != trust.witnesses.len() {
            bad_input!("give one --witness-key for each --witness, in the same order");
        }
        let witnesses = witnesses.into_iter().zip(trust.witnesses).map(|(url, key)| Witness { url, key });
        let authorities = authorities.into_iter().map(|url| Authority { url, roots: trust.roots.clone() });
        settings.outside_of(witnesses.collect(), authorities.collect(), self.quorum).map(Some)
    }
}
