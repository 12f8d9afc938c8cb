//! Whether an entry matches a query.

use std::{borrow::Cow, convert::Infallible};

use serde_json::Value;

use super::Viewpoint;
use crate::{
    model::{
        Code, Day, Filter, Refusal, Restriction, Right,
        filter::{Pattern, Term, Tree},
        name::names_in,
    },
    state::{AsOf, EntryIx, TrusteeIx},
};

/// A query whose paths and users have been looked up.
#[derive(Clone)]
pub struct Matcher<'a>(Tree<Test<'a>>);

#[derive(Clone)]
enum Test<'a> {
    /// In order.
    Under(Vec<EntryIx>),
    /// Those, or whatever the path names at the moment of the test.
    UnderAsNamed(Vec<EntryIx>, &'a str),
    By(Vec<TrusteeIx>),
    Plain(&'a Term),
}

/// Gives the day of an entry's next step.
pub type DueOn<'d> = &'d mut dyn FnMut(EntryIx) -> Option<Day>;

/// Gives the names of the matters whose standing queries claim an entry.
pub type ClaimsOn<'c> = &'c dyn Fn(EntryIx) -> Vec<String>;

impl<'a> Matcher<'a> {
    /// Refuses an unknown path or user: a typo would otherwise match nothing, or everything.
    pub fn new(viewpoint: Viewpoint, filter: &'a Filter) -> Result<Self, Refusal> {
        let bind = |term: &'a Term| {
            let test = Test::of(&[viewpoint], term);
            let absent = match (term, &test) {
                (Term::Under(path), Test::Under(found)) if found.is_empty() => viewpoint.entry_at(path).err(),
                (Term::By(user), Test::By(found)) if found.is_empty() => viewpoint.user(user).err(),
                _ => None,
            };
            match absent {
                Some(absent) => refuse!(NotFound, field = "query", "in the query: {}", absent.reason()),
                None => Ok::<_, Refusal>(test),
            }
        };
        let mut tree = filter.tree.try_map(&bind)?;
        tree.order_by(&Test::cost);
        Ok(Self(tree))
    }

    /// A path stands for what it named at any of the moments, so that renaming does not end a match.
    pub fn across(moments: &[AsOf], filter: &'a Filter) -> Self {
        let viewpoints: Vec<_> = moments.iter().copied().map(Viewpoint::open).collect();
        let Ok(tree) = filter.tree.try_map(&|term| Ok::<_, Infallible>(Test::of(&viewpoints, term)));
        Self(tree)
    }

    /// A path stands for what it named at `since`, and for what it names at whichever moment is tested.
    pub fn as_named(since: AsOf, filter: &'a Filter) -> Self {
        let bind = |term: &'a Term| match (term, Test::of(&[Viewpoint::open(since)], term)) {
            (Term::Under(path), Test::Under(tops)) => Test::UnderAsNamed(tops, path),
            (_, test) => test,
        };
        let Ok(tree) = filter.tree.try_map(&|term| Ok::<_, Infallible>(bind(term)));
        Self(tree)
    }

    /// Entries below which every match must lie, if the query names such.
    pub fn tops(&self) -> Option<&[EntryIx]> {
        let parts = if let Tree::All(parts) = &self.0 { parts } else { std::slice::from_ref(&self.0) };
        parts
            .iter()
            .find_map(|part| if let Tree::Leaf(Test::Under(tops)) = part { Some(&tops[..]) } else { None })
    }

    /// An entry does not match if the answer turns on something that the viewer may not read.
    pub fn matches(&self, viewpoint: Viewpoint, entry: EntryIx, due: DueOn) -> bool {
        self.matches_with_claims(viewpoint, entry, due, &|_| Vec::new())
    }

    /// The same, where `hold:` also matches what that matter claims.
    pub fn matches_with_claims(
        &self,
        viewpoint: Viewpoint,
        entry: EntryIx,
        due: DueOn,
        claims: ClaimsOn,
    ) -> bool {
        let mut holds =
            |viewpoint| self.0.holds(&mut |test| test.holds(viewpoint, entry, due, claims)) == Some(true);
        // Rights cost more than the rest, and can only take a match away.
        holds(Viewpoint::open(viewpoint.at))
            && (viewpoint.viewer.is_none() || (viewpoint.can_see(entry) && holds(viewpoint)))
    }
}

impl<'a> Test<'a> {
    fn of(viewpoints: &[Viewpoint], term: &'a Term) -> Self {
        match term {
            Term::Under(path) => {
                let mut tops: Vec<_> =
                    viewpoints.iter().flat_map(|viewpoint| entries_at(*viewpoint, path)).collect();
                tops.sort_unstable();
                tops.dedup();
                Self::Under(tops)
            }
            Term::By(user) => {
                Self::By(viewpoints.iter().flat_map(|viewpoint| users_named(viewpoint.at, user)).collect())
            }
            _ => Self::Plain(term),
        }
    }

    fn cost(&self) -> usize {
        match self {
            Self::Plain(Term::Kind(_) | Term::Filed(_) | Term::Deleted) => 1,
            Self::Plain(Term::Words(_) | Term::Marks(_)) => 4,
            Self::Plain(Term::Due(_)) => 8,
            _ => 2,
        }
    }

    fn holds(&self, viewpoint: Viewpoint, entry: EntryIx, due: DueOn, claims: ClaimsOn) -> Option<bool> {
        let at = viewpoint.at;
        let is_below =
            |tops: &[EntryIx]| at.lineage(entry).skip(1).any(|above| tops.binary_search(&above).is_ok());
        let term = match self {
            Self::Under(tops) => return Some(is_below(tops)),
            Self::UnderAsNamed(tops, path) => return Some(is_below(tops) || stands_below(at, path, entry)),
            Self::By(users) => {
                return Some(users.contains(&at.state.journal.stamp(at.node(entry).created()).actor));
            }
            Self::Plain(term) => term,
        };
        let readable = || viewpoint.may(Right::Read, entry).then(|| at.metadata(entry));
        let is_named = |accepts: &dyn Fn(&str) -> bool| {
            let title = || {
                Some(
                    readable()?
                        .and_then(|metadata| metadata.fields.get(at.seq, "title"))
                        .is_some_and(|title| any_text(title, accepts)),
                )
            };
            if accepts(at.name(entry)) { Some(true) } else { title() }
        };
        Some(match term {
            Term::Words(phrase) => is_named(&|text| phrase.is_in(text))?,
            Term::Marks(marks) => is_named(&|text| marks.matches(text))?,
            Term::Field(field, value) => readable()?.is_some_and(|metadata| {
                metadata
                    .fields
                    .at(at.seq)
                    .any(|(name, json, _)| field.matches(name) && any_text(json, |text| value.matches(text)))
            }),
            Term::Tag(tag) => readable()?
                .is_some_and(|metadata| metadata.tags.at(at.seq).any(|(name, ..)| tag.matches(name))),
            Term::Kind(kind) => at.kind(entry) == *kind,
            Term::Record => at.is_document(entry) && at.folder_of_record(entry).is_some(),
            Term::Filed(days) => days.contains(&at.filed(entry)),
            Term::Dated(days) if days.contains(&at.filed(entry)) => true,
            Term::Dated(days) => {
                readable()?.is_some() && viewpoint.given_date(entry).is_some_and(|day| days.contains(&day))
            }
            Term::Hold(wanted) => {
                let is_known = |on| viewpoint.may_know_hold(on);
                let claims = claims(entry);
                let placed = || at.holds(entry).map(|(on, hold)| (on, &hold.name));
                let holds = || placed().chain(claims.iter().map(|hold| (entry, hold)));
                let is_held = holds().any(|(on, hold)| wanted.matches(hold) && is_known(on));
                (is_held || holds().all(|(on, _)| is_known(on))).then_some(is_held)?
            }
            Term::Is(Restriction::Disposed) if !at.is_live(entry) => false,
            Term::Is(restriction) => at.restrictions(entry).contains(*restriction),
            Term::Deleted => !at.is_live(entry),
            Term::Due(days) => due(entry).is_some_and(|day| days.contains(&day)),
            Term::Under(_) | Term::By(_) => false,
        })
    }
}

/// The query with a UUID for each path that has a sealed name in it, so that it can be logged.
pub fn without_sealed_names(viewpoint: Viewpoint, filter: &Filter) -> Result<Filter, Refusal> {
    let at = viewpoint.at;
    let is_sealed = |top: &EntryIx| {
        at.lineage(*top).any(|step| at.place(step).is_some_and(|place| place.has_sealed_name()))
    };
    let by_id = |path: &str| match entries_at(viewpoint, path).as_slice() {
        // A pattern is the user's own text, and must go on finding what is filed later.
        [top] if is_sealed(top) && !path.contains('*') => Some(at.id(*top).to_string()),
        _ => None,
    };
    filter.with_paths(by_id).map_err(|cause| Code::Invalid.because(cause.to_string()))
}

/// Whether a field's value, or one in its list, is such a text.
pub fn any_text(json: &str, mut accepts: impl FnMut(&str) -> bool) -> bool {
    if let Some(text) = json
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|text| memchr::memchr(b'\\', text.as_bytes()).is_none())
    {
        return accepts(text);
    }
    let value = serde_json::from_str::<Value>(json).unwrap_or_default();
    let items = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
    items
        .iter()
        .any(|item| accepts(&item.as_str().map_or_else(|| Cow::Owned(item.to_string()), Cow::Borrowed)))
}

fn entries_at(viewpoint: Viewpoint, path: &str) -> Vec<EntryIx> {
    let (at, (start, below)) = (viewpoint.at, viewpoint.start_of(path));
    let step = |parents: Vec<EntryIx>, name: &str| {
        let pattern = Pattern::new(name);
        let children = |parent: EntryIx| match pattern.literal().and_then(|_| at.child(parent, name)) {
            Some(child) => vec![child],
            None => at
                .children(parent)
                .filter(|child| pattern.matches(at.name(*child)) && viewpoint.can_see(*child))
                .collect(),
        };
        parents.into_iter().flat_map(children).collect()
    };
    let mut found = names_in(below).fold(vec![start], step);
    found.retain(|top| *top == EntryIx::ROOT || viewpoint.can_see(*top));
    found
}

/// Whether the entry is below one of [`entries_at`]. It looks at no other branch of the tree.
fn stands_below(at: AsOf, path: &str, entry: EntryIx) -> bool {
    let (start, below) = Viewpoint::open(at).start_of(path);
    let above = Vec::from_iter(at.lineage(entry).skip(1));
    let mut down = above.into_iter().rev().skip_while(|step| *step != start);
    let top = down.next();
    let is_named = |parent, name: &str| {
        let (pattern, step) = (Pattern::new(name), down.next()?);
        match pattern.literal().and_then(|_| at.child(parent, name)) {
            Some(child) => child == step,
            None => at.is_live(step) && pattern.matches(at.name(step)),
        }
        .then_some(step)
    };
    top.and_then(|top| names_in(below).try_fold(top, is_named)).is_some()
}

/// By any name that they have had.
fn users_named(at: AsOf, name: &str) -> Vec<TrusteeIx> {
    let pattern = Pattern::new(name);
    let accepts = |user: &TrusteeIx| {
        at.state.trustee(*user).names.until(at.state.seq()).iter().any(|(_, had)| pattern.matches(had))
    };
    at.users().filter(accepts).collect()
}
