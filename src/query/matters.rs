//! Matters: each named hold, with what has been said of it and all that it covers.

use std::collections::{BTreeMap, HashMap};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Page, Query, Summary, View, Window};
use crate::{
    error::Result,
    model::{Code, Custodian, Day, Filter, MatterFacts, Rights, Seq, name},
    rules::{Principal, RightsClass, Standing, granted},
    state::{EntryIx, Hold, MatterState},
};

/// Advice names at most this many people.
const NAMED_MAX: usize = 5;

/// A named hold. One that was placed with no matter opened is known by its first placing.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Matter {
    /// The name of its hold.
    pub hold: String,
    /// Whether it was opened and not closed, or anything carries its hold.
    pub open: bool,
    /// What it is called.
    pub title: Option<String>,
    /// The order, notice or law that requires it.
    pub authority: Option<String>,
    /// Who is responsible for it.
    pub responsible: Option<String>,
    /// When to ask whether it is still needed.
    pub review: Option<Day>,
    /// Its last opening.
    pub opened: Option<MatterEvent>,
    /// Its closing, unless it is open.
    pub closed: Option<MatterEvent>,
    /// Every record that matches this is held. Absent for a viewer who knows of the matter only by its holds.
    pub query: Option<Filter>,
    /// It holds all that is captured from their mailboxes. Left out for the same viewer.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub custodians: Vec<Custodian>,
    /// How many entries carry the hold.
    pub placements: usize,
    /// How many documents it covers, deleted ones too.
    pub documents: usize,
    /// How many of those its query keeps, though they carry no hold: new, deleted, or outside records management.
    pub claimed: usize,
    /// How many other documents its query keeps until their content is screened.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unscreened: usize,
    /// How many it keeps because their content could not be read in full, until someone holds or clears them.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unreadable: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// An event in a matter's life.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MatterEvent {
    /// The event.
    pub event: Cited,
    /// Why. Empty for a hold that was released with no matter closed.
    pub reason: String,
}

/// What the viewer may know of the placings of one hold.
#[derive(Default)]
struct Placings<'a> {
    carriers: Vec<EntryIx>,
    first: Option<(EntryIx, &'a Hold)>,
    last_change: Seq,
}

impl Matter {
    /// Whether it holds new records by itself.
    #[cfg(feature = "server")]
    pub(crate) fn is_standing(&self) -> bool {
        self.query.is_some() || !self.custodians.is_empty()
    }

    pub(crate) fn custodians_in_words(&self) -> Option<String> {
        let people = Vec::from_iter(self.custodians.iter().map(ToString::to_string));
        (!people.is_empty()).then(|| people.join(", "))
    }

    /// Says what its standing query could not judge, if there is any such content.
    pub(crate) fn screening_gap(&self) -> Option<String> {
        let parts = [(self.unscreened, "not screened yet"), (self.unreadable, "not readable in full")];
        let parts = parts.into_iter().filter(|(documents, _)| *documents > 0);
        let parts = Vec::from_iter(
            parts.map(|(documents, state)| format!("{} {state}", name::count(documents, "document"))),
        );
        (!parts.is_empty()).then(|| parts.join(", and "))
    }
}

impl View {
    /// Every matter, open or closed, in the order of their holds' names.
    pub fn matters(&self) -> Result<Vec<Matter>> {
        self.query(|query| Ok(query.matters(None)))
    }

    /// How many of those are open. It does not look at what they cover.
    #[cfg(feature = "server")]
    pub(crate) fn count_open_matters(&self) -> Result<usize> {
        self.query(|query| {
            let is_open = |(key, placings): &(String, Placings)| {
                !placings.carriers.is_empty()
                    || query.at.matter(key).is_some_and(|(_, matter)| matter.is_open())
            };
            Ok(query.placings(None).into_iter().filter(is_open).count())
        })
    }

    /// The matter of the hold with this name.
    pub fn matter(&self, hold: &str) -> Result<Matter> {
        self.query(|query| query.matter(hold))
    }

    /// All that a matter covers, with deleted records and those that its standing query claims. Parents come first.
    pub fn covered(&self, hold: &str, window: Window) -> Result<Page<Summary>> {
        self.query(|query| Ok(query.page(window, query.covered_by(hold)?)))
    }
}

impl<'a> Query<'a> {
    pub fn matter(self, hold: &str) -> Result<Matter> {
        self.check_hold_name(hold)?;
        let absent = || Code::NotFound.because(format!("there was no hold {} yet", name::quote(hold)));
        Ok(self.matters(Some(hold)).pop().ok_or_else(absent)?)
    }

    pub fn matters(self, only: Option<&str>) -> Vec<Matter> {
        self.placings(only).iter().map(|(key, placings)| self.describe_matter(key, placings)).collect()
    }

    /// By the folded name of each matter that the viewer may know of.
    fn placings(self, only: Option<&str>) -> BTreeMap<String, Placings<'a>> {
        let at = self.at;
        let only = only.map(name::fold);
        let mut all = BTreeMap::<String, Placings>::new();
        let is_wanted = |key: &str| only.as_ref().is_none_or(|only| only == key);
        for entry in at.state.ever_held() {
            let histories = at.lifecycle(entry).into_iter().flat_map(|life| life.holds.histories());
            for (key, history) in histories.filter(|(key, _)| is_wanted(key) && self.may_know_hold(entry)) {
                let events = history.until(at.seq);
                let (Some((_, first)), Some((last_change, now))) = (events.first(), events.last()) else {
                    continue;
                };
                let placings = all.entry(key.clone()).or_default();
                placings.carriers.extend(now.as_ref().map(|_| entry));
                let firsts = placings.first.into_iter().chain(first.as_ref().map(|hold| (entry, hold)));
                placings.first = firsts.min_by_key(|(_, hold)| hold.placed);
                placings.last_change = placings.last_change.max(*last_change);
            }
        }
        let opened = at.state.catalog.matters.each(at.seq).filter(|(_, matter)| self.may_know_matter(matter));
        for key in opened.map(|(hold, _)| name::fold(hold)).filter(|key| is_wanted(key)) {
            all.entry(key.into()).or_default();
        }
        all
    }

    fn describe_matter(self, key: &str, placings: &Placings) -> Matter {
        let (at, none) = (self.at, MatterState::default());
        let (hold, state) =
            at.matter(key).unwrap_or((placings.first.map_or(key, |(_, first)| &first.name), &none));
        let event_with =
            |seq: Seq, reason: &str| MatterEvent { event: self.cite(seq), reason: reason.into() };
        let given =
            |event: &Option<(Seq, String)>| event.as_ref().map(|(seq, reason)| event_with(*seq, reason));
        let open = state.is_open() || !placings.carriers.is_empty();
        let closed = given(&state.closed).filter(|closed| closed.event.seq > placings.last_change);
        let is_topmost = |on: &&EntryIx| {
            at.lineage(**on).skip(1).all(|above| placings.carriers.binary_search(&above).is_err())
        };
        let held: usize =
            placings.carriers.iter().filter(is_topmost).map(|on| self.documents_covered(*on)).sum();
        let claimed = self.claimed_by(hold).len();
        let undecided = self.undecided_by(hold);
        let unreadable = undecided.iter().filter_map(|(_, undecided)| undecided.failure()).count();
        let known = if self.may_know_matter(state) { state } else { &none };
        let MatterFacts { title, authority, responsible, review } = state.facts.clone();
        Matter {
            hold: hold.into(),
            open,
            title,
            authority,
            responsible,
            review,
            opened: given(&state.opened)
                .or(placings.first.map(|(on, first)| event_with(first.placed, at.reason(on, &first.reason)))),
            closed: (!open).then(|| closed.unwrap_or_else(|| event_with(placings.last_change, ""))),
            query: known.query.clone(),
            custodians: known.custodians.clone(),
            placements: placings.carriers.len(),
            documents: held + claimed,
            claimed,
            unscreened: undecided.len() - unreadable,
            unreadable,
        }
    }

    /// "ask ann or bo": the users who are `eligible`, and have the rights that each entry needs. Only an auditor may
    /// know other users' rights, so anyone else is told of `someone`.
    pub fn whom_to_ask(
        self,
        needs: impl Iterator<Item = (EntryIx, Rights)>,
        eligible: impl Fn(&Principal) -> bool,
        someone: &str,
    ) -> String {
        if !self.is_auditor() {
            return format!("ask {someone}");
        }
        let at = self.at.state.now();
        let classes: HashMap<_, _> =
            needs.map(|(entry, rights)| ((RightsClass::of(at, entry), rights), entry)).collect();
        let is_able = |user: &Principal| {
            eligible(user)
                && classes.iter().all(|((_, rights), entry)| (*rights - granted(at, user, *entry)).is_empty())
        };
        let able = at.users().map(|user| Principal::of(at, user)).filter(is_able);
        let names: Vec<_> = able.take(NAMED_MAX).map(|user| at.trustee_name(user.trustee)).collect();
        match names.is_empty() {
            true => format!("this needs {someone}, and there is none; ask an administrator for the rights"),
            false => format!("ask {}", names.join(" or ")),
        }
    }

    /// The documents that the matter's standing query keeps, and its hold does not cover. Oldest first.
    pub fn claimed_by(self, hold: &str) -> Vec<EntryIx> {
        if self.at.matter(hold).is_none_or(|(_, matter)| matter.standing.is_none()) {
            return Vec::new();
        }
        let standing = Standing::of(self.at).only(hold);
        // That a record matches says something of its fields.
        let is_claimed =
            |entry: &EntryIx| standing.claims(*entry).next().is_some() && self.may_know_hold(*entry);
        self.at.state.all_entries().filter(is_claimed).collect()
    }
}
