//! What the words of a feed's headings and cells say about an event.

use crate::exchange::{schedule::phrase::words_of, sheet::says_yes};

/// Words for one kind of event. One that ends in `*` is a stem.
const ENDINGS: [&str; 4] = [
    "separat* terminat* term termed leave leaving leaver left exit* departure departed resign* retire* end ended last",
    "close* closing closure complet* conclu* resol* finish* end ended",
    "expir* terminat* lapse* end ended ends",
    "graduat* leaving left withdr* exit* departure",
];
const OTHERS: [&str; 2] = ["death died deceased dod", "birth born dob"];
const RESTARTS: &str = "rehire* hire* reinstat* reopen* return returned renew* readmi* reenrol* reemploy* \
    start* joined extend* extension";
/// They say which of several, and not of what.
const QUALIFIERS: &str =
    "last latest most recent current original first new to until is hr job payroll worker assignment";
const OPEN_STATES: &str =
    "a active open current employed enrolled ongoing rehired reinstated reopened leave loa suspended";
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
    words_of(&text.replace("Re-", "Re").replace("re-", "re").replace("RE-", "RE"))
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

/// Whether the text has a word from the list, and no other that says what it is about.
fn says_only(text: &str, list: &str) -> bool {
    let words = words(text);
    words.iter().any(|word| is_among(list, word))
        && words.iter().all(|word| [list, SUBJECTS, QUALIFIERS].iter().any(|known| is_among(known, word)))
}

/// Whether a heading or an event is a beginning. "Rehire date" is one, and "Return of equipment" is not.
pub fn is_a_restart(text: &str) -> bool {
    says_only(text, RESTARTS)
}

/// Whether a heading is over the kind of each row, in a table of several kinds of event.
pub fn is_an_action(heading: &str) -> bool {
    ["action", "action type", "transaction", "transaction type", "change type"]
        .contains(&words_of(heading).as_str())
}

/// For a column whose cells can say that an employment, case or contract goes on: the test for such a cell.
pub fn openness_test(heading: &str) -> Option<fn(&str) -> bool> {
    let is_an_open_state = |cell: &str| words(cell).first().is_some_and(|word| is_among(OPEN_STATES, word));
    match () {
        () if says_only(heading, "status state") => Some(is_an_open_state),
        () if says_only(heading, "active open rehired reopened") => Some(says_yes),
        () => None,
    }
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
