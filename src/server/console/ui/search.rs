//! What a person typed, in the ledger's query language.

/// The language has no way to write a curly quote, so any text stands for one.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.trim().replace('"', "\"\"").replace(['“', '”', '„'], "*"))
}

/// A term for each word, which may be the beginning of a longer one.
pub fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(|word| quoted(&format!("{}*", word.trim_end_matches('*')))).collect()
}

/// The words and "phrases" of a search of content, as one term. OR and NOT keep their meaning.
pub fn content(typed: &str) -> String {
    let mut is_quoted = false;
    let typed = typed.replace(['“', '”', '„'], "\"");
    let pieces = typed.split(|c: char| {
        is_quoted ^= c == '"';
        c.is_whitespace() && !is_quoted
    });
    let term = |piece: &str| match piece {
        "OR" | "AND" | "NOT" => piece.to_owned(),
        _ if piece.starts_with('"') => format!("text:{piece}"),
        _ => format!("text:{}", quoted(piece)),
    };
    // The index has no marks, so a lone one, as in "Smith & Sons", asks for nothing.
    let terms = Vec::from_iter(pieces.filter(|piece| piece.contains(char::is_alphanumeric)).map(term));
    match terms.as_slice() {
        [] => format!("text:{}", quoted(&typed)),
        _ if terms.iter().any(|term| term == "OR") => format!("({})", terms.join(" ")),
        _ => terms.join(" "),
    }
}
