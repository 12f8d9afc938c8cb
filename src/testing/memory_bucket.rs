//! A versioned bucket in memory, which can be made to fail, stall or refuse.

use std::{
    collections::BTreeMap,
    fmt, io,
    ops::Range,
    sync::{
        Arc, Mutex, RwLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
};

use crate::{
    error::{Error, Result, locked},
    storage::bucket::{Connect, Deletion, Fetched, ObjectStore, Version},
};

/// By name, and then by version.
pub type Objects = BTreeMap<(String, usize), Vec<u8>>;

#[derive(Default)]
pub struct MemoryBucket {
    objects: Mutex<Objects>,
    /// By the object's name, and then by the piece's number. An upload that has begun has an empty piece 0.
    pieces: Mutex<Objects>,
    pub calls: AtomicUsize,
    /// The calls whose answers are lost, though they take effect.
    unanswered: Mutex<Range<usize>>,
    /// Every call waits while this is locked for writing.
    pub stall: RwLock<()>,
    pub is_locked: AtomicBool,
    /// Whether it changes what it is given.
    pub is_corrupting: AtomicBool,
}

impl MemoryBucket {
    /// It answers to every name.
    pub fn connect(self: &Arc<Self>) -> Connect {
        let bucket = Arc::clone(self);
        Arc::new(move |_| Ok(bucket.clone()))
    }

    pub fn objects(&self) -> Objects {
        locked(&self.objects).clone()
    }

    pub fn restore(&self, objects: Objects) {
        *locked(&self.objects) = objects;
    }

    /// How many versions of content and unfinished pieces it has.
    pub fn count(&self) -> usize {
        self.objects().keys().filter(|(name, _)| !name.ends_with("owner")).count()
            + locked(&self.pieces).len()
    }

    pub fn fail_calls(&self, calls: Range<usize>) {
        self.calls.store(0, SeqCst);
        *locked(&self.unanswered) = calls;
    }

    fn answer<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        let call = self.calls.fetch_add(1, SeqCst);
        let _turn = self.stall.read();
        let answer = work();
        let lost = || Error::storage("use the bucket", io::Error::other("it was told to fail"));
        Some(answer).filter(|_| !locked(&self.unanswered).contains(&call)).ok_or_else(lost)
    }

    /// Twice, as after a request that was retried.
    fn add(&self, name: &str, mut bytes: Vec<u8>) {
        if let Some(last) =
            bytes.last_mut().filter(|_| self.is_corrupting.load(SeqCst) && !name.ends_with("owner"))
        {
            *last ^= 1;
        }
        let mut objects = locked(&self.objects);
        let newest = objects.keys().filter(|(other, _)| other == name).count();
        objects.extend([newest, newest + 1].map(|version| ((name.into(), version), bytes.clone())));
    }

    fn take_pieces(&self, name: &str) -> Vec<u8> {
        locked(&self.pieces).extract_if(.., |(of, _), _| of == name).flat_map(|(_, bytes)| bytes).collect()
    }
}

impl fmt::Display for MemoryBucket {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the bucket in memory")
    }
}

impl ObjectStore for MemoryBucket {
    fn piece_bytes(&self) -> usize {
        1 << 20
    }

    fn put(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.answer(|| self.add(name, bytes.into()))
    }

    fn create_multipart(&self, name: &str) -> Result<String> {
        self.put_piece(name, "", 0, &[])
    }

    fn put_piece(&self, name: &str, _: &str, number: usize, bytes: &[u8]) -> Result<String> {
        self.answer(|| locked(&self.pieces).insert((name.into(), number), bytes.into()))
            .map(|_| number.to_string())
    }

    fn complete_multipart(&self, name: &str, _: &str, tags: &[String]) -> Result<()> {
        assert!((1..).zip(tags).all(|(number, tag)| *tag == number.to_string()));
        self.answer(|| self.add(name, self.take_pieces(name)))
    }

    fn abort_multipart(&self, name: &str, _: &str) -> Result<()> {
        self.answer(|| drop(self.take_pieces(name)))
    }

    fn unfinished(&self, prefix: &str) -> Result<Vec<(String, String)>> {
        let upload =
            |(name, _): &(String, _)| name.starts_with(prefix).then(|| (name.clone(), String::new()));
        self.answer(|| locked(&self.pieces).keys().filter_map(upload).collect())
    }

    fn get(&self, name: &str, range: Range<u64>) -> Result<Option<Fetched>> {
        self.answer(|| {
            let objects = locked(&self.objects);
            let (_, bytes) = objects.iter().rfind(|((other, _), _)| other == name)?;
            let [start, end] = [range.start, range.end].map(|place| bytes.len().min(place as usize));
            Some(Fetched { bytes: bytes[start..end].into(), size: bytes.len() as u64 })
        })
    }

    fn versions(&self, prefix: &str) -> Result<Vec<Version>> {
        let version = |(name, id): &(String, usize)| {
            name.starts_with(prefix).then(|| Version { name: name.clone(), id: Some(id.to_string()) })
        };
        self.answer(|| locked(&self.objects).keys().filter_map(version).collect())
    }

    fn delete(&self, Version { name, id }: &Version) -> Result<Deletion> {
        self.answer(|| {
            if self.is_locked.load(SeqCst) {
                return Deletion::Refused("it is locked".into());
            }
            locked(&self.objects).remove(&(name.clone(), id.as_ref().unwrap().parse().unwrap()));
            Deletion::Accepted
        })
    }
}
