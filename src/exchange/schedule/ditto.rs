//! Rows whose rule is "As above".

use super::{
    item::{Item, Meaning, Unclear},
    layout::Layout,
    phrase::words_of,
};
use crate::{
    exchange::sheet::{Columns, Row},
    model::Final,
};

const DITTOS: [&str; 6] = ["as above", "same as above", "see above", "as for above", "ditto", "as per above"];

fn is_a_ditto(cell: &str) -> bool {
    ["\"", "”", "〃"].contains(&cell) || (cell.len() < 20 && DITTOS.contains(&words_of(cell).as_str()))
}

/// The row with its dittos taken from the row above, if it has any. One in the rule fills the empty cells too, since
/// a period must not come down without the start or the remark that goes with it.
pub fn filled_in(layout: &Layout, columns: &Columns, row: &Row, above: &Row) -> Option<Row> {
    let rule = || layout.wording.iter().chain(&["instruction"]).flat_map(|role| columns.all(role));
    let all = || rule().chain(columns.all("notes"));
    let has_a_ditto = |column: usize| is_a_ditto(row.cell(Some(column)));
    all().chain(columns.all("description")).find(|column| has_a_ditto(*column))?;
    let is_of_the_rule = rule().any(has_a_ditto);
    let mut filled = row.clone();
    filled.cells.resize(row.cells.len().max(above.cells.len()), String::new());
    for column in all() {
        if let Some(cell) = filled
            .cells
            .get_mut(column)
            .filter(|cell| (cell.is_empty() && is_of_the_rule) || is_a_ditto(cell))
        {
            *cell = above.cell(Some(column)).into();
        }
    }
    Some(filled)
}

/// Whatever else in the row above called for a review calls for one here.
pub fn follow(above: &Item, meaning: &mut Meaning) {
    let Meaning::Rules(rules) = meaning else { return };
    let Meaning::Rules(model) = &above.meaning else {
        let cause =
            Unclear::new("it refers to the row above, which has no rule", format!("row {}", above.row));
        *meaning = Meaning::Unclear(cause.into());
        return;
    };
    rules.assumptions.push(format!("it takes words from the row above, {}", above.id));
    let is_reviewed = model.schedule.as_ref().is_some_and(|schedule| schedule.ending == Final::Review);
    if let Some(schedule) =
        rules.schedule.as_mut().filter(|schedule| is_reviewed && schedule.ending == Final::Destroy)
    {
        schedule.ending = Final::Review;
        // A formula's schedule is named after its ending.
        schedule.name = schedule.name.replace("destroy", "review");
    }
}
