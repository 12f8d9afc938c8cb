//! Text as words, to be taken from either end.

pub fn is_in(list: &str, words: &[&str]) -> bool {
    list.split('|').any(|phrase| phrase.split(' ').eq(words.iter().copied()))
}

/// Lower-case words, numbers and marks, each on its own.
pub fn tokens(text: &str) -> Vec<String> {
    let (mut tokens, mut previous) = (Vec::<String>::new(), ' ');
    let mut chars = text.chars().flat_map(char::to_lowercase).peekable();
    while let Some(c) = chars.next() {
        let in_number = previous.is_ascii_digit()
            && matches!(c, '.' | ',')
            && chars.peek().is_some_and(char::is_ascii_digit);
        let in_word = previous.is_alphabetic() && matches!(c, '\'' | '’');
        let joins = in_number
            || in_word
            || (c.is_ascii_digit() && previous.is_ascii_digit())
            || (c.is_alphabetic() && previous.is_alphabetic());
        let is_hyphen =
            c == '-' && chars.peek().is_some_and(|next| next.is_alphabetic()) && !previous.is_whitespace();
        match tokens.last_mut() {
            Some(last) if joins => last.push(c),
            _ if c.is_whitespace()
                || is_hyphen
                || matches!(c, '.' | ',' | '(' | ')' | '_' | ':')
                    && !chars.peek().is_some_and(|next| c == '.' && next.is_ascii_digit()) => {}
            _ => tokens.push(c.into()),
        }
        previous = if in_number || in_word { previous } else { c };
    }
    tokens
}

/// The words that are left to read.
pub struct Words<'a>(pub &'a [&'a str]);

impl Words<'_> {
    /// Takes the longest of the phrases that the words begin with.
    pub fn take(&mut self, list: &str) -> bool {
        let length = (1..=self.0.len().min(4))
            .rev()
            .find(|length| self.0.get(..*length).is_some_and(|start| is_in(list, start)));
        self.0 = self.0.get(length.unwrap_or(0)..).unwrap_or_default();
        length.is_some()
    }

    pub fn take_last(&mut self, list: &str) -> bool {
        let start = (self.0.len().saturating_sub(4)..self.0.len())
            .find(|start| self.0.get(*start..).is_some_and(|end| is_in(list, end)));
        self.0 = self.0.get(..start.unwrap_or(self.0.len())).unwrap_or_default();
        start.is_some()
    }

    pub fn take_if<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        let (first, rest) = self.0.split_first()?;
        read(first).inspect(|_| self.0 = rest)
    }
}
