//! Every list: with a filter, sorting, a count, pages, CSV, and commands for the rows that are chosen.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};

use super::{Icon, SHOWN_MAX, badge, counted, empty, heading, hidden, maybe, number, options};
use crate::{
    model::{csv_out, name},
    server::{
        console::{Context, Outcome},
        download::{CSV, attachment},
    },
};

#[derive(Default)]
pub struct Cell {
    pub text: String,
    pub link: Option<String>,
    pub icon: Option<Icon>,
    pub badges: Vec<String>,
    /// A second, smaller line.
    pub below: String,
    /// More to show below that. A download leaves it out.
    pub extra: Markup,
    /// What a download has for it, if not just those.
    pub in_full: Option<String>,
}

pub struct Row {
    /// What a command knows it by. Without one it cannot be chosen.
    pub id: Option<String>,
    pub cells: Vec<Cell>,
}

/// Its verb, its label, and whether it is dangerous.
pub type ListCommand = (&'static str, &'static str, bool);

/// A heading that begins with `#` is of a column of numbers, and one with `@` of dates.
pub type Columns = &'static [&'static str];

#[derive(Default)]
pub struct List {
    noun: &'static str,
    columns: Columns,
    /// Those of this page.
    rows: Vec<Row>,
    total: usize,
    empty: Markup,
    has_filter: bool,
    /// The headings that it can be sorted by.
    sorts: Columns,
    commands: Vec<ListCommand>,
    fixed: Vec<(String, String)>,
}

impl<T: ToString> From<T> for Cell {
    fn from(text: T) -> Self {
        Self { text: text.to_string(), ..Self::default() }
    }
}

impl Cell {
    pub fn linked(text: impl ToString, link: String) -> Self {
        Self { link: Some(link), ..text.into() }
    }

    /// The title, with the name below it; or the name alone.
    pub fn titled(title: Option<&String>, name: &str) -> Self {
        title.map_or_else(|| name.into(), |title| Self::from(title).with(name))
    }

    pub fn state(state: impl ToString) -> Self {
        Self { badges: vec![state.to_string()], ..Self::default() }
    }

    pub fn with(self, below: impl Into<String>) -> Self {
        Self { below: below.into(), ..self }
    }

    fn plain_text(&self) -> String {
        let parts =
            [&self.text].into_iter().chain(&self.badges).chain([&self.below]).filter(|part| !part.is_empty());
        parts.cloned().collect::<Vec<_>>().join(" · ")
    }

    fn markup(&self) -> Markup {
        html! {
            @match &self.link {
                Some(link) => a href=(link) { (maybe(self.icon)) (self.text) },
                None => { (maybe(self.icon)) (self.text) }
            }
            @for state in &self.badges { " " (badge(state)) }
            @if !self.below.is_empty() { small { (self.below) } }
            (self.extra)
        }
    }
}

impl Row {
    pub fn of(cells: impl Into<Vec<Cell>>) -> Self {
        Self { id: None, cells: cells.into() }
    }

    /// Whether it has every word of the page's filter.
    pub fn matches(&self, context: &Context) -> bool {
        let Some(words) = context.get("q").map(name::plain) else { return true };
        let parts =
            self.cells.iter().flat_map(|cell| [cell.plain_text(), cell.in_full.clone().unwrap_or_default()]);
        let text = Vec::from_iter(parts).join(" ");
        let text = name::plain(&text);
        words.split_whitespace().all(|word| text.contains(word))
    }
}

pub fn title(column: &str) -> &str {
    column.trim_start_matches(['#', '@'])
}

fn class(column: &str) -> Option<&'static str> {
    match column.chars().next()? {
        '#' => Some("number"),
        '@' => Some("date"),
        _ => None,
    }
}

/// The heading that the page is sorted by, and whether in reverse.
pub fn sorting(context: &Context) -> Option<(&str, bool)> {
    context.get("sort").map(|sort| sort.strip_prefix('-').map_or((sort, false), |column| (column, true)))
}

/// A table with no controls, of the first rows.
pub fn table(columns: Columns, rows: impl IntoIterator<Item = Row>) -> Markup {
    table_of(SHOWN_MAX, columns, rows)
}

pub fn table_of(most: usize, columns: Columns, rows: impl IntoIterator<Item = Row>) -> Markup {
    let mut rows = rows.into_iter();
    let first: Vec<_> = rows.by_ref().take(most).collect();
    let more = rows.count();
    html! {
        @if !first.is_empty() {
            (grid(columns, &first, |column| html! { th class=[class(column)] scope="col" { (title(column)) } }, None))
        }
        @if more > 0 { p.muted { "And " (number(more)) " more." } }
    }
}

/// `ticks`: the name of the checkboxes, their heading, and the ids that are ticked.
pub fn grid(
    columns: Columns,
    rows: &[Row],
    heading: impl Fn(&str) -> Markup,
    ticks: Option<(&str, &str, &[&str])>,
) -> Markup {
    // A column with nothing in it is left out.
    let is_used = |place: usize| {
        rows.iter().filter_map(|row| row.cells.get(place)).any(|cell| !cell.plain_text().is_empty())
    };
    let used: Vec<_> = columns.iter().enumerate().filter(|(place, _)| is_used(*place)).collect();
    html! {
        table {
            thead {
                tr {
                    @if let Some((_, label, _)) = ticks { th.tick scope="col" { span { (label) } } }
                    @for (_, column) in &used { (heading(column)) }
                }
            }
            tbody {
                @for row in rows {
                    tr {
                        @if let Some((name, label, ticked)) = ticks {
                            td.tick {
                                @if let Some(id) = &row.id {
                                    input type="checkbox" name=(name) value=(id) checked[ticked.contains(&id.as_str())]
                                        aria-label={ (label) " " (maybe(row.cells.first().map(|first| &first.text))) };
                                }
                            }
                        }
                        @for (place, column) in &used {
                            td class=[class(column)] data-label=(title(column)) {
                                (maybe(row.cells.get(*place).map(Cell::markup)))
                            }
                        }
                    }
                }
            }
        }
    }
}

impl List {
    /// Filters, sorts and pages the rows as the page's address says.
    pub fn of_all<T>(
        context: &Context,
        noun: &'static str,
        columns: Columns,
        items: impl IntoIterator<Item = T>,
        row: impl Fn(T) -> Row,
    ) -> Self {
        if context.get("q").or(context.get("sort")).is_none() {
            let page = context.window().cut(items, row);
            return Self::of_page(noun, columns, page.items, page.total).sorted_by(columns).with_filter();
        }
        let mut rows: Vec<_> = items.into_iter().map(row).filter(|row| row.matches(context)).collect();
        let sort = sorting(context)
            .and_then(|(by, back)| Some((columns.iter().position(|column| title(column) == by)?, back)));
        if let Some((column, is_reversed)) = sort {
            let key = |cell: &Cell| {
                (cell.text.replace(',', "").parse::<u64>().ok(), name::plain(&cell.plain_text()).into_owned())
            };
            rows.sort_by_cached_key(|row| row.cells.get(column).map(key));
            if is_reversed {
                rows.reverse();
            }
        }
        let page = context.window().cut(rows, |row| row);
        Self::of_page(noun, columns, page.items, page.total).sorted_by(columns).with_filter()
    }

    /// For rows that the ledger has filtered, sorted and paged.
    pub fn of_page(noun: &'static str, columns: Columns, rows: Vec<Row>, total: usize) -> Self {
        Self { noun, columns, rows, total, ..Self::default() }
    }

    pub fn with_filter(self) -> Self {
        Self { has_filter: true, ..self }
    }

    pub fn sorted_by(self, sorts: Columns) -> Self {
        Self { sorts, ..self }
    }

    pub fn or_else(self, empty: Markup) -> Self {
        Self { empty, ..self }
    }

    /// Offers commands for the ticked rows, or else for all that `fixed` and the filter name.
    pub fn with_commands(self, commands: Vec<ListCommand>, fixed: &[(&str, &str)]) -> Self {
        Self { commands, fixed: options(fixed.iter().copied()), ..self }
    }

    /// A page of a heading, then `above`, then the list.
    pub fn page_under(
        &self,
        context: &Context,
        title: &str,
        lead: &str,
        buttons: Markup,
        above: Markup,
    ) -> Outcome {
        self.page(context, title, |list| html! { (heading(title, lead, buttons)) (above) (list) })
    }

    /// The page that `around` makes of the list; or its CSV, if that is asked for.
    pub fn page(&self, context: &Context, title: &str, around: impl FnOnce(Markup) -> Markup) -> Outcome {
        if let Some((verb, ..)) = self.commands.iter().find(|(verb, ..)| context.get("do") == Some(verb)) {
            return Ok(Redirect::to(&self.command_link(context, verb)).into_response());
        }
        if !context.wants_csv() {
            return context.page(title, around(self.markup(context)));
        }
        let headings = self.columns.iter().map(|column| self::title(column)).chain(["id"]);
        let mut csv = [csv_out::BYTE_ORDER_MARK, &csv_out::record(headings)].concat();
        for row in &self.rows {
            let cells =
                row.cells.iter().map(|cell| cell.in_full.clone().unwrap_or_else(|| cell.plain_text()));
            csv.extend(csv_out::record(cells.chain([row.id.clone().unwrap_or_default()])));
        }
        Ok(attachment(&format!("{title}.csv"), CSV, csv))
    }

    fn markup(&self, context: &Context) -> Markup {
        let is_filtered = self.has_filter && context.get("q").is_some();
        if self.total == 0 && !is_filtered {
            return html! { section.card { (self.empty) } };
        }
        if !self.commands.is_empty() && context.as_of.is_none() {
            return self.with_ticks(context);
        }
        let filter = html! {
            form.inline action=(context.path) {
                (hidden(&context.kept(&["q", "page", "turn"]))) (context.day_field()) (filter(context))
            }
        };
        let rows = grid(self.columns, &self.rows, |column| self.heading(context, column, false), None);
        html! { section.card.list { (self.toolbar(context, filter)) (self.or_no_match(rows)) (self.pager(context)) } }
    }

    /// One form around the whole list, so that turning, sorting and filtering all send the ticks along.
    fn with_ticks(&self, context: &Context) -> Markup {
        let mut ticked = context.all("id");
        ticked.sort_unstable();
        ticked.dedup();
        let elsewhere = ticked.iter().filter(|id| self.rows.iter().all(|row| row.id.as_deref() != Some(id)));
        let elsewhere = Vec::from_iter(elsewhere.map(|id| ("id", id)));
        let own_fields = ["id", "page", "turn", "sort", "do", if self.has_filter { "q" } else { "" }];
        let heading = |column: &str| self.heading(context, column, true);
        let rows = grid(self.columns, &self.rows, heading, Some(("id", "Choose", &ticked)));
        let (page, last) = self.pages(context);
        html! {
            form.card.list.choosing action=(context.path) {
                // Enter presses the first button, which must not be a command.
                button hidden { "Show" }
                (hidden(&context.kept(&own_fields))) (hidden(&elsewhere))
                (self.toolbar(context, html! { div.inline { (filter(context)) } }))
                @if self.total > 0 || !ticked.is_empty() { (self.command_bar(context, elsewhere.len())) }
                (self.or_no_match(rows))
                // After the headings, since the first value counts.
                (hidden(context.get("sort").map(|sort| ("sort", sort)).as_slice()))
                @if last > 1 || page > 1 {
                    nav.pager aria-label="Pages" {
                        @if page > 1 { button.quiet name="turn" value=(last.min(page - 1)) { "Previous" } }
                        div.inline {
                            "Page " (number(page)) " of " (number(last))
                            input type="number" name="page" min="1" max=(last.max(1)) aria-label="Page to jump to";
                            button.quiet { "Jump" }
                        }
                        @if page < last { button.quiet name="turn" value=(page + 1) { "Next" } }
                    }
                }
            }
        }
    }

    fn toolbar(&self, context: &Context, filter: Markup) -> Markup {
        html! {
            div.toolbar {
                p.count role="status" { (counted(self.total, self.noun)) }
                @if self.has_filter { (filter) }
                a.button.quiet href=(context.link_with("format", "csv")) { (Icon::DOWNLOAD) "CSV" }
            }
        }
    }

    fn or_no_match(&self, rows: Markup) -> Markup {
        if self.total == 0 {
            empty(Icon::SEARCH, "Nothing matches", "Try fewer or shorter words.")
        } else {
            rows
        }
    }

    fn heading(&self, context: &Context, column: &str, is_in_a_form: bool) -> Markup {
        let sorts = self.sorts.iter().any(|sortable| title(sortable) == title(column));
        let title = title(column);
        let sorted = sorting(context).filter(|(by, _)| *by == title);
        let order = sorted.map(|(_, back)| if back { "descending" } else { "ascending" });
        let next = if order == Some("ascending") { format!("-{title}") } else { title.into() };
        html! {
            th class=[class(column)] scope="col" aria-sort=[order] {
                @if !sorts { (title) }
                @else if is_in_a_form { button name="sort" value=(next) { (title) } }
                @else { a href=(context.link_with("sort", &next)) { (title) } }
            }
        }
    }

    fn command_bar(&self, context: &Context, elsewhere: usize) -> Markup {
        let unticked = context.link(&context.path, &context.kept(&["id", "do"]));
        html! {
            div.commands {
                span data-all={ "With all " (number(self.total)) ":" } {
                    @if elsewhere > 0 { "With those ticked:" }
                    @else { "With those ticked, or else all " (number(self.total)) ":" }
                }
                @for (verb, label, is_dangerous) in &self.commands {
                    button.quiet.danger[*is_dangerous] name="do" value=(verb) { (label) }
                }
                @if elsewhere > 0 {
                    span { "That includes " (number(elsewhere)) " ticked elsewhere." }
                    a href=(unticked) { "Untick all" }
                }
            }
        }
    }

    /// The form of a command, for the ticked rows or else for all that the list shows.
    fn command_link(&self, context: &Context, verb: &str) -> String {
        let fixed = self.fixed.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let filter = context.get("q").filter(|_| self.has_filter).map(|words| ("q", words));
        let ticked = context.all("id").into_iter().map(|id| ("id", id));
        context.form_link(verb, &Vec::from_iter(fixed.chain(filter).chain(ticked)))
    }

    /// The number of this page, and of the last.
    fn pages(&self, context: &Context) -> (usize, usize) {
        let window = context.window();
        (window.offset / window.limit + 1, self.total.div_ceil(window.limit))
    }

    fn pager(&self, context: &Context) -> Markup {
        let (page, last) = self.pages(context);
        let link = |page: usize| context.link_with("page", &page.to_string());
        html! {
            @if last > 1 || page > 1 {
                nav.pager aria-label="Pages" {
                    @if page > 1 { a href=(link(last.min(page - 1))) { "Previous" } }
                    form.inline action=(context.path) {
                        (hidden(&context.kept(&["page", "turn"]))) (context.day_field())
                        label {
                            "Page "
                            input type="number" name="page" min="1" max=(last) value=(page); " of " (number(last))
                        }
                        button.quiet { "Jump" }
                    }
                    @if page < last { a href=(link(page + 1)) { "Next" } }
                }
            }
        }
    }
}

fn filter(context: &Context) -> Markup {
    html! {
        input type="search" name="q" value=[context.get("q")] aria-label="Filter" placeholder="Filter";
        button.quiet { "Filter" }
    }
}
