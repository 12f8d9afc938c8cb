//! Reads a submitted form.

use std::str::FromStr;

use axum::{
    extract::{FromRequest, Multipart, Request},
    http::{HeaderMap, StatusCode, header},
};
use tokio::{sync::SemaphorePermit, time::timeout};

use crate::{
    model::{ParseError, limits::COMMAND_BYTES, name::quote},
    server::{
        Problem,
        body::{self, Upload},
        descriptors,
    },
};

const FIELDS_MAX: usize = 10_000;
/// Each is an open file until the form is dealt with.
pub const FILES_MAX: usize = 200;
/// Allowed for a form's other fields and its parts' headers, when its length is judged against the limit on files.
const OVERHEAD_BYTES: u64 = 512 << 10;
const PUBLIC_FORM_BYTES_MAX: usize = 64 << 10;
/// The parameter that marks an address as holding what was typed into a form that was not accepted.
pub const UNSENT: &str = "unsent";

/// A page's parameters, or a form's fields.
#[derive(Default)]
pub struct FormData {
    pub pairs: Vec<(String, String)>,
    /// Whether a form was submitted, in which case an absent field was left empty.
    pub is_submitted: bool,
    /// Whether every field of a submitted form was read, even if its files were not.
    pub is_complete: bool,
    pub files: Vec<(String, Upload)>,
    /// One for each file.
    descriptors: Vec<SemaphorePermit<'static>>,
}

impl FormData {
    pub fn of_query(request: &Request) -> Self {
        let pairs = form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
        Self { pairs: pairs.into_owned().collect(), ..Self::default() }
    }

    pub fn submitted(pairs: Vec<(String, String)>) -> Self {
        Self { pairs, is_submitted: true, ..Self::default() }
    }

    /// Whether these are a form's own values, which it shows in place of the current ones.
    pub fn is_filled_in(&self) -> bool {
        self.is_submitted || self.get(UNSENT).is_some()
    }

    /// The values of a field that are not blank.
    pub fn all<'a>(&'a self, name: &str) -> Vec<&'a str> {
        let pairs = self.pairs.iter().filter(|(known, value)| known == name && !value.trim().is_empty());
        pairs.map(|(_, value)| value.as_str()).collect()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).first().copied()
    }

    /// Each file, with its name.
    pub fn uploads(&self) -> Vec<(&str, &std::sync::Arc<crate::model::ContentFile>)> {
        self.files.iter().map(|(name, upload)| (name.as_str(), &upload.file)).collect()
    }

    /// The value even if it is blank, since white space counts in a password.
    pub fn verbatim(&self, name: &str) -> Option<&str> {
        self.pairs.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub fn parsed<T: FromStr<Err = ParseError>>(&self, name: &str) -> Result<Option<T>, Problem> {
        let parsed = self.get(name).map(|text| text.trim().parse()).transpose();
        parsed.map_err(|cause| Problem::in_field(name, cause))
    }

    pub fn needed<T: FromStr<Err = ParseError>>(&self, name: &str) -> Result<T, Problem> {
        Ok(self.text(name)?.parse()?)
    }

    pub fn text(&self, name: &str) -> Result<&str, Problem> {
        self.get(name).ok_or_else(|| Problem::malformed(format_args!("this address is missing its {name}")))
    }
}

/// Browsers say where a form came from. The token is the main defence, but signing in has none yet.
pub fn check_origin(headers: &HeaderMap) -> Result<(), Problem> {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let is_same_origin = match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => site == "same-origin" || site == "none",
        (None, Some(origin)) => origin.split_once("://").map(|(_, host)| host) == text("host"),
        (None, None) => true,
    };
    if is_same_origin { Ok(()) } else { Err(Problem::forged()) }
}

/// For a form that anyone can send, and that must therefore take little memory.
pub async fn read_public_form(
    request: Request,
    has_csrf_token: impl Fn(&FormData) -> bool,
) -> Result<FormData, Problem> {
    let (head, content) = request.into_parts();
    let bytes = body::read_all_within(content, PUBLIC_FORM_BYTES_MAX).await?;
    let (form, outcome) = read_form(Request::from_parts(head, bytes.into()), 0, has_csrf_token).await;
    outcome.map(|()| form)
}

/// The fields of a form whose session has ended. Its files are discarded as they arrive.
pub async fn read_unsigned_form(request: Request, upload_bytes_max: u64) -> FormData {
    let mut form = FormData::default();
    // It is refused in any case, and only what could be read matters.
    let _ = fill(&mut form, request, upload_bytes_max, PUBLIC_FORM_BYTES_MAX, |_| false).await;
    form
}

fn too_many_uploads() -> Problem {
    let detail = "the server is receiving too many files at once; try again in a minute, or with fewer files";
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "throttled", detail)
}

/// A file is stored only after the fields before it have passed the CSRF check. The files together may total
/// `upload_bytes_max`. A form that is refused has no files, but has the fields that could be read.
pub async fn read_form(
    request: Request,
    upload_bytes_max: u64,
    has_csrf_token: impl Fn(&FormData) -> bool,
) -> (FormData, Result<(), Problem>) {
    let mut form = FormData { is_submitted: true, ..FormData::default() };
    let outcome = fill(&mut form, request, upload_bytes_max, COMMAND_BYTES, has_csrf_token).await;
    if outcome.is_err() {
        form.drop_files();
    }
    (form, outcome)
}

fn too_many_fields() -> Problem {
    Problem::malformed(format_args!("a form takes at most {FIELDS_MAX} fields"))
}

async fn fill(
    form: &mut FormData,
    request: Request,
    upload_bytes_max: u64,
    text_bytes_max: usize,
    has_csrf_token: impl Fn(&FormData) -> bool,
) -> Result<(), Problem> {
    check_origin(request.headers())?;
    let content_type = request.headers().get(header::CONTENT_TYPE);
    if content_type.is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/")) {
        if body::is_declared_over(request.body(), upload_bytes_max.saturating_add(OVERHEAD_BYTES)) {
            return Err(body::too_large(upload_bytes_max));
        }
        let parts = Multipart::from_request(request, &()).await.map_err(Problem::malformed)?;
        read_parts(form, parts, upload_bytes_max, text_bytes_max, &has_csrf_token).await?;
    } else {
        let bytes = body::read_all_within(request.into_body(), text_bytes_max).await?;
        body::check_url_encoded("the form", &bytes)?;
        form.pairs = form_urlencoded::parse(&bytes).into_owned().take(FIELDS_MAX + 1).collect();
        if form.pairs.len() > FIELDS_MAX {
            return Err(too_many_fields());
        }
        form.is_complete = true;
    }
    if has_csrf_token(form) { Ok(()) } else { Err(Problem::forged()) }
}

/// Once a file is refused, the rest are discarded, so that the fields after them are still read.
async fn read_parts(
    form: &mut FormData,
    mut parts: Multipart,
    mut file_room: u64,
    mut text_room: usize,
    has_csrf_token: impl Fn(&FormData) -> bool,
) -> Result<(), Problem> {
    let (mut refusal, mut count) = (None, 0);
    // Its own message would give only the room that was left.
    let past = |limit: u64| {
        move |problem: Problem| if problem.status == 413 { body::too_large(limit) } else { problem }
    };
    let (past_files, past_text) = (past(file_room), past(text_room as u64));
    while let Some(part) = timeout(body::TIMEOUT, parts.next_field())
        .await
        .map_err(body::too_slow)?
        .map_err(Problem::malformed)?
    {
        count += 1;
        let name = part.name().unwrap_or_default().to_owned();
        text_room = text_room.saturating_sub(name.len());
        if count > FIELDS_MAX || text_room == 0 {
            return Err(refusal.unwrap_or_else(too_many_fields));
        }
        // Browsers escape a quote in a file's name like this, and escape no percent sign.
        match part.file_name().map(|file| file.replace("%22", "\"")) {
            Some(file) if file.is_empty() => form.pairs.push((name, file)),
            Some(file) => {
                if refusal.is_none() {
                    refusal = form.make_room_for_a_file(&has_csrf_token).err();
                }
                if let Some(refusal) = &refusal {
                    form.drop_files();
                    file_room -= body::discard(part, file_room).await.map_err(|_| refusal.clone())?;
                    continue;
                }
                let upload = body::spool(part, file_room).await.map_err(past_files)?;
                file_room -= upload.file.size().map_or(0, |size| size.min(file_room));
                form.files.push((file, upload));
            }
            None => {
                let bytes = body::collect_within(part, text_room).await.map_err(past_text)?;
                text_room -= bytes.len();
                let not_text =
                    |_| Problem::malformed(format_args!("the field {} is not UTF-8", quote(&name)));
                let value = String::from_utf8(bytes).map_err(not_text)?;
                form.pairs.push((name, value));
            }
        }
    }
    form.is_complete = true;
    refusal.map_or(Ok(()), Err)
}

impl FormData {
    fn make_room_for_a_file(&mut self, has_csrf_token: impl Fn(&Self) -> bool) -> Result<(), Problem> {
        if !has_csrf_token(self) {
            return Err(Problem::forged());
        }
        if self.files.len() == FILES_MAX {
            let cause = format!("choose at most {FILES_MAX} files at a time; none of these was filed");
            return Err(Problem::in_field("files", cause));
        }
        self.descriptors.push(descriptors::reserve_form_file().ok_or_else(too_many_uploads)?);
        Ok(())
    }

    fn drop_files(&mut self) {
        self.files.clear();
        self.descriptors.clear();
    }
}
