//! Functions that make the commands about owners and custody.

use super::{Command, Day, EntryRef};

impl Command {
    /// `set_owner`.
    pub fn set_owner(entry: impl Into<EntryRef>, group: Option<&str>) -> Self {
        Self::SetOwner { entry: entry.into(), group: group.map(Into::into) }
    }

    /// `set_place`.
    pub fn set_place(entry: impl Into<EntryRef>, place: impl Into<String>) -> Self {
        Self::SetPlace { entry: entry.into(), place: place.into() }
    }

    /// `check_out`.
    pub fn check_out(entry: impl Into<EntryRef>, to: impl Into<String>, until: Option<Day>) -> Self {
        Self::CheckOut { entry: entry.into(), to: to.into(), until }
    }

    /// `report_missing`.
    pub fn report_missing(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::ReportMissing { entry: entry.into(), reason: reason.into() }
    }

    /// `check_in`.
    pub fn check_in(entry: impl Into<EntryRef>) -> Self {
        Self::CheckIn { entry: entry.into() }
    }

    /// `set_checksum`.
    pub fn set_checksum(entry: impl Into<EntryRef>, checksum: impl Into<String>, size: u64) -> Self {
        Self::SetChecksum { entry: entry.into(), checksum: checksum.into(), size }
    }

    /// `set_barcode`.
    pub fn set_barcode(entry: impl Into<EntryRef>, barcode: impl Into<String>) -> Self {
        Self::SetBarcode { entry: entry.into(), barcode: barcode.into() }
    }

    /// `define_shelf`.
    pub fn define_shelf(name: impl Into<String>, barcode: Option<&str>) -> Self {
        Self::DefineShelf { name: name.into(), barcode: barcode.map(Into::into) }
    }

    /// `order_destruction`.
    pub fn order_destruction(entry: impl Into<EntryRef>, keeper: Option<&str>) -> Self {
        Self::OrderDestruction { entry: entry.into(), keeper: keeper.map(Into::into) }
    }

    /// `confirm_destruction`.
    pub fn confirm_destruction(
        entry: impl Into<EntryRef>,
        by: impl Into<String>,
        method: impl Into<String>,
        except: Vec<EntryRef>,
    ) -> Self {
        Self::ConfirmDestruction {
            entry: entry.into(),
            by: by.into(),
            method: method.into(),
            except,
            only: None,
        }
    }

    /// `order_purge`.
    pub fn order_purge(entry: impl Into<EntryRef>, reason: impl Into<String>, keeper: Option<&str>) -> Self {
        Self::OrderPurge { entry: entry.into(), reason: reason.into(), keeper: keeper.map(Into::into) }
    }

    /// `confirm_purge`.
    pub fn confirm_purge(
        entry: impl Into<EntryRef>,
        by: impl Into<String>,
        method: impl Into<String>,
    ) -> Self {
        Self::ConfirmPurge { entry: entry.into(), by: by.into(), method: method.into() }
    }

    /// `write_off`.
    pub fn write_off(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::WriteOff { entry: entry.into(), reason: reason.into() }
    }
}
