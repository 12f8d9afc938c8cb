//! Compound files: tells what one holds by the names of its streams, and reads the objects embedded in it.

use super::{drawing, excel, powerpoint, properties, word};
use crate::extract::{
    bytes::{Bytes, utf16_runs},
    context::{Context, named},
    mail::msg,
    outcome::{ENCRYPTED, Outcome, UNSUPPORTED},
    storage::{self, Storage},
    text::packager,
};

const NATIVE: &str = "\u{1}Ole10Native";
/// Streams that hold a whole file of another type.
const WRAPPED: [&str; 4] = ["Package", "package_stream", "EmbeddedOdf", "CONTENTS"];
/// Macros, signatures and Office's bookkeeping.
const TEXTLESS: [&str; 6] =
    ["Macros", "_VBA_PROJECT_CUR", "VBA", "_xmlsignatures", "MsoDataStore", "\u{6}DataSpaces"];

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let file = storage::open(bytes).inspect_err(|_| context.text(&utf16_runs(bytes)))?;
    let root = Storage::root(&file);
    if msg::is_message(&root) {
        return msg::read(context, &root);
    }
    for name in ["\u{5}SummaryInformation", "\u{5}DocumentSummaryInformation"] {
        if root.has(name) {
            context.part("the list of properties".into(), |context| {
                properties::read(context, &root.stream(name)?)
            });
        }
    }
    if ["EncryptedPackage", "\u{9}DRMContent", "EncryptedSummary"].iter().any(|name| root.has(name)) {
        return Err(ENCRYPTED);
    }
    match context.catching(|context| read_document(context, &root, bytes)) {
        // What is embedded in an encrypted document is encrypted too.
        Err(fault) if fault.failure == ENCRYPTED.failure => return Err(fault),
        Err(fault) => context.gap(fault),
        Ok(()) => {}
    }
    for entry in
        root.entries()?.iter().filter(|entry| entry.is_storage() && !TEXTLESS.contains(&entry.name()))
    {
        // Word keeps its objects in this folder.
        let name =
            if entry.name() == "ObjectPool" { String::new() } else { named("embedded object", entry.name()) };
        context.part(name, |context| context.parse(&root.child(entry.name()).to_file()?));
    }
    Ok(())
}

fn read_document(context: &mut Context, root: &Storage, bytes: &[u8]) -> Outcome {
    let entries = root.entries()?;
    // Names that start with a control character are OLE's own.
    let mut streams =
        entries.iter().filter(|entry| entry.is_stream() && !entry.name().starts_with(char::is_control));
    if root.has("WordDocument") {
        word::read(context, root)
    } else if let Some(name) = ["Workbook", "Book"].into_iter().find(|name| root.has(name)) {
        excel::read(context, &root.stream(name)?, bytes)
    } else if root.has("PowerPoint Document") {
        powerpoint::read(context, root)
    } else if root.has(NATIVE) {
        let native = root.stream(NATIVE)?;
        let native = native.counted_at(0)?;
        if native.starts_with(&[2, 0]) { packager::read(context, native) } else { context.parse(native) }
    } else if ["Equation Native", "Catalog", "PROJECT"].iter().any(|name| root.has(name)) {
        // An equation is read from its preview. The others are Windows' Thumbs.db, and macros.
        Ok(())
    } else if root.has("\u{3}OCXNAME") || root.has("\u{3}OCXDATA") {
        // A form control.
        streams.try_for_each(|entry| root.stream(entry.name()).map(|bytes| context.text(&utf16_runs(&bytes))))
    } else if let Some(name) = WRAPPED.into_iter().find(|name| root.has(name)) {
        context.file(named("embedded file", ""), &root.stream(name)?);
        Ok(())
    } else {
        streams.try_for_each(|entry| read_packed_object(context, &root.stream(entry.name())?))
    }
}

/// Word's HTML and XML keep their objects in `oledata.mso`, each as its length and a zlib stream.
fn read_packed_object(context: &mut Context, stream: &[u8]) -> Outcome {
    let Some(packed @ [0x78, 0x01 | 0x9C | 0xDA, ..]) = stream.get(4..) else { return Err(UNSUPPORTED) };
    context.part(named("embedded object", ""), |context| {
        let object = drawing::inflate(context, packed, stream.u32_at(0)?);
        context.parse(&object)
    });
    Ok(())
}
