//! The language of `find`. The log holds standing queries as text, so what it accepts may only grow.

mod advice;
mod mistakes;
mod parse;
mod pattern;
mod prefilter;
mod text;
mod words;

use std::{fmt, ops::RangeInclusive};

pub use pattern::{Pattern, Phrase};
pub use prefilter::Prefilter;
pub use text::TextPattern;
pub use words::{Word, Words};

use super::{Day, EntryKind, Restriction};

/// A query: which entries are meant.
///
/// ```
/// let filter: recordkeep::Filter = r#"(acme OR client="Acme Corp") filed:2019..2021 NOT tag:draft"#.parse()?;
/// assert!("tags:draft".parse::<recordkeep::Filter>().is_err());
/// # Ok::<(), recordkeep::ParseError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Filter {
    text: String,
    pub(crate) tree: Tree<Term>,
    has_text: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Tree<T> {
    All(Vec<Self>),
    Any(Vec<Self>),
    Not(Box<Self>),
    Leaf(T),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    Words(Phrase),
    /// Marks alone, such as "&", anywhere in a name or title.
    Marks(Pattern),
    Field(Pattern, Pattern),
    Tag(Pattern),
    Under(String),
    Kind(EntryKind),
    Record,
    Filed(RangeInclusive<Day>),
    /// The filing date, or the date that the filer gave.
    Dated(RangeInclusive<Day>),
    By(String),
    Hold(Pattern),
    Owner(String),
    Place(Pattern),
    Is(Restriction),
    Deleted,
    Due(RangeInclusive<Day>),
    /// In the content, the name or the title.
    Text(TextPattern),
    Unindexed,
    Unreadable,
}

impl<T> Tree<T> {
    pub fn leaves(&self) -> Vec<&T> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Not(inner) => inner.leaves(),
            Self::Leaf(leaf) => vec![leaf],
        }
    }

    pub fn try_map<'a, U, E>(&'a self, change: &impl Fn(&'a T) -> Result<U, E>) -> Result<Tree<U>, E> {
        let each =
            |parts: &'a [Self]| parts.iter().map(|part| part.try_map(change)).collect::<Result<_, E>>();
        Ok(match self {
            Self::All(parts) => Tree::All(each(parts)?),
            Self::Any(parts) => Tree::Any(each(parts)?),
            Self::Not(inner) => Tree::Not(Box::new(inner.try_map(change)?)),
            Self::Leaf(leaf) => Tree::Leaf(change(leaf)?),
        })
    }

    /// Puts what costs least first, wherever the order does not count. Gives the cost of the whole.
    pub fn order_by(&mut self, cost: &impl Fn(&T) -> usize) -> usize {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                let mut costed: Vec<_> =
                    parts.drain(..).map(|mut part| (part.order_by(cost), part)).collect();
                costed.sort_by_key(|(cost, _)| *cost);
                let sum = costed.iter().map(|(cost, _)| cost).sum();
                parts.extend(costed.into_iter().map(|(_, part)| part));
                sum
            }
            Self::Not(inner) => inner.order_by(cost),
            Self::Leaf(leaf) => cost(leaf),
        }
    }

    /// Three-valued logic. None: it turns on a leaf that is not known.
    pub fn holds(&self, test: &mut impl FnMut(&T) -> Option<bool>) -> Option<bool> {
        self.holds_signed(false, &mut |leaf, _| test(leaf))
    }

    /// The same, where `test` is also told whether the leaf is negated.
    pub fn holds_signed(
        &self,
        is_negated: bool,
        test: &mut impl FnMut(&T, bool) -> Option<bool>,
    ) -> Option<bool> {
        let (parts, decisive) = match self {
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
            Self::Not(inner) => return inner.holds_signed(!is_negated, test).map(|holds| !holds),
            Self::Leaf(leaf) => return test(leaf, is_negated),
        };
        let is_decisive = parts.iter().map(|part| Some(part.holds_signed(is_negated, test)? == decisive));
        any_true(is_decisive).map(|found| found == decisive)
    }
}

/// A three-valued OR, which stops at the first that is true.
#[inline]
pub fn any_true(values: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut otherwise = Some(false);
    for value in values {
        match value {
            Some(true) => return value,
            Some(false) => {}
            None => otherwise = None,
        }
    }
    otherwise
}

impl Filter {
    fn new(text: &str, tree: Tree<Term>) -> Self {
        let has_text = tree.leaves().into_iter().any(|term| matches!(term, Term::Text(_)));
        Self { text: text.into(), tree, has_text }
    }

    pub(crate) fn has(&self, accepts: impl Fn(&Term) -> bool) -> bool {
        self.tree.leaves().into_iter().any(accepts)
    }

    pub(crate) fn has_text(&self) -> bool {
        self.has_text
    }

    /// Whether it takes the index of content to answer it.
    pub(crate) fn is_about_content(&self) -> bool {
        self.has_text || self.has(|term| matches!(term, Term::Unindexed | Term::Unreadable))
    }

    /// Its different `text:` terms, as they were typed from left to right. Events number them in this order, from 0.
    pub(crate) fn text_terms(&self) -> Vec<&TextPattern> {
        let mut patterns = Vec::new();
        for term in self.tree.leaves() {
            match term {
                Term::Text(pattern) if !patterns.contains(&pattern) => patterns.push(pattern),
                _ => {}
            }
        }
        patterns
    }

    /// The `text:` terms that count towards a match, and not against it.
    pub(crate) fn wanted_text(&self) -> Vec<(usize, &TextPattern)> {
        let mut all = Vec::from_iter(self.text_terms().into_iter().enumerate().map(|term| (term, false)));
        self.tree.holds_signed(false, &mut |leaf, is_negated| {
            for ((_, pattern), is_wanted) in &mut all {
                *is_wanted |= !is_negated && matches!(leaf, Term::Text(text) if text == *pattern);
            }
            None
        });
        all.into_iter().filter_map(|(term, is_wanted)| is_wanted.then_some(term)).collect()
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

as_text!(Filter, "a query", { "examples": ["acme filed:2019..2021"] });
