//! Warnings about a standing query that would hold less, or more, than its author thinks.

use std::collections::BTreeSet;

use crate::{
    model::{
        Custodian, Filter, Right,
        email::MAILBOX_FIELD,
        filter::Term,
        name::{self, count, quote},
    },
    rules::{Matcher, Viewpoint},
    state::EntryIx,
};

const BY_CONTENT: &str = "It searches content. No document is disposed of until it has been indexed and screened, and \
    one that cannot be read in full is kept until someone holds or clears it. The matter lists both kinds.";

#[cfg(feature = "cli")]
impl crate::query::View {
    /// For `apply`, whose commands are streamed and so have no preview.
    pub(crate) fn standing_query_warnings(&self, filter: &Filter) -> crate::error::Result<Vec<String>> {
        self.query(|query| Ok(warnings(query.viewpoint, filter)))
    }
}

pub fn warnings(viewpoint: Viewpoint, filter: &Filter) -> Vec<String> {
    let mut warnings = unknown_fields(viewpoint, filter);
    warnings.extend(unreadable(viewpoint, filter));
    warnings.extend(filter.has_text().then(|| BY_CONTENT.into()));
    let matches_nothing =
        |filter: &Filter| verdicts(viewpoint, filter).all(|(_, verdict)| verdict == Some(false));
    let advice = "Try it in a search first; a value with a space needs quotes.";
    if matches_nothing(filter) {
        warnings.push(format!("It matches nothing yet. {advice}"));
        return warnings;
    }
    for branch in filter.branches().iter().filter(|branch| matches_nothing(branch)) {
        warnings.push(format!("The part {} matches nothing yet. {advice}", quote(&branch.to_string())));
    }
    let at = viewpoint.at;
    let mut outside = verdicts(viewpoint, filter)
        .filter_map(|(entry, verdict)| verdict?.then_some(entry))
        .filter(|entry| at.is_document(*entry) && !at.in_records_management(*entry));
    if let Some(first) = outside.next() {
        warnings.push(format!(
            "It matches {} outside records management, such as {}. Those cannot be frozen until they are filed in a \
             series, and meanwhile only purging them is refused.",
            count(outside.count() + 1, "document"),
            viewpoint.path(first)
        ));
    }
    warnings
}

/// A mistyped address would hold nothing.
pub fn without_mail(viewpoint: Viewpoint, custodians: &[Custodian]) -> Option<String> {
    let at = viewpoint.at;
    let mut known = BTreeSet::new();
    for document in at.state.all_entries().filter(|entry| !at.is_erased(*entry)) {
        if let Some(mailbox) =
            at.field_text(document, MAILBOX_FIELD).map(|mailbox| name::fold(&mailbox).into_owned())
            && !known.contains(&mailbox)
            && viewpoint.may(Right::Read, document)
        {
            known.insert(mailbox);
        }
    }
    let emails = custodians.iter().map(|custodian| custodian.email.as_str());
    let unknown = Vec::from_iter(emails.filter(|email| !known.contains(&*name::fold(email))));
    (!unknown.is_empty()).then(|| {
        format!(
            "Nothing that you may read has been captured from the mailbox of {} yet. Check the spelling.",
            unknown.join(", ")
        )
    })
}

/// A custodian is one address. Another that the user has had may since be someone else's, so it is not added unasked.
pub fn with_other_addresses(at: crate::state::AsOf, custodians: &[Custodian]) -> Option<String> {
    let named = BTreeSet::from_iter(custodians.iter().map(|custodian| name::fold(&custodian.email)));
    let is_named = |email: &str| named.contains(&name::fold(email));
    let mut others = BTreeSet::new();
    for user in at.users() {
        let addresses = at.state.trustee(user).contacts.until(at.seq).iter().map(|(_, email)| email.as_str());
        if addresses.clone().any(is_named) {
            others.extend(addresses.filter(|email| !email.is_empty() && !is_named(email)));
        }
    }
    let others = Vec::from_iter(others).join(", ");
    (!others.is_empty()).then(|| {
        format!("They have also had the address {others}. Its mail is held only if you name it too.")
    })
}

/// A query holds records whatever its author's rights. Only an auditor is told whether any of those match.
fn unreadable(viewpoint: Viewpoint, filter: &Filter) -> Option<String> {
    viewpoint.viewer?;
    let (at, open) = (viewpoint.at, Viewpoint::open(viewpoint.at));
    let mut unreadable = at
        .undisposed_documents(EntryIx::ROOT)
        .filter(|document| at.in_records_management(*document) && !viewpoint.may(Right::Read, *document));
    let consequence = "Only someone who may read them can then export or release the matter.";
    if !viewpoint.is_auditor() {
        let warning =
            format!("It also holds any records that match among those that you may not read. {consequence}");
        return unreadable.next().map(|_| warning);
    }
    let matcher = Matcher::new(open, filter).ok()?;
    let mut held = unreadable.filter(|document| {
        let mut steps = at.lineage(*document).take_while(|step| at.in_records_management(*step));
        steps.any(|step| matcher.matches(open, step, &()) == Some(true))
    });
    let first = viewpoint.path(held.next()?);
    Some(format!(
        "It holds {} that you may not read, such as {first}. {consequence}",
        count(held.count() + 1, "record")
    ))
}

/// Whether each entry matches. None: that turns on its content.
fn verdicts(viewpoint: Viewpoint, filter: &Filter) -> impl Iterator<Item = (EntryIx, Option<bool>)> {
    let (at, matcher) = (viewpoint.at, Matcher::new(viewpoint, filter).ok());
    let kept = at.state.all_entries().filter(move |entry| !at.is_erased(*entry));
    kept.filter_map(move |entry| Some((entry, matcher.as_ref()?.matches(viewpoint, entry, &()))))
}

fn unknown_fields(viewpoint: Viewpoint, filter: &Filter) -> Vec<String> {
    if !filter.has(|term| matches!(term, Term::Field(..))) {
        return Vec::new();
    }
    let (at, mut known) = (viewpoint.at, BTreeSet::new());
    for (entry, metadata) in at.state.all_entries().filter_map(|entry| Some((entry, at.metadata(entry)?))) {
        for (field, ..) in metadata.fields.at(at.seq) {
            if !known.contains(field.as_str()) && viewpoint.may(Right::Read, entry) {
                known.insert(field.as_str());
            }
        }
    }
    let unknown = |term: &Term| {
        let Term::Field(field, _) = term else { return None };
        let typed = field.literal().filter(|_| !known.iter().any(|known| field.matches(known)))?;
        let hint = name::suggest(typed, known.iter().copied()).unwrap_or_else(|| ".".into());
        Some(format!("No record has a field {} yet{hint}", quote(typed)))
    };
    filter.tree.leaves().into_iter().filter_map(unknown).collect()
}
