//! Finding the parts of a query that cannot do what their author meant.

use super::{Filter, Term, Tree, advice::advice_on, parse::is_quote};
use crate::model::name::quote;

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
            ("(smith W/3 memo)", "near each other"),
            ("smith /s memo", "near each other"),
            ("smith NEAR memo", "near each other"),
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
