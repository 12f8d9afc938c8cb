//! Splits mail sources into messages, and reads their envelopes.
//!
//! The parent process finds the lines that separate an mbox and hashes Internet mail, both in bounded memory, so it
//! has a message's bytes and identity whatever becomes of the child. The child, in `service`, parses all the rest.

mod client;
pub mod internet;
pub mod item;
pub mod outlook;
mod reader;
pub mod service;
mod spool;

#[cfg(feature = "server")]
pub use item::ShownMail;
pub use item::{Envelope, MailItem, Person};
pub use reader::{MailReader, has_extension};
pub use service::serve;

/// Runs every mail parser on `bytes`, in this process. A parser's panic reaches the panic hook, and may be caught.
#[cfg(any(test, fuzzing))]
pub fn fuzz_mail(bytes: &[u8]) {
    use super::{limits::Limits, mail::pst::store::Source};

    let limits = Limits { parts: 1000, ..Limits::default() };
    let read_message = |bytes: &[u8]| {
        let _ = internet::identity::of(bytes);
        let _ = service::describe(&mut &*bytes, limits);
        let attachments = service::show(bytes, limits).map_or(0, |shown| shown.sizes.len());
        for index in 0..attachments.min(4) {
            service::attachment(bytes, index, limits);
        }
    };
    read_message(bytes);
    let mut mbox = internet::mbox::Mbox::new(bytes, None);
    let mut message = Vec::new();
    while let Ok(Some(_)) = mbox.next(&mut message) {
        read_message(&std::mem::take(&mut message));
    }
    if let Ok((file, listing)) = outlook::pst::DataFile::open(Source::Memory(bytes), limits) {
        for (id, _) in listing.items {
            read_message(&file.export(id).map(|(_, bytes)| bytes).unwrap_or_default());
        }
    }
}
