//! Mail: Internet messages and mailboxes, and Outlook's formats, which share the properties in `mapi`.

pub mod compressed_rtf;
pub mod mapi;
pub mod mbox;
pub mod mime;
pub mod msg;
pub mod pst;
pub mod smime;
pub mod tnef;
