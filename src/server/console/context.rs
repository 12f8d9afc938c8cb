//! One signed-in request for a page, or one submitted form.

use axum::response::Response;

use super::form_data::Pairs;
use crate::{
    model::{Command, Day, EntryId, ParseError, Privilege, Zone},
    query::{View, Window},
    server::{Caller, Problem, Shared, body::Upload, client::Client},
};

pub type Outcome = Result<Response, Problem>;

pub const PAGE_ROWS: usize = 50;

pub struct Context {
    pub app: Shared,
    pub caller: Caller,
    pub client: Client,
    /// The ledger on the day that the console is turned to.
    pub view: View,
    pub as_of: Option<Day>,
    pub path: String,
    /// The query's parameters; after them, a form's fields.
    pub fields: Pairs,
    pub upload: Option<(String, Upload)>,
}

impl Context {
    /// A field, unless it is missing or blank.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.fields
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, value)| value.as_str())
            .filter(|value| !value.trim().is_empty())
    }

    pub fn parsed<T: std::str::FromStr<Err = ParseError>>(&self, name: &str) -> Result<Option<T>, Problem> {
        Ok(self.get(name).map(str::parse).transpose()?)
    }

    pub fn needed<T: std::str::FromStr<Err = ParseError>>(&self, name: &str) -> Result<T, Problem> {
        self.parsed(name)?.ok_or_else(|| Problem::malformed(format_args!("`{name}` is missing")))
    }

    /// Whether the caller had this name at the page's moment.
    pub fn is_caller(&self, name: &str) -> bool {
        self.view.proper_name(&self.caller.user).is_ok_and(|own| own == name)
    }

    pub fn zone(&self) -> Zone {
        self.view.settings().timezone
    }

    /// The rows that the parameter `name` pages to.
    pub fn window(&self, name: &str, rows: usize) -> Window {
        let page = self.get(name).and_then(|page| page.parse::<u32>().ok()).unwrap_or(1).max(1);
        Window { offset: (page as usize - 1) * rows, limit: rows }
    }

    /// A link that keeps the console on its day.
    pub fn link(&self, path: &str, parameters: &[(&str, &str)]) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(parameters).extend_pairs(self.as_of.map(|day| ("as_of", day.to_string())));
        Some(query.finish())
            .filter(|query| !query.is_empty())
            .map_or(path.into(), |query| format!("{path}?{query}"))
    }

    pub fn entry_link(&self, id: EntryId) -> String {
        self.link("/entry", &[("entry", &id.to_string())])
    }

    /// This page's own parameters, but for `except`.
    pub fn kept(&self, except: &str) -> Vec<(&str, &str)> {
        let is_kept =
            |name: &str| ![except, "as_of", "done", "csrf"].contains(&name) && self.upload.is_none();
        self.fields
            .iter()
            .filter(|(name, _)| is_kept(name))
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .collect()
    }

    /// This page, with one parameter changed.
    pub fn link_with(&self, name: &str, value: &str) -> String {
        self.link(&self.path, &[self.kept(name), vec![(name, value)]].concat())
    }

    /// The page that a form asks to return to. A redirect must not lead off this site.
    pub fn back(&self) -> Option<&str> {
        let is_plain = |link: &str| link.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        self.get("back").filter(|link| link.starts_with('/') && !link.starts_with("//") && is_plain(link))
    }

    pub fn is_auditor(&self) -> bool {
        self.caller.has(Privilege::ViewAudit)
    }

    pub fn request(&self, command: Command) -> crate::model::Request {
        crate::model::Request::new(&self.caller.user, command).confined()
    }
}
