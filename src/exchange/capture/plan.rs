//! The requests that would file some items, in one state of the ledger.
//!
//! A message has up to two marks. The one for its series keeps it from being filed there twice, whichever mailboxes it
//! comes from. The one for its mailbox finds it again after the filing rules have changed.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use super::{
    item::{Body, Item},
    routing::{Route, Router},
};
use crate::{
    error::{Error, Result},
    exchange::batch::{Batch, find_marked, mark},
    model::{Command, Day, Fields, Privilege, Request, RequestKey, Seq, email::MAILBOX_FIELD, name},
    operations::{PeriodFolders, Sender},
    query::Query,
    rules::Principal,
    state::EntryIx,
};

#[derive(Clone)]
pub enum Outcome {
    Filed(Placement),
    /// An earlier capture made its record. That may have been deleted or disposed of since.
    AlreadyThere {
        is_kept: bool,
    },
    Failed(Error),
}

#[derive(Clone)]
pub struct Placement {
    pub path: String,
    pub day: Day,
    pub rule: Option<String>,
    /// Why it is filed as of today, if it is a message.
    pub undated: Option<&'static str>,
    /// The event that filed it. None in a dry run.
    pub event: Option<Seq>,
}

pub struct Step {
    pub index: usize,
    /// What becomes of the item if the requests are carried out.
    pub outcome: Outcome,
    pub requests: Vec<Request>,
    /// The request that makes its record folder, by its place in [`Plan::folders`].
    pub folder: Option<usize>,
}

/// An item that repeats an earlier one of the same plan has no step. It is planned again afterwards.
#[derive(Default)]
pub struct Plan {
    /// The last event of the state that it was made in.
    pub seq: Seq,
    pub folders: Vec<Request>,
    pub steps: Vec<Step>,
}

pub struct Planner<'a> {
    by: &'a Sender,
    query: Query<'a>,
    router: &'a Router,
    may_backdate: bool,
    plan: Plan,
    names: Batch,
    /// How many numbered names have been tried for each path.
    tried: HashMap<String, usize>,
    periods: HashMap<Option<&'a str>, PeriodFolders<'a>>,
    new_folders: HashMap<String, usize>,
}

/// The mark that does not depend on where the item goes, if it has one.
fn own_mark(item: &Item) -> Option<RequestKey> {
    let scope = if item.is_mail { name::fold(item.origin.mailbox.as_ref()?) } else { "".into() };
    Some(mark(&format!("capture\0{scope}\0{}", item.identity)))
}

impl<'a> Planner<'a> {
    pub fn new(by: &'a Sender, query: Query<'a>, router: &'a Router) -> Self {
        let user = query.at.find_trustee(&by.author.actor);
        let may_backdate =
            user.is_some_and(|user| Principal::of(query.at, user).has(Privilege::RecordsManagement));
        let (plan, names, tried, periods, new_folders) = Default::default();
        Self { by, query, router, may_backdate, plan, names, tried, periods, new_folders }
    }

    /// `apart` has the items that get a record of their own, even if their series has them from another mailbox.
    pub fn plan(mut self, items: &[(usize, &Item)], apart: &HashSet<usize>) -> Result<Plan> {
        let query = self.query;
        let zone = query.at.settings().timezone;
        let mut seen = HashSet::new();
        for &(index, item) in items {
            if seen.contains(&item.identity) {
                continue;
            }
            let day = item.day(zone, query.day());
            let step = match self.marked(own_mark(item))? {
                Some(record) => Ok(self.already_there(record)),
                None => self
                    .router
                    .route(query, item, day.unwrap_or(query.day()))
                    .and_then(|route| self.step(item, day, route, apart.contains(&index))),
            };
            seen.extend(step.as_ref().is_ok_and(|step| !step.requests.is_empty()).then_some(item.identity));
            self.plan.steps.push(match step {
                Ok(step) => Step { index, ..step },
                Err(error) if error.is_request_error() => {
                    Step { index, ..Step::only(Outcome::Failed(error)) }
                }
                Err(error) => return Err(error),
            });
        }
        Ok(Plan { seq: query.at.seq, ..self.plan })
    }

    fn marked(&self, mark: Option<RequestKey>) -> Result<Option<EntryIx>> {
        Ok(find_marked(self.query, &self.by.ledger, mark.as_slice())?.pop().flatten())
    }

    fn is_kept(&self, record: EntryIx) -> bool {
        let at = self.query.at;
        at.is_live(record) && !at.is_erased(record) && at.progress(record).ended.is_none()
    }

    fn already_there(&self, record: EntryIx) -> Step {
        Step::only(Outcome::AlreadyThere { is_kept: self.is_kept(record) })
    }

    fn request(&self, command: Command, mark: Option<RequestKey>) -> Request {
        let mut request = Request { key: mark.map(|mark| Box::new(mark.into())), ..self.by.request(command) };
        request.conditions_mut().planned_after = Some(self.query.at.seq);
        request
    }

    fn step(&mut self, item: &Item, day: Option<Day>, route: Route<'a>, is_apart: bool) -> Result<Step> {
        let at = self.query.at;
        let series_mark =
            item.is_mail.then(|| mark(&format!("capture\0{}\0{}", at.id(route.series), item.identity)));
        match (self.marked(series_mark)?, &item.origin.mailbox) {
            (None, _) => self.filing(item, day, route, series_mark),
            (Some(record), None) => Ok(self.already_there(record)),
            (Some(record), Some(mailbox))
                if !is_apart && self.is_kept(record) && at.is_within(record, route.series) =>
            {
                Ok(self.adding_mailbox(item, record, mailbox))
            }
            (Some(_), Some(_)) => self.filing(item, day, route, None),
        }
    }

    /// So that a hold on either owner covers the one record.
    fn adding_mailbox(&self, item: &Item, record: EntryIx, mailbox: &str) -> Step {
        let at = self.query.at;
        let all = match at.field(record, MAILBOX_FIELD) {
            None => mailbox.into(),
            Some(Value::Array(others)) => others.into_iter().chain([mailbox.into()]).collect(),
            Some(other) => Value::from_iter([other, mailbox.into()]),
        };
        let command = Command::SetFields {
            entry: at.id(record).into(),
            fields: Fields::from([(MAILBOX_FIELD.into(), all)]),
        };
        Step { requests: vec![self.request(command, own_mark(item))], ..self.already_there(record) }
    }

    fn filing(
        &mut self,
        item: &Item,
        day: Option<Day>,
        route: Route<'a>,
        series_mark: Option<RequestKey>,
    ) -> Result<Step> {
        let query = self.query;
        let filed = day.filter(|_| self.may_backdate);
        let periods =
            self.periods.entry(route.period).or_insert_with(|| PeriodFolders::new(query, route.period));
        let (folder, making) = periods.folder(route.series, filed, query.day())?;
        if let Some(making) = making.filter(|_| !self.new_folders.contains_key(&folder)) {
            self.new_folders.insert(folder.clone(), self.plan.folders.len());
            self.plan.folders.push(self.by.request(making));
        }
        let tried = self.tried.entry(format!("{folder}/{}", name::fold(&item.name))).or_default();
        let path = self.names.free_path(query, &folder, &item.name, tried);
        let (file, attachment) = match &item.body {
            Body::Loaded(content) => (None, Some(content.clone())),
            Body::Path(file) => (Some(file.clone()), None),
        };
        let mut marks = series_mark.into_iter().chain(own_mark(item));
        let creation = Command::CreateDocument { path: path.clone(), filed, file, text: None };
        let description = Command::SetFields { entry: path.as_str().into(), fields: item.fields.clone() };
        let requests = vec![
            Request { attachment, ..self.request(creation, marks.next()) },
            self.request(description, marks.next()),
        ];
        let undated = match day {
            None => item.is_mail.then_some("its date is missing or cannot be right"),
            Some(_) => filed.is_none().then_some("only a records manager can file by an earlier date"),
        };
        let shown = format!(
            "{}{}",
            query.path(route.series),
            path.strip_prefix(&query.address(route.series)).unwrap_or(&path)
        );
        let placement = Placement {
            path: shown,
            day: filed.unwrap_or(query.day()),
            rule: route.rule.map(Into::into),
            undated,
            event: None,
        };
        Ok(Step {
            index: 0,
            outcome: Outcome::Filed(placement),
            requests,
            folder: self.new_folders.get(&folder).copied(),
        })
    }
}

impl Step {
    fn only(outcome: Outcome) -> Self {
        Self { index: 0, outcome, requests: Vec::new(), folder: None }
    }
}
