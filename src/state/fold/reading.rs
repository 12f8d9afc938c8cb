//! Logging who reads content.

use super::{Applied, Fold, Folding};
use crate::model::event::{ContentRead, ReadLoggingBegun, ReadLoggingEnded};

impl Fold for ReadLoggingBegun {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.log_reads(true)
    }
}

impl Fold for ReadLoggingEnded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.log_reads(false)
    }
}

impl Fold for ContentRead {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.node(|node, seq| node.lifecycle_mut().reads.push((seq, self.how)))
    }
}

impl Folding<'_> {
    fn log_reads(&mut self, is_on: bool) -> Applied {
        let series = self.entry;
        self.catalog(|catalog, seq| catalog.read_logs.entry(series).or_default().set(seq, is_on))
    }
}
