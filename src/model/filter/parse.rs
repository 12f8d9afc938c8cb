//! A query from its text, or the place where that goes wrong and what to write there.

use std::{iter::Peekable, ops::RangeInclusive, str::FromStr, vec};

use super::{Filter, Pattern, Phrase, Term, TextPattern, Tree, advice::advice_on};
use crate::model::{
    Day, Keyword, ParseError,
    limits::{QUERY_BYTES, QUERY_DEPTH, QUERY_TERMS},
    name::{self, quote},
};

const PREFIXES: [&str; 12] =
    ["text", "tag", "under", "kind", "filed", "dated", "by", "hold", "is", "due", "owner", "place"];

#[derive(PartialEq)]
enum Token {
    Open,
    Close,
    And,
    Or,
    Not,
    Term(Term),
}

/// With the number of the character at which it begins.
type Placed<T> = (usize, T);
type Parsed<T> = Result<T, Placed<String>>;

impl FromStr for Filter {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.trim().is_empty() {
            return Err(ParseError("the query is empty; write * to match everything".into()));
        }
        if text.len() > QUERY_BYTES {
            return Err(ParseError(format!("a query has at most {QUERY_BYTES} bytes")));
        }
        Self::parse(text, QUERY_TERMS)
    }
}

impl Filter {
    fn parse(text: &str, terms_max: usize) -> Result<Self, ParseError> {
        let tree = tokens(text, terms_max).and_then(|tokens| {
            let mut parser = Parser { tokens: tokens.into_iter().peekable(), end: text.chars().count() + 1 };
            let tree = parser.any(0)?;
            parser.tokens.next().map_or(Ok(tree), |(place, _)| Err((place, "this ) closes nothing".into())))
        });
        tree.map(|tree| Self::new(text, tree)).map_err(|(place, cause)| {
            let rest: String = text.chars().skip(place - 1).take(30).collect();
            let near = if rest.is_empty() { "its end".into() } else { quote(&rest) };
            ParseError(format!("at character {place} of the query ({near}): {cause}"))
        })
    }

    /// For a query that the ledger has put together itself, which may be longer than a typed one.
    pub(crate) fn of_any_length(text: &str) -> Result<Self, ParseError> {
        Self::parse(text, usize::MAX)
    }

    /// Matches what `first` does, and whatever has one of these fields with its value. None: there is nothing to match.
    pub(crate) fn or_fields<'a>(
        first: Option<&Self>,
        fields: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Option<Self> {
        // A curly quote would end the value, and cannot be doubled.
        let quoted = |value: &str| value.replace(|c| c != '"' && is_quote(c), "*").replace('"', "\"\"");
        let terms = fields.map(|(field, value)| format!("{field}=\"{}\"", quoted(value)));
        let parts = Vec::from_iter(first.map(ToString::to_string).into_iter().chain(terms));
        Self::of_any_length(&parts.join(" OR ")).ok()
    }

    /// Each term as it was typed, in order.
    pub(super) fn typed_terms(&self) -> Vec<String> {
        let (tokens, chars) =
            (tokens(&self.text, usize::MAX).unwrap_or_default(), Vec::from_iter(self.text.chars()));
        let ends = tokens.iter().skip(1).map(|(place, _)| place - 1).chain([chars.len()]);
        let terms = tokens.iter().zip(ends).filter(|((_, token), _)| matches!(token, Token::Term(_)));
        let typed = terms.filter_map(|((start, _), end)| chars.get(start - 1..end));
        typed.map(|term| String::from_iter(term).trim_end().into()).collect()
    }

    /// The same query, with each path of an `under:` that `other` gives a plain word for replaced.
    pub(crate) fn with_paths(&self, other: impl Fn(&str) -> Option<String>) -> Result<Self, ParseError> {
        let (tokens, chars) =
            (tokens(&self.text, usize::MAX).unwrap_or_default(), Vec::from_iter(self.text.chars()));
        let (mut text, mut done) = (String::new(), 0);
        let ends = tokens.iter().skip(1).map(|(place, _)| place - 1).chain([chars.len()]);
        for ((start, token), end) in tokens.iter().zip(ends) {
            let Token::Term(Term::Under(path)) = token else { continue };
            let Some(word) = other(path) else { continue };
            text.extend(chars.get(done..start - 1).unwrap_or_default());
            text += &format!("under:{word}");
            let spaces = chars.iter().take(end).rev().take_while(|c| c.is_whitespace()).count();
            done = end - spaces;
        }
        text.extend(chars.get(done..).unwrap_or_default());
        text.parse()
    }
}

struct Parser {
    tokens: Peekable<vec::IntoIter<Placed<Token>>>,
    end: usize,
}

impl Parser {
    fn take(&mut self, wanted: &Token) -> bool {
        self.tokens.next_if(|(_, token)| token == wanted).is_some()
    }

    fn any(&mut self, depth: usize) -> Parsed<Tree<Term>> {
        let mut parts = vec![self.all(depth)?];
        while self.take(&Token::Or) {
            parts.push(self.all(depth)?);
        }
        Ok(joined(parts, Tree::Any))
    }

    fn all(&mut self, depth: usize) -> Parsed<Tree<Term>> {
        let mut parts = vec![self.one(depth)?];
        while self.tokens.peek().is_some_and(|(_, token)| !matches!(token, Token::Or | Token::Close)) {
            self.take(&Token::And);
            parts.push(self.one(depth)?);
        }
        Ok(joined(parts, Tree::All))
    }

    fn one(&mut self, depth: usize) -> Parsed<Tree<Term>> {
        let missing = "a term is missing; to look for the word or, and or not, put it in quotes";
        let (place, token) = self.tokens.next().ok_or((self.end, missing.into()))?;
        match token {
            Token::Term(term) => Ok(Tree::Leaf(term)),
            Token::Not | Token::Open if depth == QUERY_DEPTH => {
                Err((place, format!("a query is at most {QUERY_DEPTH} levels deep")))
            }
            Token::Not => Ok(Tree::Not(Box::new(self.one(depth + 1)?))),
            Token::Open => {
                let inner = self.any(depth + 1)?;
                self.take(&Token::Close).then_some(inner).ok_or((place, "this ( is never closed".into()))
            }
            Token::Close | Token::And | Token::Or => Err((place, missing.into())),
        }
    }
}

fn joined(parts: Vec<Tree<Term>>, join: fn(Vec<Tree<Term>>) -> Tree<Term>) -> Tree<Term> {
    <[_; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

/// One run of characters, divided at its first = or : that stands outside quotes.
#[derive(Default)]
struct Word {
    name: Option<(String, char)>,
    text: String,
    is_quoted: bool,
    /// Where in `text` the last quote stood.
    quote_end: usize,
}

pub(super) fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

fn tokens(text: &str, terms_max: usize) -> Parsed<Vec<Placed<Token>>> {
    let mut chars = (1..).zip(text.chars()).peekable();
    let mut tokens = Vec::new();
    let mut terms = 0;
    while let Some(&(start, first)) = chars.peek() {
        if first.is_whitespace() || matches!(first, '(' | ')') {
            chars.next();
            tokens.extend(
                (!first.is_whitespace())
                    .then_some((start, if first == '(' { Token::Open } else { Token::Close })),
            );
            continue;
        }
        let (mut word, mut open) = (Word::default(), None);
        while let Some((place, c)) =
            chars.next_if(|(_, c)| open.is_some() || !(c.is_whitespace() || matches!(c, '(' | ')')))
        {
            match c {
                '"' if open.is_some() && chars.next_if(|(_, next)| *next == '"').is_some() => {
                    word.text.push(c)
                }
                c if is_quote(c) => {
                    open = open.is_none().then_some(place);
                    (word.is_quoted, word.quote_end) = (true, word.text.len());
                }
                '=' | ':' if open.is_none() && word.name.is_none() && (c == '=' || is_a_name(&word)) => {
                    word.name = Some((std::mem::take(&mut word.text), c));
                }
                c => word.text.push(c),
            }
        }
        if let Some(place) = open {
            return Err((place, "this quote is never closed".into()));
        }
        let token = token(word).map_err(|cause| (start, cause))?;
        terms += usize::from(matches!(token, Token::Term(_)));
        if terms > terms_max {
            return Err((start, format!("a query has at most {terms_max} terms")));
        }
        tokens.push((start, token));
    }
    Ok(tokens)
}

/// "10:30" is a word.
fn is_a_name(word: &Word) -> bool {
    !word.is_quoted && word.text.trim_start_matches('-').starts_with(char::is_alphabetic)
}

fn token(Word { name, text, is_quoted, quote_end }: Word) -> Result<Token, String> {
    let first = name.as_ref().map_or(text.as_str(), |(name, _)| name);
    if first.len() > 1 && first.starts_with(['-', '!']) && !is_quoted {
        return Err("to leave something out write NOT before it; to look for the mark, use quotes".into());
    }
    if !is_quoted && (first.contains(['<', '>']) || (name.is_some() && first.ends_with('!'))) {
        return Err("there is only FIELD=VALUE, with NOT before it if need be; dates take filed:A..B".into());
    }
    Ok(Token::Term(match (name, text.to_lowercase().as_str()) {
        (None, "or") if !is_quoted => return Ok(Token::Or),
        (None, "and") if !is_quoted => return Ok(Token::And),
        (None, "not") if !is_quoted => return Ok(Token::Not),
        (None, "|" | "||" | "&&" | "-" | "!") if !is_quoted => {
            return Err("write OR, AND and NOT as words".into());
        }
        (None, words) if words.trim().is_empty() => return Err("there is nothing between the quotes".into()),
        (None, _) => {
            Phrase::new(&text).map_or_else(|| Term::Marks(Pattern::new(&format!("*{text}*"))), Term::Words)
        }
        (Some((field, '=')), _) if field.is_empty() => {
            return Err("write FIELD=VALUE, with no space before the =".into());
        }
        (Some((name, mark)), "") if !is_quoted || mark == ':' => {
            return Err(format!("a value must follow {name}{mark} with no space; write * for any value"));
        }
        (Some((field, '=')), _) => Term::Field(Pattern::new(&field), Pattern::new(&text)),
        (Some((prefix, _)), _) if prefix.eq_ignore_ascii_case("text") => {
            Term::Text(text_pattern(&text, is_quoted.then_some(quote_end))?)
        }
        (Some((prefix, _)), _) => prefixed(&prefix, text)?,
    }))
}

fn text_pattern(text: &str, quote_end: Option<usize>) -> Result<TextPattern, String> {
    let Some((quoted, rest)) = quote_end.and_then(|end| text.split_at_checked(end)) else {
        return advice_on(text).map_or_else(|| TextPattern::new(text, None), Err);
    };
    match rest.strip_prefix('~') {
        Some(distance) => TextPattern::new(quoted, Some(distance)),
        None => TextPattern::new(text, None),
    }
}

fn prefixed(prefix: &str, text: String) -> Result<Term, String> {
    Ok(match prefix.to_lowercase().as_str() {
        "tag" => Term::Tag(Pattern::new(&text)),
        "hold" => Term::Hold(Pattern::new(&text)),
        "owner" => Term::Owner(text),
        "place" => Term::Place(Pattern::new(&text)),
        "under" => Term::Under(text),
        "by" => Term::By(text),
        "filed" => Term::Filed(days(&text)?),
        "dated" => Term::Dated(days(&text)?),
        "due" => Term::Due(days(&text)?),
        "kind" => keyword(&text, Term::Kind, [("record", Term::Record)])?,
        "is" => {
            let others = [
                ("deleted", Term::Deleted),
                ("unindexed", Term::Unindexed),
                ("unreadable", Term::Unreadable),
            ];
            keyword(&text, Term::Is, others)?
        }
        _ => {
            let hint = name::suggest(prefix, PREFIXES.into_iter());
            let hint = hint.unwrap_or_else(|| {
                format!("; a field is {prefix}=VALUE, and words with a colon go in quotes")
            });
            return Err(format!("there is no {prefix}:{hint}"));
        }
    })
}

/// The term for one of the keywords, or for one of the `others`.
fn keyword<K: Keyword, const N: usize>(
    text: &str,
    term: fn(K) -> Term,
    others: [(&'static str, Term); N],
) -> Result<Term, String> {
    let typed = text.to_lowercase().replace(['_', '-', ' '], "");
    let known = Vec::from_iter(K::ALL.iter().map(|keyword| (keyword.word(), term(*keyword))).chain(others));
    let found = known.iter().find(|(word, _)| word.replace('_', "") == typed);
    found.map(|(_, term)| term.clone()).ok_or_else(|| {
        let words = Vec::from_iter(known.iter().map(|(word, _)| *word));
        format!("{} is not known; use one of: {}", quote(text), words.join(", "))
    })
}

fn days(text: &str) -> Result<RangeInclusive<Day>, String> {
    let (from, to) = text.split_once("..").unwrap_or((text, text));
    let span = |end: &str| match end {
        "" => Ok((Day::FIRST, Day::LAST)),
        _ => span(end).ok_or_else(|| {
            format!("{} is not a date; write 2020, 2020-03 or 2020-03-31, and A..B for a span", quote(end))
        }),
    };
    let ((first, _), (_, last)) = (span(from)?, span(to)?);
    if first > last {
        return Err(format!("the span ends before it begins; write {to}..{from}"));
    }
    Ok(first..=last)
}

/// The first and last day of a year, a month or a day.
fn span(text: &str) -> Option<(Day, Day)> {
    let day = |rest: &str| format!("{text}{rest}").parse::<Day>().ok();
    match text.len() {
        4 => day("-01-01").zip(day("-12-31")),
        7 => day("-01").zip(["-31", "-30", "-29", "-28"].into_iter().find_map(day)),
        _ => day("").zip(day("")),
    }
}
