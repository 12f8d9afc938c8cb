//! Which series takes an item: the one that was named, or that of the first filing rule that it meets.

use std::{
    cell::{OnceCell, RefCell},
    fs::File,
    io::Seek,
    path::Path,
};

use super::item::{Body, FOLDER_FIELD, Item};
use crate::{
    error::{Error, Result},
    extract::{Extracted, Extractor},
    model::{
        Attachment, Command, Day, EntryKind, EntryRef, InField,
        event::FilingRuleSet,
        filter::{Pattern, Term},
        name::{self, quote},
    },
    operations::Sender,
    query::Query,
    rules::{Principal, any_text},
    state::{AsOf, EntryIx},
};

#[derive(Clone, Default)]
pub struct Routing {
    /// The series for every item. None: the filing rules decide.
    pub into: Option<EntryRef>,
    /// For a rule that names no cycle of its own, too.
    pub period: Option<String>,
    /// A `set_filing_rule` to take as if it had been carried out. Only for a dry run.
    pub trial: Option<Command>,
}

pub struct Route<'a> {
    pub series: EntryIx,
    pub period: Option<&'a str>,
    pub rule: Option<&'a str>,
}

pub struct Router {
    routing: Routing,
    rules: Vec<FilingRuleSet>,
    extractor: RefCell<Extractor>,
}

impl Router {
    /// Refuses at once what would fail for every item.
    pub fn new(by: &Sender, routing: &Routing, program: &Path) -> Result<Self> {
        let trial = Vec::from_iter(routing.trial.iter().map(|rule| by.request(rule.clone())));
        let rules_in =
            |state: &crate::state::State| state.now().filing_rules().into_iter().cloned().collect();
        let (outcomes, rules): (_, Vec<_>) =
            by.ledger.rehearse_batch(&trial, |_, _, _, _| Ok(()), rules_in)?;
        outcomes.into_iter().collect::<Result<()>>()?;
        match &routing.into {
            Some(into) => by.view()?.query(|query| series_named(query, into).map(drop))?,
            None if rules.is_empty() => {
                refuse!(
                    Invalid,
                    field = "into",
                    "there is no filing rule yet; set one, or name the series to file into"
                )
            }
            None => {}
        }
        Ok(Self { routing: routing.clone(), rules, extractor: Extractor::new(program).into() })
    }

    pub fn route(&self, query: Query, item: &Item, day: Day) -> Result<Route<'_>> {
        let period = self.routing.period.as_deref();
        if let Some(into) = &self.routing.into {
            return Ok(Route { series: series_named(query, into)?, period, rule: None });
        }
        let text = OnceCell::new();
        for rule in self
            .rules
            .iter()
            .filter(|rule| meets_patterns(rule, item) && meets_group(query.at, rule, item, day))
        {
            let mut test = |term: &Term| self.has(item, day, term, &text);
            match rule.query.as_ref().map_or(Some(true), |filter| filter.tree.holds(&mut test)) {
                Some(false) => {}
                Some(true) => {
                    let series = series_named(query, &rule.into.into())?;
                    return Ok(Route {
                        series,
                        period: rule.period.as_deref().or(period),
                        rule: Some(&rule.name),
                    });
                }
                None => refuse!(
                    WrongState,
                    "the filing rule {} asks about its text, which cannot be read in full; set a rule that takes it \
                     first",
                    quote(&rule.name)
                ),
            }
        }
        refuse!(NotFound, "no filing rule takes it")
    }

    /// None: that turns on text that could not be read.
    fn has(&self, item: &Item, day: Day, term: &Term, text: &OnceCell<Option<Extracted>>) -> Option<bool> {
        // The name has only the beginning of a long subject.
        let names =
            [Some(item.name.as_str()), item.fields.get("subject").and_then(|subject| subject.as_str())];
        let mut names = names.into_iter().flatten();
        Some(match term {
            Term::Words(phrase) => names.any(|name| phrase.is_in(name)),
            Term::Marks(marks) => names.any(|name| marks.matches(name)),
            Term::Field(field, value) => {
                has_field(item, |name| field.matches(name), |text| value.matches(text))
            }
            Term::Filed(days) => days.contains(&day),
            Term::Text(pattern) if names.any(|name| !pattern.find_in(name).is_empty()) => true,
            Term::Text(pattern) => {
                let read = text.get_or_init(|| self.read(item).ok()).as_ref()?;
                let is_found = !pattern.find_in(&read.text).is_empty();
                return (is_found || read.gaps.is_empty()).then_some(is_found);
            }
            _ => return None,
        })
    }

    fn read(&self, item: &Item) -> std::io::Result<Extracted> {
        let mut extractor = self.extractor.borrow_mut();
        match &item.body {
            Body::Loaded(Attachment::Bytes(bytes)) => extractor.read(&mut &**bytes, item.size),
            Body::Loaded(Attachment::File(file)) => {
                (&**file).rewind().and_then(|()| extractor.read(&mut &**file, item.size))
            }
            Body::Path(path) => extractor.read(&mut File::open(path)?, item.size),
        }
    }
}

fn series_named(query: Query, entry: &EntryRef) -> Result<EntryIx, Error> {
    let series = query.viewpoint.entry(entry).in_field("into")?;
    if query.at.kind(series) != EntryKind::Series {
        refuse!(
            Invalid,
            field = "into",
            "items are filed by date into a series, and {} is not one",
            query.path(series)
        );
    }
    Ok(series)
}

fn has_field(item: &Item, is_named: impl Fn(&str) -> bool, accepts: impl Fn(&str) -> bool) -> bool {
    item.fields.iter().any(|(field, value)| is_named(field) && any_text(&value.to_string(), &accepts))
}

fn meets_patterns(rule: &FilingRuleSet, item: &Item) -> bool {
    let meets = |field: &str, pattern: &Option<String>| {
        pattern.as_deref().is_none_or(|pattern| {
            let [whole, below] = [pattern, &format!("{pattern}/*")].map(Pattern::new);
            has_field(
                item,
                |name| name == field,
                |text| whole.matches(text) || (field == FOLDER_FIELD && below.matches(text)),
            )
        })
    };
    meets(crate::model::email::MAILBOX_FIELD, &rule.mailbox)
        && meets("from", &rule.from)
        && meets(FOLDER_FIELD, &rule.folder)
}

/// Mail from someone's time in a role still counts after they have left it.
fn meets_group(now: AsOf, rule: &FilingRuleSet, item: &Item, day: Day) -> bool {
    let Some(group) = &rule.group else { return true };
    let Some((group, mailbox)) = now.find_trustee(group).zip(item.origin.mailbox.as_ref()) else {
        return false;
    };
    let zone = now.settings().timezone;
    let then = [day.plus_days(-1), day]
        .map(|day| now.state.as_of(now.state.journal.seq_at(zone.end_of(day)).min(now.seq)).on(day));
    let has_address = |at: AsOf, user| {
        at.state.trustee(user).contact(at.seq).is_some_and(|email| name::same(email, mailbox))
    };
    now.users().any(|user| {
        let is_owner_at = |at: AsOf| has_address(at, user) || has_address(now, user);
        then.into_iter().chain([now]).any(|at| is_owner_at(at) && Principal::of(at, user).is(group))
    })
}
