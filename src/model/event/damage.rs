//! Accepting that the ledger has lost events or was found damaged, so that it goes on.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Attempt, Change};
use crate::model::{Code, Seq};

/// Formats 1 and 2 log an acceptance as a refusal of this command, with the accounts as its message.
pub const ACCEPT_LOSS: &str = "accept_loss";
const LOSS_MARK: &str = "(traces: ";
const DAMAGE_MARK: &str = "(damage: ";

events! {
    /// It covers only the evidence that it lists.
    DamageAccepted {
        reason: String,
        /// The traces of events that the log has lost.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        lost: Vec<Evidence>,
        /// What was found altered, missing or brought back.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        damage: Vec<Evidence>,
    }
}

/// One sign that the ledger cannot be trusted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Evidence {
    /// The source of a trace, or the kind of a finding.
    pub kind: String,
    /// The events that it is about.
    pub events: Vec<Seq>,
    /// The hash or root that a trace remembers, or the id of the stored findings.
    pub id: String,
}

/// What an acceptance says of each kind of evidence, as sentences that quote the ids.
#[derive(Default)]
pub struct Accounts {
    pub loss: Option<String>,
    pub damage: Option<String>,
}

impl DamageAccepted {
    pub fn accounts(&self) -> Accounts {
        let reason = &self.reason;
        let quoted = |all: &[Evidence]| Vec::from_iter(all.iter().map(Evidence::in_words)).join("; ");
        let furthest = self.lost.iter().flat_map(|trace| &trace.events).max();
        Accounts {
            loss: furthest.map(|furthest| {
                format!(
                    "The log once reached event {furthest}. The reason: {reason} {LOSS_MARK}{})",
                    quoted(&self.lost)
                )
            }),
            damage: (!self.damage.is_empty())
                .then(|| format!("The reason: {reason} {DAMAGE_MARK}{})", quoted(&self.damage))),
        }
    }

    /// As a ledger of that format logs it.
    pub fn in_format(self, format: u32) -> Change {
        if format >= 3 {
            return self.into();
        }
        let Accounts { loss, damage } = self.accounts();
        let message = Vec::from_iter(loss.into_iter().chain(damage)).join(" ");
        Change::Refused(Attempt { command: ACCEPT_LOSS.into(), entry: None, code: Code::Restricted, message })
    }
}

impl Evidence {
    fn in_words(&self) -> String {
        let first = self.events.first().copied().unwrap_or_default();
        match self.events.len() {
            ..=1 => format!("{} {first} {}", self.kind, self.id),
            all => format!("{} {first} and {} more {}", self.kind, all - 1, self.id),
        }
    }
}

impl Change {
    /// None: it accepts nothing.
    #[inline]
    pub fn acceptance(&self) -> Option<Accounts> {
        match self {
            Self::DamageAccepted(accepted) => Some(accepted.accounts()),
            Self::Refused(Attempt { command, code: Code::Restricted, message, .. })
                if command == ACCEPT_LOSS =>
            {
                let with = |mark| message.contains(mark).then(|| message.clone());
                let damage = with(DAMAGE_MARK);
                let loss = if damage.is_some() { with(LOSS_MARK) } else { Some(message.clone()) };
                Some(Accounts { loss, damage })
            }
            _ => None,
        }
    }
}
