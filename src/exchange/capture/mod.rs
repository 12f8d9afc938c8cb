//! Capture: mail and files that become records without anyone filing them.
//!
//! Every source makes `Item`s. `routing` picks each one's series, and the `Filer` files them in parcels. An item's
//! mark is logged with its record, so no source needs to remember what it has sent in order to avoid duplicates.

#[cfg(feature = "server")]
pub mod collect;
mod filer;
mod import;
mod item;
mod mail_files;
mod plan;
mod routing;
mod rows;

#[cfg(feature = "server")]
pub use import::import_uploads;
pub use import::{Captured, MailOptions, import_mail};
pub use routing::Routing;
pub use rows::captured_in_words;
