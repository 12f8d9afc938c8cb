//! The auditor's questions: what happened, what changed, was it proper, and can it be proved.

mod assurance;
mod certificate;
mod certificate_page;
mod compliance;
mod dating;
mod diff;
mod evidence;
#[cfg(feature = "cli")]
mod follow;
mod history;
mod list_certificate;
mod list_certificate_page;
mod narrate;
mod ocsf;
mod preservation;
mod preservation_page;
mod spans;
mod statement;
mod verify;

pub use assurance::{Assurance, Verified};
pub use certificate::{Certificate, UnsignedCertificate};
pub use compliance::{Concern, ConcernKind, Thresholds};
pub use dating::{Bound, Dating};
pub use diff::{Difference, RightsChange};
pub use evidence::{Proved, verify_annex, verify_proof};
#[cfg(feature = "cli")]
pub use follow::Followed;
#[cfg(feature = "cli")]
pub use history::Bases;
#[cfg(feature = "server")]
pub use history::event_types;
pub use history::{LogEntry, LogFilter};
pub use list_certificate::{KeptGroup, ListCertificate, ListStatement, Run};
pub use ocsf::OcsfEvent;
pub use preservation::{Condition, HeldSpan, Preservation, PreservedRecord};
pub use preservation_page::PreservationStatement;
pub use spans::{Interval, RestrictionSpan, Tenure};
pub use statement::{CertifiedRecord, KeptRecord, Statement};
pub use verify::{Anchors, Finding, FindingKind, Verification};
