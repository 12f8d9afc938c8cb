//! The auditor's questions: what happened, what changed, was it proper, and can it be proved.

mod access;
mod assurance;
mod bag;
mod certificate;
mod certificate_page;
mod compliance;
mod dating;
mod diff;
mod evidence;
#[cfg(feature = "server")]
mod feed;
#[cfg(feature = "cli")]
mod follow;
mod history;
mod list_certificate;
mod list_certificate_page;
mod narrate;
mod ocsf;
mod preservation;
mod preservation_page;
mod register;
mod signature;
mod spans;
mod statement;
mod summary;
mod verify;

pub use access::{
    AccessSpell, CertifiedAccess, ReviewCertificate, ReviewRow, ReviewStatement, Source, Tenure, WhoCould,
    WhoQuery,
};
pub use assurance::{Assurance, Verified};
#[cfg(feature = "cli")]
pub use bag::BAG_SIGNATURE;
pub use bag::verify_bag;
pub use certificate::{Certificate, UnsignedCertificate};
pub use compliance::{Concern, ConcernFilter, ConcernKind, ConcernReview, ConcernStatus, Thresholds};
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
pub use preservation::{ClearedRecord, Condition, HeldSpan, Preservation, PreservedRecord, UnreadableRecord};
pub use preservation_page::PreservationStatement;
pub use register::{DestroyedRecord, Erasure};
#[cfg(feature = "cli")]
pub use signature::BAG_DOMAIN;
pub use signature::PACKAGE_DOMAIN;
pub use spans::{Interval, RestrictionSpan};
pub use statement::{CertifiedRecord, KeptRecord, Statement, WriteOff};
pub use summary::{DiffSummary, EntryChange, EntryChangeKind, Reversal, ReversalKind};
pub use verify::{Anchors, Finding, FindingKind, Verification};
#[cfg(feature = "server")]
pub use {compliance::safeguards::recently_loosened, feed::FeedEvent};
