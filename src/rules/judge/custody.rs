//! Owners, places, loans and barcodes.

use super::{Checked, Judge, Judged, Verdict, text};
use crate::{
    model::{
        Code, EntryId, EntryKind, InField, Remedy, Restriction, Right,
        event::{
            BarcodeSet, CheckedIn, CheckedOut, ChecksumSet, OwnerSet, PlaceSet, ReportedMissing, ShelfDefined,
        },
        limits,
        name::quote,
    },
    rules::{away, exceptions::gone_since, is_external, place_holder},
    state::{Absence, EntryIx, Labelled, event_in_barcode},
};

impl Judged for OwnerSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        if judge.at.is_document(entry) {
            refuse!(Invalid, "{} is a document, and has the owner of its folder", judge.path(entry));
        }
        judge.manager_reading(entry)?;
        if let Some(group) = &mut self.group
            && judge.at.state.trustee(judge.trustee(group).in_field("group")?).is_user
        {
            refuse!(Invalid, field = "group", "{} is a user; an owner is a group", quote(group));
        }
        judge.not(entry, Restriction::Disposed, Code::WrongState)
    }
}

impl Checked for PlaceSet {
    fn check(&self, judge: &Judge) -> Verdict {
        judge.in_custody(judge.live(self.entry)?)?;
        if self.place.trim().is_empty() {
            refuse!(Invalid, field = "place", "the place is blank; a place can be changed, but not removed");
        }
        if self.place.len() > limits::PLACE_BYTES {
            refuse!(Invalid, field = "place", "the place is longer than {} bytes", limits::PLACE_BYTES);
        }
        Ok(())
    }
}

impl Checked for CheckedOut {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.with_a_place(self.entry)?;
        text::name("to", "the borrower", &self.to)?;
        match away(judge.at, entry) {
            Some(away) => refuse!(
                WrongState,
                remedy = judge.remedy(away.entry, |entry| Remedy::CheckIn { entry }),
                "{} {}",
                judge.path(entry),
                away.in_words(judge.viewpoint, entry)
            ),
            None => Ok(()),
        }
    }
}

impl Checked for ReportedMissing {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.with_a_place(self.entry)?;
        text::reason(&self.reason)?;
        if let Some((seq, Absence::Missing(_))) = judge.at.own_absence(entry) {
            refuse!(WrongState, "{} was reported missing {}", judge.path(entry), judge.viewpoint.when(seq));
        }
        Ok(())
    }
}

impl Checked for CheckedIn {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live_or_still_outside(self.entry)?;
        judge.in_custody(entry)?;
        match (judge.at.own_absence(entry), away(judge.at, entry)) {
            (Some(_), _) => Ok(()),
            (None, Some(away)) => refuse!(
                WrongState,
                "{} {}; check in the box",
                judge.path(entry),
                away.in_words(judge.viewpoint, entry)
            ),
            (None, None) => refuse!(WrongState, "{} is neither out nor missing", judge.path(entry)),
        }
    }
}

impl Checked for ChecksumSet {
    fn check(&self, judge: &Judge) -> Verdict {
        let record = judge.with_a_place(self.entry)?;
        judge.of_kind(record, EntryKind::Document)?;
        text::name("checksum", "the checksum", &self.checksum)?;
        if judge.at.checksum(record).is_some() {
            judge.rights(record, [Right::ModifyContents])?;
            judge.not_claimed(record)?;
        }
        Ok(())
    }
}

impl Checked for BarcodeSet {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        judge.in_custody(entry)?;
        judge.barcode_is_free(&self.barcode)
    }
}

impl Judged for ShelfDefined {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.manager()?;
        text::name("name", "the shelf's name", &self.name)?;
        if let Some(shelf) = judge.at.shelf(&self.name) {
            if self.barcode.is_none() {
                refuse!(Exists, field = "name", "there is already a shelf {}", quote(&shelf.name));
            }
            self.name.clone_from(&shelf.name);
        }
        self.barcode.as_deref().map_or(Ok(()), |barcode| judge.barcode_is_free(barcode))
    }
}

impl Judge<'_> {
    /// No restriction takes the right away here: a box that is cut off or held still gets moved and borrowed.
    fn in_custody(&self, entry: EntryIx) -> Verdict {
        if self.at.kind(entry) != EntryKind::RecordFolder && self.at.folder_of_record(entry).is_none() {
            refuse!(Invalid, "{} is neither a record nor a record folder", self.path(entry));
        }
        self.granted(entry, [Right::WriteMetadata].into())?;
        let is_disposed = gone_since(self.at, entry).is_some();
        if is_disposed { self.not(entry, Restriction::Disposed, Code::WrongState) } else { Ok(()) }
    }

    /// An external record, or a record folder with a place.
    fn with_a_place(&self, id: EntryId) -> Verdict<EntryIx> {
        let entry = self.live_or_still_outside(id)?;
        self.in_custody(entry)?;
        if place_holder(self.at, entry).is_none() {
            refuse!(WrongState, "{} has no place yet; shelve it, or set its place", self.path(entry));
        }
        Ok(entry)
    }

    /// Deleting an external record does not remove it from its shelf, so it can still be lost and found.
    fn live_or_still_outside(&self, id: EntryId) -> Verdict<EntryIx> {
        let entry = self.known(id)?;
        let is_outside = is_external(self.at, entry) || self.at.own_absence(entry).is_some();
        if is_outside && !self.at.is_erased(entry) { Ok(entry) } else { self.live(id) }
    }

    fn barcode_is_free(&self, barcode: &str) -> Verdict {
        let is_printable = |c: char| (c.is_ascii_graphic() || c == ' ') && !",;\"".contains(c);
        let is_plain =
            barcode.trim() == barcode && barcode.chars().all(is_printable) && !barcode.starts_with('/');
        if !is_plain || !(1..=limits::BARCODE_CHARS).contains(&barcode.len()) {
            refuse!(
                Invalid,
                field = "barcode",
                "{} is not a barcode: one has 1 to {} ASCII characters, with no comma, semicolon or quote, and does \
                 not begin with a slash",
                quote(barcode),
                limits::BARCODE_CHARS
            );
        }
        if event_in_barcode(barcode).is_some() {
            refuse!(
                Invalid,
                field = "barcode",
                "{} has the form of the ledger's own barcodes",
                quote(barcode)
            );
        }
        let holder = match self.at.labelled(barcode) {
            Some(Labelled::Entry(entry)) if gone_since(self.at, entry).is_none() => self.path(entry),
            Some(Labelled::Shelf(shelf)) => format!("the shelf {}", quote(&shelf.name)),
            _ => return Ok(()),
        };
        refuse!(Exists, field = "barcode", "{holder} already has the barcode {}", quote(barcode))
    }
}
