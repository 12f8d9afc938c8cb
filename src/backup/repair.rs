//! Putting back content, sealed details and attestations that one copy of a ledger has lost, and another still has.

use std::collections::HashSet;

use crate::{
    audit::Anchors,
    error::Result,
    ledger::{
        Ledger, Location, Purpose, Site,
        attestations::{ATTESTATIONS, StoredAttestation, size_in},
        checkable_parts,
        details::{self, keeps_detail_line_after_repair},
        scan::identity,
    },
    model::Blob,
    state::{DetailStatus, State},
    storage::{BlobKey, KnownEnd, Store, Writer},
};

const DETAILS_AT_ONCE: usize = 4_096;
const PARTS_AT_ONCE: usize = 128;

impl Ledger {
    /// Takes from a backup, of any age, the content, sealed details and attestations that are missing or altered
    /// here. Only what this log commits to and has not erased is taken. Returns how many of them that was.
    pub fn mend_from(&self, backup: impl Into<Location>) -> Result<usize> {
        let backup = backup.into();
        backup.check_apart_from(self.location())?;
        let copy = self.options().on(Site::bare(backup.site(Purpose::Inspect)?.store), backup);
        let from = copy.store();
        from.check_has_content()?;
        let to = self.store();
        if identity(from)?.zip(identity(to)?).is_some_and(|(theirs, ours)| theirs != ours) {
            bad_input!("{from} is a copy of another ledger");
        }
        // Locked first, so that nothing is put back that has been destroyed meanwhile.
        let mut writer = to.lock(KnownEnd::default())?;
        self.stop_if_lost()?;
        self.encryption().mend_key_store(self.latest()?.head().ledger)?;
        let details = repair_details(&self.sound_state()?, from, to, &mut *writer)?;
        drop(writer);
        // The hashes of sealed content may only now be known.
        let state = self.sound_state()?;
        let mut names = from.names(ATTESTATIONS)?;
        names.retain(|name| size_in(name).is_some_and(|size| size <= state.seq().get()));
        let repaired = details + self.repair_content(&state, from)? + repair_attestations(&names, from, to)?;
        if !self.damage_register().all_incidents()?.is_empty() {
            // This forgets the damage that is now mended.
            self.verify(&Anchors::default())?;
        }
        Ok(repaired)
    }
}

pub fn repair_attestations<'a>(
    names: impl IntoIterator<Item = &'a String>,
    from: &dyn Store,
    to: &dyn Store,
) -> Result<usize> {
    let mut repaired = 0;
    for name in names {
        if StoredAttestation::read(to, name)?.is_none()
            && let Some(sound) = StoredAttestation::read(from, name)?
        {
            sound.write(to)?;
            repaired += 1;
        }
    }
    Ok(repaired)
}

impl Ledger {
    /// Copies each part that is sound in `from` and not here. Returns how many there were. It reads without the lock.
    pub(super) fn repair_content(&self, state: &State, from: &dyn Store) -> Result<usize> {
        let kept = state.all_entries().filter(|entry| state.node(*entry).erased.is_none());
        let mut parts = Vec::from_iter(kept.flat_map(|entry| checkable_parts(state, entry)));
        let faulty = HashSet::<_>::from_iter(self.faults_of(&parts)?.into_iter().map(|(key, _)| key));
        parts.retain(|(key, _)| faulty.contains(key));
        parts.chunks(PARTS_AT_ONCE).map(|parts| self.repair_parts(parts, from)).sum()
    }

    fn repair_parts(&self, parts: &[(BlobKey, Blob)], from: &dyn Store) -> Result<usize> {
        let mut staging =
            self.store().staging_copies_of(&Vec::from_iter(parts.iter().map(|(key, _)| key.entry)))?;
        let mut copies = Vec::new();
        for &(key, blob) in parts {
            let copy = from.open(key)?.map(|mut source| staging.put(&mut source)).transpose()?;
            copies.extend(copy.filter(|(_, read)| *read == blob).map(|(staged, _)| (staged, key)));
        }
        staging.sync()?;
        let (mut writer, mut kept) = (self.lock_and_sweep(self.store())?, Vec::new());
        for (staged, key) in copies {
            // It may have been destroyed meanwhile.
            kept.extend((!self.is_erased_now(key.entry)?).then_some((staged, key)));
        }
        writer.replace(&kept)?;
        drop(writer);
        staging.discard().map(|()| kept.len())
    }
}

/// Copies the sealed details that are sound in `from` and not in `to`. Returns how many there were.
pub fn repair_details(
    state: &State,
    from: &dyn Store,
    to: &dyn Store,
    writer: &mut dyn Writer,
) -> Result<usize> {
    let kept = |(seq, detail_status, _): (_, DetailStatus, _)| Some((seq, detail_status.commitment()?));
    let all = Vec::from_iter(state.all_sealed().into_iter().filter_map(kept));
    let mut repaired = Vec::new();
    for some in all.chunks(DETAILS_AT_ONCE) {
        let theirs = details::fetch(to, some, |_, _| ())?.into_iter().zip(some);
        let lost: Vec<_> =
            theirs.filter_map(|(found, wanted)| found.sound().is_none().then_some(*wanted)).collect();
        let ours = details::fetch(from, &lost, |line, _| [line, b"\n"].concat())?.into_iter().zip(lost);
        let (lines, seqs): (Vec<_>, Vec<_>) =
            ours.filter_map(|(found, (seq, _))| Some((found.sound()?, seq))).unzip();
        if !lines.is_empty() {
            writer.repair_details(&lines.concat())?;
        }
        repaired.extend(seqs);
    }
    if !repaired.is_empty() {
        // What was damaged has now been replaced.
        writer.sweep_details(&keeps_detail_line_after_repair(state, &repaired))?;
    }
    Ok(repaired.len())
}
