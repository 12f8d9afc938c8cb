//! Asking a C2SP `tlog-witness` to cosign, and what it last saw.

use sha2::{Digest, Sha256};

use super::http::{Http, Url, request_failed, unexpected_status};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Trace, TraceSource},
    model::{Code, Hash, Remedy, Seq, text},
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

/// The id by which a witness knows a log.
pub fn origin_hash(origin: &str) -> String {
    Hash(Sha256::digest(origin).into()).to_string()
}

impl Witness {
    /// Returns a copy of the checkpoint with this witness's cosignature.
    pub(super) fn cosign(
        &self,
        http: &Http,
        ledger: &Ledger,
        checkpoint: &Checkpoint,
    ) -> Result<(Checkpoint, OutsideTime)> {
        let address = self.url.below("add-checkpoint");
        let (url, name) = (&self.url, self.key.name());
        let mut old = 0;
        for _ in 0..TRIES {
            let request = ledger.consistency_from(old, checkpoint)?.to_string();
            let answer = http.post(&address, "text/plain; charset=utf-8", request.into())?;
            let body = text::unicode(answer.body()).unwrap_or_default();
            match (answer.status().as_u16(), body.trim_end().parse::<u64>()) {
                (200, _) => {
                    let cosigned = format!("{checkpoint}{body}").parse::<Checkpoint>().ok();
                    let time = cosigned.as_ref().and_then(|cosigned| cosigned.cosigned_by(&self.key));
                    let Some((cosigned, time)) = cosigned.zip(time) else {
                        refuse!(Invalid, "{url} answered with no cosignature by the key of {name}");
                    };
                    return Ok((cosigned, OutsideTime { time, by: name.into() }));
                }
                (409, Ok(held)) if held > checkpoint.size() => {
                    let seen = (TraceSource::WitnessSize, held);
                    return Err(self.contradiction(http, ledger, checkpoint, seen)?);
                }
                (409, Ok(held)) if held != old => old = held,
                (409 | 422, _) if old > 0 => {
                    return Err(self.contradiction(http, ledger, checkpoint, (TraceSource::Witness, old))?);
                }
                (409, Err(_)) if self.contradicts(http, ledger, checkpoint.origin())? => {
                    return Err(self.stopped());
                }
                (403, _) => {
                    // A key is usually replaced after a restore, which is also when events get lost.
                    if self.contradicts(http, ledger, checkpoint.origin())? {
                        return Err(self.stopped());
                    }
                    refuse!(Denied, "the witness {name} knows this ledger by another key")
                }
                (404, _) => refuse!(
                    NotFound,
                    "the witness at {url} does not know this ledger; give its operator the verifier key"
                ),
                _ => return Err(unexpected_status(&address, &answer)),
            }
        }
        Err(request_failed(&address, "its size keeps changing"))
    }

    /// It has cosigned `size` events that `checkpoint` does not extend. If the log lacks them, that stops the ledger.
    fn contradiction(
        &self,
        http: &Http,
        ledger: &Ledger,
        checkpoint: &Checkpoint,
        (source, size): (TraceSource, u64),
    ) -> Result<Error> {
        let name = self.key.name();
        let key = ledger.verifier_key()?;
        // A checkpoint that this ledger signed is proof. If the witness shows a stale one, go by the size it claims.
        let shown =
            self.last_seen(http, checkpoint.origin()).ok().flatten().filter(|seen| seen.is_signed_by(&key));
        let is_current = shown.as_ref().is_some_and(|shown| shown.size() >= size);
        let mark = Mark { seq: Seq::new(size), hash: Hash::of(format!("{}\n{size}", self.key).as_bytes()) };
        let proof = shown.map(|shown| Trace::of_checkpoint(TraceSource::Witness, shown));
        let mut is_accepted = false;
        for trace in proof.into_iter().chain((!is_current).then(|| Trace::of_mark(source, mark))) {
            is_accepted |= trace.is_accepted(ledger.latest()?.head());
            if ledger.stop_if_log_lacks(trace)? {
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
        let Some(seen) = self.last_seen(http, origin)? else { return Ok(false) };
        ledger.stop_if_log_lacks(Trace::of_checkpoint(TraceSource::Witness, seen))
    }

    fn stopped(&self) -> Error {
        let message = format!(
            "the witness {} has cosigned events that this log does not begin with: it was cut, rolled back or \
             rewritten, so only holds can be placed",
            self.key.name()
        );
        Code::WrongState.because(message).with_remedy(Remedy::AcceptLoss).into()
    }

    /// None if it has seen no checkpoint, or does not publish it.
    pub(super) fn last_seen(&self, http: &Http, origin: &str) -> Result<Option<Checkpoint>> {
        let address = self.url.below(&format!("{}/checkpoint", origin_hash(origin)));
        let answer = http.get(&address)?;
        let checkpoint: Checkpoint = match answer.status().as_u16() {
            200 => {
                let body = text::unicode(answer.body()).map_err(|cause| request_failed(&address, cause))?;
                body.parse().map_err(|cause| request_failed(&address, cause))?
            }
            404 | 405 => return Ok(None),
            _ => return Err(unexpected_status(&address, &answer)),
        };
        if checkpoint.cosigned_by(&self.key).is_none() || checkpoint.origin() != origin {
            let (url, name) = (&self.url, self.key.name());
            refuse!(
                Invalid,
                "what {url} shows is not this ledger's checkpoint, cosigned by the key of {name}"
            );
        }
        Ok(Some(checkpoint))
    }
}
