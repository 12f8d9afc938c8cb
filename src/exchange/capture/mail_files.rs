//! Mail on a disk: which files are mail, which folder each belongs to, and the items in one.

use std::{
    ffi::OsStr,
    fs::File,
    io,
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::item::{Item, Origin};
use crate::{
    error::{Error, Result},
    extract::{MailReader, has_extension},
    model::{Attachment, ContentFile},
};

const ONE_MESSAGE: [&str; 3] = ["eml", "emlx", "msg"];
const MANY_MESSAGES: [&str; 4] = ["mbox", "mbx", "pst", "ost"];

pub fn is_named_as_mail(path: &Path) -> bool {
    has_extension(path, &ONE_MESSAGE) || has_extension(path, &MANY_MESSAGES)
}

/// The part of a Maildir that the file is in: `cur`, `new`, or `tmp` while it is being delivered.
pub fn maildir_part(file: &Path) -> Option<&str> {
    let directory = file.parent()?;
    let part = directory.file_name()?.to_str().filter(|name| ["cur", "new", "tmp"].contains(name))?;
    directory.with_file_name("cur").is_dir().then_some(part)
}

/// The mail folder that a file below `top` belongs to, such as "Projects/Bridge".
pub fn folder_of(file: &Path, top: &Path) -> String {
    let directory = file.strip_prefix(top).ok().and_then(Path::parent).unwrap_or(Path::new(""));
    let mut names = Vec::from_iter(directory.iter().map(OsStr::to_string_lossy));
    if maildir_part(file).is_none() {
        // Thunderbird keeps the folders below "Inbox" in "Inbox.sbd".
        return Vec::from_iter(names.iter().map(|name| name.trim_end_matches(".sbd"))).join("/");
    }
    names.pop();
    // In Maildir++, the folder "Projects/Bridge" is the directory ".Projects.Bridge".
    let nested = |name: &str| name.strip_prefix('.').map_or(name.into(), |name| name.replace('.', "/"));
    let folder = decode_folder_name(&Vec::from_iter(names.iter().map(|name| nested(name))).join("/"));
    if folder.is_empty() { "INBOX".into() } else { folder }
}

/// IMAP and Maildir++ write a folder's name in a variant of UTF-7.
pub fn decode_folder_name(name: &str) -> String {
    use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
    let decode = |piece: &str| {
        let (encoded, rest) = piece.split_once('-')?;
        let bytes = BASE64_STANDARD_NO_PAD.decode(encoded.replace(',', "/")).ok()?;
        let text = encoding_rs::UTF_16BE.decode_without_bom_handling_and_without_replacement(&bytes)?;
        Some(format!("{}{rest}", if text.is_empty() { "&" } else { &text }))
    };
    let mut pieces = name.split('&');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |all, piece| all + &decode(piece).unwrap_or_else(|| format!("&{piece}")))
}

pub enum Read {
    /// With about how many bytes of the file are done.
    Item(Box<Item>, u64),
    /// A part of the file that could not be read at all.
    Lost(String),
}

pub enum Input {
    Path(PathBuf),
    #[cfg(feature = "server")]
    Upload(Arc<ContentFile>),
}

impl Input {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            #[cfg(feature = "server")]
            Self::Upload(_) => None,
        }
    }

    fn open(&self) -> io::Result<Arc<ContentFile>> {
        match self {
            Self::Path(path) => Ok(Arc::new(File::open(path)?.into())),
            #[cfg(feature = "server")]
            Self::Upload(file) => io::Seek::rewind(&mut &**file).map(|()| Arc::clone(file)),
        }
    }
}

/// Gives each message of the file to `each`, and stops at its first error. False: the file is not mail.
/// `name` is what the user knows the file as.
pub fn read_mail_file(
    reader: &mut MailReader,
    (source, name): (&Input, &Path),
    origin: &Origin,
    mut each: impl FnMut(Read) -> Result<()>,
) -> Result<bool> {
    let unreadable = |cause| Error::Input(format!("it cannot be read: {cause}"));
    // A file of many messages is a folder itself.
    let stem = if has_extension(name, &MANY_MESSAGES) { name.file_stem() } else { name.file_name() };
    let own_folder = format!("{}/{}", origin.folder, stem.unwrap_or_default().to_string_lossy());
    let mut outcome = Ok(());
    let is_mail = reader.read_file(&*source.open().map_err(unreadable)?, source.path(), &mut |read| {
        outcome = each(read.map_or_else(Read::Lost, |mail| {
            let folder =
                if mail.number.is_some() { own_folder.trim_start_matches('/') } else { &origin.folder };
            let done = mail.progress;
            Read::Item(Item::of_mail(mail, Origin { folder: folder.into(), ..origin.clone() }).into(), done)
        }));
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    outcome?;
    if is_mail.map_err(unreadable)? {
        return Ok(true);
    }
    if !has_extension(name, &ONE_MESSAGE) && source.path().and_then(maildir_part).is_none() {
        return Ok(false);
    }
    // It is a message by its name, however damaged.
    let content = Attachment::File(source.open().map_err(unreadable)?);
    let mail = reader.read_message(content).map_err(unreadable)?;
    each(Read::Item(Item::of_mail(mail, origin.clone()).into(), 0)).map(|()| true)
}
