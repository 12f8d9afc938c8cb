//! Checked reading of little-endian binary formats. Reading past the end means that the file is damaged.

use super::outcome::{DAMAGED, Outcome};

pub trait Bytes {
    fn span(&self, at: usize, length: usize) -> Outcome<&[u8]>;
    fn after(&self, at: usize) -> Outcome<&[u8]>;
    fn has(&self, needle: &[u8]) -> bool;
    /// The first `length` bytes, or all if there are fewer.
    fn head(&self, length: usize) -> &[u8];

    fn number_at(&self, at: usize, width: usize) -> Outcome<usize> {
        Ok(self.span(at, width)?.iter().rev().fold(0, |number, byte| number << 8 | usize::from(*byte)))
    }

    fn u8_at(&self, at: usize) -> Outcome<usize> {
        self.number_at(at, 1)
    }

    fn u16_at(&self, at: usize) -> Outcome<usize> {
        self.number_at(at, 2)
    }

    fn u32_at(&self, at: usize) -> Outcome<usize> {
        self.number_at(at, 4)
    }

    /// The bytes that follow their own 32-bit length.
    fn counted_at(&self, at: usize) -> Outcome<&[u8]> {
        self.span(at + 4, self.u32_at(at)?)
    }
}

impl Bytes for [u8] {
    fn span(&self, at: usize, length: usize) -> Outcome<&[u8]> {
        self.after(at)?.get(..length).ok_or(DAMAGED)
    }

    fn after(&self, at: usize) -> Outcome<&[u8]> {
        self.get(at..).ok_or(DAMAGED)
    }

    fn has(&self, needle: &[u8]) -> bool {
        memchr::memmem::find(self, needle).is_some()
    }

    fn head(&self, length: usize) -> &[u8] {
        self.get(..length).unwrap_or(self)
    }
}

pub fn big_endian(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |number, byte| number << 8 | usize::from(*byte))
}

pub fn utf16(bytes: &[u8]) -> String {
    encoding_rs::UTF_16LE.decode_without_bom_handling(bytes).0.into_owned()
}

/// UTF-16 that is stored without its zero high bytes.
pub fn latin1(bytes: &[u8]) -> String {
    encoding_rs::mem::decode_latin1(bytes).into_owned()
}

/// Runs of UTF-16 in alphabetic scripts, from records whose layout we do not parse.
pub fn utf16_runs(bytes: &[u8]) -> String {
    let mut text = String::new();
    for start in [0, 1] {
        let pairs = bytes.after(start).unwrap_or_default().as_chunks().0;
        let units: Vec<_> = pairs.iter().map(|pair| u16::from_le_bytes(*pair)).collect();
        let runs = units.split(|unit| !matches!(unit, 0x20..0x7F | 0xA0..0x700 | 0x2010..0x2030));
        for run in runs.filter(|run| run.len() >= 3) {
            text.push_str(&String::from_utf16_lossy(run));
            text.push('\n');
        }
    }
    text
}

/// Outlook's checksum: CRC-32 without the inversions at the start and the end.
pub fn outlook_crc(bytes: &[u8]) -> usize {
    let mut hasher = crc32fast::Hasher::new_with_initial(u32::MAX);
    hasher.update(bytes);
    !hasher.finalize() as usize
}

/// Makes a BMP file of a Windows bitmap that is stored without a file header.
pub fn bitmap_file(bitmap: &[u8]) -> Outcome<Vec<u8>> {
    const BIT_FIELDS: usize = 3;
    let header = bitmap.u32_at(0)?;
    let colours = match (bitmap.u32_at(32)?, bitmap.u16_at(14)?) {
        (0, bits @ 1..=8) => 1 << bits,
        (0, _) if header == 40 && bitmap.u32_at(16)? == BIT_FIELDS => 3,
        (count, _) => count,
    };
    let [size, pixels] =
        [bitmap.len(), header + 4 * colours].map(|length| (14 + length as u32).to_le_bytes());
    Ok([b"BM", size.as_slice(), &[0; 4], &pixels, bitmap].concat())
}
