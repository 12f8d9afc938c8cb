//! When an answer about access changes, found by asking at few moments.

use crate::{model::Seq, rules::Span, state::AsOf};

/// The first event in `span` after which `ask` differs from its answer at the start. `moments` are the events that may
/// change it, in order. Access can also lapse between two of them, and bisection finds that.
pub fn next_flip(end: AsOf, span: &Span, moments: &[Seq], ask: &impl Fn(AsOf) -> bool) -> Option<Seq> {
    let ask = |seq| ask(if seq == end.seq { end } else { end.state.as_of(seq) });
    let later = moments.get(moments.partition_point(|seq| *seq <= span.start)..).unwrap_or_default();
    let probes = later.iter().take_while(|seq| **seq < span.end).flat_map(|seq| [seq.previous(), *seq]);
    let (first, mut same) = (ask(span.start), span.start);
    let mut differs = probes.chain([span.end.previous()]).find(|probe| {
        let differs = *probe > same && ask(*probe) != first;
        same = if differs { same } else { same.max(*probe) };
        differs
    })?;
    while same.next() < differs {
        let middle = Seq(same.0.midpoint(differs.0));
        if ask(middle) == first { same = middle } else { differs = middle }
    }
    Some(differs)
}

/// The parts of `span` in which `holds` is true.
pub fn spans_where(end: AsOf, span: Span, moments: &[Seq], holds: &impl Fn(AsOf) -> bool) -> Vec<Span> {
    let (mut spans, mut rest) = (Vec::new(), span);
    while !rest.is_empty() {
        let flip = next_flip(end, &rest, moments, holds).unwrap_or(rest.end);
        if holds(if rest.start == end.seq { end } else { end.state.as_of(rest.start) }) {
            spans.push(rest.start..flip);
        }
        rest.start = flip;
    }
    spans
}
