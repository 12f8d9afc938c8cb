//! The two drawings: an entry's timeline, and coming dispositions by year.

use maud::{Markup, html};

use super::capitalised;
use crate::{
    audit::{Interval, RestrictionSpan},
    model::{Action, Day, Keyword, Restriction, Timestamp, Zone},
    reports::Forecast,
};

const WIDTH: f64 = 760.0;

pub fn timeline(spans: &[RestrictionSpan], (start, end): (Timestamp, Timestamp), zone: Zone) -> Markup {
    const LEFT: f64 = 72.0;
    const LANE: usize = 24;
    let length = (end.unix_micros() - start.unix_micros()).max(1) as f64;
    let x = |time: Timestamp| {
        (LEFT + (time.unix_micros() - start.unix_micros()) as f64 / length * (WIDTH - LEFT - 8.0)).round()
    };
    let first = zone.day(start);
    let last = zone.day(end);
    let bottom = LANE * Restriction::ALL.len();
    let years = (first.year() + 1..=last.year())
        .step_by((last.year() - first.year()).unsigned_abs() as usize / 12 + 1);
    let ticks = years.filter_map(|year| Some((year, x(zone.start_of(Day::from_ymd(year, 1, 1)?)))));
    let label = |restriction: Restriction| restriction.word().replace('_', " ");
    let describe = |span: &RestrictionSpan| {
        let Interval { from, to, ended, .. } = span.interval;
        let until = ended.map_or(" on".into(), |_| format!(" to {}", zone.day(to)));
        format!("{} from {}{until}", label(span.restriction), zone.day(from))
    };
    let all = spans.iter().map(describe).collect::<Vec<_>>().join("; ");
    let caption = if all.is_empty() { "It has never been restricted".into() } else { capitalised(&all) };
    let lanes =
        Restriction::ALL.iter().map(|restriction| (label(*restriction), restriction.position() * LANE));
    // A year's label must not run into the first or the last day's.
    let ticks = ticks.map(|(year, x)| (year, x, x > LEFT + 86.0 && x < WIDTH - 92.0));
    let bar = |span: &RestrictionSpan| {
        let (from, to) = (x(span.interval.from), x(span.interval.to));
        let (class, y) = (span.restriction.word().replace('_', "-"), span.restriction.position() * LANE + 4);
        html! {
            rect class=(class) x=(from) y=(y) width=(to - from + 3.0) height="16" rx="3" { title { (describe(span)) } }
        }
    };
    html! {
        svg.timeline viewBox={ "0 0 " (WIDTH) " " (bottom + 22) } role="img" aria-label={ "Timeline: " (all) } {
            @for (label, top) in lanes {
                text x="0" y=(top + 16) { (label) }
                rect.lane x=(LEFT) y=(top + 4) width=(WIDTH - LEFT - 5.0) height="16" rx="3" {}
            }
            @for (year, x, has_room) in ticks {
                line x1=(x) x2=(x) y1="0" y2=(bottom + 4) {}
                @if has_room { text x=(x) y=(bottom + 17) text-anchor="middle" { (year) } }
            }
            text x=(LEFT) y=(bottom + 17) { (first) }
            text x=(WIDTH - 5.0) y=(bottom + 17) text-anchor="end" { (last) }
            @for span in spans { (bar(span)) }
        }
        p.muted { (caption) "." }
    }
}

pub fn dispositions(Forecast { years, records }: &Forecast) -> Markup {
    const HEIGHT: f64 = 130.0;
    let of_year = |year: i32| records.range((year, Action::Transfer)..=(year, Action::Review));
    let total = |year: i32| of_year(year).map(|(_, count)| count).sum::<usize>();
    let scale = HEIGHT / years.clone().map(total).max().unwrap_or(0).max(1) as f64;
    let describe = |((year, action), count): (&(i32, Action), &usize)| format!("{year}: {action} {count}");
    let column = |(place, year): (usize, i32)| {
        let middle = (place as f64 + 0.5) * WIDTH / years.len() as f64;
        let total = total(year);
        let mut below = 0;
        let blocks = of_year(year).map(|block @ ((_, action), count)| {
            below += count;
            (action, HEIGHT + 20.0 - below as f64 * scale, *count as f64 * scale, describe(block))
        });
        let above = HEIGHT + 14.0 - total as f64 * scale;
        html! {
            @for (action, y, height, title) in blocks {
                rect class=(action) x=(middle - 20.0) y=(y) width="40" height=(height) { title { (title) } }
            }
            @if total > 0 { text x=(middle) y=(above) text-anchor="middle" { (total) } }
            text x=(middle) y=(HEIGHT + 37.0) text-anchor="middle" { (year) }
        }
    };
    let label = format!("Records by year: {}", records.iter().map(describe).collect::<Vec<_>>().join("; "));
    html! {
        svg.chart viewBox={ "0 0 " (WIDTH) " " (HEIGHT + 42.0) } role="img" aria-label=(label) {
            line x1="0" x2=(WIDTH) y1=(HEIGHT + 20.0) y2=(HEIGHT + 20.0) {}
            @for column in years.clone().enumerate().map(column) { (column) }
        }
        p.legend { @for action in Action::ALL { span class=(action) { (action) } } }
    }
}
