//! Small named values, one file each.

use std::{fs, io::ErrorKind};

use super::{
    Directory,
    disk::{SHARED, folder_of},
    listing,
};
use crate::{
    error::{Doing, Result},
    storage::KeyValueStore,
};

impl KeyValueStore for Directory {
    fn get(&self, name: &str) -> Result<Option<String>> {
        let path = self.root.join(name);
        match fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
            read => Ok(Some(String::from_utf8(read.doing("read", &path)?).unwrap_or_default())),
        }
    }

    fn set(&self, name: &str, value: Option<&str>) -> Result<()> {
        let path = self.root.join(name);
        let Some(value) = value else {
            return match self.disk.remove(&path) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
                removed => {
                    removed.and_then(|()| self.disk.sync_folder(folder_of(&path))).doing("remove", &path)
                }
            };
        };
        self.disk.ensure_folder(folder_of(&path))?;
        self.disk.replace(&path, value.as_bytes(), SHARED)
    }

    fn names(&self, folder: &str) -> Result<Vec<String>> {
        let files = listing(&self.root.join(folder))?;
        let names =
            files.iter().filter_map(|path| path.file_name()?.to_str()).filter(|name| !name.starts_with('.'));
        Ok(names.map(|name| format!("{folder}/{name}")).collect())
    }
}
