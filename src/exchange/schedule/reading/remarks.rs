//! Searches free text, which the grammar cannot parse, for anything that contradicts the row's rule.

use crate::exchange::schedule::{
    cells::{Cells, quoted},
    item::Unclear,
    phrase::{
        self, Ending, Expecting, Phrase, When, mentions, opens_with, periods_in, rough_days, sentences,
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
    preserve|preserved|life of|duration of";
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
    ["notes", "description", "title", "citation", "authority"].into_iter().flat_map(of).collect()
}

/// A remark that the grammar reads whole is one more instruction, except that it cannot order destruction.
pub fn as_instruction(text: &str) -> Option<Phrase> {
    let mut parsed = phrase::read(text, Expecting::default()).ok().filter(|_| text.len() > 1)?;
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
    /// Fails on a sentence that gives a longer period or another start. Returns one that only calls for a review.
    pub fn check(&self, cells: &Cells, when: &When) -> Result<Option<&'a str>, Unclear> {
        let terms = when.terms();
        let longest = terms.iter().map(|term| term.days()).max().unwrap_or(0);
        let has_an_event = terms.iter().any(|term| term.is_event());
        let mut caution = None;
        for sentence in sentences(self.text) {
            let has_a_verb = mentions(sentence, VERBS);
            let periods = periods_in(sentence);
            let is_of_the_rule = (self.is_a_remark || has_a_verb) && !mentions(sentence, PERMANENT_STAFF);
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
            let is_cited = !periods.is_empty()
                && matches!(cells.columns.role(self.column), Some("authority" | "citation"));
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
                    caution = caution
                        .or((is_conditional || is_waiting || mentions(sentence, ARCHIVES))
                            .then_some(sentence));
                    continue;
                }
            };
            return Err(cells.fault(self.column, cause, quoted(sentence)));
        }
        Ok(caution)
    }
}
