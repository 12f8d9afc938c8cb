//! Office Open XML and OpenDocument packages. Every part is read, whether or not anything refers to it.

use super::cells;
use crate::extract::{
    archive::{self, Zip},
    bytes::{Bytes, utf16_runs},
    context::{Context, named},
    outcome::{DAMAGED, ENCRYPTED, Outcome, TOO_LARGE},
    text::{
        encoding,
        xml::{self, Dialect},
    },
};

const MANIFEST: &str = "META-INF/manifest.xml";
/// Parts with these words in their lower-case paths hold no text of their own. A `.wdp` repeats another picture.
const TEXTLESS: &[&str] = &[
    "_xmlsignatures/",
    "attachedtoolbars",
    "docprops/thumbnail",
    "documentsignatures.xml",
    "/fonts/",
    ".fntdata",
    "layout-cache",
    "tablepreview",
    ".odttf",
    "printersettings",
    "thumbnails/thumbnail",
    "vbaproject",
    ".wdp",
    "xl/model/",
];

pub fn is_package(zip: &Zip) -> bool {
    let has = |name| zip.index_for_name(name).is_some();
    has("[Content_Types].xml")
        || has("_rels/.rels")
        || (has(MANIFEST) && has("content.xml"))
        || has("encrypted-package")
}

pub fn read(context: &mut Context, mut zip: Zip, bytes: &[u8]) -> Outcome {
    if let Some(index) = zip.index_for_name(MANIFEST)
        && archive::unpack_member(context, &mut zip, index)?.has(b"encryption-data")
    {
        return Err(ENCRYPTED);
    }
    // The library does not keep to our limit on unpacked size.
    let fits = zip.decompressed_size().is_none_or(|size| size <= context.limits.unpacked_part.into());
    let mut has_cells = false;
    if fits && zip.index_for_name("xl/workbook.xml").is_some() {
        // If this fails, the values are taken from the XML below, which also finds any damage.
        has_cells = context.catching(|context| cells::read_xlsx(context, bytes)).is_ok();
    } else if zip.index_for_name("xl/workbook.bin").is_some() {
        context.attempt(|context| if fits { cells::read_xlsb(context, bytes) } else { Err(TOO_LARGE) });
    }
    let names = archive::member_names(&zip);
    for (index, name) in names.iter().enumerate() {
        let path = name.to_ascii_lowercase();
        if name == "mimetype" || TEXTLESS.iter().any(|word| path.contains(word)) {
            continue;
        }
        context.part(named("part", name), |context| {
            let bytes = archive::unpack_member(context, &mut zip, index)?;
            read_part(context, &path, &bytes, has_cells)
        });
    }
    Ok(())
}

fn read_part(context: &mut Context, path: &str, bytes: &[u8], has_cells: bool) -> Outcome {
    let extension = path.rsplit('.').next().unwrap_or_default();
    let is_embedded = path.contains("embeddings/");
    if bytes.is_empty() {
        Ok(())
    } else if ["xml", "rels", "vml", "fpage"].contains(&extension) && !is_embedded {
        let dialect = match path {
            _ if path.starts_with("customxml/item") && !path.contains("props") => Dialect::Data,
            _ if has_cells && path.starts_with("xl/worksheets/") => Dialect::Sheet,
            _ => Dialect::Office,
        };
        let decoded = encoding::decode(bytes, encoding::declared_in_markup(bytes));
        if !decoded.is_exact {
            context.gap(DAMAGED);
        }
        if extension == "vml" {
            // Excel leaves these tags unclosed.
            return xml::read(context, &decoded.text.replace("<br>", "<br/>"), dialect);
        }
        xml::read(context, &decoded.text, dialect)
    } else if extension == "bin"
        && !is_embedded
        && (path.starts_with("xl/") || path.contains("activex/"))
        && !path.contains("media/")
    {
        // The comments and headers of a binary workbook, or a form control.
        context.text(&utf16_runs(bytes));
        Ok(())
    } else {
        context.parse(bytes)
    }
}
