//! Templates and filing rules.

use crate::model::{EntryId, Filter, TemplateField};

events! {
    /// With no fields, the series has no template of its own.
    TemplateSet { entry: EntryId, fields: Vec<TemplateField> }
    /// Captured items that meet all of its conditions go into the series.
    FilingRuleSet {
        name: String,
        into: EntryId,
        order: u32,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        mailbox: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        group: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        from: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        folder: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        query: Option<Filter>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        period: Option<String>,
    }
    FilingRuleRemoved { name: String }
}

impl FilingRuleSet {
    /// Such as `from "*@acme.example"`.
    pub fn conditions_in_words(&self) -> Vec<String> {
        let query = self.query.as_ref().map(ToString::to_string);
        let conditions = [
            ("in the mailbox", &self.mailbox),
            ("whose mailbox's owner is in", &self.group),
            ("from", &self.from),
            ("in the folder", &self.folder),
            ("that match", &query),
        ];
        let in_words =
            |(words, value): (&str, &Option<String>)| Some(format!("{words} “{}”", value.as_ref()?));
        conditions.into_iter().filter_map(in_words).collect()
    }
}
