//! The custodians of a matter. Their mail is held wherever it is filed, so they need the rights of a standing query.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Right,
        email::fault_in_address,
        event::{CustodiansAdded, CustodiansRemoved},
        limits,
        name::{self, quote},
    },
    state::EntryIx,
};

fn check_count(count: usize) -> Verdict {
    if !(1..=limits::CUSTODIANS).contains(&count) {
        refuse!(
            Invalid,
            field = "custodians",
            "name at least one custodian; a matter has at most {}",
            limits::CUSTODIANS
        );
    }
    Ok(())
}

impl Judged for CustodiansAdded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.granted(EntryIx::ROOT, [Right::Freeze, Right::Read].into())?;
        let matter = judge.open_matter(&mut self.hold)?;
        check_count(self.custodians.len())?;
        for custodian in &self.custodians {
            if let Some(fault) = fault_in_address(&custodian.email) {
                refuse!(Invalid, field = "custodians", "{fault}, nor a user who has one");
            }
            if let Some(name) = &custodian.name {
                text::name("custodians", "a custodian's name", name)?;
                text::trustee_name(name)?;
            }
        }
        let mut known = std::collections::HashSet::<_>::from_iter(
            matter.custodians.iter().map(|custodian| name::fold(&custodian.email).into_owned()),
        );
        self.custodians.retain(|custodian| known.insert(name::fold(&custodian.email).into_owned()));
        if self.custodians.is_empty() {
            refuse!(Exists, field = "custodians", "they are custodians of {} already", quote(&self.hold));
        }
        check_count(known.len())
    }
}

impl Judged for CustodiansRemoved {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        judge.granted(EntryIx::ROOT, [Right::Unfreeze].into())?;
        let matter = judge.open_matter(&mut self.hold)?;
        check_count(self.emails.len())?;
        for email in &mut self.emails {
            let Some(custodian) = matter.custodian(email) else {
                refuse!(
                    NotFound,
                    field = "custodians",
                    "{} is not a custodian of {}",
                    quote(email),
                    quote(&self.hold)
                );
            };
            email.clone_from(&custodian.email);
        }
        self.emails.sort_unstable();
        self.emails.dedup();
        Ok(())
    }
}
