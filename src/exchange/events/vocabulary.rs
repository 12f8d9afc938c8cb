//! What the words of a feed's headings and cells say about an event.

use crate::exchange::schedule::phrase::words_of;

/// Words for one kind of event. One that ends in `*` is a stem.
const ENDINGS: [&str; 4] = [
    "separat* terminat* term termed leave leaving leaver left exit* departure departed resign* retire* end ended last",
    "close* closing closure complet* conclu* resol* finish* end ended",
    "expir* terminat* lapse* end ended ends",
    "graduat* leaving left withdr* exit* departure",
];
const OTHERS: [&str; 2] = ["death died deceased dod", "birth born dob"];
const RESTARTS: &str = "rehire* hire* reinstat* reopen* return* renew* readmi* reenrol* start* joined";
const OPEN_STATES: &str = "active open current employed enrolled ongoing rehire* reinstat* reopen*";
/// They say nothing of which event is meant.
const FILLERS: &str = "date dt of on the at day effective actual final work working worked";
/// What an event happens to.
const SUBJECTS: &str =
    "employ* staff service case file matter contract agreement project account student lease claim";

/// Whether `word` is in the list.
pub fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known.strip_suffix('*').map_or(word == known, |stem| word.starts_with(stem)))
}

fn words(text: &str) -> Vec<String> {
    words_of(text)
        .split(' ')
        .filter(|word| !word.is_empty() && !is_among(FILLERS, word))
        .map(Into::into)
        .collect()
}

fn are_alike(one: &str, other: &str) -> bool {
    let stem = |word: &str| {
        let stem = ["ation", "ing", "ed", "ment", "al", "s", "e"]
            .iter()
            .find_map(|suffix| word.strip_suffix(suffix));
        stem.filter(|stem| stem.len() >= 3).unwrap_or(word).to_owned()
    };
    stem(one) == stem(other)
        || ENDINGS.iter().chain(&OTHERS).any(|group| is_among(group, one) && is_among(group, other))
}

/// Whether a heading names the event and nothing else: "Leaving date" names a separation, but "Probation end" and
/// "Planned leaving date" do not.
pub fn names_event(heading: &str, event: &str) -> bool {
    let [heading, event] = [heading, event].map(words);
    let covers = |these: &[String], those: &[String]| {
        those.iter().all(|word| is_among(SUBJECTS, word) || these.iter().any(|other| are_alike(word, other)))
    };
    let is_telling = |word: &String| !is_among(SUBJECTS, word);
    !event.is_empty()
        && (heading == event
            || (heading.iter().any(is_telling) && covers(&heading, &event) && covers(&event, &heading)))
}

/// Whether the event ends something that can begin again, as employment can.
pub fn is_an_ending(event: &str) -> bool {
    words(event).iter().any(|word| ENDINGS.iter().any(|group| is_among(group, word)))
}

/// Whether a heading or an event is about a beginning, such as "Rehire date".
pub fn is_a_restart(text: &str) -> bool {
    words(text).iter().any(|word| is_among(RESTARTS, word))
}

/// Whether a cell under this heading says that the employment, case or contract goes on.
pub fn says_open(heading: &str, cell: &str) -> bool {
    let is_only = |text: &str, list: &str| {
        let mut telling = words(text).into_iter().filter(|word| !is_among(SUBJECTS, word));
        telling.next().is_some_and(|word| is_among(list, &word)) && telling.next().is_none()
    };
    is_only(cell, OPEN_STATES) && is_only(heading, "status state")
}

#[cfg(test)]
mod tests {
    use super::names_event;

    #[test]
    fn a_heading_names_an_event_only_if_it_says_nothing_else() {
        for heading in
            ["Separation", "Date of separation", "Leaving date", "TerminationDate", "Last day of work"]
        {
            assert!(names_event(heading, "separation"), "{heading}");
        }
        for heading in
            ["Hire date", "Date", "Probation end", "Planned leaving date", "Department", "Last review"]
        {
            assert!(!names_event(heading, "separation"), "{heading}");
        }
        assert!(names_event("Date closed", "close of case") && names_event("Audited on", "audit"));
        assert!(!names_event("Case date", "close of case") && !names_event("Contract date", "contract end"));
    }
}
