//! Every back end reads any range of a blob.

use std::io::Read;

use crate::{
    EntryId, Seq,
    storage::{BlobKey, KnownEnd, Store, WHOLE, directory::Directory},
};

pub fn check(store: &dyn Store) {
    const MIB: u64 = 1 << 20;
    let bytes = Vec::from_iter((0..2 * MIB + 5).map(|place| (place % 251) as u8));
    let key = BlobKey { entry: EntryId::random(), seq: Seq::FIRST };
    let mut staging = store.staging().unwrap();
    let staged = staging.put(&mut &bytes[..]).unwrap();
    staging.sync().unwrap();
    assert!(store.open(key, WHOLE).unwrap().is_none() && store.list().unwrap().is_empty());
    store.lock(KnownEnd::default()).unwrap().replace(staged, key).unwrap();
    for range in [WHOLE, 3..9, MIB - 1..MIB + 1, MIB..2 * MIB, 2 * MIB + 9..3 * MIB, 9 * MIB..10 * MIB] {
        let mut read = Vec::new();
        store.open(key, range.clone()).unwrap().unwrap().read_to_end(&mut read).unwrap();
        let [start, end] = [range.start, range.end].map(|place| bytes.len().min(place as usize));
        assert!(read == bytes[start..end], "{range:?}");
    }
}

#[test]
fn in_a_directory() {
    check(&Directory::create(tempfile::tempdir().unwrap().path()).unwrap());
}
