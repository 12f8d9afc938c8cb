//! The certificate as a printable page, and how its proof and seal are found again.

use base64::{Engine, prelude::BASE64_STANDARD};
use maud::{DOCTYPE, PreEscaped, html};

use super::Statement;
use crate::{
    model::name::count,
    proof::{InclusionProof, VerifierKey},
};

pub const STYLE: &str = include_str!("certificate.css");
const PROOF_MARK: &str = "\n<!-- proof ";
const SEAL_MARK: &str = "\n<!-- seal ";
const MARK_END: &str = " -->";

pub fn render(facts: &Statement, proof: &InclusionProof, key: &VerifierKey) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                title { "Certificate of destruction, event " (facts.seq) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                h1 { "Certificate of destruction" }
                p {
                    "On " (facts.day) ", " (facts.actor) " destroyed " (count(facts.records.len(), "record")) " of " (facts.folder) ". "
                    @if facts.folder_destroyed { "Nothing of the folder remains but names, fields and hashes." }
                    @else { "The folder remains, with " (count(facts.kept.len(), "record")) " kept back." }
                }
                (particulars(facts))
                (records(facts))
                div.signatures { p { "Records manager: name, signature, date" } p { "Witness: name, signature, date" } }
                h2 { "Proof" }
                p { "Check this file, unchanged, with " code { "recordkeep verify-proof FILE --key KEY" } ", using a copy of the verifier key that did not come with it. It was signed by:" }
                pre { (key) }
                pre { (proof) }
            }
        }
    };
    format!("{}{PROOF_MARK}{}{MARK_END}", page.into_string(), BASE64_STANDARD.encode(proof.to_string()))
}

fn particulars(facts: &Statement) -> maud::Markup {
    html! {
        table {
            tr { th { "Series" } td { (facts.series) @if let Some(title) = &facts.series_title { " — " (title) } } }
            tr { th { "Authority" } td { (facts.authority.as_deref().unwrap_or("none recorded")) } }
            @if let Some(citation) = &facts.citation { tr { th { "Citation" } td { (citation) } } }
            tr { th { "Schedule" } td { (facts.schedule.name) ", version " (facts.schedule.version) ": " (facts.schedule_text) } }
            tr { th { "Cutoff" } td { (facts.cutoff_eligible) ", " (facts.cutoff_instruction) } }
            @if let Some(date) = facts.alternate_date { tr { th { "Alternate event" } td { (date) } } }
            @if let Some([first, last]) = facts.inclusive_dates { tr { th { "Inclusive dates" } td { (first) " to " (last) } } }
            tr { th { "Destroyed" } td { (facts.time) " by " (facts.actor) } }
            tr { th { "Event" } td { (facts.seq) " of " (facts.ledger) br; code { (facts.hash) } } }
        }
    }
}

fn records(facts: &Statement) -> maud::Markup {
    let inside =
        |path: &str| path.strip_prefix(&facts.folder).unwrap_or(path).trim_start_matches('/').to_owned();
    html! {
        h2 { "Records destroyed" }
        table {
            thead { tr { th { "Record" } th { "Filed" } th { "Due" } th { "BLAKE3 hash of the content" } } }
            @for record in &facts.records {
                tr {
                    td { (inside(&record.path)) br; code { (record.id) } }
                    td.date { (record.filed) }
                    td.date { @if let Some(due) = record.due { (due) } }
                    td {
                        @for part in &record.content { code { (part.blake3) } br; }
                        @if record.content.is_empty() { "paper record" br; }
                        @for part in &record.other_parts { code { (part.blake3) " (earlier content or annotation)" } br; }
                    }
                }
            }
        }
        @if !facts.kept.is_empty() {
            h2 { "Records kept back" }
            table {
                thead { tr { th { "Record" } th { "Kept by" } } }
                @for record in &facts.kept {
                    tr {
                        td { (inside(&record.path)) }
                        td { @if record.holds.is_empty() { "not yet due" } @else { "the hold “" (record.holds.join("”, the hold “")) "”" } }
                    }
                }
            }
        }
    }
}

pub fn with_seal(page: String, seal: &str) -> String {
    format!("{page}{SEAL_MARK}{seal}{MARK_END}\n")
}

/// The text before a closing comment, and the bytes that the comment holds.
fn take_mark<'a>(text: &'a str, mark: &str) -> Option<(&'a str, Vec<u8>)> {
    let (before, encoded) = text.trim_end().strip_suffix(MARK_END)?.rsplit_once(mark)?;
    Some((before, BASE64_STANDARD.decode(encoded).ok()?))
}

/// The part of a page that is sealed, the seal, and the text of the proof.
pub fn take_apart(page: &str) -> Option<(&str, Vec<u8>, String)> {
    let (sealed, seal) = take_mark(page, SEAL_MARK)?;
    Some((sealed, seal, String::from_utf8(take_mark(sealed, PROOF_MARK)?.1).ok()?))
}
