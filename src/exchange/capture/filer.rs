//! Files items in parcels. A parcel is one atomic batch, so a crash leaves no record without its fields or its mark.
//! It is rehearsed first, so that an item which the rules refuse stops no other.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    path::Path,
};

use super::{
    item::Item,
    plan::{Outcome, Plan, Planner, Step},
    routing::{Router, Routing},
};
use crate::{
    error::{Error, Result},
    model::{Hash, Request},
    operations::{Intent, Sender},
};

const PARCEL_ITEMS: usize = 1_000;
const PARCEL_BYTES: u64 = 16 << 20;
/// How often an item may lose a race with another writer.
const ATTEMPTS_MAX: u8 = 5;

pub type Done = Vec<(Item, Outcome)>;

pub struct Filer<'a> {
    by: &'a Sender,
    router: Router,
    /// Present in a dry run: the items that it would have filed so far.
    dry_run: Option<HashSet<Hash>>,
    /// Whether the next refusal is to be logged as an attempt.
    logs_a_refusal: bool,
    parcel: Vec<Item>,
    bytes: u64,
}

/// How far the items of a parcel have come, by their places in it.
#[derive(Default)]
struct Progress {
    outcomes: BTreeMap<usize, Outcome>,
    apart: HashSet<usize>,
    attempts: BTreeMap<usize, u8>,
}

impl Progress {
    fn may_try_again(&mut self, index: usize) -> bool {
        let attempts = self.attempts.entry(index).or_default();
        *attempts += 1;
        *attempts < ATTEMPTS_MAX
    }
}

impl<'a> Filer<'a> {
    pub fn new(by: &'a Sender, routing: &Routing, program: &Path, intent: Intent) -> Result<Self> {
        let is_dry_run = intent == Intent::DryRun;
        if routing.trial.is_some() && !is_dry_run {
            bad_input!("a rule can be tried only in a dry run");
        }
        let router = Router::new(by, routing, program)?;
        Ok(Self {
            by,
            router,
            dry_run: is_dry_run.then(HashSet::new),
            logs_a_refusal: !is_dry_run,
            parcel: Vec::new(),
            bytes: 0,
        })
    }

    /// For a source that is tried again and again, which would fill the log with the same refusal.
    #[cfg(feature = "server")]
    pub fn logging_no_refusal(self) -> Self {
        Self { logs_a_refusal: false, ..self }
    }

    /// Gives the outcomes of a parcel, if this item completes one.
    pub fn add(&mut self, item: Item) -> Result<Done> {
        self.bytes += item.size;
        self.parcel.push(item);
        if self.parcel.len() >= PARCEL_ITEMS || self.bytes >= PARCEL_BYTES {
            self.flush()
        } else {
            Ok(Done::new())
        }
    }

    /// On return, each item that is said to be filed is durable.
    pub fn flush(&mut self) -> Result<Done> {
        let items = std::mem::take(&mut self.parcel);
        self.bytes = 0;
        let mut progress = Progress::default();
        while progress.outcomes.len() < items.len() {
            for (index, item) in items.iter().enumerate() {
                if self.dry_run.as_ref().is_some_and(|filed| filed.contains(&item.identity)) {
                    progress.outcomes.entry(index).or_insert(Outcome::AlreadyThere { is_kept: true });
                }
            }
            let pending = Vec::from_iter(
                items.iter().enumerate().filter(|(index, _)| !progress.outcomes.contains_key(index)),
            );
            let plan = self
                .by
                .view()?
                .query(|query| Planner::new(self.by, query, &self.router).plan(&pending, &progress.apart))?;
            let plan = self.without_refused(plan, &mut progress)?;
            match &mut self.dry_run {
                Some(filed) => {
                    let steps = plan.steps.iter().filter(|step| !step.requests.is_empty());
                    filed.extend(steps.filter_map(|step| Some(items.get(step.index)?.identity)));
                    progress.outcomes.extend(plan.steps.into_iter().map(|step| (step.index, step.outcome)));
                }
                None => self.carry_out(plan, &mut progress)?,
            }
        }
        Ok(items.into_iter().zip(progress.outcomes.into_values()).collect())
    }

    fn without_refused(
        &mut self,
        Plan { seq, folders, steps }: Plan,
        progress: &mut Progress,
    ) -> Result<Plan> {
        let requests =
            Vec::from_iter(folders.iter().chain(steps.iter().flat_map(|step| &step.requests)).cloned());
        let mut verdicts = self.by.rehearse(&requests)?.into_iter();
        let is_outdated = self.by.ledger.latest()?.seq() != seq;
        let folder_verdicts = Vec::from_iter(verdicts.by_ref().take(folders.len()));
        let mut allowed = Vec::new();
        for step in steps {
            let own = Vec::from_iter(verdicts.by_ref().take(step.requests.len()));
            let of_folder = step.folder.and_then(|folder| folder_verdicts.get(folder)).cloned();
            match (of_folder.into_iter().chain(own).find_map(Result::err), &step.outcome) {
                (None, _) => allowed.push(step),
                (Some(_), _) if is_outdated && progress.may_try_again(step.index) => {}
                // The record cannot be given another mailbox, perhaps because it is held.
                (Some(_), Outcome::AlreadyThere { .. }) => _ = progress.apart.insert(step.index),
                (Some(error), _) => {
                    if std::mem::take(&mut self.logs_a_refusal) {
                        let folder = step.folder.and_then(|folder| folders.get(folder)).cloned();
                        // The outcome is known, and only the logged attempt is wanted.
                        let _ = self
                            .by
                            .check(&Vec::from_iter(folder.into_iter().chain(step.requests)), Intent::Execute);
                    }
                    progress.outcomes.insert(step.index, Outcome::Failed(error));
                }
            }
        }
        Ok(Plan { seq, folders, steps: allowed })
    }

    /// If one item is refused after all, the others stay pending.
    fn carry_out(&self, Plan { folders, steps, .. }: Plan, progress: &mut Progress) -> Result<()> {
        let mut made = BTreeSet::new();
        // Each request, with the item that it is for.
        let mut batch: Vec<(usize, &Request)> = Vec::new();
        let mut first_requests = Vec::new();
        for step in &steps {
            let folder =
                step.folder.filter(|folder| made.insert(*folder)).and_then(|folder| folders.get(folder));
            batch.extend(folder.map(|request| (step.index, request)));
            first_requests.push(batch.len());
            batch.extend(step.requests.iter().map(|request| (step.index, request)));
        }
        let applied = if batch.is_empty() {
            Ok(Vec::new())
        } else {
            self.by.ledger.try_apply(batch.iter().map(|(_, request)| Ok(*request)))
        };
        let failure = match applied {
            Ok(receipts) => {
                for (Step { index, mut outcome, .. }, first) in steps.into_iter().zip(first_requests) {
                    if let Outcome::Filed(placement) = &mut outcome {
                        placement.event = receipts.get(first).map(|receipt| receipt.seq);
                    }
                    progress.outcomes.insert(index, outcome);
                }
                return Ok(());
            }
            Err(failure) => failure,
        };
        let Some(&(index, _)) = failure.index.and_then(|request| batch.get(request)) else {
            return Err(failure.error);
        };
        if matches!(failure.error, Error::Input(_)) || !progress.may_try_again(index) {
            progress.outcomes.insert(index, Outcome::Failed(failure.error));
        }
        Ok(())
    }
}
