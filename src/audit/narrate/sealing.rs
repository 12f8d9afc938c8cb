//! Sealing a series.

use super::{Narrated, Telling};
use crate::model::event::DetailsSealed;

impl Narrated for DetailsSealed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let kept =
            if self.keep.is_empty() { String::new() } else { format!(", but for {}", self.keep.join(", ")) };
        format!("sealed the details below {}{kept}", told.path(self.entry))
    }
}
