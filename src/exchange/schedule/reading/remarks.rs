//! Searches free text, which the grammar cannot parse, for anything that contradicts the row's rule.

use crate::exchange::schedule::{
    cells::{Cells, quoted},
    item::Unclear,
    phrase::{
        self, Ending, Expecting, Phrase, When, mentions, opens_with, periods_in, rough_days, sentences,
        words_of,
    },
};

const VERBS: &str = "retain|retained|keep|kept|destroy|destroyed|be maintained|be preserved|retention period|\
    retention is|transfer to|be transferred";
const FOR_EVER: &str = "permanently|forever|for ever|indefinitely|in perpetuity|not destroy|never destroy|\
    never destroyed|never be destroyed|not shred|not delete|not dispose|not discard|\
    permanent retention";
const ARCHIVES: &str = "archival|archive|archives|archived|archivist|archivists|historical|historic|historically|\
    permanent|indefinite|not be destroyed|hold|holds|moratorium|freeze|before destruction|before disposal|\
    prior to destruction|prior to any destruction|before destroying|date of destruction";
const PERMANENT_STAFF: &str =
    "permanent staff|permanent employee|permanent employees|permanent position|permanent resident";
const CONDITIONS: &str = "until|whichever|unless|longer|except|as long as|if|after|upon|must|should|same";
/// In a remark these ask for care by themselves.
const WAITING: &str = "until|whichever|longer|pending|audit|audited|litigation|appeal|appeals|not before|\
    age|minor|minors|\
    preserve|preserved|life of|duration of|under review|to be confirmed|tbc|provisional";
const KEEPING: &str = "retain|retains|retained|retaining|retention|keep|keeps|kept|keeping|held|stored|preserve|\
    preserved|maintained|saved";
const EXTENDING: &str = "longer|extend|extends|extended|extension|prolong|prolonged|lengthen|lengthened|increase|\
    increased|beyond|further period|additional period|additional time|more time|past this|past the|exceed";
const FROM: &str = "after|upon|following|from";
const COUNTING: &str = "counted from|counts from|runs from|run from|calculated from|measured from|starts|begins|\
    commences|trigger|cutoff|cut off";
const STARTS: &str = "end of|close of|date of|after|upon|from date|from the date|from the end|following|once|\
    based on date|or|+|plus|life of|for the life|for the duration|ac =|separation|termination|closure|\
    expiration|expiry|completion|\
    graduation|superseded|supersession";

/// A cell of free text.
pub struct FreeText<'a> {
    pub column: usize,
    pub text: &'a str,
    /// Whether its column is for remarks on the rule, and not for describing the records.
    pub is_a_remark: bool,
}

pub fn free_text<'a>(cells: &Cells<'a>) -> Vec<FreeText<'a>> {
    let of = |role| {
        cells.each(role).into_iter().map(move |(column, text)| FreeText {
            column,
            text,
            is_a_remark: role == "notes",
        })
    };
    ["notes", "description", "title", "citation", "authority", "copies"].into_iter().flat_map(of).collect()
}

/// The sentences that speak of keeping the records longer, in the free text and in every column that has no role.
pub fn on_keeping_longer<'a>(cells: &Cells<'a>, free_text: &[FreeText<'a>]) -> Vec<&'a str> {
    let texts = free_text.iter().map(|text| text.text).chain(cells.unread().map(|(_, text)| text));
    let speaks = |text: &&str| speaks_of_keeping_longer(text);
    texts.filter(speaks).flat_map(sentences).filter(speaks).collect()
}

fn speaks_of_keeping_longer(text: &str) -> bool {
    let words = format!(" {} ", words_of(text)).replace(" no longer ", " ");
    let has = |phrases: &str| phrases.split('|').any(|phrase| words.contains(&format!(" {phrase} ")));
    // "Leases longer than a year" says which records are meant.
    words.replace(" longer than ", " ").contains(" longer ")
        || (has(EXTENDING) && has(KEEPING))
        || (has("extended|prolonged|lengthened") && has("period|periods"))
        || (has("further|additional|extra|another") && !periods_in(text).is_empty())
}

/// Whether a title or a footnote could change the rule of the rows that it stands over or under.
pub fn may_state_a_rule(text: &str) -> bool {
    mentions_time(text) || speaks_of_keeping_longer(text)
}

/// Whether a person who sets the row's rule should see this text.
pub fn bears_on_retention(text: &str) -> bool {
    may_state_a_rule(text)
        || states_a_rule(text)
        || mentions(text, "caution|retention|age|minor|minors|archival|archives|historical value")
}

/// A remark that the grammar reads whole is one more instruction, except that it cannot order destruction.
pub fn as_instruction(text: &str) -> Option<Phrase> {
    // A duty may be about other records, or about where to keep them, so a person must look at it.
    let is_plain = text.len() > 1
        && !mentions(text, "must be|shall be|should be")
        && (!mentions(text, "longer") || mentions(text, "no longer|whichever is longer"));
    let mut parsed = phrase::read(text, Expecting::default()).ok().filter(|_| is_plain)?;
    parsed.endings.retain(|ending| *ending != Ending::Destroy);
    let is_a_wait =
        |when: &mut When| mentions(text, "until") && when.terms().iter().all(|term| term.period.is_none());
    parsed.conditions.extend(parsed.when.take_if(is_a_wait).iter().flat_map(When::terms).cloned());
    // "On microfilm" is no event.
    let is_instruction = text.len() <= 4
        || !periods_in(text).is_empty()
        || opens_with(text, "after|until|upon|when|retain|keep|destroy|cut off");
    (is_instruction || (parsed.when.is_none() && !parsed.endings.is_empty())).then_some(parsed)
}

pub fn mentions_time(text: &str) -> bool {
    !periods_in(text).is_empty()
        || mentions(text, COUNTING)
        || mentions(text, FOR_EVER)
        || mentions(text, "permanent|year end|end of")
}

/// Whether text about anything holds a sentence about keeping or destroying.
pub fn states_a_rule(text: &str) -> bool {
    mentions(text, VERBS) && (mentions_time(text) || mentions(text, CONDITIONS) || mentions(text, ARCHIVES))
}

/// Whether a short cell is what a trigger column would hold.
pub fn names_a_start(text: &str) -> bool {
    text.len() < 60 && opens_with(text, STARTS)
}

impl<'a> FreeText<'a> {
    /// A sentence that gives a longer period or another start is a cause. One that calls for a review is a caution.
    pub fn check(&self, cells: &Cells, when: &When, causes: &mut Vec<Unclear>, cautions: &mut Vec<&'a str>) {
        let role = cells.columns.role(self.column);
        let terms = when.terms();
        let longest = terms.iter().map(|term| term.days()).max().unwrap_or(0);
        let has_an_event = terms.iter().any(|term| term.is_event());
        for sentence in sentences(self.text) {
            let periods = periods_in(sentence);
            let has_a_verb =
                mentions(sentence, VERBS) || (!periods.is_empty() && mentions(sentence, KEEPING));
            // Other copies may go sooner. If they stay longer, the official one cannot be meant to go first.
            let is_of_copies = role == Some("copies");
            let is_of_the_rule =
                (self.is_a_remark || has_a_verb || is_of_copies) && !mentions(sentence, PERMANENT_STAFF);
            let is_marked = mentions(
                sentence,
                if is_of_the_rule {
                    "permanent"
                } else {
                    "permanent )|- permanent|is permanent|are permanent"
                },
            );
            let is_counted =
                mentions(sentence, "counted from|counts from|runs from|calculated from|( from|( after");
            let is_cited = !periods.is_empty() && matches!(role, Some("authority" | "citation" | "copies"));
            if !has_a_verb && !self.is_a_remark && !is_marked && !is_counted && !is_cited {
                continue;
            }
            let has_a_start =
                !periods.is_empty() && mentions(sentence, FROM) && !mentions(sentence, "creation|created");
            let cause = match () {
                () if mentions(sentence, FOR_EVER) || is_marked => "the text mentions keeping it for ever",
                () if periods.iter().any(|period| rough_days(*period) > longest) => {
                    "the text mentions a longer period"
                }
                () if is_of_copies => continue,
                () if !has_an_event
                    && (has_a_start
                        || is_counted
                        || mentions(sentence, COUNTING)
                        || names_a_start(sentence)) =>
                {
                    "the text mentions another starting point"
                }
                () => {
                    let is_conditional =
                        (has_a_verb || mentions(sentence, "retention")) && mentions(sentence, CONDITIONS);
                    let is_waiting =
                        self.is_a_remark && (mentions(sentence, WAITING) || names_a_start(sentence));
                    let is_archival = mentions(&words_of(sentence).replace("non archival", ""), ARCHIVES);
                    cautions.extend((is_conditional || is_waiting || is_archival).then_some(sentence));
                    continue;
                }
            };
            causes.push(cells.fault(self.column, cause, quoted(sentence)));
        }
    }
}
