//! Turns a command into the event that it asks for. Paths become ids; outcomes are left blank for the judge.

use std::{collections::HashSet, path::PathBuf};

use super::{List, Viewpoint};
use crate::model::{
    Account, Blob, Change, Command, Custodian, Day, Duty, EntryId, EntryKind, EntryRef, Fields, InField,
    MatterFacts, NamedFormula, RULE_ORDER, Refusal, Remedy, Request, Seq, Versioned,
    event::*,
    filter::Term,
    name::{self, split_last},
};

const REMIND_DAYS: u16 = 5;

pub fn draft(
    viewpoint: Viewpoint,
    request: &Request,
    today: Day,
    new_id: EntryId,
) -> Result<Change, Refusal> {
    let id_in = |field, entry: &EntryRef| {
        viewpoint.entry_or_deleted(entry).map(|entry| viewpoint.at.id(entry)).in_field(field)
    };
    let id = |entry: &EntryRef| id_in("entry", entry);
    let step = |entry: &EntryRef| Ok::<_, Refusal>(Step { entry: id(entry)?, ..Step::default() });
    let create = |kind, path: &str, filed: &Option<Day>, content| {
        let (parent, name) = split_last(path)?;
        let parent = viewpoint.at.id(viewpoint.entry_at(parent).in_field("path")?);
        let (name, defaults) = (name.into(), Fields::new());
        Ok::<Change, Refusal>(
            EntryCreated { entry: new_id, parent, kind, name, filed: *filed, content, defaults }.into(),
        )
    };
    let needed_content = |file: &Option<PathBuf>, text: &Option<String>| match content(request, file, text)? {
        Some(blob) => Ok::<_, Refusal>(blob),
        None => refuse!(Invalid, field = "file", "the content is missing; give a file or text"),
    };
    use Command as C;
    if request.attachment.is_some()
        && !matches!(
            request.command,
            C::CreateDocument { .. } | C::ReplaceContent { .. } | C::AppendContent { .. }
        )
    {
        refuse!(Invalid, "{} takes no content", request.command.verb());
    }
    Ok(match request.command.clone() {
        C::AddUser { name } => UserAdded { name }.into(),
        C::AddGroup { name } => GroupAdded { name }.into(),
        C::DisableUser { name } => UserDisabled { name }.into(),
        C::EnableUser { name } => UserEnabled { name }.into(),
        C::AddMember { group, member } => MemberAdded { group, member }.into(),
        C::RemoveMember { group, member } => MemberRemoved { group, member }.into(),
        C::SetPrivileges { trustee, privileges } => PrivilegesSet { trustee, privileges }.into(),
        C::SetAccess { entry, trustee, allow, deny, scope } => {
            AccessSet { entry: id(&entry)?, trustee, scope, allow, deny }.into()
        }
        C::SetInherit { entry, inherit } => InheritSet { entry: id(&entry)?, inherit }.into(),
        C::SetAccessEnd { entry, trustee, scope, date } => {
            AccessEndSet { entry: id(&entry)?, trustee, scope, until: date }.into()
        }
        C::SetMembershipEnd { group, member, date } => MembershipEndSet { group, member, until: date }.into(),
        C::ExplainAccess { reason } => AccessExplained { event: viewpoint.at.seq, reason }.into(),
        C::SignAccessReview { entry, from, to, rows } => {
            AccessReviewed { entry: id(&entry)?, from, to, rows }.into()
        }
        C::CreateFolder { path, filed } => create(EntryKind::Folder, &path, &filed, None)?,
        C::CreateRecordFolder { path, filed } => create(EntryKind::RecordFolder, &path, &filed, None)?,
        C::CreateSeries { path } => create(EntryKind::Series, &path, &None, None)?,
        C::CreateDocument { path, filed, file, text } => {
            create(EntryKind::Document, &path, &filed, content(request, &file, &text)?)?
        }
        C::Rename { entry, name } => Renamed { entry: id(&entry)?, name }.into(),
        C::Delete { entry } => Deleted { entry: id(&entry)? }.into(),
        C::Restore { entry, reason } => Restored { entry: id(&entry)?, reason }.into(),
        C::Purge { entry, reason } => Purged { entry: id(&entry)?, reason, confirmed: None }.into(),
        C::Move { entry, to } => Moved { entry: id(&entry)?, to: id_in("to", &to)? }.into(),
        C::ReplaceContent { entry, file, text } => {
            ContentReplaced { content: needed_content(&file, &text)?, entry: id(&entry)? }.into()
        }
        C::AppendContent { entry, file, text } => {
            ContentAppended { content: needed_content(&file, &text)?, entry: id(&entry)? }.into()
        }
        C::Annotate { entry, .. } => Annotated { entry: id(&entry)?, content: Blob::default() }.into(),
        C::SetFields { entry, fields } => FieldsSet { entry: id(&entry)?, fields }.into(),
        C::AddTag { entry, tag } => TagAdded { entry: id(&entry)?, tag }.into(),
        C::RemoveTag { entry, tag } => TagRemoved { entry: id(&entry)?, tag }.into(),
        C::AddLink { entry, to, kind } => {
            LinkAdded { entry: id(&entry)?, to: id_in("to", &to)?, kind }.into()
        }
        C::RemoveLink { entry, to, kind } => {
            LinkRemoved { entry: id(&entry)?, to: id_in("to", &to)?, kind }.into()
        }
        C::AddVersion { entry, group } => VersionAdded { entry: id(&entry)?, group }.into(),
        C::RemoveVersion { entry, group } => VersionRemoved { entry: id(&entry)?, group }.into(),
        C::DefineCycle(cycle) => CycleDefined { cycle }.into(),
        C::DefineLocation { name } => LocationDefined { name }.into(),
        C::DefineCutoff(instruction) => CutoffDefined { instruction }.into(),
        C::DefineSchedule(schedule) => ScheduleDefined { schedule }.into(),
        C::SetProperties { entry, cutoff, schedule, review, filed } => {
            PropertiesSet { entry: id(&entry)?, cutoff, schedule, review, filed }.into()
        }
        C::Reschedule { entry, schedule } => {
            Rescheduled { entry: id(&entry)?, schedule: Versioned { name: schedule, version: 0 } }.into()
        }
        C::Close { entry } => Closed { entry: id(&entry)? }.into(),
        C::Reopen { entry } => Reopened { entry: id(&entry)? }.into(),
        C::SetEvent { entry, event, date } => EventDateSet {
            entry: id(&entry)?,
            event,
            date,
            instruction: Versioned::default(),
            complete: false,
        }
        .into(),
        C::SetAlternateEvent { entry, date } => AlternateDateSet { entry: id(&entry)?, date }.into(),
        C::SetReviewDate { entry, date } => ReviewDateSet { entry: id(&entry)?, date }.into(),
        C::Freeze { entry, reason, hold } => {
            Frozen { entry: id(&entry)?, hold: hold_name(hold)?, reason }.into()
        }
        C::Unfreeze { entry, hold } => Unfrozen { entry: id(&entry)?, hold: hold_name(hold)? }.into(),
        C::Cutoff { entry } => {
            let (instruction, schedule) = Default::default();
            CutOff { entry: id(&entry)?, eligible: Day::LAST, instruction, schedule }.into()
        }
        C::Uncutoff { entry } => CutoffReversed { entry: id(&entry)? }.into(),
        C::Transfer { entry } => Transferred(step(&entry)?).into(),
        C::Accession { entry } => Accessioned(step(&entry)?).into(),
        C::Destroy { entry } => Destroyed(step(&entry)?).into(),
        C::RenameTrustee { trustee, name } => TrusteeRenamed { trustee, name }.into(),
        C::SetFullName { user, full_name } => FullNameSet { user, full_name }.into(),
        C::DefineFormula { name, when } => FormulaDefined { formula: NamedFormula { name, when } }.into(),
        C::ConcludeReview { entry, outcome, until, reason } => match (outcome, until) {
            (Some(outcome), None) => ReviewConcluded { entry: id(&entry)?, outcome, reason }.into(),
            (None, Some(until)) => ReviewPostponed { entry: id(&entry)?, until, reason }.into(),
            _ => {
                refuse!(Invalid, field = "outcome", "choose either an outcome or a date for the next review")
            }
        },
        C::Retain { entry, until, with, reason } => Retained {
            entry: id(&entry)?,
            until,
            with: with.map(|with| id_in("with", &with)).transpose()?,
            reason,
        }
        .into(),
        C::Unretain { entry, reason } => Unretained { entry: id(&entry)?, reason }.into(),
        C::Recall { entry, reason } => Recalled { entry: id(&entry)?, reason, records: Vec::new() }.into(),
        C::OpenMatter { hold, reason, title, authority, responsible, review } => {
            MatterOpened { hold, reason, facts: MatterFacts { title, authority, responsible, review } }.into()
        }
        C::UpdateMatter { hold, title, authority, responsible, review } => {
            MatterUpdated { hold, facts: MatterFacts { title, authority, responsible, review } }.into()
        }
        C::CloseMatter { hold, reason } => MatterClosed { hold, reason }.into(),
        C::SetStandingQuery { hold, query, reason } => match query.foreign_syntax() {
            Some(cause) => refuse!(Invalid, field = "query", "{cause}"),
            // The releases that wrote the earlier formats must still be able to read such a log.
            None if viewpoint.at.format() < 3 && query.has(|term| matches!(term, Term::Dated(_))) => {
                refuse!(
                    Invalid,
                    remedy = Remedy::Upgrade,
                    "a standing query can use dated: only from log format 3 on"
                )
            }
            None => StandingQuerySet { hold, query, reason }.into(),
        },
        C::EndStandingQuery { hold, reason } => StandingQueryEnded { hold, reason }.into(),
        C::ClearUnreadable { entry, hold, reason } => {
            UnreadableCleared { entry: id(&entry)?, hold, reason }.into()
        }
        C::SetSafeguards { stages, wait_days, owners } => {
            SafeguardsSet { stages, wait_days, from: Day::LAST, owners }.into()
        }
        C::ProposeDisposal { name, entries } => {
            let entries = entries.iter().map(|entry| id_in("entries", entry)).collect::<Result<_, _>>()?;
            DisposalProposed { name, safeguards: Seq::ZERO, entries, records: Vec::new(), owners: Vec::new() }
                .into()
        }
        C::ApproveDisposal { name, except, reason, despite } => {
            let except = on_the_list(viewpoint, &name, &except, today).in_field("except")?;
            DisposalApproved { name, stage: 0, except, struck: Vec::new(), reason, despite }.into()
        }
        C::WithdrawDisposal { name, reason } => DisposalWithdrawn { name, reason }.into(),
        C::RecordShredding { name, by, method, on } => {
            ShreddingRecorded { name, by, method, on: on.unwrap_or(today) }.into()
        }
        C::LockRetention { entry } => RetentionLocked { entry: id(&entry)? }.into(),
        C::SealDetails { entry, keep } => DetailsSealed { entry: id(&entry)?, keep }.into(),
        C::BindAccount { user, issuer, subject } => {
            AccountBound { user, account: Account { issuer, subject } }.into()
        }
        C::UnbindAccount { user } => AccountUnbound { user }.into(),
        C::SeparateDuties { name, first, second } => {
            let logged = |field, duty| {
                Ok::<_, Refusal>(match duty {
                    Duty::Privilege(privilege) => LoggedDuty::Privilege(privilege),
                    Duty::Group(group) => LoggedDuty::Group(group),
                    Duty::Right(right, under) => LoggedDuty::Right { right, under: id_in(field, &under)? },
                })
            };
            DutiesSeparated { name, first: logged("first", first)?, second: logged("second", second)? }.into()
        }
        C::StopSeparatingDuties { name, reason } => SeparationEnded { name, reason }.into(),
        C::ReviewFinding { note: Some(_), permanent_note: false, .. } if viewpoint.at.state.has_seals() => {
            refuse!(
                Invalid,
                field = "permanent_note",
                "this ledger has a sealed series, and a note stays in the log after sealed details are erased; leave \
                 the note out, or make sure that it has no sealed name or field, and confirm that it may be permanent"
            )
        }
        C::ReviewFinding { finding, marks, note, .. } => FindingReviewed { finding, marks, note }.into(),
        C::LogReads { entry } => ReadLoggingBegun { entry: id(&entry)? }.into(),
        C::StopLoggingReads { entry, reason } => ReadLoggingEnded { entry: id(&entry)?, reason }.into(),
        C::AttestHistory { entry, fact, on, source } => {
            HistoryAttested { entry: id(&entry)?, fact, on, source }.into()
        }
        C::SetOrganisation { name } => OrganisationNamed { name }.into(),
        C::SetOwner { entry, group } => OwnerSet { entry: id(&entry)?, group }.into(),
        C::SetPlace { entry, place } => PlaceSet { entry: id(&entry)?, place }.into(),
        C::CheckOut { entry, to, until } => CheckedOut { entry: id(&entry)?, to, until }.into(),
        C::ReportMissing { entry, reason } => ReportedMissing { entry: id(&entry)?, reason }.into(),
        C::CheckIn { entry } => CheckedIn { entry: id(&entry)? }.into(),
        C::SetChecksum { entry, checksum, size } => ChecksumSet { entry: id(&entry)?, checksum, size }.into(),
        C::SetBarcode { entry, barcode } => BarcodeSet { entry: id(&entry)?, barcode }.into(),
        C::DefineShelf { name, barcode } => ShelfDefined { name, barcode }.into(),
        C::OrderDestruction { entry, keeper } => {
            DestructionOrdered { entry: id(&entry)?, keeper, records: Vec::new() }.into()
        }
        C::ConfirmDestruction { entry, by, method, except, only } => {
            let ids = |field, all: &[EntryRef]| {
                all.iter()
                    .map(|entry| ordered(viewpoint, entry))
                    .collect::<Result<Vec<_>, _>>()
                    .in_field(field)
            };
            let confirmed = Confirmed { by, method, except: ids("except", &except)?, only: only.is_some() };
            let (entry, records) =
                (ordered(viewpoint, &entry).in_field("entry")?, ids("only", &only.unwrap_or_default())?);
            Destroyed(Step { entry, records, folder: false, confirmed: Some(confirmed.into()) }).into()
        }
        C::OrderPurge { entry, reason, keeper } => PurgeOrdered { entry: id(&entry)?, reason, keeper }.into(),
        C::ConfirmPurge { entry, by, method } => Purged {
            entry: ordered(viewpoint, &entry).in_field("entry")?,
            reason: "As it was ordered".into(),
            confirmed: Some(Confirmed { by, method, ..Confirmed::default() }.into()),
        }
        .into(),
        C::WriteOff { entry, reason } => {
            WrittenOff { entry: id(&entry)?, reason, records: Vec::new(), folder: false }.into()
        }
        C::SetTemplate { entry, fields } => TemplateSet { entry: id(&entry)?, fields }.into(),
        C::SetFilingRule { name, into, order, mailbox, group, from, folder, query, period } => {
            let (into, order) = (id_in("into", &into)?, order.unwrap_or(RULE_ORDER));
            FilingRuleSet { name, into, order, mailbox, group, from, folder, query, period }.into()
        }
        C::RemoveFilingRule { name } => FilingRuleRemoved { name }.into(),
        C::SetContact { user, email } => ContactSet { user, email }.into(),
        C::AddCustodians { hold, custodians } => CustodiansAdded {
            hold,
            custodians: custodians.iter().map(|text| custodian(viewpoint, text)).collect(),
        }
        .into(),
        C::RemoveCustodians { hold, custodians, reason } => {
            let emails = custodians.iter().map(|text| custodian(viewpoint, text).email).collect();
            CustodiansRemoved { hold, emails, reason }.into()
        }
        C::SetNotifications { user, delivery } => NotificationsSet { user, delivery }.into(),
        C::IssueNotice { hold, text, subject, remind_days, escalate_to } => {
            let subject = subject.unwrap_or_else(|| format!("Legal hold: {}", name::single_spaced(&hold)));
            // A browser's form sends both characters.
            let text = text.replace("\r\n", "\n");
            NoticeIssued { hold, subject, text, remind_days: remind_days.unwrap_or(REMIND_DAYS), escalate_to }
                .into()
        }
        C::RecordAcknowledgement { hold, custodian: who, reason } => {
            let notice = viewpoint.at.notice(&hold).map(|(issued, _)| issued).unwrap_or_default();
            NoticeAcknowledged { hold, notice, email: custodian(viewpoint, &who).email, reason: Some(reason) }
                .into()
        }
        C::RequestAccessReview { entry, reviewer, due } => {
            let owner = viewpoint.at.owner(viewpoint.entry(&entry).in_field("entry")?);
            let Some(reviewer) = reviewer.or(owner.map(|owner| viewpoint.at.trustee_name(owner).into()))
            else {
                refuse!(Invalid, field = "reviewer", "it has no owner, so say who is to review it");
            };
            AccessReviewRequested { entry: id(&entry)?, reviewer, due }.into()
        }
        C::WithdrawAccessReview { entry, reason } => {
            AccessReviewWithdrawn { entry: id(&entry)?, reason }.into()
        }
    })
}

/// A user's name stands for their address.
fn custodian(viewpoint: Viewpoint, text: &str) -> Custodian {
    let at = viewpoint.at;
    let user =
        at.find_trustee(text.trim()).filter(|_| !text.contains('@')).map(|user| at.state.trustee(user));
    match user
        .and_then(|user| Some((user.contact(at.seq)?, user.full_name(at.seq).unwrap_or(user.name(at.seq)))))
    {
        Some((email, name)) => Custodian { email: email.into(), name: Some(name.into()) },
        None => Custodian::from_text(text),
    }
}

fn ordered(viewpoint: Viewpoint, entry: &EntryRef) -> Result<EntryId, Refusal> {
    viewpoint.entry_to_confirm(entry).map(|found| viewpoint.at.id(found))
}

/// An approver may name what is on the list, and the folders above that, with no right to browse them.
fn on_the_list(
    viewpoint: Viewpoint,
    name: &str,
    wanted: &[EntryRef],
    today: Day,
) -> Result<Vec<EntryId>, Refusal> {
    let at = viewpoint.at;
    let mut shown = HashSet::new();
    let is_shown = |list: &List| viewpoint.viewer.is_some_and(|viewer| list.is_shown_to(viewer, today));
    if let Some(list) = List::named(at, name).filter(|list| !wanted.is_empty() && is_shown(list)) {
        shown.extend(list.rows().flat_map(|row| list.places_of(row.record)));
    }
    let find = |entry: &EntryRef| match Viewpoint::open(at).entry_or_deleted(entry) {
        Ok(found) if shown.contains(&found) => Ok(at.id(found)),
        _ => viewpoint.entry_or_deleted(entry).map(|found| at.id(found)),
    };
    wanted.iter().map(find).collect()
}

/// A blank for the content's hash, if the request brings content.
fn content(
    request: &Request,
    file: &Option<PathBuf>,
    text: &Option<String>,
) -> Result<Option<Blob>, Refusal> {
    if request.confined && file.is_some() {
        refuse!(
            Invalid,
            field = "file",
            "a file on the server cannot be named here; send the content itself"
        );
    }
    match [file.is_some(), text.is_some(), request.attachment.is_some()]
        .iter()
        .filter(|given| **given)
        .count()
    {
        0 => Ok(None),
        1 => Ok(Some(Blob::default())),
        _ => refuse!(Invalid, field = "text", "give the content once: as a file or as text, not both"),
    }
}

/// An empty name leaves the choice of hold to the judge.
fn hold_name(hold: Option<String>) -> Result<String, Refusal> {
    if hold.as_deref() == Some("") {
        refuse!(Invalid, field = "hold", "the name of the hold is blank");
    }
    Ok(hold.unwrap_or_default())
}
