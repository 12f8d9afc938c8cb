//! Setting the console's cookies.

use cookie::{Cookie, SameSite, time::Duration};

use crate::server::client::Client;

/// The value of a `Set-Cookie` header. With no seconds, it removes the cookie.
pub fn set_cookie(client: Client, name: &str, value: &str, seconds: i64) -> String {
    let cookie = Cookie::build((name, value)).path("/").max_age(Duration::seconds(seconds));
    cookie.http_only(true).same_site(SameSite::Lax).secure(client.uses_tls).to_string()
}
