//! Filing by date. Within a period's record folder, each keeps its directories as plain folders.

use std::{collections::HashSet, path::Path};

use super::{Item, Periods, Planner, as_text};
use crate::{error::Result, model::Command, operations::PeriodFolders, state::EntryIx};

impl<'f> Planner<'_, 'f> {
    pub(super) fn by_date(&mut self, items: &[Item<'f>], series: EntryIx, periods: Periods) -> Result<()> {
        let query = self.query;
        let parents: HashSet<_> = items.iter().map(|item| item.found.parent).collect();
        let mut folders = PeriodFolders::new(query, periods.cycle);
        for (index, &Item { found: item, mark, earlier }) in items.iter().enumerate() {
            self.batch.origin(item.path.display().to_string());
            match (item.metadata.is_dir(), earlier) {
                (true, _) if parents.contains(&Some(index)) => {}
                (true, _) => {
                    self.remarks.add("Skipped, as an empty directory", item.path.display().to_string())
                }
                (false, Some(entry)) => self.compare(item, entry),
                (false, None) => {
                    let (period, create) = folders.folder(series, self.filed(item), query.day())?;
                    self.batch.extend(create);
                    let folder = self.directories(period, item.path.parent().unwrap_or(self.source));
                    self.file(item, &folder, mark);
                }
            }
        }
        Ok(())
    }

    /// Makes the folders that are missing for `directory` in the record folder at `path`. Returns the last.
    fn directories(&mut self, mut path: String, directory: &Path) -> String {
        for name in directory.strip_prefix(self.source).unwrap_or(directory) {
            path = format!("{path}/{}", as_text(name));
            if self.batch.first_mention(&path) && self.query.entry_at(&path).is_err() {
                self.batch.push(Command::CreateFolder { path: path.clone(), filed: None });
            }
        }
        path
    }
}
