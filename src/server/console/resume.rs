//! Going back to a page, or to a form as it was filled in, after a sign-in or an error.
//!
//! What was typed travels in the address, so the server remembers nothing. It fills in a form only if the address has
//! the secret of a cookie, or anyone's link could pose as the user's own unsent work.

use axum::{
    extract::Request,
    http::{HeaderMap, header},
    response::{AppendHeaders, IntoResponse, Redirect, Response},
};

use super::{
    context::url,
    cookies::set_cookie,
    form_data::{FormData, UNSENT, read_unsigned_form},
};
use crate::server::{SharedApp, client::Client, cookie, new_secret};

const UNSENT_COOKIE: &str = "recordkeep_unsent";
const UNSENT_SECONDS: i64 = 12 * 3600;
/// A sign-on keeps the address in a cookie, which takes 4 KiB in base64.
const ADDRESS_BYTES_MAX: usize = 2_900;
/// The other forms carry a password or a whole table.
const RESTORABLE: [&str; 3] = ["/act", "/file", "/list"];

/// The address, if it is one of this site's. Browsers drop control characters, and read a backslash as a slash.
pub fn own_address(address: Option<&str>) -> Option<&str> {
    address.filter(|address| {
        let is_plain = address.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        is_plain
            && address.starts_with('/')
            && !address.starts_with("//")
            && address.len() <= ADDRESS_BYTES_MAX
    })
}

/// Lets this browser open an unsent form again.
pub struct Ticket {
    secret: String,
    client: Client,
}

impl Ticket {
    /// The browser's own, if it has one, since another tab may be using it.
    pub fn of(request: &Request) -> Self {
        let secret = cookie(request.headers(), UNSENT_COOKIE).or_else(|| new_secret().ok());
        Self { secret: secret.unwrap_or_default(), client: Client::of(request.extensions()) }
    }

    /// The form's page, with what was typed if that can be kept. None: not even the page is known.
    pub fn address(&self, path: &str, typed: &FormData) -> Option<String> {
        if !RESTORABLE.contains(&path) {
            return Some(url(path, typed.get("tab").map(|tab| ("tab", tab)).as_slice()));
        }
        let pairs = typed.pairs.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let kept = pairs.filter(|(name, value)| !value.is_empty() && !["csrf", "digest"].contains(name));
        let address = url(path, &Vec::from_iter(kept.chain([(UNSENT, self.secret.as_str())])));
        // Part of a form could mean something else: with its ticks left out, it is about every row.
        let is_whole = typed.is_complete && own_address(Some(&address)).is_some();
        if is_whole { Some(address) } else { (path == "/file").then(|| path.into()) }
    }

    pub fn given_with(&self, response: impl IntoResponse) -> Response {
        let cookie = set_cookie(self.client, UNSENT_COOKIE, &self.secret, UNSENT_SECONDS);
        (AppendHeaders([(header::SET_COOKIE, cookie)]), response).into_response()
    }
}

/// Removes the mark of an unsent form from an address that this browser was not given.
pub fn check_ticket(headers: &HeaderMap, typed: &mut FormData) {
    let secret = cookie(headers, UNSENT_COOKIE);
    typed.pairs.retain(|(name, value)| name != UNSENT || secret.as_ref() == Some(value));
}

/// Answers a request that has no session. Signing in then leads back to its page.
pub async fn to_sign_in(app: &SharedApp, request: Request) -> Response {
    if request.method().is_safe() {
        let address = request.uri().path_and_query().map(|address| address.as_str());
        let next = own_address(address).filter(|address| *address != "/").map(|address| ("next", address));
        return Redirect::to(&url("/sign-in", next.as_slice())).into_response();
    }
    let (ticket, path) = (Ticket::of(&request), request.uri().path().to_owned());
    let typed = read_unsigned_form(request, app.config.upload_bytes_max).await;
    let next = ticket.address(&path, &typed).unwrap_or("/".into());
    let lost = if path == "/file" { "files" } else { "form" };
    ticket.given_with(Redirect::to(&url("/sign-in", &[("next", &next), ("lost", lost)])))
}
