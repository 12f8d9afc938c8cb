//! What a person typed, in the ledger's query language.

/// The language has no way to write a curly quote, so any text stands for one.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.trim().replace('"', "\"\"").replace(['“', '”', '„'], "*"))
}

/// A term for each word, which may be the beginning of a longer one.
pub fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(|word| quoted(&format!("{}*", word.trim_end_matches('*')))).collect()
}
