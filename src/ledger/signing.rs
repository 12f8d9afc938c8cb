//! Signing checkpoints, and proving what they cover.

use std::{
    fs::{self, File},
    io::ErrorKind,
    ops::{ControlFlow, Range},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use super::{
    Ledger, Shared, Trace, TraceSource,
    replay::{Folded, Source},
};
use crate::{
    error::{Doing, Error, Result},
    model::Seq,
    proof::{
        Checkpoint, ConsistencyProof, InclusionProof, SigningKey, VerifierKey,
        merkle::{self, Node},
    },
    state::State,
    storage::{
        directory::{Disk, OWNER_ONLY, RealDisk, folder_of},
        line,
    },
};

/// On the shelf: the public key, and the newest checkpoint.
pub const VERIFIER: &str = "keys/verifier.key";
pub const CHECKPOINT: &str = "keys/checkpoint";

impl Ledger {
    /// Signs a checkpoint of the whole log, after reading all of it. Keep it somewhere else.
    ///
    /// It refuses a log that breaks the rules or has lost events. A ledger that has no key gets one.
    pub fn checkpoint(&self) -> Result<Checkpoint> {
        self.0.stop_signing_if_lost()?;
        self.0.make_key()?;
        self.0.sign_if_sound(&self.0.load(Source::Log)?)
    }

    /// A checkpoint that covers `seq`, as [`Ledger::prove`] chooses it. With `sign` false, only one that is there.
    pub(crate) fn checkpoint_through(&self, seq: Seq, sign: bool) -> Result<Option<Checkpoint>> {
        if sign {
            self.0.checkpoint_covering(seq.get(), None).map(Some)
        } else {
            self.0.newest_checkpoint(seq.get())
        }
    }

    /// Why nothing can be signed here, if the cause is only that the key is not at hand or the ledger is read-only.
    #[cfg(feature = "cli")]
    pub(crate) fn why_unsigned(&self) -> Result<Option<Error>> {
        self.0.stop_signing_if_lost()?;
        let folded = self.0.latest()?;
        let signer = self.0.signer(&folded.state).and_then(|signer| {
            let probe = tempfile::tempfile_in(folder_of(&signer.memory));
            probe.map(drop).doing("write beside the private key", &signer.memory)
        });
        match signer {
            Err(cause) if self.0.is_key_named => Err(cause),
            signer => Ok(signer.err()),
        }
    }

    /// The key that checks this ledger's checkpoints.
    pub fn verifier_key(&self) -> Result<VerifierKey> {
        match self.0.store.get(VERIFIER)? {
            Some(text) if !self.0.key_path()?.exists() => Ok(text.parse()?),
            _ => Ok(self.0.signer(&self.0.latest()?.state)?.key.verifier().clone()),
        }
    }

    /// Proves that event `seq` is in `checkpoint`. Without one, the newest is used, or a new one is
    /// signed if that does not reach the event, as by [`Ledger::checkpoint`].
    pub fn prove(&self, seq: Seq, checkpoint: Option<&Checkpoint>) -> Result<InclusionProof> {
        let newest = self.0.latest()?.state.seq();
        if seq == Seq::ZERO || seq > newest {
            refuse!(NotFound, "there is no event {seq}; the log runs from 1 to {newest}");
        }
        let checkpoint = self.0.checkpoint_covering(seq.get(), checkpoint)?;
        let mut proof = Err(contradiction(seq));
        self.prove_each(&[seq], &checkpoint, |made| {
            proof = Ok(made);
            Ok(())
        })?;
        proof
    }

    /// Proves events that `checkpoint` covers. In ascending order, they share most of the work.
    pub(crate) fn prove_each(
        &self,
        seqs: &[Seq],
        checkpoint: &Checkpoint,
        mut each: impl FnMut(InclusionProof) -> Result<()>,
    ) -> Result<()> {
        let (folded, known) = (self.0.latest()?, Known::default());
        for &seq in seqs {
            let proof = self.0.read(&folded, |state| {
                let (index, mut event) = (seq.get() - 1, None);
                self.0.events(state, &[seq], |_, _, bytes| {
                    event = line::split(bytes).ok().map(|(_, event)| event.to_vec());
                    Ok(())
                })?;
                let path =
                    self.0.subtrees(state, merkle::inclusion_path(index, checkpoint.size()), &known)?;
                Ok(InclusionProof { event, index, path, checkpoint: checkpoint.clone() })
            })?;
            each(Some(proof).filter(InclusionProof::holds).ok_or_else(|| contradiction(seq))?)?;
        }
        Ok(())
    }

    /// Proves that the log of `newer`, or of a checkpoint signed now, begins with the log of `older`.
    pub fn prove_consistency(
        &self,
        older: &Checkpoint,
        newer: Option<&Checkpoint>,
    ) -> Result<ConsistencyProof> {
        let size = newer.map_or(self.0.latest()?.state.seq().get(), Checkpoint::size);
        if older.size() == 0 || older.size() > size {
            refuse!(Invalid, "the older checkpoint covers {} events, and the newer {size}", older.size());
        }
        let checkpoint = self.0.checkpoint_covering(size, newer)?;
        self.0.read(&*self.0.latest()?, |state| {
            let path = self.0.subtrees(
                state,
                merkle::consistency_path(older.size(), checkpoint.size()),
                &Known::default(),
            )?;
            let proof = ConsistencyProof { old_size: older.size(), path, checkpoint: checkpoint.clone() };
            if proof.holds_from(older) { Ok(proof) } else { Err(contradiction(Seq::new(older.size()))) }
        })
    }

    /// Signs a document of this ledger's, such as a certificate. `message` must not look like a checkpoint.
    pub(crate) fn seal(&self, message: &[u8]) -> Result<(VerifierKey, Vec<u8>)> {
        self.0.stop_signing_if_lost()?;
        let signer = self.0.signer(&self.0.latest()?.state)?;
        Ok((signer.key.verifier().clone(), signer.key.sign(message)))
    }
}

/// The roots of subtrees that have been worked out.
type Known = std::cell::RefCell<std::collections::HashMap<Range<u64>, Node>>;

fn contradiction(seq: Seq) -> Error {
    crate::model::Code::Invalid
        .because(format!("the log up to event {seq} is not the one that the checkpoint describes; run `verify --checkpoint`"))
        .into()
}

fn is_accepted_as_lost(signed: &Checkpoint, state: &State) -> bool {
    Trace::of_checkpoint(TraceSource::Checkpoint, signed.clone()).accepted(state).is_some()
}

fn take_turn(key: &Path) -> Result<File> {
    File::open(folder_of(key))
        .and_then(|folder| folder.lock().map(|()| folder))
        .doing("lock the folder of", key)
}

fn memory_of(key: &Path) -> PathBuf {
    key.with_added_extension("last")
}

/// The private key, locked against other signers.
struct Signer {
    key: SigningKey,
    /// The last checkpoint signed. It is kept beside the key, so rolling the ledger back does not lose it.
    memory: PathBuf,
    _turn: File,
}

impl Shared {
    fn key_path(&self) -> Result<&Path> {
        let none =
            || Error::Input("this ledger keeps no private key; give its file with --signing-key".into());
        self.signing_key.as_deref().ok_or_else(none)
    }

    /// Makes the private key, unless there is one here or the ledger has published one.
    pub(super) fn make_key(&self) -> Result<()> {
        let (path, disk): (_, &dyn Disk) = (self.key_path()?, &RealDisk);
        if path.exists() || self.store.get(VERIFIER)?.is_some() {
            return Ok(());
        }
        disk.ensure_folder(folder_of(path))?;
        let _turn = take_turn(path)?;
        if !path.exists() {
            let mut seed = [0; 32];
            getrandom::fill(&mut seed)
                .map_err(|cause| Error::storage("make a key", std::io::Error::other(cause.to_string())))?;
            let key = SigningKey::from_seed(&self.latest()?.state.journal.origin(), &seed);
            disk.replace(path, key.reveal().as_bytes(), OWNER_ONLY)?;
        }
        Ok(())
    }

    /// The last checkpoint that the key signed, if its file can be read.
    pub(super) fn last_signed(&self) -> Option<Checkpoint> {
        fs::read_to_string(memory_of(self.signing_key.as_ref()?)).ok()?.parse().ok()
    }

    /// The first use of a key publishes it, which makes it the ledger's.
    fn signer(&self, state: &State) -> Result<Signer> {
        if self.is_key_named {
            self.make_key()?;
        }
        let path = self.key_path()?;
        let text = fs::read_to_string(path).map_err(|cause| {
            let way_out = match self.store.get(VERIFIER) {
                Ok(None) => "give the private key with --signing-key, or if there never was one, `checkpoint` makes it",
                _ => "give this ledger's private key with --signing-key",
            };
            Error::unreadable(path, format_args!("{cause}; {way_out}"))
        })?;
        let key =
            SigningKey::parse(&text).ok_or_else(|| Error::unreadable(path, "it is not a private key"))?;
        let turn = take_turn(path)?;
        let (origin, published) = (state.journal.origin(), self.store.get(VERIFIER)?);
        if path.metadata().doing("examine", path)?.permissions().mode() & 0o077 != 0 {
            return Err(Error::Input(format!(
                "other users may read the private key {}; run chmod 600 on it",
                path.display()
            )));
        }
        let verifier = format!("{}\n", key.verifier());
        if key.verifier().name() != origin
            || published.as_ref().is_some_and(|published| published.trim() != verifier.trim())
        {
            return Err(Error::Input(format!("{} is not this ledger's private key", path.display())));
        }
        if published.is_none() {
            self.store.set(VERIFIER, Some(&verifier))?;
            // A key that `init` made and that never signed anything is not the ledger's now.
            let is_other = |file: &&PathBuf| {
                fs::read_to_string(file).is_ok_and(|other| {
                    SigningKey::parse(&other).is_some_and(|other| other.verifier() != key.verifier())
                })
            };
            if let Some(unused) =
                self.usual_key.as_ref().filter(is_other).filter(|file| !memory_of(file).exists())
            {
                fs::remove_file(unused).doing("remove", unused)?;
            }
        }
        Ok(Signer { key, memory: memory_of(path), _turn: turn })
    }

    fn stop_signing_if_lost(&self) -> Result<()> {
        let Some(trace) = self.review_losses()?.into_iter().max_by_key(|trace| trace.seq) else {
            return Ok(());
        };
        refuse!(
            WrongState,
            "{trace}: it was cut, rolled back or rewritten, so nothing is signed until it is restored, \
             or `accept-loss` accepts that"
        )
    }

    /// A signature vouches for the log, so it never rests on a snapshot.
    fn sign_if_sound(&self, folded: &Folded) -> Result<Checkpoint> {
        match &folded.violation {
            _ if folded.snapshot.is_some() => self.sign_if_sound(&self.load(Source::Log)?),
            Some((seq, cause)) => Err(Error::damaged(*seq, cause)),
            None => self.sign(&folded.state),
        }
    }

    fn sign(&self, state: &State) -> Result<Checkpoint> {
        // An event that a killed writer never synced could still be lost, and its place taken by another.
        self.store.sync_seen()?;
        self.stop_signing_if_lost()?;
        let signer = self.signer(state)?;
        let remembered = match fs::read_to_string(&signer.memory) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            read => Some(read.doing("read", &signer.memory)?),
        };
        for text in [remembered, self.store.get(CHECKPOINT)?].into_iter().flatten() {
            let signed: Checkpoint = text
                .parse()
                .map_err(|cause| Error::Input(format!("the last checkpoint signed is {cause}")))?;
            if is_accepted_as_lost(&signed, state) {
                continue;
            }
            if signed.size() <= state.seq().get() {
                self.confirm(state, &signed)?;
            } else {
                // Another process may have written and signed since this state was read.
                self.read(&*self.latest()?, |state| self.confirm(state, &signed))?;
                return Ok(signed);
            }
        }
        let checkpoint = Checkpoint::sign(&signer.key, state.seq().get(), state.journal.head.tree.root());
        let (text, disk): (_, &dyn Disk) = (checkpoint.to_string(), &RealDisk);
        disk.replace(&signer.memory, text.as_bytes(), OWNER_ONLY)?;
        self.store.set(CHECKPOINT, Some(&text))?;
        Ok(checkpoint)
    }

    pub(super) fn begins_with(&self, state: &State, signed: &Checkpoint) -> Result<bool> {
        let (size, length) = (signed.size(), state.seq().get());
        if size >= length {
            return Ok(size == length && state.journal.head.tree.root() == signed.root);
        }
        Ok(self.subtrees(state, std::iter::once(0..size), &Known::default())? == [signed.root])
    }

    /// Refuses unless the log begins with what was signed before.
    fn confirm(&self, state: &State, signed: &Checkpoint) -> Result<()> {
        let size = signed.size();
        if !self.begins_with(state, signed)? {
            let (code, length) = (crate::model::Code::WrongState, state.seq());
            return Err(code.because(format!(
                "this key signed a checkpoint of {size} events that the log, now of {length}, does not begin with: it was cut, rolled back or rewritten, so nothing is signed"
            )).into());
        }
        Ok(())
    }

    /// The ledger's own checkpoint, if it covers at least `size` events.
    fn newest_checkpoint(&self, size: u64) -> Result<Option<Checkpoint>> {
        let newest = self.store.get(CHECKPOINT)?.and_then(|text| text.parse::<Checkpoint>().ok());
        let folded = self.latest()?;
        Ok(newest.filter(|newest| newest.size() >= size && !is_accepted_as_lost(newest, &folded.state)))
    }

    fn checkpoint_covering(&self, size: u64, given: Option<&Checkpoint>) -> Result<Checkpoint> {
        let checkpoint = match given {
            Some(given) if given.size() < size => {
                refuse!(Invalid, "the checkpoint covers only {} events", given.size())
            }
            Some(given) => given.clone(),
            None => match self.newest_checkpoint(size)? {
                Some(newest) => newest,
                None => self.sign_if_sound(&*self.latest()?)?,
            },
        };
        let length = self.latest()?.state.seq();
        if checkpoint.size() > length.get() { Err(contradiction(length)) } else { Ok(checkpoint) }
    }

    fn subtrees(
        &self,
        state: &State,
        ranges: impl IntoIterator<Item = Range<u64>>,
        known: &Known,
    ) -> Result<Vec<Node>> {
        let mut leaves = |range: Range<u64>| {
            let mut leaves = Vec::new();
            self.lines(state, Seq::new(range.start + 1)..Seq::new(range.end + 1), |seq, bytes| {
                leaves.push(merkle::leaf(&line::check(bytes).map_err(|flaw| Error::damaged(seq, flaw))?.0.0));
                Ok(ControlFlow::Continue(()))
            })?;
            Ok::<_, Error>(leaves)
        };
        let root = |range: Range<u64>| {
            if let Some(root) = known.borrow().get(&range) {
                return Ok(*root);
            }
            let root = state.journal.head.tree.subtree(range.clone(), &mut leaves)?;
            known.borrow_mut().extend((!state.is_faulty()).then_some((range, root)));
            Ok(root)
        };
        ranges.into_iter().map(root).collect()
    }
}
