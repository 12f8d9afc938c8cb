//! Naming witnesses and time-stamp authorities on the command line, and consulting those of the settings file.

use std::{
    path::{Path, PathBuf},
    str::FromStr,
};

use clap::Args;

use super::{Context, Outcome, lines, output};
use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::ParseError,
    outside::{
        Authority, Outside, Url, Witness,
        settings::{Settings, quorum_of, read_roots, read_small_file},
    },
    proof::{Roots, TimeStamp, Trust, WitnessKey},
};

/// Whom to believe.
#[derive(Args)]
pub struct Believed {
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

impl Believed {
    pub fn trust(&self) -> Result<Trust> {
        let witnesses: Vec<WitnessKey> =
            self.witness_key.iter().map(|key| key_from(key)).collect::<Result<_>>()?;
        let mut roots = Roots::default();
        for file in &self.tsa_root {
            roots.add(&read_roots(file)?);
        }
        Ok(Trust {
            quorum: quorum_of(&witnesses, self.quorum)?,
            witnesses,
            needs_time_stamp: !roots.is_empty(),
            roots,
        })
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
            return Err(Error::Input("give one --witness-key for each --witness, in the same order".into()));
        }
        let witnesses = witnesses.into_iter().zip(trust.witnesses).map(|(url, key)| Witness { url, key });
        let authorities = authorities.into_iter().map(|url| Authority { url, roots: trust.roots.clone() });
        settings.outside_of(witnesses.collect(), authorities.collect(), self.quorum).map(Some)
    }
}

/// Has the ledger ask the parties of the settings file before its first event that depends on the clock. The file
/// is read only then, so that a mistake in it cannot keep a hold from being placed.
pub fn consult_when_needed(ledger: &Ledger, settings: PathBuf) {
    ledger.ask_clocks_by(move |ledger| attest(ledger, &settings, "the log so far"));
}

/// Lets those parties object before anything is erased, and see it afterwards.
pub fn around_erasure(context: &mut Context, work: impl FnOnce(&mut Context) -> Outcome) -> Outcome {
    let Some(settings) = context.globals.settings.clone() else { return work(context) };
    let ledger = context.ledger()?;
    ledger.outside_clocks().ask_once()?;
    let outcome = work(context);
    if ledger.last_erasure() > 0 {
        attest(&ledger, &settings, "this erasure").unwrap_or_else(output::warn);
    }
    outcome
}

/// A party that does not answer stops nothing. Being unable to ask any does.
fn attest(ledger: &Ledger, settings: &Path, what: &str) -> Result<()> {
    let Some(outside) = Settings::read(settings)?.parties()? else { return Ok(()) };
    let round = match outside.ask(ledger) {
        Err(cause) if !ledger.outside_clocks().have_answered() => return Err(cause),
        round => round,
    };
    if let Err(cause) = round.and_then(|round| round.whole()) {
        output::warn(format_args!("{what} is not witnessed: {cause}"));
    }
    Ok(())
}
