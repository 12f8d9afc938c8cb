//! One signed-in request for a page, or one submitted form.

use std::ops::Deref;

use axum::response::{IntoResponse, Redirect, Response};

use super::form_data::{FormData, UNSENT};
use crate::{
    ledger::Receipt,
    model::{Command, Day, EntryId, Moment, Privilege, Request, Seq, Zone},
    operations::{Intent, Sender},
    query::{View, Window},
    server::{Caller, Problem, SharedApp, client::Client},
};

pub type Answer<T> = Result<T, Problem>;
pub type Outcome = Answer<Response>;

pub const PAGE_ROWS: usize = 50;

/// The rows of the page with this number, counted from 1.
pub fn window_of_page(number: Option<&str>) -> Window {
    let page = number.and_then(|page| page.trim().parse::<u32>().ok()).unwrap_or(1).max(1);
    Window { offset: (page as usize - 1) * PAGE_ROWS, limit: PAGE_ROWS }
}

pub fn url(path: &str, parameters: &[(&str, &str)]) -> String {
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
    if query.is_empty() { path.into() } else { format!("{path}?{query}") }
}

pub struct Context {
    pub app: SharedApp,
    pub caller: Caller,
    pub client: Client,
    /// The ledger on the day that the console is turned to.
    pub view: View,
    pub as_of: Option<Day>,
    pub path: String,
    pub typed: FormData,
}

impl Deref for Context {
    type Target = FormData;
    fn deref(&self) -> &FormData {
        &self.typed
    }
}

impl Context {
    /// Whether the caller had this name at the page's moment.
    pub fn is_caller(&self, name: &str) -> bool {
        self.view.current_name(&self.caller.user).is_ok_and(|current| current == name)
    }

    /// The ledger at the end of `day`, or at the page's moment if that day is not over.
    pub fn view_through(&self, day: Day) -> Answer<View> {
        Ok(if day < self.view.day()? { self.view.at(Moment::EndOf(day))? } else { self.view.clone() })
    }

    pub fn zone(&self) -> Zone {
        self.view.settings().timezone
    }

    pub fn wants_csv(&self) -> bool {
        self.get("format") == Some("csv")
    }

    /// The rows of the page that is asked for; for a download, all.
    pub fn window(&self) -> Window {
        if self.wants_csv() { Window::ALL } else { window_of_page(self.get("turn").or(self.get("page"))) }
    }

    /// The version of a document that is asked for.
    pub fn version(&self) -> Answer<Option<usize>> {
        let number = self.get("version").map(|number| number.trim().parse()).transpose();
        number.map_err(|_| Problem::malformed("a version is a number, counted from 1"))
    }

    /// The entries that were ticked in a list.
    pub fn ticked(&self) -> Answer<Vec<EntryId>> {
        Ok(self.all("id").into_iter().map(str::parse).collect::<Result<_, _>>()?)
    }

    /// A link that keeps the console on its day.
    pub fn link(&self, path: &str, parameters: &[(&str, &str)]) -> String {
        let day = self.as_of.map(|day| day.to_string());
        url(path, &[parameters, day.as_deref().map(|day| ("as_of", day)).as_slice()].concat())
    }

    pub fn entry_link(&self, entry: impl ToString) -> String {
        self.link("/entry", &[("entry", &entry.to_string())])
    }

    /// The page with the form for `verb`.
    pub fn form_link(&self, verb: &str, parameters: &[(&str, &str)]) -> String {
        self.link("/act", &[&[("do", verb)], parameters].concat())
    }

    /// This page's own parameters, but for `except`.
    pub fn kept(&self, except: &[&str]) -> Vec<(&str, &str)> {
        let is_kept = |name: &str| {
            !except.contains(&name)
                && !["as_of", "done", "count", "left", "filed", "csrf", UNSENT].contains(&name)
        };
        let kept = self.pairs.iter().filter(|(name, value)| is_kept(name) && !value.is_empty());
        kept.map(|(name, value)| (name.as_str(), value.as_str())).collect()
    }

    /// This page from its first row, with one parameter changed.
    pub fn link_with(&self, name: &str, value: &str) -> String {
        self.link(&self.path, &[self.kept(&[name, "page", "turn"]), vec![(name, value)]].concat())
    }

    /// Goes on to a page, which says what was done, and that `left` commands were refused.
    pub fn done(&self, page: &str, receipts: &[Receipt], left: usize) -> Response {
        let (last, count) = (receipts.last().map_or(Seq::ZERO, |receipt| receipt.seq), receipts.len());
        let join = if page.contains('?') { '&' } else { '?' };
        let tag = self.caller.secret.tag(&format!("{last} {count} {left}"));
        Redirect::to(&format!("{page}{join}done={last}-{tag}&count={count}&left={left}")).into_response()
    }

    /// The last event of what the caller has just done, if [`Context::done`] made this address for them.
    pub fn just_done(&self) -> Option<Seq> {
        let (last, tag) = self.get("done")?.split_once('-')?;
        let message = format!("{last} {} {}", self.get("count")?, self.get("left")?);
        last.parse().ok().filter(|_| tag == self.caller.secret.tag(&message))
    }

    pub fn require_auditor(&self) -> Answer<()> {
        Ok(self.caller.sender.require(Privilege::ViewAudit)?)
    }

    pub fn is_auditor(&self) -> bool {
        self.caller.sender.has(Privilege::ViewAudit)
    }

    /// Whether to offer what needs this privilege. Nothing is offered on another day.
    pub fn may(&self, privilege: Privilege) -> bool {
        self.caller.sender.has(privilege) && self.as_of.is_none()
    }

    pub fn has_safeguards(&self) -> Answer<bool> {
        Ok(self.view.safeguards()?.in_force.is_some())
    }

    pub fn request(&self, command: Command) -> Request {
        self.caller.sender.request(command)
    }

    pub fn sender(&self) -> Sender {
        self.caller.sender.clone()
    }

    /// Opening a form is a dry run. Submitting it is an attempt.
    pub fn intent(&self) -> Intent {
        Intent::of(!self.is_submitted)
    }
}
