//! Accepting lost events and other damage, which opens the gate again.

use std::collections::BTreeMap;

use super::stage::Failure;
use crate::{
    error::Result,
    ledger::{Damage, Ledger, Receipt, Trace},
    model::{
        Author, Hash, Seq,
        event::{DamageAccepted, Evidence},
    },
    rules,
};

impl Ledger {
    /// Records that `actor`, who needs the records management privilege, accepts [`Ledger::losses`] and
    /// [`Ledger::damage`], so that the ledger goes on. Nothing is repaired: a lost hold must be placed again.
    pub fn accept_loss(&self, actor: &str, reason: &str) -> Result<Receipt> {
        self.accept_damage_by(&Author::named(actor), reason, None)
    }

    /// With `shown`, it is refused unless that is still the [`Ledger::evidence_digest`].
    pub(crate) fn accept_damage_by(&self, by: &Author, reason: &str, shown: Option<Hash>) -> Result<Receipt> {
        let committed = self.commit(|transaction| -> Result<_, Failure> {
            let lost = self.losses()?;
            let damage = self.damage()?;
            let accepted = acceptance(reason, &lost, &damage);
            let change = transaction
                .read(|state| rules::accept(state, &by.actor, accepted.clone()))?
                .map_err(|refused| Failure::of(*refused))?;
            if shown.is_some_and(|shown| shown != Self::evidence_digest(&lost, &damage)) {
                refuse!(WrongState, "the findings have changed since they were shown; look at them again");
            }
            if !lost.is_empty() {
                // Their sources are about to be replaced.
                lost.iter().try_for_each(|trace| self.0.losses.keep_trace(trace))?;
                transaction.writer.flag_stray_details()?;
            }
            Ok(transaction.stage_change(by, &change)?)
        });
        let receipt = committed.map_err(|failure| self.log_failure(failure, by))?.decided;
        self.0.losses.note_losses(&[]);
        // The acceptance stands, and the next look brings this up to date.
        let _ = self.damage();
        Ok(receipt)
    }

    /// Stands for exactly this evidence, between showing it and accepting it.
    pub(crate) fn evidence_digest(lost: &[Trace], damage: &[Damage]) -> Hash {
        let DamageAccepted { lost, damage, .. } = acceptance("", lost, damage);
        let ids: std::collections::BTreeSet<_> =
            lost.iter().chain(&damage).map(|evidence| &evidence.id).collect();
        Hash::of(serde_json::json!(ids).to_string().as_bytes())
    }
}

fn acceptance(reason: &str, lost: &[Trace], damage: &[Damage]) -> DamageAccepted {
    let mut grouped = BTreeMap::<_, Vec<Seq>>::new();
    for found in damage {
        grouped.entry((found.incident.clone(), found.kind.to_string())).or_default().push(found.seq);
    }
    DamageAccepted {
        reason: reason.into(),
        lost: lost.iter().map(Trace::evidence).collect(),
        damage: grouped.into_iter().map(|((id, kind), events)| Evidence { kind, events, id }).collect(),
    }
}
