//! Pictures: bitmaps by OCR, and Windows metafiles by their text records.

pub mod image;
pub mod metafile;
pub mod ocr;
mod tiff;
