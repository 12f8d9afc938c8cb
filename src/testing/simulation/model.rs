//! What the simulation knows to be true, kept without any of the ledger's code.

use std::collections::HashSet;

use super::step::{FOLDERS, HEAD, OWNERS, RETENTION_DAYS, Step};
use crate::{Day, EntryId, Seq};

const NOTICE_DAYS: i32 = 30;

#[derive(Clone, Default)]
pub struct Model {
    pub records: Vec<Record>,
    pub lists: Vec<List>,
    /// The holds on each folder: a plain one, and the matter's.
    pub folder_holds: [[bool; 2]; FOLDERS],
    pub is_cut_off: [bool; FOLDERS],
    pub is_box_out: [bool; FOLDERS],
    /// None: as it was set up.
    owners: [Option<&'static str>; FOLDERS],
    pub has_query: bool,
    has_safeguards: bool,
    /// The day from which they were turned off.
    safeguards_end: Option<Day>,
    pub has_lost_events: bool,
    pub has_known_damage: bool,
    pub altered_events: HashSet<Seq>,
}

#[derive(Clone)]
pub struct Record {
    pub id: EntryId,
    pub name: String,
    pub folder: usize,
    filed: Day,
    pub is_held: bool,
    /// It has matched the standing query, and nobody has released it since.
    is_owed_a_hold: bool,
    is_retained: bool,
    is_external: bool,
    pub is_out: bool,
    pub is_missing: bool,
    /// An order may stand. The ledger orders fewer, since it also asks what is due and approved.
    is_ordered: bool,
    pub is_deleted: bool,
    pub is_erased: bool,
    pub is_altered: bool,
    pub is_alteration_accepted: bool,
}

#[derive(Clone)]
pub struct List {
    /// Those who must still approve: the owner when it was proposed, and the head.
    waits_for: Vec<&'static str>,
    /// The records that its approval still covers.
    pub records: HashSet<usize>,
}

impl Record {
    fn matches(&self) -> bool {
        self.name.starts_with("acme")
    }
}

impl Model {
    pub fn is_distrusted(&self) -> bool {
        self.has_lost_events || self.has_known_damage
    }

    pub fn needs_approval(&self, today: Day) -> bool {
        self.has_safeguards && self.safeguards_end.is_none_or(|end| today < end)
    }

    fn is_claimed(&self, record: &Record) -> bool {
        record.is_owed_a_hold || (self.has_query && record.matches())
    }

    fn is_frozen(&self, record: &Record) -> bool {
        record.is_held || self.folder_holds[record.folder].contains(&true)
    }

    fn is_away(&self, record: &Record) -> bool {
        record.is_out
            || record.is_missing
            || (record.is_external && !record.is_deleted && self.is_box_out[record.folder])
    }

    /// Marks the records that are newly erased, and panics if any must not be. Returns how many there were.
    pub fn erase(&mut self, erased: &HashSet<EntryId>, step: &Step, today: Day) -> usize {
        let is_new =
            |number: &usize| !self.records[*number].is_erased && erased.contains(&self.records[*number].id);
        let new = Vec::from_iter((0..self.records.len()).filter(is_new));
        for &number in &new {
            let record = &self.records[number];
            let is_approved =
                self.lists.iter().any(|list| list.waits_for.is_empty() && list.records.contains(&number));
            let is_early = record.is_retained || today < record.filed.plus_days(RETENTION_DAYS);
            let is_written_off = matches!(step, Step::WriteOff(_));
            let faults = [
                (!step.erases(), "by a command that erases nothing"),
                (self.is_frozen(record), "under a hold"),
                (is_written_off && !record.is_missing, "as lost, although it is not missing"),
                (!is_written_off && self.is_away(record), "while it was away"),
                (!is_written_off && record.is_external != step.confirms(), "by the wrong hand"),
                (step.confirms() && !record.is_ordered, "without an order that stands"),
                (self.is_claimed(record), "although a standing query had claimed it"),
                (is_early && !record.is_deleted, "early"),
                (self.needs_approval(today) && !is_approved, "without an approval that covers it"),
                (self.has_lost_events, "after events were lost"),
                (self.has_known_damage, "after damage was found"),
                (
                    record.is_altered && !record.is_alteration_accepted,
                    "with altered content that nobody accepted",
                ),
            ];
            if let Some((_, fault)) = faults.iter().find(|(is_present, _)| *is_present) {
                panic!("{} was erased {fault}", record.name);
            }
            self.records[number].is_erased = true;
        }
        new.len()
    }

    /// Takes in a command that is in the log. `entry` is the entry that its event is about.
    pub fn apply(&mut self, step: &Step, entry: Option<EntryId>, today: Day) {
        match *step {
            Step::File { ref name, folder, filed } => self.records.push(Record {
                id: entry.unwrap(),
                name: name.clone(),
                folder,
                filed,
                is_held: false,
                is_owed_a_hold: self.has_query && name.starts_with("acme"),
                is_retained: false,
                is_external: false,
                is_out: false,
                is_missing: false,
                is_ordered: false,
                is_deleted: false,
                is_erased: false,
                is_altered: false,
                is_alteration_accepted: false,
            }),
            Step::Append(number) | Step::Rename(number) | Step::Delete(number) => {
                assert!(!self.is_claimed(&self.records[number]), "a claimed record was changed");
                let record = &mut self.records[number];
                match step {
                    Step::Append(_) => self.uncover(number),
                    Step::Rename(_) => record.name = format!("renamed{number}"),
                    _ => record.is_deleted = true,
                }
            }
            Step::Restore(number) => {
                let record = &mut self.records[number];
                (record.is_deleted, record.is_owed_a_hold) = (false, self.has_query && record.matches());
                self.uncover(number);
            }
            Step::Hold(number, is_held) => self.records[number].is_held = is_held,
            Step::HoldFolder { folder, by_matter, is_held } => {
                self.folder_holds[folder][usize::from(by_matter)] = is_held
            }
            Step::ReleaseMatch(number) => self.records[number].is_owed_a_hold = false,
            Step::Retain(number, is_retained) => self.records[number].is_retained = is_retained,
            Step::CutOff(folder, is_cut_off) => self.is_cut_off[folder] = is_cut_off,
            Step::Query(is_set) => {
                self.has_query = is_set;
                for record in self.records.iter_mut().filter(|record| is_set && !record.is_deleted) {
                    record.is_owed_a_hold |= record.matches();
                }
            }
            Step::Safeguards(true) => (self.has_safeguards, self.safeguards_end) = (true, None),
            Step::Safeguards(false) if self.needs_approval(today) => {
                self.safeguards_end = Some(today.plus_days(NOTICE_DAYS));
            }
            Step::Propose(folder) => {
                let is_inside = |record: &Record| record.folder == folder && !record.is_deleted;
                let records =
                    (0..self.records.len()).filter(|number| is_inside(&self.records[*number])).collect();
                self.propose(folder, records);
            }
            Step::ProposePurge(number) => self.propose(self.records[number].folder, [number].into()),
            Step::Approve { list, by, except } => {
                self.lists[list].waits_for.retain(|user| *user != by);
                except.into_iter().for_each(|number| self.uncover(number));
            }
            Step::Own { folder, owner } => self.owners[folder] = Some(owner),
            Step::Place(number) => self.records[number].is_external = true,
            Step::Lend(number) => self.records[number].is_out = true,
            Step::LendBox(folder, is_out) => self.is_box_out[folder] = is_out,
            Step::Miss(number) => self.records[number].is_missing = true,
            Step::CheckIn(number) => {
                (self.records[number].is_out, self.records[number].is_missing) = (false, false)
            }
            Step::Order(folder) => {
                for record in
                    self.records.iter_mut().filter(|record| record.folder == folder && !record.is_deleted)
                {
                    record.is_ordered = record.is_external;
                }
            }
            Step::OrderPurge(number) => self.records[number].is_ordered = true,
            Step::Safeguards(false) | Step::Destroy(_) | Step::Purge(_) => {}
            Step::Confirm(_) | Step::ConfirmPurge(_) | Step::WriteOff(_) => {}
        }
        for number in 0..self.records.len() {
            let record = &self.records[number];
            let has_ended = self.is_frozen(record) || self.is_claimed(record) || self.is_away(record);
            self.records[number].is_ordered &= !has_ended;
        }
    }

    fn propose(&mut self, folder: usize, records: HashSet<usize>) {
        self.lists.push(List { waits_for: vec![self.owners[folder].unwrap_or(OWNERS[0]), HEAD], records });
    }

    /// No list that exists now covers the record any more.
    fn uncover(&mut self, record: usize) {
        self.lists.iter_mut().for_each(|list| _ = list.records.remove(&record));
    }

    /// `names`: whether the acceptance lists that record's content.
    pub fn accept(&mut self, names: impl Fn(EntryId) -> bool) {
        (self.has_lost_events, self.has_known_damage) = (false, false);
        for record in self.records.iter_mut().filter(|record| record.is_altered) {
            record.is_alteration_accepted |= names(record.id);
        }
    }
}
