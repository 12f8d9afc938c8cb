//! PDF. Poppler reads the pages; forms, annotations and attached files are read from the file's objects.

mod objects;
mod pages;
mod survey;

use hayro_syntax::{LoadPdfError, Pdf};

use super::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, ENCRYPTED, Outcome},
};

/// Viewers accept some bytes before the header. Text that only mentions the header has no objects.
pub fn is_pdf(bytes: &[u8]) -> bool {
    bytes.starts_with(b"%PDF-") || (bytes.head(1024).has(b"%PDF-") && bytes.has(b" 0 obj"))
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let bytes = &with_all_layers(bytes);
    let mut opaque_pages = Vec::new();
    let pdf = std::panic::catch_unwind(|| Pdf::new(bytes.to_vec())).unwrap_or(Err(LoadPdfError::Invalid));
    match &pdf {
        Ok(pdf) => context.attempt(|_| {
            opaque_pages = pdf.pages().iter().map(survey::may_hide_text).collect();
            Ok(())
        }),
        Err(LoadPdfError::Decryption(_)) => return Err(ENCRYPTED),
        Err(LoadPdfError::Invalid) => context.gap(DAMAGED),
    }
    context.attempt(|context| pages::read(context, bytes, &opaque_pages));
    if let Ok(pdf) = &pdf {
        objects::read(context, pdf);
    }
    // Both libraries repair a file that is cut short, and say nothing of what is missing.
    let tail = memchr::memmem::rfind(bytes, b"%%EOF").and_then(|end| bytes.get(end..));
    if tail.is_some_and(|tail| !tail.has(b" obj")) { Ok(()) } else { Err(DAMAGED) }
}

/// Poppler skips the text of hidden layers. Renaming the key that lists the layers shows them all.
fn with_all_layers(bytes: &[u8]) -> Vec<u8> {
    let mut copy = bytes.to_vec();
    for at in memchr::memmem::find_iter(bytes, b"/OCProperties") {
        copy.splice(at..at + 3, *b"/XX");
    }
    copy
}
