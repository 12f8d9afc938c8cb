//! What a PDF holds besides its pages: form values, annotations, bookmarks, properties, XFA and attached files.
//!
//! Every object is visited, so it does not matter where in the file's trees a value hangs.

use std::io;

use hayro_syntax::{
    Filter, Pdf,
    object::{self, Array, Dict, MaybeRef, Object, Stream},
};

use super::survey::has_name;
use crate::{
    extract::{
        bytes::Bytes,
        context::{Context, named},
        outcome::{DAMAGED, Fault, Outcome, TOO_DEEP},
        text::{
            encoding, html,
            xml::{self, Dialect},
        },
    },
    model::ReadFailure,
};

const DEEPEST: usize = 200;
const TEXT_KEYS: &[&str] = &[
    "ActualText",
    "Alt",
    "Author",
    "ContactInfo",
    "Contents",
    "DV",
    "Desc",
    "F",
    "Keywords",
    "Location",
    "Name",
    "Opt",
    "OverlayText",
    "Reason",
    "Subj",
    "Subject",
    "T",
    "TU",
    "Title",
    "UF",
    "URI",
    "V",
];
/// The characters of PDFDocEncoding from 0x80 to 0xA0. The rest are as in Latin-1.
const HIGH_CHARACTERS: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž €";

const DYNAMIC_FORM: Fault =
    Fault::fixed(ReadFailure::Unsupported, "is a dynamic XFA form, which only Adobe Reader shows in full");
const HIDDEN_LAYERS: Fault = Fault::fixed(ReadFailure::Unsupported, "has hidden layers, which were not read");
const MEDIA: Fault = Fault::fixed(ReadFailure::Unsupported, "has sound or a 3D model, which cannot be read");

pub fn read(context: &mut Context, pdf: &Pdf) {
    let mut parsed = 0;
    let mut has_broken_list = false;
    for object in pdf.objects() {
        parsed += 1;
        has_broken_list |= is_broken_list(pdf, &object);
        context.attempt(|context| visit(context, &object, 0));
    }
    // Intact files have objects that cannot be parsed, and references to objects that were removed, but seldom both.
    if parsed < pdf.len() && has_broken_list {
        context.gap(DAMAGED);
    }
    let catalog: Dict = pdf.xref().get(pdf.xref().root_id()).unwrap_or_default();
    let form: Dict = catalog.get("AcroForm").unwrap_or_default();
    let xfa = form.get::<Object>("XFA");
    let has_fields = form.get::<Array>("Fields").is_some_and(|fields| fields.raw_iter().next().is_some());
    if catalog.get("NeedsRendering") == Some(true) || (xfa.is_some() && !has_fields) {
        context.gap(DYNAMIC_FORM);
    }
    if let Some(xfa) = xfa {
        context.part("the XFA form".into(), |context| read_xfa(context, xfa));
    }
    // The key is still here if it is in a compressed object, where it could not be renamed.
    let layers: Dict = catalog.get::<Dict>("OCProperties").and_then(|all| all.get("D")).unwrap_or_default();
    let hides_some = layers.get::<Array>("OFF").is_some_and(|off| off.raw_iter().next().is_some());
    if hides_some || has_name(&layers, "BaseState", "OFF") {
        context.gap(HIDDEN_LAYERS);
    }
}

/// Whether the object lists an annotation, a field or an attachment that cannot be found.
fn is_broken_list(pdf: &Pdf, object: &Object) -> bool {
    let Object::Dict(dictionary) = object else { return false };
    let lists =
        ["Annots", "Fields", "Kids", "Names"].into_iter().filter_map(|key| dictionary.get::<Array>(key));
    lists
        .flat_map(|list| list.raw_iter())
        .any(|item| matches!(item, MaybeRef::Ref(id) if pdf.xref().get::<Object>(id.into()).is_none()))
}

fn visit(context: &mut Context, object: &Object, depth: usize) -> Outcome {
    // References are not followed: their targets are visited in their own turn.
    let children: Vec<_> = match object {
        _ if depth > DEEPEST => return Err(TOO_DEEP),
        Object::Dict(dictionary) => {
            read_dictionary(context, dictionary);
            dictionary.entries().map(|(_, value)| value).collect()
        }
        Object::Array(array) => array.raw_iter().collect(),
        Object::Stream(stream) => return read_stream(context, stream),
        _ => return Ok(()),
    };
    children.iter().try_for_each(|child| match child {
        MaybeRef::NotRef(child) => visit(context, child, depth + 1),
        MaybeRef::Ref(_) => Ok(()),
    })
}

fn read_dictionary(context: &mut Context, dictionary: &Dict) {
    // The document's properties may have any names.
    let is_properties = ["Producer", "Creator", "Author"].iter().any(|key| dictionary.contains_key(key));
    let is_signature = dictionary.contains_key("ByteRange");
    for key in dictionary.keys() {
        match (key.as_str(), dictionary.get::<Object>(&key).unwrap_or(Object::Boolean(false))) {
            ("Contents", value) if is_signature || !matches!(value, Object::String(_)) => {}
            ("Producer" | "Creator" | "CreationDate" | "ModDate", _) => {}
            ("RC" | "RV", value) => drop(html::read(context, &text_of(&value, 2))),
            (key, value) if is_properties || TEXT_KEYS.contains(&key) => context.text(&text_of(&value, 2)),
            _ => {}
        }
    }
    if let Some(files) = dictionary.get::<Dict>("EF") {
        let name = ["UF", "F"].iter().find_map(|key| dictionary.get::<object::String>(key));
        let name = name.map(|name| decode(name.as_bytes())).unwrap_or_default();
        let mut streams: Vec<_> = files.keys().map(|key| files.get::<Stream>(key)).collect();
        streams.dedup_by_key(|stream| stream.as_ref().map(Stream::obj_id));
        for stream in streams {
            context.part(named("attachment", &name), |context| {
                let bytes = unpack(context, &stream.ok_or(DAMAGED)?)?;
                context.parse(&bytes)
            });
        }
    }
    if has_name(dictionary, "Subtype", "Sound") || has_name(dictionary, "Subtype", "3D") {
        context.gap(MEDIA);
    }
}

fn read_stream(context: &mut Context, stream: &Stream) -> Outcome {
    if has_name(stream.dict(), "Type", "Metadata") {
        // Programs often write faulty XMP, and it only repeats the properties.
        let bytes = stream.decoded().unwrap_or_default();
        let _ = xml::read(context, &encoding::decode(&bytes, None).text, Dialect::Metadata);
    } else if matches!(*stream.filters(), [Filter::FlateDecode]) && !is_font(stream.dict()) {
        // Poppler ignores the checksum, so damage could change a page's text unnoticed.
        let raw = stream.raw_data();
        let checked = io::copy(&mut flate2::bufread::ZlibDecoder::new(&*raw), &mut io::sink());
        if raw.len() > 8 && checked.is_err_and(|error| error.kind() != io::ErrorKind::UnexpectedEof) {
            return Err(DAMAGED);
        }
    }
    Ok(())
}

fn is_font(stream: &Dict) -> bool {
    stream.contains_key("Length1")
        || has_name(stream, "Subtype", "Type1C")
        || has_name(stream, "Subtype", "CIDFontType0C")
}

fn unpack(context: &mut Context, stream: &Stream) -> Outcome<Vec<u8>> {
    let raw = stream.raw_data();
    if matches!(*stream.filters(), [Filter::FlateDecode]) && !stream.dict().contains_key("DecodeParms") {
        return Ok(if raw.is_empty() {
            Vec::new()
        } else {
            context.unpack(flate2::bufread::ZlibDecoder::new(&*raw))
        });
    }
    Ok(context.unpack(&*stream.decoded().map_err(|_| DAMAGED)?))
}

/// The form is one stream of XML, or that stream in named pieces.
fn read_xfa(context: &mut Context, xfa: Object) -> Outcome {
    let streams = match xfa {
        Object::Array(pieces) => pieces.iter::<Object>().filter_map(Object::into_stream).collect(),
        other => Vec::from_iter(other.into_stream()),
    };
    let pieces: Outcome<Vec<_>> = streams.iter().map(|stream| unpack(context, stream)).collect();
    xml::read(context, &encoding::decode(&pieces?.concat(), None).text, Dialect::Metadata)
}

fn text_of(value: &Object, depth: usize) -> String {
    match value {
        Object::String(text) => decode(text.as_bytes()),
        Object::Stream(stream)
            if !stream.dict().contains_key("Type") && !stream.dict().contains_key("Subtype") =>
        {
            decode(&stream.decoded().unwrap_or_default())
        }
        Object::Array(items) if depth > 0 => {
            items.iter().map(|item| text_of(&item, depth - 1) + "\n").collect()
        }
        _ => String::new(),
    }
}

fn decode(bytes: &[u8]) -> String {
    if matches!(bytes.head(2), b"\xFE\xFF" | b"\xFF\xFE") || str::from_utf8(bytes).is_ok() {
        return encoding::decode(bytes, None).text.into();
    }
    let high = |byte: u8| HIGH_CHARACTERS.chars().nth(byte.checked_sub(0x80)?.into());
    bytes.iter().map(|byte| high(*byte).unwrap_or(char::from(*byte))).collect()
}
