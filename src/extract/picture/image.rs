//! Bitmap images, which are read by OCR.

use super::ocr;
use crate::extract::{
    bytes::{Bytes, big_endian},
    context::Context,
    outcome::{DAMAGED, Outcome},
    program::Input,
};

/// Smaller images are icons, bullets and rules.
const FEWEST_PIXELS: usize = 50 * 50;
const SHORTEST_SIDE: usize = 10;

/// Only formats that tesseract knows by the same signature, which it needs twelve bytes for.
pub fn is_image(bytes: &[u8]) -> bool {
    let starts: [&[u8]; 6] = [
        b"\x89PNG\r\n\x1A\n",
        b"\xFF\xD8\xFF",
        b"GIF87a",
        b"GIF89a",
        b"\0\0\0\x0CjP  \r\n\x87\n",
        b"\xFF\x4F\xFF\x51",
    ];
    let is_bmp =
        bytes.starts_with(b"BM") && matches!(bytes.u32_at(14), Ok(12 | 40 | 52 | 56 | 64 | 108 | 124));
    let is_webp = bytes.starts_with(b"RIFF") && matches!(bytes.span(8, 4), Ok(b"WEBP"));
    let is_pnm = matches!(bytes, [b'P', b'4'..=b'6', b'\n' | b' ', b'#' | b'0'..=b'9', ..])
        && imagesize::blob_size(bytes)
            .is_ok_and(|size| size.width.saturating_mul(size.height) / 8 < bytes.len());
    bytes.len() >= 12
        && (is_bmp
            || is_webp
            || is_pnm
            || is_tiff(bytes)
            || starts.iter().any(|start| bytes.starts_with(start)))
}

fn is_tiff(bytes: &[u8]) -> bool {
    bytes.starts_with(b"II*\0") || bytes.starts_with(b"MM\0*")
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    if is_tiff(bytes) {
        return read_tiff(context, bytes);
    }
    let is_tiny = imagesize::blob_size(bytes).is_ok_and(|size| {
        size.width.min(size.height) < SHORTEST_SIDE || size.width.saturating_mul(size.height) < FEWEST_PIXELS
    });
    if is_tiny || !context.is_new(bytes) {
        return Ok(());
    }
    ocr::read(context, &Input::new(bytes)?, 0, true)
}

/// Follows the chain of pages itself, since tesseract stops without a word at the first that it cannot decode.
fn read_tiff(context: &mut Context, bytes: &[u8]) -> Outcome {
    let number = |at, width| match bytes.first() {
        Some(b'M') => bytes.span(at, width).map(big_endian),
        _ => bytes.number_at(at, width),
    };
    let input = Input::new(bytes)?;
    let mut pages = Vec::new();
    let mut at = number(4, 4)?;
    while at != 0 {
        if pages.contains(&at) {
            return Err(DAMAGED);
        }
        let next = number(at + 2 + 12 * number(at, 2)?, 4)?;
        context.part(format!("page {}", pages.len() + 1), |context| {
            ocr::read(context, &input, pages.len(), true)
        });
        pages.push(at);
        at = next;
    }
    if pages.is_empty() { Err(DAMAGED) } else { Ok(()) }
}
