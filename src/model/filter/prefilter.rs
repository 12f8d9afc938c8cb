//! Rules out most of many queries with one pass over a text. False positives only.

use std::{collections::HashMap, convert::Infallible};

use aho_corasick::AhoCorasick;

use super::{Filter, Pattern, Term, Tree};
use crate::model::{EntryId, details::read_stand_in, name};

/// Most terms can match only where certain literal text occurs. This searches for the literals of all queries at once.
#[derive(Debug)]
pub struct Prefilter {
    /// None: there are too many literals to build one, so nothing is ruled out.
    searcher: Option<AhoCorasick>,
    /// Each query, with the literals that a term needs in the place of the term.
    queries: Vec<Tree<Vec<usize>>>,
    /// For each literal, the queries that have it.
    users: Vec<Vec<usize>>,
    /// The queries that may match although none of their literals occurs.
    unconditional: Vec<usize>,
}

impl Prefilter {
    pub fn new<'a>(filters: impl IntoIterator<Item = &'a Filter>) -> Self {
        let mut numbers = HashMap::new();
        let mut literals = Vec::new();
        let mut users = Vec::<Vec<usize>>::new();
        let mut queries = Vec::new();
        for filter in filters {
            for literal in filter.tree.leaves().into_iter().flat_map(literals_of) {
                let number = *numbers.entry(literal).or_insert_with_key(|literal| {
                    literals.push(literal.clone());
                    users.push(Vec::new());
                    literals.len() - 1
                });
                if let Some(users) =
                    users.get_mut(number).filter(|users| users.last() != Some(&queries.len()))
                {
                    users.push(queries.len());
                }
            }
            let numbered =
                |term| literals_of(term).iter().filter_map(|text| numbers.get(text).copied()).collect();
            let Ok(tree) = filter.tree.try_map(&|term| Ok::<_, Infallible>(numbered(term)));
            queries.push(tree);
        }
        let searcher = AhoCorasick::builder().ascii_case_insensitive(true).build(literals).ok();
        let is_unconditional = |tree| searcher.is_none() || may_match(tree, &[]);
        let unconditional = queries.iter().enumerate().filter(|(_, tree)| is_unconditional(tree));
        Self { unconditional: unconditional.map(|(number, _)| number).collect(), searcher, queries, users }
    }

    /// The numbers of the literals that occur in the text.
    pub fn literals_in(&self, text: &str) -> Vec<usize> {
        let plain = name::plain(text);
        let found = self.searcher.iter().flat_map(|searcher| searcher.find_overlapping_iter(&*plain));
        found.map(|found| found.pattern().as_usize()).collect()
    }

    /// The numbers of the queries that may match where only these literals occur, in order.
    pub fn candidates(&self, mut found: Vec<usize>) -> Vec<usize> {
        found.sort_unstable();
        found.dedup();
        let touched = found.iter().filter_map(|literal| self.users.get(*literal)).flatten();
        let possible =
            touched.filter(|query| self.queries.get(**query).is_some_and(|tree| may_match(tree, &found)));
        let mut candidates: Vec<_> = possible.chain(&self.unconditional).copied().collect();
        candidates.sort_unstable();
        candidates.dedup();
        candidates
    }
}

fn may_match(query: &Tree<Vec<usize>>, found: &[usize]) -> bool {
    let lacks_any = |needed: &Vec<usize>| needed.iter().any(|literal| found.binary_search(literal).is_err());
    query.holds(&mut |needed| lacks_any(needed).then_some(false)) != Some(false)
}

/// What must occur in the names, fields, tags or filers' names of an entry and its ancestors, if it is to match.
fn literals_of(term: &Term) -> Vec<String> {
    let mut literals = match term {
        Term::Words(phrase) => phrase.pieces().to_vec(),
        Term::Marks(pattern) | Term::Tag(pattern) => pattern.pieces().to_vec(),
        Term::Field(field, value) => [field.pieces(), value.pieces()].concat(),
        Term::By(user) => Pattern::new(user).pieces().to_vec(),
        // Only the last name counts, because that folder may have been moved since.
        Term::Under(path) => name::names_in(path)
            .next_back()
            .filter(|last| last.parse::<EntryId>().is_err() && read_stand_in(last).is_none())
            .map_or_else(Vec::new, |last| Pattern::new(last).pieces().to_vec()),
        Term::Kind(_)
        | Term::Record
        | Term::Filed(_)
        | Term::Dated(_)
        | Term::Hold(_)
        | Term::Owner(_)
        | Term::Place(_)
        | Term::Is(_)
        | Term::Deleted
        | Term::Text(_)
        | Term::Unindexed
        | Term::Unreadable
        | Term::Due(_) => Vec::new(),
    };
    literals.retain(|literal| !literal.is_empty());
    literals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_queries_whose_literals_occur_are_candidates() {
        let queries = [
            "acme",
            "acme bolt",
            "client=Café OR tag:x*y",
            "NOT acme",
            "filed:2020",
            "under:/HR/Cases acme17",
        ];
        let filters: Vec<Filter> = queries.iter().map(|query| query.parse().unwrap()).collect();
        let prefilter = Prefilter::new(&filters);
        let candidates = |text| prefilter.candidates(prefilter.literals_in(text));
        assert_eq!(candidates("minutes"), [3, 4]);
        assert_eq!(candidates("ACME 17"), [0, 3, 4]);
        assert_eq!(candidates("cases\nAcme-17 and Bolt\nclient\nCAFE"), [0, 1, 2, 3, 4, 5]);
    }
}
