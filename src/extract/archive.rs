//! Zip, gzip and tar files. The names of their members count as text.

use std::io::Cursor;

use zip::{CompressionMethod, ZipArchive, read::read_zipfile_from_stream};

use super::{
    bytes::Bytes,
    context::{Context, named},
    outcome::{DAMAGED, ENCRYPTED, Fault, Outcome},
    text::encoding,
};
use crate::model::ReadFailure;

const UNKNOWN_METHOD: Fault =
    Fault::fixed(ReadFailure::Unsupported, "is compressed in a way that cannot be read");

pub type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// If the directory at the end is lost, this reads the members that it can find and then fails.
pub fn open_zip<'a>(context: &mut Context, bytes: &'a [u8]) -> Outcome<Zip<'a>> {
    // In a file that is cut short, the library may find the directory of a zip file stored inside it.
    // It also hides all but one of the members that share a name.
    if let Ok(zip) = ZipArchive::new(Cursor::new(bytes))
        && zip.offset() <= 4
        && !zip.has_duplicate_names()
    {
        return Ok(zip);
    }
    let mut rest = bytes;
    while let Ok(Some(mut member)) = read_zipfile_from_stream(&mut rest) {
        let name = encoding::decode(member.name_raw(), None).text.into_owned();
        context.text(&name);
        context.part(named("member", &name), |context| {
            let bytes = context.unpack(&mut member);
            context.parse(&bytes)
        });
    }
    Err(DAMAGED)
}

pub fn unpack_member(context: &mut Context, zip: &mut Zip, index: usize) -> Outcome<Vec<u8>> {
    let member = zip.by_index_raw(index).map_err(|_| DAMAGED)?;
    if member.encrypted() {
        return Err(ENCRYPTED);
    }
    if ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&member.compression()) {
        return Err(UNKNOWN_METHOD);
    }
    drop(member);
    Ok(context.unpack(zip.by_index(index).map_err(|_| DAMAGED)?))
}

pub fn member_names(zip: &Zip) -> Vec<String> {
    zip.file_names_raw().map(|name| encoding::decode(name, None).text.into_owned()).collect()
}

pub fn read_zip(context: &mut Context, mut zip: Zip) -> Outcome {
    context.text(&encoding::decode(zip.comment(), None).text);
    for (index, name) in member_names(&zip).iter().enumerate() {
        context.text(name);
        // The format says code page 437, but most programs write the local code page. Keep both readings.
        if let Some(Ok(standard)) = zip.name_for_index(index)
            && standard != *name
        {
            context.text(&standard);
        }
        if let Ok(member) = zip.by_index_raw(index) {
            context.text(member.comment());
        }
        context.part(named("member", name), |context| {
            let bytes = unpack_member(context, &mut zip, index)?;
            context.parse(&bytes)
        });
    }
    Ok(())
}

pub fn read_gzip(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut decoder = flate2::bufread::MultiGzDecoder::new(bytes);
    let name = decoder.header().and_then(|header| header.filename()).unwrap_or_default();
    let name = encoding::decode(name, None).text.into_owned();
    context.text(&name);
    let unpacked = context.unpack(&mut decoder);
    context.file(named("compressed file", &name), &unpacked);
    Ok(())
}

pub fn is_tar(bytes: &[u8]) -> bool {
    matches!(bytes.span(257, 6), Ok(b"ustar\0" | b"ustar ")) && bytes.head(257).has(b"\0")
}

pub fn read_tar(context: &mut Context, bytes: &[u8]) -> Outcome {
    for entry in tar::Archive::new(bytes).entries()? {
        let mut entry = entry?;
        let name = encoding::decode(&entry.path_bytes(), None).text.into_owned();
        context.text(&name);
        context.part(named("member", &name), |context| {
            let bytes = context.unpack(&mut entry);
            context.parse(&bytes)
        });
    }
    // The library accepts a file that is cut between two members.
    if bytes.ends_with(&[0; 1024]) { Ok(()) } else { Err(DAMAGED) }
}
