//! The certificate as a printable page, and how its proof and signature are read back from it.

use base64::{Engine, prelude::BASE64_STANDARD};
use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use super::{CertifiedRecord, Dating, KeptRecord, Statement};
use crate::{
    model::{
        Hash, Seq, Versioned, fields_in_words,
        name::{self, count},
    },
    proof::{InclusionProof, VerifierKey},
    query::{Cited, Review},
};

pub const STYLE: &str = include_str!("certificate.css");
pub const UNSIGNED_MARK: &str = "\n<!-- unsigned -->";
pub const UNSIGNED_NOTE: &str =
    "This page was made without the ledger's private key. It is not signed, so edits cannot be detected.";
pub const ANNEX_MARK: &str = "\n<!-- annex ";
const DATING_MARK: &str = "\n<!-- dating ";
pub const PROOF_MARK: &str = "\n<!-- proof ";
pub const SIGNATURE_MARK: &str = "\n<!-- seal ";
const MARK_END: &str = " -->";

pub fn evidence(proof: &InclusionProof, key: &VerifierKey) -> Markup {
    html! {
        p {
            "Check this file, unchanged, with " code { "recordkeep verify-proof FILE --key KEY" }
            ", using a copy of the verifier key that did not come with it. It was signed by:"
        }
        pre { (key) }
        pre { (proof) }
    }
}

pub fn unsigned(facts: &Statement, proof: Option<&InclusionProof>) -> String {
    let evidence = html! {
        p { (UNSIGNED_NOTE) }
        @if let Some(proof) = proof {
            p { "This proves that the event is in the log, by a checkpoint that was signed before:" }
            pre { (proof) }
        }
    };
    marked_unsigned(page(&format!("Unsigned certificate of {}", facts.subject()), facts, evidence))
}

pub fn marked_unsigned(page: String) -> String {
    format!("{page}{UNSIGNED_MARK}\n")
}

pub fn page(title: &str, facts: &Statement, evidence: Markup) -> String {
    let body = html! {
        p { (summary(facts)) }
        table { (particulars(facts)) }
        (destroyed(facts))
        (doubts(facts))
        (kept(facts))
    };
    frame(title, facts.seq, body, evidence) + &dating_mark(facts.dating.as_ref())
}

pub fn dating_mark(dating: Option<&Dating>) -> String {
    dating.map(|dating| mark(DATING_MARK, serde_json::json!(dating).to_string())).unwrap_or_default()
}

/// The layout that every certificate and statement shares.
pub fn frame(title: &str, seq: Seq, body: Markup, evidence: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                title { (title) ", event " (seq) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                main {
                    h1 { (title) }
                    (body)
                    div.signatures {
                        p { "Records manager: name, signature, date" }
                        p { "Witness: name, signature, date" }
                    }
                    h2 { "Proof" }
                    (evidence)
                }
            }
        }
    };
    // A name must not reorder the page's own words, or command a terminal that shows the page.
    page.into_string().lines().map(name::inert).collect::<Vec<_>>().join("\n")
}

fn actor(facts: &Statement) -> String {
    name::person(&facts.actor, facts.actor_full_name.as_deref())
}

fn fate(facts: &Statement) -> &'static str {
    if facts.lost.is_some() { "lost" } else { "destroyed" }
}

fn summary(facts: &Statement) -> String {
    let (records, kept) = (count(facts.records.len(), "record"), count(facts.kept.len(), "record"));
    let what = format!("{records} of {}", facts.folder);
    let act = match (&facts.lost, &facts.confirmation) {
        (Some(_), _) => format!("wrote off {what} as lost. What is lost may still exist somewhere"),
        (_, Some(said)) => format!("confirmed that {} had destroyed {what}", said.by),
        (None, None) => format!("destroyed {what}"),
    };
    let mut sentences = vec![format!("On {}, {} {act}.", facts.day, actor(facts))];
    if let Some(written) = facts.written {
        let day = facts.timezone.day(written);
        sentences.push(format!(
            "That date was entered as history: the ledger recorded the event, and erased the content, on {day}."
        ));
    }
    sentences.push(match (facts.takes_the_folder(), facts.kept.is_empty()) {
        (true, true) if !facts.losses_accepted.is_empty() => {
            "The log shows nothing more of the folder; content that a lost event filed may still be stored."
                .into()
        }
        (true, true) if facts.sealed => "Its sealed names, fields and hashes were erased with it.".into(),
        (true, true) => "Nothing of the folder remains in this ledger but names, fields and hashes.".into(),
        (true, false) => {
            format!("The folder was {} too, but {kept} of it remained, as listed below.", fate(facts))
        }
        (false, _) => format!("The folder remained, with {kept} kept back."),
    });
    let doubted = facts.records.iter().filter(|record| !record.doubts.is_empty()).count();
    sentences.extend((doubted > 0).then(|| format!("There were doubts about {}.", count(doubted, "record"))));
    sentences.join(" ")
}

fn particulars(facts: &Statement) -> Markup {
    let zone = facts.timezone;
    let Versioned { name, version } = &facts.schedule;
    let not_applied = |other| format!("{other}, the series' authority at the time of the destruction");
    let title = facts.series_title.as_ref().map(|title| format!(" — {title}")).unwrap_or_default();
    let cited = |event: &Cited| {
        let person = name::person(&event.actor, event.actor_full_name.as_deref());
        format!("on {} by {person} (event {})", event.day, event.seq)
    };
    let act = match (&facts.lost, &facts.confirmation) {
        (Some(_), _) => "Written off",
        (_, Some(_)) => "Confirmed",
        (None, None) => "Destroyed",
    };
    labelled_rows([
        ("Organisation", facts.organisation.clone()),
        ("Series", Some(format!("{}{title}", facts.series))),
        ("Authority", Some(facts.authority.clone().unwrap_or("none recorded for this schedule".into()))),
        ("Citation", facts.citation.clone()),
        ("Not applied", facts.other_authority.as_ref().map(not_applied)),
        ("Schedule", Some(format!("{name}, version {version}: {}", facts.schedule_text))),
        ("Cutoff", Some(format!("{}, {}", facts.cutoff_eligible, facts.cutoff_instruction))),
        ("Alternate event", facts.alternate_date.map(|date| date.to_string())),
        ("Review", facts.review.as_ref().map(Review::in_words)),
        ("Inclusive dates", facts.inclusive_dates.map(|[first, last]| format!("{first} to {last}"))),
        (
            "Ordered",
            (!facts.orders.is_empty()).then(|| Vec::from_iter(facts.orders.iter().map(cited)).join("; ")),
        ),
        ("Destroyed by", facts.confirmation.as_ref().map(|said| said.by.clone())),
        ("Method", facts.confirmation.as_ref().map(|said| said.method.clone())),
        ("Reported missing", facts.lost.as_ref().and_then(|lost| lost.reported.as_ref()).map(cited)),
        ("Reason", facts.lost.as_ref().map(|lost| lost.reason.clone())),
        (act, Some(format!("{} {zone} by {}", facts.offset.clock(facts.time), actor(facts)))),
        ("Recorded", facts.written.map(|written| format!("{} {zone}", zone.local(written)))),
        ("By outside clocks", facts.dating.as_ref().map(Dating::in_words)),
        ("Kept fields", (!facts.folder_fields.is_empty()).then(|| fields_in_words(&facts.folder_fields))),
        ("Disposal list", (!facts.lists.is_empty()).then(|| facts.lists.join(", "))),
        ("Despite doubts", facts.despite.clone()),
        ("Lost events", accepted("the log had lost events", &facts.losses_accepted)),
        ("Damage", accepted("the ledger had been found damaged", &facts.damage_accepted)),
        ("Event", Some(format!("{} of {}, with the hash {}", facts.seq, facts.ledger, facts.hash))),
    ])
}

/// A table row for each label that has a value.
pub fn labelled_rows(rows: impl IntoIterator<Item = (impl Render, Option<String>)>) -> Markup {
    html! { @for (label, value) in rows { @if let Some(value) = value { tr { th { (label) } td { (value) } } } } }
}

/// None: no event accepted any.
pub(super) fn accepted(what: &str, events: &[Seq]) -> Option<String> {
    let events: Vec<_> = events.iter().map(ToString::to_string).collect();
    (!events.is_empty()).then(|| format!("{what}, as accepted at event {}", events.join(", ")))
}

fn path_in_folder<'a>(facts: &Statement, path: &'a str) -> &'a str {
    path.strip_prefix(&facts.folder).unwrap_or(path).trim_start_matches('/')
}

fn destroyed(facts: &Statement) -> Markup {
    let row = |record: &CertifiedRecord| {
        html! {
            td { (path_in_folder(facts, &record.path)) br; code { (record.id) }
                @if !record.fields.is_empty() { br; (fields_in_words(&record.fields)) }
            }
            td.date { (record.filed) }
            td.date { @if let Some(due) = record.due { (due) } }
            td {
                @for part in &record.content { code { (part.hash_in_words()) } br; }
                @if record.content.is_empty() && record.checksum.is_none() { "paper record" br; }
                @if let Some(place) = &record.place { "kept at " (place) br; }
                @if let Some(checksum) = &record.checksum { "its keeper's checksum: " code { (checksum) } br; }
                @for part in &record.other_parts { code { (part.hash_in_words()) " (earlier content or \
                    annotation)" } br; }
            }
        }
    };
    let headings = ["Record", "Filed", "Due", "BLAKE3 hash of the content"];
    section(&format!("Records {}", fate(facts)), &headings, facts.records.iter().map(row))
}

fn doubts(facts: &Statement) -> Markup {
    let all = facts.records.iter().flat_map(|record| record.doubts.iter().map(move |doubt| (record, doubt)));
    let rows = all.map(|(record, doubt)| {
        let events: Vec<_> = doubt.events.iter().map(ToString::to_string).collect();
        html! {
            td { (path_in_folder(facts, &record.path)) }
            td { (doubt.kind) }
            td { (doubt.message) }
            td { (events.join(", ")) }
        }
    });
    html! {
        (section("Doubts", &["Record", "Doubt", "Why", "Events"], rows))
        @for warning in &facts.warnings { p { (warning) } }
    }
}

fn kept(facts: &Statement) -> Markup {
    let row = |record: &KeptRecord| {
        let mut causes: Vec<_> = record.holds.iter().map(|hold| format!("the hold “{hold}”")).collect();
        causes.extend(record.deleted.then(|| "deleted, but still stored".into()));
        causes.extend(record.retained.as_ref().map(|how_long| format!("retained {how_long}")));
        causes.extend(record.withheld.clone());
        causes.extend(record.accessioned.then(|| "accessioned".into()));
        html! {
            td { (path_in_folder(facts, &record.path)) }
            td { @if causes.is_empty() { "not yet due" } @else { (causes.join(", ")) } }
        }
    };
    section("Records kept back", &["Record", "Why"], facts.kept.iter().map(row))
}

/// Nothing, where there are no rows.
pub fn section(title: &str, headings: &[&str], rows: impl Iterator<Item = Markup>) -> Markup {
    let mut rows = rows.peekable();
    html! {
        @if rows.peek().is_some() {
            h2 { (title) }
            table {
                thead { tr { @for heading in headings { th { (heading) } } } }
                @for row in rows { tr { (row) } }
            }
        }
    }
}

/// A closing comment that holds these bytes.
pub fn mark(start: &str, bytes: impl AsRef<[u8]>) -> String {
    format!("{start}{}{MARK_END}", BASE64_STANDARD.encode(bytes))
}

/// The text before a closing comment, and the bytes that the comment holds.
fn take_mark<'a>(text: &'a str, mark: &str) -> Option<(&'a str, Vec<u8>)> {
    let (before, encoded) = text.trim_end().strip_suffix(MARK_END)?.rsplit_once(mark)?;
    Some((before, BASE64_STANDARD.decode(encoded).ok()?))
}

pub struct Parts<'a> {
    pub signed: &'a str,
    pub seal: Vec<u8>,
    pub proof: String,
    pub annex: Option<Hash>,
    pub dating: Option<Dating>,
}

pub fn take_apart(page: &str) -> Option<Parts<'_>> {
    let (signed, seal) = take_mark(page, SIGNATURE_MARK)?;
    let (before, proof) = take_mark(signed, PROOF_MARK)?;
    let (before, annex) = take_mark(before, ANNEX_MARK)
        .map_or((before, None), |(before, hash)| (before, hash.try_into().ok().map(Hash)));
    let dating = take_mark(before, DATING_MARK).and_then(|(_, json)| serde_json::from_slice(&json).ok());
    Some(Parts { signed, seal, proof: String::from_utf8(proof).ok()?, annex, dating })
}
