//! Users, groups, privileges and access entries.

use crate::model::{Account, Day, EntryId, Privileges, ReviewedAccess, Rights, Scope, Seq};

events! {
    UserAdded { name: String }
    GroupAdded { name: String }
    UserDisabled { name: String }
    UserEnabled { name: String }
    TrusteeRenamed { trustee: String, name: String }
    /// An empty name removes it.
    FullNameSet { user: String, full_name: String }
    /// An empty address removes it.
    ContactSet { user: String, email: String }
    AccountBound { user: String, account: Account }
    AccountUnbound { user: String }
    MemberAdded { group: String, member: String }
    MemberRemoved { group: String, member: String }
    PrivilegesSet { trustee: String, privileges: Privileges }
    AccessSet { entry: EntryId, trustee: String, scope: Scope, allow: Rights, deny: Rights }
    InheritSet { entry: EntryId, inherit: bool }
    /// The access entry counts until the end of `until`, with no further event. Null: it has no end.
    AccessEndSet { entry: EntryId, trustee: String, scope: Scope, until: Option<Day> }
    /// Likewise for a membership.
    MembershipEndSet { group: String, member: String, until: Option<Day> }
    /// Why the event just before this one changed access.
    AccessExplained { event: Seq, reason: String }
    /// The actor's decisions on the access that users had in or below the entry. It changes no access itself.
    AccessReviewed { entry: EntryId, from: Day, to: Day, rows: Vec<ReviewedAccess> }
}
