//! What a `text:` term looks for. Names, the index and highlighting are all matched by [`TextPattern::occurrences`].

use std::{collections::HashMap, ops::Range};

use super::{
    pattern::contains_ascii,
    words::{Word, Words},
};
use crate::model::limits::{PHRASE_WORDS, PROXIMITY_WORDS};

/// A word, a phrase, or words near each other.
#[derive(Debug, Clone, PartialEq)]
pub struct TextPattern {
    words: Vec<Word>,
    /// Each is a range of `words` that must follow one another.
    runs: Vec<Range<usize>>,
    /// How many other words may stand between the runs, in all. The runs may come in any order.
    distance: u32,
}

impl TextPattern {
    /// `distance` is what followed a `~`.
    pub(super) fn new(text: &str, distance: Option<&str>) -> Result<Self, String> {
        let mut runs = Vec::new();
        for typed in text.split_whitespace() {
            let stem = typed.trim_end_matches('*');
            let run = Word::all_in(stem, stem != typed);
            if stem.contains('*') || (stem != typed && run.is_empty()) {
                return Err("after text: a * can only end a word, as in text:bridg*".into());
            }
            if !run.is_empty() && (distance.is_none() || !runs.contains(&run)) {
                runs.push(run);
            }
        }
        let words = runs.concat();
        if words.is_empty() || words.len() > PHRASE_WORDS {
            return Err(format!("text: takes from 1 to {PHRASE_WORDS} words, made of letters or digits"));
        }
        let Some(distance) = distance else {
            return Ok(Self { runs: std::iter::once(0..words.len()).collect(), words, distance: 0 });
        };
        let distance = distance.parse().ok().filter(|distance| *distance <= PROXIMITY_WORDS);
        let distance = distance.filter(|_| runs.len() > 1).ok_or_else(|| {
            format!(
                "write text:\"a b\"~5 for words with at most 5 others between them, up to ~{PROXIMITY_WORDS}"
            )
        })?;
        let mut end = 0;
        let place = |run: &Vec<Word>| {
            end += run.len();
            end - run.len()..end
        };
        Ok(Self { runs: runs.iter().map(place).collect(), words, distance })
    }

    pub fn words(&self) -> &[Word] {
        &self.words
    }

    /// Where it occurs, as ranges of word positions. `positions` gives those of each of its words, in ascending order.
    pub fn occurrences(&self, positions: &[&[u32]]) -> Vec<Range<u32>> {
        let mut found = Vec::new();
        for (number, run) in self.runs.iter().enumerate() {
            let Some((starts, later)) = positions.get(run.clone()).and_then(<[_]>::split_first) else {
                continue;
            };
            let goes_on = |start: &&u32| {
                (**start + 1..).zip(later).all(|(place, word)| word.binary_search(&place).is_ok())
            };
            found.extend(
                starts.iter().filter(goes_on).map(|start| (*start..start + run.len() as u32, number)),
            );
        }
        found.sort_unstable_by_key(|(place, _)| place.start);
        // A sliding window over the latest occurrence of each run.
        let mut latest = vec![None::<Range<u32>>; self.runs.len()];
        let mut occurrences = Vec::new();
        for (place, number) in found {
            let end = place.end;
            if let Some(slot) = latest.get_mut(number) {
                *slot = Some(place);
            }
            let start = latest.iter().try_fold(end, |start, place| Some(start.min(place.as_ref()?.start)));
            if start.is_some_and(|start| end - start <= self.words.len() as u32 + self.distance) {
                occurrences.extend(latest.iter().flatten().cloned());
            }
        }
        occurrences
    }

    /// Where it occurs in the text, as ranges of bytes.
    pub fn find_in(&self, text: &str) -> Vec<Range<usize>> {
        if text.is_ascii() && !self.words.iter().all(|word| contains_ascii(text, &word.text)) {
            return Vec::new();
        }
        let mut positions = vec![Vec::new(); self.words.len()];
        let mut places = HashMap::new();
        let mut words = Words::new(text);
        let mut word = String::new();
        for position in 0..u32::MAX / 2 {
            let Some(place) = words.next_into(&mut word) else { break };
            for (_, found) in
                self.words.iter().zip(&mut positions).filter(|(wanted, _)| wanted.matches(&word))
            {
                found.push(position);
                places.insert(position, place.clone());
            }
        }
        let in_bytes = |run: Range<u32>| Some(places.get(&run.start)?.start..places.get(&(run.end - 1))?.end);
        let positions = Vec::from_iter(positions.iter().map(Vec::as_slice));
        self.occurrences(&positions).into_iter().filter_map(in_bytes).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::model::Filter;

    fn found<'a>(query: &str, text: &'a str) -> Vec<&'a str> {
        let filter: Filter = query.parse().unwrap();
        filter.text_terms()[0].find_in(text).into_iter().map(|place| text.get(place).unwrap()).collect()
    }

    #[test]
    fn words_phrases_prefixes_and_proximity_are_found_where_they_stand() {
        let text =
            "The ÉLM-Street bridge; bridges of elm. A signiﬁcant INV2019 order. 羅生門の下で白髪の老婆";
        for (query, expected) in [
            ("text:elm", &["ÉLM", "elm"][..]),
            ("text:el", &[]),
            ("text:bridg*", &["bridge", "bridges"]),
            (r#"text:"elm street bridge""#, &["ÉLM-Street bridge"]),
            (r#"text:"el* str*""#, &["ÉLM-Street"]),
            (r#"text:"street elm""#, &[]),
            (r#"text:"street elm"~0"#, &["Street", "ÉLM"]),
            (r#"text:"bridge the"~1"#, &[]),
            (r#"text:"bridge the"~2"#, &["bridge", "The"]),
            ("text:significant", &["signiﬁcant"]),
            ("text:inv-2019", &["INV2019"]),
            ("text:白髪", &["白髪"]),
            ("text:髪白", &[]),
            (r#"text:"白髪 羅生門"~3"#, &["白髪", "羅生門"]),
            (r#"text:"白髪 羅生門"~2"#, &[]),
        ] {
            assert_eq!(found(query, text), expected, "{query}");
        }
    }

    #[test]
    fn a_very_long_word_is_found_by_itself() {
        let word = "é".repeat(300);
        assert_eq!(found(&format!("text:{word}"), &format!("a {word} b")), [word]);
    }

    #[test]
    fn syntax_that_would_silently_find_less_is_refused() {
        for (query, advice) in [
            ("text:*bridge", "can only end a word"),
            ("text:*", "can only end a word"),
            ("text:sm?th", "only wildcard"),
            ("text:smith~2", "no fuzzy"),
            (r#"text:"smith"~2"#, "others between"),
            (r#"text:"a b"~x"#, "others between"),
            (r#"text:"a b"~1001"#, "others between"),
            ("text:&", "letters or digits"),
        ] {
            assert!(query.parse::<Filter>().unwrap_err().to_string().contains(advice), "{query}");
        }
    }
}
