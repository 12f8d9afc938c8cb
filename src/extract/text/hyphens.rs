//! A hyphen at the end of a line may split one word or join two. Only the reader knows, so both forms are kept.

const CONTEXT_WORDS: usize = 6;

/// The words around each such hyphen, one line for each, with `joint` in its place.
pub fn around_breaks(text: &str, joint: &str) -> String {
    let mut passages = String::new();
    let lines: Vec<_> = text.split(['\n', '\u{C}']).map(str::trim).filter(|line| !line.is_empty()).collect();
    for [line, next] in lines.array_windows() {
        let before = line.strip_suffix(['-', '\u{AD}', '\u{2010}']);
        if let Some(before) = before.filter(|before| before.ends_with(char::is_alphanumeric)) {
            let mut before: Vec<_> = before.split_whitespace().rev().take(CONTEXT_WORDS).collect();
            before.reverse();
            let after: Vec<_> = next.split_whitespace().take(CONTEXT_WORDS).collect();
            passages.extend([&before.join(" "), joint, &after.join(" "), "\n"]);
        }
    }
    passages
}
