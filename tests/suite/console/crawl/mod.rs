//! Follows the console's links through generated ledgers, as each role. No link may end in an error, and every date,
//! count and badge must be the library's.

mod facts;
mod office;
pub(super) mod page;

use std::{
    collections::{BTreeSet, VecDeque},
    panic::{AssertUnwindSafe, catch_unwind},
};

use recordkeep::{EntryRef, Moment, Report, View};

use crate::support::{Cli, Fixture, cluster::Cluster, http::Server};
use facts::Fetched;

/// No link leads to these, since they are typed into forms.
const STARTS: [&str; 3] = ["/", "/find?state=frozen", "/find?query=kind:record"];

/// Of links that have the same key, one is followed. Every overview is; forms and other tabs once for each state.
fn key(view: &View, link: &str) -> String {
    let path = link.split('?').next().unwrap();
    let [verb, tab, format] =
        ["do", "tab", "format"].map(|name| page::parameter(link, name).unwrap_or_default());
    if page::parameter(link, "sort").is_some() || ["/log", "/file", "/person"].contains(&path) {
        return format!("{path} {format} sorted");
    }
    let entry =
        page::parameter(link, "entry").and_then(|entry| view.show(entry.parse::<EntryRef>().ok()?).ok());
    match entry {
        Some(entry) if path == "/entry" && format.is_empty() && ["", "overview"].contains(&&*tab) => {
            entry.summary.id.to_string()
        }
        Some(entry) => {
            format!("{path} {verb} {tab} {format} {} {:?}", entry.summary.kind, facts::badges(&entry.summary))
        }
        None if page::parameter(link, "person").is_some() => verb,
        None => link.into(),
    }
}

/// Returns how many links were followed, and those that failed.
fn crawl(server: &Server, now: &View, user: &str, as_of: Option<&str>) -> (usize, Vec<String>) {
    let token = server.token(user);
    let moment = as_of.map_or(Moment::Now, |day| Moment::EndOf(day.parse().unwrap()));
    let view = now.seen_by(user).unwrap().at(moment).unwrap();
    let dated = |link: &str| match as_of {
        Some(day) => format!("{link}{}as_of={day}", if link.contains('?') { '&' } else { '?' }),
        None => link.into(),
    };
    let mut waiting = VecDeque::from(STARTS.map(dated));
    let mut seen = BTreeSet::new();
    let mut failed = Vec::new();
    while let Some(link) = waiting.pop_front() {
        let reply = server.get(&token, &link);
        if reply.status != 200 {
            let why = page::between(&reply.body, "role=\"alert\"", "</p>").next().map(page::text_of);
            failed.push(format!("{user}: {link}: {} {}", reply.status, why.unwrap_or_default()));
            continue;
        }
        // One run then lists every page that is wrong.
        let mut check = |html, rows| {
            let page = Fetched { view: view.clone(), link: &link, html, rows };
            let outcome = catch_unwind(AssertUnwindSafe(|| page.check()));
            failed.extend(outcome.err().map(|_| format!("{user}: {link}: differs from the library")));
        };
        if reply.header("content-type").starts_with("text/csv") && !link.starts_with("/v1/") {
            check(None, page::rows_of_csv(&reply.body));
        } else if let Some((_, main)) = reply.body.split_once("<main id=\"main\"") {
            check(Some(main), page::rows(main));
            let is_new = |link: &String| {
                page::parameter(link, "as_of").as_deref() == as_of && seen.insert(key(&view, link))
            };
            waiting.extend(page::links(&reply.body).into_iter().filter(is_new));
        }
    }
    (seen.len(), failed)
}

fn crawl_as(f: &Fixture, cli: &Cli, visits: &[(&str, Option<&str>)]) {
    let now = f.ledger.now().unwrap();
    let entries: Vec<_> = now.entries().map(Result::unwrap).collect();
    assert!(
        entries.iter().any(|entry| entry.summary.claimed)
            && entries.iter().any(|entry| entry.sealed.is_some())
    );
    for report in [Report::Due, Report::DueButHeld, Report::Retained, Report::Outdated, Report::Partial] {
        assert!(!now.report(report, "/").unwrap().is_empty(), "{report}");
    }
    let server = Server::start(cli);
    let mut failed = Vec::new();
    for (user, as_of) in visits {
        let (followed, failures) = crawl(&server, &now, user, *as_of);
        assert!(followed > 20, "{user} followed only {followed} links");
        failed.extend(failures);
    }
    assert!(failed.is_empty(), "{}", failed.join("\n"));
}

/// `RECORDKEEP_CRAWL_SEED` tries other ledgers.
fn generate(nth: u64) -> Fixture {
    office::generate(nth + std::env::var("RECORDKEEP_CRAWL_SEED").map_or(0, |seed| seed.parse().unwrap()))
}

#[test]
fn every_role_is_told_what_the_library_says_and_meets_no_error() {
    let f = generate(0);
    crawl_as(&f, &f.cli(), &office::USERS.map(|user| (user, None)));
}

#[test]
fn so_it_is_on_other_days() {
    let f = generate(1);
    let later = f.ledger.now().unwrap().day().unwrap().plus_days(2_000).to_string();
    crawl_as(&f, &f.cli(), &[("auditor", Some("2021-06-01")), ("reader", Some(&later))]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn so_it_is_on_postgresql() {
    let f = generate(2);
    let cluster = Cluster::start();
    let node = cluster.node("node");
    Cli { state: node.state.clone(), ..f.cli() }.ok(&format!("backup {}", cluster.url("owner")));
    crawl_as(&f, &node, &office::USERS.map(|user| (user, None)));
}
