//! Whether an entry matches a query.

use std::{borrow::Cow, convert::Infallible, iter::once_with};

use serde_json::Value;

use super::{Viewpoint, custody::place_holder};
use crate::{
    model::{
        Code, Day, Filter, Refusal, Restriction, Right, Seq,
        filter::{Pattern, Term, TextPattern, Tree, any_true},
        name::names_in,
    },
    state::{AsOf, EntryIx, TrusteeIx},
};

/// A query whose paths and users have been looked up.
#[derive(Clone)]
pub struct Matcher<'a> {
    tree: Tree<Test<'a>>,
    has_text: bool,
    names_a_hold: bool,
}

#[derive(Clone)]
enum Test<'a> {
    /// In order.
    Under(Vec<EntryIx>, &'a str),
    /// Those, or whatever the path names at the moment of the test.
    UnderAsNamed(Vec<EntryIx>, &'a str),
    By(Vec<TrusteeIx>),
    Owner(Vec<TrusteeIx>),
    /// With its number among the query's `text:` terms.
    Text(&'a TextPattern, usize),
    Plain(&'a Term),
}

/// What some terms need to know besides the state. `()` knows none of it.
pub trait Facts {
    /// The day of the entry's next step.
    fn due(&self, _: EntryIx) -> Option<Day> {
        None
    }

    /// The names of the matters whose standing queries claim the entry.
    fn claims(&self, _: EntryIx) -> Vec<String> {
        Vec::new()
    }

    /// Whether a version of the document's content has the `text:` term of this number. None: that is not known.
    fn has_text(&self, _: EntryIx, _version: Seq, _term: usize) -> Option<bool> {
        None
    }

    fn is_unindexed(&self, _: EntryIx) -> bool {
        false
    }

    fn is_unreadable(&self, _: EntryIx) -> bool {
        false
    }

    /// A shortcut: true only if the viewer may browse the entry, and read it and its content.
    fn is_open_to_viewer(&self, _: EntryIx) -> bool {
        false
    }
}

impl Facts for () {}

impl<'a> Matcher<'a> {
    /// Refuses an unknown path or user: a typo would otherwise match nothing, or everything.
    pub fn new(viewpoint: Viewpoint, filter: &'a Filter) -> Result<Self, Refusal> {
        let mut matcher = Self::bound(filter, |term| {
            let test = Test::of(&[viewpoint], filter, term);
            let absent = match (term, &test) {
                (_, Test::Under(found, path)) if found.is_empty() => viewpoint.entry_at(path).err(),
                (Term::By(user), Test::By(found)) if found.is_empty() => viewpoint.user(user).err(),
                (Term::Owner(group), Test::Owner(found)) if found.is_empty() => {
                    viewpoint.trustee(group).err()
                }
                _ => None,
            };
            match absent {
                Some(absent) => refuse!(NotFound, field = "query", "in the query: {}", absent.reason()),
                None => Ok::<_, Refusal>(test),
            }
        })?;
        matcher.tree.order_by(&Test::cost);
        Ok(matcher)
    }

    /// A path stands for what it named at any of the moments, so that renaming does not end a match.
    pub fn across(moments: &[AsOf], filter: &'a Filter) -> Self {
        let viewpoints: Vec<_> = moments.iter().copied().map(Viewpoint::open).collect();
        let Ok(matcher) =
            Self::bound(filter, |term| Ok::<_, Infallible>(Test::of(&viewpoints, filter, term)));
        matcher
    }

    /// A path stands for what it named at `since`, and for what it names at whichever moment is tested.
    pub fn as_named(since: AsOf, filter: &'a Filter) -> Self {
        let bind = |term: &'a Term| match Test::of(&[Viewpoint::open(since)], filter, term) {
            Test::Under(tops, path) => Test::UnderAsNamed(tops, path),
            test => test,
        };
        let Ok(matcher) = Self::bound(filter, |term| Ok::<_, Infallible>(bind(term)));
        matcher
    }

    fn bound<E>(filter: &'a Filter, bind: impl Fn(&'a Term) -> Result<Test<'a>, E>) -> Result<Self, E> {
        let names_a_hold = filter.has(|term| matches!(term, Term::Hold(_)));
        Ok(Self { tree: filter.tree.try_map(&bind)?, has_text: filter.has_text(), names_a_hold })
    }

    /// Entries below which every match must lie, if the query names such.
    pub fn tops(&self) -> Option<&[EntryIx]> {
        let parts = if let Tree::All(parts) = &self.tree { parts } else { std::slice::from_ref(&self.tree) };
        parts
            .iter()
            .find_map(|part| if let Tree::Leaf(Test::Under(tops, _)) = part { Some(&tops[..]) } else { None })
    }

    /// Whether the entry matches, in any of its versions. It does not if the answer turns on something that the viewer
    /// may not read. None: it turns on content whose text is not known.
    pub fn matches(&self, viewpoint: Viewpoint, entry: EntryIx, facts: &impl Facts) -> Option<bool> {
        // Rights cost more than the rest, and can only take a match away.
        let open = self.in_any_version(Viewpoint::open(viewpoint.at), entry, facts);
        match open {
            Some(false) => open,
            _ if viewpoint.viewer.is_none() || (!self.names_a_hold && facts.is_open_to_viewer(entry)) => open,
            _ if !viewpoint.can_see(entry) => Some(false),
            Some(true) => Some(self.in_any_version(viewpoint, entry, facts) == Some(true)),
            None => (!viewpoint.may_read_content(entry)).then_some(false),
        }
    }

    /// Whether `step`, which is the document or is above it, matches on its behalf. A folder has no content, so a
    /// negated `text:` term is put to the document: otherwise the folder would cover just what the query leaves out.
    pub fn covers(&self, at: AsOf, step: EntryIx, document: EntryIx, facts: &impl Facts) -> Option<bool> {
        let viewpoint = Viewpoint::open(at);
        if step == document || !self.has_text {
            return self.in_any_version(viewpoint, step, facts);
        }
        let in_version = |version| {
            self.tree.holds_signed(false, &mut |test, is_negated| match test {
                Test::Text(..) if is_negated => test.holds(viewpoint, document, version, facts),
                _ => test.holds(viewpoint, step, None, facts),
            })
        };
        any_true(at.versions(document).map(Some).chain(at.is_paper(document).then_some(None)).map(in_version))
    }

    fn in_any_version(&self, viewpoint: Viewpoint, entry: EntryIx, facts: &impl Facts) -> Option<bool> {
        if !self.has_text || viewpoint.at.is_paper(entry) {
            return self.in_version(viewpoint, entry, None, facts);
        }
        any_true(
            viewpoint
                .at
                .versions(entry)
                .map(|version| self.in_version(viewpoint, entry, Some(version), facts)),
        )
    }

    /// `version` is the event that made it. None stands for no content.
    pub fn in_version(
        &self,
        viewpoint: Viewpoint,
        entry: EntryIx,
        version: Option<Seq>,
        facts: &impl Facts,
    ) -> Option<bool> {
        self.tree.holds(&mut |test| test.holds(viewpoint, entry, version, facts))
    }

    /// For a document whose sealed details are hidden: whether it matches or may match, whatever those say.
    pub fn cannot_be_ruled_out(&self, at: AsOf, document: EntryIx, facts: &impl Facts) -> bool {
        let viewpoint = Viewpoint::open(at);
        // Each term that could turn on a detail gets the value that counts against a match.
        let at_worst = |version, test: &Test, is_negated: bool| match test {
            Test::Text(_, term) if !is_negated => facts.has_text(document, version, *term),
            Test::Under(_, path) if !is_negated && !path.contains('*') => {
                test.holds(viewpoint, document, None, facts)
            }
            Test::By(_) | Test::Plain(Term::Kind(_) | Term::Record | Term::Filed(_)) => {
                test.holds(viewpoint, document, None, facts)
            }
            _ => Some(is_negated),
        };
        at.versions(document).any(|version| {
            self.tree.holds_signed(false, &mut |test, is_negated| at_worst(version, test, is_negated))
                != Some(false)
        })
    }
}

impl<'a> Test<'a> {
    fn of(viewpoints: &[Viewpoint], filter: &Filter, term: &'a Term) -> Self {
        match term {
            Term::Under(path) => {
                let mut tops: Vec<_> =
                    viewpoints.iter().flat_map(|viewpoint| entries_at(*viewpoint, path)).collect();
                tops.sort_unstable();
                tops.dedup();
                Self::Under(tops, path)
            }
            Term::By(user) => Self::By(
                viewpoints
                    .iter()
                    .flat_map(|viewpoint| named(viewpoint.at, viewpoint.at.users(), user))
                    .collect(),
            ),
            Term::Owner(group) => Self::Owner(
                viewpoints
                    .iter()
                    .flat_map(|viewpoint| named(viewpoint.at, viewpoint.at.trustees(), group))
                    .collect(),
            ),
            Term::Text(pattern) => Self::Text(
                pattern,
                filter.text_terms().iter().take_while(|earlier| **earlier != pattern).count(),
            ),
            _ => Self::Plain(term),
        }
    }

    fn cost(&self) -> usize {
        match self {
            Self::Plain(Term::Kind(_) | Term::Filed(_) | Term::Deleted) => 1,
            Self::Plain(Term::Words(_) | Term::Marks(_)) | Self::Text(..) => 4,
            Self::Plain(Term::Due(_)) => 8,
            _ => 2,
        }
    }

    fn holds(
        &self,
        viewpoint: Viewpoint,
        entry: EntryIx,
        version: Option<Seq>,
        facts: &impl Facts,
    ) -> Option<bool> {
        let at = viewpoint.at;
        let is_below =
            |tops: &[EntryIx]| at.lineage(entry).skip(1).any(|above| tops.binary_search(&above).is_ok());
        let term = match self {
            Self::Under(tops, _) => return Some(is_below(tops)),
            Self::UnderAsNamed(tops, path) => return Some(is_below(tops) || stands_below(at, path, entry)),
            Self::By(users) => {
                return Some(users.contains(&at.state.journal.stamp(at.node(entry).created()).actor));
            }
            Self::Owner(groups) => return Some(at.owner(entry).is_some_and(|owner| groups.contains(&owner))),
            Self::Text(pattern, term) => {
                let has_it = |version| {
                    facts.has_text(entry, version, *term).filter(|_| viewpoint.may_read_content(entry))
                };
                let in_content = version.map_or(Some(false), has_it);
                let in_name =
                    once_with(|| is_named(viewpoint, entry, |text| !pattern.find_in(text).is_empty()));
                return any_true([in_content].into_iter().chain(in_name));
            }
            Self::Plain(term) => term,
        };
        let readable = || viewpoint.may(Right::Read, entry).then(|| at.metadata(entry));
        Some(match term {
            Term::Words(phrase) => is_named(viewpoint, entry, |text| phrase.is_in(text))?,
            Term::Marks(marks) => is_named(viewpoint, entry, |text| marks.matches(text))?,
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
                let claims = facts.claims(entry);
                let placed = || at.holds(entry).map(|(on, hold)| (on, &hold.name));
                let holds = || placed().chain(claims.iter().map(|hold| (entry, hold)));
                let is_held = holds().any(|(on, hold)| wanted.matches(hold) && is_known(on));
                (is_held || holds().all(|(on, _)| is_known(on))).then_some(is_held)?
            }
            Term::Is(Restriction::Disposed) if !at.is_live(entry) => false,
            Term::Is(restriction) => at.restrictions(entry).contains(*restriction),
            Term::Deleted => !at.is_live(entry),
            Term::Due(days) => facts.due(entry).is_some_and(|day| days.contains(&day)),
            Term::Unindexed => viewpoint.may_read_content(entry).then(|| facts.is_unindexed(entry))?,
            Term::Unreadable => viewpoint.may_read_content(entry).then(|| facts.is_unreadable(entry))?,
            Term::Place(place) => {
                let holder = place_holder(at, entry);
                let is_there =
                    holder.and_then(|holder| at.own_place(holder)).is_some_and(|text| place.matches(text));
                viewpoint.may(Right::Read, entry).then_some(is_there)?
            }
            Term::Under(_) | Term::By(_) | Term::Owner(_) | Term::Text(_) => false,
        })
    }
}

/// Whether its name or title is such a text. None: the name is not, and the viewer may not read the title.
pub fn is_named(viewpoint: Viewpoint, entry: EntryIx, accepts: impl Fn(&str) -> bool) -> Option<bool> {
    let at = viewpoint.at;
    if accepts(at.name(entry)) {
        return Some(true);
    }
    let title = || at.metadata(entry)?.fields.get(at.seq, "title");
    viewpoint.may(Right::Read, entry).then(|| title().is_some_and(|title| any_text(title, accepts)))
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
fn named(at: AsOf, trustees: impl Iterator<Item = TrusteeIx>, name: &str) -> Vec<TrusteeIx> {
    let pattern = Pattern::new(name);
    let accepts = |user: &TrusteeIx| {
        at.state.trustee(*user).names.until(at.state.seq()).iter().any(|(_, had)| pattern.matches(had))
    };
    trustees.filter(accepts).collect()
}
