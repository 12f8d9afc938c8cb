//! What is fixed when a ledger is made.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Zone;

keywords! {
    /// Which rules govern tags, links, versions and the alternate event.
    #[derive(Default)]
    Profile, "profile" {
        /// Metadata always needs `write_metadata`.
        V7_1 = "7.1",
        /// Readers may add tags, links and versions, and records managers may remove them.
        #[default]
        V7_2 = "7.2",
    }
}

/// The choices that a ledger keeps for life.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The rules for tags, links and versions.
    pub profile: Profile,
    /// The zone whose calendar days the ledger counts in.
    pub timezone: Zone,
    /// The last month of the fiscal year, 1–12.
    pub fiscal_year_end: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self { profile: Profile::default(), timezone: Zone::default(), fiscal_year_end: 9 }
    }
}
