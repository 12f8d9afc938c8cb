//! What an importer can attest about the time before a migration.

keywords! {
    /// What happened to a record or record folder before it came into this ledger.
    PriorFact, "fact" {
        /// The record folder was cut off. It is never eligible for cutoff here before that day.
        CutOff = "cut_off",
        /// It was put on hold. This places no hold here.
        Held = "held",
        /// It was sent to storage or to the archives. This takes no step of its schedule.
        Transferred = "transferred",
        /// The record was destroyed. It counts as disposed of.
        Destroyed = "destroyed",
    }
}

impl PriorFact {
    /// What follows "was".
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::CutOff => "cut off",
            Self::Held => "put on hold",
            Self::Transferred => "transferred",
            Self::Destroyed => "destroyed",
        }
    }
}
