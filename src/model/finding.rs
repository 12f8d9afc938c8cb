//! The kinds of damage that a ledger can have.

keywords! {
    /// What kind of thing is wrong.
    FindingKind, "kind of finding" {
        /// The log has no event.
        EmptyLog = "empty_log",
        /// A line is not an event.
        Malformed = "malformed",
        /// An event's bytes do not have the hash that its line states.
        Altered = "altered",
        /// An event does not name the hash of the one before it, or its batch is not whole.
        BrokenChain = "broken_chain",
        /// An event is missing, repeated or out of order.
        Sequence = "sequence",
        /// A time goes back, was given in a live ledger, or lies in the future.
        Time = "time",
        /// The rules did not permit the event, or give it another outcome.
        NotPermitted = "not_permitted",
        /// Content that was never destroyed is not there.
        ContentMissing = "content_missing",
        /// Content does not match its hash.
        ContentAltered = "content_altered",
        /// Content or sealed details that were destroyed or purged are still there.
        NotErased = "not_erased",
        /// The snapshot would be used, but is not the fold of the log.
        Snapshot = "snapshot",
        /// The end of the log was cut off.
        Truncated = "truncated",
        /// The whole ledger was replaced by an older copy.
        RolledBack = "rolled_back",
        /// Events that a checkpoint covers were replaced by others.
        Rewritten = "rewritten",
        /// A checkpoint is of another ledger, or is not signed by the key.
        Checkpoint = "checkpoint",
        /// Sealed details that were never erased are not there.
        DetailsMissing = "details_missing",
        /// Sealed details do not match their commitment.
        DetailsAltered = "details_altered",
        /// The cosignatures and time stamps of a checkpoint are missing from the ledger, or damaged.
        Attestation = "attestation",
        /// A restore brought back a token that was revoked, or a password that was replaced.
        CredentialRestored = "credential_restored",
    }
}

impl FindingKind {
    /// Whether it is about what is stored beside the log, and a backup can have a sound copy.
    pub(crate) fn is_loss_beside_the_log(self) -> bool {
        matches!(
            self,
            Self::ContentMissing
                | Self::ContentAltered
                | Self::DetailsMissing
                | Self::DetailsAltered
                | Self::Attestation
        )
    }
}
