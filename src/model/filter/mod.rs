//! The language of `find`. The log holds standing queries as text, so what it accepts may only grow.

mod mistakes;
mod parse;
mod pattern;
mod prefilter;

use std::{fmt, ops::RangeInclusive};

pub use pattern::{Pattern, Phrase};
pub use prefilter::Prefilter;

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
    Is(Restriction),
    Deleted,
    Due(RangeInclusive<Day>),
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

    /// None: it turns on a leaf that is not known.
    pub fn holds(&self, test: &mut impl FnMut(&T) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
            Self::Not(inner) => return inner.holds(test).map(|holds| !holds),
            Self::Leaf(leaf) => return test(leaf),
        };
        let mut otherwise = Some(!decisive);
        for part in parts {
            match part.holds(test) {
                Some(found) if found == decisive => return Some(decisive),
                Some(_) => {}
                None => otherwise = None,
            }
        }
        otherwise
    }
}

impl Filter {
    pub(crate) fn has(&self, accepts: impl Fn(&Term) -> bool) -> bool {
        self.tree.leaves().into_iter().any(accepts)
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

as_text!(Filter, "a query", { "examples": ["acme filed:2019..2021"] });
