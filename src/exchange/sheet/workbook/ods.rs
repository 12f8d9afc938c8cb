//! What calamine leaves out of an ODS workbook: merged cells, what numbers and dates look like, and its epoch.

use std::io::{BufReader, Cursor};

use calamine::Dimensions;
use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use super::{Grid, Result, shown, unreadable};

/// Calls `visit` on each part of the content.
fn walk(bytes: &[u8], mut visit: impl FnMut(&Event)) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut reader = Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(unreadable)?));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Eof => return Ok(()),
            event => visit(&event),
        }
        buffer.clear();
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let value = element.try_get_attribute(name).ok()??.value;
    Some(quick_xml::escape::unescape(&value).ok()?.into())
}

fn times(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).and_then(|times| times.parse().ok()).unwrap_or(1).max(1)
}

pub fn counts_from_1904(bytes: &[u8]) -> Result<bool> {
    let mut found = false;
    walk(bytes, |event| {
        found |= matches!(event, Event::Start(element) if element.name().as_ref() == "table:null-date"
            && attribute(element, "table:date-value").is_some_and(|date| date.starts_with("1904")));
    })?;
    Ok(found)
}

/// Puts numbers and dates into the grid as they are displayed, and gives the sheet's merged cells.
pub fn apply_formats(bytes: &[u8], sheet: &str, grid: &mut Grid) -> Result<Vec<Dimensions>> {
    let mut merges = Vec::new();
    let mut is_wanted = false;
    let mut rows = 0..0_u32;
    let mut columns = 0..0_u32;
    let mut displayed = None::<String>;
    walk(bytes, |event| match event {
        Event::Start(element) => match element.name().as_ref() {
            "table:table" => {
                (is_wanted, rows) = (attribute(element, "table:name").as_deref() == Some(sheet), 0..0)
            }
            "table:table-row" => {
                (rows, columns) =
                    (rows.end..rows.end.saturating_add(times(element, "table:number-rows-repeated")), 0..0);
            }
            "table:table-cell" | "table:covered-table-cell" if is_wanted => {
                columns =
                    columns.end..columns.end.saturating_add(times(element, "table:number-columns-repeated"));
                let last = rows.start.saturating_add(times(element, "table:number-rows-spanned") - 1);
                let merge = Dimensions { start: (rows.start, columns.start), end: (last, columns.start) };
                merges.extend((last > rows.start).then_some(merge));
                let kind = attribute(element, "office:value-type");
                displayed = matches!(kind.as_deref(), Some("float" | "date")).then(String::new);
            }
            "office:annotation" => displayed = None,
            _ => {}
        },
        Event::Text(text) => {
            displayed.iter_mut().for_each(|displayed| displayed.push_str(&text.xml10_content()))
        }
        Event::End(element) if element.name().as_ref() == "table:table-cell" => {
            let stored = grid.cell((rows.start, columns.start)).to_owned();
            let Some(text) = displayed.take().and_then(|displayed| shown::as_displayed(&stored, &displayed))
            else {
                return;
            };
            // The grid is within the limits, so a repeat that goes beyond them is empty.
            for place in rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column))) {
                if grid.cell(place) != stored || text == stored {
                    break;
                }
                grid.show(place, text.clone());
            }
        }
        _ => {}
    })?;
    Ok(merges)
}
