//! Ties a bag's content and histories to the events that its proofs carry.

use std::{
    collections::{HashMap, HashSet},
    io::Read,
};

use serde::Deserialize;

use super::files::{Check, Files, unreadable};
use crate::{
    model::{Blob, Change, EntryId, Hash, Seq},
    proof::{Checkpoint, InclusionProof},
    storage::{detail_line, line},
};

const CONTENT_FOLDERS: [&str; 4] = ["data/records/", "data/deep/", "data/earlier/", "data/annotations/"];

/// What is read of a file in `data/metadata/`.
#[derive(Deserialize)]
struct Metadata {
    entry: Identity,
    content: Option<String>,
    other_parts: Vec<OtherPart>,
    history: Vec<HistoryEvent>,
}

#[derive(Deserialize)]
struct Identity {
    id: EntryId,
}

#[derive(Deserialize)]
struct OtherPart {
    file: String,
    seq: Seq,
}

/// An event as a history gives it.
#[derive(Deserialize)]
struct HistoryEvent {
    seq: Seq,
    hash: Hash,
    opening: Option<String>,
}

/// Content as a proved event states it.
struct Part {
    seq: Seq,
    is_whole: bool,
    is_annotation: bool,
    blob: Blob,
    sealed: Option<Hash>,
}

#[derive(Default)]
struct ProvedEvents {
    hashes: HashMap<Seq, Hash>,
    /// Oldest first.
    parts: HashMap<EntryId, Vec<Part>>,
}

/// Returns how many files of content and how many proofs were checked.
pub fn check(files: &Files, checkpoint: &Checkpoint) -> Check<(usize, usize)> {
    let proved = ProvedEvents::read(files, checkpoint)?;
    for name in files.below("data/events/") {
        proved.check_history_event(&parse(files, name)?, name)?;
    }
    let mut checked = HashSet::new();
    for name in files.below("data/metadata/") {
        let metadata: Metadata = parse(files, name)?;
        metadata.history.iter().try_for_each(|event| proved.check_history_event(event, name))?;
        let parts = proved.parts.get(&metadata.entry.id).map_or(&[][..], Vec::as_slice);
        if let Some(file) = &metadata.content {
            let start = parts.iter().rposition(|part| part.is_whole).unwrap_or(0);
            check_content(
                files,
                file,
                parts.iter().skip(start).filter(|part| !part.is_annotation),
                &metadata,
            )?;
        }
        for other in &metadata.other_parts {
            check_content(files, &other.file, parts.iter().filter(|part| part.seq == other.seq), &metadata)?;
        }
        checked.extend(metadata.content);
        checked.extend(metadata.other_parts.into_iter().map(|other| other.file));
    }
    match CONTENT_FOLDERS.iter().flat_map(|folder| files.below(folder)).find(|name| !checked.contains(*name))
    {
        Some(name) => Err(format!("No event accounts for {name}.")),
        None => Ok((checked.len(), proved.hashes.len())),
    }
}

fn parse<T: serde::de::DeserializeOwned>(files: &Files, name: &str) -> Check<T> {
    serde_json::from_str(&files.text(name)?).map_err(|cause| unreadable(name, cause))
}

impl ProvedEvents {
    fn read(files: &Files, checkpoint: &Checkpoint) -> Check<Self> {
        let mut proved = Self::default();
        for name in files.below("data/proofs/") {
            let proof: InclusionProof = files.text(name)?.parse().map_err(|cause| unreadable(name, cause))?;
            if proof.checkpoint() != checkpoint || !proof.holds() {
                return Err(format!("The proof {name} does not lead to the bag's checkpoint."));
            }
            let bytes = proof.event().unwrap_or_default().as_bytes();
            let mut event = line::parse(bytes).map_err(|flaw| unreadable(name, flaw))?;
            let is_whole = matches!(event.change, Change::EntryCreated(_) | Change::ContentReplaced(_));
            let is_annotation = matches!(event.change, Change::Annotated(_));
            if proved.hashes.insert(event.seq, Hash::of(bytes)).is_none()
                && let Some((entry, blob)) = event.change.blob_mut()
            {
                let part =
                    Part { seq: event.seq, is_whole, is_annotation, blob: *blob, sealed: event.sealed };
                proved.parts.entry(entry).or_default().push(part);
            }
        }
        proved.parts.values_mut().for_each(|parts| parts.sort_by_key(|part| part.seq));
        Ok(proved)
    }

    fn check_history_event(&self, event: &HistoryEvent, name: &str) -> Check<()> {
        match self.hashes.get(&event.seq) == Some(&event.hash) {
            true => Ok(()),
            false => Err(format!("The bag has no proof of event {} as {name} gives it.", event.seq)),
        }
    }
}

/// The file must be these parts, end to end, and nothing else.
fn check_content<'a>(
    files: &Files,
    name: &str,
    parts: impl Iterator<Item = &'a Part>,
    metadata: &Metadata,
) -> Check<()> {
    let mut file = files.open(name)?;
    let mut last = None;
    for part in parts {
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(file.by_ref().take(part.blob.size)).map_err(|cause| unreadable(name, cause))?;
        if Some(Hash(hasher.finalize().into())) != part.blob.hash().or_else(|| sealed_hash(part, metadata)) {
            return Err(format!("{name} is not the content that event {} stored.", part.seq));
        }
        last = Some(part.seq);
    }
    match (last, file.read(&mut [0]).map_err(|cause| unreadable(name, cause))?) {
        (None, _) => Err(format!("No event accounts for {name}.")),
        (Some(_), 0) => Ok(()),
        (Some(seq), _) => Err(format!("{name} is longer than the content that event {seq} stored.")),
    }
}

/// The hash in the sealed details that the history gives, if they are those that the event commits to.
fn sealed_hash(part: &Part, metadata: &Metadata) -> Option<Hash> {
    let event = metadata.history.iter().find(|event| event.seq == part.seq)?;
    let (commitment, details) = detail_line::read(event.opening.as_ref()?.as_bytes())?;
    details.blake3.filter(|_| Some(commitment) == part.sealed)
}
