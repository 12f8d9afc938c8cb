//! What must hold for any input to the project's own parsers. `fuzz/run` drives these with libFuzzer,
//! and the test below with seeded edits.
#![allow(missing_docs, clippy::unwrap_used, clippy::indexing_slicing)]

use std::{fmt::Debug, fmt::Display, str::FromStr, sync::LazyLock};

use crate::{
    exchange::{dates, schedule::phrase, sheet},
    ledger::Projection,
    model::{Day, Event, Filter, Hash, Moment, Period, Timestamp},
    proof::{Checkpoint, ConsistencyProof, InclusionProof, VerifierKey},
    rules::{Matcher, Viewpoint},
    state::{Position, StoredEvent},
    storage::{detail_line, line},
    verify_proof,
};

pub type Target = fn(&[u8]);

pub const TARGETS: [(&str, Target); 12] = [
    ("line", log_line),
    ("details", details),
    ("checkpoint", checkpoint),
    ("proof", proof),
    ("stamp", stamp),
    ("period", period),
    ("formula", formula),
    ("phrase", phrase),
    ("query", query),
    ("mail", crate::extract::fuzz_mail),
    ("document", crate::extract::fuzz_document),
    ("table", table),
];

const LOG: &str = include_str!("../../events/format-1/events/00000001.jsonl");
const CHECKPOINT: &str = include_str!("../../events/format-1/keys/checkpoint");
const STAMP: &[u8] = include_bytes!("../../tests/data/fuzz/stamp.der");
static KEY: LazyLock<VerifierKey> =
    LazyLock::new(|| include_str!("../../events/format-1/keys/verifier.key").trim().parse().unwrap());

/// The golden ledger's state before each of its events, and after the last.
static STATES: LazyLock<Vec<Projection>> = LazyLock::new(|| {
    let mut states = vec![Projection::default()];
    for text in LOG.lines() {
        let (hash, event) = line::read(text.as_bytes()).unwrap();
        let mut next = states[states.len() - 1].clone();
        next.push(&stored(event, hash)).unwrap();
        states.push(next);
    }
    states
});

fn stored(event: Event, hash: Hash) -> StoredEvent {
    StoredEvent::new(event, hash, Position::default()..Position::default(), None)
}

/// What parses is written in a form that parses to the same.
fn round_trip<T: FromStr + Display + PartialEq + Debug>(text: &str) -> Option<T> {
    let value = text.parse::<T>().ok()?;
    assert_eq!(value.to_string().parse::<T>().ok().as_ref(), Some(&value), "{text:?}");
    Some(value)
}

/// The hash is not checked, since a forger can make it right. The event then meets the rules and the fold.
fn log_line(bytes: &[u8]) {
    let _ = (line::read(bytes), line::continues_batch(bytes), line::is_whole(bytes));
    let Ok(mut event) = line::split(bytes).and_then(|(_, event)| line::parse(event)) else { return };
    let mut written = Vec::new();
    let hash = line::write(&event, &mut written);
    assert_eq!(line::read(written.trim_ascii_end()), Ok((hash, event.clone())));
    if let Some(before) = STATES.get(event.seq.previous().get() as usize) {
        event.prev = before.head().hash;
        let _ = before.clone().push(&stored(event, hash));
    }
}

fn details(bytes: &[u8]) {
    let Some((seq, (commitment, details))) = detail_line::seq_of(bytes).zip(detail_line::read(bytes)) else {
        return;
    };
    let mut written = Vec::new();
    let again = detail_line::write(seq, &[7; 32], &details, &mut written);
    assert_eq!(detail_line::read(written.trim_ascii_end()), Some((again, details)));
    assert_eq!(detail_line::commitment(bytes), Some(commitment));
}

fn checkpoint(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    round_trip::<VerifierKey>(&text);
    if let Some(signed) = round_trip::<Checkpoint>(&text).filter(|found| found.is_signed_by(&KEY)) {
        let real: Checkpoint = CHECKPOINT.parse().unwrap();
        assert_eq!(signed.body, real.body);
    }
}

fn proof(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let older = CHECKPOINT.parse().unwrap();
    round_trip::<ConsistencyProof>(&text).map(|proof| proof.holds_from(&older));
    let _ = verify_proof(&text, &KEY, Some(&older));
    if let Some(proof) = round_trip::<InclusionProof>(&text)
        .filter(|_| verify_proof(&text, &KEY, None).is_ok_and(|proved| proved.ok))
    {
        let real = LOG.lines().nth(proof.seq().previous().get() as usize).unwrap();
        assert_eq!(proof.event().map(str::as_bytes), Some(line::split(real.as_bytes()).unwrap().1));
    }
}

/// No edit gives a sound stamp another time.
fn stamp(bytes: &[u8]) {
    let roots = crate::Roots::parse(bytes).unwrap_or_default();
    let time = |bytes| {
        Some(crate::TimeStamp::from_der(bytes).ok()?.read(&CHECKPOINT.parse().ok()?, &roots).ok()?.time)
    };
    let sound = time(STAMP).unwrap();
    assert_eq!(time(bytes).unwrap_or(sound), sound);
}

fn period(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let today = "2020-02-29".parse::<Day>().unwrap();
    round_trip::<Period>(&text).inspect(|period| assert!(today.plus(*period) >= today));
    let _ = (round_trip::<Day>(&text), round_trip::<Timestamp>(&text), round_trip::<Moment>(&text));
    let _ = dates::read(&text, today);
}

fn formula(bytes: &[u8]) {
    let Ok(formula) = String::from_utf8_lossy(bytes).parse::<crate::Formula>() else { return };
    assert_eq!(serde_json::json!(formula).to_string().parse().as_ref(), Ok(&formula));
    // The plain form has no empty list, and stops at a lesser depth. The judge refuses both.
    let text = formula.to_string();
    if !text.contains("()") && text.matches('(').count() < 16 {
        assert_eq!(text.parse().as_ref(), Ok(&formula), "{text}");
    }
    let _ = formula.in_words();
}

fn phrase(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let _ = (phrase::periods_in(&text), phrase::sentences(&text), phrase::words_of(&text));
    for (unit, trigger) in [(None, false), (None, true), (Some(phrase::Unit::Years), false)] {
        let read = |text: &str| phrase::read(text, phrase::Expecting { unit, trigger });
        let Ok(said) = read(&text) else { continue };
        for period in said.when.iter().flat_map(phrase::When::terms).filter_map(|term| term.period) {
            assert_eq!(round_trip(&period.to_string()), Some(period));
        }
        // No part of the grammar may swallow a condition.
        assert!(read(&format!("{text}; unless audited")).is_err(), "{text}");
    }
}

fn table(bytes: &[u8]) {
    let _ = sheet::Table::read(bytes, &sheet::Hints::default(), &<[String]>::len);
}

fn query(bytes: &[u8]) {
    let Some(filter) = round_trip::<Filter>(&String::from_utf8_lossy(bytes)) else { return };
    let Some(state) = STATES.last().and_then(|last| last.state.resident()) else { return };
    let negated = format!("NOT ({filter})").parse::<Filter>().ok();
    let viewpoint = Viewpoint::open(state.now());
    let matchers = [Some(&filter), negated.as_ref()].map(|filter| Matcher::new(viewpoint, filter?).ok());
    let [Some(matcher), Some(opposite)] = matchers else { return };
    for entry in state.all_entries() {
        let matches = |matcher: &Matcher| matcher.matches(viewpoint, entry, &());
        // With text, a document matches if any one of its versions does.
        if !filter.has_text() || state.now().versions(entry).count() < 2 {
            assert_eq!(matches(&matcher), matches(&opposite).map(|found| !found));
        }
    }
}

#[test]
fn edited_samples_break_no_parser() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, target) in TARGETS {
        let samples = samples(name);
        assert!(!samples.is_empty(), "{name}");
        for sample in &samples {
            target(sample);
        }
        for _ in 0..2_000 {
            let [mut input, other] = [(); 2].map(|()| rng.choice(&samples).unwrap().clone());
            let (at, from) = (rng.usize(..=input.len()), rng.usize(..=other.len()));
            let removed = at..input.len().min(at + rng.usize(..4));
            input.splice(removed, other[from..].iter().take(rng.usize(..6)).copied());
            target(&input);
        }
    }
}

/// Inputs to start from: sound ones, and those that once broke a parser.
pub fn samples(target: &str) -> Vec<Vec<u8>> {
    let texts: Vec<&str> = match target {
        "line" => LOG.lines().chain(include_str!("../../tests/data/fuzz/line.txt").lines()).collect(),
        "details" => include_str!("../../events/format-2/details/00000000.jsonl").trim().lines().collect(),
        "checkpoint" => vec![CHECKPOINT, include_str!("../../events/format-1/keys/verifier.key").trim()],
        "proof" => include_str!("../../tests/data/fuzz/proof.txt").split("----\n").collect(),
        "mail" => vec![include_str!("../../tests/data/fuzz/mail.txt")],
        "document" => include_str!("../../tests/data/fuzz/document.txt").lines().collect(),
        "table" => {
            vec!["sep=;\r\nBoxes\r\n\r\nId;Title\r\n=\"007\";\"two\nlines\"\r\n", "Id,Retention\nA,3 years"]
        }
        "stamp" => return vec![STAMP.into()],
        "formula" => include_str!("../../tests/data/fuzz/formula.txt").lines().collect(),
        "query" => include_str!("../../tests/data/fuzz/query.txt").lines().collect(),
        "period" => include_str!("../../tests/data/fuzz/period.txt").lines().collect(),
        _ => include_str!("../../tests/data/fuzz/phrase.txt").lines().collect(),
    };
    texts.into_iter().map(Into::into).collect()
}
