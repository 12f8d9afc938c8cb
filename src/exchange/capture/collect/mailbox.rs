//! One round in an IMAP mailbox.

use super::Round;
use crate::{
    error::{Error, Result},
    exchange::capture::{
        item::{Item, Origin},
        mail_files::decode_folder_name,
    },
    extract::MailReader,
    model::{filter::Pattern, name::quote},
    outside::imap::{Account, Connection, Fetched, Folder},
};

const MESSAGES_PER_SAVE: usize = 500;
const UID: &str = ", UID ";

/// A pattern takes the folders below its own too.
fn matches(pattern: &str, folder: &str) -> bool {
    Pattern::new(pattern).matches(folder) || Pattern::new(&format!("{pattern}/*")).matches(folder)
}

fn folder_in(item: &str) -> &str {
    item.rsplit_once(UID).map_or(item, |(folder, _)| folder)
}

impl Round<'_> {
    pub(super) fn mailbox(
        &mut self,
        reader: &mut MailReader,
        account: &Account,
        wanted: &[String],
        except: &[String],
    ) -> Result<()> {
        let mut connection = account.connect()?;
        let named = |folder: Folder| (decode_folder_name(&folder.path), folder);
        let mut folders = Vec::from_iter(connection.folders()?.into_iter().map(named));
        // A message that is in several folders is filed with the first.
        folders.sort_by_key(|(name, _)| (!name.eq_ignore_ascii_case("INBOX"), name.clone()));
        let exists = |name: &str| folders.iter().any(|(known, _)| known == name);
        self.progress.now.cursors.retain(|name, _| exists(name));
        let gone =
            Vec::from_iter(self.progress.now.waiting.keys().filter(|item| !exists(folder_in(item))).cloned());
        gone.iter().for_each(|item| self.progress.note_gone(item));

        let unknown = wanted.iter().find(|pattern| !folders.iter().any(|(name, _)| matches(pattern, name)));
        let mut failure =
            unknown.map(|pattern| Error::Input(format!("the mailbox has no folder {}", quote(pattern))));
        let is_any = |patterns: &[String], name: &str| patterns.iter().any(|pattern| matches(pattern, name));
        for (name, folder) in folders
            .iter()
            .filter(|(name, _)| (wanted.is_empty() || is_any(wanted, name)) && !is_any(except, name))
        {
            match self.mail_folder(reader, &mut connection, name, folder) {
                // The server refuses this folder, but may give the others.
                Err(error) if error.is_request_error() => _ = failure.get_or_insert(error),
                outcome => outcome?,
            }
        }
        connection.log_out();
        failure.map_or(Ok(()), Err)
    }

    fn mail_folder(
        &mut self,
        reader: &mut MailReader,
        connection: &mut Connection,
        name: &str,
        folder: &Folder,
    ) -> Result<()> {
        let validity = connection.open(folder, self.source.remove_when_filed)?;
        let known = &mut self.progress.now;
        let cursor =
            known.cursors.get(name).filter(|(earlier, _)| *earlier == validity).map(|(_, last)| *last);
        if cursor.is_none() {
            // The UIDs now mean other messages, and the whole folder is read again.
            known.waiting.retain(|item, waiting| waiting.is_gone || folder_in(item) != name);
        }
        let last = cursor.unwrap_or(0);
        let waiting = self.progress.now.waiting.iter();
        let due = waiting.filter(|(item, waiting)| folder_in(item) == name && self.progress.is_due(waiting));
        let due = Vec::from_iter(due.filter_map(|(_, waiting)| u32::try_from(waiting.version).ok()));
        for uids in due.chunks(MESSAGES_PER_SAVE) {
            self.take_messages(reader, connection, name, uids)?;
            self.progress.save()?;
        }
        for uids in connection.uids_after(last)?.chunks(MESSAGES_PER_SAVE) {
            self.progress.check_has_room()?;
            self.take_messages(reader, connection, name, uids)?;
            self.progress.now.cursors.extend(uids.last().map(|last| (name.into(), (validity, *last))));
            self.progress.save()?;
        }
        Ok(())
    }

    /// On return, each message is filed, is waiting, or is no longer on the server.
    fn take_messages(
        &mut self,
        reader: &mut MailReader,
        connection: &mut Connection,
        folder: &str,
        uids: &[u32],
    ) -> Result<()> {
        let mut found = Vec::new();
        for &uid in uids {
            let source = format!("{folder}{UID}{uid}");
            match connection.fetch(uid)? {
                Fetched::Gone => {
                    self.progress.note_gone(&source);
                    continue;
                }
                Fetched::Refused(cause) => _ = self.failures.insert(source.clone(), cause),
                Fetched::Message(content) => {
                    let mail = reader
                        .read_message(content)
                        .map_err(|cause| Error::storage("read a message", cause))?;
                    let origin = Origin {
                        source: source.clone(),
                        mailbox: self.source.mailbox.clone(),
                        folder: folder.into(),
                    };
                    let done = self.filer.add(Item::of_mail(mail, origin))?;
                    self.count(done);
                }
            }
            found.push((uid, source));
        }
        self.flush()?;
        let mut filed = Vec::new();
        for (uid, source) in found {
            match self.failures.remove(&source) {
                Some(cause) => self.progress.wait(source, uid.into(), cause),
                None => {
                    self.progress.now.waiting.remove(&source);
                    filed.push(uid);
                }
            }
        }
        if self.source.remove_when_filed { connection.remove(&filed) } else { Ok(()) }
    }
}
