//! Word, Excel and PowerPoint files, old and new, and OpenDocument.

mod cells;
pub mod compound;
mod drawing;
mod excel;
pub mod package;
mod powerpoint;
mod properties;
mod word;
