//! Reads the links and tables out of a page or a CSV file.

use std::collections::BTreeMap;

use crate::support::csv_rows;

#[derive(Debug, Default)]
pub struct Row {
    /// The UUID of the entry that it is about.
    pub id: Option<String>,
    /// By heading, without badges and small print.
    cells: BTreeMap<String, String>,
    pub badges: Vec<String>,
}

impl Row {
    /// A page leaves out a column that is empty.
    pub fn get(&self, heading: &str) -> &str {
        self.cells.get(heading).map_or("", String::as_str)
    }

    pub fn has(&self, heading: &str) -> bool {
        self.cells.contains_key(heading)
    }
}

/// Each piece of `html` that lies between the two marks.
pub fn between<'a>(html: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    html.split(start).skip(1).map(move |rest| rest.split(end).next().unwrap())
}

pub fn text_of(html: &str) -> String {
    let text: String =
        html.split('<').map(|part| part.split_once('>').map_or(part, |(_, text)| text)).collect();
    text.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&").trim().into()
}

pub fn links(html: &str) -> Vec<String> {
    let all = between(html, " href=\"", "\"").filter(|link| link.starts_with('/'));
    all.map(|link| link.replace("&amp;", "&")).collect()
}

pub fn badges(html: &str) -> Vec<String> {
    between(html, "<span class=\"badge ", "</span>").map(text_of).collect()
}

pub fn parameter(link: &str, name: &str) -> Option<String> {
    let mut pairs = form_urlencoded::parse(link.split_once('?')?.1.as_bytes());
    pairs.find(|(known, _)| known == name).map(|(_, value)| value.into())
}

/// The rows of every table of a page.
pub fn rows(html: &str) -> Vec<Row> {
    let cell = |cell: &str| {
        let heading = between(cell, "data-label=\"", "\"").next()?;
        let main = cell.split("<span class=\"badge").next()?.split("<small").next()?;
        Some((heading.into(), text_of(main)))
    };
    let row = |row: &str| Row {
        id: links(row).first().and_then(|link| parameter(link, "entry")),
        cells: between(row, "<td", "</td>").filter_map(cell).collect(),
        badges: badges(row),
    };
    between(html, "<tbody>", "</tbody>").flat_map(|body| between(body, "<tr>", "</tr>")).map(row).collect()
}

pub fn rows_of_csv(csv: &str) -> Vec<Row> {
    let all = csv_rows(csv);
    let row = |cells: &Vec<String>| {
        let mut row =
            Row { cells: all[0].iter().cloned().zip(cells.iter().cloned()).collect(), ..Row::default() };
        row.id = Some(row.get("id").to_owned()).filter(|id| !id.is_empty());
        row.badges = row.get("State").split(", ").filter(|state| !state.is_empty()).map(Into::into).collect();
        row
    };
    all[1..].iter().map(row).collect()
}
