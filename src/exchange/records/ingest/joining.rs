//! Keeps two sources out of one record folder, where they would share their access, holds and cutoff.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    path::{Path, PathBuf},
};

use crate::{
    error::{Error, Result},
    exchange::batch::is_a_mark,
    ledger::{Ledger, Logged},
    model::EntryKind,
    query::Query,
    state::{AsOf, EntryIx},
};

#[derive(Default)]
pub struct Joining {
    /// The record folders that have the name of one of the source's directories, but not its mark.
    namesakes: BTreeMap<EntryIx, PathBuf>,
    /// The record folders for which the source has a file that is not there.
    changed: HashSet<EntryIx>,
    /// For each record folder, how many of its records the source has too.
    shared: HashMap<EntryIx, usize>,
}

impl Joining {
    pub fn found_by_name(&mut self, at: AsOf, entry: EntryIx, directory: &Path) {
        if at.kind(entry) == EntryKind::RecordFolder {
            self.namesakes.insert(entry, directory.into());
        }
    }

    pub fn gets_files(&mut self, folder: EntryIx) {
        self.changed.insert(folder);
    }

    pub fn compared(&mut self, at: AsOf, record: EntryIx, is_the_same: bool) {
        match at.folder_of_record(record) {
            Some(folder) if is_the_same => *self.shared.entry(folder).or_default() += 1,
            folder => self.changed.extend(folder),
        }
    }

    /// A source that has most of a folder's records is taken for the same one, moved or mounted elsewhere. A folder
    /// that a person made is meant to be filled.
    pub fn check(&self, query: Query, ledger: &Ledger) -> Result<()> {
        let at = query.at;
        for (&folder, directory) in self.namesakes.iter().filter(|(folder, _)| self.changed.contains(folder))
        {
            if self.shared.get(&folder).unwrap_or(&0) * 2 >= at.records(folder).count() {
                continue;
            }
            let mut was_ingested = false;
            ledger.log_reader().events(
                at.state,
                &[at.node(folder).created()],
                |Logged { event, .. }| {
                    was_ingested = event.request.is_some_and(is_a_mark);
                    Ok(())
                },
            )?;
            if was_ingested {
                return Err(Error::Input(format!(
                    "nothing was filed: {} would join {}, which was filed from another directory. They would share \
                     their access and their cutoff. If that is right, add --join; if not, use another series, or \
                     create a record folder and ingest into that",
                    directory.display(),
                    query.path(folder)
                )));
            }
        }
        Ok(())
    }
}
