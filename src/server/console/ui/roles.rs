//! The usual sets of rights. A role is only a name for one; the ledger knows rights alone.

use super::words;
use crate::model::{Privilege, Right, Rights};

pub struct Role {
    pub name: &'static str,
    pub about: &'static str,
    pub rights: Rights,
    /// What its work needs besides, on the whole ledger.
    pub privilege: Option<Privilege>,
}

pub fn all() -> [Role; 5] {
    use Right::*;
    let reading = Rights::from([Browse, Read]);
    let role = |name, about, more: Rights, privilege| Role { name, about, rights: more | reading, privilege };
    let manager = Some(Privilege::RecordsManagement);
    let auditor = Some(Privilege::ViewAudit);
    let reader = "finds and opens records, and by default can tag and link them. A “supersedes” link can start the \
        clock toward a record's destruction";
    let holding = [Annotate, Freeze, Unfreeze];
    let contributing =
        [CreateDocuments, CreateFolders, ModifyContents, Append, WriteMetadata, Rename, Annotate];
    [
        role("Reader", reader, Rights::NONE, None),
        role("Contributor", "also adds, changes and describes them", contributing.into(), None),
        role("Records manager", "does all but give access", Rights::ALL - [AccessControl].into(), manager),
        role("Counsel", "reads, places and releases holds, and exports", holding.into(), auditor),
        role("Auditor", "reads records, notes and the log", [SeeAnnotations].into(), auditor),
    ]
}

pub fn of(rights: Rights) -> Option<Role> {
    all().into_iter().find(|role| role.rights.with_implied() == rights.with_implied())
}

/// The widest role among them, and the rights besides.
pub fn in_words(rights: Rights) -> String {
    let within = all().into_iter().filter(|role| (role.rights - rights.with_implied()).is_empty());
    match within.max_by_key(|role| role.rights.iter().count()) {
        _ if rights == Rights::ALL => "Everything".into(),
        Some(role) if (rights - role.rights.with_implied()).is_empty() => role.name.into(),
        Some(role) => {
            format!("{}, and: {}", role.name, each(rights - role.rights.with_implied()).to_lowercase())
        }
        None => each(rights),
    }
}

pub fn each(rights: Rights) -> String {
    words::capitalised(&rights.iter().map(Right::label).collect::<Vec<_>>().join(", "))
}
