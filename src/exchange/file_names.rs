//! Entry names as file names that stay in their folder, and that every common file system takes.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use crate::model::{EntryId, name};

const NAME_BYTES_MAX: usize = 80;
/// Leaves room for the bag's own folder within the 260 characters that Windows allows.
const PATH_BYTES_MAX: usize = 200;
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "conin$", "conout$"];

#[derive(Default)]
pub struct Namer {
    taken: HashSet<String>,
}

impl Namer {
    /// A new path in `folder`. A name that clashes gets its UUID, and a path that grows
    /// too long starts again near the top.
    pub fn path_in(&mut self, folder: &str, name: &str, id: EntryId) -> String {
        let name = portable(name);
        let folder = if folder.len() + name.len() + 38 > PATH_BYTES_MAX {
            format!("data/deep/{id}")
        } else {
            folder.into()
        };
        let path = format!("{folder}/{name}");
        if self.taken.insert(name::fold(&path).into()) {
            return path;
        }
        // `portable` lets no "~" through, so this cannot clash.
        format!("{folder}/{id}~{name}")
    }
}

fn portable(name: &str) -> String {
    // "%" is here because readers of bags disagree on whether to decode it.
    let is_unsafe = |c: char| {
        c.is_control()
            || (c.is_whitespace() && c != ' ')
            || r#"<>:"/\|?*%~"#.contains(c)
            || ('\u{202a}'..='\u{202e}').contains(&c)
    };
    let name: String = name.nfc().map(|c| if is_unsafe(c) { '_' } else { c }).collect();
    let (stem, extension) = name
        .rsplit_once('.')
        .filter(|(_, extension)| extension.len() <= 10)
        .map_or((&*name, String::new()), |(stem, extension)| (stem, format!(".{extension}")));
    let mut short: String = stem
        .char_indices()
        .take_while(|(place, _)| *place < NAME_BYTES_MAX - 14)
        .map(|(_, c)| c)
        .chain(extension.chars())
        .collect();
    let base = short.split('.').next().unwrap_or_default().trim_end().to_lowercase();
    let is_port = ["com", "lpt"]
        .iter()
        .any(|port| base.strip_prefix(port).is_some_and(|number| number.chars().count() == 1));
    if DEVICES.contains(&base.as_str()) || is_port || short.starts_with(' ') {
        short.insert(0, '_');
    }
    if short.ends_with(['.', ' ']) {
        short.push('_');
    }
    short
}
