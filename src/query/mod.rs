//! Questions about one moment: rights, entries, content, trustees and definitions.

mod authority;
mod content;
mod custody;
mod directory;
mod disposals;
#[cfg(feature = "cli")]
mod duplicates;
mod duties;
mod entry;
#[cfg(feature = "server")]
mod erasure;
mod exceptions;
mod filing_rules;
mod find;
mod fiscal_year;
mod holds;
mod listing;
mod matters;
mod notices;
mod past_holds;
mod periods;
#[cfg(feature = "server")]
mod places;
mod review_requests;
mod rights;
mod safeguards;
pub mod saved_searches;
mod screening;
mod sealing;
#[cfg(feature = "server")]
mod threads;
mod versions;
mod view;

pub use authority::{cited_for, nearest_field};
pub use content::{Annotation, Content};
pub use custody::{
    Confirmation, Custody, CustodyDetails, Label, ObjectCheck, ObjectStatus, PullFilter, PullItem, ShelfInfo,
};
#[cfg(feature = "cli")]
pub use custody::{Orders, is_a_uri};
pub use directory::{Defined, Definitions, TrusteeInfo};
pub use disposals::{
    Approval, Contents, DisposalList, Fate, Fates, ListStatus, ListedRecord, ListedSeries, MadeCredential,
    Shredding, Stage, Withdrawal, strikes,
};
pub use duties::{Separation, duties_in_words};
pub use entry::{AccessEntry, Entry, HoldInfo, Link, Retention};
#[cfg(feature = "server")]
pub(crate) use erasure::ErasureWatch;
pub use exceptions::{AttestedFact, OwnRetention, Review, retention_in_words};
pub use filing_rules::FilingRule;
pub use find::{Arrangement, Found, FoundContent, FoundEntry, Matches, Passage, PassagePiece, Unjudged};
pub use listing::{Page, Summary, Window};
pub use matters::{Matter, MatterEvent};
pub use notices::{CustodianStatus, HoldNotice, NoticeRecord, Notices};
pub use periods::period_name;
pub use review_requests::ReviewRequest;
pub use rights::{Access, Explanation, GrantReason, RestrictionReason, RightReason};
pub use safeguards::{LockInfo, SafeguardTerms, Safeguards};
pub use saved_searches::SavedSearch;
pub use screening::UnscreenedRecord;
pub use sealing::SealInfo;
pub use versions::Version;
pub use view::{Cited, Query, View};
