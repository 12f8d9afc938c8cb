//! The vocabulary: rights, dates, schedules, commands and events. Nothing here holds state.

#[macro_use]
pub mod keyword;
#[macro_use]
mod refusal;
#[macro_use]
pub mod event;

mod access;
mod access_review;
mod capture_makers;
mod command;
mod command_makers;
mod concern_id;
mod content_file;
mod credential;
pub mod csv_out;
mod custody_makers;
mod day;
mod delivery;
pub mod details;
mod doubt;
mod duty;
pub mod email;
mod entry;
pub mod filter;
mod finding;
pub mod formula;
mod ids;
mod instruction;
mod json_object;
mod keystream;
pub mod limits;
mod matter;
mod moment;
pub mod name;
mod notice_makers;
mod overruling;
mod period;
mod prior_fact;
mod read_failure;
mod remedy;
mod request;
mod request_json;
mod retention;
mod rights;
mod settings;
pub mod template;
pub mod text;
mod zone;

pub use access::{Privilege, Privileges, Scope};
pub use access_review::{Decision, ReviewedAccess, RowDecision};
pub use capture_makers::{RULE_ORDER, RuleTerms};
pub use command::{Command, Fields, fields_in_words};
pub use command_makers::Approving;
pub use concern_id::ConcernId;
pub use content_file::ContentFile;
pub use credential::{Account, Auth, AuthMethod, CredentialKind};
pub use day::Day;
pub use delivery::Delivery;
pub use details::Details;
pub use doubt::DoubtKind;
pub use duty::Duty;
pub use email::Custodian;
pub use entry::{Blob, EntryKind, EntryRef};
pub use event::{Attempt, Change, Citation, Event, Genesis, RequestKey, Step};
pub use filter::Filter;
pub use finding::FindingKind;
pub use formula::{Formula, NamedFormula};
pub use ids::{EntryId, Hash, Seq};
pub use instruction::{Base, Instruction, Stated};
#[cfg(feature = "server")]
pub use json_object::JsonError;
#[cfg(feature = "cli")]
pub use json_object::parse_object;
pub use keystream::Keystream;
pub use keyword::{Keyword, ParseError, Set};
pub use matter::MatterFacts;
pub use moment::{Moment, Timestamp};
pub use notice_makers::NoticeTerms;
pub use period::Period;
pub use prior_fact::PriorFact;
pub use read_failure::ReadFailure;
pub use refusal::{Cause, Code, InField, Refusal};
pub use remedy::Remedy;
#[cfg(feature = "server")]
pub use request::Once;
pub use request::{Attachment, Author, Conditions, Request};
pub use retention::{
    Action, Alternate, CutoffInstruction, CutoffKind, Cycle, Final, Need, ReviewOutcome, Schedule, Transfer,
    Versioned, Weekday,
};
pub use rights::{Restriction, Right, Rights};
pub use settings::{Profile, Settings};
pub use template::{FieldType, TemplateField};
pub use zone::{Offset, Zone};

/// The newest version of the log format, which `init` and `upgrade` give a ledger.
pub const FORMAT_VERSION: u32 = 3;
/// The newest version of the rules. So far each format has had the rules of the same number.
pub const RULES_VERSION: u32 = 3;

/// The built-in group that holds every user.
pub const EVERYONE: &str = "everyone";
/// The group that approves disposal lists, where a ledger is made with safeguards.
pub const APPROVERS: &str = "approvers";
/// The hold that a freeze places when it names none.
pub const GENERAL_HOLD: &str = "general";
/// The field that says why an import gave a series no rule.
pub const NEEDS_REVIEW: &str = "needs_review";
/// The field for the date that a record's filer gave, and the one for it if the first holds something else.
pub const DATE_FIELDS: [&str; 2] = ["date", "record_date"];
/// The field of a series that names the user to whom its orders of destruction go.
pub const KEEPER_FIELD: &str = "keeper";
/// The one kind of link that the rules give a meaning to.
pub const SUPERSEDES: &str = "supersedes";
