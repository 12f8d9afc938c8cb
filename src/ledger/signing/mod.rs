//! Signing checkpoints and certificates.

mod prove;

use std::fs;

use super::{CHECKPOINT, Ledger, Trace, TraceSource};
use crate::{
    error::{Doing, Error, Result},
    model::{Code, Remedy, Seq},
    proof::{Checkpoint, VerifierKey},
    state::{Head, State},
    storage::directory::{Disk, OWNER_ONLY, RealDisk},
};

impl Ledger {
    /// The key that checks this ledger's checkpoints.
    pub fn verifier_key(&self) -> Result<VerifierKey> {
        self.0.keys.verifier(&self.origin()?)
    }

    /// Why nothing can be signed here, if the cause is only that the key is not at hand or the ledger is read-only.
    pub(crate) fn why_unsigned(&self) -> Result<Option<Error>> {
        self.check_may_sign()?;
        self.0.keys.why_unusable(&self.origin()?)
    }

    pub(crate) fn has_signed(&self, checkpoint: &Checkpoint) -> Result<bool> {
        self.0.keys.has_signed(checkpoint)
    }

    /// The ledger's name in checkpoints.
    pub(crate) fn origin(&self) -> Result<String> {
        Ok(self.latest()?.head().origin())
    }

    /// Signs a checkpoint of the whole log. Keep it somewhere else.
    ///
    /// It refuses a ledger that breaks the rules, has lost events or has [`Ledger::damage`].
    /// A ledger that has no key gets one.
    /// Events that were judged by the rules before are not read again; [`Ledger::verify`] does that.
    pub fn checkpoint(&self) -> Result<Checkpoint> {
        self.check_may_sign()?;
        self.0.keys.make_key(&self.origin()?)?;
        self.sign_checkpoint()
    }

    /// A checkpoint that covers `seq`, as [`Ledger::prove`] chooses it. With `sign` false, only one that is there.
    pub(crate) fn checkpoint_through(&self, seq: Seq, sign: bool) -> Result<Option<Checkpoint>> {
        let size = seq.get();
        if sign { self.checkpoint_covering(size, None).map(Some) } else { self.best_checkpoint(size) }
    }

    /// A checkpoint of the whole log, for outside parties. A node without the key gives the newest that there is.
    #[cfg(feature = "outside")]
    pub(crate) fn checkpoint_to_attest(&self) -> Result<Checkpoint> {
        let _ = self.0.keys.make_key(&self.origin()?);
        match (self.newest_checkpoint(self.latest()?.seq().get())?, self.why_unsigned()?) {
            (Some(whole), _) => Ok(whole),
            (None, None) => self.sign_checkpoint(),
            (None, Some(cause)) => self.newest_checkpoint(1)?.ok_or(cause),
        }
    }

    /// Signs a document of this ledger's, such as a certificate. `message` must not look like a checkpoint.
    pub(crate) fn sign_document(&self, message: &[u8]) -> Result<(VerifierKey, Vec<u8>)> {
        self.check_may_sign()?;
        let signer = self.0.keys.signer(&self.origin()?)?;
        Ok((signer.key.verifier().clone(), signer.key.sign(message)))
    }

    fn sign_checkpoint(&self) -> Result<Checkpoint> {
        // This may replay the log, which other signers need not wait for.
        self.0.current.read_audited(|_| Ok(()))?;
        self.check_may_sign()?;
        let signer = self.0.keys.signer(&self.origin()?)?;
        let remembered =
            fs::read_to_string(&signer.last_signed).doing_if_exists("read", &signer.last_signed)?;
        let earlier = [remembered, self.store().get(CHECKPOINT)?].into_iter().flatten().map(|text| {
            text.parse().map_err(|cause| Error::Input(format!("the last checkpoint signed is {cause}")))
        });
        let earlier: Vec<Checkpoint> = earlier.collect::<Result<_>>()?;
        let (size, root) = self.0.current.read_audited(|state| {
            let head = &state.journal.head;
            let mut binding = earlier.iter().filter(|signed| !is_accepted_as_lost(signed, head));
            binding.try_for_each(|signed| self.check_extends(state, signed))?;
            Ok((head.seq.get(), head.tree.root()))
        })?;
        // An event that a killed writer never synced could still be lost, and its place taken by another.
        self.store().sync_seen()?;
        self.check_may_sign()?;
        let checkpoint = Checkpoint::sign(&signer.key, size, root);
        let text = checkpoint.to_string();
        let disk: &dyn Disk = &RealDisk;
        disk.replace(&signer.last_signed, text.as_bytes(), OWNER_ONLY)?;
        self.store().set(CHECKPOINT, Some(&text))?;
        Ok(checkpoint)
    }

    /// Refuses unless the log begins with what was signed before.
    fn check_extends(&self, state: &State, signed: &Checkpoint) -> Result<()> {
        let size = signed.size();
        if !self.0.log.begins_with(state, signed)? {
            refuse!(
                WrongState,
                "this key signed a checkpoint of {size} events that the log, now of {}, does not begin with: it was \
                 cut, rolled back or rewritten, so nothing is signed",
                state.seq()
            );
        }
        Ok(())
    }

    /// The ledger's own checkpoint, if it covers at least `size` events.
    pub(crate) fn newest_checkpoint(&self, size: u64) -> Result<Option<Checkpoint>> {
        let newest = self.store().get(CHECKPOINT)?.and_then(|text| text.parse::<Checkpoint>().ok());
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

    /// `given`, or else the best that there is, or else one that is signed now.
    fn checkpoint_covering(&self, size: u64, given: Option<&Checkpoint>) -> Result<Checkpoint> {
        let checkpoint = match given {
            Some(given) if given.size() < size => {
                refuse!(Invalid, "the checkpoint covers only {} events", given.size())
            }
            Some(given) => given.clone(),
            None => self.best_checkpoint(size)?.map_or_else(|| self.sign_checkpoint(), Ok)?,
        };
        let length = self.latest()?.seq();
        if checkpoint.size() > length.get() { Err(contradiction(length)) } else { Ok(checkpoint) }
    }
}

fn contradiction(seq: Seq) -> Error {
    let reason = format!("the log up to event {seq} is not the one that the checkpoint describes");
    Code::Invalid.because(reason).with_remedy(Remedy::VerifyCheckpoint).into()
}

fn is_accepted_as_lost(signed: &Checkpoint, head: &Head) -> bool {
    Trace::of_checkpoint(TraceSource::Checkpoint, signed.clone()).is_accepted(head)
}
