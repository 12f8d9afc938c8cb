//! A list's certificate as a page. Every part of it is bounded, so that it prints on a sheet or two.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::{
    ListStatement,
    certificate_page::{ANNEX_MARK, UNSIGNED_NOTE, dating_mark, frame, labelled_rows, mark, section},
};
use crate::{
    model::name::{self, count},
    proof::{InclusionProof, VerifierKey},
    query::{Cited, Confirmation, DisposalList, Fate, ListedSeries, MadeCredential, Shredding, Withdrawal},
};

/// Beyond these, the annex or the log has the rest.
const SERIES_MAX: usize = 10;
const REPEATS_MAX: usize = 3;
const CREDENTIALS_MAX: usize = 6;
const REASON_CHARS_MAX: usize = 240;
const NAME_CHARS_MAX: usize = 60;

pub fn page(facts: &ListStatement, evidence: Option<(&InclusionProof, &VerifierKey)>) -> String {
    let body = html! {
        @if let Some(organisation) = &facts.organisation {
            p.organisation { (truncate(organisation, 2 * NAME_CHARS_MAX)) }
        }
        p { (summary(facts)) }
        table.compact { (particulars(facts)) }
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
        + &mark(ANNEX_MARK, facts.annex.blake3.0)
}

fn truncate(text: &str, most: usize) -> String {
    let text = name::single_spaced(text);
    let short: String = text.chars().take(most).collect();
    if short.len() < text.len() { short + "…" } else { short }
}

fn short(name: &str) -> String {
    truncate(name, NAME_CHARS_MAX)
}

fn summary(facts: &ListStatement) -> String {
    let total = |part: fn(&ListedSeries) -> usize| facts.destroyed.iter().map(part).sum::<usize>();
    let records = total(|series| series.records);
    let paper = total(|series| series.paper);
    let doubted = total(|series| series.doubted);
    let (day, listed, name) =
        (facts.through.day, count(facts.list.records, "record"), short(&facts.list.name));
    let mut sentences = vec![format!(
        "As of {day}, {records} of the {listed} on the disposal list “{name}” had been destroyed by it."
    )];
    let parts = [
        (
            records - paper,
            "The stored content of {} was erased; unsealed names, fields and hashes remain in the ledger.",
        ),
        (facts.shredded, "The paper of {} was destroyed as recorded below."),
        (
            facts.unshredded,
            "The paper of {} was released for destruction; nobody has yet recorded that it was done.",
        ),
        (
            facts.confirmed.unwrap_or(0),
            "The destruction of {} outside the ledger was confirmed as recorded below.",
        ),
        (facts.list.lost, "The ledger wrote off {} as lost; what is lost may still exist somewhere."),
        (doubted, "There were doubts about {}."),
    ];
    let present = parts.into_iter().filter(|(records, _)| *records > 0);
    sentences.extend(present.map(|(records, text)| text.replace("{}", &count(records, "record"))));
    if facts.times_given {
        sentences
            .push("Some of these dates were entered as history, not taken from the ledger's clock.".into());
    }
    sentences.join(" ")
}

fn person(user: &str, full_name: Option<&str>) -> String {
    name::person(&short(user), full_name.map(short).as_deref())
}

fn by(event: &Cited) -> String {
    format!(
        "{} on {} (event {})",
        person(&event.actor, event.actor_full_name.as_deref()),
        event.day,
        event.seq
    )
}

/// The last few, and how many came before them.
fn latest<T>(all: &[T], describe: impl Fn(&T) -> String) -> Option<String> {
    let earlier = all.len().saturating_sub(REPEATS_MAX);
    let text: Vec<_> = all.iter().skip(earlier).map(describe).collect();
    let more = if earlier > 0 { format!("; and {earlier} before that") } else { String::new() };
    (!text.is_empty()).then(|| text.join("; ") + &more)
}

fn particulars(facts: &ListStatement) -> Markup {
    let list = &facts.list;
    let mut rows = vec![("Proposed".to_owned(), Some(by(&list.proposed)))];
    for (number, stage) in (1..).zip(&list.stages) {
        let Some(approval) = &stage.approval else { continue };
        let mut text = format!("{}, for {}.", by(&approval.event), short(&stage.group));
        if approval.struck > 0 {
            let reason = approval.reason.as_ref().map(|why| truncate(why, REASON_CHARS_MAX / 2));
            let reason = reason.map_or(".".into(), |why| format!(": {why}"));
            text += &format!(" Struck out {}{reason}", count(approval.struck, "record"));
        }
        if let Some(why) = &approval.despite {
            text += &format!(" Despite doubts: {}", truncate(why, REASON_CHARS_MAX));
        }
        let label = if list.stages.len() > 1 { format!("Approved ({number})") } else { "Approved".into() };
        rows.push((label, Some(text)));
    }
    let shredding = |paper: &Shredding| {
        let method = short(&paper.method);
        format!("{} on {}, by {method}; recorded by {}", short(&paper.by), paper.on, by(&paper.event))
    };
    let confirmation = |said: &Confirmation| {
        format!("{}, by {}; confirmed by {}", short(&said.by), short(&said.method), by(&said.event))
    };
    let run = |run: &super::Run| {
        let [first, last] = run.events;
        let events =
            if first == last { format!("event {first}") } else { format!("events {first} to {last}") };
        let actor = person(&run.actor, run.actor_full_name.as_deref());
        format!("{actor} on {}: {} ({events})", run.day, count(run.records, "record"))
    };
    let wait = |ready| format!("{}, until {ready}", count(list.wait_days.into(), "day"));
    let withdrawn = |Withdrawal { event, reason }: &_| format!("{}: {}", by(event), short(reason));
    let dating = facts.dating.as_ref().map(|dating| format!("Destroyed {}.", dating.in_words()));
    let others = [
        ("By outside clocks", dating),
        ("Wait", list.ready_on.map(wait)),
        ("Carried out", latest(&facts.runs, run)),
        ("Confirmed", latest(&facts.confirmations, confirmation)),
        ("Paper destroyed", latest(&list.shreddings, shredding)),
        ("Withdrawn", list.withdrawal.as_ref().map(withdrawn)),
        ("Credentials", credentials(list)),
        ("Lost events", latest(&facts.losses_accepted, |seq| format!("a loss was accepted at event {seq}"))),
        ("Damage", latest(&facts.damage_accepted, |seq| format!("damage was accepted at event {seq}"))),
        ("Ledger", Some(format!("{}, counting days in {}", facts.ledger, facts.timezone))),
    ];
    html! { (labelled_rows(rows)) (labelled_rows(others)) }
}

/// Each maker's last for each user, the proposer's first, so that making many cannot crowd one out.
fn credentials(list: &DisposalList) -> Option<String> {
    let mut all: Vec<_> = list.credentials.iter().collect();
    all.sort_by_key(|MadeCredential { by, user, made, .. }| {
        (by.as_ref() != Some(&list.proposed.actor), by, user, Reverse(*made))
    });
    all.dedup_by_key(|credential| (&credential.by, &credential.user));
    let describe = |credential: &&MadeCredential| truncate(&credential.in_words(), 2 * NAME_CHARS_MAX);
    let text: Vec<_> = all.iter().take(CREDENTIALS_MAX).map(describe).collect();
    let others = list.credentials.len() - text.len();
    let more = if others > 0 { format!("; and {others} more") } else { String::new() };
    (!text.is_empty()).then(|| text.join("; ") + &more)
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
            td { (truncate(total.authority.as_deref().unwrap_or("none recorded"), NAME_CHARS_MAX / 2)) }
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
            Fate::Away => "Out or missing",
            Fate::Ordered => "Not confirmed",
            Fate::Lost => "Lost",
            Fate::Listed | Fate::Ready | Fate::Destroyed => "Not yet carried out",
        };
        html! {
            td.date { (label) }
            td { (group.records) }
            td { (short(&group.path)) @if !group.why.is_empty() { ": " (truncate(&group.why, 2 * NAME_CHARS_MAX)) } }
        }
    });
    section("Not destroyed by this list", &["Why", "Records", "The first of them"], rows)
}
