//! Events as sentences, with names as they were then.

use crate::{
    model::{
        Change, Day, EntryId, Event, Overruled, Rights, Step,
        name::{count, quote},
    },
    rules::Sight,
};

/// `sight` may stand at any moment: the event's own is used.
pub fn sentence(sight: Sight, event: &Event) -> String {
    format!("{} {}.", event.actor, deed(sight, event).trim_end_matches('.'))
}

fn deed(sight: Sight, event: &Event) -> String {
    let path_at = |seq, id: &EntryId| {
        sight.at.state.find_id(*id).map_or_else(|| id.to_string(), |entry| sight.as_of(seq).path(entry))
    };
    let (path, was) = (|id| path_at(event.seq, id), |id| path_at(event.seq.previous(), id));
    let dated = |what: &str, id, date: &Option<Day>| match date {
        Some(date) => format!("set {what} of {} to {date}", path(id)),
        None => format!("unset {what} of {}", path(id)),
    };
    let took = |step: &Step| match (step.records.len(), step.folder) {
        (0, _) => format!("the record folder {}", path_at(event.seq, &step.entry)),
        (records, true) => format!("{} with {}", path_at(event.seq, &step.entry), count(records, "record")),
        (records, false) => format!(
            "{} of {}, leaving the folder partial",
            count(records, "record"),
            path_at(event.seq, &step.entry)
        ),
    };
    use Change::*;
    match &event.change {
        LedgerCreated(genesis) => format!(
            "created the ledger, with profile {} and time zone {}",
            genesis.settings.profile, genesis.settings.timezone
        ),
        UserAdded { name } => format!("added the user {name}"),
        GroupAdded { name } => format!("added the group {name}"),
        UserDisabled { name } => format!("disabled {name}"),
        UserEnabled { name } => format!("enabled {name}"),
        MemberAdded { group, member } => format!("put {member} into {group}"),
        MemberRemoved { group, member } => format!("took {member} out of {group}"),
        PrivilegesSet { trustee, privileges } if privileges.is_empty() => {
            format!("took all privileges from {trustee}")
        }
        PrivilegesSet { trustee, privileges } => format!("set the privileges of {trustee} to {privileges}"),
        AccessSet { entry, trustee, scope, allow, deny } => {
            format!("{} for {trustee} on {} (scope {scope})", access(*allow, *deny), path(entry))
        }
        InheritSet { entry, inherit } => {
            format!("turned inheritance {} for {}", if *inherit { "on" } else { "off" }, path(entry))
        }
        EntryCreated { entry, kind, filed, .. } => {
            let filed = filed.map(|filed| format!(", filed as of {filed}")).unwrap_or_default();
            format!("created the {} {}{filed}", kind.noun(), path(entry))
        }
        Renamed { entry, name } => format!("renamed {} to {}", was(entry), quote(name)),
        Moved { entry, to } => format!("moved {} into {}", was(entry), path(to)),
        Deleted { entry } => format!("deleted {}", path(entry)),
        Restored { entry, reason: None } => format!("restored {}", path(entry)),
        Restored { entry, reason: Some(reason) } => format!("restored {}: {reason}", path(entry)),
        Purged { entry, reason } => format!("purged {}, erasing its content: {reason}", path(entry)),
        ContentReplaced { entry, content } => {
            format!("replaced the content of {} with {}", path(entry), count(content.size as usize, "byte"))
        }
        ContentAppended { entry, content } => {
            format!("appended {} to {}", count(content.size as usize, "byte"), path(entry))
        }
        Annotated { entry, .. } => format!("annotated {}", path(entry)),
        FieldsSet { entry, fields } => format!(
            "changed the fields of {}: {}",
            path(entry),
            fields.keys().cloned().collect::<Vec<_>>().join(", ")
        ),
        TagAdded { entry, tag } => format!("tagged {} {}", path(entry), quote(tag)),
        TagRemoved { entry, tag } => format!("took the tag {} off {}", quote(tag), path(entry)),
        LinkAdded { entry, to, kind } => format!("linked {} to {} as {}", path(entry), path(to), quote(kind)),
        LinkRemoved { entry, to, kind } => {
            format!("removed the link {} from {} to {}", quote(kind), path(entry), path(to))
        }
        VersionAdded { entry, group } => {
            format!("put {} into the version group {}", path(entry), quote(group))
        }
        VersionRemoved { entry, group } => {
            format!("took {} out of the version group {}", path(entry), quote(group))
        }
        CycleDefined { cycle } => format!("defined the cycle {}: {}", quote(&cycle.name), cycle.in_words()),
        LocationDefined { name } => format!("defined the location {}", quote(name)),
        CutoffDefined { instruction } => {
            format!("defined the cutoff instruction {}: {}", quote(&instruction.name), instruction.in_words())
        }
        ScheduleDefined { schedule } => {
            format!("defined the schedule {}: {}", quote(&schedule.name), schedule.in_words())
        }
        PropertiesSet { entry, cutoff, schedule, review, filed } => {
            let setting = |(what, value): (&str, &Option<Option<String>>)| {
                Some(
                    value
                        .as_ref()?
                        .as_ref()
                        .map_or(format!("{what} unset"), |name| format!("{what} {}", quote(name))),
                )
            };
            let settings = [("cutoff", cutoff), ("schedule", schedule), ("review", review)]
                .into_iter()
                .filter_map(setting);
            let settings: Vec<_> = settings.chain(filed.map(|filed| format!("filed {filed}"))).collect();
            format!("set the properties of {}: {}", path(entry), settings.join(", "))
        }
        Rescheduled { entry, schedule } => format!(
            "put {} on the schedule {}, version {}",
            path(entry),
            quote(&schedule.name),
            schedule.version
        ),
        Closed { entry } => format!("closed {}", path(entry)),
        Reopened { entry } => format!("reopened {}", path(entry)),
        EventDateSet { entry, event, date, complete, .. } => {
            dated(&format!("the event {}", quote(event)), entry, date)
                + if *complete { "; its events are complete, so it is closed" } else { "" }
        }
        AlternateDateSet { entry, date } => dated("the alternate event", entry, date),
        ReviewDateSet { entry, date } => dated("the last review", entry, date),
        Frozen { entry, hold, reason } => {
            format!("froze {} under the hold {}: {reason}", path(entry), quote(hold))
        }
        Unfrozen { entry, hold } => format!("released the hold {} on {}", quote(hold), path(entry)),
        CutOff { entry, eligible, schedule, .. } => {
            format!(
                "cut off {}, eligible since {eligible}, under the schedule {}",
                path(entry),
                quote(&schedule.name)
            )
        }
        CutoffReversed { entry } => format!("reversed the cutoff of {}", path(entry)),
        Transferred(step) => format!("transferred {}", took(step)),
        Accessioned(step) => format!("accessioned {}", took(step)),
        Destroyed(step) => format!("destroyed {}", took(step)),
        Refused(attempt) => match event.change.overruling() {
            Some((Overruled::Doubts, reason)) => {
                let folder = attempt.entry.as_ref().map(path).unwrap_or_default();
                format!("gave a reason to destroy {folder} despite doubts: {reason}")
            }
            Some((Overruled::Loss, account)) => format!("accepted that events were lost. {account}"),
            None => {
                format!("tried {} and was refused ({}): {}", attempt.command, attempt.code, attempt.message)
            }
        },
    }
}

fn access(allow: Rights, deny: Rights) -> String {
    let list = |rights: Rights| if rights == Rights::ALL { "all rights".into() } else { rights.to_string() };
    match (allow.is_empty(), deny.is_empty()) {
        (true, true) => "removed the access entry".into(),
        (false, true) => format!("allowed {}", list(allow)),
        (true, false) => format!("denied {}", list(deny)),
        (false, false) => format!("allowed {} and denied {}", list(allow), list(deny)),
    }
}
