//! Asking a C2SP `tlog-witness` to cosign, and what it last saw.

use sha2::{Digest, Sha256};

use super::http::{Http, Url, unanswered, unexpected};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Trace, TraceSource},
    model::{Code, Hash, Seq, text},
    proof::{Checkpoint, OutsideTime, WitnessKey},
    storage::Mark,
};

/// Its size may move between two requests, if another node asks it too.
const TRIES: usize = 4;

#[derive(Clone)]
pub struct Witness {
    pub url: Url,
    pub key: WitnessKey,
}

/// What a witness files a log under.
pub fn origin_hash(origin: &str) -> String {
    Hash(Sha256::digest(origin).into()).to_string()
}

impl Witness {
    /// Gives a copy of the checkpoint that has its cosignature.
    pub(super) fn cosign(
        &self,
        http: &Http,
        ledger: &Ledger,
        checkpoint: &Checkpoint,
    ) -> Result<(Checkpoint, OutsideTime)> {
        let (address, name, mut old) = (self.url.below("add-checkpoint"), self.key.name(), 0);
        for _ in 0..TRIES {
            let request = ledger.consistency_from(old, checkpoint)?.to_string();
            let answer = http.post(&address, "text/plain; charset=utf-8", request.into())?;
            let body = text::unicode(answer.body()).unwrap_or_default();
            match (answer.status().as_u16(), body.trim_end().parse::<u64>()) {
                (200, _) => {
                    let cosigned = format!("{checkpoint}{body}").parse::<Checkpoint>().ok();
                    let Some((time, own)) = cosigned.and_then(|own| Some((own.cosigned_by(&self.key)?, own)))
                    else {
                        refuse!(Invalid, "{} answered with no cosignature by the key of {name}", self.url);
                    };
                    return Ok((own, OutsideTime { time, by: name.into() }));
                }
                (409, Ok(held)) if held > checkpoint.size() => {
                    return Err(self.contradiction(
                        http,
                        ledger,
                        checkpoint,
                        (TraceSource::WitnessSize, held),
                    )?);
                }
                (409, Ok(held)) if held != old => old = held,
                (409 | 422, _) if old > 0 => {
                    return Err(self.contradiction(http, ledger, checkpoint, (TraceSource::Witness, old))?);
                }
                (409, Err(_)) if self.contradicts(http, ledger, checkpoint.origin())? => {
                    return Err(self.stopped());
                }
                (403, _) => {
                    // A key is mostly replaced after a restore, which is when events are lost.
                    if self.contradicts(http, ledger, checkpoint.origin())? {
                        return Err(self.stopped());
                    }
                    refuse!(Denied, "the witness {name} knows this ledger by another key")
                }
                (404, _) => {
                    refuse!(
                        NotFound,
                        "{} is no witness that knows this ledger; give its operator the verifier key",
                        self.url
                    )
                }
                _ => return Err(unexpected(&address, &answer)),
            }
        }
        Err(unanswered(&address, "its size keeps changing"))
    }

    /// It has cosigned `size` events that `checkpoint` does not extend. If the log lacks them, that stops the ledger.
    fn contradiction(
        &self,
        http: &Http,
        ledger: &Ledger,
        checkpoint: &Checkpoint,
        (source, size): (TraceSource, u64),
    ) -> Result<Error> {
        let (name, key) = (self.key.name(), ledger.verifier_key()?);
        // What the ledger itself signed is proof. But what a witness shows may be stale, and then its word counts.
        let shown =
            self.last_seen(http, checkpoint.origin()).ok().flatten().filter(|own| own.is_signed_by(&key));
        let is_current = shown.as_ref().is_some_and(|shown| shown.size() >= size);
        let mark = Mark { seq: Seq::new(size), hash: Hash::of(format!("{}\n{size}", self.key).as_bytes()) };
        let proof = shown.map(|shown| Trace::of_checkpoint(TraceSource::Witness, shown));
        let mut is_accepted = false;
        for trace in proof.into_iter().chain((!is_current).then(|| Trace::of_mark(source, mark))) {
            is_accepted |= trace.accepted(ledger.0.latest()?.head()).is_some();
            if ledger.0.hold_to(trace)? {
                return Ok(self.stopped());
            }
        }
        let has = match is_accepted {
            true => "still has the history whose loss was accepted; its operator must forget that",
            false => "has a newer checkpoint of this log already",
        };
        Ok(Code::WrongState.because(format!("the witness {name} {has}")).into())
    }

    /// Stops the ledger if its log does not begin with what the witness last saw, whichever key signed that.
    pub(super) fn contradicts(&self, http: &Http, ledger: &Ledger, origin: &str) -> Result<bool> {
        let seen = self.last_seen(http, origin)?;
        seen.map_or(Ok(false), |own| ledger.0.hold_to(Trace::of_checkpoint(TraceSource::Witness, own)))
    }

    fn stopped(&self) -> Error {
        let message = format!(
            "the witness {} has cosigned events that this log does not begin with: it was cut, rolled back or \
             rewritten. Only holds can be placed until the whole log is back, or `accept-loss` accepts that",
            self.key.name()
        );
        Code::WrongState.because(message).into()
    }

    /// None: it has seen none, or does not tell.
    pub(super) fn last_seen(&self, http: &Http, origin: &str) -> Result<Option<Checkpoint>> {
        let address = self.url.below(&format!("{}/checkpoint", origin_hash(origin)));
        let answer = http.get(&address)?;
        let checkpoint: Checkpoint = match answer.status().as_u16() {
            200 => {
                let body = text::unicode(answer.body()).map_err(|cause| unanswered(&address, cause))?;
                body.parse().map_err(|cause| unanswered(&address, cause))?
            }
            404 | 405 => return Ok(None),
            _ => return Err(unexpected(&address, &answer)),
        };
        if checkpoint.cosigned_by(&self.key).is_none() || checkpoint.origin() != origin {
            refuse!(
                Invalid,
                "what {} shows is not this ledger's checkpoint, cosigned by the key of {}",
                self.url,
                self.key.name()
            );
        }
        Ok(Some(checkpoint))
    }
}
