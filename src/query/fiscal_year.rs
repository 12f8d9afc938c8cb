//! When the fiscal year ends. The ledger's first event says so, until the cycle is defined again.

use super::Query;

#[cfg_attr(not(feature = "cli"), expect(dead_code))]
impl Query<'_> {
    /// Its last month, 1–12.
    pub fn fiscal_year_end(self) -> u8 {
        let cycle = self.at.state.catalog.cycles.newest(self.at.seq, "fiscal_year");
        cycle
            .and_then(|(_, cycle)| cycle.months.first().copied())
            .unwrap_or(self.at.settings().fiscal_year_end)
    }
}

#[cfg(feature = "server")]
impl super::View {
    pub(crate) fn fiscal_year_end(&self) -> crate::error::Result<u8> {
        self.query(|query| Ok(query.fiscal_year_end()))
    }
}
