//! Reads a submitted form.

use axum::{
    extract::{FromRequest, Multipart, Request},
    http::{HeaderMap, header},
};
use tokio::time::timeout;

use crate::server::{
    Problem,
    body::{self, Upload},
};

pub type Pairs = Vec<(String, String)>;

const FORM_FIELDS_MAX: usize = 100;

/// Browsers say where a form came from. The token is the main defence, but signing in has none yet.
pub fn check_origin(headers: &HeaderMap) -> Result<(), Problem> {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let is_own = match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => site == "same-origin" || site == "none",
        (None, Some(origin)) => origin.split_once("://").map(|(_, host)| host) == text("host"),
        (None, None) => true,
    };
    if is_own { Ok(()) } else { Err(Problem::forged()) }
}

/// A file is taken in only after the fields before it have shown the form to be the console's own.
pub async fn read_form(
    request: Request,
    upload_bytes_max: u64,
    is_meant: impl Fn(&Pairs) -> bool,
) -> Result<(Pairs, Option<(String, Upload)>), Problem> {
    let (mut fields, mut upload) = (Pairs::new(), None);
    if request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/"))
    {
        let mut parts = Multipart::from_request(request, &()).await.map_err(Problem::malformed)?;
        for _ in 0..FORM_FIELDS_MAX {
            let Some(part) = timeout(body::PATIENCE, parts.next_field())
                .await
                .map_err(body::too_slow)?
                .map_err(Problem::malformed)?
            else {
                break;
            };
            match (part.name().unwrap_or_default().to_owned(), part.file_name().map(String::from)) {
                (_, Some(name)) if name.is_empty() => {}
                (_, Some(_)) if !is_meant(&fields) || upload.is_some() => return Err(Problem::forged()),
                (_, Some(name)) => upload = Some((name, body::spool(part, upload_bytes_max).await?)),
                (name, None) => fields.push((
                    name,
                    String::from_utf8_lossy(&body::gather(part, crate::model::limits::TEXT_BYTES).await?)
                        .into(),
                )),
            }
        }
    } else {
        fields = form_urlencoded::parse(&body::whole(request.into_body()).await?)
            .into_owned()
            .take(FORM_FIELDS_MAX)
            .collect();
    }
    if is_meant(&fields) { Ok((fields, upload)) } else { Err(Problem::forged()) }
}
