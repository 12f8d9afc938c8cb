//! Bitmap images, which are read by OCR.

use super::{
    ocr,
    tiff::{self, is_tiff},
};
use crate::{
    extract::{
        bytes::Bytes,
        context::Context,
        outcome::{Fault, Outcome, UNSUPPORTED},
        program::Input,
    },
    model::ReadFailure,
};

/// Images this small are icons, bullets and rules.
const ICON_SIDE: usize = 64;
const SHORTEST_SIDE: usize = 10;

const ANIMATED: Fault =
    Fault::fixed(ReadFailure::Unsupported, "is animated, and only its first frame was read");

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

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    if is_tiff(bytes) {
        return tiff::read(context, bytes);
    }
    let is_tiny = imagesize::blob_size(bytes).is_ok_and(|size| {
        let is_icon = size.width.max(size.height) <= ICON_SIDE;
        is_icon || size.width.min(size.height) < SHORTEST_SIDE
    });
    if is_tiny || !context.is_new(bytes) {
        return Ok(());
    }
    let input = if bytes.starts_with(b"BM") { Input::new(&plain_bmp(bytes)?) } else { Input::new(bytes) };
    ocr::read(context, &input?, 0, true)?;
    // Each frame of a GIF starts with a control block. An animated PNG has a chunk that says so.
    let frames = || memchr::memmem::find_iter(bytes, b"\0\x21\xF9\x04").count();
    let is_animated = (bytes.starts_with(b"GIF") && frames() > 1) || bytes.head(256).has(b"\0\0\0\x08acTL");
    if is_animated { Err(ANIMATED) } else { Ok(()) }
}

/// Tesseract refuses a BMP with colour masks, which Windows gives to most 32-bit images. They can be dropped.
fn plain_bmp(bytes: &[u8]) -> Outcome<Vec<u8>> {
    match (bytes.u16_at(28)?, bytes.u32_at(30)?) {
        (_, 0) | (32, 3) => Ok([bytes.head(30), &[0; 4], bytes.after(34)?].concat()),
        _ => Err(UNSUPPORTED),
    }
}
