//! The rights, what each implies, and what each restriction takes away.

use super::{Keyword, Set, name};

keywords! {
    /// Something that a user may do to an entry.
    Right, "right" {
        /// See that the entry exists.
        Browse = "browse",
        /// Open it.
        Read = "read",
        /// Replace a document's content, or move something out of a folder.
        ModifyContents = "modify_contents",
        /// Add to a document's content.
        Append = "append",
        /// Delete it.
        Delete = "delete",
        /// Rename it.
        Rename = "rename",
        /// Read its annotations.
        SeeAnnotations = "see_annotations",
        /// Annotate it.
        Annotate = "annotate",
        /// See what redactions cover. The ledger answers for this right but does no redacting.
        SeeThroughRedactions = "see_through_redactions",
        /// Change its access entries.
        AccessControl = "access_control",
        /// Change its fields, tags, links and versions.
        WriteMetadata = "write_metadata",
        /// File documents in it.
        CreateDocuments = "create_documents",
        /// Make folders in it.
        CreateFolders = "create_folders",
        /// Record a vital record's review.
        SetLastReviewDate = "set_last_review_date",
        /// Place a hold.
        Freeze = "freeze",
        /// Release a hold.
        Unfreeze = "unfreeze",
        /// Set a record folder's event dates.
        SetEventTime = "set_event_time",
        /// Close and reopen a record folder.
        CloseReopen = "close_reopen",
    }
}

impl Right {
    /// What the right lets a user do, for someone who does not know its keyword.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Browse => "see that it exists",
            Self::Read => "open",
            Self::ModifyContents => "change the content",
            Self::Append => "add to the content",
            Self::Delete => "delete",
            Self::Rename => "rename",
            Self::SeeAnnotations => "read notes",
            Self::Annotate => "add notes",
            Self::SeeThroughRedactions => "see through redactions",
            Self::AccessControl => "give access",
            Self::WriteMetadata => "edit fields and tags",
            Self::CreateDocuments => "add records",
            Self::CreateFolders => "add folders",
            Self::SetLastReviewDate => "record a review",
            Self::Freeze => "place holds",
            Self::Unfreeze => "release holds",
            Self::SetEventTime => "date events",
            Self::CloseReopen => "close and reopen",
        }
    }

    /// Its name in a sentence: the keyword if that is one ordinary word, or else the label.
    pub(crate) fn in_words(self) -> String {
        name::quote(if self.word().contains('_') { self.label() } else { self.word() })
    }
}

/// A set of rights.
pub type Rights = Set<Right>;

/// Each right on the left implies the one on the right. The list is transitively closed.
const IMPLICATIONS: [(Right, Right); 9] = [
    (Right::ModifyContents, Right::Read),
    (Right::Append, Right::Read),
    (Right::WriteMetadata, Right::Read),
    (Right::SeeAnnotations, Right::Read),
    (Right::Annotate, Right::SeeAnnotations),
    (Right::Annotate, Right::Read),
    (Right::SeeThroughRedactions, Right::SeeAnnotations),
    (Right::SeeThroughRedactions, Right::Read),
    (Right::SetEventTime, Right::CloseReopen),
];

impl Rights {
    pub(crate) fn in_words(self) -> String {
        self.iter().map(Right::in_words).collect::<Vec<_>>().join(", ")
    }

    /// What allowing these rights allows.
    pub(crate) fn with_implied(self) -> Self {
        self | IMPLICATIONS.iter().filter(|(from, _)| self.contains(*from)).map(|(_, to)| *to).collect()
    }

    /// What denying these rights denies.
    pub(crate) fn with_implying(self) -> Self {
        self | IMPLICATIONS.iter().filter(|(_, to)| self.contains(*to)).map(|(from, _)| *from).collect()
    }
}

keywords! {
    /// A lifecycle state that takes rights away from everyone.
    Restriction, "restriction" {
        /// The record folder is closed.
        Closed = "closed",
        /// The record folder is cut off.
        CutOff = "cut_off",
        /// The entry or an ancestor carries a hold.
        Frozen = "frozen",
        /// The entry has taken its final step.
        Disposed = "disposed",
    }
}

impl Restriction {
    /// The rights that this takes from a user with or without the records management privilege.
    #[inline]
    pub(crate) fn takes(self, records_manager: bool) -> Rights {
        use Right::*;
        let closed =
            || [ModifyContents, Append, Annotate, WriteMetadata, CreateDocuments, CreateFolders].into();
        match self {
            Self::Closed => closed(),
            Self::CutOff if records_manager => closed(),
            Self::CutOff => closed() | [Delete].into(),
            Self::Frozen => [ModifyContents, Delete, Rename, WriteMetadata, SetEventTime, CloseReopen].into(),
            Self::Disposed => Rights::ALL - [Browse, Read, AccessControl].into(),
        }
    }
}
