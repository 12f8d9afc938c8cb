//! Events as sentences, with names as they were at the time.

use crate::{
    model::event::NoticeStep,
    model::{
        Change, Day, Decision, EntryId, EntryKind, Event, MatterFacts, Rights, Seq, Settings, Step,
        details::ERASED,
        event::{AccessSet, Accounts, DisposalApproved, DisposalProposed, PropertiesSet, SafeguardsSet},
        name::{count, quote},
    },
    rules::Viewpoint,
    state::DetailStatus,
};

/// `viewpoint` may be at any moment: the event's own is used.
pub fn sentence(viewpoint: Viewpoint, event: &Event) -> String {
    let actor = match (event.actor.as_str(), &event.change) {
        ("", Change::Frozen(_) | Change::NoticeMailed(_)) => "The ledger",
        ("", Change::NoticeAcknowledged(by_link)) => &by_link.email,
        ("", _) => "An operator",
        (actor, _) => actor,
    };
    let action = action(viewpoint, event);
    format!("{actor} {action}{}", if action.ends_with('.') { "" } else { "." })
}

/// What the actor did, such as "closed /HR/2020".
fn action(viewpoint: Viewpoint, event: &Event) -> String {
    let path_at = |seq: Seq, id: EntryId| match viewpoint.at.state.find_id(id) {
        Some(entry) => viewpoint.as_of(seq).path(entry),
        None => id.to_string(),
    };
    let path = |id| path_at(event.seq, id);
    let former_path = |id| path_at(event.seq.previous(), id);
    let bytes = |size: u64| count(size as usize, "byte");
    use Change as C;
    match &event.change {
        // The ledger itself.
        C::LedgerCreated(e) => {
            let Settings { profile, timezone, .. } = e.settings;
            format!("created the ledger, with profile {profile} and time zone {timezone}")
        }
        C::Upgraded(e) => format!("upgraded the ledger to format {}", e.format),
        C::DamageAccepted(e) => acceptance(e.accounts()),
        C::Refused(e) => match (event.change.reason_despite_doubts(), event.change.acceptance()) {
            (Some(reason), _) => {
                let what = e.entry.map(path).unwrap_or_default();
                format!("gave a reason to destroy {what} despite doubts: {reason}")
            }
            (None, Some(accounts)) => acceptance(accounts),
            (None, None) => {
                format!("tried {} and was refused ({}): {}", e.command.replace('_', " "), e.code, e.message)
            }
        },
        C::OrganisationNamed(e) => format!("named the organisation {}", quote(&e.name)),

        // Users, groups and access.
        C::UserAdded(e) => format!("added the user {}", e.name),
        C::GroupAdded(e) => format!("added the group {}", e.name),
        C::UserDisabled(e) => format!("disabled {}", e.name),
        C::UserEnabled(e) => format!("enabled {}", e.name),
        C::TrusteeRenamed(e) => format!("renamed {} to {}", e.trustee, e.name),
        C::FullNameSet(e) if e.full_name.is_empty() => format!("removed the full name of {}", e.user),
        C::FullNameSet(e) => format!("set the full name of {} to {}", e.user, quote(&e.full_name)),
        C::ContactSet(e) if e.email.is_empty() => format!("removed the email address of {}", e.user),
        C::ContactSet(e) => format!("set the email address of {} to {}", e.user, e.email),
        C::MemberAdded(e) => format!("put {} into {}", e.member, e.group),
        C::MemberRemoved(e) => format!("took {} out of {}", e.member, e.group),
        C::PrivilegesSet(e) if e.privileges.is_empty() => format!("took all privileges from {}", e.trustee),
        C::PrivilegesSet(e) => {
            let privileges: Vec<_> = e.privileges.iter().map(|privilege| quote(privilege.label())).collect();
            format!("set the privileges of {} to {}", e.trustee, privileges.join(", "))
        }
        C::AccessSet(e) => {
            format!("{} for {} on {} ({})", access(e), e.trustee, path(e.entry), e.scope.label())
        }
        C::InheritSet(e) => {
            format!("turned inheritance {} for {}", if e.inherit { "on" } else { "off" }, path(e.entry))
        }
        C::AccessEndSet(e) => {
            format!(
                "let the access of {} on {} ({}) {}",
                e.trustee,
                path(e.entry),
                e.scope.label(),
                lasting(e.until)
            )
        }
        C::MembershipEndSet(e) => {
            format!("let the membership of {} in {} {}", e.member, e.group, lasting(e.until))
        }
        C::AccessExplained(e) => format!("gave a reason for event {}: {}", e.event, e.reason),
        C::AccessReviewed(e) => {
            let revoked = e.rows.iter().filter(|row| row.decision == Decision::Revoke).count();
            let (path, kept) = (path(e.entry), e.rows.len() - revoked);
            format!(
                "signed off the access to {path} from {} to {}: {kept} to keep, {revoked} to revoke",
                e.from, e.to
            )
        }
        C::AccountBound(e) => format!("let {} sign on as {}", e.user, e.account),
        C::AccountUnbound(e) => format!("unbound the sign-on account of {}", e.user),
        C::CredentialMade(e) => {
            let id = e.token.as_ref().map(|id| format!(" ({id})")).unwrap_or_default();
            format!("made a {}{id} for {} at {}", e.kind, e.user, e.made)
        }

        // The tree.
        C::EntryCreated(e) => {
            let filed = e.filed.map(|filed| format!(", filed as of {filed}")).unwrap_or_default();
            format!("created the {} {}{filed}", e.kind.noun(), path(e.entry))
        }
        C::Renamed(e) => format!("renamed {} to {}", former_path(e.entry), quote(&e.name)),
        C::Moved(e) => format!("moved {} into {}", former_path(e.entry), path(e.to)),
        C::Deleted(e) => format!("deleted {}", path(e.entry)),
        C::Restored(e) => {
            let reason = e.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            format!("restored {}{reason}", path(e.entry))
        }
        C::Purged(e) if let Some(said) = &e.confirmed => {
            format!("confirmed that {} destroyed the deleted {}: {}", said.by, path(e.entry), said.method)
        }
        C::Purged(e) => format!("purged {}, erasing its content: {}", path(e.entry), e.reason),

        // Content and metadata.
        C::ContentReplaced(e) => {
            format!("replaced the content of {} with {}", path(e.entry), bytes(e.content.size))
        }
        C::ContentAppended(e) => format!("appended {} to {}", bytes(e.content.size), path(e.entry)),
        C::Annotated(e) => format!("annotated {}", path(e.entry)),
        C::FieldsSet(e) => {
            let is_erased = viewpoint.at.state.detail_status(event) == Some(DetailStatus::Erased);
            let fields: Vec<_> =
                e.fields.keys().map(String::as_str).chain(is_erased.then_some(ERASED)).collect();
            format!("changed the fields of {}: {}", path(e.entry), fields.join(", "))
        }
        C::TagAdded(e) => format!("tagged {} {}", path(e.entry), quote(&e.tag)),
        C::TagRemoved(e) => format!("took the tag {} off {}", quote(&e.tag), path(e.entry)),
        C::LinkAdded(e) => format!("linked {} to {} as {}", path(e.entry), path(e.to), quote(&e.kind)),
        C::LinkRemoved(e) => {
            format!("removed the link {} from {} to {}", quote(&e.kind), path(e.entry), path(e.to))
        }
        C::VersionAdded(e) => format!("put {} into the version group {}", path(e.entry), quote(&e.group)),
        C::VersionRemoved(e) => {
            format!("took {} out of the version group {}", path(e.entry), quote(&e.group))
        }
        C::DetailsSealed(e) if e.keep.is_empty() => format!("sealed the details below {}", path(e.entry)),
        C::DetailsSealed(e) => {
            format!("sealed the details below {}, except {}", path(e.entry), e.keep.join(", "))
        }
        C::DutiesSeparated(e) => {
            let duties = crate::query::duties_in_words(viewpoint.as_of(event.seq), &e.first, &e.second);
            format!("declared that nobody should hold both {duties} (the pair {})", quote(&e.name))
        }
        C::SeparationEnded(e) => format!("ended the pair of duties {}: {}", quote(&e.name), e.reason),
        C::FindingReviewed(e) => {
            let note = e.note.as_ref().map(|note| format!(": {note}"));
            format!("reviewed the finding {}{}", e.finding, note.unwrap_or_default())
        }
        C::ReadLoggingBegun(e) => format!("started the logging of reads below {}", path(e.entry)),
        C::ReadLoggingEnded(e) => {
            format!("stopped the logging of reads below {}: {}", path(e.entry), e.reason)
        }
        C::ContentRead(e) => format!("{} {}", e.how.in_words(), path(e.entry)),

        // Definitions.
        C::CycleDefined(e) => defined("cycle", &e.cycle.name, &e.cycle.in_words()),
        C::LocationDefined(e) => format!("defined the location {}", quote(&e.name)),
        C::CutoffDefined(e) => defined("cutoff instruction", &e.instruction.name, &e.instruction.in_words()),
        C::FormulaDefined(e) => defined("cutoff instruction", &e.formula.name, &e.formula.when.in_words()),
        C::ScheduleDefined(e) => defined("schedule", &e.schedule.name, &e.schedule.in_words()),

        // A folder's life up to cutoff.
        C::PropertiesSet(e) => format!("set the properties of {}: {}", path(e.entry), properties(e)),
        C::Closed(e) => format!("closed {}", path(e.entry)),
        C::Reopened(e) => format!("reopened {}", path(e.entry)),
        C::EventDateSet(e) => {
            let closing = if e.complete { "; its events are complete, so it is closed" } else { "" };
            dated(&format!("the event {}", quote(&e.event)), &path(e.entry), e.date) + closing
        }
        C::AlternateDateSet(e) => dated("the alternate event", &path(e.entry), e.date),
        C::ReviewDateSet(e) => dated("the last review", &path(e.entry), e.date),
        C::CutOff(e) => {
            let schedule = quote(&e.schedule.name);
            format!("cut off {}, eligible since {}, under the schedule {schedule}", path(e.entry), e.eligible)
        }
        C::CutoffReversed(e) => format!("reversed the cutoff of {}", path(e.entry)),

        // Disposition, and exceptions to it.
        C::Rescheduled(e) => {
            let schedule = quote(&e.schedule.name);
            format!("put {} on the schedule {schedule}, version {}", path(e.entry), e.schedule.version)
        }
        C::Transferred(e) => format!("transferred {}", taken(&e.0, &path(e.0.entry))),
        C::Accessioned(e) => format!("accessioned {}", taken(&e.0, &path(e.0.entry))),
        C::Destroyed(e) if let Some(said) = &e.0.confirmed => {
            format!("confirmed that {} destroyed {}: {}", said.by, taken(&e.0, &path(e.0.entry)), said.method)
        }
        C::Destroyed(e) => format!("destroyed {}", taken(&e.0, &path(e.0.entry))),
        C::Recalled(e) => {
            let records = count(e.records.len(), "record");
            format!("recalled {} with {records}, reversing every transfer: {}", path(e.entry), e.reason)
        }
        C::ReviewConcluded(e) => {
            format!("concluded the review of {} with {}: {}", path(e.entry), e.outcome, e.reason)
        }
        C::ReviewPostponed(e) => {
            format!("postponed the review of {} until {}: {}", path(e.entry), e.until, e.reason)
        }
        C::Retained(e) => {
            let then = viewpoint.as_of(event.seq);
            let retention = then.at.state.find_id(e.entry).and_then(|record| then.at.retention(record));
            let how_long = retention.map(|retention| retention.what.in_words(then)).unwrap_or_default();
            format!("retained {} {how_long}: {}", path(e.entry), e.reason)
        }
        C::HistoryAttested(e) => format!(
            "attested that {} was {} on {}, before it came into this ledger: {}",
            path(e.entry),
            e.fact.in_words(),
            e.on,
            e.source
        ),
        C::Unretained(e) => format!("lifted the retention of {}: {}", path(e.entry), e.reason),

        // Owners and custody.
        C::OwnerSet(e) => match &e.group {
            Some(group) => format!("made {group} the owner of {}", path(e.entry)),
            None => format!("unset the owner of {}", path(e.entry)),
        },
        C::PlaceSet(e) => format!("set the place of {} to {}", path(e.entry), e.place),
        C::CheckedOut(e) => {
            let until = e.until.map(|until| format!(", until {until}")).unwrap_or_default();
            format!("checked out {} to {}{until}", path(e.entry), e.to)
        }
        C::ReportedMissing(e) => format!("reported {} missing: {}", path(e.entry), e.reason),
        C::CheckedIn(e) => format!("checked in {}", path(e.entry)),
        C::ChecksumSet(e) => {
            format!("set the checksum of {} to {}, for {}", path(e.entry), e.checksum, bytes(e.size))
        }
        C::BarcodeSet(e) => format!("gave {} the barcode {}", path(e.entry), e.barcode),
        C::ShelfDefined(e) => {
            let barcode = e.barcode.as_ref().map(|barcode| format!(", with the barcode {barcode}"));
            format!("defined the shelf {}{}", quote(&e.name), barcode.unwrap_or_default())
        }
        C::DestructionOrdered(e) => {
            format!(
                "{} {} of {}",
                ordered(e.keeper.as_deref()),
                count(e.records.len(), "record"),
                path(e.entry)
            )
        }
        C::PurgeOrdered(e) => {
            format!("{} the deleted {}: {}", ordered(e.keeper.as_deref()), path(e.entry), e.reason)
        }
        C::WrittenOff(e) => {
            let records = format!("{} of ", count(e.records.len(), "record"));
            let part = if e.folder || e.records == [e.entry] { "" } else { &records };
            format!("wrote off {part}{} as lost: {}", path(e.entry), e.reason)
        }

        // Templates and filing rules.
        C::TemplateSet(e) if e.fields.is_empty() => format!("removed the template of {}", path(e.entry)),
        C::TemplateSet(e) => {
            let names = Vec::from_iter(e.fields.iter().map(|field| quote(&field.name)));
            format!("gave {} a template with the fields {}", path(e.entry), names.join(", "))
        }
        C::FilingRuleSet(e) => {
            let conditions =
                String::from_iter(e.conditions_in_words().iter().map(|words| format!(" {words}")));
            format!("set the filing rule {}: items{conditions} go into {}", quote(&e.name), path(e.into))
        }
        C::FilingRuleRemoved(e) => format!("removed the filing rule {}", quote(&e.name)),

        // Notices and requests.
        C::NotificationsSet(e) => format!(
            "set the notifications of {} to {}",
            e.user,
            quote(&e.delivery.to_string().replace('_', " "))
        ),
        C::NoticeIssued(e) => {
            format!("issued the notice {} for the matter {}", quote(&e.subject), quote(&e.hold))
        }
        C::NoticeMailed(e) => {
            let what = match e.step {
                NoticeStep::Reminded => "a reminder to",
                NoticeStep::Escalated => "an escalation about",
                NoticeStep::Released => "the release to",
                NoticeStep::Sent | NoticeStep::Acknowledged => "the notice to",
            };
            format!(
                "mailed {what} {}, for the matter {} and its notice of event {}",
                e.emails.join(", "),
                quote(&e.hold),
                e.notice
            )
        }
        C::NoticeAcknowledged(e) => {
            let what =
                format!("acknowledged the notice of event {} for the matter {}", e.notice, quote(&e.hold));
            e.reason.as_ref().map_or_else(
                || format!("{what}, by their link"),
                |reason| format!("stated that {} {what}: {reason}", e.email),
            )
        }
        C::AccessReviewRequested(e) => {
            let due = e.due.map(|due| format!(", by {due}")).unwrap_or_default();
            format!("asked {} to review access to {}{due}", e.reviewer, path(e.entry))
        }
        C::AccessReviewWithdrawn(e) => {
            format!("withdrew the request to review access to {}: {}", path(e.entry), e.reason)
        }

        // Holds and matters.
        C::CustodiansAdded(e) => {
            let people = Vec::from_iter(e.custodians.iter().map(ToString::to_string));
            format!("added custodians to the matter {}: {}", quote(&e.hold), people.join(", "))
        }
        C::CustodiansRemoved(e) => {
            format!("released {} from the matter {}: {}", e.emails.join(", "), quote(&e.hold), e.reason)
        }
        C::Frozen(e) => format!("froze {} under the hold {}: {}", path(e.entry), quote(&e.hold), e.reason),
        C::Unfrozen(e) => format!("released the hold {} on {}", quote(&e.hold), path(e.entry)),
        C::MatterOpened(e) => {
            format!("opened the matter {}{}: {}", quote(&e.hold), in_brackets(&e.facts), e.reason)
        }
        C::MatterUpdated(e) => format!("changed the matter {}{}", quote(&e.hold), in_brackets(&e.facts)),
        C::MatterClosed(e) => format!("closed the matter {}: {}", quote(&e.hold), e.reason),
        C::StandingQuerySet(e) => {
            format!("gave the matter {} the standing query “{}”: {}", quote(&e.hold), e.query, e.reason)
        }
        C::StandingQueryEnded(e) => {
            format!("ended the standing query of the matter {}: {}", quote(&e.hold), e.reason)
        }
        C::ScreeningRecorded(e) => format!(
            "noted {} with a term of the standing query of {}, or unreadable",
            count(e.results.len(), "content version"),
            quote(&e.hold)
        ),
        C::ContentScreened(e) => {
            format!("screened all content up to event {} against the standing queries", e.through)
        }
        C::UnreadableCleared(e) => {
            format!(
                "cleared the unreadable {} for the matter {}: {}",
                path(e.entry),
                quote(&e.hold),
                e.reason
            )
        }

        // Safeguards and disposal lists.
        C::SafeguardsSet(e) => safeguards(e),
        C::DisposalProposed(e) => proposal(e),
        C::DisposalApproved(e) => approval(e),
        C::DisposalWithdrawn(e) => format!("withdrew the disposal list {}: {}", quote(&e.name), e.reason),
        C::ShreddingRecorded(e) => {
            let list = quote(&e.name);
            format!("recorded that {} destroyed the paper of the list {list} on {}: {}", e.by, e.on, e.method)
        }
        C::RetentionLocked(e) => format!("locked the retention of {} for good", path(e.entry)),
    }
}

fn acceptance(Accounts { loss, damage }: Accounts) -> String {
    match (loss, damage) {
        (Some(loss), None) => format!("accepted that events were lost. {loss}"),
        (None, damage) => format!("accepted that the ledger was damaged. {}", damage.unwrap_or_default()),
        (Some(loss), Some(damage)) => {
            // Formats 1 and 2 have one message for both.
            let both = if loss == damage { loss } else { format!("{loss} {damage}") };
            format!("accepted that events were lost, and that the ledger was damaged. {both}")
        }
    }
}

fn access(set: &AccessSet) -> String {
    let list = |rights: Rights| if rights == Rights::ALL { "all rights".into() } else { rights.in_words() };
    match (set.allow.is_empty(), set.deny.is_empty()) {
        (true, true) => "removed the access entry".into(),
        (false, true) => format!("allowed {}", list(set.allow)),
        (true, false) => format!("denied {}", list(set.deny)),
        (false, false) => format!("allowed {} and denied {}", list(set.allow), list(set.deny)),
    }
}

fn defined(kind: &str, name: &str, definition: &str) -> String {
    format!("defined the {kind} {}: {definition}", quote(name))
}

fn properties(set: &PropertiesSet) -> String {
    let setting = |(what, value): (&str, &Option<Option<String>>)| match value.as_ref()? {
        Some(name) => Some(format!("{what} {}", quote(name))),
        None => Some(format!("{what} unset")),
    };
    let settings = [("cutoff", &set.cutoff), ("schedule", &set.schedule), ("review", &set.review)];
    let filed = set.filed.map(|filed| format!("filed {filed}"));
    settings.into_iter().filter_map(setting).chain(filed).collect::<Vec<_>>().join(", ")
}

fn dated(what: &str, path: &str, date: Option<Day>) -> String {
    match date {
        Some(date) => format!("set {what} of {path} to {date}"),
        None => format!("unset {what} of {path}"),
    }
}

fn taken(step: &Step, path: &str) -> String {
    let records = count(step.records.len(), "record");
    match (step.records.len(), step.folder) {
        (0, _) => format!("the record folder {path}"),
        (_, true) => format!("{path} with {records}"),
        (_, false) => format!("{records} of {path}, leaving the folder partial"),
    }
}

fn ordered(keeper: Option<&str>) -> String {
    keeper.map_or("ordered the destruction of".into(), |keeper| format!("ordered {keeper} to destroy"))
}

fn in_brackets(facts: &MatterFacts) -> String {
    let given: Vec<_> = facts.given().map(|(label, text)| format!("{label}: {text}")).collect();
    if given.is_empty() { String::new() } else { format!(" ({})", given.join("; ")) }
}

fn safeguards(set: &SafeguardsSet) -> String {
    if set.stages.is_empty() && !set.owners {
        return format!("turned safeguards off from {}", set.from);
    }
    let owners = set.owners.then(|| "the records' owner".to_owned());
    let groups =
        Vec::from_iter(owners.into_iter().chain(set.stages.iter().map(|group| quote(group)))).join(", then ");
    let wait = count(set.wait_days.into(), "day");
    format!("set safeguards from {}: approval by {groups}, and a wait of {wait}", set.from)
}

fn proposal(list: &DisposalProposed) -> String {
    let records = list.records.iter().map(|group| group.records.len()).sum();
    let doubted = list.records.iter().filter(|group| !group.doubts.is_empty());
    let doubted = match doubted.map(|group| group.records.len()).sum::<usize>() {
        0 => String::new(),
        doubted => format!(", {doubted} of them with doubts"),
    };
    format!("proposed the disposal list {} of {}{doubted}", quote(&list.name), count(records, "record"))
}

fn approval(approval: &DisposalApproved) -> String {
    let mut text =
        format!("approved stage {} of the disposal list {}", approval.stage, quote(&approval.name));
    if !approval.struck.is_empty() {
        text += &format!(", striking out {}", count(approval.struck.len(), "record"));
    }
    if let Some(reason) = &approval.reason {
        text += &format!(" ({reason})");
    }
    if let Some(reason) = &approval.despite {
        text += &format!(", despite doubts: {reason}");
    }
    text
}

fn lasting(until: Option<Day>) -> String {
    until.map_or("last with no end".into(), |until| format!("last until {until}"))
}

/// Whether an event about an ancestor, or about a definition, belongs in the history of an entry of this kind.
pub fn affects_descendant(change: &Change, kind: EntryKind) -> bool {
    use Change as C;
    match change {
        C::AccessSet(set) => set.scope.reaches(1, kind) || set.scope.reaches(2, kind),
        C::AccessEndSet(set) => set.scope.reaches(1, kind) || set.scope.reaches(2, kind),
        C::Refused(_) => change.is_overruling(),
        C::InheritSet(_)
        | C::AccessReviewed(_)
        | C::CycleDefined(_)
        | C::CutoffDefined(_)
        | C::FormulaDefined(_)
        | C::ScheduleDefined(_)
        | C::Rescheduled(_)
        | C::Recalled(_)
        | C::Transferred(_)
        | C::Accessioned(_)
        | C::Destroyed(_)
        | C::ReviewConcluded(_)
        | C::ReviewPostponed(_)
        | C::Frozen(_)
        | C::Unfrozen(_)
        | C::PropertiesSet(_)
        | C::Closed(_)
        | C::Reopened(_)
        | C::EventDateSet(_)
        | C::AlternateDateSet(_)
        | C::CutOff(_)
        | C::CutoffReversed(_)
        | C::LedgerCreated(_)
        | C::DamageAccepted(_)
        | C::ReadLoggingBegun(_)
        | C::ReadLoggingEnded(_)
        | C::DisposalProposed(_)
        | C::DisposalApproved(_)
        | C::DisposalWithdrawn(_)
        | C::ShreddingRecorded(_)
        | C::RetentionLocked(_)
        | C::HistoryAttested(_)
        | C::DetailsSealed(_)
        | C::Renamed(_)
        | C::OwnerSet(_)
        | C::TemplateSet(_)
        | C::PlaceSet(_)
        | C::CheckedOut(_)
        | C::ReportedMissing(_)
        | C::CheckedIn(_)
        | C::WrittenOff(_)
        | C::Moved(_) => true,
        C::UserAdded(_)
        | C::GroupAdded(_)
        | C::UserDisabled(_)
        | C::UserEnabled(_)
        | C::TrusteeRenamed(_)
        | C::FullNameSet(_)
        | C::ContactSet(_)
        | C::NotificationsSet(_)
        | C::NoticeIssued(_)
        | C::NoticeMailed(_)
        | C::NoticeAcknowledged(_)
        | C::AccessReviewRequested(_)
        | C::AccessReviewWithdrawn(_)
        | C::FilingRuleSet(_)
        | C::FilingRuleRemoved(_)
        | C::CustodiansAdded(_)
        | C::CustodiansRemoved(_)
        | C::MemberAdded(_)
        | C::MemberRemoved(_)
        | C::MembershipEndSet(_)
        | C::AccessExplained(_)
        | C::PrivilegesSet(_)
        | C::AccountBound(_)
        | C::AccountUnbound(_)
        | C::LocationDefined(_)
        | C::Retained(_)
        | C::Unretained(_)
        | C::MatterOpened(_)
        | C::MatterUpdated(_)
        | C::MatterClosed(_)
        | C::StandingQuerySet(_)
        | C::StandingQueryEnded(_)
        | C::ScreeningRecorded(_)
        | C::ContentScreened(_)
        | C::UnreadableCleared(_)
        | C::ReviewDateSet(_)
        | C::ContentReplaced(_)
        | C::ContentAppended(_)
        | C::Annotated(_)
        | C::FieldsSet(_)
        | C::TagAdded(_)
        | C::TagRemoved(_)
        | C::LinkAdded(_)
        | C::LinkRemoved(_)
        | C::VersionAdded(_)
        | C::VersionRemoved(_)
        | C::Upgraded(_)
        | C::DutiesSeparated(_)
        | C::SeparationEnded(_)
        | C::FindingReviewed(_)
        | C::ContentRead(_)
        | C::SafeguardsSet(_)
        | C::OrganisationNamed(_)
        | C::CredentialMade(_)
        | C::EntryCreated(_)
        | C::Deleted(_)
        | C::Restored(_)
        | C::ChecksumSet(_)
        | C::BarcodeSet(_)
        | C::ShelfDefined(_)
        | C::DestructionOrdered(_)
        | C::PurgeOrdered(_)
        | C::Purged(_) => false,
    }
}
