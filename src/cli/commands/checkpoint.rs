//! `checkpoint`: signs one, and has it witnessed or time-stamped.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::{
    cli::{Context, output, parties::TrustArgs},
    error::{Doing, Result},
    outside::Url,
    proof::Attestation,
};

#[derive(Args)]
pub struct Signing {
    /// Have this C2SP witness cosign it; may be repeated, in the order of --witness-key
    #[arg(long, value_name = "URL", requires = "witness_key")]
    witness: Vec<Url>,
    /// Have this RFC 3161 authority stamp it; may be repeated
    #[arg(long, value_name = "URL", requires = "tsa_root")]
    tsa: Vec<Url>,
    #[command(flatten)]
    trusted: TrustArgs,
    /// Also write the time stamp to this file, in DER
    #[arg(long, value_name = "FILE")]
    stamp_out: Option<PathBuf>,
}

impl Signing {
    pub fn run(self, context: &mut Context) -> Result<()> {
        let trust = self.trusted.trust()?;
        if (self.witness.is_empty() && trust.quorum > 0) || (self.tsa.is_empty() && trust.needs_time_stamp) {
            bad_input!("--witness-key goes with --witness, and --tsa-root with --tsa");
        }
        let outside = self.trusted.parties(context, self.witness, self.tsa)?;
        if self.stamp_out.is_some() && outside.as_ref().is_none_or(|outside| outside.authorities.is_empty()) {
            bad_input!("--stamp-out needs an authority: give --tsa, or name one in the settings");
        }
        let ledger = context.ledger()?;
        let signed = ledger.checkpoint()?;
        let seen = match outside.map(|outside| outside.ask(&ledger)).transpose()? {
            Some(round) => {
                round.failures.iter().filter(|_| round.shortfall.is_none()).for_each(output::warn);
                round.into_complete()?
            }
            None => Attestation::bare(signed),
        };
        if let Some((file, stamp)) = self.stamp_out.zip(seen.time_stamps.first()) {
            std::fs::write(&file, stamp.der()).doing("write", &file)?;
        }
        let signed = &seen.checkpoint;
        let json = json!({
            "checkpoint": signed,
            "origin": signed.origin(),
            "size": signed.size(),
            "root": signed.root(),
            "key": ledger.verifier_key()?,
            "times": seen.times(None),
            "time_stamps": seen.time_stamps,
        });
        context.print_document(&json, &signed.to_string());
        Ok(())
    }
}
