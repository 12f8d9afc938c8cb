//! Mail: Internet messages and mailboxes, and Outlook's formats, which share the properties in `mapi`.

mod compressed_rtf;
mod mapi;
pub mod mbox;
pub mod mime;
pub mod msg;
pub mod pst;
pub mod smime;
pub mod tnef;
