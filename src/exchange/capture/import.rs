//! `import-mail`: files the messages in some files and directories.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    filer::{Done, Filer},
    item::Origin,
    mail_files::{Input, Read, folder_of, is_named_as_mail, maildir_part, read_mail_file},
    plan::Outcome,
    routing::Routing,
};
use crate::{
    error::{Error, Result},
    exchange::{
        records::{Filing, Remarks, walk},
        seals::note_on_erased,
    },
    extract::MailReader,
    model::{Day, email::fault_in_address},
    operations::{Intent, Sender},
};

/// A dry run lists this many messages.
const LISTED_MAX: usize = 10_000;
/// Each record takes about 2 kB of memory until the ledger is unloaded.
const UNLOAD_EVERY: usize = 10_000;
const NO_MAILBOX: &str = "No mailbox was named, so a matter that has its owner as a custodian does not hold these \
    messages. To mend that, import them again with the mailbox's address.";

pub struct MailOptions<'a> {
    pub routing: Routing,
    /// The address of the mailbox's owner.
    pub mailbox: Option<&'a str>,
    pub intent: Intent,
    /// The program that reads mail, as a child process.
    pub program: &'a Path,
}

/// What an import of mail did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Captured {
    /// The messages that it filed.
    pub filed: usize,
    /// The messages that had been filed already.
    pub already_there: usize,
    /// Those that it filed whole but could not read in full, each with the cause.
    pub not_understood: Vec<String>,
    /// What could not be filed, each with the cause.
    pub problems: Vec<String>,
    /// What was assumed or skipped.
    pub notes: Vec<String>,
    /// In a dry run: where each of the first 10,000 new messages would go.
    pub records: Vec<CapturedItem>,
}

/// Where a message would go.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CapturedItem {
    /// The file, and its place in it.
    pub source: String,
    /// Its path.
    pub path: String,
    /// Its filing date.
    pub filed: Day,
    /// The filing rule that takes it.
    pub rule: Option<String>,
}

struct MailFile {
    source: Input,
    /// What the user knows it as.
    name: PathBuf,
    folder: String,
    size: u64,
    /// Whether the user named it, and not only its directory.
    was_named: bool,
}

#[derive(Default)]
struct Tally {
    captured: Captured,
    remarks: Remarks,
}

/// Each message succeeds or fails on its own, and one that was captured before is skipped.
pub fn import_mail(by: &Sender, sources: &[PathBuf], options: &MailOptions) -> Result<Captured> {
    let mut walked = Filing::default();
    let mut files = Vec::new();
    for source in sources {
        let metadata = source.metadata().map_err(|cause| Error::unreadable(source, cause))?;
        if !metadata.is_dir() {
            let (source, name) = (Input::Path(source.clone()), source.clone());
            files.push(MailFile {
                source,
                name,
                folder: String::new(),
                size: metadata.len(),
                was_named: true,
            });
            continue;
        }
        for found in walk(source, by.ledger.location().directory(), &mut walked)? {
            if found.is_changing {
                walked
                    .problems
                    .push(format!("{}: it is still being written; run this again", found.path.display()));
            } else if found.metadata.is_file() {
                let (folder, size) = (folder_of(&found.path, source), found.metadata.len());
                files.push(MailFile {
                    name: found.path.clone(),
                    source: Input::Path(found.path),
                    folder,
                    size,
                    was_named: false,
                });
            }
        }
    }
    let notes = walked.notes.iter().map(ToString::to_string).collect();
    import(by, &files, options, Captured { problems: walked.problems, notes, ..Captured::default() })
}

/// The same for files that were sent to the server, each with its name.
#[cfg(feature = "server")]
pub fn import_uploads(
    by: &Sender,
    uploads: &[(&str, &std::sync::Arc<crate::model::ContentFile>)],
    options: &MailOptions,
) -> Result<Captured> {
    let describe = |&(name, upload): &(&str, &std::sync::Arc<crate::model::ContentFile>)| {
        let size = upload.size().map_err(|cause| Error::storage("read the upload", cause))?;
        Ok(MailFile {
            source: Input::Upload(upload.clone()),
            name: name.into(),
            folder: String::new(),
            size,
            was_named: true,
        })
    };
    let files: Vec<_> = uploads.iter().map(describe).collect::<Result<_>>()?;
    import(by, &files, options, Captured::default())
}

fn import(by: &Sender, files: &[MailFile], options: &MailOptions, captured: Captured) -> Result<Captured> {
    if let Some(fault) = options.mailbox.and_then(fault_in_address) {
        refuse!(Invalid, field = "mailbox", "a mailbox is known by its owner's address, and {fault}");
    }
    let mut filer = Filer::new(by, &options.routing, options.program, options.intent)?;
    let mut reader = MailReader::new(options.program);
    let mut tally = Tally { captured, ..Tally::default() };
    let kibibytes = |bytes: u64| bytes.div_ceil(1024);
    let mut task = by
        .ledger
        .progress()
        .task("Filing mail, in KiB", Some(files.iter().map(|file| kibibytes(file.size)).sum()));
    for file in files {
        let source = file.name.display().to_string();
        let origin = Origin {
            source: source.clone(),
            mailbox: options.mailbox.map(Into::into),
            folder: file.folder.clone(),
        };
        let mut done = 0;
        let is_mail = match file.source.path().and_then(maildir_part) {
            Some("tmp") if !file.was_named => Ok(false),
            _ => read_mail_file(&mut reader, (&file.source, &file.name), &origin, |read| {
                match read {
                    Read::Lost(cause) => tally.captured.problems.push(format!("{source}: {cause}")),
                    Read::Item(item, bytes) => {
                        let now = kibibytes(bytes).max(done);
                        task.advance(now - std::mem::replace(&mut done, now));
                        let parts = tally.captured.filed / UNLOAD_EVERY;
                        tally.count(filer.add(*item)?);
                        // A server keeps the whole state in memory on purpose.
                        if tally.captured.filed / UNLOAD_EVERY > parts && !by.confined {
                            by.ledger.unload();
                        }
                    }
                }
                Ok(())
            }),
        };
        match is_mail {
            Ok(true) => {}
            Ok(false) if file.size == 0 => tally.remarks.add("Skipped, as empty", source),
            Ok(false) if file.was_named || is_named_as_mail(&file.name) => {
                tally.captured.problems.push(format!("{source}: it is not an .eml, mbox, .msg or .pst file"));
            }
            Ok(false) => tally.remarks.add("Skipped, as not mail", source),
            Err(Error::Input(cause)) => tally.captured.problems.push(format!("{source}: {cause}")),
            Err(error) => return Err(error),
        }
        task.advance(kibibytes(file.size).saturating_sub(done));
    }
    tally.count(filer.flush()?);
    let Tally { mut captured, remarks } = tally;
    captured.notes.extend(remarks.notes().map(|note| note.to_string()));
    if captured.filed > 0 {
        captured.notes.extend(warnings(by, options)?);
    }
    Ok(captured)
}

fn warnings(by: &Sender, options: &MailOptions) -> Result<Vec<String>> {
    by.view()?.query(|query| {
        let at = query.at;
        let mut known =
            at.state.catalog.matters.each(at.seq).filter(|(_, matter)| query.may_know_matter(matter));
        let is_unowned = options.mailbox.is_none() && known.any(|(_, matter)| !matter.custodians.is_empty());
        let erased = note_on_erased(query, query.entry(options.routing.into.as_ref().unwrap_or(&"/".into())));
        Ok(is_unowned
            .then(|| NO_MAILBOX.into())
            .into_iter()
            .chain(erased.map(|note| note.to_string()))
            .collect())
    })
}

impl Tally {
    fn count(&mut self, done: Done) {
        let captured = &mut self.captured;
        for (item, outcome) in done {
            let source = item.place();
            match outcome {
                Outcome::Failed(error) => captured.problems.push(format!("{source}: {error}")),
                Outcome::AlreadyThere { is_kept } => {
                    captured.already_there += 1;
                    if !is_kept {
                        self.remarks.add(
                            "Not filed again, though its record has been deleted or disposed of",
                            source,
                        );
                    }
                }
                Outcome::Filed(placement) => {
                    captured.filed += 1;
                    captured
                        .not_understood
                        .extend(item.not_understood().map(|cause| format!("{source}: {cause}")));
                    if let Some(why) = placement.undated {
                        self.remarks.add(format!("Filed as of today, because {why}"), source.clone());
                    }
                    if placement.event.is_none() && captured.records.len() < LISTED_MAX {
                        captured.records.push(CapturedItem {
                            source,
                            path: placement.path,
                            filed: placement.day,
                            rule: placement.rule,
                        });
                    }
                }
            }
        }
    }
}
