//! Templates, filing rules, and the index of content by which duplicates are found.

use serde_json::Value;

use super::{AsOf, EntryIx, Part, PartKind, State, index::Key};
use crate::model::{TemplateField, event::FilingRuleSet, name};

impl<'a> AsOf<'a> {
    /// The template of the nearest series, at or above the entry, that has one. Empty: there is none.
    #[inline]
    pub fn template(self, entry: EntryIx) -> &'a [TemplateField] {
        let templates = &self.state.catalog.templates;
        if templates.is_empty() {
            return &[];
        }
        let own = |step| templates.get(&step)?.at(self.seq).filter(|fields| !fields.is_empty());
        self.lineage(entry).find_map(own).map_or(&[], Vec::as_slice)
    }

    /// The names that the entry has this field under. They differ only in letter case.
    pub fn spellings(self, entry: EntryIx, field: &str) -> impl Iterator<Item = &'a str> {
        let fields = self.metadata(entry).into_iter().flat_map(move |metadata| metadata.fields.at(self.seq));
        fields.map(|(name, ..)| name.as_str()).filter(move |name| name::same(name, field))
    }

    /// A field's value, whatever the letter case of its name. Null: it has none.
    pub fn template_value(self, entry: EntryIx, field: &str) -> Value {
        self.spellings(entry, field).find_map(|name| self.field(entry, name)).unwrap_or_default()
    }

    pub fn filing_rule(self, name: &str) -> Option<&'a FilingRuleSet> {
        self.state.catalog.filing_rules.newest(self.seq, name)?.1.as_ref()
    }

    /// In the order in which they are tried. Of two with the same number, the one with more conditions comes first.
    pub fn filing_rules(self) -> Vec<&'a FilingRuleSet> {
        let mut rules = Vec::from_iter(
            self.state.catalog.filing_rules.each(self.seq).filter_map(|(_, rule)| rule.as_ref()),
        );
        rules.sort_by_cached_key(|rule| (rule.order, std::cmp::Reverse(rule.conditions_in_words().len())));
        rules
    }

    /// The documents that have had this content, newest first, and perhaps others. Sealed content is known only by
    /// its size.
    #[cfg(feature = "cli")]
    pub fn may_have_content(self, blob: crate::model::Blob) -> impl Iterator<Item = EntryIx> {
        let found = |blob| self.state.index.find(Key::content(blob), self.seq).map(|(_, row)| EntryIx(row));
        use crate::model::{Blob, limits::DUPLICATE_CANDIDATES as most};
        found(blob).take(most).chain(found(Blob { size: blob.size, ..Blob::default() }).take(most))
    }
}

impl State {
    /// `part` is as the log has it.
    pub(super) fn add_part(&mut self, entry: EntryIx, part: Part) {
        if part.kind == PartKind::Whole && part.blob.size > 0 {
            self.index.insert(Key::content(part.blob), part.seq, entry.0);
        }
        let parts = &mut self.nodes.get_mut(entry.0).parts;
        // Nearly every document has one part, so no room is kept for more.
        parts.reserve_exact(usize::from(parts.is_empty()));
        parts.push(part);
    }
}
