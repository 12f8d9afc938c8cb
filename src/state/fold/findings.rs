//! Duties that must be kept apart, and reviews of compliance findings.

use super::{Applied, Fold, Folding};
use crate::model::event::{DutiesSeparated, FindingReviewed, SeparationEnded};

impl Fold for DutiesSeparated {
    fn fold(&self, on: &mut Folding) -> Applied {
        let pair = [self.first.clone(), self.second.clone()];
        on.catalog(|catalog, seq| catalog.separations.define(seq, &self.name, Some(pair)))
    }
}

impl Fold for SeparationEnded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.separations.define(seq, &self.name, None))
    }
}

/// `compliance` reads the whole log, and takes the reviews from there.
impl Fold for FindingReviewed {
    fn fold(&self, _: &mut Folding) -> Applied {
        Ok(())
    }
}
