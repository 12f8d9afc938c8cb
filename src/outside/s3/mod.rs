//! A bucket in any store that speaks S3. Only its `url` is ever contacted.

mod request;
mod setting;
mod xml;

use std::{fmt, ops::Range};

use rusty_s3::Method;
use serde::de::DeserializeOwned;
use ureq::http::{Response, StatusCode};

pub use setting::BucketSetting;

use super::http::Http;
use crate::{
    error::Result,
    storage::bucket::{Deletion, Fetched, ObjectStore, Version},
};
use request::{Call, MEDIA_TYPE, Refusal};
use xml::{Item, Page};

pub struct S3 {
    /// Its name in the settings.
    pub name: String,
    pub setting: BucketSetting,
    pub http: Http,
}

fn header<'a>(answer: &'a Response<Vec<u8>>, name: &str) -> Option<&'a str> {
    answer.headers().get(name)?.to_str().ok()
}

/// The first byte and the whole size, from `bytes 0-9/100`.
fn content_range(text: &str) -> Option<(u64, u64)> {
    let (range, size) = text.strip_prefix("bytes ")?.split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, size.parse().ok()?))
}

impl S3 {
    fn full_name(&self, name: &str) -> String {
        let folders = self.setting.prefix.split('/').filter(|folder| !folder.is_empty());
        Vec::from_iter(folders.chain([name])).join("/")
    }

    fn parse<T: DeserializeOwned>(&self, answer: &Response<Vec<u8>>) -> Result<T> {
        let strange =
            || self.failed("its answer is not a bucket's; `url` must have the bucket's name, and end there");
        xml::parse(answer.body()).ok_or_else(strange)
    }

    /// The items of every page, with their names below the prefix.
    fn list(&self, kind: (&'static str, &str), prefix: &str) -> Result<Result<Vec<Item>, Refusal>> {
        let (top, mut items, mut markers) = (self.full_name(""), Vec::new(), Vec::new());
        loop {
            let call = Call { query: markers.clone(), ..Call::new(Method::Get, None) };
            let page: Page =
                match self.ask(&call.with(kind.0, kind.1).with("prefix", self.full_name(prefix)))? {
                    Ok(answer) => self.parse(&answer)?,
                    Err(refusal) => return Ok(Err(refusal)),
                };
            let next = page.next();
            let found = [page.version, page.delete_marker, page.contents, page.upload].into_iter().flatten();
            let below = |item: Item| Some(Item { key: item.key.strip_prefix(&top)?.into(), ..item });
            items.extend(found.filter_map(below).filter(|item| item.key.starts_with(prefix)));
            match page.is_truncated {
                false => return Ok(Ok(items)),
                true if next.is_empty() || next == markers => {
                    return Err(self.failed("its listing does not go on"));
                }
                true => markers = next,
            }
        }
    }
}

impl fmt::Display for S3 {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the bucket {} at {}", self.name, self.setting.url)
    }
}

impl ObjectStore for S3 {
    fn piece_bytes(&self) -> usize {
        self.setting.piece_mib << 20
    }

    fn put(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.require(&Call::new(Method::Put, Some(name)).sending(bytes)).map(drop)
    }

    fn create_multipart(&self, name: &str) -> Result<String> {
        let answer = self.require(&Call::new(Method::Post, Some(name)).with("uploads", ""))?;
        self.parse(&answer).map(|created: xml::MultipartCreated| created.upload_id)
    }

    fn put_piece(&self, name: &str, id: &str, number: usize, bytes: &[u8]) -> Result<String> {
        let call =
            Call::new(Method::Put, Some(name)).with("uploadId", id).with("partNumber", number.to_string());
        let answer = self.require(&call.sending(bytes))?;
        header(&answer, "etag").map(Into::into).ok_or_else(|| self.failed("it gave a piece no ETag"))
    }

    fn complete_multipart(&self, name: &str, id: &str, tags: &[String]) -> Result<()> {
        let pieces = xml::pieces(tags);
        let call = Call::new(Method::Post, Some(name)).with("uploadId", id).sending(pieces.as_bytes());
        self.parse(&self.require(&call)?).map(|_: xml::MultipartCompleted| ())
    }

    fn abort_multipart(&self, name: &str, id: &str) -> Result<()> {
        match self.ask(&Call::new(Method::Delete, Some(name)).with("uploadId", id))? {
            Err(refusal) if refusal.code != "NoSuchUpload" => Err(self.failed(refusal)),
            _ => Ok(()),
        }
    }

    fn unfinished(&self, prefix: &str) -> Result<Vec<(String, String)>> {
        let items = self.list(("uploads", ""), prefix)?.map_err(|refusal| self.failed(refusal))?;
        Ok(items.into_iter().filter_map(|item| Some((item.key, item.upload_id?))).collect())
    }

    fn get(&self, name: &str, range: Range<u64>) -> Result<Option<Fetched>> {
        let Range { start, end } = range;
        let answer = match self.ask(&Call { range: Some(range), ..Call::new(Method::Get, Some(name)) })? {
            Ok(answer) => answer,
            Err(refusal) if refusal.code == "NoSuchKey" => return Ok(None),
            // No range of an empty object can be had.
            Err(refusal) if refusal.status == StatusCode::RANGE_NOT_SATISFIABLE && start == 0 => {
                return Ok(Some(Fetched { bytes: Vec::new(), size: 0 }));
            }
            Err(refusal) => return Err(self.failed(refusal)),
        };
        let length = answer.body().len() as u64;
        let sent = match answer.status() {
            StatusCode::PARTIAL_CONTENT => header(&answer, "content-range").and_then(content_range),
            // A store may ignore the range. A proxy's page must not pass for altered content.
            _ => Some((0, length)).filter(|_| header(&answer, "content-type") == Some(MEDIA_TYPE)),
        };
        match sent {
            Some((first, size)) if first == start && start + length >= end.min(size) => {
                Ok(Some(Fetched { bytes: answer.into_body(), size }))
            }
            _ => Err(self.failed("its answer is not the range of the object that was asked for")),
        }
    }

    fn versions(&self, prefix: &str) -> Result<Vec<Version>> {
        let items = match self.list(("versions", ""), prefix)? {
            // A store that cannot list versions keeps none.
            Err(refusal) if refusal.status == StatusCode::NOT_IMPLEMENTED => {
                self.list(("list-type", "2"), prefix)?
            }
            listed => listed,
        };
        let version =
            |item: Item| Version { name: item.key, id: item.version_id.filter(|id| !id.is_empty()) };
        Ok(items.map_err(|refusal| self.failed(refusal))?.into_iter().map(version).collect())
    }

    fn delete(&self, version: &Version) -> Result<Deletion> {
        let query = Vec::from_iter(version.id.clone().map(|id| ("versionId", id)));
        let answer = self.ask(&Call { query, ..Call::new(Method::Delete, Some(&version.name)) })?;
        Ok(answer.map_or_else(|refusal| Deletion::Refused(refusal.to_string()), |_| Deletion::Accepted))
    }
}
