//! A table that was uploaded, and that the page of its preview carries on to the confirmation.

use std::io::{Read, Seek};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use super::{Answer, Context, Problem};
use crate::error::Error;

/// The preview carries the file back to the browser, so that the server need remember nothing.
const FILE_BYTES_MAX: u64 = 10 << 20;

pub fn bytes(context: &Context) -> Answer<Vec<u8>> {
    let Some((_, upload)) = context.files.first() else {
        let carried = context
            .get("table")
            .ok_or_else(|| Problem::in_field("file", "choose a file that is not empty"))?;
        return BASE64_URL_SAFE_NO_PAD.decode(carried).map_err(Problem::malformed);
    };
    let mut file = &*upload.file;
    let mut bytes = Vec::new();
    let read = file.rewind().and_then(|()| file.take(FILE_BYTES_MAX + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::storage("read the upload", cause))? as u64 > FILE_BYTES_MAX {
        return Err(Problem::in_field("file", "this is larger than 10 MiB; split it"));
    }
    Ok(bytes)
}

/// The hidden field that carries it.
pub fn carried(bytes: &[u8]) -> (&'static str, String) {
    ("table", BASE64_URL_SAFE_NO_PAD.encode(bytes))
}
