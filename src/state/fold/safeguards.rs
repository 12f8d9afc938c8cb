//! Safeguards, disposal lists and locks.

use std::sync::Arc;

use super::{Applied, Fold, Folding, Unfoldable};
use crate::{
    model::{
        event::{
            CredentialMade, DisposalApproved, DisposalProposed, DisposalWithdrawn, OrganisationNamed,
            RetentionLocked, SafeguardsSet, ShreddingRecorded,
        },
        name::{self, quote},
    },
    state::{Approved, ListState, Listed, MadeCredential, Shredded, State, Terms},
};

impl Fold for SafeguardsSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let stages = self.stages.iter().map(|group| on.state.known_trustee(group)).collect::<Applied<_>>()?;
        let terms =
            Terms { seq: on.seq, stages, wait_days: self.wait_days, from: self.from, owners: self.owners };
        on.catalog(|catalog, seq| catalog.safeguarding.terms.set(seq, terms))
    }
}

impl Fold for DisposalProposed {
    fn fold(&self, on: &mut Folding) -> Applied {
        let terms = on.state.catalog.safeguarding.terms.at(self.safeguards).cloned();
        let mut terms = terms.ok_or_else(|| Unfoldable("follows safeguards that were never set".into()))?;
        let owners: Vec<_> =
            self.owners.iter().map(|group| on.state.known_trustee(group)).collect::<Applied<_>>()?;
        let owner = owners.last().copied();
        terms.stages.splice(..0, owners);
        let mut rows = Vec::new();
        for group in &self.records {
            for record in &group.records {
                rows.push(Listed { record: on.state.known(*record)?, doubts: group.doubts, struck: None });
            }
        }
        rows.sort_unstable_by_key(|row| row.record);
        let first = on.state.listed.len();
        rows.into_iter().for_each(|row| _ = on.state.listed.push(row));
        let (approvals, withdrawal, shreddings) = Default::default();
        let name = self.name.clone();
        let rows = first..on.state.listed.len();
        let list =
            ListState { name, proposed: on.seq, terms, owner, rows, approvals, withdrawal, shreddings };
        on.catalog(|catalog, _| _ = catalog.safeguarding.lists.insert(name::fold(&self.name).into(), list))
    }
}

impl Fold for DisposalApproved {
    fn fold(&self, on: &mut Folding) -> Applied {
        let list = on.state.list_mut(&self.name)?;
        let reason = self.reason.clone();
        let despite = self.despite.clone();
        list.approvals.set(on.seq, Approved { struck: self.struck.len(), reason, despite });
        let list = list.clone();
        for record in &self.struck {
            let entry = on.state.known(*record)?;
            on.state.node_mut(entry).lifecycle_mut().strikes.push(on.seq);
            let row = on.state.row_of(&list, entry);
            let row =
                row.ok_or_else(|| Unfoldable(format!("strikes out {record}, which is not on the list")))?;
            on.state.listed.get_mut(row).struck.get_or_insert(on.seq);
        }
        Ok(())
    }
}

impl Fold for DisposalWithdrawn {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.list_mut(&self.name)?.withdrawal.set(on.seq, self.reason.clone());
        Ok(())
    }
}

impl Fold for ShreddingRecorded {
    fn fold(&self, on: &mut Folding) -> Applied {
        let shredded = Shredded { by: self.by.clone(), method: self.method.clone(), on: self.on };
        on.state.list_mut(&self.name)?.shreddings.set(on.seq, shredded);
        Ok(())
    }
}

impl Fold for RetentionLocked {
    fn fold(&self, on: &mut Folding) -> Applied {
        let series = on.entry;
        on.catalog(|catalog, seq| _ = catalog.safeguarding.locks.entry(series).or_insert(seq))
    }
}

impl Fold for OrganisationNamed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.safeguarding.organisation.set(seq, self.name.clone()))
    }
}

impl Fold for CredentialMade {
    fn fold(&self, on: &mut Folding) -> Applied {
        let made = MadeCredential { kind: self.kind, token: self.token.clone(), made: self.made };
        on.state.trustee_mut(&self.user)?.credentials.set(on.seq, made);
        Ok(())
    }
}

impl State {
    fn list_mut(&mut self, wanted: &str) -> Applied<&mut ListState> {
        let list = Arc::make_mut(&mut self.catalog).safeguarding.lists.get_mut(&*name::fold(wanted));
        list.ok_or_else(|| Unfoldable(format!("names the list {}, which was never proposed", quote(wanted))))
    }
}
