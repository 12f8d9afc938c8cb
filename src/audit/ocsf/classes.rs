//! The OCSF class, activity and severity of each type of event.

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    AccountChange = 3001,
    EntityManagement = 3004,
    UserAccess = 3005,
    GroupManagement = 3006,
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Self::AccountChange => "Account Change",
            Self::EntityManagement => "Entity Management",
            Self::UserAccess => "User Access Management",
            Self::GroupManagement => "Group Management",
        }
    }
}

/// An id, and OCSF's caption for it.
pub type Enumerated = (u32, &'static str);

/// The activity that OCSF has no name for. The event's own type names it.
pub const OTHER: u32 = 99;
pub const ASSIGN: Enumerated = (1, "Assign Privileges");
pub const REVOKE: Enumerated = (2, "Revoke Privileges");
pub const PASSWORD_RESET: Enumerated = (4, "Password Reset");

/// None: the activity is [`OTHER`], unless the event's fields settle it.
pub fn of(event_type: &str) -> (Class, Option<Enumerated>) {
    use Class::*;
    let (class, activity) = match event_type {
        "user_added" => (AccountChange, (1, "Create")),
        "user_enabled" => (AccountChange, (2, "Enable")),
        "user_disabled" => (AccountChange, (5, "Disable")),
        "trustee_renamed" | "full_name_set" | "contact_set" | "notifications_set" | "account_bound"
        | "account_unbound" | "credential_made" => {
            return (AccountChange, None);
        }
        "privileges_set" | "access_set" => return (UserAccess, None),
        "membership_end_set" => return (GroupManagement, None),
        "member_added" => (GroupManagement, (3, "Add User")),
        "member_removed" => (GroupManagement, (4, "Remove User")),
        "group_added" => (GroupManagement, (6, "Create")),

        "ledger_created" | "entry_created" | "location_defined" | "shelf_defined" | "matter_opened"
        | "disposal_proposed" => (EntityManagement, (1, "Create")),
        "content_read" => (EntityManagement, (2, "Read")),
        "renamed"
        | "content_replaced"
        | "content_appended"
        | "annotated"
        | "fields_set"
        | "tag_added"
        | "tag_removed"
        | "link_added"
        | "link_removed"
        | "version_added"
        | "version_removed"
        | "inherit_set"
        | "properties_set"
        | "rescheduled"
        | "event_date_set"
        | "alternate_date_set"
        | "review_date_set"
        | "cycle_defined"
        | "cutoff_defined"
        | "formula_defined"
        | "schedule_defined"
        | "matter_updated"
        | "standing_query_set"
        | "standing_query_ended"
        | "custodians_added"
        | "custodians_removed"
        | "template_set"
        | "filing_rule_set"
        | "filing_rule_removed"
        | "safeguards_set"
        | "organisation_named"
        | "owner_set"
        | "checksum_set"
        | "barcode_set"
        | "upgraded" => (EntityManagement, (3, "Update")),
        "deleted" | "purged" | "destroyed" | "written_off" => (EntityManagement, (4, "Delete")),
        "moved" | "transferred" | "accessioned" | "recalled" | "place_set" | "checked_out" | "checked_in" => {
            (EntityManagement, (5, "Move"))
        }
        "read_logging_begun" => (EntityManagement, (8, "Enable")),
        "read_logging_ended" => (EntityManagement, (9, "Disable")),
        "reopened" => (EntityManagement, (10, "Activate")),
        "closed" | "matter_closed" | "disposal_withdrawn" => (EntityManagement, (11, "Deactivate")),
        // A hold suspends disposition.
        "frozen" => (EntityManagement, (12, "Suspend")),
        "unfrozen" => (EntityManagement, (13, "Resume")),
        _ => return (EntityManagement, None),
    };
    (class, Some(activity))
}

pub const HIGH: Enumerated = (4, "High");

pub fn severity(event_type: &str) -> Enumerated {
    match event_type {
        "damage_accepted" => HIGH,
        "refused" | "purged" | "privileges_set" | "safeguards_set" | "read_logging_ended" | "written_off"
        | "purge_ordered" => (3, "Medium"),
        "destroyed"
        | "deleted"
        | "destruction_ordered"
        | "reported_missing"
        | "owner_set"
        | "unfrozen"
        | "unretained"
        | "standing_query_ended"
        | "custodians_removed"
        | "contact_set"
        | "access_set"
        | "inherit_set"
        | "member_added"
        | "member_removed"
        | "access_end_set"
        | "membership_end_set"
        | "separation_ended"
        | "user_enabled"
        | "account_bound"
        | "credential_made" => (2, "Low"),
        _ => (1, "Informational"),
    }
}
