//! Owners, places, loans, barcodes and orders.

use super::{Applied, Fold, Folding};
use crate::{
    model::{Action, Seq, event::*},
    state::{
        Absence, EntryIx, Order, Shelf, State,
        index::Key,
        node::{Confirmation, Custody},
    },
};

impl Fold for OwnerSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let group = self.group.as_ref().map(|group| on.state.known_trustee(group)).transpose()?;
        on.lifecycle(|life, seq| life.owner.set(seq, (), group))
    }
}

impl Fold for PlaceSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        if !on.state.catalog.has_places {
            on.catalog(|catalog, _| catalog.has_places = true)?;
        }
        if !on.is_withheld {
            on.state.index.insert(Key::place(&self.place), on.seq, on.entry.0);
        }
        let place = on.reason(&self.place);
        on.custody(|custody, seq| custody.place.set(seq, place))
    }
}

impl Fold for CheckedOut {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.absence(Some(Absence::Out { to: on.reason(&self.to), until: self.until }))
    }
}

impl Fold for ReportedMissing {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.absence(Some(Absence::Missing(on.reason(&self.reason))))
    }
}

impl Fold for CheckedIn {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.absence(None)
    }
}

impl Fold for ChecksumSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let checksum = on.reason(&self.checksum);
        on.custody(|custody, seq| custody.checksum.set(seq, (checksum, self.size)))
    }
}

impl Fold for BarcodeSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.index.insert(Key::entry_barcode(&self.barcode), on.seq, on.entry.0);
        on.custody(|custody, seq| custody.barcode.set(seq, self.barcode.clone()))
    }
}

impl Fold for ShelfDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        let shelf = Shelf { defined: on.seq, name: self.name.clone(), given_barcode: self.barcode.clone() };
        let row = on.state.shelves.push(shelf);
        for key in [Key::shelf(&self.name)].into_iter().chain(self.barcode.as_deref().map(Key::shelf_barcode))
        {
            on.state.index.insert(key, on.seq, row);
        }
        Ok(())
    }
}

impl Fold for DestructionOrdered {
    fn fold(&self, on: &mut Folding) -> Applied {
        let order = on.order(self.keeper.as_deref(), false)?;
        for record in &self.records {
            let record = on.state.known(*record)?;
            on.state.node_mut(record).events.push(on.seq);
            on.state.custody_mut(record).orders.set(on.seq, order);
        }
        on.custody(|custody, seq| custody.orders.set(seq, order))
    }
}

impl Fold for PurgeOrdered {
    fn fold(&self, on: &mut Folding) -> Applied {
        let order = on.order(self.keeper.as_deref(), true)?;
        on.custody(|custody, seq| custody.orders.set(seq, order))
    }
}

impl Fold for WrittenOff {
    fn fold(&self, on: &mut Folding) -> Applied {
        let seq = on.seq;
        for record in &self.records {
            let record = on.state.known(*record)?;
            if record != on.entry {
                on.state.node_mut(record).events.push(seq);
            }
            on.state.write_off(seq, record);
            on.state.erase(seq, record);
        }
        if self.folder {
            on.state.write_off(seq, on.entry);
        }
        Ok(())
    }
}

impl State {
    fn custody_mut(&mut self, entry: EntryIx) -> &mut Custody {
        self.node_mut(entry).lifecycle_mut().custody.get_or_insert_default()
    }

    /// No step takes a deleted record, so that one is only erased, as by a purge.
    fn write_off(&mut self, seq: Seq, entry: EntryIx) {
        self.custody_mut(entry).written_off = Some(seq);
        if self.now().is_live(entry) {
            self.node_mut(entry).advance(seq, Action::Destroy);
        }
    }
}

impl Folding<'_> {
    fn custody(&mut self, change: impl FnOnce(&mut Custody, Seq)) -> Applied {
        change(self.state.custody_mut(self.entry), self.seq);
        Ok(())
    }

    fn absence(&mut self, absence: Option<Absence>) -> Applied {
        self.custody(|custody, seq| custody.absence.set(seq, absence))
    }

    fn order(&self, keeper: Option<&str>, is_a_purge: bool) -> Applied<Order> {
        Ok(Order { keeper: keeper.map(|user| self.state.known_trustee(user)).transpose()?, is_a_purge })
    }

    pub(super) fn confirm(&mut self, confirmed: Option<&Confirmed>) -> Applied {
        let Some(Confirmed { by, method, .. }) = confirmed.cloned() else { return Ok(()) };
        self.custody(|custody, seq| custody.confirmations.set(seq, Confirmation { by, method }))
    }
}
