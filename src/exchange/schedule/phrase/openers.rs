//! The words that begin a clause or a date, and so end whatever came before.

use super::{
    period::leading_period,
    tokens::{Token, after, begins, length_of},
};

pub const DESTROY: &str = "destroy|destruction|shred|shredding|delete|deletion|dispose|dispose of|discard|recycle|\
    purge|erase|destroy securely|secure destruction|secure disposal|securely destroy|confidential destruction|\
    confidential waste";
pub const KEEP: &str = "retain|keep|maintain|preserve|retained|kept|store|stored|hold|held|held for agency|\
    maintained|preserved";
pub const TRANSFER: &str = "transfer|transferred|send|move|retire|forward|offer|deposit|return|deliver|merge";
pub const REVIEW: &str = "archival review|archives review|archivist review|archival appraisal|selective retention|\
    review for|review by|review before|review prior|contact|consult|subject to archival|subject to review";
/// Words that begin a date of its own.
const OPENERS: &str = "when|until|till|upon|after|once|while|as long as|for as long as|so long as|for the life|\
    for life|the life of|life of|at the same time|at any time|at the end|at end|on completion|immediately";
pub const CHOICES: &str = "whichever|which ever|whatever|as appropriate|as applicable";
pub const ENDS: &str = ";|.|:|+|plus|then|but|provided|providing|if audited|if no|thereafter|*|subject to audit|\
    subject to review|subject to archival|subject to completion";

pub const AT_LEAST: &str = "at least|not less than|no less than|no sooner than|not sooner than|no earlier than|\
    a minimum of|minimum of|minimum|min|a minimum period of|a period of|period of|an additional|a further|another";

pub fn opens_a_date(tokens: &[Token]) -> bool {
    let rest = after(tokens, usize::from(begins("for", tokens)));
    begins(OPENERS, tokens) || leading_period(after(rest, length_of(AT_LEAST, rest).unwrap_or(0))).is_some()
}

pub fn opens_a_clause(tokens: &[Token]) -> bool {
    let is_transfer = begins(TRANSFER, tokens) && begins("to|with", after(tokens, 1));
    is_transfer
        || [DESTROY, KEEP, REVIEW, CHOICES, ENDS, "permanent|subject to"]
            .iter()
            .any(|list| begins(list, tokens))
}
