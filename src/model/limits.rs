//! Every limit on size and nesting. `docs/reference/limits.md` lists them for users.

/// Characters in a name, tag, link kind or field name.
pub const NAME_CHARS: usize = 1_024;
/// Levels below the root.
pub const DEPTH: usize = 128;
/// Bytes in a reason, or in one field's value.
pub const TEXT_BYTES: usize = 64 << 10;
/// Fields on one entry.
pub const FIELDS: usize = 1_000;
/// Events in a cutoff instruction, and transfers in a schedule.
pub const LIST_ITEMS: usize = 100;
/// Terms in a formula.
pub const FORMULA_TERMS: usize = 1_000;
/// Lists within lists of a formula.
pub const FORMULA_DEPTH: usize = 8;
/// Bytes, terms, and levels of brackets and NOT, in a query.
pub const QUERY_BYTES: usize = 16 << 10;
pub const QUERY_TERMS: usize = 500;
pub const QUERY_DEPTH: usize = 32;
/// Words in one `text:` term, and other words between them.
pub const PHRASE_WORDS: usize = 200;
pub const PROXIMITY_WORDS: u32 = 1_000;
/// Searches that one user has saved.
pub const SAVED_SEARCHES: usize = 500;
/// Stages of approval, and days between the last approval and the erasure.
pub const STAGES: usize = 5;
pub const WAIT_DAYS: u16 = 180;
/// Records on one disposal list.
pub const LISTED_RECORDS: usize = 1_000_000;
/// Pairs of duties that are kept apart at one time.
pub const DUTY_PAIRS: usize = 1_000;
/// Instances of a finding in one review.
pub const REVIEW_MARKS: usize = 1_000_000;
/// Years in a period.
pub const PERIOD_YEARS: u32 = 1_000;
/// Bytes in one line of a command file. Larger content comes from a `file`.
#[cfg(feature = "cli")]
pub const COMMAND_BYTES: usize = 16 << 20;
/// Bytes in one line of the log: room for a step that names six million records.
pub const EVENT_BYTES: usize = 256 << 20;
/// Bytes of events in one atomic batch.
pub const BATCH_BYTES: usize = 2 << 30;
/// Events in one ledger.
pub const EVENTS: u32 = 4_000_000_000;
/// Rows in one signed-off access review.
pub const REVIEWED_ROWS: usize = 100_000;
/// Bytes in a place, which may be a URI.
pub const PLACE_BYTES: usize = 4 << 10;
/// Characters in a barcode.
pub const BARCODE_CHARS: usize = 32;
/// Scans in one batch.
#[cfg(feature = "cli")]
pub const SCANS: usize = 200_000;
/// Objects in one request to register them or to ask about them.
pub const OBJECTS: usize = 10_000;
/// Fields in a template, and allowed values of one of them.
pub const TEMPLATE_FIELDS: usize = 200;
pub const ALLOWED_VALUES: usize = 5_000;
/// Filing rules in force at one time.
pub const FILING_RULES: usize = 5_000;
/// Custodians of one matter.
pub const CUSTODIANS: usize = 2_000;
/// Sealed documents of the same size among which a duplicate is looked for.
#[cfg(feature = "cli")]
pub const DUPLICATE_CANDIDATES: usize = 1_000;
