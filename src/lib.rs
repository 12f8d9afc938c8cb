//! An event-sourced records-management ledger.
//!
//! Every lifecycle action and every change of access is appended to a hash-chained log. A [`Ledger`]
//! takes [`Request`]s, and a [`View`] answers questions about any moment.
//!
//! ```
//! use recordkeep::{Command, Ledger, Moment, Request, Right, Setup};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let directory = scratch.path();
//! let ledger = Ledger::init(directory, &Setup::new("ann"))?;
//! let ann = |command| ledger.execute(Request::new("ann", command));
//!
//! let before = ann(Command::CreateSeries { path: "/HR".into() })?;
//! ann(Command::Freeze { entry: "/HR".into(), reason: "Acme v. Agency".into(), hold: None })?;
//!
//! let now = ledger.now()?.rights("ann", "/HR")?;
//! assert!(now.granted.contains(Right::Delete) && !now.complete.contains(Right::Delete));
//!
//! let then = ledger.at(Moment::After(before.seq))?.rights("ann", "/HR")?;
//! assert!(then.complete.contains(Right::Delete));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | write | [`Ledger::execute`], [`Ledger::apply`], [`Ledger::apply_each`], [`Ledger::file_by_date`] |
//! | look before writing | [`Ledger::preview`], [`Ledger::plan`], [`Ledger::what_if`] |
//! | destroy by an approved list | [`Ledger::plan_disposal`], [`View::disposal`], [`Ledger::plan_carrying_out`] |
//! | look after boxes and external records | [`View::pull_list`], [`View::check_objects`], [`View::holdings`] |
//! | ask about rights | [`View::rights`], [`View::explain`], [`View::who`], [`View::who_during`], [`View::reach`] |
//! | review access | [`View::who_could`], [`View::access_review`], [`Ledger::plan_access_review`] |
//! | read entries | [`View::show`], [`View::children`], [`View::content`], [`View::explain_dates`] |
//! | search | [`View::find`], [`View::saved_searches`], [`View::unscreened`], `Ledger::index` (feature `cli`) |
//! | read earlier content | [`View::versions`], [`View::content_of_version`] |
//! | audit | [`View::history`], [`View::log`], [`View::diff`], [`View::report`], [`View::compliance`] |
//! | prove | [`Ledger::verify`], [`Ledger::checkpoint`], [`Ledger::prove`], [`View::certificate`], [`verify_proof`] |
//! | hand over evidence | [`View::destroyed`], [`Ledger::audit_package`], [`Ledger::verify_since`], [`verify_bag`] |
//!
//! With `default-features = false` the crate builds without the CLI, the server, PostgreSQL and calls to the outside.

// In the order of the layers: each uses only those above it.
#[macro_use]
mod model;

#[macro_use]
mod error;
mod proof;
mod threads;

#[cfg(feature = "cli")]
mod extract;

mod state;

mod rules;

#[macro_use]
mod storage;

mod search;

mod ledger;

mod query;

mod reports;

mod audit;

mod backup;

#[cfg(feature = "outside")]
mod outside;

mod operations;

#[cfg(feature = "cli")]
mod exchange;

#[cfg(feature = "cli")]
mod present;

#[cfg(feature = "server")]
mod outbox;

#[cfg(feature = "server")]
mod server;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod testing;

pub use audit::{
    Anchors, ConcernFilter, Finding, FindingKind, LogEntry, LogFilter, Thresholds, Verification, WhoQuery,
    verify_annex, verify_bag, verify_proof,
};
pub use error::{BatchError, Error, Result};
pub use ledger::{Encryption, Ledger, Location, Moved, Options, Receipt, Setup};
pub use model::{
    Action, Alternate, Approving, Code, Command, ConcernId, CutoffInstruction, CutoffKind, Cycle, Day,
    Decision, Delivery, Duty, EntryId, EntryKind, EntryRef, FieldType, Fields, Filter, Final, Formula, Hash,
    Keyword, MatterFacts, Moment, Need, NoticeTerms, ParseError, Period, PriorFact, Privilege, Privileges,
    Profile, ReadFailure, Refusal, Request, Restriction, ReviewOutcome, ReviewedAccess, Right, Rights,
    RowDecision, RuleTerms, Schedule, Scope, Seq, Set, Settings, TemplateField, Timestamp, Transfer, Weekday,
    Zone,
};
pub use operations::{AccessDecisions, Work};
#[cfg(feature = "outside")]
pub use outside::Outside;
pub use proof::{
    Checkpoint, ConsistencyProof, InclusionProof, Roots, TimeStamp, Trust, VerifierKey, WitnessKey,
};
pub use query::{Arrangement, PullFilter, View, Window};
pub use reports::Report;

/// What queries give back. Each type serializes to the JSON that the CLI and the HTTP API give.
pub mod answers {
    pub use crate::audit::{ClearedRecord, UnreadableRecord};
    pub use crate::audit::{DiffSummary, EntryChange, EntryChangeKind, Reversal, ReversalKind};
    #[cfg(feature = "cli")]
    pub use crate::operations::Indexed;
    pub use crate::query::{
        Confirmation, Custody, CustodyDetails, Label, ObjectCheck, ObjectStatus, PullItem, ShelfInfo,
    };
    pub use crate::query::{FoundContent, Passage, PassagePiece, SavedSearch, Unjudged, UnscreenedRecord};
    pub use crate::reports::{AccessCause, AccessChanges, AffectedUser, Places, PrivilegeShift, RightsShift};
    pub use crate::{
        audit::OcsfEvent,
        audit::{
            AccessSpell, Assurance, Bound, Certificate, CertifiedAccess, CertifiedRecord, Concern,
            ConcernKind, ConcernReview, ConcernStatus, Condition, Dating, DestroyedRecord, Difference,
            Erasure, HeldSpan, Interval, KeptGroup, KeptRecord, ListCertificate, ListStatement, Preservation,
            PreservationStatement, PreservedRecord, Proved, RestrictionSpan, ReviewCertificate, ReviewRow,
            ReviewStatement, RightsChange, Run, Statement, Tenure, UnsignedCertificate, Verified, WhoCould,
        },
        backup::{AuditPackage, Backup},
        ledger::{Damage, Trace, TraceSource},
        model::{
            Account, Auth, AuthMethod, Blob, CredentialKind, DoubtKind, NamedFormula, Offset, Versioned,
        },
        operations::{Bulk, BulkItem, Release, WorkItem},
        proof::{Attestation, OutsideTime},
        query::{
            Access, AccessEntry, Annotation, Approval, AttestedFact, Cited, Content, Defined, Definitions,
            DisposalList, Entry, Explanation, Fate, Found, FoundEntry, GrantReason, HoldInfo, Link,
            ListStatus, ListedRecord, ListedSeries, LockInfo, MadeCredential, Matter, MatterEvent,
            OwnRetention, Page, RestrictionReason, Retention, Review, RightReason, SafeguardTerms,
            Safeguards, SealInfo, Separation, Shredding, Stage, Summary, TrusteeInfo, Version, Withdrawal,
        },
        reports::{
            BoundRule, DateExplanation, DateLine, Item, Kept, LockPreview, Preview, ReportRow, Wait, WaitKind,
        },
        rules::{Doubt, InTheOpen, NextStep},
    };
    pub use crate::{audit::WriteOff, reports::Holding};
    pub use crate::{
        model::{Custodian, event::NoticeStep},
        query::{CustodianStatus, FilingRule, HoldNotice, NoticeRecord, Notices, ReviewRequest},
    };
}
