//! What a search shows of a document's content: the passages that match, and what could not be read.

use std::{fmt, ops::Range};

use schemars::JsonSchema;
use serde::Serialize;

use super::{content::ContentSearch, matching::SearchFacts};
use crate::{
    error::Result,
    model::{Filter, Seq, name},
    query::Query,
    rules::Matcher,
    state::EntryIx,
};

const PASSAGES_MAX: usize = 3;
/// Bytes on each side of a match.
const CONTEXT_BYTES: usize = 80;
const PASSAGE_BYTES_MAX: usize = 400;

/// What a search found in a document's content.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FoundContent {
    /// The number of the newest version that matches, from 1, if that is not the document's last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub earlier_version: Option<usize>,
    /// Up to three passages with a match. There are none where reads are logged.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub passages: Vec<Passage>,
    /// A sentence for each part that could not be read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unread: Vec<String>,
}

/// A stretch of a document's text, on one line. It is displayed with each match between `**`.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Passage {
    /// Its pieces, in order.
    pub pieces: Vec<PassagePiece>,
}

/// A match, or the text between matches.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PassagePiece {
    /// The text, as it stands in the document. Escape it before putting it in a page.
    pub text: String,
    /// Whether it is a match.
    pub matched: bool,
}

impl fmt::Display for Passage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mark = |piece: &PassagePiece| if piece.matched { "**" } else { "" };
        self.pieces.iter().try_for_each(|piece| write!(f, "{0}{1}{0}", mark(piece), piece.text))
    }
}

pub struct Excerpts<'a> {
    pub query: Query<'a>,
    pub filter: &'a Filter,
    pub matcher: Matcher<'a>,
    pub content: &'a ContentSearch,
}

impl Excerpts<'_> {
    /// None: there is nothing that the viewer may be shown.
    pub fn of(&self, document: EntryIx) -> Result<Option<FoundContent>> {
        let Self { query, content, .. } = *self;
        let at = query.at;
        let may_be_shown = at.node(document).erased.is_none() && query.may_read_content(document);
        let Some(texts) = content.texts.as_ref().filter(|_| may_be_shown) else { return Ok(None) };
        let versions = Vec::from_iter((1..).zip(at.versions(document)));
        let facts = SearchFacts::new(query, content);
        let matches =
            |version: Seq| self.matcher.in_version(query.viewpoint, document, Some(version), &facts);
        let Some(&(number, version)) = versions.iter().rfind(|(_, version)| matches(*version) == Some(true))
        else {
            return Ok(None);
        };
        let earlier_version = Some(number).filter(|number| *number < versions.len());
        let mut found = FoundContent {
            earlier_version,
            passages: Vec::new(),
            unread: content.unread_parts(query, document)?,
        };
        // A passage would be a read that is not logged.
        let is_logged = at.state.now().read_log(document).is_some();
        let wanted =
            self.filter.wanted_text().into_iter().filter(|(term, _)| content.hit(version, *term).is_some());
        let wanted = Vec::from_iter(wanted.map(|(_, pattern)| pattern));
        if !is_logged
            && !wanted.is_empty()
            && let Some(indexed) = texts.text_of(version)?
        {
            let places = wanted.iter().flat_map(|pattern| pattern.find_in(&indexed.text));
            found.passages = passages(&indexed.text, places.collect());
        }
        Ok(Some(found).filter(|found| *found != FoundContent::default()))
    }
}

fn passages(text: &str, mut places: Vec<Range<usize>>) -> Vec<Passage> {
    places.sort_unstable_by_key(|place| place.start);
    let mut groups = Vec::<Vec<Range<usize>>>::new();
    for place in places {
        let is_full = groups.len() == PASSAGES_MAX;
        let group = groups.last_mut().filter(|group| {
            let span = group.first().zip(group.last()).map_or(0..0, |(first, last)| first.start..last.end);
            place.start <= span.end
                || (place.start <= span.end + CONTEXT_BYTES && span.len() < PASSAGE_BYTES_MAX)
        });
        match group {
            Some(group) => match group.last_mut().filter(|last| place.start <= last.end) {
                Some(last) if last.len() < PASSAGE_BYTES_MAX => last.end = last.end.max(place.end),
                Some(_) => {}
                None => group.push(place),
            },
            None if is_full => break,
            None => groups.push(vec![place]),
        }
    }
    groups.iter().filter_map(|group| passage(text, group)).collect()
}

/// `marks` ascend, and do not overlap.
fn passage(text: &str, marks: &[Range<usize>]) -> Option<Passage> {
    let piece = |text: &str, matched| PassagePiece { text: on_one_line(text), matched };
    let start = marks.first()?.start;
    let before = text.get(text.ceil_char_boundary(start.saturating_sub(CONTEXT_BYTES))..start)?;
    let before = match before.len() < start {
        true => format!("…{}", before.split_once(char::is_whitespace).map_or(before, |(_, rest)| rest)),
        false => before.trim_start().into(),
    };
    let mut pieces = vec![piece(&before, false)];
    let mut end = start;
    for mark in marks {
        pieces.extend([piece(text.get(end..mark.start)?, false), piece(text.get(mark.clone())?, true)]);
        end = mark.end;
    }
    let after = text.get(end..text.floor_char_boundary(end + CONTEXT_BYTES))?;
    let after = match end + after.len() < text.len() {
        true => format!("{}…", after.rsplit_once(char::is_whitespace).map_or(after, |(rest, _)| rest)),
        false => after.trim_end().into(),
    };
    pieces.push(piece(&after, false));
    pieces.retain(|piece| !piece.text.is_empty());
    Some(Passage { pieces })
}

/// Control characters become spaces too, so that a document cannot steer a terminal.
fn on_one_line(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars().map(|c| if c.is_whitespace() || name::is_active(c) { ' ' } else { c }) {
        if c != ' ' || !line.ends_with(' ') {
            line.push(c);
        }
    }
    line
}
