//! All that was ever true of one user or group.

use std::ops::BitOr;

use compact_str::CompactString;
use serde::{Deserialize, Serialize};

use super::timeline::{TimedMap, Timeline};
use crate::model::{Account, CredentialKind, Delivery, Privileges, Seq, Timestamp};

/// A trustee's row in the state.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TrusteeIx(pub(super) u32);

impl TrusteeIx {
    pub const EVERYONE: Self = Self(0);
}

/// A Bloom filter of trustees: false positives only.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct TrusteeFilter(u128);

impl TrusteeFilter {
    #[inline]
    pub fn with(self, trustee: TrusteeIx) -> Self {
        Self(self.0 | 1 << (trustee.0 % u128::BITS))
    }

    #[inline]
    pub fn may_contain(self, trustee: TrusteeIx) -> bool {
        self.may_intersect(Self::default().with(trustee))
    }

    #[inline]
    pub fn may_intersect(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for TrusteeFilter {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// What a rights check reads comes first, to share cache lines.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[repr(C)]
pub struct Trustee {
    pub is_user: bool,
    pub created: Seq,
    /// The groups that it is directly in.
    pub groups: TimedMap<TrusteeIx, (), 2>,
    /// Its own, not those of its groups.
    pub privileges: Timeline<Privileges>,
    pub disabled: Timeline<bool>,
    /// A name is never given to another trustee, so each means one trustee for good.
    pub names: Timeline<CompactString>,
    /// Empty where it was removed.
    pub full_names: Timeline<CompactString>,
    /// Email addresses. Empty where it was removed.
    pub contacts: Timeline<CompactString>,
    pub deliveries: Timeline<Delivery>,
    pub account: Timeline<Option<Account>>,
    /// Those that someone else made for it.
    pub credentials: Timeline<MadeCredential>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MadeCredential {
    pub kind: CredentialKind,
    pub token: Option<String>,
    pub made: Timestamp,
}

impl Trustee {
    /// Before it was added, this is the name that it was added with.
    #[inline]
    pub fn name(&self, seq: Seq) -> &str {
        self.names.at(seq.max(self.created)).map_or("", CompactString::as_str)
    }

    pub fn full_name(&self, seq: Seq) -> Option<&str> {
        self.full_names.at(seq).map(CompactString::as_str).filter(|name| !name.is_empty())
    }

    pub fn contact(&self, seq: Seq) -> Option<&str> {
        self.contacts.at(seq).map(CompactString::as_str).filter(|email| !email.is_empty())
    }

    pub fn delivery(&self, seq: Seq) -> Delivery {
        self.deliveries.at(seq).copied().unwrap_or_default()
    }

    #[inline]
    pub fn is_disabled(&self, seq: Seq) -> bool {
        self.disabled.at(seq) == Some(&true)
    }

    #[inline]
    pub fn own_privileges(&self, seq: Seq) -> Privileges {
        self.privileges.at(seq).copied().unwrap_or_default()
    }
}
