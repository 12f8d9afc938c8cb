//! S/MIME's envelope (CMS). Signed content is read, and anything else is encrypted.
//!
//! Mail programs write lengths as "indefinite", which a DER parser rejects.

use crate::extract::{
    bytes::{Bytes, big_endian},
    context::Context,
    outcome::{DAMAGED, ENCRYPTED, Outcome, TOO_DEEP},
};

/// The start of the object identifiers of PKCS #7 and S/MIME content types.
const IDENTIFIER: &[u8] = b"\x2A\x86\x48\x86\xF7\x0D\x01";
const SIGNED: &[u8] = b"\x2A\x86\x48\x86\xF7\x0D\x01\x07\x02";
const OCTET_STRING: usize = 4;
const DEEPEST: usize = 32;

pub fn is_smime(bytes: &[u8]) -> bool {
    bytes.starts_with(&[0x30])
        && header(bytes).is_ok_and(|(_, _, inner)| {
            inner.starts_with(&[6])
                && inner.after(2).is_ok_and(|identifier| identifier.starts_with(IDENTIFIER))
        })
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let enter = |bytes| header(bytes).map(|(_, _, inner)| inner);
    let skip = |bytes| element(bytes, &mut Vec::new(), 0);
    let envelope = enter(bytes)?;
    if !enter(envelope)?.starts_with(SIGNED) {
        return Err(ENCRYPTED);
    }
    // After the version and the digest algorithms comes the content, which a detached signature does not have.
    let signed_data = enter(enter(skip(envelope)?)?)?;
    let mut content = Vec::new();
    let outcome = element(skip(skip(signed_data)?)?, &mut content, 0);
    context.file("the signed content".into(), &content);
    outcome.map(drop)
}

/// An element's tag, its length unless that is indefinite, and all that follows.
fn header(bytes: &[u8]) -> Outcome<(usize, Option<usize>, &[u8])> {
    let (length, size) = match bytes.u8_at(1)? {
        0x80 => (None, 0),
        short @ ..0x80 => (Some(short), 0),
        long => (Some(big_endian(bytes.span(2, long - 0x80)?)), long - 0x80),
    };
    Ok((bytes.u8_at(0)?, length, bytes.after(2 + size)?))
}

/// Collects the octet strings in the first element, and returns what follows it.
fn element<'a>(bytes: &'a [u8], octets: &mut Vec<u8>, depth: usize) -> Outcome<&'a [u8]> {
    const CONSTRUCTED: usize = 0x20;
    let (tag, length, mut rest) = header(bytes)?;
    if depth > DEEPEST {
        return Err(TOO_DEEP);
    }
    let Some(length) = length else {
        while !rest.starts_with(&[0, 0]) {
            rest = element(rest, octets, depth + 1)?;
        }
        return rest.after(2);
    };
    let (mut inner, rest) = rest.split_at_checked(length).ok_or(DAMAGED)?;
    if tag == OCTET_STRING {
        octets.extend(inner);
    }
    while tag & CONSTRUCTED != 0 && !inner.is_empty() {
        inner = element(inner, octets, depth + 1)?;
    }
    Ok(rest)
}
