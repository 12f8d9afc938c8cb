//! The XML of S3's answers.

use serde::{Deserialize, de::DeserializeOwned};

pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    quick_xml::de::from_str(str::from_utf8(bytes).ok()?).ok()
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Problem {
    pub code: String,
    #[serde(default)]
    pub message: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MultipartCreated {
    pub upload_id: String,
}

#[derive(Deserialize)]
pub struct MultipartCompleted {
    #[serde(rename = "ETag")]
    _tag: String,
}

/// A page of versions, objects or multipart uploads. `IsTruncated` is required, so that no other page passes for an
/// empty list.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Page {
    pub is_truncated: bool,
    #[serde(default)]
    pub version: Vec<Item>,
    #[serde(default)]
    pub delete_marker: Vec<Item>,
    #[serde(default)]
    pub contents: Vec<Item>,
    #[serde(default)]
    pub upload: Vec<Item>,
    next_key_marker: Option<String>,
    next_version_id_marker: Option<String>,
    next_upload_id_marker: Option<String>,
    next_continuation_token: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Item {
    pub key: String,
    pub version_id: Option<String>,
    pub upload_id: Option<String>,
}

impl Page {
    /// The parameters that ask for the next page.
    pub fn next(&self) -> Vec<(&'static str, String)> {
        let markers = [
            ("key-marker", &self.next_key_marker),
            ("version-id-marker", &self.next_version_id_marker),
            ("upload-id-marker", &self.next_upload_id_marker),
            ("continuation-token", &self.next_continuation_token),
        ];
        let given = |(name, value): (_, &Option<String>)| {
            Some((name, value.clone().filter(|value| !value.is_empty())?))
        };
        markers.into_iter().filter_map(given).collect()
    }
}

pub fn pieces(tags: &[String]) -> String {
    let piece = |(number, tag): (usize, &String)| {
        format!(
            "<Part><PartNumber>{number}</PartNumber><ETag>{}</ETag></Part>",
            quick_xml::escape::escape(tag)
        )
    };
    format!(
        "<CompleteMultipartUpload>{}</CompleteMultipartUpload>",
        String::from_iter((1..).zip(tags).map(piece))
    )
}
