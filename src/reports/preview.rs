//! What a command would do, before it is done.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    access::AccessChanges,
    approvers::why_unapprovable,
    authority,
    custody::{ended_orders_warning, loan_warning},
    owners::{owner_warnings, unowned_warning},
    sealing, standing_query,
};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{
        Change, Command, Day, DoubtKind, EntryId, EntryKind, Hash, Refusal, Request, Right,
        event::{AccessSet, DestructionOrdered, PurgeOrdered, Retained},
        name::{self, count},
    },
    query::retention_in_words,
    rules::{
        self, Bar, Course, Doubt, Gate, Plan, Principal, Rule, Standing, Viewpoint, exceptions,
        supersessions_without_successor,
    },
    state::{AsOf, Conclusion, EntryIx, State},
};

const LIKELY_DAYS_AHEAD: i32 = 36_525;

/// What a command that the rules allow would do.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Preview {
    /// The command's `do`.
    pub command: String,
    /// The path of the entry that it is about; empty if none.
    pub path: String,
    /// The records that a step takes or a disposal list would hold, or the entry that a purge erases.
    pub takes: Vec<Item>,
    /// Whether the record folder takes the step too.
    pub folder: bool,
    /// The records that a step leaves behind, deleted ones too.
    pub keeps: Vec<Kept>,
    /// How many more records it takes, which the actor may not browse.
    pub unlisted: usize,
    /// For a `destroy` that would take an `undue` or `outdated` record and gives no reason: the refusal
    /// that `Request::unless_doubted` would bring.
    pub left_out: Option<Refusal>,
    /// Likely mistakes and side effects to consider before confirming.
    pub warnings: Vec<String>,
    /// Who would gain or lose access. Only `POST /v1/previews` gives it; in Rust, ask `Ledger::what_if`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access: Option<AccessChanges>,
    /// Identifies this outcome. See `Request::as_previewed`.
    pub digest: Hash,
}

/// A record that a step or a purge takes.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Item {
    /// Its UUID.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// How much is stored for it: every content that it had, and its annotations.
    pub bytes: u64,
    /// For an erasure: the reasons to look again.
    pub doubts: Vec<Doubt>,
}

/// A record that a step leaves behind.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Kept {
    /// Its UUID.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// Whether a hold keeps it.
    pub held: bool,
    /// Whether it is deleted. No step takes a deleted record.
    pub deleted: bool,
    /// Which hold, step, approval or lock it waits for.
    pub why: String,
}

impl Ledger {
    /// What each request would do if they were carried out in order, each on its own. Nothing is written.
    pub fn preview(&self, requests: &[Request]) -> Result<Vec<Result<Preview>>> {
        self.rehearse(requests, |state, request, change, today| Ok(describe(state, request, change, today)))
    }

    /// The same for requests that are one atomic batch.
    #[cfg(feature = "cli")]
    pub(crate) fn preview_batch(&self, requests: &[Request]) -> Result<Vec<Result<Preview>>> {
        let describe = |state: &State, request: &Request, change: &Change, today| {
            Ok(describe(state, request, change, today))
        };
        Ok(self.rehearse_batch(requests, describe, |_| ())?.0)
    }
}

/// Whether the command's preview can warn of a likely mistake, such as a mistyped year. Only these are previewed when
/// they are simply carried out. Steps and disposal lists are not listed, since they have previews of their own.
pub fn may_warn(command: &Command) -> bool {
    use Command as C;
    matches!(
        command,
        C::Cutoff { .. }
            | C::SetEvent { .. }
            | C::SetAlternateEvent { .. }
            | C::SetReviewDate { .. }
            | C::Retain { .. }
            | C::DefineFormula { .. }
            | C::SetStandingQuery { .. }
            | C::Delete { .. }
            | C::Move { .. }
            | C::SealDetails { .. }
            | C::Uncutoff { .. }
            | C::Freeze { .. }
            | C::Unfreeze { .. }
            | C::CloseMatter { .. }
            | C::SetSafeguards { .. }
            | C::SetAccess { .. }
            | C::SetOwner { .. }
            | C::SetTemplate { .. }
            | C::AddCustodians { .. }
            | C::CheckOut { .. }
    )
}

fn describe(state: &State, request: &Request, change: &Change, today: Day) -> Preview {
    let at = state.now().on(today);
    let viewer =
        at.find_trustee(&request.actor).filter(|_| request.confined).map(|actor| Principal::of(at, actor));
    let viewpoint = Viewpoint { at, viewer: viewer.as_ref() };
    let entry = change.entry().and_then(|id| state.find_id(id));
    let is_a_step =
        change.step().is_some() || matches!(change, Change::DestructionOrdered(_) | Change::WrittenOff(_));
    let step = entry
        .filter(|entry| is_a_step && at.is_live(*entry))
        .and_then(|entry| at.enclosing(entry, EntryKind::RecordFolder));
    let mut gate = Gate::new(viewpoint, today);
    let planned = step.and_then(|folder| Some(gate.plan_of(&mut Course::of(at, folder)?, change)));
    let (mut plan, barred) = planned.unwrap_or_default();
    if let Change::DisposalProposed(list) = change {
        plan.taken
            .extend(list.records.iter().flat_map(|group| &group.records).filter_map(|id| state.find_id(*id)));
    }
    let is_toward_erasure =
        !change.erased_or_ordered().is_empty() || matches!(change, Change::DisposalProposed(_));
    plan.taken.extend(entry.filter(|_| is_toward_erasure && step.is_none()));
    let (mut doubts, mut left_out, mut takes) = (gate.doubts, None, Vec::new());
    let lacks_a_reason = change.decides_to_destroy() && request.reason_despite().is_none();
    let mut hidden_doubts = 0;
    for &record in &plan.taken {
        let doubts = is_toward_erasure.then(|| doubts.of(record, today)).flatten().unwrap_or_default();
        left_out = left_out.or_else(|| {
            doubts.iter().filter(|_| lacks_a_reason).find_map(|doubt| doubt.objection(viewpoint, record))
        });
        hidden_doubts += usize::from(!doubts.is_empty() && !viewpoint.can_see(record));
        let bytes = at.parts(record).iter().fold(0, |bytes: u64, part| bytes.saturating_add(part.blob.size));
        takes.extend(viewpoint.can_see(record).then(|| Item {
            entry: at.id(record),
            path: viewpoint.path(record),
            bytes,
            doubts,
        }));
    }
    let mut warnings =
        entry.map(|entry| warnings(viewpoint, entry, change, &plan, today)).unwrap_or_default();
    match change {
        Change::FormulaDefined(defined) => {
            let terms = defined.formula.when.terms();
            warnings.extend(terms.into_iter().filter_map(|term| mistaken_event(term.event.as_ref()?)));
        }
        Change::AccessSet(new) => {
            warnings.extend(entry.and_then(|entry| lost_end_date_warning(at, entry, new)))
        }
        Change::CustodiansAdded(added) => {
            warnings.extend(standing_query::without_mail(viewpoint, &added.custodians));
            warnings.extend(standing_query::with_other_addresses(at, &added.custodians));
        }
        Change::StandingQuerySet(set) => warnings.extend(standing_query::warnings(viewpoint, &set.query)),
        Change::DestructionOrdered(DestructionOrdered { keeper, .. })
        | Change::PurgeOrdered(PurgeOrdered { keeper, .. }) => {
            let by = keeper.as_deref().unwrap_or("a records manager");
            warnings.push(format!(
                "This only orders the destruction. The records exist, and can be held, until {by} confirms it."
            ));
        }
        Change::SafeguardsSet(set) => {
            warnings.extend(unowned_warning(viewpoint).filter(|_| set.owners));
            warnings
                .extend(why_unapprovable(at, &set.stages).map(|cause| format!("As things stand, {cause}.")));
        }
        _ => {}
    }
    warnings.extend(sealing::warning(at, request, change));
    if change.decides_to_destroy() || matches!(change, Change::DisposalProposed(_)) {
        warnings.extend(authority::warnings(viewpoint, &plan.taken));
    }
    let hidden = |records| format!("{} that you may not browse", count(records, "record"));
    warnings
        .extend((hidden_doubts > 0).then(|| format!("There are doubts about {}.", hidden(hidden_doubts))));
    if let Some(folder) = step {
        let staying = plan.held.iter().chain(plan.waiting.iter().map(|(record, _)| record)).copied();
        let staying = staying.chain(barred.iter().map(|(record, _)| *record));
        let unseen =
            staying.chain(at.deleted_documents(folder)).filter(|record| !viewpoint.can_see(*record)).count();
        if unseen > 0 {
            warnings.push(format!("It leaves {}: held, deleted, not due or not approved.", hidden(unseen)));
        }
    }
    let is_shown = may_warn(&request.command) || step.is_some() || !plan.taken.is_empty();
    debug_assert!(warnings.is_empty() || is_shown, "add this command to `may_warn`");
    Preview {
        command: request.command.verb().into(),
        path: entry.map(|entry| viewpoint.path(entry)).unwrap_or_default(),
        unlisted: plan.taken.len() - takes.len(),
        takes,
        folder: plan.folder,
        keeps: step.map(|folder| kept(viewpoint, folder, &plan, &barred, today)).unwrap_or_default(),
        left_out,
        warnings,
        access: None,
        digest: rules::digest_of(change),
    }
}

fn kept(
    viewpoint: Viewpoint,
    folder: EntryIx,
    plan: &Plan,
    barred: &[(EntryIx, Bar)],
    today: Day,
) -> Vec<Kept> {
    let held = plan.held.iter().map(|record| (*record, String::new()));
    let waiting = plan.waiting.iter().map(|(record, next)| {
        let next = next.map(|next| format!("its next step is {}, due {}", next.action, next.due));
        let retained = retention_in_words(viewpoint, *record, today)
            .map(|how_long| format!("it is retained {how_long}"));
        let causes: Vec<_> = next.into_iter().chain(retained).collect();
        (*record, if causes.is_empty() { "no step is left".into() } else { causes.join("; ") })
    });
    let deleted = viewpoint.at.deleted_documents(folder).map(|record| {
        (record, format!("deleted but still stored; only a purge of {} erases it", viewpoint.at.id(record)))
    });
    let kept = |(record, why): (EntryIx, String)| {
        let holds = viewpoint.why_frozen(record);
        let deleted = !viewpoint.at.is_live(record);
        let prefix = if deleted { "deleted, and " } else { "" };
        let why = holds.as_ref().map_or(why, |holds| format!("{prefix}frozen by {holds}"));
        let (entry, path) = (viewpoint.at.id(record), viewpoint.path(record));
        Kept { entry, path, held: holds.is_some(), deleted, why }
    };
    let barred = barred.iter().map(|(record, bar)| (*record, bar.in_words(viewpoint)));
    let all = held.chain(barred).chain(waiting).chain(deleted);
    all.filter(|(record, _)| viewpoint.can_see(*record)).map(kept).collect()
}

fn warnings(viewpoint: Viewpoint, entry: EntryIx, change: &Change, plan: &Plan, today: Day) -> Vec<String> {
    let unlikely = |date: Option<Day>| unlikely_date(viewpoint, entry, date?, today);
    let unreplaced = match (change, viewpoint.at.enclosing(entry, EntryKind::RecordFolder)) {
        (Change::ReviewDateSet(set), _) if let Some(date) = set.date.filter(|date| *date > today) => {
            let path = viewpoint.path(entry);
            return vec![format!("{date} has not come; until after it, {path} is left out of reviews.")];
        }
        (Change::EventDateSet(set), _) => return Vec::from_iter(unlikely(set.date)),
        (Change::AlternateDateSet(set), _) => return Vec::from_iter(unlikely(set.date)),
        (Change::Purged(_), _) if !viewpoint.at.is_document(entry) => {
            let inside = viewpoint.at.deleted_documents(entry).map(|record| viewpoint.path(record));
            let warning =
                |path| format!("{path} stood in it. It stays stored, but can then never be restored.");
            return inside.map(warning).collect();
        }
        (Change::TemplateSet(set), _) => {
            return super::templates::template_warnings(viewpoint, entry, &set.fields);
        }
        (Change::OwnerSet(set), _) => return owner_warnings(viewpoint, entry, set.group.as_deref()),
        (Change::CheckedOut(loan), _) => {
            return Vec::from_iter(loan.until.and_then(|until| loan_warning(until, today)));
        }
        (Change::Frozen(_), _) => return Vec::from_iter(ended_orders_warning(viewpoint, entry)),
        (Change::Deleted(_), _) => return Vec::from_iter(early_deletion(viewpoint, entry, today)),
        (Change::Retained(new), _) => return retention_warnings(viewpoint, entry, new, today),
        (Change::CutoffReversed(_), _) => return reversal_warnings(viewpoint, entry),
        (Change::Unfrozen(released), _) => {
            return Vec::from_iter(still_matched(viewpoint, entry, &released.hold));
        }
        (Change::CutOff(_), _) => {
            supersessions_without_successor(viewpoint, entry, viewpoint.at.records(entry))
        }
        (_, Some(folder)) if !plan.taken.is_empty() => {
            supersessions_without_successor(viewpoint, folder, plan.taken.iter().copied())
        }
        _ => Vec::new(),
    };
    unreplaced.into_iter().map(|unreplaced| unreplaced.message).collect()
}

fn lost_end_date_warning(at: AsOf, entry: EntryIx, new: &AccessSet) -> Option<String> {
    let key = (at.find_trustee(&new.trustee)?, new.scope);
    let (_, set) = at.grant(entry, key).filter(|_| !(new.allow | new.deny).is_empty())?;
    Some(format!(
        "This replaces access that was to end on {}. That end date does not carry over.",
        at.end_of(set)?
    ))
}

/// A cutoff fixes the folder's schedule, and its review lasts only as long as the cutoff does.
fn reversal_warnings(viewpoint: Viewpoint, folder: EntryIx) -> Vec<String> {
    let (at, path) = (viewpoint.at, viewpoint.path(folder));
    let review = at.review(folder).map(|review| {
        let decision = match review.what {
            Conclusion::Outcome(outcome) => format!("concluded with {outcome}"),
            Conclusion::Until(until) => format!("postponed until {until}"),
        };
        format!("The review of {path} was {decision}. That decision is dropped.")
    });
    let rules = Rule::in_force(at, folder).zip(Rule::newest(at, folder));
    let edition = rules.filter(|(kept, newest)| kept.schedule != newest.schedule).map(|(kept, newest)| {
        let (kept, newest) = (kept.schedule.in_words(), newest.schedule.in_words());
        format!(
            "{path} loses the schedule that it was cut off under ({kept}), and takes the newest ({newest})."
        )
    });
    review.into_iter().chain(edition).collect()
}

/// Releasing a hold frees nothing that its standing query still wants.
fn still_matched(viewpoint: Viewpoint, entry: EntryIx, hold: &str) -> Option<String> {
    let standing = Some(Standing::of(viewpoint.at).only(hold)).filter(|standing| !standing.is_empty())?;
    let mut kept = viewpoint.at.undisposed_documents(entry).filter(|document| {
        standing.matching(*document).next().is_some() && viewpoint.may(Right::Read, *document)
    });
    let first = viewpoint.path(kept.next()?);
    let others = Some(kept.count()).filter(|others| *others > 0);
    let others = others.map(|others| format!(" and {}", count(others, "other record"))).unwrap_or_default();
    Some(format!(
        "The standing query of {} still matches {first}{others}. It keeps what it matches, and will hold it again. \
         Reword or end the query, or remove the custodian, first.",
        name::quote(hold)
    ))
}

fn early_deletion(viewpoint: Viewpoint, record: EntryIx, today: Day) -> Option<String> {
    let doubts = crate::rules::Doubts::new(viewpoint).of(record, today)?;
    let undue = doubts.into_iter().find(|doubt| doubt.kind == DoubtKind::Undue)?;
    Some(format!("{} is not due to be destroyed. {}", viewpoint.path(record), undue.message))
}

/// A mistyped year makes a folder due at once, or not for centuries.
fn unlikely_date(viewpoint: Viewpoint, folder: EntryIx, date: Day, today: Day) -> Option<String> {
    let (at, path) = (viewpoint.at, viewpoint.path(folder));
    let first_filed =
        at.records(folder).filter(|record| viewpoint.can_see(*record)).map(|record| at.filed(record)).min();
    let early = first_filed.filter(|filed| date < *filed);
    far_date(&path, date, today).or_else(|| {
        early.map(|filed| format!("{date} is before every filing in {path}; the first is {filed}."))
    })
}

fn far_date(path: &str, date: Day, today: Day) -> Option<String> {
    (date.days_since(today) > LIKELY_DAYS_AHEAD).then(|| {
        format!("{date} is over a century away. In a locked series, {path} would be bound by it for good.")
    })
}

fn mistaken_event(event: &str) -> Option<String> {
    let event =
        name::nearest(event, ["filed", "filing", "created"].into_iter()).map(|_| name::quote(event))?;
    Some(format!(
        "{event} is taken as an event, which someone must date. For the latest filing, write \"filed\"."
    ))
}

fn retention_warnings(viewpoint: Viewpoint, record: EntryIx, new: &Retained, today: Day) -> Vec<String> {
    let at = viewpoint.at;
    let path = viewpoint.path(record);
    let mut warnings = Vec::new();
    if let Some(old) = at.retention(record) {
        warnings.push(format!("{path} was retained {}. This replaces that.", old.what.in_words(viewpoint)));
    }
    if let Some(with) = new.with.and_then(|id| at.state.find_id(id)) {
        let other = viewpoint.path(with);
        if exceptions::gone_since(at, with).is_some() {
            warnings.push(format!("{other} is disposed of already, so this keeps nothing."));
        } else if exceptions::waits_for_itself(at, record, with) {
            warnings.push(format!("{other} in turn waits for {path}, so neither can be destroyed."));
        }
    }
    warnings.extend(new.until.and_then(|until| far_date(&path, until, today)));
    warnings
}
