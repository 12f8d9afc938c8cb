//! Privileges, and how far an access entry reaches.

use super::{Code, EntryKind, Refusal, Remedy, Set};

keywords! {
    /// A power over the ledger as a whole. It grants no right on any entry.
    Privilege, "privilege" {
        /// Define schedules, cut off and dispose.
        RecordsManagement = "records_management",
        /// Manage users, groups and privileges.
        ManageTrustees = "manage_trustees",
        /// Change the access entries of any entry.
        ManageEntryAccess = "manage_entry_access",
        /// Read the log, other users' rights and every hold.
        ViewAudit = "view_audit",
    }
}

impl Privilege {
    /// What the privilege lets a user do, for someone who does not know its keyword.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::RecordsManagement => "manage records",
            Self::ManageTrustees => "manage people",
            Self::ManageEntryAccess => "manage all access",
            Self::ViewAudit => "audit",
        }
    }

    /// The refusal for a user who lacks it.
    pub(crate) fn needed(self) -> Refusal {
        Code::Denied
            .because(format!("this needs the privilege to {}", self.label()))
            .with_remedy(Remedy::GrantPrivilege { privilege: self })
    }
}

/// A set of privileges.
pub type Privileges = Set<Privilege>;

keywords! {
    /// The entries that an access entry applies to. "Folders" are every kind but documents.
    #[derive(Default)]
    Scope, "scope" {
        /// The entry and everything below.
        #[default]
        All = "all",
        /// The entry.
        EntryOnly = "entry_only",
        /// The entry and all folders below.
        EntryAndFolders = "entry_and_folders",
        /// The entry and its direct children.
        EntryAndChildren = "entry_and_children",
        /// Everything below.
        Below = "below",
        /// All folders below.
        FoldersBelow = "folders_below",
        /// All documents below.
        DocumentsBelow = "documents_below",
        /// Its direct children.
        Children = "children",
        /// Its direct children that are documents.
        ChildDocuments = "child_documents",
    }
}

impl Scope {
    /// How far it reaches, for someone who does not know its keyword.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::All => "this and all below it",
            Self::EntryOnly => "this only",
            Self::EntryAndFolders => "this and the folders below it",
            Self::EntryAndChildren => "this and what is directly in it",
            Self::Below => "all below it, but not this",
            Self::FoldersBelow => "the folders below it",
            Self::DocumentsBelow => "the documents below it",
            Self::Children => "what is directly in it",
            Self::ChildDocuments => "the documents directly in it",
        }
    }

    /// Whether this reaches a target of that kind, `depth` levels below the access entry.
    #[inline]
    pub(crate) fn reaches(self, depth: usize, target: EntryKind) -> bool {
        let document = target == EntryKind::Document;
        match self {
            Self::All => true,
            Self::EntryOnly => depth == 0,
            Self::EntryAndFolders => depth == 0 || !document,
            Self::EntryAndChildren => depth <= 1,
            Self::Below => depth > 0,
            Self::FoldersBelow => depth > 0 && !document,
            Self::DocumentsBelow => depth > 0 && document,
            Self::Children => depth == 1,
            Self::ChildDocuments => depth == 1 && document,
        }
    }
}
