//! Reading the values that settings have: lengths of time, and small files.

use std::{fs::File, io::Read, path::Path, time::Duration};

use serde::{Deserialize, Deserializer, de::Error as _};

use crate::{
    error::{Error, Result},
    model::text,
};

const FILE_BYTES_MAX: u64 = 4 << 20;

fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let allowed = Duration::from_secs(1)..=Duration::from_hours(366 * 24);
    let signed = text.parse::<jiff::SignedDuration>().ok();
    let duration =
        signed.and_then(|signed| signed.try_into().ok()).filter(|duration| allowed.contains(duration));
    duration.ok_or("expected a time from a second to a year, such as \"30s\", \"5m\" or \"168h\"")
}

pub fn duration<'de, D: Deserializer<'de>>(field: D) -> Result<Duration, D::Error> {
    parse_duration(&String::deserialize(field)?).map_err(D::Error::custom)
}

pub fn duration_or_never<'de, D: Deserializer<'de>>(field: D) -> Result<Option<Duration>, D::Error> {
    let text = String::deserialize(field)?;
    (text != "never").then(|| parse_duration(&text)).transpose().map_err(D::Error::custom)
}

pub fn read_small_file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(FILE_BYTES_MAX + 1).read_to_end(&mut bytes));
    match read.map_err(|cause| Error::unreadable(path, cause))? as u64 {
        ..=FILE_BYTES_MAX => Ok(bytes),
        _ => Err(Error::unreadable(path, "it is longer than 4 MiB")),
    }
}

pub fn read_small_text(path: &Path) -> Result<String> {
    text::unicode(&read_small_file(path)?).map(Into::into).map_err(|cause| Error::unreadable(path, cause))
}
