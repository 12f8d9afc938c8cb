//! Folders that are only numbered. The numbers start again in each box, so folder 1 of two boxes is two folders.

use std::collections::HashMap;

use super::rows::Record;
use crate::{
    exchange::records::Remarks,
    model::name::{self, quote},
    query::Query,
    state::EntryIx,
};

/// A record, its series, and the name of its record folder.
#[derive(Clone)]
pub struct Placed<'a> {
    pub record: &'a Record,
    pub series: EntryIx,
    pub folder: String,
}

/// Such as "3", "3a", "F12" or "Folder 2". A year is not one.
fn is_only_a_number(folder: &str) -> bool {
    let folder = folder.strip_suffix(|c: char| c.is_ascii_alphabetic()).unwrap_or(folder);
    let word = folder.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_a_label = ["", "f", "folder", "fldr", "file", "no"]
        .iter()
        .any(|label| word.trim_end_matches([' ', '.', '-', '#']).eq_ignore_ascii_case(label));
    is_a_label && (1..=3).contains(&(folder.len() - word.len()))
}

/// Where a folder's number is also another box's, in this table or in the ledger, its name starts with its box.
pub fn place<'a>(query: Query, records: &[(&'a Record, EntryIx)], remarks: &mut Remarks) -> Vec<Placed<'a>> {
    let at = query.at;
    let boxed = |record: &'a Record| {
        let field = record.box_field.as_deref()?;
        Some((field, record.fields.get(field)?.as_str()?))
    };
    let mut boxes = HashMap::<_, Vec<String>>::new();
    for &(record, series) in records {
        let Some((field, own)) = boxed(record) else { continue };
        let known = boxes.entry((series, name::fold(&record.folder))).or_insert_with(|| {
            let there = at.child(series, &record.folder).into_iter().flat_map(|folder| at.records(folder));
            Vec::from_iter(there.filter_map(|other| at.field_text(other, field)).take(1))
        });
        if !known.iter().any(|other| name::same(other, own)) {
            known.push(own.into());
        }
    }
    let placed = |&(record, series): &(&'a Record, EntryIx)| {
        let plain = record.folder.replace('/', "-");
        let is_shared = boxes.get(&(series, name::fold(&record.folder))).is_some_and(|boxes| boxes.len() > 1);
        if is_shared && !is_only_a_number(&record.folder) {
            remarks.add(
                "Treated as one folder, although it is in more than one box",
                format!("row {} in {}", record.row, quote(&plain)),
            );
        }
        let apart = boxed(record).filter(|_| is_only_a_number(&record.folder)).and_then(|(field, own)| {
            let label =
                if own.starts_with(|c: char| c.is_ascii_digit()) { format!("Box {own}") } else { own.into() };
            let apart = format!("{} - {plain}", name::single_spaced(&label).replace('/', "-"));
            let first = at
                .child(series, &plain)
                .and_then(|folder| at.records(folder).find_map(|other| at.field_text(other, field)));
            let has_the_plain_name = first.is_some_and(|first| name::same(&first, own));
            ((is_shared || at.child(series, &apart).is_some()) && !has_the_plain_name).then_some(apart)
        });
        if let Some(apart) = &apart {
            remarks.add(
                "Kept apart, because another box has a folder of the same number",
                format!("row {} in {}", record.row, quote(apart)),
            );
        }
        Placed { record, series, folder: apart.unwrap_or(plain) }
    };
    records.iter().map(placed).collect()
}
