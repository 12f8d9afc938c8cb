//! Signing checkpoints and certificates.

mod key;
mod prove;

use std::{fs, io::ErrorKind};

use super::{Ledger, Shared, Trace, TraceSource};
use crate::{
    error::{Doing, Error, Result},
    model::Seq,
    proof::{Checkpoint, VerifierKey},
    state::{Head, State},
    storage::directory::{Disk, OWNER_ONLY, RealDisk},
};

/// In the key-value store: the public key, and the newest checkpoint.
pub const VERIFIER: &str = "keys/verifier.key";
pub const CHECKPOINT: &str = "keys/checkpoint";

impl Ledger {
    /// Signs a checkpoint of the whole log. Keep it somewhere else.
    ///
    /// It refuses a ledger that breaks the rules, has lost events or has [`Ledger::damage`].
    /// A ledger that has no key gets one.
    /// Events that were held to the rules before are not read again; [`Ledger::verify`] does that.
    pub fn checkpoint(&self) -> Result<Checkpoint> {
        self.0.check_may_sign()?;
        self.0.make_key()?;
        self.0.sign()
    }

    /// A checkpoint that covers `seq`, as [`Ledger::prove`] chooses it. With `sign` false, only one that is there.
    pub(crate) fn checkpoint_through(&self, seq: Seq, sign: bool) -> Result<Option<Checkpoint>> {
        if sign {
            self.0.checkpoint_covering(seq.get(), None).map(Some)
        } else {
            self.0.best_checkpoint(seq.get())
        }
    }

    /// A checkpoint of the whole log, for outside parties. A node without the key gives the newest that there is.
    #[cfg(feature = "outside")]
    pub(crate) fn checkpoint_to_attest(&self) -> Result<Checkpoint> {
        let _ = self.0.make_key();
        match (self.0.newest_checkpoint(self.0.latest()?.seq().get())?, self.why_unsigned()?) {
            (Some(whole), _) => Ok(whole),
            (None, None) => self.0.sign(),
            (None, Some(cause)) => self.0.newest_checkpoint(1)?.ok_or(cause),
        }
    }

    /// Signs a document of this ledger's, such as a certificate. `message` must not look like a checkpoint.
    pub(crate) fn seal(&self, message: &[u8]) -> Result<(VerifierKey, Vec<u8>)> {
        self.0.check_may_sign()?;
        let signer = self.0.signer()?;
        Ok((signer.key.verifier().clone(), signer.key.sign(message)))
    }
}

fn contradiction(seq: Seq) -> Error {
    crate::model::Code::Invalid
        .because(format!(
            "the log up to event {seq} is not the one that the checkpoint describes; run `verify \
             --checkpoint`"
        ))
        .into()
}

fn is_accepted_as_lost(signed: &Checkpoint, head: &Head) -> bool {
    Trace::of_checkpoint(TraceSource::Checkpoint, signed.clone()).accepted(head).is_some()
}

impl Shared {
    fn sign(&self) -> Result<Checkpoint> {
        // This may replay the log, which other signers need not wait for.
        self.read_audited(|_| Ok(()))?;
        self.check_may_sign()?;
        let signer = self.signer()?;
        let remembered = match fs::read_to_string(&signer.memory) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            read => Some(read.doing("read", &signer.memory)?),
        };
        let earlier = [remembered, self.store.get(CHECKPOINT)?].into_iter().flatten().map(|text| {
            text.parse().map_err(|cause| Error::Input(format!("the last checkpoint signed is {cause}")))
        });
        let earlier: Vec<Checkpoint> = earlier.collect::<Result<_>>()?;
        let (size, root) = self.read_audited(|state| {
            let head = &state.journal.head;
            let mut binding = earlier.iter().filter(|signed| !is_accepted_as_lost(signed, head));
            binding.try_for_each(|signed| self.confirm(state, signed))?;
            Ok((head.seq.get(), head.tree.root()))
        })?;
        // An event that a killed writer never synced could still be lost, and its place taken by another.
        self.store.sync_seen()?;
        self.check_may_sign()?;
        let checkpoint = Checkpoint::sign(&signer.key, size, root);
        let (text, disk): (_, &dyn Disk) = (checkpoint.to_string(), &RealDisk);
        disk.replace(&signer.memory, text.as_bytes(), OWNER_ONLY)?;
        self.store.set(CHECKPOINT, Some(&text))?;
        Ok(checkpoint)
    }

    /// Refuses unless the log begins with what was signed before.
    fn confirm(&self, state: &State, signed: &Checkpoint) -> Result<()> {
        let size = signed.size();
        if !self.begins_with(state, signed)? {
            let (code, length) = (crate::model::Code::WrongState, state.seq());
            return Err(code
                .because(format!(
                    "this key signed a checkpoint of {size} events that the log, now of {length}, does not \
                     begin with: it was cut, rolled back or rewritten, so nothing is signed"
                ))
                .into());
        }
        Ok(())
    }

    /// The ledger's own checkpoint, if it covers at least `size` events.
    pub(crate) fn newest_checkpoint(&self, size: u64) -> Result<Option<Checkpoint>> {
        let newest = self.store.get(CHECKPOINT)?.and_then(|text| text.parse::<Checkpoint>().ok());
        let latest = self.latest()?;
        Ok(newest.filter(|newest| newest.size() >= size && !is_accepted_as_lost(newest, latest.head())))
    }

    /// The first that covers `size` events and that outside parties have seen, since that dates them; or else the
    /// newest.
    fn best_checkpoint(&self, size: u64) -> Result<Option<Checkpoint>> {
        match self.best_attestation(size, |_| true)? {
            Some(attestation) => Ok(Some(attestation.checkpoint)),
            None => self.newest_checkpoint(size),
        }
    }

    fn checkpoint_covering(&self, size: u64, given: Option<&Checkpoint>) -> Result<Checkpoint> {
        let checkpoint = match given {
            Some(given) if given.size() < size => {
                refuse!(Invalid, "the checkpoint covers only {} events", given.size())
            }
            Some(given) => given.clone(),
            None => match self.best_checkpoint(size)? {
                Some(newest) => newest,
                None => self.sign()?,
            },
        };
        let length = self.latest()?.seq();
        if checkpoint.size() > length.get() { Err(contradiction(length)) } else { Ok(checkpoint) }
    }
}
