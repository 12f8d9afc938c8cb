//! One suite for every store of content: a directory, PostgreSQL and a bucket, each plain and encrypted.

use std::io::{self, Read};

use super::machine::Machine;
use crate::{
    EntryId, Error, Ledger, Request, Seq,
    storage::{BlobKey, KnownEnd, Search, Store},
};

const MIB: usize = 1 << 20;

fn bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(length as u64).fill(&mut bytes);
    bytes
}

fn read(store: &dyn Store, key: BlobKey) -> Option<Vec<u8>> {
    let mut read = Vec::new();
    store.open(key).unwrap()?.read_to_end(&mut read).unwrap();
    Some(read)
}

/// Gives its bytes, and then fails.
struct Broken(io::Cursor<Vec<u8>>);

impl Read for Broken {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Some(self.0.read(buffer)?)
            .filter(|count| *count > 0)
            .ok_or_else(|| io::Error::other("the sender hung up"))
    }
}

/// `stored` counts the objects in the bucket, if there is one.
fn check(ledger: &Ledger, stored: &dyn Fn() -> usize) {
    let store = ledger.store();
    let send = |line: serde_json::Value, bytes: Option<Vec<u8>>| {
        let request = super::crashes::request(line);
        ledger.execute(bytes.into_iter().fold(request, Request::with_content)).unwrap()
    };
    // Around the sizes of a row, a range and a piece.
    let sizes = [0, 1, MIB, MIB + 1, 5 * MIB, 5 * MIB + 1];
    let paths = sizes.map(|size| format!("/{}", EntryId::random()) + &size.to_string());
    let file = |(size, path): (&usize, &String)| {
        let filed = send(serde_json::json!({"do": "create_document", "path": path}), Some(bytes(*size)));
        BlobKey { entry: filed.entry.unwrap(), seq: filed.seq }
    };
    let keys = Vec::from_iter(sizes.iter().zip(&paths).map(file));
    assert!(sizes.iter().zip(&keys).all(|(size, key)| read(store, *key) == Some(bytes(*size))));
    assert!(read(store, BlobKey { seq: Seq::FIRST, ..keys[0] }).is_none());
    assert_eq!(store.list_of(&[keys[1].entry], Search::Likely).unwrap(), [keys[1]]);
    let committed = stored();

    // What is staged is no part of the store, is safe from a sweep, and goes when it is discarded.
    let mut staging = store.staging().unwrap();
    for length in [9, 5 * MIB + 9] {
        assert!(matches!(staging.put(&mut Broken(io::Cursor::new(bytes(length)))), Err(Error::Input(_))));
    }
    let (staged, blob) = staging.put(&mut &b"staged"[..]).unwrap();
    staging.sync().unwrap();
    ledger.recover().unwrap();
    assert!(blob.size == 6 && store.is_staging(staging.area()).unwrap() && !store.has_orphans().unwrap());
    assert!(staging.read_back(&staged).unwrap().is_some() && store.list().unwrap().len() == keys.len());
    staging.discard().unwrap();
    assert!(!store.is_staging(staging.area()).unwrap() && stored() == committed);

    // A replacement leaves nothing of what it replaced.
    let mut staging = store.staging().unwrap();
    let again = [1, 2].map(|index| (staging.store(&mut &*bytes(sizes[index])).unwrap(), keys[index]));
    staging.sync().unwrap();
    store.lock(KnownEnd::default()).unwrap().replace(&again).unwrap();
    staging.discard().unwrap();
    ledger.recover().unwrap();
    assert!(read(store, keys[2]) == Some(bytes(MIB)) && stored() == committed);

    for (path, key) in paths.iter().zip(&keys) {
        assert!(read(store, *key).is_some(), "it went with another");
        send(serde_json::json!({"do": "delete", "entry": path}), None);
        send(serde_json::json!({"do": "purge", "entry": key.entry, "reason": "a test"}), None);
        assert!(read(store, *key).is_none());
    }
    assert!(store.list().unwrap().is_empty() && stored() == 0);
}

fn check_plain_and_encrypted(ledger: &Ledger, stored: &dyn Fn() -> usize) {
    check(ledger, stored);
    ledger.encrypt().unwrap();
    check(ledger, stored);
}

#[test]
fn in_a_directory() {
    check_plain_and_encrypted(&Machine::new().open(), &|| 0);
}

#[test]
fn in_a_bucket_in_memory() {
    let machine = Machine::new();
    machine.open().move_content(Some("main")).unwrap();
    check_plain_and_encrypted(&machine.open(), &|| machine.bucket.count());
}

#[cfg(feature = "postgres")]
fn in_database(server: &super::postgres_server::Server, options: crate::Options) -> Ledger {
    let store = crate::storage::postgres::Postgres::open(&server.url("owner"), true).unwrap();
    options.master_key(server.path("master.key")).init_on(Box::new(store), &crate::Setup::new("ann")).unwrap()
}

#[cfg(feature = "postgres")]
#[test]
#[ignore = "needs PostgreSQL"]
fn in_postgres() {
    let server = super::postgres_server::Server::start();
    check_plain_and_encrypted(&in_database(&server, crate::Options::default()), &|| 0);
}

#[cfg(all(feature = "outside", feature = "postgres"))]
#[test]
#[ignore = "needs SeaweedFS, curl and PostgreSQL"]
fn in_s3_for_both_kinds_of_log() {
    let (seaweed, server, machine) =
        (super::seaweed::Seaweed::start(), super::postgres_server::Server::start(), Machine::new());
    seaweed.make_bucket("plain", false);
    seaweed.make_bucket("versioned", true);
    let settings = server.path("settings.toml");
    let tables = ["plain", "versioned"].map(|name| seaweed.settings(name, seaweed.port));
    std::fs::write(&settings, tables.concat()).unwrap();
    let options = || machine.options().buckets_from(&settings);
    for (bucket, ledger) in
        [("plain", options().open(machine.root()).unwrap()), ("versioned", in_database(&server, options()))]
    {
        ledger.move_content(Some(bucket)).unwrap();
        check_plain_and_encrypted(&ledger, &|| seaweed.count(bucket));
    }
}
