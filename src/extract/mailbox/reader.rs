//! Tells what kind of mail source a file is, and hands over its messages one by one.

use std::{
    io::{self, Read},
    ops::ControlFlow,
    path::Path,
};

use super::{
    client::Client,
    internet::{
        self, identity,
        mbox::{self, Mbox},
    },
    item::{Description, MailFormat, MailItem, ShownMail},
    outlook::{self, pst::Listing},
    service::Request,
    spool::{self, Spool},
};
use crate::{
    extract::{limits::Limits, mail::pst},
    model::{Attachment, ContentFile},
};

/// A file is told by this much of its start.
const SAMPLE_BYTES: usize = 64 << 10;
/// The child's allocator may keep the memory of an Outlook item this large, so the child is replaced.
const LARGE_ITEM: u64 = 64 << 20;

type Each<'a> = &'a mut dyn FnMut(Result<MailItem, String>) -> ControlFlow<()>;

/// Reads mail in a child process, which it starts on first use and kills when dropped.
pub struct MailReader {
    client: Client,
}

impl MailReader {
    /// The child will be `program` with the argument [`WORKER_ARGUMENT`](crate::extract::WORKER_ARGUMENT).
    pub fn new(program: &Path) -> Self {
        Self::with_limits(program, Limits::default())
    }

    pub(in crate::extract) fn with_limits(program: &Path, limits: Limits) -> Self {
        Self { client: Client::new(program, limits) }
    }

    /// Reads a message, an mbox or a PST. `each` gets a sentence for a part that could not be read at all.
    ///
    /// Returns false, without calling `each`, if the file is not mail. Fails if the file cannot be read, if the child
    /// cannot be started, or if it is a PST or OST whose items cannot be listed.
    /// `file` is at its start, and `path` is where it is, unless it is temporary.
    pub fn read_file(&mut self, file: &ContentFile, path: Option<&Path>, each: Each) -> io::Result<bool> {
        let start = spool::head(file, SAMPLE_BYTES)?;
        let whole = start.chain(file);
        let is_named = |extensions: &[&str]| path.is_some_and(|path| has_extension(path, extensions));
        let is_outlook = MailFormat::of(&start) == MailFormat::Outlook;
        let is_message = is_outlook || internet::is_message(&start);
        if pst::is_pst(&start) {
            // The child opens it by name.
            let mut copy = None;
            let path = match path {
                Some(path) => path,
                None => {
                    let copy = copy.insert(tempfile::NamedTempFile::new()?);
                    io::copy(&mut { whole }, copy)?;
                    copy.path()
                }
            };
            self.read_pst(path, file.size()?, each)?;
        } else if mbox::starts_with_separator(&start)
            // Text before the first separator may look like a message, and a message may quote an mbox.
            || ((!is_message || is_named(&["mbox", "mbx"])) && mbox::has_separator(&start))
        {
            let is_in_maildir =
                path.and_then(Path::parent).is_some_and(|up| up.ends_with("cur") || up.ends_with("new"));
            let may_be_single = (is_in_maildir || is_named(&["eml"])) && path.is_some_and(Path::is_file);
            self.read_mbox(Mbox::new(whole, Some(file)), may_be_single.then_some(file), each)?;
        } else if is_message {
            let (item, _, is_mail) = self.describe(Spool::of(whole)?)?;
            if !is_mail {
                return Ok(false);
            }
            let _ = each(Ok(item));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Reads one message. Whatever the content is, it gives an item, with a problem if need be.
    pub fn read_message(&mut self, content: Attachment) -> io::Result<MailItem> {
        self.describe(content).map(|(item, ..)| item)
    }

    /// Reads a message for display. `None` if the content is not one message.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn show(&mut self, content: &mut dyn Read, size: u64) -> io::Result<Option<ShownMail>> {
        self.ask_about(&Request::Show, content, size, &mut Vec::new())
    }

    /// The name and bytes of the attachment at `index` in [`Envelope::attachments`](super::Envelope::attachments).
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn attachment(
        &mut self,
        content: &mut dyn Read,
        size: u64,
        index: usize,
    ) -> io::Result<Option<(String, Vec<u8>)>> {
        let mut bytes = Vec::new();
        let name = self.ask_about(&Request::Attachment(index), content, size, &mut bytes)?;
        Ok(name.map(|name| (name, bytes)))
    }

    fn ask_about<T: serde::de::DeserializeOwned>(
        &mut self,
        request: &Request,
        content: &mut dyn Read,
        size: u64,
        output: &mut Vec<u8>,
    ) -> io::Result<Option<T>> {
        let start = spool::head(&mut *content, SAMPLE_BYTES)?;
        let may_be_mail = MailFormat::of(&start) == MailFormat::Outlook || internet::is_message(&start);
        if !may_be_mail || size > self.client.limits.size {
            return Ok(None);
        }
        let answer = self.client.ask(request, &mut start.chain(content), output)?;
        if size > LARGE_ITEM {
            self.client.stop();
        }
        answer.map_err(|cause| io::Error::other(format!("the message cannot be shown: {cause}")))
    }

    /// The item, its Gmail labels, and false if it is a compound file of another kind.
    fn describe(&mut self, content: Attachment) -> io::Result<(MailItem, String, bool)> {
        let format = MailFormat::of(&spool::head(spool::open(&content), 4)?);
        let answer = self.client.ask(&Request::Describe, &mut spool::open(&content), &mut io::sink())?;
        let is_mail = !matches!(answer, Ok(None));
        let mut description = match answer {
            Ok(Some(description)) => description,
            Ok(None) => outlook::unreadable("it is damaged, or is not an Outlook message".into()),
            Err(cause) => {
                // The headers alone may still be readable.
                let start = spool::head(spool::open(&content), SAMPLE_BYTES)?;
                let headers = &mut internet::header_block(&start);
                let answer = self.client.ask(&Request::Describe, headers, &mut io::sink())?;
                let mut description: Description = answer.unwrap_or(None).unwrap_or_default();
                description.envelope.problem = Some(cause.into());
                description
            }
        };
        let labels = std::mem::take(&mut description.labels);
        Ok((self.item(content, format, description)?, labels, is_mail))
    }

    fn item(
        &mut self,
        content: Attachment,
        format: MailFormat,
        description: Description,
    ) -> io::Result<MailItem> {
        let size = spool::size(&content)?;
        let identity = match (format, description.identity) {
            (MailFormat::Internet, _) => identity::of(spool::open(&content))?,
            (MailFormat::Outlook, Some(identity)) => identity,
            // What could not be read may be all that tells two items apart.
            (MailFormat::Outlook, None) => {
                blake3::Hasher::new().update_reader(spool::open(&content))?.finalize().into()
            }
        };
        if format == MailFormat::Outlook && size > LARGE_ITEM {
            self.client.stop();
        }
        let envelope = description.envelope;
        Ok(MailItem {
            content,
            size,
            format,
            folder: String::new(),
            number: None,
            identity,
            envelope,
            progress: size,
        })
    }

    /// `single` is the file if it is named as a message, which is kept unchanged if it has only one.
    fn read_mbox(
        &mut self,
        mut mbox: Mbox<impl Read>,
        single: Option<&ContentFile>,
        each: Each,
    ) -> io::Result<()> {
        for number in 1.. {
            let mut spool = Spool::default();
            let Some(end) = mbox.next(&mut spool)? else { break };
            if let Some(file) = single.filter(|_| number == 1 && end.is_last) {
                let _ = each(Ok(self.read_message(Spool::of(spool::ReadAt { file, at: 0 })?)?));
                break;
            }
            let (mut item, folder, _) = self.describe(spool.finish()?)?;
            if end.is_cut {
                item.envelope.problem.get_or_insert_with(|| internet::CUT_SHORT.into());
            }
            if each(Ok(MailItem { folder, number: Some(number), progress: end.offset, ..item })).is_break() {
                break;
            }
        }
        Ok(())
    }

    fn read_pst(&mut self, path: &Path, size: u64, each: Each) -> io::Result<()> {
        // A name such as /dev/stdin would mean something else to the child.
        let path = path.canonicalize()?.into_os_string();
        let answer = self.client.ask(&Request::List(path.clone()), &mut io::empty(), &mut io::sink())?;
        let listing: Listing = answer
            .unwrap_or_else(|cause| Err(cause.to_owned()))
            .map_err(|cause: String| io::Error::new(io::ErrorKind::InvalidData, cause))?;
        let mut flow = listing.problems.into_iter().try_for_each(|problem| each(Err(problem)));
        let count = listing.items.len() as u64;
        for (number, (id, folder)) in (1..).zip(listing.items) {
            if flow.is_break() {
                break;
            }
            let folder = listing.folders.get(&folder).cloned().unwrap_or_default();
            let mut spool = Spool::default();
            let answer = self.client.ask(&Request::Export(path.clone(), id), &mut io::empty(), &mut spool)?;
            flow = each(match answer.unwrap_or_else(|cause| Err(cause.to_owned())) {
                Ok(description) => {
                    let item = self.item(spool.finish()?, MailFormat::Outlook, description)?;
                    let progress = size - size / count * (count - number);
                    Ok(MailItem { folder, number: Some(number), progress, ..item })
                }
                Err(cause) if folder.is_empty() => Err(format!("Item {number} could not be read: {cause}.")),
                Err(cause) => {
                    Err(format!("Item {number}, in the folder \"{folder}\", could not be read: {cause}."))
                }
            });
        }
        // The child has the file open, and its index in memory.
        self.client.stop();
        Ok(())
    }
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
}
