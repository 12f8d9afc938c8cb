//! The sealed details of one event: `{"seq":N,"salt":"<64 hex>","details":{…}}`.

use std::io::Write;

use crate::model::{Details, Hash, Seq};

const BEFORE_SEQ: &[u8] = br#"{"seq":"#;
const BEFORE_SALT: &[u8] = br#","salt":""#;
const BEFORE_DETAILS: &[u8] = br#"","details":"#;

pub type Salt = [u8; 32];

/// Appends the line, newline included, and gives the commitment.
pub fn write(seq: Seq, salt: &Salt, details: &Details, out: &mut Vec<u8>) -> Hash {
    out.extend_from_slice(BEFORE_SEQ);
    // Writing to memory cannot fail, and details have only text keys.
    let _ = write!(out, "{seq}");
    [BEFORE_SALT, &Hash(*salt).hex(), BEFORE_DETAILS].iter().for_each(|part| out.extend_from_slice(part));
    let start = out.len();
    let _ = serde_json::to_writer(&mut *out, details);
    let commitment = blake3::keyed_hash(salt, out.get(start..).unwrap_or_default());
    out.extend_from_slice(b"}\n");
    Hash(commitment.into())
}

fn split_seq(line: &[u8]) -> Option<(Seq, &[u8])> {
    let rest = line.strip_prefix(BEFORE_SEQ)?;
    let (digits, rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let add = |number: u32, digit: &u8| number.checked_mul(10)?.checked_add(u32::from(digit - b'0'));
    let seq =
        digits.iter().try_fold(0, add).filter(|_| digits.first().is_some_and(|first| *first != b'0'))?;
    Some((Seq(seq), rest.strip_prefix(BEFORE_SALT)?))
}

/// The event that a line, or just its start, is for.
pub fn seq_of(line: &[u8]) -> Option<Seq> {
    split_seq(line).map(|(seq, _)| seq)
}

fn split(line: &[u8]) -> Option<(Hash, &[u8])> {
    let (digits, rest) = split_seq(line)?.1.split_at_checked(64)?;
    let details = rest.strip_prefix(BEFORE_DETAILS)?.strip_suffix(b"}")?;
    Some((Hash(blake3::keyed_hash(&Hash::from_hex(digits)?.0, details).into()), details))
}

/// The commitment that the line's bytes have.
pub fn commitment(line: &[u8]) -> Option<Hash> {
    split(line).map(|(commitment, _)| commitment)
}

pub fn read(line: &[u8]) -> Option<(Hash, Details)> {
    let (commitment, details) = split(line)?;
    Some((commitment, serde_json::from_str(str::from_utf8(details).ok()?).ok()?))
}

/// The lines of a buffer that [`write`] filled, each with its event.
pub fn each_in(lines: &[u8]) -> impl Iterator<Item = (Seq, &[u8])> {
    lines_in(lines).filter_map(|line| Some((seq_of(line)?, line)))
}

/// Splits a buffer of whole lines, dropping their newlines.
pub fn lines_in(buffer: &[u8]) -> impl Iterator<Item = &[u8]> {
    let ends = memchr::memchr_iter(b'\n', buffer);
    ends.scan(0, |start, end| buffer.get(std::mem::replace(start, end + 1)..end))
}
