//! Functions that make the commands about templates, filing rules and custodians.

use super::{Command, EntryRef, Filter, TemplateField};

/// The place of a filing rule that is given none.
pub const RULE_ORDER: u32 = 100;

/// What a filing rule asks of an item, and how it files it. The default takes every item.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RuleTerms {
    /// Rules with lower numbers are tried first.
    pub order: Option<u32>,
    /// The address of the mailbox's owner.
    pub mailbox: Option<String>,
    /// A group that the mailbox's owner is in.
    pub group: Option<String>,
    /// The sender's address.
    pub from: Option<String>,
    /// The folder that the item came from.
    pub folder: Option<String>,
    /// A query that the item matches.
    pub query: Option<Filter>,
    /// The cycle whose periods the record folders stand for.
    pub period: Option<String>,
}

impl Command {
    /// `set_template`.
    pub fn set_template(entry: impl Into<EntryRef>, fields: Vec<TemplateField>) -> Self {
        Self::SetTemplate { entry: entry.into(), fields }
    }

    /// `set_filing_rule`.
    pub fn set_filing_rule(name: impl Into<String>, into: impl Into<EntryRef>, terms: RuleTerms) -> Self {
        let RuleTerms { order, mailbox, group, from, folder, query, period } = terms;
        Self::SetFilingRule {
            name: name.into(),
            into: into.into(),
            order,
            mailbox,
            group,
            from,
            folder,
            query,
            period,
        }
    }

    /// `remove_filing_rule`.
    pub fn remove_filing_rule(name: impl Into<String>) -> Self {
        Self::RemoveFilingRule { name: name.into() }
    }

    /// `set_contact`.
    pub fn set_contact(user: impl Into<String>, email: impl Into<String>) -> Self {
        Self::SetContact { user: user.into(), email: email.into() }
    }

    /// `add_custodians`.
    pub fn add_custodians(
        hold: impl Into<String>,
        custodians: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        Self::AddCustodians {
            hold: hold.into(),
            custodians: custodians.into_iter().map(Into::into).collect(),
        }
    }

    /// `remove_custodians`.
    pub fn remove_custodians(
        hold: impl Into<String>,
        custodians: impl IntoIterator<Item: Into<String>>,
        reason: impl Into<String>,
    ) -> Self {
        let custodians = custodians.into_iter().map(Into::into).collect();
        Self::RemoveCustodians { hold: hold.into(), custodians, reason: reason.into() }
    }
}
