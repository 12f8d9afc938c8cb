//! An instruction: clauses, one after another, each of which adds to what is said.

use winnow::{
    Parser,
    combinator::{opt, preceded},
    error::EmptyError,
    stream::Stream,
};

use super::{
    Ending, Phrase, Start, Term, Unit, When,
    endings::{Place, Transfer, destroy, for_ever, peek_in, place, review, transfer, up_to_a_date},
    event::{self, start},
    openers::{DESTROY, KEEP},
    period::{endless, has_a_period, period},
    subject::{announced_timing, how_long, label, passive, with_subject},
    timing::{CANNOT_BE_EARLY, choice, timing},
    tokens::{Input, Parsed, Token, attempt, begins, has, is_one_of, need, phrase, take},
};
use crate::model::name::quote;

pub const FOOTNOTE: &str = "a footnote may set a condition, so a review comes first";
const BETWEEN: &str = ",|;|.|:|(|)|-|/|+|plus|then|and|but|thereafter|also";
/// "Expired contracts, 6 years" may count from their expiry.
const STATES: &str = "closed|expired|superseded|terminated|inactive|active|completed|revoked|cancelled|canceled|\
    former|separated|paid|resolved|obsolete|rescinded|withdrawn|settled";
const ALL_RECORDS: &str = "records|the records|these records|all records|files|record|it|they|them";

/// None leaves the input at the first word that has no place.
pub fn instruction(input: &mut Input) -> Option<Phrase> {
    let mut reader = Reader::default();
    if attempt(input, (opt(phrase(KEEP)), endless, end)).is_some() {
        return Some(Phrase { endings: vec![Ending::Keep], ..Phrase::default() });
    }
    loop {
        let before = *input;
        let is_first = reader.clauses == 0;
        let is_after_a_label = std::mem::take(&mut reader.ended_in_a_label);
        while (!is_first || !begins("-|.|/", input)) && take(input, BETWEEN) {}
        let is_or = take(input, "or|and / or");
        if input.is_empty() && !is_or && !is_after_a_label && !has("+|plus|and|but|then|-", &before) {
            return Some(reader.finish());
        }
        reader.is_set_off =
            is_first || is_after_a_label || input.len() < before.len() || reader.sets_off_the_next;
        reader.is_choice |= is_or && !is_first;
        reader.sets_off_the_next = false;
        let clauses: [Clause; 13] = [
            Reader::permission,
            Reader::cutoff,
            Reader::condition,
            Reader::review,
            Reader::transfer,
            Reader::destroy,
            Reader::keep,
            Reader::period_in_storage,
            Reader::period_in_a_place,
            Reader::labelled,
            Reader::passive,
            Reader::footnote,
            Reader::qualifier,
        ];
        let tried = |clause: Clause| {
            let mut next = reader.clone();
            attempt(input, |input: &mut Input| clause(&mut next, input)).map(|()| next)
        };
        let Some(next) = clauses.into_iter().find_map(tried) else {
            *input = if input.is_empty() { before } else { *input };
            return None;
        };
        reader = Reader { clauses: next.clauses + 1, ..next };
    }
}

fn end(input: &mut Input) -> Parsed<()> {
    take(input, ".");
    need(input.is_empty())
}

type Clause = fn(&mut Reader, &mut Input) -> Parsed<()>;

#[derive(Clone, Default)]
struct Reader {
    parsed: Phrase,
    /// The parts before this one, where each has a label, as in "Paper: … Electronic: …".
    earlier_parts: Vec<Phrase>,
    /// What the label, or the subject of the sentence, says that this part is about.
    subject: Vec<Token>,
    ended_in_a_label: bool,
    /// Whether a place stood as a label. Another label after it may be a place too, and its time a further one.
    has_stages: bool,
    clauses: usize,
    /// Whether a mark, or the like, stands before the clause.
    is_set_off: bool,
    /// Whether it ended in a place or the like, after which no mark is needed.
    sets_off_the_next: bool,
    /// Whether an "or" stood between two clauses.
    is_choice: bool,
}

impl Reader {
    fn finish(mut self) -> Phrase {
        let is_mixed = |endings: &[Ending]| {
            endings.contains(&Ending::Destroy) && endings.iter().any(|end| *end != Ending::Destroy)
        };
        if self.is_choice && is_mixed(&self.parsed.endings) {
            self.parsed.endings = vec![Ending::Review];
            self.parsed.notes.push("the text leaves the ending open, so a review decides it".into());
        } else if self.is_choice && matches!(self.parsed.when, Some(When::List(..))) {
            self.parsed.notes.push(CANNOT_BE_EARLY.into());
        }
        self.earlier_parts.into_iter().rev().fold(self.parsed, |later, earlier| earlier.or_longer(later))
    }

    /// A bare period goes on from what came before, unless it is about other records. Any other date is one
    /// more to wait for.
    fn add(&mut self, when: When, is_own: bool) {
        let more = when.term().filter(|term| term.is_bare() && !is_own);
        match (&mut self.parsed.when, more.and_then(|term| Some((term.period?, &term.notes)))) {
            (Some(earlier), Some((more, notes))) => {
                earlier.each(&mut |term| term.add(more));
                self.parsed
                    .notes
                    .extend(notes.iter().cloned().chain(["its periods are added together".into()]));
            }
            (earlier, _) => {
                self.parsed.notes.extend(
                    (earlier.is_some() && is_own).then(|| "of its periods, the longest is taken".into()),
                );
                self.parsed.and(when);
            }
        }
    }

    fn move_to_storage(&mut self, location: String) {
        let due = self.parsed.when.as_ref().and_then(When::term).cloned();
        self.parsed.transfer = self.parsed.transfer.take().or(due.map(|due| (location, due)));
    }

    /// Words that allow keeping it longer, or that only say why or how.
    fn permission(&mut self, input: &mut Input) -> Parsed<()> {
        let fixed = "this disposition instruction is mandatory|deviations are not allowed|non archival|not archival|\
            non essential|essential|with authority to weed";
        if take(input, fixed) || attempt(input, choice).is_some() {
            return need(self.clauses > 0 || input.state.text.len() < 40);
        }
        let sentence = input.split(|token| token.word == ".").next().unwrap_or_default();
        let may = has("is authorized|is authorised|is permitted|is allowed|may be", sentence)
            && (begins("longer|retention up to", sentence)
                || has("may be retained longer|may be kept longer", sentence));
        if has("longer", sentence) && has("be required|be needed|be necessary|need to|have to", sentence) {
            self.parsed
                .notes
                .push(format!("a review comes first, because of {}", quote(&input.state.spelling(sentence))));
            self.parsed.endings.push(Ending::Review);
            need(begins("longer", sentence))?;
        }
        let is_allowance = begins("transfer of", sentence) && has("is authorized", sentence);
        let words = if may || is_allowance {
            input.next_slice(sentence.len())
        } else {
            phrase("based on|per|pursuant to|under|in compliance with|as required by|required by")
                .parse_next(input)?;
            Some(up_to_a_date(input)).filter(|words| words.iter().any(is_numeral)).ok_or(EmptyError)?
        };
        need(
            !has("must|shall|permanent|permanently|retention period|retention schedule", words)
                && !has_a_period(words),
        )
    }

    /// "Cut off at the end of the fiscal year."
    fn cutoff(&mut self, input: &mut Input) -> Parsed<()> {
        let opens = "cut off|cutoff|break file|break files|close file|close files|cut off file|cut off files|\
            trigger :|retention trigger :";
        phrase(opens).parse_next(input)?;
        take(input, ":");
        take(input, "at|on|upon|when|after");
        self.parsed.cutoffs.push(start(input)?);
        need(self.parsed.cutoffs.len() == 1)
    }

    /// "Provided that audits have been released", "fulfill the requirements of the act".
    fn condition(&mut self, input: &mut Input) -> Parsed<()> {
        let is_plain = take(input, "provided|providing|provided that|providing that|on condition that")
            || (begins("if no", input) && take(input, "if"));
        let is_duty = begins("fulfill|fulfil|satisfy|meet", input) && has("requirements", input);
        let is_audit = (take(input, "if|subject to|pending") || self.parsed.when.is_some())
            && begins("audit|audited|all audits|audits|completion of audit", input);
        need(is_plain || is_duty || is_audit)?;
        let name = event::words(input).map(|words| input.state.spelling(words))?;
        self.parsed.notes.push(format!("it also waits for the event {}", quote(&name)));
        self.parsed.conditions.push(Term { stands_alone: true, ..Term::from(Start::Event(name)) });
        Ok(())
    }

    fn review(&mut self, input: &mut Input) -> Parsed<()> {
        review(input)?;
        self.ending(Ending::Review, input)
    }

    fn ending(&mut self, ending: Ending, input: &mut Input) -> Parsed<()> {
        self.parsed.endings.push(ending);
        if let Some(when) = attempt(input, announced_timing) {
            self.add(when, false);
        }
        Ok(())
    }

    fn transfer(&mut self, input: &mut Input) -> Parsed<()> {
        match transfer(input)? {
            Transfer::Ending(ending) => self.ending(ending, input),
            Transfer::Elsewhere(words) => {
                self.parsed.notes.push(format!("{} is left to a review", quote(&words)));
                self.ending(Ending::Review, input)
            }
            Transfer::Storage(location) => {
                if let Some(when) =
                    (!begins("for", input)).then(|| attempt(input, announced_timing)).flatten()
                {
                    self.add(when, false);
                }
                self.move_to_storage(location);
                self.sets_off_the_next = true;
                Ok(())
            }
        }
    }

    fn destroy(&mut self, input: &mut Input) -> Parsed<()> {
        // "Disposal of the vehicle" is an event.
        need(!begins("disposal of|destruction of", input))?;
        destroy(input)?;
        self.parsed.endings.push(Ending::Destroy);
        attempt(input, place.verify(|place| matches!(place, Place::Office)));
        if attempt(&mut input.clone(), review).is_some() {
            return Ok(());
        }
        take(input, "records|the records|all records|files|them|it");
        if let Some((subject, mut when)) =
            attempt(input, |input: &mut Input| with_subject(input, announced_timing))
        {
            // "Retain 3 years; destroy after 3 years" says one thing twice.
            let is_again = self.parsed.when.as_ref().and_then(When::term).zip(when.term());
            let is_again =
                is_again.is_some_and(|(earlier, term)| term.is_bare() && earlier.period == term.period);
            // "Retain 4 years, destroy after completion" may count the years from then.
            let earlier = self.parsed.when.as_ref().and_then(When::term).filter(|earlier| earlier.is_bare());
            if let Some(period) = earlier
                .and_then(|earlier| earlier.period)
                .filter(|_| when.term().is_some_and(|term| term.period.is_none()))
            {
                when.each(&mut |term| term.add(period));
                self.parsed.notes.push(CANNOT_BE_EARLY.into());
            }
            if take(input, "total|in total") {
                self.parsed.and(when);
            } else if !is_again || self.parsed.transfer.is_some() {
                self.about(&subject, when, input);
            }
        }
        Ok(())
    }

    /// "Retain minutes permanently", "keep in office 2 years", "7 years", "AC+5".
    fn keep(&mut self, input: &mut Input) -> Parsed<()> {
        let has_verb =
            take(input, KEEP) | take(input, "retention|retention :|retention period|retention period :");
        let first_place = has_verb.then(|| attempt(input, preceded(peek_in, place))).flatten();
        let subject =
            |input: &mut Input, parser| if has_verb { with_subject(input, parser) } else { Err(EmptyError) };
        if let Some(ending) = attempt(input, for_ever) {
            let is_here = matches!(first_place, Some(Place::Office | Place::Storage(_)));
            return self.ending(if is_here { Ending::Keep } else { ending }, input);
        }
        let is_total = take(input, "total|total of|total :|for a total of")
            || (!has_verb && begins("not less than|no less than|at least", input));
        let may_be_a_start =
            !has_verb && !self.is_choice && !begins("until|till|when|upon|once|while", input);
        let plain = (has_verb || self.is_set_off || begins("until|after", input))
            .then(|| attempt(input, timing))
            .flatten();
        let read = plain
            .map(|when| (Vec::new(), Ok(when)))
            .or_else(|| attempt(input, |input: &mut Input| subject(input, how_long)));
        let (subject, when) = match read {
            Some((subject, Ok(when))) => (subject, when),
            Some((_, Err(ending))) => return self.ending(ending, input),
            None => {
                // A disposition of "Retain", or "Retain in agency".
                need(has_verb && self.clauses == 0 && input.is_empty())?;
                return self.ending(Ending::Keep, input);
            }
        };
        // "3 years (FY)", "1 year in the office after closure".
        let start = when.term().filter(|term| may_be_a_start && term.period.is_none());
        if let Some((start, earlier)) =
            start.zip(self.parsed.when.as_mut().filter(|earlier| earlier.term().is_some_and(Term::is_bare)))
        {
            earlier.start_from(start);
            return Ok(());
        }
        let last_place = attempt(input, place.verify(|place| !matches!(place, Place::Archives)));
        self.sets_off_the_next = last_place.is_some();
        match first_place.or(last_place) {
            Some(Place::Storage(location)) => self.move_to_storage(location),
            Some(Place::Archives) => self.parsed.endings.push(Ending::Review),
            _ => {}
        }
        if is_total | take(input, "total|in total|in all") {
            self.parsed.and(when);
        } else {
            self.about(&subject, when, input);
        }
        Ok(())
    }

    /// The "4 in storage" that follows "3 years in office".
    fn period_in_storage(&mut self, input: &mut Input) -> Parsed<()> {
        let mut rest = *input;
        rest.state.expecting.unit = Some(Unit::Years);
        let (Some(_), (term, Place::Storage(location))) =
            (&self.parsed.when, (period, place).parse_next(&mut rest)?)
        else {
            return Err(EmptyError);
        };
        input.input = rest.input;
        self.move_to_storage(location);
        self.add(When::Term(term), false);
        Ok(())
    }

    /// "Office: 2 years".
    fn period_in_a_place(&mut self, input: &mut Input) -> Parsed<()> {
        if let (Place::Storage(location), _) = (place, opt(phrase(":|-"))).parse_next(input)? {
            self.move_to_storage(location);
        }
        self.has_stages = true;
        timing(input).map(|when| self.add(when, false))
    }

    /// "Electronic:" begins a rule of its own. "Disposition:" only says what comes next.
    fn labelled(&mut self, input: &mut Input) -> Parsed<()> {
        self.ended_in_a_label = true;
        if take(input, "disposition :|disposal :|final disposition :|disposal action :|action :|period :") {
            return Ok(());
        }
        let before = input.first().and_then(|first| input.state.text.get(..first.span.start));
        let begins_a_line = before.is_some_and(|before| before.trim_end_matches(' ').ends_with('\n'));
        let is_over = !self.has_stages || !self.parsed.endings.is_empty();
        need((self.is_set_off || begins_a_line) && is_over)?;
        self.subject = label(input)?;
        self.has_stages = false;
        let earlier = std::mem::take(&mut self.parsed);
        self.earlier_parts.extend((earlier != Phrase::default()).then_some(earlier));
        self.ended_in_a_label = !take(input, "n / a|not applicable");
        self.sets_off_the_next = true;
        Ok(())
    }

    /// "Records will be destroyed after 4 years."
    fn passive(&mut self, input: &mut Input) -> Parsed<()> {
        need(self.is_set_off)?;
        let subject = passive(input)?;
        self.subject.extend(subject);
        let clauses: [Clause; 3] = [Self::destroy, Self::transfer, Self::keep];
        let tried = |clause: Clause| {
            let mut next = self.clone();
            attempt(input, |input: &mut Input| clause(&mut next, input)).map(|()| next)
        };
        *self = clauses.into_iter().find_map(tried).ok_or(EmptyError)?;
        Ok(())
    }

    fn footnote(&mut self, input: &mut Input) -> Parsed<()> {
        need(self.clauses > 0 && take(input, "*"))?;
        self.parsed.notes.push(FOOTNOTE.into());
        self.parsed.endings.push(Ending::Review);
        Ok(())
    }

    /// "Permanent, on microfilm". Whatever it means, keeping the records cannot be early.
    fn qualifier(&mut self, input: &mut Input) -> Parsed<()> {
        let is_for_ever = |ending: &Ending| matches!(ending, Ending::Keep | Ending::Permanent);
        need(self.is_set_off && self.parsed.endings.iter().any(is_for_ever) && self.parsed.when.is_none())?;
        let words =
            input.split(|token| [".", ";", ")"].contains(&token.word.as_str())).next().unwrap_or_default();
        let ends_it = [DESTROY, "destroyed|unless|until|except|if|otherwise|not|no|or|others|other"];
        need(
            !words.is_empty()
                && !words.iter().any(is_numeral)
                && !has_a_period(words)
                && !ends_it.iter().any(|list| has(list, words)),
        )?;
        self.parsed.notes.push(format!(
            "{} does not change that",
            quote(&input.state.spelling(input.next_slice(words.len())))
        ));
        Ok(())
    }

    fn about(&mut self, subject: &[Token], mut when: When, input: &Input) {
        let marked = subject.split_last().filter(|(last, _)| [";", ":", ","].contains(&last.word.as_str()));
        let words = marked.map_or(subject, |(_, words)| words);
        let is_all = |words: &[Token]| words.is_empty() || is_one_of(ALL_RECORDS, words);
        let is_own = !is_all(words);
        let words = if is_own { words.to_vec() } else { std::mem::take(&mut self.subject) };
        if !is_all(&words) {
            self.parsed.notes.push(format!("the text speaks of {}", quote(&input.state.spelling(&words))));
        }
        let state =
            (0..words.len()).filter_map(|start| words.get(start..=start)).find(|word| begins(STATES, word));
        if let Some(state) = state.filter(|_| when.terms().iter().any(|term| term.start == Start::Unstated)) {
            let name = input.state.spelling(state);
            self.parsed
                .notes
                .push(format!("it is counted from the event {}, which the text may mean", quote(&name)));
            when.start_from(&Term::from(Start::Event(name)));
        }
        self.add(when, is_own);
    }
}

fn is_numeral(token: &Token) -> bool {
    token.word.starts_with(|c: char| c.is_ascii_digit())
}
