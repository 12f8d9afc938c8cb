//! Narrows a search to the entries that could match, by the index. What that has not reached is always included.

use super::content::ContentSearch;
use crate::{
    error::Result,
    model::{
        Filter, Seq,
        filter::{Term, Tree, Word},
    },
    search::{Descriptions, Lookup},
    state::{AsOf, EntryIx},
};

/// Where the matches of a part of a query must be.
#[derive(Default)]
struct Plan {
    /// About how many entries that is.
    size: usize,
    lookups: Vec<Lookup>,
    /// The `text:` terms whose hits are among them.
    text_terms: Vec<usize>,
}

pub struct Shortlist<'a> {
    pub at: AsOf<'a>,
    pub index: &'a Descriptions,
    pub filter: &'a Filter,
    pub content: &'a ContentSearch,
}

/// The entries that the index cannot speak for: those that have changed since, and those with sealed details.
pub fn not_indexed(at: AsOf, index: &Descriptions) -> Result<Vec<EntryIx>> {
    Ok([at.changed_after(index.0.cursor.through), index.entries(&Lookup::sealed())?].concat())
}

impl Shortlist<'_> {
    /// Oldest first. None: a scan is as quick.
    pub fn entries(&self) -> Result<Option<Vec<EntryIx>>> {
        let at = self.at;
        let count = at.state.entry_count();
        let Some(plan) = self.plan(&self.filter.tree)?.filter(|plan| plan.size <= count / 2) else {
            return Ok(None);
        };
        let mut entries = not_indexed(at, self.index)?;
        for lookup in &plan.lookups {
            entries.extend(self.index.entries(lookup)?);
        }
        let hits = plan.text_terms.iter().filter_map(|term| self.content.hits.get(*term)).flatten();
        entries.extend(hits.map(|hit| hit.entry));
        if self.filter.is_about_content() {
            // What cannot be judged must be counted: the unreadable, the unindexed, and what was erased later.
            entries.extend(self.content.unread.iter().map(|unread| unread.entry));
            entries.extend(at.changed_after(self.content.through()));
            let has_later_erasure = at.state.journal.head.last_erasure > at.seq;
            entries.extend(at.state.now().changed_after(if has_later_erasure { at.seq } else { Seq::END }));
        }
        // The index can be newer than the state.
        let known =
            entries.into_iter().filter(|entry| *entry != EntryIx::ROOT && (entry.row() as usize) < count);
        Ok(Some(at.state.loaded(known)))
    }

    /// None: any entry could match.
    fn plan(&self, tree: &Tree<Term>) -> Result<Option<Plan>> {
        let each =
            |parts: &[Tree<Term>]| parts.iter().map(|part| self.plan(part)).collect::<Result<Vec<_>>>();
        Ok(match tree {
            Tree::All(parts) => smallest(each(parts)?.into_iter().flatten()),
            Tree::Any(parts) => each(parts)?.into_iter().try_fold(Plan::default(), |mut all, plan| {
                let Plan { size, lookups, text_terms } = plan?;
                all.size += size;
                all.lookups.extend(lookups);
                all.text_terms.extend(text_terms);
                Some(all)
            }),
            Tree::Not(_) => None,
            Tree::Leaf(Term::Words(phrase)) => self.rarest(phrase.words())?,
            Tree::Leaf(Term::Field(field, value)) => {
                Lookup::field(field, value).map(|lookup| self.look_up(lookup)).transpose()?
            }
            Tree::Leaf(Term::Tag(tag)) => Some(self.look_up(Lookup::tag(tag))?),
            Tree::Leaf(Term::Text(pattern)) => {
                let term = self.filter.text_terms().iter().position(|term| *term == pattern);
                self.rarest(pattern.words())?.zip(term).map(|(names, term)| {
                    let size = names.size + self.content.hits.get(term).map_or(0, Vec::len);
                    Plan { size, text_terms: vec![term], ..names }
                })
            }
            Tree::Leaf(Term::Unindexed | Term::Unreadable) => Some(Plan::default()),
            Tree::Leaf(_) => None,
        })
    }

    fn rarest(&self, words: &[Word]) -> Result<Option<Plan>> {
        let plans = words.iter().map(|word| self.look_up(Lookup::word(word)));
        Ok(smallest(plans.collect::<Result<Vec<_>>>()?))
    }

    fn look_up(&self, lookup: Lookup) -> Result<Plan> {
        Ok(Plan { size: self.index.count(&lookup)?, lookups: vec![lookup], text_terms: Vec::new() })
    }
}

fn smallest(plans: impl IntoIterator<Item = Plan>) -> Option<Plan> {
    plans.into_iter().min_by_key(|plan| plan.size)
}
