//! How names compare, and how a mistyped one gets a suggestion.

use std::borrow::Cow;

use caseless::Caseless;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

const QUOTED_CHARS_MAX: usize = 120;
const CANDIDATES_MAX: usize = 20_000;

/// The form in which two names are compared: Unicode's canonical caseless match.
pub fn fold(name: &str) -> Cow<'_, str> {
    if !name.is_ascii() {
        Cow::Owned(name.nfd().default_case_fold().nfd().collect())
    } else if name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Cow::Owned(name.to_ascii_lowercase())
    } else {
        Cow::Borrowed(name)
    }
}

#[inline]
pub fn same(a: &str, b: &str) -> bool {
    a == b || fold_alike(a, b)
}

fn fold_alike(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() { a.eq_ignore_ascii_case(b) } else { fold(a) == fold(b) }
}

/// The text on one line, with one space between words and none around them.
pub fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A sort key by which "A-2" comes before "A-10".
pub fn in_natural_order(text: &str) -> Vec<(usize, String)> {
    let chars = Vec::from_iter(fold(text).chars());
    let part = |run: &[char]| match run.first() {
        Some(first) if first.is_ascii_digit() => {
            let digits = String::from_iter(run.iter().skip_while(|digit| **digit == '0'));
            (digits.len(), digits)
        }
        _ => (usize::MAX, String::from_iter(run)),
    };
    chars.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(part).collect()
}

/// The form in which a search compares text: without letter case, accents or typographer's marks.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return fold(text);
    }
    let mut plain = String::new();
    // The acute accent first: it is typed for an apostrophe, and would decompose into a space.
    for c in text.replace('´', "'").nfkd().default_case_fold().nfkd().filter(|c| !is_combining_mark(*c)) {
        match c {
            '‘' | '’' | '‚' | '‛' | 'ʼ' | 'ʻ' | '′' => plain.push('\''),
            '“' | '”' | '„' | '«' | '»' => plain.push('"'),
            '‐'..='―' | '−' => plain.push('-'),
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {}
            'ø' => plain.push('o'),
            'ł' => plain.push('l'),
            'đ' | 'ð' => plain.push('d'),
            'ħ' => plain.push('h'),
            'ı' => plain.push('i'),
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'þ' => plain.push_str("th"),
            c => plain.push(c),
        }
    }
    plain.into()
}

/// Whether a terminal would obey this character instead of showing it, or reorder the line for it.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The same, or an invisible direction mark. The rules allow those in names, so [`is_control`] cannot count them.
pub fn is_active(c: char) -> bool {
    is_control(c) || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
}

/// Escapes control and direction characters, so that they are shown instead of obeyed.
pub fn inert(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return text.into();
    }
    text.chars().map(|c| if is_active(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// The same for JSON on one line, with escapes that leave its value unchanged.
#[cfg(feature = "cli")]
pub fn inert_json(json: &str) -> String {
    json.chars().map(|c| if is_active(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() }).collect()
}

/// A user's text as it stands in a message: in quotes, and cut short if long.
pub fn quote(text: &str) -> String {
    let short: String = text.chars().take(QUOTED_CHARS_MAX).collect();
    let more = if short.len() < text.len() { "…" } else { "" };
    format!("\"{short}{more}\"")
}

/// The candidate that `typed` most likely stands for.
pub fn nearest<'a>(typed: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if typed.len() > super::limits::NAME_CHARS {
        return None;
    }
    let typed = fold(typed);
    let tolerance = (typed.chars().count() / 3).max(1);
    let distance = |candidate: &str| {
        let candidate = fold(candidate);
        let begun = typed.len() >= 3 && candidate.starts_with(&*typed);
        let edits = strsim::osa_distance(&typed, &candidate);
        if begun { edits.min(tolerance) } else { edits }
    };
    candidates
        .take(CANDIDATES_MAX)
        .map(|candidate| (distance(candidate), candidate))
        .filter(|(edits, _)| *edits <= tolerance)
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, candidate)| candidate)
}

/// The end of a message that offers the nearest candidate.
pub fn suggest<'a>(typed: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    nearest(typed, candidates).map(|name| format!("; did you mean {}?", quote(name)))
}

/// "Bo Lind (bo)". Two people can share a full name, so the user name is always there.
pub fn person(user: &str, full_name: Option<&str>) -> String {
    full_name.map_or_else(|| user.into(), |full_name| format!("{full_name} ({user})"))
}

/// "1 record", "2 records".
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix("ry")) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ries"),
        (_, None) => format!("{number} {noun}s"),
    }
}

/// The names in a path. Doubled and trailing slashes mean nothing.
pub fn names_in(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    // A pattern of one character is looked for in a way that pays only in long text.
    path.split(['/']).filter(|name| !name.is_empty())
}

/// The path of a new entry's parent, and the entry's name.
pub fn split_last(path: &str) -> Result<(&str, &str), super::Refusal> {
    let Some(name) = names_in(path).next_back() else {
        refuse!(Invalid, field = "path", "the path must end with a name for the new entry");
    };
    let parent = path.trim_end_matches('/').strip_suffix(name).filter(|parent| !parent.is_empty());
    Ok((
        parent.map_or("/", |parent| parent.strip_suffix('/').filter(|p| !p.is_empty()).unwrap_or(parent)),
        name,
    ))
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;

    #[test]
    fn json_for_a_terminal_has_no_active_character_and_the_same_value() {
        let value = serde_json::json!({ "name": "a\u{1b}[2J\u{9b}\u{7f}\u{202e}\u{200f}é\\" });
        let shown = inert_json(&value.to_string());
        assert!(!shown.contains(is_active), "{shown:?}");
        assert_eq!(serde_json::from_str::<serde_json::Value>(&shown).unwrap(), value);
    }
}
