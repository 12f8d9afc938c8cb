//! A list's certificate as a page. Every part of it is bounded, so that it prints on a sheet or two.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::{
    ListStatement,
    certificate_page::{UNSIGNED_NOTE, annex_mark, dating_mark, frame, section},
};
use crate::{
    model::name::{self, count},
    proof::{InclusionProof, VerifierKey},
    query::{Cited, DisposalList, Fate, ListedSeries, MadeCredential, Shredding},
};

/// Beyond these, the annex or the log has the rest.
const SERIES_MAX: usize = 10;
const REPEATS_MAX: usize = 3;
const CREDENTIALS_MAX: usize = 6;
const REASON_CHARS_MAX: usize = 240;
const NAME_CHARS_MAX: usize = 60;

pub fn page(facts: &ListStatement, evidence: Option<(&InclusionProof, &VerifierKey)>) -> String {
    let body = html! {
        @if let Some(organisation) = &facts.organisation { p.organisation { (cut(organisation, 2 * NAME_CHARS_MAX)) } }
        p { (summary(facts)) }
        table.compact { @for (label, value) in particulars(facts) { tr { th { (label) } td { (value) } } } }
        div.compact {
            (totals(&facts.destroyed))
            (kept(facts))
        }
    };
    let proof = html! {
        p.compact {
            "The annex, records.csv, lists all " (count(facts.list.records, "record")) ". Its BLAKE3 hash is "
            code { (facts.annex.blake3) } ". "
            @if let Some((proof, key)) = evidence {
                "This page is signed, and proves event " (facts.seq) " among the " (proof.checkpoint().size())
                " events that the ledger signed, whose root is " code { (proof.checkpoint().root()) }
                "; proofs.jsonl proves the list's other events. Check it with "
                code { "recordkeep verify-proof FILE --annex records.csv --key KEY" }
                ", using a copy of the key that did not come with it. It was signed by " code { (key) } "."
            } @else {
                (UNSIGNED_NOTE)
            }
        }
    };
    let title =
        if evidence.is_some() { "Certificate of destruction" } else { "Unsigned certificate of destruction" };
    frame(title, facts.through.seq, body, proof)
        + &dating_mark(facts.dating.as_ref())
        + &annex_mark(facts.annex.blake3)
}

fn cut(text: &str, most: usize) -> String {
    let text = name::single_spaced(text);
    let short: String = text.chars().take(most).collect();
    if short.len() < text.len() { short + "…" } else { short }
}

fn short(name: &str) -> String {
    cut(name, NAME_CHARS_MAX)
}

fn summary(facts: &ListStatement) -> String {
    let total = |part: fn(&ListedSeries) -> usize| facts.destroyed.iter().map(part).sum::<usize>();
    let records = total(|series| series.records);
    let paper = total(|series| series.paper);
    let doubted = total(|series| series.doubted);
    let mut sentences = vec![format!(
        "As of {}, {records} of the {} on the disposal list “{}” had been destroyed by it.",
        facts.through.day,
        count(facts.list.records, "record"),
        short(&facts.list.name)
    )];
    let parts = [
        (
            records - paper,
            "The stored content of {} was erased; unsealed names, fields and hashes remain in the ledger.",
        ),
        (paper - facts.unshredded, "The paper of {} was destroyed as recorded below."),
        (
            facts.unshredded,
            "The paper of {} was released for destruction; nobody has yet recorded that it was done.",
        ),
        (doubted, "There were doubts about {}."),
    ];
    let told = parts.into_iter().filter(|(records, _)| *records > 0);
    sentences.extend(told.map(|(records, text)| text.replace("{}", &count(records, "record"))));
    sentences.extend(
        facts.times_given.then(|| {
            "Some of these dates were entered as history, not taken from the ledger's clock.".into()
        }),
    );
    sentences.join(" ")
}

fn by(event: &Cited) -> String {
    format!("{} on {} (event {})", short(&event.actor), event.day, event.seq)
}

/// The last few, and how many came before them.
fn latest<T>(all: &[T], tell: impl Fn(&T) -> String) -> Option<String> {
    let earlier = all.len().saturating_sub(REPEATS_MAX);
    let told: Vec<_> = all.iter().skip(earlier).map(tell).collect();
    let more = if earlier > 0 { format!("; and {earlier} before that") } else { String::new() };
    (!told.is_empty()).then(|| told.join("; ") + &more)
}

fn particulars(facts: &ListStatement) -> Vec<(String, String)> {
    let list = &facts.list;
    let mut rows = vec![("Proposed".into(), by(&list.proposed))];
    for (number, stage) in (1..).zip(&list.stages) {
        let Some(approval) = &stage.approval else { continue };
        let mut told = format!("{}, for {}.", by(&approval.event), short(&stage.group));
        if approval.struck > 0 {
            let reason = approval
                .reason
                .as_ref()
                .map_or(".".into(), |why| format!(": {}", cut(why, REASON_CHARS_MAX / 2)));
            told += &format!(" Struck out {}{reason}", count(approval.struck, "record"));
        }
        told.extend(
            approval.despite.iter().map(|why| format!(" Despite doubts: {}", cut(why, REASON_CHARS_MAX))),
        );
        rows.push((
            if list.stages.len() > 1 { format!("Approved ({number})") } else { "Approved".into() },
            told,
        ));
    }
    rows.extend(
        facts
            .dating
            .iter()
            .map(|dating| ("By outside clocks".into(), format!("Destroyed {}.", dating.in_words()))),
    );
    let shredding = |paper: &Shredding| {
        format!(
            "{} on {}, by {}; recorded by {}",
            short(&paper.by),
            paper.on,
            short(&paper.method),
            by(&paper.event)
        )
    };
    let run = |run: &super::Run| {
        let [first, last] = run.events;
        let events =
            if first == last { format!("event {first}") } else { format!("events {first} to {last}") };
        format!("{} on {}: {} ({events})", short(&run.actor), run.day, count(run.records, "record"))
    };
    let others = [
        (
            "Wait",
            list.ready_on.map(|ready| format!("{}, until {ready}", count(list.wait_days.into(), "day"))),
        ),
        ("Carried out", latest(&facts.runs, run)),
        ("Paper destroyed", latest(&list.shreddings, shredding)),
        (
            "Withdrawn",
            list.withdrawal
                .as_ref()
                .map(|withdrawal| format!("{}: {}", by(&withdrawal.event), short(&withdrawal.reason))),
        ),
        ("Credentials", credentials(list)),
        ("Lost events", latest(&facts.losses_accepted, |seq| format!("a loss was accepted at event {seq}"))),
        ("Damage", latest(&facts.damage_accepted, |seq| format!("damage was accepted at event {seq}"))),
        ("Ledger", Some(format!("{}, counting days in {}", facts.ledger, facts.timezone))),
    ];
    rows.extend(others.into_iter().filter_map(|(label, value)| Some((label.into(), value?))));
    rows
}

/// Each maker's last for each user, the proposer's first, so that making many cannot crowd one out.
fn credentials(list: &DisposalList) -> Option<String> {
    let mut all: Vec<_> = list.credentials.iter().collect();
    all.sort_by_key(|credential| {
        (
            credential.by.as_ref() != Some(&list.proposed.actor),
            &credential.by,
            &credential.user,
            Reverse(credential.made),
        )
    });
    all.dedup_by_key(|credential| (&credential.by, &credential.user));
    let told = |credential: &&MadeCredential| cut(&credential.in_words(), 2 * NAME_CHARS_MAX);
    let told: Vec<_> = all.iter().take(CREDENTIALS_MAX).map(told).collect();
    let others = list.credentials.len() - told.len();
    let more = if others > 0 { format!("; and {others} more") } else { String::new() };
    (!told.is_empty()).then(|| told.join("; ") + &more)
}

fn totals(destroyed: &[ListedSeries]) -> Markup {
    let mut largest: Vec<_> = destroyed.iter().collect();
    largest.sort_by_key(|total| Reverse(total.records));
    let rest = largest.split_off(largest.len().min(SERIES_MAX));
    largest.sort_by_key(|total| &total.series);
    let row = |total: &&ListedSeries| {
        let series = if total.series.is_empty() { "Outside the file plan" } else { &total.series };
        let title = total.title.as_ref().map(|title| format!(" — {title}")).unwrap_or_default();
        let [first, last] = total.inclusive_dates;
        html! {
            td { (short(&format!("{series}{title}"))) }
            td { (cut(total.authority.as_deref().unwrap_or("none recorded"), NAME_CHARS_MAX / 2)) }
            td.date { (first) " to " (last) }
            td { (total.records) }
        }
    };
    let others = (!rest.is_empty()).then(|| {
        html! {
            td colspan="3" { (rest.len()) " more, which the annex lists" }
            td { (rest.iter().map(|total| total.records).sum::<usize>()) }
        }
    });
    section("Destroyed", &["Series", "Authority", "Filed", "Records"], largest.iter().map(row).chain(others))
}

fn kept(facts: &ListStatement) -> Markup {
    let rows = facts.kept.iter().map(|group| {
        let label = match group.fate {
            Fate::Struck => "Struck out",
            Fate::Held => "Under a hold",
            Fate::Locked => "Locked",
            Fate::NewDoubt => "Has a new doubt",
            Fate::Changed => "Changed since",
            Fate::NotDue => "No longer due",
            Fate::ListClosed => "List closed",
            Fate::ErasedOtherwise => "Erased another way",
            Fate::Listed | Fate::Ready | Fate::Destroyed => "Not yet carried out",
        };
        let why = if group.why.is_empty() {
            String::new()
        } else {
            format!(": {}", cut(&group.why, 2 * NAME_CHARS_MAX))
        };
        html! {
            td.date { (label) }
            td { (group.records) }
            td { (short(&group.path)) (why) }
        }
    });
    section("Not destroyed by this list", &["Why", "Records", "The first of them"], rows)
}
