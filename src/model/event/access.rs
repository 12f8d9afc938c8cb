//! Users, groups, privileges and access entries.

use crate::model::{Account, EntryId, Privileges, Rights, Scope};

events! {
    UserAdded { name: String }
    GroupAdded { name: String }
    UserDisabled { name: String }
    UserEnabled { name: String }
    TrusteeRenamed { trustee: String, name: String }
    /// An empty name removes it.
    FullNameSet { user: String, full_name: String }
    AccountBound { user: String, account: Account }
    AccountUnbound { user: String }
    MemberAdded { group: String, member: String }
    MemberRemoved { group: String, member: String }
    PrivilegesSet { trustee: String, privileges: Privileges }
    AccessSet { entry: EntryId, trustee: String, scope: Scope, allow: Rights, deny: Rights }
    InheritSet { entry: EntryId, inherit: bool }
}
