//! What to write in place of another search tool's syntax.

use crate::model::name::quote;

const PROXIMITY_WORDS: [&str; 5] = ["w", "pre", "near", "adj", "onear"];

pub(super) fn advice_on(term: &str) -> Option<String> {
    let is_distance = |text: &str| matches!(text, "s" | "p") || text.parse::<u16>().is_ok();
    let lower = term.to_lowercase();
    let is_proximity = lower.split_once('/').is_some_and(|(word, distance)| {
        (word.is_empty() || PROXIMITY_WORDS.contains(&word)) && is_distance(distance)
    });
    if is_proximity || term == "NEAR" {
        return Some("For words near each other write text:\"elm bridge\"~5".into());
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
