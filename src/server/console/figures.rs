//! The two drawings: an entry's timeline, and coming dispositions by year.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::{
    audit::RestrictionSpan,
    model::{Action, Day, Keyword, Restriction, Timestamp, Zone},
};

const WIDTH: f64 = 760.0;

pub fn timeline(spans: &[RestrictionSpan], (start, end): (Timestamp, Timestamp), zone: Zone) -> Markup {
    const LEFT: f64 = 72.0;
    const LANE: usize = 24;
    let length = (end.unix_micros() - start.unix_micros()).max(1) as f64;
    let x = |time: Timestamp| {
        (LEFT + (time.unix_micros() - start.unix_micros()) as f64 / length * (WIDTH - LEFT - 8.0)).round()
    };
    let (first, last, bottom) = (zone.day(start), zone.day(end), LANE * Restriction::ALL.len());
    let years = (first.year() + 1..=last.year())
        .step_by((last.year() - first.year()).unsigned_abs() as usize / 12 + 1);
    let ticks = years.filter_map(|year| Some((year, x(zone.start_of(Day::from_ymd(year, 1, 1)?)))));
    let label = |restriction: Restriction| restriction.word().replace('_', " ");
    let told = |span: &RestrictionSpan| {
        let until = if span.interval.ended.is_some() {
            format!(" to {}", zone.day(span.interval.to))
        } else {
            " on".into()
        };
        format!("{} from {}{until}", label(span.restriction), zone.day(span.interval.from))
    };
    let all: Vec<_> = spans.iter().map(told).collect();
    html! {
        svg.timeline viewBox={ "0 0 " (WIDTH) " " (bottom + 22) } role="img" aria-label={ "Timeline: " (all.join("; ")) } {
            @for restriction in Restriction::ALL {
                text x="0" y=(restriction.position() * LANE + 16) { (label(*restriction)) }
                rect.lane x=(LEFT) y=(restriction.position() * LANE + 4) width=(WIDTH - LEFT - 5.0) height="16" rx="3" {}
            }
            @for (year, x) in ticks {
                line x1=(x) x2=(x) y1="0" y2=(bottom + 4) {}
                @if x > LEFT + 86.0 && x < WIDTH - 92.0 { text x=(x) y=(bottom + 17) text-anchor="middle" { (year) } }
            }
            text x=(LEFT) y=(bottom + 17) { (first) }
            text x=(WIDTH - 5.0) y=(bottom + 17) text-anchor="end" { (last) }
            @for span in spans {
                @let (from, to) = (x(span.interval.from), x(span.interval.to));
                rect class=(span.restriction.word().replace('_', "-")) x=(from) y=(span.restriction.position() * LANE + 4) width=(to - from + 3.0) height="16" rx="3" {
                    title { (told(span)) }
                }
            }
        }
        p.muted { @if all.is_empty() { "It has never been restricted." } @else { (super::layout::capitalised(&all.join("; "))) "." } }
    }
}

/// `records` counts by year and step.
pub fn dispositions(records: &BTreeMap<(i32, Action), usize>, years: std::ops::Range<i32>) -> Markup {
    const HEIGHT: f64 = 130.0;
    let of_year = |year: i32| {
        records
            .range((year, Action::Transfer)..=(year, Action::Destroy))
            .map(|((_, action), count)| (*action, *count))
    };
    let total = |year: i32| of_year(year).map(|(_, count)| count).sum::<usize>();
    let (scale, slot) =
        (HEIGHT / years.clone().map(total).max().unwrap_or(0).max(1) as f64, WIDTH / years.len() as f64);
    let told: Vec<_> =
        records.iter().map(|((year, action), count)| format!("{year}: {action} {count}")).collect();
    html! {
        svg.chart viewBox={ "0 0 " (WIDTH) " " (HEIGHT + 42.0) } role="img" aria-label={ "Records by year: " (told.join("; ")) } {
            line x1="0" x2=(WIDTH) y1=(HEIGHT + 20.0) y2=(HEIGHT + 20.0) {}
            @for (place, year) in years.enumerate() {
                @let middle = (place as f64 + 0.5) * slot;
                @let stacked = of_year(year).scan(0, |below, (action, count)| { *below += count; Some((action, count, *below)) });
                @for (action, count, top) in stacked {
                    rect class=(action) x=(middle - 20.0) y=(HEIGHT + 20.0 - top as f64 * scale) width="40" height=(count as f64 * scale) {
                        title { (year) ": " (action) " " (count) }
                    }
                }
                @if total(year) > 0 { text x=(middle) y=(HEIGHT + 14.0 - total(year) as f64 * scale) text-anchor="middle" { (total(year)) } }
                text x=(middle) y=(HEIGHT + 37.0) text-anchor="middle" { (year) }
            }
        }
        p.legend { @for action in Action::ALL { span class=(action) { (action) } } }
    }
}
