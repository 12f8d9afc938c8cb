//! Hands records over as a BagIt bag (RFC 8493): content, metadata, history and proofs.

use std::{
    cell::RefCell,
    collections::{BTreeSet, HashMap, HashSet},
    fs::{self, File},
    io::{Read, Write},
    path::{Path, PathBuf},
};

use serde_json::json;
use sha2::{Digest, Sha256};

use schemars::JsonSchema;
use serde::Serialize;

use super::{bag_history::Histories, destination::Destination, file_names::Namer};
use crate::{
    audit::{BAG_DOMAIN, BAG_SIGNATURE, Bases},
    error::{Doing, Result},
    ledger::{Ledger, VERIFIER},
    model::{
        Blob, EntryKind, EntryRef, Filter, Hash, Seq, csv_out,
        event::Reading,
        name::{self, count},
    },
    present::badges,
    proof::Checkpoint,
    query::{Query, View},
    rules::Doubts,
    state::{EntryIx, Part, PartKind},
    storage::{BlobKey, directory::folder_of, stream},
};

pub enum Selection {
    Subtree(EntryRef),
    Hold(String),
    /// What matches, and all below it.
    Matching(Filter),
}

/// What an export holds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Bagged {
    /// The entries, folders included.
    pub entries: usize,
    /// The documents among them.
    pub documents: usize,
    /// The deleted documents among those.
    pub deleted: usize,
    /// The documents whose content has been erased since the moment asked about, and so is not there.
    pub erased_since: usize,
    /// The events that it proves.
    pub proofs: usize,
    /// The events of its history that no checkpoint covers. None, if it is signed.
    pub unproved: usize,
    /// Whether it was made with the private key.
    pub signed: bool,
    /// The size of its payload.
    pub bytes: u64,
}

/// The bag as a ZIP file that has no name, for a viewer who may read every document in it. The watch tells
/// when one of those is erased, after which the file must not be sent.
#[cfg(feature = "server")]
pub fn zipped(view: &View, selection: &Selection, name: &str) -> Result<(File, crate::query::ErasureWatch)> {
    use crate::{
        model::{Privilege, Right},
        query::ErasureWatch,
    };
    let documents = view.query(|query| {
        let (entries, _) = select(query.audit()?, selection)?;
        let needed = |entry: &EntryIx| {
            let has_notes = query.at.parts(*entry).iter().any(|part| part.kind == PartKind::Annotation);
            let right =
                if has_notes && !query.at.is_erased(*entry) { Right::SeeAnnotations } else { Right::Read };
            query.at.is_document(*entry).then_some((*entry, right))
        };
        match entries.iter().filter_map(needed).find(|(entry, right)| !query.may(*right, *entry)) {
            Some((forbidden, _)) => {
                let needs = entries.iter().filter_map(needed).map(|(entry, right)| (entry, [right].into()));
                let someone = "an auditor who may read every record in it";
                let advice = query.whom_to_ask(needs, |user| user.has(Privilege::ViewAudit), someone);
                refuse!(
                    Denied,
                    "you may not read all of {}, so you cannot export it; {advice}",
                    query.path(forbidden)
                )
            }
            None => {
                let is_stored = |entry: &&EntryIx| {
                    query.at.is_document(**entry) && query.at.node(**entry).erased.is_none()
                };
                Ok(entries.iter().filter(is_stored).map(|entry| query.at.id(*entry)).collect())
            }
        }
    })?;
    let scratch = tempfile::tempdir().doing("create", &std::env::temp_dir())?;
    let bag = scratch.path().join("bag");
    export(view, selection, &bag, view.ledger.why_unsigned()?.is_none())?;
    let archive = super::archive::zip(&bag, name).doing("pack", &bag)?;
    Ok((archive, ErasureWatch::new(&view.ledger, documents)))
}

/// The bag appears only once it is complete. Without `sign` it needs no key, and proves only what an existing
/// checkpoint covers.
pub fn export(view: &View, selection: &Selection, destination: &Path, sign: bool) -> Result<Bagged> {
    view.ledger.store().check_has_content()?;
    let place = Destination::check(destination)?;
    let (entries, description) = view.query(|query| {
        let (mut entries, description) = select(query.audit()?, selection)?;
        // The first to ask for a file name gets it, so what is deleted comes last.
        entries.sort_by_key(|entry| !query.at.is_live(*entry));
        Ok((entries, description))
    })?;
    let checkpoint = view.ledger.checkpoint_through(if sign { view.seq() } else { Seq::FIRST }, sign)?;
    let scratch = place.scratch()?;
    let newest_parts = view.query(|query| {
        let stored = entries.iter().filter(|entry| query.at.node(**entry).erased.is_none());
        let newest = |entry: &EntryIx| {
            Some(BlobKey { entry: query.at.id(*entry), seq: query.at.parts(*entry).last()?.seq })
        };
        Ok(Vec::from_iter(stored.filter_map(newest)))
    })?;
    view.log_reads(newest_parts, Reading::Exported)?;
    let mut bag = Bag { root: scratch.path().into(), buffer: vec![0; 1 << 17], ..Bag::default() };
    let mut exporter = Exporter::default();
    let mut task = view.ledger.progress().task("Exporting", Some(entries.len() as u64));
    for entry in &entries {
        exporter.add(view, &mut bag, *entry)?;
        task.advance(1);
    }
    let covered = checkpoint.as_ref().map_or(0, Checkpoint::size);
    let (seqs, unproved): (Vec<_>, Vec<_>) =
        exporter.events.into_iter().partition(|seq| seq.get() <= covered);
    if let Some(checkpoint) = &checkpoint {
        view.ledger.prove_each(&seqs, checkpoint, |proof| {
            bag.put_text(&format!("data/proofs/{}.proof", proof.seq()), proof.to_string())
        })?;
        bag.put_text("data/checkpoint", checkpoint.to_string())?;
        bag.put_text("data/verifier.key", view.ledger.store().get(VERIFIER)?.unwrap_or_default())?;
    }
    let columns =
        csv_out::record(["path", "kind", "id", "filed", "holds", "content", "metadata", "blake3", "state"]);
    bag.put_text("data/index.csv", [csv_out::BYTE_ORDER_MARK, &columns, &exporter.index].concat())?;
    let bagged = Bagged {
        proofs: seqs.len(),
        unproved: unproved.len(),
        signed: sign,
        bytes: bag.bytes,
        ..exporter.counts
    };
    let origin = view.query(|query| Ok(query.at.state.journal.head.origin()))?;
    let mut caveats = String::new();
    if !sign {
        caveats += &format!(" Unsigned: {} of its history have no proof.", count(unproved.len(), "event"));
    }
    if bagged.erased_since > 0 {
        caveats +=
            &format!(" The content of {} has since been erased.", count(bagged.erased_since, "document"));
    }
    if view.ledger.is_stopped() {
        caveats += " The ledger has lost events, so this may be incomplete.";
    }
    bag.close(sign.then_some(&view.ledger), &format!(
        "Bagging-Date: {}\nExternal-Description: {}{caveats}\nExternal-Identifier: {origin} after event {}\n",
        view.ledger.now()?.day()?,
        one_line(&description),
        view.seq()
    ))?;
    place.take(scratch.path())?;
    Ok(bagged)
}

fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() || c.is_whitespace() { ' ' } else { c }).take(500).collect()
}

/// The entries, parents first, and a line that says what they are.
fn select(query: Query, selection: &Selection) -> Result<(Vec<EntryIx>, String)> {
    match selection {
        Selection::Subtree(top) => {
            let top = query.entry_or_deleted(top)?;
            let below = query.covered_within(top).filter(|entry| *entry != top);
            Ok(([top].into_iter().chain(below).collect(), format!("{} and all below it.", query.path(top))))
        }
        Selection::Matching(filter) => {
            let matches = query.matches(filter)?;
            let tops = matches.entries.iter().chain(&matches.deleted);
            let covered: BTreeSet<_> = tops.flat_map(|top| query.covered_within(*top)).collect();
            if covered.is_empty() {
                refuse!(NotFound, "the query matches nothing at that moment");
            }
            let mut covered = Vec::from_iter(covered);
            covered.sort_by_cached_key(|entry| query.at.depth(*entry));
            let gaps = matches.unjudged.into_iter().flat_map(|unjudged| unjudged.gaps());
            let gaps: String = gaps.map(|gap| format!(" It may miss {gap}.")).collect();
            Ok((covered, format!("All that matches {filter}, and all below it.{gaps}")))
        }
        Selection::Hold(hold) => {
            let covered = query.covered_by(hold)?;
            if covered.is_empty() {
                let released = Vec::from_iter(query.times_held(hold).into_keys());
                if !released.is_empty() {
                    return Ok((
                        released,
                        format!("All that was under the hold {hold}, which has been released."),
                    ));
                }
                refuse!(
                    NotFound,
                    "no entry carries the hold {} at that moment; try another date",
                    name::quote(hold)
                );
            }
            let gap = query
                .matter(hold)?
                .screening_gap()
                .map(|gap| format!(" It leaves out {gap}, which may match."));
            Ok((covered, format!("All under the hold {hold}.{}", gap.unwrap_or_default())))
        }
    }
}

#[derive(Default)]
struct Exporter {
    namer: Namer,
    /// Each container's path in the bag.
    places: HashMap<EntryIx, String>,
    events: BTreeSet<Seq>,
    index: Vec<u8>,
    counts: Bagged,
    bases: Bases,
    histories: Histories,
}

impl Exporter {
    fn add(&mut self, view: &View, bag: &mut Bag, entry: EntryIx) -> Result<()> {
        // Taken out, so that a retry after a bad snapshot page starts with an empty cache.
        let bases = RefCell::new(Some(std::mem::take(&mut self.bases)));
        let (described, (seqs, unread), lineage, parts, erased_since, bases) = view.query(|query| {
            let at = query.at;
            let lineage: Vec<_> =
                at.lineage(entry).map(|step| (step, at.name(step).to_owned(), at.id(step))).collect();
            let erased = at.node(entry).erased;
            let parts = if erased.is_none() { at.parts(entry).to_vec() } else { Vec::new() };
            let erased_since = erased.filter(|erased| *erased > at.seq && !at.parts(entry).is_empty());
            let mut bases = bases.take().unwrap_or_default();
            let seqs = view.history_of(query, entry, &mut bases)?;
            let unread = view.log_entries(query, self.histories.unread(at.id(entry), &seqs), |_| true)?;
            let described = query.describe(entry, &mut Doubts::new(query.viewpoint));
            Ok((described, (seqs, unread), lineage, parts, erased_since, bases))
        })?;
        self.bases = bases;
        let id = described.summary.id;
        let read = |parts: &[Part]| view.query(|query| Ok(view.reader(query, entry, parts)));
        let current = parts.iter().rposition(|part| part.kind == PartKind::Whole).unwrap_or(0);
        let (now, others): (Vec<_>, Vec<_>) = parts
            .iter()
            .enumerate()
            .partition(|(place, part)| *place >= current && part.kind != PartKind::Annotation);
        let mut content = None;
        if !now.is_empty() {
            let mut place = "data/records".to_owned();
            for (step, name, id) in lineage.iter().rev().skip(1) {
                place =
                    self.places.entry(*step).or_insert_with(|| self.namer.path_in(&place, name, *id)).clone();
            }
            bag.put(&place, &mut read(&now.iter().map(|(_, part)| **part).collect::<Vec<_>>())?)?;
            content = Some(place);
        }
        let mut files = Vec::new();
        for (_, part) in others {
            let folder = if part.kind == PartKind::Annotation { "annotations" } else { "earlier" };
            let file = format!("data/{folder}/{id}/{}", part.seq);
            bag.put(&file, &mut read(&[*part])?)?;
            files.push(json!({ "file": file, "seq": part.seq, "blake3": part.blob.blake3 }));
        }
        let history = self.histories.add(id, &seqs, unread);
        history.new_files.iter().try_for_each(|(file, text)| bag.put_text(file, text))?;
        let metadata = format!("data/metadata/{id}.json");
        let about = json!({
            "entry": described,
            "content": content,
            "erased_since": erased_since,
            "other_parts": files,
            "history": history.events,
            "shared_history": history.list,
        });
        bag.put_text(&metadata, format!("{about:#}\n"))?;
        self.events.extend(seqs);
        let is_document = described.summary.kind == EntryKind::Document;
        self.counts.entries += 1;
        self.counts.documents += usize::from(is_document);
        self.counts.deleted += usize::from(is_document && described.summary.deleted);
        self.counts.erased_since += usize::from(erased_since.is_some());
        let mut state: Vec<_> = badges(&described.summary).into_iter().map(String::from).collect();
        state.extend(erased_since.map(|seq| format!("erased since, by event {seq}")));
        let holds = described.holds.iter().map(|hold| &hold.hold).chain(&described.claimed_by);
        let holds: Vec<_> = holds.map(String::as_str).collect();
        let hashes: Vec<_> = described.content.iter().map(Blob::hash_in_words).collect();
        self.index.extend(csv_out::record([
            &described.summary.path,
            &described.summary.kind.to_string(),
            &id.to_string(),
            &described.filed.to_string(),
            &holds.join(", "),
            &content.unwrap_or_default(),
            &metadata,
            &hashes.join(" "),
            &state.join(", "),
        ]));
        Ok(())
    }
}

#[derive(Default)]
struct Bag {
    root: PathBuf,
    manifest: Vec<String>,
    bytes: u64,
    folders: HashSet<String>,
    buffer: Vec<u8>,
}

impl Bag {
    fn put(&mut self, name: &str, source: &mut dyn Read) -> Result<()> {
        let path = self.root.join(name);
        if self.folders.insert(name.rsplit_once('/').map_or("", |(folder, _)| folder).into()) {
            fs::create_dir_all(folder_of(&path)).doing("create", &path)?;
        }
        let mut file = File::create_new(&path).doing("create", &path)?;
        let mut digest = Sha256::new();
        let written = stream(source, &mut self.buffer, |piece| {
            digest.update(piece);
            file.write_all(piece).doing("write", &path)
        })?;
        self.bytes += written;
        self.manifest.push(format!("{}  {name}\n", Hash(digest.finalize().into())));
        Ok(())
    }

    fn put_text(&mut self, name: &str, text: impl AsRef<[u8]>) -> Result<()> {
        self.put(name, &mut text.as_ref())
    }

    fn close(mut self, signer: Option<&Ledger>, information: &str) -> Result<()> {
        let payload = std::mem::take(&mut self.manifest);
        let agent = concat!("Bag-Software-Agent: recordkeep ", env!("CARGO_PKG_VERSION"));
        let information = format!("{information}{agent}\nPayload-Oxum: {}.{}\n", self.bytes, payload.len());
        self.put_text("bagit.txt", "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")?;
        self.put_text("bag-info.txt", information)?;
        if let Some(ledger) = signer {
            // Anyone can rewrite the manifests, so the signature has its own list of the files.
            let files = payload.concat() + &self.manifest.concat();
            let (_, signature) = ledger.sign_text(BAG_DOMAIN, &files)?;
            self.put_text(BAG_SIGNATURE, format!("{signature}\n{files}"))?;
        }
        self.put_text("manifest-sha256.txt", payload.concat())?;
        let tags = self.manifest.concat();
        self.put_text("tagmanifest-sha256.txt", tags)
    }
}
