//! The certificate of a signed-off access review.

use maud::{Markup, html};
use schemars::JsonSchema;
use serde::Serialize;

use super::{describe::in_words, spells::Source};
use crate::{
    audit::certificate_page::{evidence, frame, labelled_rows, section},
    error::Result,
    model::{Change, Day, Decision, ReviewedAccess, Seq, event::AccessReviewed, name::count},
    proof::{InclusionProof, VerifierKey},
    query::{Cited, Query, View},
};

/// Says who reviewed which access, and what they decided. [`crate::verify_proof`] checks it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewCertificate {
    /// What is certified.
    pub statement: ReviewStatement,
    /// The proof that the review's event is in the log.
    pub proof: InclusionProof,
    /// The key that signed. A reader should compare it with a copy from elsewhere.
    pub key: VerifierKey,
    /// The key's signature over the statement.
    pub seal: String,
    /// The printable form, which carries a signature of its own.
    #[serde(skip)]
    pub html: String,
}

/// A signed-off access review.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewStatement {
    /// The ledger's name in checkpoints.
    pub ledger: String,
    /// The review's event.
    pub seq: Seq,
    /// Who signed it off, and when.
    pub signed: Cited,
    /// The path of the entry that was reviewed, with all below it.
    pub path: String,
    /// The first day of the span.
    pub from: Day,
    /// Its last day.
    pub to: Day,
    /// What was decided.
    pub rows: Vec<CertifiedAccess>,
}

/// One decision of an access review.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CertifiedAccess {
    /// The row as it was logged.
    #[serde(flatten)]
    pub row: ReviewedAccess,
    /// The path of the entry that carries the grant.
    pub path: Option<String>,
    /// Whether the user still had it once the review and its revocations were logged.
    pub remained: bool,
    /// Whether it is the reviewer's own access.
    pub own: bool,
}

impl View {
    /// The certificate of the access review that event `seq` signed off. It needs `view_audit` and the private key.
    pub fn access_review_certificate(&self, seq: Seq) -> Result<ReviewCertificate> {
        self.check_may_certify()?;
        let statement = self.audited()?.audit_query(|query| {
            let logged = (Seq::FIRST..=query.at.seq)
                .contains(&seq)
                .then(|| self.ledger.log_reader().event_to_sign(query.at.state, seq));
            let Some(Change::AccessReviewed(review)) = logged.transpose()?.map(|logged| logged.event.change)
            else {
                refuse!(NotFound, "event {seq} is not the signing of an access review");
            };
            let journal = &query.at.state.journal;
            let later = std::iter::successors(Some(seq), |seq| {
                Some(seq.next()).filter(|next| *next <= journal.head.seq)
            });
            let last = later.take_while(|later| journal.batch_start(*later) <= seq).last().unwrap_or(seq);
            Ok(query.as_of(last).redacted(|after| after.review_statement(seq, &review)))
        })?;
        let proof = self.ledger.prove(seq, None)?;
        let page =
            |key: &_| frame("Certificate of an access review", seq, body(&statement), evidence(&proof, key));
        let (key, seal, html) = self.sign(&statement, &proof, page)?;
        Ok(ReviewCertificate { statement, proof, key, seal, html })
    }
}

impl Query<'_> {
    fn review_statement(self, seq: Seq, review: &AccessReviewed) -> ReviewStatement {
        let at = self.at;
        let certified = |row: &ReviewedAccess| {
            let on = row.on.and_then(|id| at.state.find_id(id));
            let user = at.find_trustee(&row.user);
            let source = at.find_trustee(&row.trustee).and_then(|trustee| match row.privilege {
                Some(privilege) => Some(Source::Privilege { trustee, privilege }),
                None => {
                    let ((_, scope), _, set) = at.grants(on?).find(|(.., set)| *set == row.granted)?;
                    Some(Source::Grant { set, trustee, on: on?, scope })
                }
            });
            CertifiedAccess {
                row: row.clone(),
                path: on.map(|on| self.path(on)),
                remained: source.zip(user).is_some_and(|(source, user)| source.serves(at, user)),
                own: user == Some(at.state.journal.stamp(seq).actor),
            }
        };
        ReviewStatement {
            ledger: at.state.journal.head.origin(),
            seq,
            signed: self.cite(seq),
            path: at.state.find_id(review.entry).map(|entry| self.path(entry)).unwrap_or_default(),
            from: review.from,
            to: review.to,
            rows: review.rows.iter().map(certified).collect(),
        }
    }
}

fn body(review: &ReviewStatement) -> Markup {
    let ReviewStatement { signed, path, from, to, rows, .. } = review;
    let with = |decision, remained: Option<bool>| {
        let decided = rows.iter().filter(move |access| access.row.decision == decision);
        decided.filter(move |access| remained.is_none_or(|remained| access.remained == remained))
    };
    let own = rows.iter().filter(|access| access.own).count();
    let headings = ["User", "Access", "Given to", "Note"];
    html! {
        p {
            "On " (signed.day) ", " (signed.actor) " signed off the access that users had to " (path)
            " and all below it, from " (from) " to " (to) ": " (with(Decision::Keep, None).count()) " to keep, and "
            (with(Decision::Revoke, None).count()) " to revoke."
            @if own > 0 { " The reviewer decided " (count(own, "row")) " about their own access." }
        }
        table { (labelled_rows([("Event", Some(format!("{} of {}", review.seq, review.ledger)))])) }
        div.compact {
            @for (title, remained) in [("To be revoked, but still in force", true), ("Revoked, or ended", false)] {
                (section(title, &headings, with(Decision::Revoke, Some(remained)).map(row)))
            }
            (section("Kept", &headings, with(Decision::Keep, None).map(row)))
        }
    }
}

fn row(access: &CertifiedAccess) -> Markup {
    let ReviewedAccess { user, trustee, granted, rights, privilege, note, .. } = &access.row;
    html! {
        td { (user) @if access.own { " (the reviewer)" } }
        td { (in_words(*rights, *privilege, access.path.as_deref())) }
        td { (trustee) ", by event " (granted) }
        td { (note.as_deref().unwrap_or_default()) }
    }
}
