//! Labels as a page to print, with Code 128 barcodes.

use barcoders::sym::code128::Code128;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::{
    error::{Error, Result},
    model::name,
    query::Label,
};

const STYLE: &str = include_str!("labels.css");
/// The library takes the choice of character set as a first letter. Set B has all of printable ASCII.
const SET_B: char = '\u{181}';
/// The blank margin that a scanner needs on each side, in bar widths.
const QUIET_ZONE: usize = 10;
const BAR_MM: f64 = 0.4;
const WIDTH_MM_MAX: f64 = 94.0;

pub fn labels_page(labels: &[Label]) -> Result<String> {
    let bars = labels.iter().map(|label| bars(&label.barcode)).collect::<Result<Vec<_>>>()?;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Labels" }
                style { (PreEscaped(STYLE)) }
            }
            body {
                header { h1 { "Labels" } p { "Print at full size, on Letter sheets of ten labels of 4 by 2 inches." } }
                main {
                    @for (label, bars) in labels.iter().zip(bars) {
                        div {
                            strong { (name::inert(&label.title)) }
                            @for line in &label.lines { span { (name::inert(line)) } }
                            (bars)
                            code { (label.barcode) }
                        }
                    }
                }
            }
        }
    };
    Ok(page.into_string())
}

fn bars(barcode: &str) -> Result<Markup> {
    let code =
        Code128::new(format!("{SET_B}{barcode}")).map_err(|cause| Error::internal(&cause.to_string()))?;
    let (mut path, mut width) = (String::new(), QUIET_ZONE);
    for run in code.encode().chunk_by(|a, b| a == b) {
        path.extend((run.first() == Some(&1)).then(|| format!("M{width} 0h{0}v1h-{0}z", run.len())));
        width += run.len();
    }
    width += QUIET_ZONE;
    let millimetres = (width as f64 * BAR_MM).min(WIDTH_MM_MAX);
    Ok(html! {
        svg width=(format!("{millimetres:.1}mm")) height="16mm" viewBox={ "0 0 " (width) " 1" }
            preserveAspectRatio="none" aria-hidden="true" { path d=(path) {} }
    })
}
