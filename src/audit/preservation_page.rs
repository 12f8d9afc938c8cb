//! A preservation statement, signed and as a printable page.

use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    ClearedRecord, Condition, Preservation, PreservedRecord,
    certificate_page::{accepted, evidence, frame, labelled_rows, section},
};
use crate::{
    error::Result,
    model::{
        event::NoticeStep,
        name::{self, count},
    },
    proof::{InclusionProof, VerifierKey},
    query::{HoldNotice, MatterEvent, NoticeRecord, View},
};

/// Says what a matter has held from when, and whether its content has changed. [`crate::verify_proof`] checks it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PreservationStatement {
    /// What is stated.
    pub statement: Preservation,
    /// The proof that the last event that it takes in is in the log.
    pub proof: InclusionProof,
    /// The key that signed. A reader should compare it with a copy from elsewhere.
    pub key: VerifierKey,
    /// The key's signature over the statement.
    pub seal: String,
    /// The printable form, which carries a signature of its own.
    #[serde(skip)]
    pub html: String,
}

impl View {
    /// The statement for the hold of this name, as of now. It reads all the content, and needs the private key.
    pub fn preservation_statement(&self, hold: &str) -> Result<PreservationStatement> {
        let statement = self.preservation(hold)?;
        let proof = self.ledger.prove(statement.seq, None)?;
        let page =
            |key: &_| frame("Preservation statement", statement.seq, body(&statement), evidence(&proof, key));
        let (key, seal, html) = self.sign(&statement, &proof, page)?;
        // Only now, since nothing is signed once damage is recorded, and this statement reports it.
        let records = statement.records.iter().chain(&statement.claimed);
        let faults = records.flat_map(|record| record.faults.iter().copied());
        self.ledger.damage_register().record(faults.collect());
        Ok(PreservationStatement { statement, proof, key, seal, html })
    }
}

fn body(facts: &Preservation) -> Markup {
    let records =
        |is_held: bool| facts.records.iter().filter(move |record| record.is_held() == is_held).map(row);
    let headings = ["Record", "Filed", "Held", "BLAKE3 hash when first held", "Since then"];
    let unreadable = facts.unreadable.iter().map(|record| {
        html! { td { (record.path) br; code { (record.id) } } td { (record.cause.in_words()) } }
    });
    let cleared = facts.cleared.iter().map(|ClearedRecord { id, path, event, reason }| {
        html! {
            td { (path) br; code { (id) } }
            td { (event.day) " by " (event.actor) ", event " (event.seq) }
            td { (reason) }
        }
    });
    html! {
        p { (summary(facts)) }
        table { (particulars(facts)) }
        (section("Records held", &headings, records(true)))
        (section("Records released", &headings, records(false)))
        (section("Kept by the standing query, with no hold", &headings, facts.claimed.iter().map(row)))
        (section("Kept by the standing query, which could not read them", &["Record", "Cause"], unreadable))
        (section("Unreadable, and cleared by a person", &["Record", "Cleared", "Reason"], cleared))
        @for notice in &facts.notices { (hold_notice(facts, notice)) }
    }
}

fn hold_notice(facts: &Preservation, notice: &HoldNotice) -> Markup {
    let issued = &notice.issued;
    let step = |step: &NoticeRecord| {
        html! { td { (step.email) } td { (step.in_words()) } td { (step.event.time) ", \
        event " (step.event.seq) } }
    };
    let has_acknowledged = |email: &str| {
        notice
            .steps
            .iter()
            .any(|step| step.step == NoticeStep::Acknowledged && name::same(&step.email, email))
    };
    let custodians = facts
        .matter
        .custodians
        .iter()
        .filter(|_| facts.notices.last().is_some_and(|last| last.issued == *issued));
    let outstanding = Vec::from_iter(
        custodians.filter(|custodian| !has_acknowledged(&custodian.email)).map(ToString::to_string),
    );
    html! {
        h2 { "Notice of " (issued.day) ", by " (issued.actor) ", event " (issued.seq) }
        p { strong { (notice.subject) } }
        p { @for line in notice.text.lines() { (line) br; } }
        @if !outstanding.is_empty() { p { "Not acknowledged by " (outstanding.join(", ")) "." } }
        (section("What was done about that notice", &["Custodian", "Step", "When"], notice.steps.iter().map(step)))
    }
}

fn summary(facts: &Preservation) -> String {
    let held = || facts.records.iter().filter(|record| record.is_held());
    let counted = |condition| held().filter(|record| record.condition == condition).count();
    let covered = count(held().count(), "record");
    let mut sentences =
        vec![format!("On {}, the hold “{}” covered {covered}.", facts.day, facts.matter.hold)];
    let parts = [
        (
            counted(Condition::Unchanged),
            "the content has not changed since it was first held, and the stored bytes were read and agree \
                with the log",
        ),
        (counted(Condition::Paper), "the ledger has no content, and cannot confirm the state of the paper"),
        (counted(Condition::Changed), "the content was changed while the hold was lifted"),
        (counted(Condition::Erased), "the content was erased while the hold was lifted"),
        (counted(Condition::Damaged), "stored content is missing or altered"),
    ];
    let present = parts.into_iter().filter(|(records, _)| *records > 0);
    sentences.extend(present.map(|(records, what)| format!("For {}, {what}.", count(records, "record"))));
    let claimed = count(facts.claimed.len(), "further document");
    sentences.extend(
        (!facts.claimed.is_empty()).then(|| format!("Its standing query kept {claimed}, as listed below.")),
    );
    sentences.extend(facts.matter.screening_gap().map(|gap| {
        format!(
            "Its standing query searches content, and had not judged {gap}. These were kept from disposal."
        )
    }));
    let released = facts.records.len() - held().count();
    sentences
        .extend((released > 0).then(|| format!("It had been released from {}.", count(released, "record"))));
    sentences.join(" ")
}

fn particulars(facts: &Preservation) -> Markup {
    let matter = &facts.matter;
    let describe = |MatterEvent { event, reason }: &_| {
        let actor = crate::model::name::person(&event.actor, event.actor_full_name.as_deref());
        format!("{} by {actor}, event {}. {reason}", event.day, event.seq)
    };
    labelled_rows([
        ("Matter", matter.title.clone()),
        ("Authority", matter.authority.clone()),
        ("Responsible", matter.responsible.clone()),
        ("Opened", matter.opened.as_ref().map(describe)),
        ("Closed", matter.closed.as_ref().map(describe)),
        ("Standing query", matter.query.as_ref().map(ToString::to_string)),
        ("Custodians", matter.custodians_in_words()),
        ("Content read", Some(facts.checked.to_string())),
        ("Lost events", accepted("the log had lost events", &facts.losses_accepted)),
        ("Damage", accepted("the ledger had been found damaged", &facts.damage_accepted)),
        ("Last event", Some(format!("{} of {}, with the hash {}", facts.seq, facts.ledger, facts.hash))),
    ])
}

fn row(record: &PreservedRecord) -> Markup {
    html! {
        td { (record.path) @if record.deleted { " (deleted)" } br; code { (record.id) } }
        td.date { (record.filed) }
        td.date {
            @for span in &record.held {
                "from " (span.from.day) ", event " (span.from.seq) br;
                @if let Some(to) = &span.to { "to " (to.day) ", event " (to.seq) br; }
            }
        }
        td.hash { @for part in &record.content { code { (part.hash_in_words()) } br; } }
        td.date { (record.condition) }
    }
}
