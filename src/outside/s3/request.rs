//! One request to a bucket: signed, checksummed and retried.

use std::{fmt, io, ops::Range, thread, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use md5::{Digest, Md5};
use rusty_s3::{Credentials, Method};
use ureq::http::{Request, Response, StatusCode};

use super::{S3, xml};
use crate::{
    error::{Error, Result},
    model::name,
};

/// The pause before each further attempt.
const PAUSES: [Duration; 3] =
    [Duration::from_millis(100), Duration::from_millis(500), Duration::from_millis(2_500)];
pub const MEDIA_TYPE: &str = "application/octet-stream";
const SIGNATURE_SECONDS: u64 = 900;
/// Above any range or page that is asked for.
const ANSWER_BYTES_MAX: u64 = 16 << 20;
/// Retried whatever status they come with. IncompleteBody and BadDigest mean that the bytes changed on their way.
const RETRYABLE_CODES: [&str; 6] =
    ["InternalError", "SlowDown", "RequestTimeout", "IncompleteBody", "BadDigest", "OperationAborted"];

pub struct Call<'a> {
    pub method: Method,
    /// Below the prefix. None: the call is about the bucket.
    pub object: Option<&'a str>,
    pub query: Vec<(&'static str, String)>,
    pub range: Option<Range<u64>>,
    pub body: &'a [u8],
}

/// The bucket answered, and said no.
pub struct Refusal {
    pub status: StatusCode,
    pub code: String,
    message: String,
}

pub type Answer = Result<Response<Vec<u8>>, Refusal>;

impl<'a> Call<'a> {
    pub fn new(method: Method, object: Option<&'a str>) -> Self {
        Self { method, object, query: Vec::new(), range: None, body: &[] }
    }

    pub fn with(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.query.push((name, value.into()));
        self
    }

    pub fn sending(self, body: &'a [u8]) -> Self {
        Self { body, ..self }
    }
}

impl Refusal {
    /// The answer to a POST may report an error inside a success.
    fn in_answer(call: &Call, answer: &Response<Vec<u8>>) -> Option<Self> {
        let status = answer.status();
        if status.is_success() && call.method != Method::Post {
            return None;
        }
        match xml::parse(answer.body()) {
            Some(xml::Problem { code, message }) => Some(Self { status, code, message }),
            None => {
                (!status.is_success()).then(|| Self { status, code: String::new(), message: String::new() })
            }
        }
    }

    fn is_retryable(&self) -> bool {
        (self.status.is_server_error() && self.status != StatusCode::NOT_IMPLEMENTED)
            || [StatusCode::REQUEST_TIMEOUT, StatusCode::TOO_MANY_REQUESTS].contains(&self.status)
            || RETRYABLE_CODES.contains(&&*self.code)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "it said {}", self.status)?;
        if !self.code.is_empty() {
            write!(f, ", {}: {}", name::quote(&self.code), name::quote(&name::single_spaced(&self.message)))?;
        }
        if self.status.is_redirection() {
            f.write_str("; no redirect is followed, so check its `url` and `region`")?;
        }
        Ok(())
    }
}

impl S3 {
    pub(super) fn failed(&self, cause: impl fmt::Display) -> Error {
        Error::storage(format_args!("use {self}"), io::Error::other(cause.to_string()))
    }

    /// Any refusal is a failure.
    pub(super) fn require(&self, call: &Call) -> Result<Response<Vec<u8>>> {
        self.ask(call)?.map_err(|refusal| self.failed(refusal))
    }

    /// Fails if no attempt gets an answer that is final.
    pub(super) fn ask(&self, call: &Call) -> Result<Answer> {
        let credentials = self.setting.credentials().map_err(|cause| self.failed(cause))?;
        // MD5, since every store checks that, and Object Lock demands a checksum.
        let checksum = (call.method == Method::Put).then(|| BASE64_STANDARD.encode(Md5::digest(call.body)));
        let mut pauses = PAUSES.into_iter();
        loop {
            let request = self.signed(call, &credentials, checksum.as_deref())?;
            let failure = match self.http.exchange(request, ANSWER_BYTES_MAX) {
                Err(cause) => self.failed(cause),
                Ok(answer) => match Refusal::in_answer(call, &answer) {
                    Some(refusal) if refusal.is_retryable() => self.failed(refusal),
                    Some(refusal) => return Ok(Err(refusal)),
                    None => return Ok(Ok(answer)),
                },
            };
            thread::sleep(pauses.next().ok_or(failure)?);
        }
    }

    /// The signature is in the address, so that must never be shown.
    fn signed<'a>(
        &self,
        call: &Call<'a>,
        credentials: &Credentials,
        checksum: Option<&str>,
    ) -> Result<Request<&'a [u8]>> {
        let path = call.object.map(|name| self.full_name(name)).unwrap_or_default();
        let url = self.setting.url.below(&path).parse().map_err(|_| self.failed("its `url` is not valid"))?;
        let mut query = Vec::from_iter(call.query.iter().map(|(name, value)| (*name, value.as_str())));
        query.sort_unstable();
        let is_creation = call.method == Method::Put || (call.method == Method::Post && call.body.is_empty());
        let headers = [
            checksum.map(|checksum| ("content-md5", checksum)),
            is_creation.then_some(("content-type", MEDIA_TYPE)),
        ];
        let url = rusty_s3::signing::sign(
            &jiff::Timestamp::now(),
            call.method,
            url,
            credentials.key(),
            credentials.secret(),
            credentials.token(),
            &self.setting.region,
            SIGNATURE_SECONDS,
            query.iter().copied(),
            headers.into_iter().flatten(),
        );
        let mut request = Request::builder().method(call.method.to_str()).uri(url.as_str());
        for (name, value) in headers.into_iter().flatten() {
            request = request.header(name, value);
        }
        if let Some(range) = &call.range {
            request =
                request.header("range", format!("bytes={}-{}", range.start, range.end.saturating_sub(1)));
        }
        request.body(call.body).map_err(|cause| self.failed(cause))
    }
}
