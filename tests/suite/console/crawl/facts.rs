//! Holds what a page or its CSV says to the library's answer.

use std::collections::BTreeMap;

use recordkeep::{
    Action, Arrangement, Day, EntryKind, Keyword, Moment, Report, View, Window,
    answers::{ListStatus, ReportRow, Summary},
};

use super::page::{self, Row, between, text_of};

const PAGE_ROWS: usize = 50;
/// The queue's tabs, which are Home's first tiles too.
const QUEUE: [(&str, &str, Report, Option<Action>); 6] = [
    ("cutoff", "To cut off", Report::Eligible, None),
    ("destroy", "To destroy", Report::Due, Some(Action::Destroy)),
    ("transfer", "To transfer", Report::Due, Some(Action::Transfer)),
    ("accession", "To hand over", Report::Due, Some(Action::Accession)),
    ("review", "To review", Report::Due, Some(Action::Review)),
    ("held", "Due, but held", Report::DueButHeld, None),
];

pub struct Fetched<'a> {
    /// As the user sees the ledger, on the page's day.
    pub view: View,
    pub link: &'a str,
    /// None for a CSV file.
    pub html: Option<&'a str>,
    pub rows: Vec<Row>,
}

pub fn badges(entry: &Summary) -> Vec<&'static str> {
    let marks = [
        (entry.purged, "purged"),
        (entry.deleted && !entry.purged, "deleted"),
        (entry.disposed, "disposed"),
        (entry.cut_off && !entry.disposed, "cut off"),
        (entry.closed && !entry.cut_off, "closed"),
        (entry.frozen || entry.claimed, "on hold"),
        (entry.partial == Some(true), "partial"),
    ];
    marks.into_iter().filter(|(applies, _)| *applies).map(|(_, mark)| mark).collect()
}

fn text(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn step_name(action: Action) -> &'static str {
    match action {
        Action::Transfer => "Transfer",
        Action::Accession => "Hand over",
        Action::Destroy => "Destroy",
        _ => "Review",
    }
}

impl Fetched<'_> {
    pub fn check(&self) {
        let tab = self.parameter("tab");
        match (self.link.split('?').next().unwrap(), tab.as_deref()) {
            ("/", _) => self.home(),
            ("/queue", tab) => self.queue(tab.unwrap_or("cutoff")),
            ("/report", _) => match self.parameter("report").unwrap().as_str() {
                "forecast" => self.forecast(),
                report => self.report_rows(&self.report(report.parse().unwrap(), None)),
            },
            ("/entry", None | Some("overview" | "dates")) => self.entry(tab.as_deref() == Some("dates")),
            ("/plan", None) => self.entry_rows(),
            ("/find", _) => self.find(),
            ("/matter", None | Some("covered")) => self.matter(),
            ("/holds", _) => self.matters(),
            ("/lists", _) => self.lists(),
            ("/list", _) => self.list(),
            _ => {}
        }
    }

    fn parameter(&self, name: &str) -> Option<String> {
        page::parameter(self.link, name)
    }

    #[track_caller]
    fn says(&self, words: &str) {
        if let Some(html) = self.html {
            assert!(text_of(html).contains(words), "no {words:?} in {}", text_of(html));
        }
    }

    /// The list has this many rows in all, and the page shows the first of them.
    #[track_caller]
    fn counts(&self, total: usize, shown: usize) {
        let Some(html) = self.html else { return assert_eq!(shown, total) };
        let stated = between(html, "class=\"count\"", "</p>").last().map(text_of).unwrap_or("0".into());
        assert_eq!(stated.split(' ').next().unwrap(), total.to_string());
        assert_eq!(shown, total.min(PAGE_ROWS));
    }

    fn report(&self, report: Report, step: Option<Action>) -> Vec<ReportRow> {
        let rows = self.view.report(report, "/").unwrap();
        rows.into_iter().filter(|row| step.is_none() || row.action == step).collect()
    }

    fn home(&self) {
        let html = self.html.unwrap();
        let mut expected: BTreeMap<_, _> = QUEUE
            .iter()
            .map(|(_, label, report, step)| (*label, self.report(*report, *step).len()))
            .collect();
        expected.extend([
            ("Without a rule", self.report(Report::NoSchedule, None).len()),
            ("Awaiting an event", self.report(Report::AwaitingEvent, None).len()),
            ("Open matters", self.view.matters().unwrap().iter().filter(|matter| matter.open).count()),
        ]);
        let tiles: Vec<_> = between(html, "<a class=\"tile", "<small>").collect();
        assert!(tiles.len() == 8 || self.view.children("/", Window::ALL).unwrap().total == 0);
        for tile in tiles {
            let (count, label) = tile.split_once("</strong>").unwrap();
            assert_eq!(text_of(count), expected[label].to_string(), "{label}");
        }
    }

    fn queue(&self, tab: &str) {
        for (key, label, report, step) in QUEUE {
            let rows = self.report(report, step);
            self.says(&format!("{label} ({})", rows.len()));
            if key == tab {
                self.report_rows(&rows);
            }
        }
    }

    fn report_rows(&self, expected: &[ReportRow]) {
        self.counts(expected.len(), self.rows.len());
        let is_sorted = self.parameter("sort").is_some();
        for (place, row) in self.rows.iter().enumerate() {
            let agrees = |expected: &ReportRow| {
                row.id == Some(expected.entry.to_string())
                    && [row.get("Date"), row.get("Records")] == [text(expected.date), text(expected.records)]
                    && row.get("Step or hold").starts_with(expected.action.map_or("", step_name))
            };
            assert!(
                if is_sorted { expected.iter().any(agrees) } else { agrees(&expected[place]) },
                "{row:?}"
            );
            assert!(self.html.is_some() || row.get("As of") == self.view.day().unwrap().to_string());
        }
    }

    /// All that it shows up to the end of a year is what the due report has on that day.
    fn forecast(&self) {
        let first = self.view.day().unwrap().year();
        let today = self.view.at(Moment::Now).unwrap().day().unwrap();
        // A later day also takes in the events between, unless there are none.
        for year in (first + 1..first + 10).filter(|_| first >= today.year()) {
            let end = self.view.at(Moment::EndOf(Day::from_ymd(year, 12, 31).unwrap())).unwrap();
            let due = end.report(Report::Due, "/").unwrap();
            for action in Action::ALL {
                let is_counted = |row: &&Row| {
                    row.get("Step") == step_name(*action) && row.get("Year").parse::<i32>().unwrap() <= year
                };
                let shown = self
                    .rows
                    .iter()
                    .filter(is_counted)
                    .map(|row| row.get("Records").parse::<usize>().unwrap());
                let expected =
                    due.iter().filter(|row| row.action == Some(*action)).filter_map(|row| row.records);
                assert_eq!(shown.sum::<usize>(), expected.sum::<usize>(), "{action} by {year}");
            }
        }
    }

    fn entry(&self, is_dates_tab: bool) {
        let entry = self
            .view
            .show(self.parameter("entry").unwrap().parse::<recordkeep::EntryRef>().unwrap())
            .unwrap();
        if let Some(html) = self.html {
            assert_eq!(page::badges(between(html, "<h1>", "</h1>").next().unwrap()), badges(&entry.summary));
        }
        let dates = self.view.explain_dates(entry.summary.id).unwrap();
        if entry.is_record || entry.summary.kind == EntryKind::RecordFolder {
            self.says(&dates.summary);
            let outdated =
                self.report(Report::Outdated, None).into_iter().find(|row| row.entry == entry.summary.id);
            if let Some(row) = outdated {
                self.says(row.note.strip_prefix("it ").unwrap());
            }
        }
        if is_dates_tab {
            let shown: Vec<_> = self.rows.iter().map(|row| row.get("Date")).collect();
            return assert_eq!(shown, Vec::from_iter(dates.lines.iter().map(|line| text(line.date))));
        }
        if let Some(step) = entry.next_step {
            self.says(&format!("{}, due {}", step_name(step.action), step.due));
        }
        for hold in entry.holds.iter().map(|hold| &hold.hold).chain(&entry.claimed_by) {
            self.says(&format!("On hold for {hold}"));
        }
        if dates.summary.contains("a hold stops that") && entry.is_record {
            assert!(badges(&entry.summary).contains(&"on hold") || dates.action == Some(Action::Review));
        }
        if entry.summary.kind != EntryKind::Document && !entry.summary.deleted {
            self.counts(self.view.children(entry.summary.id, Window::ALL).unwrap().total, self.rows.len());
            self.entry_rows();
        }
    }

    /// Each row says of its entry what the entry's own page does.
    fn entry_rows(&self) {
        for row in &self.rows {
            let entry =
                self.view.show(row.id.as_ref().unwrap().parse::<recordkeep::EntryId>().unwrap()).unwrap();
            let summary = &entry.summary;
            if self.html.is_some() || row.has("State") {
                assert_eq!(row.badges, badges(summary), "{}", summary.path);
            }
            if !row.has("Filed") {
                continue;
            }
            assert_eq!(row.get("Filed"), entry.filed.to_string(), "{}", summary.path);
            let due = row.get("Next step due");
            if summary.cut_off || summary.deleted {
                assert_eq!(due, text(entry.next_step.map(|step| step.due)), "{}", summary.path);
            } else if entry.is_record {
                let dates = self.view.explain_dates(summary.id).unwrap();
                let is_explained = dates.lines.iter().any(|line| text(line.date) == due);
                assert!(if due.is_empty() { dates.due.is_none() } else { is_explained }, "{}", summary.path);
            }
        }
    }

    fn find(&self) {
        self.entry_rows();
        let query =
            match (self.parameter("query"), self.parameter("under"), self.parameter("state").as_deref()) {
                (Some(query), ..) => query,
                // Only the console reads a path with hidden names.
                (_, Some(under), _) if under.contains('…') => return assert!(!self.rows.is_empty()),
                (_, Some(under), _) => format!("under:\"{under}\""),
                (.., Some("frozen")) => {
                    let held = self.view.entries().map(|entry| entry.unwrap().summary);
                    let held = held.filter(|entry| !entry.deleted && badges(entry).contains(&"on hold"));
                    return self.counts(held.count(), self.rows.len());
                }
                (.., Some(state)) => format!("is:{state}"),
                _ => return,
            };
        let found = self.view.find(&query.parse().unwrap(), &Arrangement::default(), Window::ALL).unwrap();
        self.counts(found.total, self.rows.len());
    }

    fn matter(&self) {
        let hold = self.parameter("hold").unwrap();
        let covered = self.view.covered(&hold, Window::ALL).unwrap();
        self.counts(covered.total, self.rows.len());
        self.entry_rows();
        let query = format!("hold:{hold} OR (hold:{hold} is:deleted)").parse().unwrap();
        assert_eq!(
            self.view.find(&query, &Arrangement::default(), Window::ALL).unwrap().total,
            covered.total
        );
    }

    fn matters(&self) {
        let matters = self.view.matters().unwrap();
        self.counts(matters.len(), self.rows.len());
        for row in &self.rows {
            let matter = matters.iter().find(|matter| matter.hold == row.get("Matter")).unwrap();
            assert_eq!(row.get("Documents"), matter.documents.to_string());
        }
    }

    fn lists(&self) {
        let lists = self.view.disposals().unwrap();
        self.counts(lists.len(), self.rows.len());
        for (row, list) in self.rows.iter().zip(&lists) {
            let status = if list.status == ListStatus::Waiting { "approved" } else { list.status.word() };
            let shown = row.badges.first().map_or(row.get("Status"), String::as_str);
            assert_eq!(shown, status.replace('_', " "));
            assert!(row.get("Proposed").starts_with(&list.proposed.day.to_string()));
            assert_eq!(row.get("Records"), list.records.to_string());
        }
    }

    fn list(&self) {
        let name = self.parameter("name").unwrap();
        let records = self.view.disposal_records(&name, Window::ALL).unwrap();
        let [filed, due] = if self.html.is_some() { ["Filed", "Due"] } else { ["filed", "due"] };
        // The others are totals by series, or the CSV's note of what is left out.
        let rows: Vec<_> =
            self.rows.iter().filter(|row| row.has("Record") || !row.get("fate").is_empty()).collect();
        self.counts(records.total, rows.len());
        for (row, record) in rows.iter().zip(&records.items) {
            assert_eq!([row.get(filed), row.get(due)], [record.filed.to_string(), text(record.due)]);
            let fate = row.badges.first().map_or(row.get("fate"), String::as_str);
            assert!(fate.replace(' ', "_").starts_with(record.fate.word()));
        }
        self.says(&format!("{} records, by series", self.view.disposal(&name).unwrap().records));
    }
}
