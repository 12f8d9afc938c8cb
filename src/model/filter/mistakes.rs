//! Finding the parts of a query that cannot do what their author meant.

use super::{Filter, Term, Tree, parse::is_quote};
use crate::model::name::quote;

const PROXIMITY_WORDS: [&str; 5] = ["w", "pre", "near", "adj", "onear"];

impl Filter {
    /// Explains the first term that uses the syntax of another search tool, which would be taken literally here.
    pub(crate) fn foreign_syntax(&self) -> Option<String> {
        let mut unquoted = self.typed_terms().into_iter().filter(|term| !term.contains(is_quote));
        unquoted.find_map(|term| {
            let advice = advice_on(&term)?;
            Some(format!(
                "{} would be searched for as typed. {advice}, or put the term in quotes",
                quote(&term)
            ))
        })
    }

    /// Each alternative of each `OR` that is not negated, as a query of its own.
    pub(crate) fn branches(&self) -> Vec<Self> {
        let mut branches = Vec::new();
        render(&self.tree, &mut self.typed_terms().into_iter(), &mut branches);
        branches.iter().filter_map(|branch| branch.parse().ok()).collect()
    }
}

fn advice_on(term: &str) -> Option<String> {
    let is_distance = |text: &str| matches!(text, "s" | "p") || text.parse::<u16>().is_ok();
    let lower = term.to_lowercase();
    let is_proximity = lower.split_once('/').is_some_and(|(word, distance)| {
        (word.is_empty() || PROXIMITY_WORDS.contains(&word)) && is_distance(distance)
    });
    if is_proximity || term == "NEAR" {
        return Some("There is no proximity search: leave it out to match both words anywhere".into());
    }
    if let Some((word, _)) =
        term.rsplit_once('~').filter(|(_, rest)| rest.chars().all(|c| c.is_ascii_digit()))
    {
        return Some(format!("There is no fuzzy search: list the spellings of {} with OR", quote(word)));
    }
    let stem = term.trim_end_matches(['!', '%']);
    let wildcard = stem.replace('?', "*") + if stem == term { "" } else { "*" };
    (wildcard != term).then(|| format!("The only wildcard is *: write {wildcard}"))
}

/// Gives the tree as text, and collects the text of its branches on the way.
fn render(tree: &Tree<Term>, terms: &mut impl Iterator<Item = String>, branches: &mut Vec<String>) -> String {
    let mut each =
        |parts: &[Tree<Term>]| Vec::from_iter(parts.iter().map(|part| render(part, terms, branches)));
    match tree {
        Tree::All(parts) => each(parts).join(" "),
        Tree::Any(parts) => {
            let alternatives = each(parts);
            branches.extend_from_slice(&alternatives);
            format!("({})", alternatives.join(" OR "))
        }
        Tree::Not(inner) => format!("NOT ({})", render(inner, terms, &mut Vec::new())),
        Tree::Leaf(_) => terms.next().unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filter(text: &str) -> Filter {
        text.parse().unwrap()
    }

    #[test]
    fn other_tools_syntax_is_explained_unless_it_is_quoted() {
        let foreign = [
            ("cog OR sm?th", "write sm*th"),
            ("smi!", "write smi*"),
            ("client=Bol%", "write client=Bol*"),
            ("(smith W/3 memo)", "no proximity"),
            ("smith /s memo", "no proximity"),
            ("smith NEAR memo", "no proximity"),
            ("smith~2", "no fuzzy"),
        ];
        for (query, advice) in foreign {
            assert!(filter(query).foreign_syntax().unwrap().contains(advice), "{query}");
        }
        for query in [r#""Yahoo!" OR "why?""#, "under:/p near 2020/21 c/o", "a* tag:x~y"] {
            assert_eq!(filter(query).foreign_syntax(), None, "{query}");
        }
    }

    #[test]
    fn branches_are_the_alternatives_that_could_add_a_match() {
        let branches = filter(r#"cog OR (a="b c" or d) e OR x NOT (f OR g)"#).branches();
        assert_eq!(
            Vec::from_iter(branches.iter().map(ToString::to_string)),
            [r#"a="b c""#, "d", "cog", r#"(a="b c" OR d) e"#, "x NOT ((f OR g))"]
        );
    }
}
