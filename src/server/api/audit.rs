//! Routes for the log and for proofs. Nearly all need `view_audit`.

use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    call::{Answer, Call, checked_limit},
    queries::{OfEntry, or_root},
    route::{Plain, get, post},
    router::Api,
};
use crate::{
    audit::{Anchors, ConcernFilter, Followed, LogEntry, LogFilter, OcsfEvent, Thresholds, verify_proof},
    model::{Day, EntryRef, Moment, Privilege, Seq},
    proof::{Checkpoint, ConsistencyProof, InclusionProof, VerifierKey},
    server::{
        Credentials, Problem, blocking,
        download::{HTML, attachment},
    },
};

const WAIT_SECONDS_MAX: u8 = 60;
/// Other processes write too, so a follower has to poll.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

parameters! { Following {
    /// Only events after this one. Send the answer's `next` here to go on. One past the end of the log is refused.
    after: Option<u32>,
    /// The most events to give; 100 unless given.
    #[schemars(range(min = 1, max = 1000))]
    limit: Option<u16>,
    /// If there is no event yet, wait this many seconds for one.
    #[schemars(range(max = 60))]
    wait: Option<u8>,
    /// Only this user's events.
    actor: Option<String>,
    /// Only these types, with commas between. `refused` gives denied and restricted attempts.
    types: Option<String>,
    /// Only events on this entry, or on what was below it then.
    under: Option<EntryRef>,
    /// From this moment on.
    since: Option<Moment>,
    /// Up to this moment.
    until: Option<Moment>,
} }
parameters! { Between {
    /// The first moment.
    from: Moment,
    /// The second; now unless given.
    to: Option<Moment>,
    /// Where to look; the root unless given.
    under: Option<EntryRef>,
    /// Compare only this user's rights.
    user: Option<String>,
} }
parameters! { Strictness {
    /// Work is overdue this many days after it fell due; 30 unless given.
    grace_days: Option<u16>,
    /// Erasing within this many days of a release is questioned; 30 unless given.
    soon_days: Option<u16>,
    /// This many refusals in a run are questioned; 3 unless given.
    refusals: Option<u16>,
    /// Access that was used, and taken away within this many days, is questioned; 30 unless given.
    brief_days: Option<u16>,
    /// Only these kinds, with commas between.
    kinds: Option<String>,
    /// Only what concerns this entry, or something below it.
    under: Option<EntryRef>,
    /// Only what happened, or still went on, on this day or later.
    from: Option<Day>,
    /// Only what had begun by this day.
    to: Option<Day>,
    /// Leave out what has been reviewed, and has not grown since.
    new: Option<bool>,
    /// Give a finding and its repeats as one item.
    grouped: Option<bool>,
} }
parameters! { OfEvent {
    /// The event.
    seq: Seq,
} }

/// What to check the log against.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Outside {
    /// Checkpoints that were kept elsewhere.
    #[serde(default)]
    checkpoints: Vec<Checkpoint>,
    /// The key that must have signed them.
    key: Option<VerifierKey>,
    /// In place of `checkpoints`: check only what came after this one. The answer is then `partial`.
    since: Option<Checkpoint>,
}

/// The start of a consistency proof.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Older {
    /// The older checkpoint.
    since: Checkpoint,
}

/// A proof or certificate to check.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Evidence {
    /// Its text.
    proof: String,
    /// The verifier key.
    key: VerifierKey,
    /// For a consistency proof: the older checkpoint.
    since: Option<Checkpoint>,
}

/// A stretch of the log.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Events {
    /// The events, oldest first.
    pub items: Vec<LogEntry>,
    /// Send this as `after` for the events that follow.
    pub next: Seq,
}

/// A stretch of the log, for a SIEM.
#[derive(Serialize, JsonSchema)]
struct OcsfEvents {
    /// The events, oldest first.
    items: Vec<OcsfEvent>,
    /// Send this as `after` for the events that follow.
    next: Seq,
}

/// A checkpoint of the whole log.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Signed {
    /// The signed note.
    pub checkpoint: Checkpoint,
    /// The key that checks it.
    pub key: VerifierKey,
}

/// The ledger's verifier key.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Key {
    /// It checks checkpoints, proofs and certificates.
    pub key: VerifierKey,
}

/// A proof that an event is in the log.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Inclusion {
    /// A C2SP tlog-proof.
    pub proof: InclusionProof,
}

/// A proof that the log extends a checkpoint.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Consistency {
    /// The proof, with a checkpoint of the log as it is.
    pub proof: ConsistencyProof,
}

fn auditor(call: &Call) -> Answer<&crate::ledger::Ledger> {
    call.caller.sender.require(Privilege::ViewAudit)?;
    Ok(&call.app.ledger)
}

pub fn declare(api: &mut Api) {
    api.waiting(get("/v1/events", "Read the log, or follow it from a given event"), events);
    api.waiting(get("/v1/events/ocsf", "The same in OCSF's form, without sealed details"), ocsf_events);
    api.json(get("/v1/history", "All that affected an entry").dated().paged(), |call, OfEntry { entry }| {
        call.page(call.view()?.history(entry)?)
    });
    let diff = get("/v1/diff", "Rights and restrictions that differ between two moments");
    api.json(diff.paged(), |call, Between { from, to, under, user }| {
        let earlier = call.caller.view.at(from)?;
        Ok(earlier.diff(to.unwrap_or_default(), or_root(under), user.as_deref(), call.window()?)?)
    });
    let summary =
        get("/v1/diff-summary", "What changed between two moments, by cause, and what changed back");
    api.json(summary, |call, Between { from, to, under, user }| {
        Ok(call.caller.view.at(from)?.diff_summary(
            to.unwrap_or_default(),
            or_root(under),
            user.as_deref(),
        )?)
    });
    let compliance = get("/v1/compliance", "What an auditor would question");
    api.json(compliance.dated().paged().reads_the_whole_log(), |call, asked: Strictness| {
        let usual = Thresholds::default();
        let thresholds = Thresholds {
            grace_days: asked.grace_days.unwrap_or(usual.grace_days),
            soon_days: asked.soon_days.unwrap_or(usual.soon_days),
            refusals: asked.refusals.unwrap_or(usual.refusals),
            brief_days: asked.brief_days.unwrap_or(usual.brief_days),
        };
        let kinds = asked.kinds.iter().flat_map(|kinds| kinds.split(',')).map(str::parse);
        let filter = ConcernFilter {
            kinds: kinds
                .collect::<Result<_, _>>()
                .map_err(|cause| Problem::unusable(format_args!("in `kinds`: {cause}")))?,
            under: asked.under,
            from: asked.from,
            to: asked.to,
            only_new: asked.new.unwrap_or(false),
            grouped: asked.grouped.unwrap_or(false),
        };
        call.page(call.view()?.compliance_where(thresholds, &filter)?)
    });
    let verify = post("/v1/verifications", "Verify the ledger").takes_json::<Outside>();
    api.json(verify.even_when_stopped().reads_the_whole_log(), |call, _: Plain| {
        auditor(call)?;
        let Outside { checkpoints, key, since } = call.json()?;
        match since {
            None => Ok(call.app.verify(Anchors { checkpoints, key, ..Anchors::default() })?),
            Some(_) if !checkpoints.is_empty() => {
                Err(Problem::unusable("give `since` or `checkpoints`, not both"))
            }
            Some(trusted) => Ok(call.app.verify_since(&trusted, key.as_ref())?),
        }
    });
    let assurance = get("/v1/assurance", "How far the log is witnessed, and when it was last verified");
    api.json(assurance.even_when_stopped(), |call, _: Plain| Ok(auditor(call)?.assurance()?));
    let dating = get("/v1/dating", "Between which outside times an event was written");
    api.json(dating, |call, OfEvent { seq }| Ok(call.caller.view.dating(seq)?));
    let sign = post("/v1/checkpoints", "Sign a checkpoint of the whole log");
    api.json(sign.reads_the_whole_log(), |call, _: Plain| {
        Ok(Signed { checkpoint: auditor(call)?.checkpoint()?, key: call.app.ledger.verifier_key()? })
    });
    api.json(get("/v1/key", "The verifier key"), |call, _: Plain| {
        Ok(Key { key: auditor(call)?.verifier_key()? })
    });
    api.json(get("/v1/proof", "Prove that an event is in the log"), |call, OfEvent { seq }| {
        Ok(Inclusion { proof: auditor(call)?.prove(seq, None)? })
    });
    let prove = post("/v1/consistency-proofs", "Prove that the log extends a checkpoint");
    api.json(prove.takes_json::<Older>(), |call, _: Plain| {
        Ok(Consistency { proof: auditor(call)?.prove_consistency(&call.json::<Older>()?.since, None)? })
    });
    let check = post("/v1/proof-checks", "Check a proof or a certificate");
    api.json(check.takes_json::<Evidence>(), |call, _: Plain| {
        let Evidence { proof, key, since } = call.json()?;
        let trust = call.app.config.outside.as_ref().map(|outside| outside.trust()).unwrap_or_default();
        Ok(verify_proof(&proof, &key, since.as_ref())?.held_to(&trust, &[]))
    });
    api.json(get("/v1/certificate", "The certificate of a destruction"), |call, OfEvent { seq }| {
        Ok(call.caller.view.certificate(seq)?)
    });
    let unsigned = get("/v1/unsigned-certificate", "The same, made without the private key");
    api.json(unsigned, |call, OfEvent { seq }| Ok(call.caller.view.unsigned_certificate(seq)?));
    let summary = "The certificate as a page to save and print; unsigned if the private key is not available";
    api.file(get("/v1/certificate-page", summary), "text/html", |call, OfEvent { seq }| {
        Ok(attachment(&format!("certificate-{seq}.html"), HTML, call.caller.certificate_page(seq)?))
    });
}

pub fn declare_duties(api: &mut Api) {
    let duties = get("/v1/duties", "The pairs of duties that no one person should hold at once");
    api.json(duties.dated().paged(), |call, _: Plain| call.page(call.view()?.separations()?));
}

async fn events(call: Call, asked: Following) -> Answer<Events> {
    follow(call, asked).await.map(|(items, next)| Events { items, next })
}

async fn ocsf_events(call: Call, asked: Following) -> Answer<OcsfEvents> {
    follow(call, asked).await.map(|(items, next)| OcsfEvents { items, next })
}

async fn follow<T: Followed + Send + 'static>(call: Call, asked: Following) -> Answer<(Vec<T>, Seq)> {
    if asked.wait > Some(WAIT_SECONDS_MAX) {
        return Err(Problem::unusable("`wait` is at most 60 seconds"));
    }
    let (limit, until) = (checked_limit(asked.limit)?, asked.until.unwrap_or_default());
    let types = asked.types.iter().flat_map(|types| types.split(',')).map(String::from).collect();
    let Following { actor, under, since, .. } = asked;
    let after = Seq(asked.after.unwrap_or(0));
    let mut filter = LogFilter { actor, types, under, since, after, limit: Some(limit), newest_first: false };
    let deadline = Instant::now() + Duration::from_secs(asked.wait.unwrap_or(0).into());
    loop {
        let (ledger, secret, mut wanted) = (call.app.ledger.clone(), call.caller.secret.clone(), filter);
        let found = blocking(move || {
            // Asked anew each time, so that a follower who is disabled meanwhile gets nothing more, and so that this
            // node has caught up before it judges a cursor that another node gave.
            let caller = Credentials(&ledger).identify(secret, &ledger.now()?)?;
            let view = caller.ok_or_else(Problem::unauthenticated)?.view.at(until)?;
            Ok((view.follow(&mut wanted)?, wanted))
        });
        let (items, onward) = found.await?;
        if !items.is_empty() || Instant::now() >= deadline || *call.app.stopping.borrow() {
            return Ok((items, onward.after));
        }
        filter = onward;
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}
