//! The form of every command. The ledger is asked whether one applies; no rule is repeated here.

pub mod access;
pub mod access_review;
mod access_terms;
mod bulk;
mod consequences;
pub mod custody;
mod damage;
mod definitions;
mod effects;
pub mod entry;
pub mod filing_rules;
pub mod findings;
mod form;
pub mod lists;
pub mod matters;
mod notices;
pub mod offer;
pub mod people;
pub mod rule;
pub mod safeguards;

pub use form::{Form, Plan, address};

use super::context::{Answer, Context};
use crate::model::{Code, EntryRef};

/// The forms that are about no one entry, person, matter or list.
fn general(context: &Context) -> Answer<Vec<Form>> {
    let groups = [
        people::general(context)?,
        matters::general(),
        vec![damage::accept()],
        custody::all(),
        filing_rules::all(context)?,
        definitions::all(context)?,
        safeguards::all(context)?,
        findings::duties(context)?,
        vec![findings::review(context)?],
    ];
    Ok(groups.into_iter().flatten().chain(bulk::all(context)?).collect())
}

/// The form that an address names.
pub fn find(context: &Context) -> Answer<Form> {
    let view = &context.view;
    let offered = match ["entry", "person", "matter", "list"].map(|subject| context.get(subject)) {
        [Some(_), ..] => {
            let entry = view.show(context.needed::<EntryRef>("entry")?)?;
            let groups = entry::all(context, &entry)?.into_iter().flat_map(|(_, forms)| forms);
            groups.chain(access::all(context, &entry)?).chain(access_review::all(&entry)).collect()
        }
        [_, Some(name), ..] => people::of(context, name)?,
        [_, _, Some(hold), _] => matters::of(context, &view.matter(hold)?),
        [.., Some(name)] => lists::of(&view.disposal(name)?),
        _ => general(context)?,
    };
    let verb = context.text("do")?;
    let form =
        offered.into_iter().find(|form| form.verb == verb && form.which.as_deref() == context.get("which"));
    form.ok_or_else(|| Code::WrongState.because("that does not apply here, or no longer does").into())
}
