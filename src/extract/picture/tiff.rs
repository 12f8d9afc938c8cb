//! TIFF. Its pages are listed and checked here, since tesseract says nothing of those that are missing or cut short.

use super::ocr;
use crate::extract::{
    bytes::{Bytes, big_endian},
    context::Context,
    outcome::{DAMAGED, Outcome},
    program::Input,
};

/// The tags of the offsets and the lengths of a page's strips, and of its tiles.
const DATA_TAGS: [(usize, usize); 2] = [(273, 279), (324, 325)];

pub fn is_tiff(bytes: &[u8]) -> bool {
    bytes.starts_with(b"II*\0") || bytes.starts_with(b"MM\0*")
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let tiff = Tiff(bytes);
    let input = Input::new(bytes)?;
    let mut pages = Vec::new();
    let mut at = tiff.number(4, 4)?;
    while at != 0 {
        if pages.contains(&at) {
            return Err(DAMAGED);
        }
        context.part(format!("page {}", pages.len() + 1), |context| {
            ocr::read(context, &input, pages.len(), true)?;
            tiff.check_data(at)
        });
        pages.push(at);
        at = tiff.number(at + 2 + 12 * tiff.number(at, 2)?, 4)?;
    }
    if pages.is_empty() { Err(DAMAGED) } else { Ok(()) }
}

struct Tiff<'a>(&'a [u8]);

impl Tiff<'_> {
    fn number(&self, at: usize, width: usize) -> Outcome<usize> {
        if self.0.starts_with(b"MM") {
            self.0.span(at, width).map(big_endian)
        } else {
            self.0.number_at(at, width)
        }
    }

    fn values(&self, page: usize, tag: usize) -> Outcome<Vec<usize>> {
        const SHORT: usize = 3;
        let mut entries = (0..self.number(page, 2)?).map(|index| page + 2 + 12 * index);
        let Some(entry) = entries.find(|entry| self.number(*entry, 2).is_ok_and(|found| found == tag)) else {
            return Ok(Vec::new());
        };
        let width = if self.number(entry + 2, 2)? == SHORT { 2 } else { 4 };
        let count = self.number(entry + 4, 4)?;
        let at = if count * width <= 4 { entry + 8 } else { self.number(entry + 8, 4)? };
        (0..count).map(|index| self.number(at + index * width, width)).collect()
    }

    fn check_data(&self, page: usize) -> Outcome {
        for (offsets, lengths) in DATA_TAGS {
            for (at, length) in self.values(page, offsets)?.into_iter().zip(self.values(page, lengths)?) {
                self.0.span(at, length)?;
            }
        }
        Ok(())
    }
}
