//! The rows that several pages list.

use maud::{Markup, html};

use super::{Cell, Columns, Icon, List, Row, capitalised, list, maybe, number, roles, states, text, words};
use crate::{
    audit::{AccessSpell, LogEntry},
    model::{EntryId, EntryKind},
    present::cited,
    query::{Arrangement, Found, FoundContent, FoundEntry, Page, Summary},
    reports::ReportRow,
    server::console::Context,
};

pub const REPORT_COLUMNS: Columns = &["Entry", "Step or hold", "@Date", "#Records", "Note"];
pub const EVENT_COLUMNS: Columns = &["#Event", "@When", "What happened"];
const REPORT_CSV_COLUMNS: Columns = &["Entry", "Step or hold", "@Date", "#Records", "Note", "As of"];
const EVENT_CSV_COLUMNS: Columns = &["#Event", "@When", "What happened", "User", "Type", "Path"];
pub const FOUND_COLUMNS: Columns = &["Name", "@Filed", "By", "@Next step due"];
/// Each of those, as the ledger sorts by it.
const FOUND_KEYS: [&str; 4] = ["name", "filed", "by", "due"];

/// The values for those columns, in the order that the page asks for.
pub fn arrangement(context: &Context) -> Arrangement {
    let mut arrangement = ranked_arrangement(context);
    if arrangement.sort.is_empty() {
        arrangement.sort.push("name".into());
    }
    arrangement
}

/// The same for a search of text, which is by relevance unless the page asks for another order.
pub fn ranked_arrangement(context: &Context) -> Arrangement {
    let key = |(by, is_reversed): (&str, bool)| {
        let (_, key) = FOUND_COLUMNS.iter().zip(FOUND_KEYS).find(|(column, _)| list::title(column) == by)?;
        Some(if is_reversed { format!("-{key}") } else { key.into() })
    };
    Arrangement {
        columns: FOUND_KEYS.map(Into::into).into(),
        sort: Vec::from_iter(list::sorting(context).and_then(key)),
    }
}

pub fn title(entry: &Summary) -> &str {
    if entry.path == "/" { "File plan" } else { entry.title.as_ref().unwrap_or(&entry.name) }
}

impl Cell {
    /// With separators on a page, and without them in a download, so that a spreadsheet reads a number.
    pub fn count(count: usize) -> Self {
        Self { in_full: Some(count.to_string()), ..number(count).into() }
    }
}

/// What a download says of an event besides its row.
fn event_details(event: &LogEntry) -> Vec<Cell> {
    vec![(&event.actor).into(), (&event.kind).into(), text(event.path.as_ref()).into()]
}

impl Context {
    /// A page's title. A download's has the day too, since a file with no rows has no other place for it.
    pub fn dated_download(&self, title: &str) -> String {
        match self.view.day() {
            Ok(day) if self.wants_csv() => format!("{title} as of {day}"),
            _ => title.into(),
        }
    }

    /// As [`List::of_all`], with the columns for a page and for a download. The filter picks the same rows in both.
    pub fn list_with_more_in_csv<T: Copy>(
        &self,
        noun: &'static str,
        [columns, csv_columns]: [Columns; 2],
        items: impl IntoIterator<Item = T>,
        row: impl Fn(T) -> Row,
        more: impl Fn(T) -> Vec<Cell>,
    ) -> List {
        if !self.wants_csv() {
            return List::of_all(self, noun, columns, items, row);
        }
        let rows = items.into_iter().map(|item| (item, row(item))).filter(|(_, row)| row.matches(self));
        List::of_all(self, noun, csv_columns, rows, |(item, mut row)| {
            row.cells.extend(more(item));
            row
        })
    }

    /// Its name, with its place below that.
    pub fn path_cell(&self, id: EntryId, path: &str, kind: EntryKind) -> Cell {
        let (place, name) = path.rsplit_once('/').filter(|_| path != "/").unwrap_or(("", path));
        Cell {
            icon: Some(Icon::of(kind)),
            in_full: Some(path.into()),
            ..Cell::linked(name, self.entry_link(id)).with(place)
        }
    }

    /// Its title first, if it has one.
    pub fn entry_cell(&self, entry: &Summary, with_its_place: bool) -> Cell {
        let cell = self.path_cell(entry.id, &entry.path, entry.kind);
        let below = match (title(entry) == entry.name, with_its_place) {
            (true, true) => cell.below.clone(),
            (true, false) => String::new(),
            (false, true) => entry.path.clone(),
            (false, false) => entry.name.clone(),
        };
        Cell { text: title(entry).into(), badges: states(entry), below, ..cell }
    }

    pub fn entry_list(&self, entries: &Page<Summary>) -> List {
        let row = |entry: &Summary| Row {
            id: Some(entry.id.to_string()),
            cells: vec![self.entry_cell(entry, true)],
        };
        List::of_page("entry", &["Entry"], entries.items.iter().map(row).collect(), entries.total)
    }

    pub fn found_list(&self, found: &Found, with_its_place: bool) -> List {
        let row = |FoundEntry { summary, values, content }: &FoundEntry| {
            let value = |key| text(values.get(key).and_then(|value| value.as_str())).into();
            let extra = maybe(content.as_ref().map(|content| self.found_content(summary.id, content)));
            let cells = vec![
                Cell { extra, ..self.entry_cell(summary, with_its_place) },
                value("filed"),
                value("by"),
                value("due"),
            ];
            Row { id: Some(summary.id.to_string()), cells }
        };
        let rows = found.items.iter().map(row).collect();
        List::of_page("entry", FOUND_COLUMNS, rows, found.total).sorted_by(FOUND_COLUMNS)
    }

    fn found_content(&self, id: EntryId, content: &FoundContent) -> Markup {
        let version_link = |number: usize| {
            self.link(
                "/entry",
                &[("entry", &id.to_string()), ("tab", "versions"), ("version", &number.to_string())],
            )
        };
        html! {
            @if let Some(number) = content.earlier_version {
                small { "It matches in " a href=(version_link(number)) { "version " (number) } ", an earlier one." }
            }
            @for passage in &content.passages {
                p.passage dir="auto" {
                    @for piece in &passage.pieces { @if piece.matched { mark { (piece.text) } } @else { (piece.text) } }
                }
            }
            @for gap in &content.unread { small.unread { (gap) } }
        }
    }

    pub fn report_list<'a>(&self, noun: &'static str, rows: impl IntoIterator<Item = &'a ReportRow>) -> List {
        let day = text(self.view.day().ok());
        let columns = [REPORT_COLUMNS, REPORT_CSV_COLUMNS];
        self.list_with_more_in_csv(noun, columns, rows, |row| self.report_row(row), |_| vec![(&day).into()])
    }

    /// Newest first.
    pub fn history_list(&self, events: &[LogEntry]) -> List {
        self.event_list(events.iter().rev())
    }

    pub fn event_list<'a>(&self, events: impl IntoIterator<Item = &'a LogEntry>) -> List {
        let columns = [EVENT_COLUMNS, EVENT_CSV_COLUMNS];
        self.list_with_more_in_csv("event", columns, events, |event| self.event_row(event), event_details)
    }

    pub fn report_row(&self, row: &ReportRow) -> Row {
        let what =
            row.action.map(words::step).into_iter().chain(row.hold.as_deref()).collect::<Vec<_>>().join(": ");
        // The note may be a person's own reason, so it is shown as it is.
        let records = row.records.map(Cell::count).unwrap_or_default();
        let cells = [what.into(), text(row.date).into(), records, (&row.note).into()];
        let entry = self.path_cell(row.entry, &row.path, row.kind);
        Row { id: Some(row.entry.to_string()), cells: [entry].into_iter().chain(cells).collect() }
    }

    pub fn event_row(&self, event: &LogEntry) -> Row {
        let link = match event.kind.as_str() {
            "destroyed" | "written_off" => Some(format!("/certificate?seq={}", event.seq)),
            "access_reviewed" => Some(format!("/certificate?review={}", event.seq)),
            _ => event.entry.map(|id| self.entry_link(id)),
        };
        let number = Cell { link, ..event.seq.into() };
        let how = capitalised(&text(event.auth.as_ref()));
        Row::of([number, self.zone().local(event.time).into(), Cell::from(&event.sentence).with(how)])
    }
}

impl Context {
    /// What a spell gave, its start and its end.
    pub fn spell_cells(&self, spell: &AccessSpell) -> [Cell; 3] {
        let access = match &spell.on {
            Some(on) => format!("{} on {on}", roles::in_words(spell.rights)),
            None => capitalised(&spell.access_in_words()),
        };
        let [from, to] = [spell.from, spell.to].map(|time| Cell::from(self.zone().local(time)));
        let (began, ended) = (capitalised(&cited(&spell.began)), capitalised(&spell.ending()));
        [(access + &spell.route()).into(), from.with(began), to.with(ended)]
    }
}
