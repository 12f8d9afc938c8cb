//! What a witness has seen, and what it will cosign. `docs/reference/verification.md` has the layout.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    error::{Doing, Error, Result},
    model::{Hash, Timestamp, name::quote, text},
    outside::origin_hash,
    proof::{Checkpoint, ConsistencyProof, Cosigner, VerifierKey, WitnessKey},
    server::credentials::random,
    storage::directory::{Disk, OWNER_ONLY, RealDisk, SHARED},
};

const DISK: &dyn Disk = &RealDisk;
const KEY: &str = "witness.key";
/// Evidence files of each kind for each log. It is capped because anyone can replay old checkpoints.
const EVIDENCE_MAX: usize = 100;

pub struct Register {
    folder: PathBuf,
    cosigner: Cosigner,
}

#[derive(Serialize, Deserialize)]
struct Log {
    origin: String,
    key: VerifierKey,
}

#[derive(Serialize)]
pub struct Watched {
    pub origin: String,
    pub size: u64,
    pub cosigned: Option<Timestamp>,
    /// The paths of the evidence files.
    pub evidence: Vec<String>,
}

pub enum Verdict {
    /// The line of its cosignature. What it cosigned is durable.
    Cosigned(String),
    Unknown,
    Unsigned,
    Backwards,
    /// The request does not start from what the witness holds, which has this size.
    Holds(u64),
    Unproved,
}

/// A file that is damaged must never count as absent, or the log could start afresh.
fn read_parsed<T>(path: &Path, parse: impl FnOnce(&str) -> Option<T>) -> Result<Option<T>> {
    let damaged =
        || Error::storage(format_args!("read {}", path.display()), std::io::Error::other("it is damaged"));
    let Some(bytes) = fs::read(path).doing_if_exists("read", path)? else { return Ok(None) };
    text::unicode(&bytes).ok().and_then(|text| parse(&text)).map(Some).ok_or_else(damaged)
}

/// Sorted. Hidden files and names that are not UTF-8 were not written by a witness.
fn files_in(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for item in fs::read_dir(folder).doing("list", folder)? {
        names.extend(item.doing("list", folder)?.file_name().into_string());
    }
    names.retain(|name| !name.starts_with('.'));
    names.sort_unstable();
    Ok(names)
}

impl Register {
    pub fn create(folder: &Path, name: &str) -> Result<Self> {
        let Some(cosigner) = Cosigner::from_seed(name, &random()?) else {
            bad_input!("{} cannot be a witness's name, which must have no space and no \"+\"", quote(name));
        };
        DISK.ensure_folder(&folder.join("logs"))?;
        let register = Self { folder: folder.into(), cosigner };
        let _lock = register.lock()?;
        if folder.join(KEY).exists() {
            refuse!(Exists, "there is already a witness in {}", folder.display());
        }
        DISK.replace(&folder.join(KEY), format!("{}\n", register.cosigner.reveal()).as_bytes(), OWNER_ONLY)?;
        Ok(register)
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let Some(cosigner) = read_parsed(&folder.join(KEY), |text| Cosigner::parse(text.trim()))? else {
            bad_input!("there is no witness in {}; create one with `witness init`", folder.display());
        };
        Ok(Self { folder: folder.into(), cosigner })
    }

    pub fn key(&self) -> WitnessKey {
        self.cosigner.public()
    }

    /// Excludes other threads and processes, so that two histories cannot both be cosigned.
    fn lock(&self) -> Result<File> {
        let path = self.folder.join("lock");
        File::create(&path).and_then(|file| file.lock().map(|()| file)).doing("lock", &path)
    }

    fn file(&self, hash: &str, name: &str) -> PathBuf {
        self.folder.join("logs").join(hash).join(name)
    }

    fn log(&self, hash: &str) -> Result<Option<Log>> {
        read_parsed(&self.file(hash, "log.json"), |text| serde_json::from_str(text).ok())
    }

    /// Starts watching a log, and returns its origin.
    pub fn watch(&self, key: &VerifierKey, origin: Option<String>) -> Result<String> {
        let log = Log { origin: origin.unwrap_or(key.name().into()), key: key.clone() };
        let hash = origin_hash(&log.origin);
        let file = self.file(&hash, "log.json");
        let _lock = self.lock()?;
        if self.log(&hash)?.is_some_and(|known| known.key != *key) {
            refuse!(Exists, "{} is watched under another key, which {} holds", log.origin, file.display());
        }
        DISK.ensure_folder(&self.file(&hash, "evidence"))?;
        DISK.replace(&file, json!(log).to_string().as_bytes(), SHARED)?;
        Ok(log.origin)
    }

    /// `hash` may be any text.
    pub fn last_seen(&self, hash: &str) -> Result<Option<Checkpoint>> {
        let is_hash = hash.len() == 64 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_cosigned = |checkpoint: &Checkpoint| checkpoint.cosigned_by(&self.key()).is_some();
        let parse = |text: &str| text.parse().ok().filter(is_cosigned);
        if is_hash { read_parsed(&self.file(hash, "checkpoint"), parse) } else { Ok(None) }
    }

    pub fn add_checkpoint(&self, request: &ConsistencyProof) -> Result<Verdict> {
        let new = request.checkpoint();
        let hash = origin_hash(request.checkpoint().origin());
        let Some(log) = self.log(&hash)? else { return Ok(Verdict::Unknown) };
        if !new.has_signature_of(&log.key) {
            return Ok(Verdict::Unsigned);
        }
        if request.old_size > new.size() {
            return Ok(Verdict::Backwards);
        }
        let _lock = self.lock()?;
        let held = self.last_seen(&hash)?;
        let size = held.as_ref().map_or(0, Checkpoint::size);
        let (kind, verdict) = match &held {
            Some(_) if new.size() < size => ("rollback", Verdict::Holds(size)),
            Some(held) if size > 0 && new.size() == size && new.root() != held.root() => {
                ("fork", Verdict::Holds(size))
            }
            _ if request.old_size != size => return Ok(Verdict::Holds(size)),
            _ if size == 0 && !request.holds_from_empty() => return Ok(Verdict::Unproved),
            Some(held) if size > 0 && !request.holds_from(held) => ("unproved", Verdict::Unproved),
            _ => {
                let cosigned = self.cosigner.cosign(new, &log.key, Timestamp::now()).to_string();
                DISK.replace(&self.file(&hash, "checkpoint"), cosigned.as_bytes(), SHARED)?;
                return Ok(Verdict::Cosigned(format!("{}\n", cosigned.lines().last().unwrap_or_default())));
            }
        };
        let offered = new.size();
        tracing::error!(origin = log.origin, kind, held = size, offered, "a checkpoint was refused");
        let evidence = json!({ "kind": kind, "time": Timestamp::now(), "held": held, "request": request });
        self.keep_evidence(&hash, kind, new, &evidence).map(|()| verdict)
    }

    /// Keeps at most one file for each checkpoint.
    fn keep_evidence(&self, hash: &str, kind: &str, about: &Checkpoint, evidence: &Value) -> Result<()> {
        let folder = self.file(hash, "evidence");
        let digest = Hash::of(about.body.as_bytes()).to_string();
        let file = folder.join(format!("{kind}-{}-{digest:.16}.json", about.size()));
        DISK.ensure_folder(&folder)?;
        let is_of_kind = |name: &&String| name.starts_with(kind);
        if file.exists() || files_in(&folder)?.iter().filter(is_of_kind).count() >= EVIDENCE_MAX {
            return Ok(());
        }
        DISK.replace(&file, format!("{evidence:#}\n").as_bytes(), SHARED)
    }

    pub fn forget(&self, origin: &str, reason: &str) -> Result<()> {
        let hash = origin_hash(origin);
        let _lock = self.lock()?;
        let Some(held) = self.last_seen(&hash)? else {
            refuse!(NotFound, "this witness holds no checkpoint of {}", quote(origin));
        };
        let evidence =
            json!({ "kind": "forgotten", "time": Timestamp::now(), "held": held, "reason": reason });
        self.keep_evidence(&hash, "forgotten", &held, &evidence)?;
        let file = self.file(&hash, "checkpoint");
        DISK.remove(&file).doing("remove", &file)
    }

    pub fn watched(&self) -> Result<Vec<Watched>> {
        let mut all = Vec::new();
        for hash in files_in(&self.folder.join("logs"))? {
            let Some(log) = self.log(&hash)? else { continue };
            let held = self.last_seen(&hash)?;
            let folder = self.file(&hash, "evidence");
            let evidence = if folder.is_dir() { files_in(&folder)? } else { Vec::new() };
            all.push(Watched {
                origin: log.origin,
                size: held.as_ref().map_or(0, Checkpoint::size),
                cosigned: held.and_then(|checkpoint| checkpoint.cosigned_by(&self.key())),
                evidence: evidence.iter().map(|name| folder.join(name).display().to_string()).collect(),
            });
        }
        Ok(all)
    }
}
