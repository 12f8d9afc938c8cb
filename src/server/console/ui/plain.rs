//! Shows one of the ledger's messages as a sentence.

use super::words::capitalised;

/// Adds a capital letter and a full stop. A first word that is not all lower-case letters may be a file name or a
/// path, and is left as it is. Messages put other words of a user's in quotes, or later in the sentence.
pub fn sentence(message: &str) -> String {
    let first_word = message.split(' ').next().unwrap_or_default().trim_end_matches([',', ':', ';']);
    let is_ordinary = first_word.chars().all(|c| c.is_ascii_lowercase() || c == '\'');
    let text = if is_ordinary { capitalised(message) } else { message.into() };
    if text.ends_with(['.', '?']) { text } else { text + "." }
}

#[cfg(test)]
mod tests {
    use super::sentence;

    #[test]
    fn only_the_first_letter_and_the_full_stop_are_added() {
        let words = "`uncutoff`, scope all [ write_metadata --map: x";
        assert_eq!(sentence(&format!("the hold {words}")), format!("The hold {words}."));
        for start in ["a.txt", "close_reopen", "iPhone", "/hr/a", "\"ann\"", "ßeta"] {
            assert_eq!(sentence(&format!("{start} is missing")), format!("{start} is missing."));
        }
        assert_eq!(sentence("did you mean \"x\"?"), "Did you mean \"x\"?");
    }
}
