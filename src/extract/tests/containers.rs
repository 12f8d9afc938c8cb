//! Archives, and the limits on what is inside a file.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{no_cut_is_silent, read, read_with, zip};
use crate::{
    extract::{context::Parser, detect, limits::Limits},
    model::ReadFailure,
};

#[test]
fn nested_archives_give_their_names_and_text() {
    let mut tar = tar::Builder::new(Vec::new());
    let inner = zip(&[("Elm Street.txt", b"inner words")]);
    let mut header = tar::Header::new_gnu();
    header.set_size(inner.len() as u64);
    tar.append_data(&mut header, "inner.zip", inner.as_slice()).unwrap();
    let tar = tar.into_inner().unwrap();
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&tar).unwrap();
    let gzip = gzip.finish().unwrap();
    let outer = zip(&[("all.tgz", &gzip), ("last.txt", b"last words")]);
    read(&outer).has(&["Elm Street", "inner words", "last words"]).is_whole();
    for file in [tar, gzip, outer] {
        no_cut_is_silent(&file, 200);
    }
}

#[test]
fn a_gap_names_its_member_and_the_rest_is_read() {
    let found = read(zip(&[("a.zip", &zip(&[("b.bin", &[1; 99])])), ("c.txt", b"last words")]));
    found.has(&["last words"]).fails(ReadFailure::Unsupported);
    let message = "The member \"b.bin\" in the member \"a.zip\" is of a type whose text cannot be read.";
    assert_eq!(found.gaps[0].message, message);
}

#[test]
fn an_encrypted_member_needs_a_password() {
    let mut file = zip(&[("a.txt", b"some words")]);
    let directory = memchr::memmem::find(&file, b"PK\x01\x02").unwrap();
    file[directory + 8] |= 1;
    read(file).fails(ReadFailure::Password);
}

#[test]
fn a_panic_loses_only_its_own_part() {
    let parser: Parser =
        |context, bytes| if bytes == b"bad" { panic!() } else { detect::read(context, bytes) };
    let file = zip(&[("a", b"bad"), ("b", b"last words")]);
    read_with(&file, Limits::default(), parser).has(&["last words"]).fails(ReadFailure::Damaged);
}

#[test]
fn each_limit_is_a_gap() {
    let file = zip(&[("a", b"first words"), ("b", &zip(&[("c", &[b'x'; 5000])]))]);
    read(&file).is_whole();
    let usual = Limits::default();
    for limits in [
        Limits { depth: 1, ..usual },
        Limits { parts: 2, ..usual },
        Limits { unpacked_part: 4999, ..usual },
        Limits { unpacked_total: 5000, ..usual },
        Limits { text: 100, ..usual },
    ] {
        read_with(&file, limits, detect::read).has(&["first words"]).fails(ReadFailure::Limit);
    }
}

#[test]
fn gaps_are_few_and_short_but_show_every_cause() {
    let names: Vec<_> = (0..50).map(|number| format!("{}{number}", "n".repeat(999))).collect();
    let mut members: Vec<(&str, &[u8])> = names.iter().map(|name| (name.as_str(), &[1u8; 99][..])).collect();
    members.push(("secret", b"Salted__12345678"));
    let found = read(zip(&members));
    found.fails(ReadFailure::Password);
    assert!(found.gaps.len() == 21 && found.gaps.iter().all(|gap| gap.message.len() < 200));
}
