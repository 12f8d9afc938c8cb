//! The identity of an Internet message: a hash of its bytes, without what a mail store adds or changes.
//!
//! Ledgers keep identities, so a change to what is hashed makes them capture old messages again.

use std::io::{self, BufWriter, Read, Write};

use super::lines::Lines;
use crate::extract::{bytes::Bytes, mail::mime};

const STORE_HEADERS: &[&str] = &[
    "content-length",
    "lines",
    "status",
    "x-account-key",
    "x-evolution",
    "x-evolution-source",
    "x-gm-labels",
    "x-gm-msgid",
    "x-gm-thrid",
    "x-gmail-labels",
    "x-keywords",
    "x-label",
    "x-status",
    "x-tuid",
    "x-uid",
    "x-uidl",
];
const STORE_PREFIXES: &[&str] = &["x-imap", "x-kmail-", "x-mozilla-", "x-offlineimap"];

pub fn of(content: impl Read) -> io::Result<[u8; 32]> {
    let mut lines = Lines::of_message(content)?;
    let mut hasher = blake3::Hasher::new();
    // BLAKE3 is several times faster on large blocks than on lines.
    let mut output = BufWriter::with_capacity(32 << 10, &mut hasher);
    let mut is_in_headers = true;
    let mut is_skipping = false;
    // Written only when text follows them, so that those at the end do not count.
    let mut line_breaks = 0_u64;
    while let Some(line) = lines.next()? {
        if is_in_headers && line.is_start && !mime::is_folded(line.text) {
            is_in_headers = !line.is_blank();
            is_skipping = mime::header_name(line.text).is_some_and(is_store_header);
        }
        if is_skipping {
            continue;
        }
        if !line.text.is_empty() {
            for _ in 0..std::mem::take(&mut line_breaks) {
                output.write_all(b"\n")?;
            }
            output.write_all(line.quoted_from().unwrap_or(line.text))?;
        }
        line_breaks += u64::from(line.is_ended);
    }
    Ok(output.into_inner()?.finalize().into())
}

fn is_store_header(name: &[u8]) -> bool {
    STORE_HEADERS.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
        || STORE_PREFIXES.iter().any(|start| name.head(start.len()).eq_ignore_ascii_case(start.as_bytes()))
}
