//! What happens at the end, and the places where a record waits meanwhile.

use winnow::{Parser, combinator::opt, error::EmptyError, stream::Stream};

use super::{
    Ending,
    openers::{DESTROY, KEEP, TRANSFER, opens_a_date},
    period::has_a_period,
    tokens::{Input, Parsed, after, attempt, begins, has, is_one_of, need, phrase, take},
};

const ARCHIVES: &str = "archive|archives|archival|archivist|nara|tna|record office|special collections|\
    historical society|place of deposit";
const STORAGE: &str = "storage|records center|records centre|record center|record centre|src|frc|warehouse|inactive|\
    offsite|off site|semi active";
const APPRAISAL: &str = "appraisal|appraise|review|reviewed|selection|selective|sample|sampling|evaluation|\
    evaluate|screening|assessment|possible|consideration";
const FOR_EVER: &str = "forever|for ever|indefinite|indefinitely|unlimited|in perpetuity|perpetual|perpetuity|\
    do not destroy|never destroy|never|not to be destroyed|not authorized for destruction";
const PERMANENT: &str = "permanent|permanently|perm|pm|permanent retention|permanent record|permanent records|\
    permanent preservation|permanent value|preserve permanently|full retention|fr";

/// Where a record waits.
pub enum Place {
    Office,
    Storage(String),
    Archives,
}

/// "Destroy", "secure destruction", "shred or recycle", "destroy/delete".
pub fn destroy(input: &mut Input) -> Parsed<()> {
    const MANNER: &str = "secure|securely|confidential|confidentially|non confidential|standard|routine|to be|\
        by shredding|may be|may|under confidential conditions|as confidential waste|in a secure manner";
    const DESTROYED: &str =
        "destroyed|disposal|disposed of|deleted|shredded|discarded|purged|erased|record over";
    let verb = |input: &mut Input| {
        take(input, MANNER);
        need(take(input, DESTROY) || take(input, DESTROYED))?;
        take(input, MANNER);
        Ok(())
    };
    if take(input, "temporary|temporary record|temp") {
        return Ok(());
    }
    if take(input, "d|de") {
        return need(input.is_empty());
    }
    verb(input)?;
    while attempt(input, (phrase("/|or|, or|,|and"), verb)).is_some() {}
    Ok(())
}

/// "Permanent", "indefinitely", "permanently in agency".
pub fn for_ever(input: &mut Input) -> Parsed<Ending> {
    let is_permanent = take(input, PERMANENT) || (input.len() == 1 && take(input, "p"));
    need(is_permanent || take(input, FOR_EVER))?;
    let is_marked = attempt(&mut input.clone(), (phrase(",|(|-|;|:"), place)).is_some();
    input.next_slice(usize::from(is_marked));
    Ok(match attempt(input, place) {
        Some(Place::Office | Place::Storage(_)) => Ending::Keep,
        _ if is_permanent => Ending::Permanent,
        _ => Ending::Keep,
    })
}

pub fn place(input: &mut Input) -> Parsed<Place> {
    take(input, "in|at|by|within");
    take(input, "the");
    let name = *input;
    take(input, "state|county|city|national|university|federal|agency|inactive|offsite|off site|local");
    let place = match () {
        () if take(input, ARCHIVES) => Place::Archives,
        () if take(input, STORAGE) => {
            Place::Storage(input.state.spelling(name.get(..name.len() - input.len()).unwrap_or_default()))
        }
        () => {
            *input = name;
            let office = "current files area|office|agency|department|unit|house|place|on site|onsite|site|\
                active|active files|current file area";
            return if take(input, office) {
                Ok(Place::Office)
            } else {
                phrase(STORAGE).map(|()| Place::Storage("storage".into())).parse_next(input)
            };
        }
    };
    take(input, "storage");
    Ok(place)
}

/// What a transfer comes to.
pub enum Transfer {
    Ending(Ending),
    Storage(String),
    /// To some other keeper, in these words.
    Elsewhere(String),
}

/// "Transfer to the State Archives for appraisal", "offer to the archivist", "archive", "send to storage".
pub fn transfer(input: &mut Input) -> Parsed<Transfer> {
    const TO_ARCHIVES: &str = "archive|archives|archival|accession|nara|to archives|state archives|national archives|\
        required as state archives|required as archives|retain as state archives|retain as national archives";
    if take(input, TO_ARCHIVES) {
        return Ok(Transfer::Ending(Ending::Accession));
    }
    let all = *input;
    let is_offer = begins("offer", input);
    take(input, "may be|must be|to be");
    phrase(TRANSFER).parse_next(input)?;
    let words = up_to_a_date(input);
    let to = words.iter().position(|token| ["to", "with"].contains(&token.word.as_str()));
    let whither = after(words, to.map_or(0, |to| to + 1));
    need(!has("unless|except|if|not|accordance|according|permanently", words))?;
    Ok(match () {
        () if words.is_empty() => Transfer::Ending(Ending::Review),
        () if to.is_none() => return Err(EmptyError),
        () if has(ARCHIVES, whither) => Transfer::Ending(if is_offer || has(APPRAISAL, words) {
            Ending::Review
        } else {
            Ending::Accession
        }),
        () if has(STORAGE, whither) => {
            Transfer::Storage(input.state.spelling(after(whither, usize::from(begins("the", whither)))))
        }
        () => Transfer::Elsewhere(input.state.spelling(all.get(..=words.len()).unwrap_or_default())),
    })
}

/// "Review", "subject to archival review", "contact the State Archives first".
pub fn review(input: &mut Input) -> Parsed<()> {
    let is_of_value =
        (opt(phrase("these records|records|some records")), phrase("may have|have|has|potential|possible"));
    if attempt(input, (is_of_value, phrase("archival value|historical value|historic value"))).is_some() {
        return Ok(());
    }
    // However it goes on, the review decides: "Review and destroy if no longer needed".
    let sentence = input.split(|token| [".", ";"].contains(&token.word.as_str())).next().unwrap_or_default();
    let is_open_ended =
        begins("review and|review , and|review then|review , then|review /|review for", sentence)
            && !has("annually|permanently|never|unless|except|not|until|after|when|retain|keep", sentence)
            && !has_a_period(sentence);
    if is_open_ended || is_one_of("sr", input) {
        input.next_slice(sentence.len());
        return Ok(());
    }
    let is_asking = begins("contact|consult", input);
    let opens = "review|appraise|appraisal|sample|evaluate|subject to|requires|archival|archives|archivist|selective|\
        contact|consult|potentially archival|after archival|after review|after appraisal|following archival|\
        pending archival";
    let all = *input;
    phrase(opens).parse_next(input)?;
    up_to_a_date(input);
    let words = all.get(..all.len() - input.len()).unwrap_or_default();
    let is_one =
        if is_asking { has(ARCHIVES, words) } else { has(APPRAISAL, words) || begins("potentially", words) };
    need(is_one && !has("annually|permanently|unless|except|not|no", words))
}

/// Takes the words up to the next date or the end of the clause.
pub fn up_to_a_date<'a>(input: &mut Input<'a>) -> &'a [super::tokens::Token] {
    let stops = |start: &usize| {
        let rest = after(input, *start);
        let is_next =
            begins("and|or", rest) && [DESTROY, KEEP].iter().any(|list| begins(list, after(rest, 1)));
        begins(",|;|.|:|(|)|then|destroy", rest) || opens_a_date(rest) || is_next
    };
    input.next_slice((0..input.len()).find(stops).unwrap_or(input.len()))
}

/// Whether a word that can begin a place comes next.
pub fn peek_in(input: &mut Input) -> Parsed<()> {
    need(begins("in|at|on site|onsite|offsite|off site", input))
}
