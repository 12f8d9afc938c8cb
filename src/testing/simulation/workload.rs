//! How the simulation chooses its commands, and what they say to the ledger.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{
    model::Model,
    step::{FOLDERS, HEAD, OWNERS, RETENTION_DAYS, Step},
};
use crate::{Day, Request};

fn request(actor: &str, mut command: Value) -> Request {
    command["as"] = actor.into();
    command.to_string().parse().unwrap()
}

fn group_of(user: &str) -> String {
    format!("office of {user}")
}

pub fn set_up() -> Vec<Request> {
    let after = format!("P{RETENTION_DAYS}D");
    let commands = [
        json!({"do": "add_user", "name": "keeper"}),
        json!({"do": "define_cutoff", "name": "c", "kind": "interval", "interval": "P0D"}),
        json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": after, "freeze_stops_clock": false}),
        json!({"do": "create_series", "path": "/S"}),
        json!({"do": "set_properties", "entry": "/S", "cutoff": "c", "schedule": "s"}),
        json!({"do": "open_matter", "hold": "suit", "reason": "r"}),
    ];
    let approver = |name: &str| {
        [
            json!({"do": "add_user", "name": name}),
            json!({"do": "add_group", "name": group_of(name)}),
            json!({"do": "add_member", "group": group_of(name), "member": name}),
        ]
    };
    let folder = |number| {
        let path = format!("/S/{number}");
        [
            json!({"do": "create_record_folder", "path": path, "filed": "2019-01-01"}),
            json!({"do": "set_owner", "entry": path, "group": group_of(OWNERS[0])}),
            json!({"do": "set_place", "entry": path, "place": "shelf"}),
        ]
    };
    let approvers = OWNERS.into_iter().chain([HEAD]).flat_map(approver);
    let all = approvers.chain(commands).chain((0..FOLDERS).flat_map(folder));
    all.map(|command| request("ann", command)).collect()
}

impl Step {
    /// A hold can be placed whatever else has gone wrong.
    pub fn must_succeed(&self, model: &Model) -> bool {
        match *self {
            Self::Hold(number, true) => !model.records[number].is_deleted && !model.records[number].is_erased,
            _ => false,
        }
    }

    pub fn request(&self, model: &Model) -> Request {
        let id = |number: usize| model.records[number].id;
        let path = |folder: usize| format!("/S/{folder}");
        let hold = |entry: Value, name: &str, is_held: bool| match is_held {
            true => json!({"do": "freeze", "entry": entry, "hold": name, "reason": "r"}),
            false => json!({"do": "unfreeze", "entry": entry, "hold": name}),
        };
        let list = model.lists.len().to_string();
        let propose = |entry: Value| json!({"do": "propose_disposal", "name": list, "entries": [entry]});
        let command = match *self {
            Self::File { ref name, folder, filed } => {
                let path = format!("{}/{name}", path(folder));
                json!({"do": "create_document", "path": path, "filed": filed, "text": name})
            }
            Self::Append(number) => json!({"do": "append_content", "entry": id(number), "text": "more"}),
            Self::Rename(number) => {
                json!({"do": "rename", "entry": id(number), "name": format!("renamed{number}")})
            }
            Self::Delete(number) => json!({"do": "delete", "entry": id(number)}),
            Self::Restore(number) => json!({"do": "restore", "entry": id(number)}),
            Self::Purge(number) => json!({"do": "purge", "entry": id(number), "reason": "r"}),
            Self::Hold(number, is_held) => hold(json!(id(number)), "plain", is_held),
            Self::HoldFolder { folder, by_matter, is_held } => {
                hold(json!(path(folder)), if by_matter { "suit" } else { "plain" }, is_held)
            }
            Self::ReleaseMatch(number) => hold(json!(id(number)), "suit", false),
            Self::Retain(number, true) => json!({"do": "retain", "entry": id(number), "reason": "r"}),
            Self::Retain(number, false) => json!({"do": "unretain", "entry": id(number), "reason": "r"}),
            Self::Query(true) => {
                json!({"do": "set_standing_query", "hold": "suit", "query": "acme", "reason": "r"})
            }
            Self::Query(false) => json!({"do": "end_standing_query", "hold": "suit", "reason": "r"}),
            Self::Safeguards(are_on) => {
                let stages = Vec::from_iter(are_on.then(|| group_of(HEAD)));
                json!({"do": "set_safeguards", "stages": stages, "owners": are_on, "wait_days": 0})
            }
            Self::CutOff(folder, true) => json!({"do": "cutoff", "entry": path(folder)}),
            Self::CutOff(folder, false) => json!({"do": "uncutoff", "entry": path(folder)}),
            Self::Propose(folder) => propose(json!(path(folder))),
            Self::ProposePurge(number) => propose(json!(id(number))),
            Self::Approve { list, except, .. } => {
                let except = Vec::from_iter(except.map(id));
                json!({"do": "approve_disposal", "name": list.to_string(), "except": except, "despite": "r"})
            }
            Self::Destroy(folder) => json!({"do": "destroy", "entry": path(folder)}),
            Self::Own { folder, owner } => {
                json!({"do": "set_owner", "entry": path(folder), "group": group_of(owner)})
            }
            Self::Place(number) => json!({"do": "set_place", "entry": id(number), "place": "drawer"}),
            Self::Lend(number) => json!({"do": "check_out", "entry": id(number), "to": "t"}),
            Self::LendBox(folder, true) => json!({"do": "check_out", "entry": path(folder), "to": "t"}),
            Self::LendBox(folder, false) => json!({"do": "check_in", "entry": path(folder)}),
            Self::Miss(number) => json!({"do": "report_missing", "entry": id(number), "reason": "r"}),
            Self::CheckIn(number) => json!({"do": "check_in", "entry": id(number)}),
            Self::Order(folder) => {
                json!({"do": "order_destruction", "entry": path(folder), "keeper": "keeper"})
            }
            Self::Confirm(folder) => {
                json!({"do": "confirm_destruction", "entry": path(folder), "by": "b", "method": "m"})
            }
            Self::OrderPurge(number) => {
                json!({"do": "order_purge", "entry": id(number), "reason": "r", "keeper": "keeper"})
            }
            Self::ConfirmPurge(number) => {
                json!({"do": "confirm_purge", "entry": id(number), "by": "b", "method": "m"})
            }
            Self::WriteOff(number) => json!({"do": "write_off", "entry": id(number), "reason": "r"}),
        };
        match *self {
            Self::Approve { by, .. } => request(by, command),
            _ => request(if self.confirms() { "keeper" } else { "ann" }, command),
        }
    }
}

/// One command, or the few that a person would give in a row. Many are meant to be refused.
pub fn choose(rng: &mut Rng, model: &Model, today: Day) -> Vec<Step> {
    let folder = rng.usize(..FOLDERS);
    let kept = Vec::from_iter((0..model.records.len()).filter(|number| !model.records[*number].is_erased));
    let file = |rng: &mut Rng| Step::File {
        name: format!("{}{}", ["acme", "memo"][rng.usize(..2)], model.records.len()),
        folder,
        filed: today.plus_days(-[0, 20, 20, 400][rng.usize(..4)]),
    };
    let Some(&record) = rng.choice(&kept).filter(|_| kept.len() > 2) else { return vec![file(rng)] };
    let home = model.records[record].folder;
    let new_list = model.lists.len();
    let by_matter = rng.bool();
    let is_folder_held = model.folder_holds[home][usize::from(by_matter)];
    let except = rng.bool().then_some(record);
    match rng.u8(..50) {
        40.. => choose_custody(rng, model, record, today),
        0..7 => vec![file(rng)],
        7 => vec![Step::Append(record)],
        8 => vec![Step::Rename(record)],
        9..11 => vec![Step::CutOff(home, false), Step::Append(record), Step::CutOff(home, true)],
        11..14 if !model.records[record].is_deleted => vec![Step::Delete(record), Step::ProposePurge(record)],
        11 => vec![Step::Restore(record), Step::Append(record), Step::Delete(record)],
        12..14 => vec![Step::Purge(record)],
        14..16 => vec![Step::Hold(record, !model.records[record].is_held)],
        16..20 if is_folder_held || rng.u8(..4) == 0 => {
            vec![Step::HoldFolder { folder: home, by_matter, is_held: !is_folder_held }]
        }
        20 => vec![Step::ReleaseMatch(record)],
        21 => vec![Step::Retain(record, rng.bool())],
        22..25 => vec![Step::Query(!model.has_query)],
        25 => vec![Step::Safeguards(!model.needs_approval(today))],
        26..30 => vec![Step::CutOff(home, true), Step::Propose(home)],
        30..34 if new_list > 0 => {
            let list = rng.usize(new_list.saturating_sub(2)..new_list);
            approvals(rng, list, except)
        }
        _ if model.records[record].is_deleted => vec![Step::Purge(record)],
        _ => [preparation(rng, model, home, today), vec![Step::Destroy(home)]].concat(),
    }
}

/// Those whose turn it is not are refused, and now and then one is not asked.
fn approvals(rng: &mut Rng, list: usize, except: Option<usize>) -> Vec<Step> {
    let people = [OWNERS[0], OWNERS[1], OWNERS[0], HEAD].into_iter().filter(|_| rng.u8(..8) > 0);
    people.map(|by| Step::Approve { list, by, except }).collect()
}

/// What should come before a destruction. Half the time, nobody is asked to approve.
fn preparation(rng: &mut Rng, model: &Model, folder: usize, today: Day) -> Vec<Step> {
    let mut steps = vec![Step::CutOff(folder, true)];
    if model.needs_approval(today) && rng.bool() {
        steps.push(Step::Propose(folder));
        steps.extend(approvals(rng, model.lists.len(), None));
    }
    steps
}

fn choose_custody(rng: &mut Rng, model: &Model, number: usize, today: Day) -> Vec<Step> {
    let record = &model.records[number];
    let folder = record.folder;
    let (order, confirm) = match record.is_deleted {
        true => (Step::OrderPurge(number), Step::ConfirmPurge(number)),
        false => (Step::Order(folder), Step::Confirm(folder)),
    };
    // What comes between an order and its confirmation, if only for a moment.
    let interruption = match rng.u8(..8) {
        0 => vec![Step::Hold(number, true), Step::Hold(number, false)],
        1 => vec![Step::Lend(number), Step::CheckIn(number)],
        2 => vec![Step::LendBox(folder, true), Step::LendBox(folder, false)],
        3 if !model.has_query => vec![Step::Query(true), Step::Query(false), Step::ReleaseMatch(number)],
        _ => Vec::new(),
    };
    let ready = [vec![Step::Place(number)], preparation(rng, model, folder, today)].concat();
    match rng.u8(..14) {
        0 => vec![Step::Own { folder, owner: OWNERS[rng.usize(..2)] }],
        _ if model.is_box_out[folder] => vec![confirm, Step::LendBox(folder, false)],
        1..6 if record.is_out || record.is_missing => vec![Step::WriteOff(number), Step::CheckIn(number)],
        1 => vec![Step::Place(number), Step::Lend(number)],
        2 => vec![Step::LendBox(folder, true)],
        3..5 | 12.. => [ready, vec![Step::Miss(number), Step::WriteOff(number)]].concat(),
        5 => vec![
            Step::Place(number),
            Step::Delete(number),
            Step::OrderPurge(number),
            Step::ConfirmPurge(number),
        ],
        6 => [ready, vec![order]].concat(),
        7 => vec![confirm],
        _ => [ready, vec![order], interruption, vec![confirm]].concat(),
    }
}
