//! The filing rules, as a records manager sees them.

use schemars::JsonSchema;
use serde::Serialize;

use super::View;
use crate::{
    error::Result,
    model::{EntryId, Filter, Privilege, event::FilingRuleSet},
};

/// A rule that says where captured mail and files go.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FilingRule {
    /// Its name.
    pub name: String,
    /// Rules with lower numbers are tried first.
    pub order: u32,
    /// The series that takes the items.
    pub into: EntryId,
    /// That series' path.
    pub path: String,
    /// The pattern for the address of the mailbox's owner.
    pub mailbox: Option<String>,
    /// The group that the mailbox's owner must be in.
    pub group: Option<String>,
    /// The pattern for the sender's address.
    pub from: Option<String>,
    /// The pattern for the folder that an item came from.
    pub folder: Option<String>,
    /// The query that an item must match.
    pub query: Option<Filter>,
    /// The cycle whose periods the record folders stand for, if it is not the series' own.
    pub period: Option<String>,
    /// Which items it takes, in words.
    pub takes: String,
}

impl View {
    /// The filing rules, in the order in which they are tried. It needs records_management or view_audit.
    pub fn filing_rules(&self) -> Result<Vec<FilingRule>> {
        self.query(|query| {
            if !query.has(Privilege::RecordsManagement) && !query.is_auditor() {
                return Err(Privilege::RecordsManagement.needed().into());
            }
            let describe = |rule: &FilingRuleSet| {
                let conditions = rule.conditions_in_words();
                let takes = if conditions.is_empty() {
                    "all items".into()
                } else {
                    format!("items {}", conditions.join(", "))
                };
                let FilingRuleSet { name, into, order, mailbox, group, from, folder, query: filter, period } =
                    rule.clone();
                let path = query.at.state.find_id(into).map(|series| query.path(series)).unwrap_or_default();
                FilingRule {
                    name,
                    order,
                    into,
                    path,
                    mailbox,
                    group,
                    from,
                    folder,
                    query: filter,
                    period,
                    takes,
                }
            };
            Ok(query.at.filing_rules().into_iter().map(describe).collect())
        })
    }
}
