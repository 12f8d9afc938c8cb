//! Routes that read entries, rights and reports.

use super::{
    route::{Plain, get},
    router::Api,
};
use crate::{
    exchange::schedule::export_schedule,
    model::{EntryRef, Moment, Right},
    reports::Report,
    server::download::{CSV, attachment, download},
};

parameters! { OfEntry {
    /// The entry.
    entry: EntryRef,
} }
parameters! { OfVersion {
    /// The document.
    entry: EntryRef,
    /// One of its versions, counted from 1; the newest unless given.
    version: Option<u32>,
} }
parameters! { Below {
    /// Where to look; the root unless given.
    under: Option<EntryRef>,
    /// Go only this many levels down.
    depth: Option<u8>,
} }
parameters! { Under {
    /// Where to look; the root unless given.
    under: Option<EntryRef>,
} }
parameters! { Search {
    /// Words of a name or title.
    text: String,
} }
parameters! { OfUser {
    /// The entry.
    entry: EntryRef,
    /// Whose rights; the caller's unless given. Another user's need view_audit.
    user: Option<String>,
} }
parameters! { OfRight {
    /// The entry.
    entry: EntryRef,
    /// The right to ask about, such as read or delete. Holds, closing and cutoff count.
    right: Right,
} }
parameters! { OverSpan {
    /// The entry.
    entry: EntryRef,
    /// The right to ask about, such as read or delete. Holds, closing and cutoff count.
    right: Right,
    /// The start of the span, which ends at `at`. A date counts from its start.
    since: Moment,
} }
parameters! { Reach {
    /// The right to ask about, such as read or delete. Holds, closing and cutoff count.
    right: Right,
    /// Whose rights; the caller's unless given. Another user's need view_audit.
    user: Option<String>,
    /// Where to look; the root unless given.
    under: Option<EntryRef>,
} }
parameters! { OfReport {
    /// The report to run.
    report: Report,
    /// Only the rows that this hold affects.
    hold: Option<String>,
    /// Where to look; the root unless given.
    under: Option<EntryRef>,
    /// Compute only this many rows. `total` is then at most this.
    first: Option<u32>,
} }

pub fn or_root(under: Option<EntryRef>) -> EntryRef {
    under.unwrap_or_else(|| "/".into())
}

pub fn declare(api: &mut Api) {
    let list = |path, summary| get(path, summary).dated().paged();
    api.json(get("/v1/entry", "The details of one entry").dated(), |call, OfEntry { entry }| {
        Ok(call.view()?.show(entry)?)
    });
    api.json(list("/v1/children", "The entries directly in an entry"), |call, OfEntry { entry }| {
        Ok(call.view()?.children(entry, call.window()?)?)
    });
    api.json(list("/v1/tree", "An entry and all below it"), |call, Below { under, depth }| {
        Ok(call.view()?.tree(or_root(under), depth.map_or(usize::MAX, usize::from), call.window()?)?)
    });
    api.json(list("/v1/search", "Entries by words in their name or title"), |call, Search { text }| {
        Ok(call.view()?.search(&text, call.window()?)?)
    });
    api.json(list("/v1/deleted", "Deleted entries"), |call, _: Plain| {
        Ok(call.view()?.deleted(call.window()?)?)
    });
    api.json(list("/v1/entries", "Every entry in full: the state as of a moment"), |call, _: Plain| {
        Ok(call.view()?.entries_in(call.window()?)?)
    });
    let content =
        get("/v1/content", "A document's bytes, always as an attachment; it takes Range and If-Match");
    api.file(
        content.dated().conditional(),
        "application/octet-stream",
        |call, OfVersion { entry, version }| {
            download(&call.view()?, &entry, version.map(|number| number as usize), &call.headers)
        },
    );
    api.json(list("/v1/annotations", "A document's annotations"), |call, OfEntry { entry }| {
        call.page(call.view()?.annotations(entry)?)
    });
    api.json(list("/v1/trustees", "Users and groups"), |call, _: Plain| call.page(call.view()?.trustees()?));
    let definitions = get("/v1/definitions", "Cycles, locations, cutoff instructions and schedules");
    api.json(definitions.dated(), |call, _: Plain| Ok(call.view()?.definitions()?));

    let rights = get("/v1/rights", "A user's granted and complete rights");
    api.json(rights.dated().in_memory(), |call, OfUser { entry, user }| {
        Ok(call.view()?.rights(user.as_ref().unwrap_or(&call.caller.user), entry)?)
    });
    let explanation = get("/v1/explanation", "A user's rights, with the reason for each");
    api.json(explanation.dated(), |call, OfUser { entry, user }| {
        Ok(call.view()?.explain(user.as_ref().unwrap_or(&call.caller.user), entry)?)
    });
    api.json(list("/v1/who", "The users who had a right"), |call, OfRight { entry, right }| {
        call.page(call.view()?.who(entry, right)?)
    });
    api.json(
        list("/v1/tenures", "Who had a right at any time in a span, and when"),
        |call, OverSpan { entry, right, since }| call.page(call.view()?.who_during(entry, right, since)?),
    );
    let reach = list("/v1/reach", "Everything on which a user had a right");
    api.json(reach, |call, Reach { right, user, under }| {
        let user = user.as_ref().unwrap_or(&call.caller.user);
        Ok(call.view()?.reach(user, right, or_root(under), call.window()?)?)
    });
    api.json(
        list("/v1/restrictions", "When an entry was closed, cut off, frozen and disposed of"),
        |call, OfEntry { entry }| call.page(call.view()?.restrictions_over_time(entry)?),
    );

    let dates =
        get("/v1/dates", "When a record or folder takes its final step, or what it waits for, and why");
    api.json(dates.dated(), |call, OfEntry { entry }| Ok(call.view()?.explain_dates(entry)?));
    let report = list("/v1/report", "What is due, held or missing; for a future date, a forecast");
    api.json(report, |call, OfReport { report, hold, under, first }| {
        let first = first.map_or(usize::MAX, |first| first as usize);
        let rows = match hold {
            Some(hold) => call.view()?.report_on_hold(report, or_root(under), &hold)?,
            None => call.view()?.report_first(report, or_root(under), first)?,
        };
        call.page(rows.into_iter().take(first))
    });
    let plan = get("/v1/file-plan", "The file plan, as CSV that imports back");
    api.file(plan.dated(), "text/csv", |call, Under { under }| {
        Ok(attachment("file-plan.csv", CSV, export_schedule(&call.view()?, &or_root(under))?))
    });
}

pub fn declare_versions(api: &mut Api) {
    let route = get("/v1/versions", "Each content that a document has had").dated().paged();
    api.json(route, |call, OfEntry { entry }| call.page(call.view()?.versions(entry)?));
}
