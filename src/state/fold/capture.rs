//! Templates and filing rules.

use super::{Applied, Fold, Folding};
use crate::model::event::{FilingRuleRemoved, FilingRuleSet, TemplateSet};

impl Fold for TemplateSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let series = on.entry;
        on.catalog(|catalog, seq| catalog.templates.entry(series).or_default().set(seq, self.fields.clone()))
    }
}

impl Fold for FilingRuleSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.filing_rules.define(seq, &self.name, Some(self.clone())))
    }
}

impl Fold for FilingRuleRemoved {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.filing_rules.define(seq, &self.name, None))
    }
}
