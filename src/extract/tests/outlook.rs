//! Outlook's formats.

use super::{compound, no_cut_is_silent, numbers, read, wide};
use crate::{extract::bytes::outlook_crc, model::ReadFailure};

#[test]
fn a_msg_gives_its_recipients_rtf_body_and_attached_messages() {
    // A reference to the first ten bytes of the preset window, then seven literals, then the end.
    let packed = b"\x01\x00\x08 bridge\x02}\x0E\x10";
    let rtf =
        [&numbers(4, &[packed.len() + 12, 18])[..], b"LZFu", &numbers(4, &[outlook_crc(packed)]), packed]
            .concat();
    let attached = "__attach_version1.0_#00000001/__substg1.0_3701000D";
    let file = compound(&[
        ("__properties_version1.0", &[0; 32]),
        ("__substg1.0_0037001F", &wide("Elm Street")),
        ("__substg1.0_10090102", &rtf),
        ("__recip_version1.0_#00000000/__substg1.0_39FE001E", b"ann@example.com"),
        ("__attach_version1.0_#00000000/__substg1.0_37010102", b"attached words"),
        (&format!("{attached}/__properties_version1.0"), &[0; 24]),
        (&format!("{attached}/__substg1.0_1000001F"), &wide("inner words")),
    ]);
    read(&file).has(&["Elm Street", "bridge", "ann@example.com", "attached words", "inner words"]).is_whole();
    no_cut_is_silent(&file, 20);
}

#[test]
fn winmail_gives_its_body_and_attachments() {
    let attribute = |id, value: &[u8]| {
        let sum = value.iter().map(|byte| usize::from(*byte)).sum();
        [&[1], &numbers(4, &[id, value.len()])[..], value, &numbers(2, &[sum])].concat()
    };
    let body = [numbers(4, &[1, 0x1000_001F, 1, 20]), wide("body words")].concat();
    let parts = [attribute(0x9003, &body), attribute(0x9002, &[0; 14]), attribute(0x800F, b"attached words")];
    let file = [b"\x78\x9F\x3E\x22\0\0".to_vec(), parts.concat()].concat();
    read(&file).has(&["body words", "attached words"]).is_whole();
    read(&file[..file.len() - 5]).has(&["body words"]).fails(ReadFailure::Damaged);
}

/// A heap that holds one property.
fn heap(id: usize, kind: usize, value: &[u8]) -> Vec<u8> {
    let end = 28 + value.len();
    let headers = [numbers(2, &[end, 0xBCEC]), numbers(4, &[0x20, 0, 0x0006_02B5, 0x40])].concat();
    let record = numbers(2, &[id, kind, 0x60, 0]);
    [&headers, &record, value, &numbers(2, &[3, 0, 12, 20, 28, end])].concat()
}

/// A data file with one message, which has one attachment, and a hidden one. Both are in Inbox/Projects.
/// `width` tells the old format from the new.
pub fn pst(width: usize) -> Vec<u8> {
    let is_old = width == 4;
    let put = |file: &mut Vec<u8>, at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    let children = [numbers(width, &[0x1_0002]), numbers(width, &[0x25, 8, 0])].concat();
    let blocks = [
        (4, heap(0x37, 0x1F, &wide("Elm Street"))),
        (8, heap(0x3701, 0x102, b"attached words")),
        (14, children),
        (16, heap(0x35E0, 0x102, &numbers(4, &[0, 0, 0, 0, 0, 0x8022]))),
        (20, heap(0x3001, 0x1E, b"Top")),
        (24, heap(0x3001, 0x1E, b"Inbox")),
        (28, heap(0x3001, 0x1E, b"Projects")),
        (32, heap(2, 0x102, b"")),
    ];
    let mut file = vec![0; 2048];
    let mut places = Vec::new();
    for (id, mut block) in blocks {
        places.extend(numbers(width, &[id, file.len(), block.len()]));
        let checksum = numbers(4, &[outlook_crc(&block)]);
        block.resize((block.len() + 8 + width).next_multiple_of(64), 0);
        let at = block.len() - if is_old { 4 } else { 12 };
        put(&mut block, at, &checksum);
        file.extend(block);
    }
    let [counts, checked, checksum] = if is_old { [496, 500, 508] } else { [488, 496, 500] };
    // Each has its id, its data, its children and its folder.
    let nodes = [
        [0x21, 16, 0, 0],
        [0x24, 4, 14, 0x8062],
        [0x28, 4, 0, 0x8062],
        [0x61, 32, 0, 0],
        [0x8022, 20, 0, 0x122],
        [0x8042, 24, 0, 0x8022],
        [0x8062, 28, 0, 0x8042],
    ];
    for (at, entries, size) in
        [(1024, numbers(width, nodes.as_flattened()), 4 * width), (1536, places, 3 * width)]
    {
        let count = (entries.len() / size) as u8;
        put(&mut file, at, &entries);
        put(&mut file, at + counts, &[count, count, size as u8]);
        let sum = outlook_crc(&file[at..at + checked]);
        put(&mut file, at + checksum, &numbers(4, &[sum]));
    }
    put(&mut file, 0, if is_old { b"!BDN\0\0\0\0SM\x0E" } else { b"!BDN\0\0\0\0SM\x17" });
    put(&mut file, if is_old { 188 } else { 224 }, &numbers(width, &[1024, 0, 1536]));
    let sum = outlook_crc(&file[8..479]);
    put(&mut file, 4, &numbers(4, &[sum]));
    file
}

#[test]
fn a_pst_gives_its_messages_and_shows_any_damage() {
    for width in [4, 8] {
        let mut file = pst(width);
        read(&file).has(&["Elm Street", "attached words"]).is_whole();
        no_cut_is_silent(&file, 20);
        let at = memchr::memmem::find(&file, b"attached").unwrap();
        file[at] ^= 1;
        read(&file).has(&["Elm Street"]).fails(ReadFailure::Damaged);
    }
}
