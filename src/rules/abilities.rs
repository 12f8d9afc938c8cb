//! What each command needs of a user, for questions about who could have given it. A test holds this to the judge.

use crate::{
    model::{Privilege, Privileges, Profile, Restriction, Right, Rights},
    state::Restrictions,
};

/// The entries that a command can be given for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Any,
    /// Deleted ones too.
    EvenDeleted,
    BelowTheRoot,
    Document,
    Record,
    /// What can hold a document.
    Folder,
    /// For something in one, the record folder itself is asked about.
    RecordFolder,
    RecordOrItsFolder,
    /// Anything but a document.
    Container,
    Series,
    /// A series, or anything in one.
    Managed,
    /// What can hold a series.
    SeriesPlace,
}

/// The part of a requirement whose source is given as the reason.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lead {
    /// Any one of these.
    Rights(Rights),
    Privilege(Privilege),
}

/// One way to be allowed something.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Requirement {
    pub lead: Lead,
    pub privileges: Privileges,
    pub rights: Rights,
    pub target: Target,
    /// These bar it, even if they take none of its rights.
    pub barred_by: Restrictions,
    pub heeds_restrictions: bool,
}

impl Requirement {
    pub fn right(right: Right) -> Self {
        Self { rights: [right].into(), ..Self::led_by(Lead::Rights([right].into())) }
    }

    pub fn privilege(privilege: Privilege) -> Self {
        Self { privileges: [privilege].into(), ..Self::led_by(Lead::Privilege(privilege)) }
    }

    /// Met by any granted right.
    pub fn any_access() -> Self {
        Self::led_by(Lead::Rights(Rights::ALL)).unrestricted()
    }

    fn led_by(lead: Lead) -> Self {
        let (privileges, rights, barred_by) = Default::default();
        Self { lead, privileges, rights, target: Target::Any, barred_by, heeds_restrictions: true }
    }

    pub fn unrestricted(self) -> Self {
        Self { barred_by: Restrictions::NONE, heeds_restrictions: false, ..self }
    }

    fn on(self, target: Target) -> Self {
        Self { target, ..self }
    }

    fn and(self, right: Right) -> Self {
        Self { rights: self.rights | [right].into(), ..self }
    }

    fn unless<const N: usize>(self, restrictions: [Restriction; N]) -> Self {
        Self { barred_by: restrictions.into(), ..self }
    }

    /// Whether nobody meets it on an entry that is under these restrictions.
    pub fn is_barred_by(self, restrictions: Restrictions) -> bool {
        let takes_a_right = |restriction: Restriction| !(restriction.takes(true) & self.rights).is_empty();
        !(restrictions & self.barred_by).is_empty() || restrictions.iter().any(takes_a_right)
    }

    /// The ways in which a user could give themselves what this needs.
    pub fn ways_to_get(self) -> Vec<Self> {
        let with_its_privileges = |way: Self| Self { privileges: way.privileges | self.privileges, ..way };
        let granting = [Self::privilege(Privilege::ManageEntryAccess), Self::right(Right::AccessControl)];
        let granting = granting.into_iter().filter(|_| !self.rights.is_empty()).map(with_its_privileges);
        // Whoever manages people can take any privilege, and with that any right.
        [Self::privilege(Privilege::ManageTrustees)]
            .into_iter()
            .chain(granting)
            .map(Self::unrestricted)
            .collect()
    }

    /// The ways to be allowed the command with this `do`. None: it is unknown, or turns on more than one entry.
    pub fn of_command(verb: &str, profile: Profile) -> Option<Vec<Self>> {
        use {Restriction::*, Right::*, Target as T};
        let right = Self::right;
        let manager = Self::privilege(Privilege::RecordsManagement);
        let reading = manager.and(Read);
        let is_old = profile == Profile::V7_1;
        let only = match verb {
            "set_access" | "set_inherit" | "set_access_end" => {
                return Some(vec![right(AccessControl), Self::privilege(Privilege::ManageEntryAccess)]);
            }
            "remove_tag" | "remove_link" | "remove_version" if !is_old => {
                return Some(vec![right(WriteMetadata), reading.unless([Frozen, Disposed])]);
            }
            "add_tag" | "add_link" | "add_version" if !is_old => right(Read).unless([Frozen, Disposed]),
            "set_fields" | "add_tag" | "add_link" | "add_version" | "remove_tag" | "remove_link"
            | "remove_version" => right(WriteMetadata),
            "create_document" => right(CreateDocuments).on(T::Folder),
            "create_folder" => right(CreateFolders).on(T::Folder),
            "create_record_folder" => right(CreateFolders).on(T::Series),
            "create_series" => reading.and(CreateFolders).on(T::SeriesPlace).unless([Frozen]),
            "rename" => right(Rename).on(T::BelowTheRoot),
            "delete" => right(Delete).on(T::BelowTheRoot),
            "restore" => manager.on(T::EvenDeleted).unless([Closed]),
            "purge" => manager.on(T::EvenDeleted).unless([Frozen]),
            "replace_content" => right(ModifyContents).on(T::Document),
            "append_content" => right(Append).on(T::Document).unless([Frozen]),
            "annotate" => right(Annotate).on(T::Document),
            "close" | "reopen" => right(CloseReopen).and(Read).on(T::RecordFolder),
            "set_event" => right(SetEventTime).on(T::RecordFolder).unless([CutOff]),
            "set_alternate_event" if is_old => reading.on(T::RecordFolder).unless([Frozen, Disposed]),
            "set_alternate_event" => right(SetEventTime).on(T::RecordFolder),
            "set_review_date" => right(SetLastReviewDate).and(Read).on(T::Record).unless([Frozen]),
            "set_properties" => reading.on(T::Managed).unless([Frozen, CutOff]),
            "freeze" => right(Freeze).and(Read).on(T::Managed),
            "unfreeze" => right(Unfreeze).and(Read).on(T::Managed),
            "clear_unreadable" => right(Unfreeze).and(Read).on(T::Document),
            "cutoff" => reading.on(T::RecordFolder).unless([Frozen, CutOff]),
            "uncutoff" | "transfer" | "accession" | "destroy" | "recall" | "reschedule"
            | "conclude_review" | "propose_disposal" | "order_destruction" => {
                reading.on(T::RecordFolder).unless([Frozen, Disposed])
            }
            "retain" => reading.on(T::Record).unless([Disposed]),
            "unretain" => reading.on(T::Record).unless([Frozen, Disposed]),
            "attest_history" => reading.on(T::Managed).unless([Disposed]),
            "set_owner" => reading.on(T::Container).unless([Disposed]),
            "set_place" | "check_out" | "check_in" | "report_missing" | "set_barcode" => {
                right(WriteMetadata).on(T::RecordOrItsFolder).unrestricted()
            }
            "lock_retention" | "set_template" | "seal_details" | "log_reads" | "stop_logging_reads" => {
                reading.on(T::Series)
            }
            "define_cycle" | "define_location" | "define_cutoff" | "define_formula" | "define_schedule"
            | "define_shelf" => manager,
            "add_user" | "add_group" | "disable_user" | "enable_user" | "add_member" | "remove_member"
            | "set_membership_end" | "set_privileges" | "rename_trustee" | "bind_account"
            | "unbind_account" | "set_contact" => Self::privilege(Privilege::ManageTrustees),
            _ => return None,
        };
        Some(vec![only])
    }
}
