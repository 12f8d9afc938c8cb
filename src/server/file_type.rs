//! What kind of file a document is, from its name and its first bytes.

use std::{
    borrow::Cow,
    io::{Read, Seek},
};

use super::{Problem, body::Upload};
use crate::{
    error::Error,
    model::text::{self, Charset},
    query::Content,
};

/// Enough to identify a file's type, and as much of a text as a page shows.
const SAMPLE_BYTES: u64 = 20_000;
const UNKNOWN: &str = "application/octet-stream";
const VIEWABLE: [&str; 5] = ["application/pdf", "image/png", "image/jpeg", "image/gif", "image/webp"];

/// Extensions whose files always begin with a signature that `infer` knows.
const SIGNED: [&str; 12] =
    ["pdf", "png", "jpg", "jpeg", "gif", "webp", "docx", "xlsx", "pptx", "odt", "ods", "odp"];
/// Other extensions that a file with one of those signatures does not rightly have.
const UNSIGNED: [&str; 13] =
    ["txt", "csv", "md", "htm", "html", "rtf", "eml", "msg", "doc", "xls", "ppt", "tif", "tiff"];

/// A document's first bytes.
pub struct Sample {
    pub bytes: Vec<u8>,
    /// Whether the document is longer.
    pub is_cut: bool,
}

pub struct Text<'a> {
    pub text: Cow<'a, str>,
    /// The code page that it was read in, if it is not Unicode.
    pub guessed: Option<&'static str>,
}

impl Sample {
    pub fn of(content: Content) -> Result<Self, Problem> {
        let (is_cut, mut bytes) = (content.size() > SAMPLE_BYTES, Vec::new());
        content.take(SAMPLE_BYTES).read_to_end(&mut bytes).map_err(Content::cause)?;
        Ok(Self { bytes, is_cut })
    }

    /// Leaves the file at its start.
    pub fn of_upload(upload: &Upload) -> Result<Self, Problem> {
        let (mut file, mut bytes) = (&*upload.file, Vec::new());
        let read = file.rewind().and_then(|()| file.take(SAMPLE_BYTES).read_to_end(&mut bytes));
        read.and_then(|_| file.rewind()).map_err(|cause| Error::storage("read the upload", cause))?;
        Ok(Self { is_cut: bytes.len() as u64 == SAMPLE_BYTES, bytes })
    }

    /// The media type, if it is a PDF or an image that a page can show without running script.
    pub fn viewable_type(&self) -> Option<&'static str> {
        infer::get(&self.bytes).map(|kind| kind.mime_type()).filter(|kind| VIEWABLE.contains(kind))
    }

    /// None: it is not text, or it is a PDF or RTF file, which may happen to be all ASCII.
    pub fn text(&self) -> Option<Text<'_>> {
        if self.viewable_type().is_some() || self.bytes.starts_with(br"{\rtf") {
            return None;
        }
        // The sample may end in the middle of a character.
        let shortest = self.bytes.len().saturating_sub(if self.is_cut { 3 } else { 0 });
        let starts = || (shortest..=self.bytes.len()).rev().filter_map(|end| self.bytes.get(..end));
        if let Some(text) = starts().find_map(|start| text::unicode(start).ok()) {
            return (!text.contains(|c| c < '\t')).then_some(Text { text, guessed: None });
        }
        // Any bytes are valid in some code page, so this test is stricter.
        let (text, encoding) = starts().find_map(|start| text::decode(start, Charset::Any).ok())?;
        let is_binary = text.contains(|c: char| c.is_control() && !"\t\n\r\x0c\x1a".contains(c));
        (!is_binary).then(|| Text { text, guessed: Some(encoding.name()) })
    }

    /// The name to save it under, and its media type.
    pub fn identify(&self, name: &str) -> (String, &'static str) {
        let name = self.fitting_name(name);
        let media_type = mime_guess::from_ext(&extension(&name)).first_raw();
        let media_type = media_type.or(self.signature().map(|kind| kind.mime_type())).unwrap_or(UNKNOWN);
        // A page elsewhere must not be able to use a record as its script or its style.
        let subtype = media_type.rsplit(['/', '+']).next().unwrap_or_default();
        let is_active =
            ["html", "xml", "script", "css", "wasm", "xsl"].iter().any(|active| subtype.ends_with(active));
        (name, if is_active { UNKNOWN } else { media_type })
    }

    fn signature(&self) -> Option<infer::Type> {
        infer::get(&self.bytes).filter(|kind| kind.matcher_type() != infer::MatcherType::Text)
    }

    /// Adds an extension that is missing, and corrects one that is surely wrong, as after a replacement.
    fn fitting_name(&self, name: &str) -> String {
        let (given, signature) = (extension(name), self.signature());
        let Some(named_type) = mime_guess::from_ext(&given).first_raw() else {
            return match signature {
                Some(kind) => format!("{name}.{}", kind.extension()),
                None if !name.contains('.') && self.text().is_some() => format!("{name}.txt"),
                None => name.into(),
            };
        };
        let is_signed = SIGNED.contains(&given.as_str());
        // A PDF may have other bytes before its signature.
        let is_plain = |Text { text, .. }| !text.is_empty() && !text.contains("%PDF");
        let right = match signature {
            Some(kind) if kind.mime_type() == named_type || !SIGNED.contains(&kind.extension()) => None,
            Some(kind) => (is_signed || UNSIGNED.contains(&given.as_str())).then(|| kind.extension()),
            None => (is_signed && self.text().is_some_and(is_plain)).then_some("txt"),
        };
        right
            .zip(name.rsplit_once('.'))
            .map_or_else(|| name.into(), |(right, (stem, _))| format!("{stem}.{right}"))
    }
}

/// In lower case, and empty if there is none.
pub fn extension(name: &str) -> String {
    name.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase()).unwrap_or_default()
}
