//! The reports, each with its CSV.

use maud::{Markup, html};

use crate::{
    model::{Action, Keyword},
    reports::Report,
    server::console::{
        Context, Outcome,
        ui::{Cell, Columns, Icon, Row, button, empty, figures, heading, words},
    },
};

const CHART_YEARS: i32 = 10;

pub fn index(context: &Context) -> Outcome {
    let at = context.as_of.map(|day| format!("?at={day}")).unwrap_or_default();
    let content = html! {
        (heading("Reports", "Each can be filtered, sorted, printed and saved as CSV, for any day.", html! {}))
        div.tiles {
            @for report in Report::ALL.iter().filter(|kind| **kind != Report::Reads || context.is_auditor()) {
                @let (title, about) = words::report(*report);
                a.tile href=(context.link("/report", &[("report", report.word())])) { (title) small { (about) } }
            }
            a.tile href=(context.link("/report", &[("report", "forecast")])) {
                "Coming dispositions" small { "Records by the year in which a step falls due." }
            }
            @if context.is_auditor() {
                a.tile href=(context.link("/destroyed", &[])) {
                    "Destroyed records" small { "The register: what went, under which authority, and by whom." }
                }
            }
            a.tile href={ "/v1/file-plan" (at) } { "The file plan" small { "Every series with its rule, as CSV." } }
        }
    };
    context.page("Reports", content)
}

pub fn report(context: &Context) -> Outcome {
    if context.get("report") == Some("forecast") {
        return forecast(context);
    }
    let report: Report = context.needed("report")?;
    let ((title, about), rows) = (words::report(report), context.view.report(report, "/")?);
    let advice = "Nothing that you may see is in this state on this day.";
    let list =
        context.report_list("row", &rows).or_else(empty(Icon::TICK, "There is nothing to report", advice));
    let lead = format!("{about} As of {}.", context.view.day()?);
    list.page_under(
        context,
        &context.dated_download(title),
        &lead,
        csv_if(context, rows.is_empty()),
        html! {},
    )
}

fn forecast(context: &Context) -> Outcome {
    let forecast = context.view.forecast(CHART_YEARS)?;
    let row = |((year, step), records): (&(i32, Action), &usize)| {
        Row::of([year.into(), words::step(*step).into(), Cell::count(*records)])
    };
    let columns: [Columns; 2] = [&["Year", "Step", "#Records"], &["Year", "Step", "#Records", "As of"]];
    let day = context.view.day()?;
    let list = context.list_with_more_in_csv("row", columns, &forecast.records, row, |_| vec![day.into()]);
    let about = "Records by the year in which a step falls due. Overdue ones count in the first year, and \
        held ones not at all.";
    let advice = "Records count once their folder has a rule and its dates.";
    let list = list.or_else(empty(Icon::CALENDAR, "No step falls due in ten years", advice));
    let chart = html! { section.card { (figures::dispositions(&forecast)) } };
    let title = context.dated_download("Coming dispositions");
    list.page_under(context, &title, about, csv_if(context, forecast.records.is_empty()), chart)
}

/// An empty list has no toolbar, but that a report was empty is worth saving too.
fn csv_if(context: &Context, is_empty: bool) -> Markup {
    html! { @if is_empty && context.get("q").is_none() { (button(&context.link_with("format", "csv"), "CSV")) } }
}
