//! The text of a PDF's pages, by poppler, and by OCR where a page has pictures or no usable text.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::{
    extract::{
        context::Context,
        outcome::{DAMAGED, ENCRYPTED, Fault, Outcome},
        picture::ocr,
        program::{Input, Program},
        text::hyphens,
    },
    model::ReadFailure,
};

const PDFTOTEXT: Program = Program { name: "pdftotext", package: "poppler-utils" };
const PDFIMAGES: Program = Program { name: "pdfimages", package: "poppler-utils" };
const PDFTOPPM: Program = Program { name: "pdftoppm", package: "poppler-utils" };
/// With "-", poppler would copy the whole file into memory for each page.
const STDIN: &str = "/dev/stdin";
/// The area is far larger than a page, to take in text that lies beyond its edges.
const TEXT_ARGUMENTS: [&str; 12] =
    ["-enc", "UTF-8", "-x", "-2000", "-y", "-2000", "-W", "20000", "-H", "20000", STDIN, "-"];
/// In square inches: about one short line of print.
const LEAST_PICTURE_AREA: f32 = 0.4;
/// A larger picture that repeats may show a different part of itself on each page.
const LARGEST_LOGO_AREA: f32 = 20.0;
/// A page with fewer letters than this has at most a stamp or a header of its own.
const STAMP_LETTERS: usize = 200;
/// Poppler reports faults in these things as errors, though no text is lost.
const HARMLESS: &[&str] = &[
    "annot",
    "blend mode",
    "bounding box",
    "cmap",
    "color",
    "current point",
    "destination",
    "embedded font",
    "extgstate",
    "field",
    "font file",
    "font for",
    "font type",
    "function",
    "hint",
    "icc",
    "linearization",
    "marked content",
    "mismatch",
    "optional content",
    "outline",
    "path in",
    "pattern",
    "restor",
    "shading",
    "'stream' keyword",
    "length' attribute",
    "missing 'endstream'",
    "tounicode",
    "width",
    "xref",
];

const NO_LANGUAGE_DATA: Fault = Fault::fixed(
    ReadFailure::MissingProgram,
    "needs character tables that are not installed: install the package poppler-data",
);

/// `opaque_pages` tells, for each page, whether it needs OCR whatever its text looks like.
pub fn read(context: &mut Context, bytes: &[u8], opaque_pages: &[bool]) -> Outcome {
    let input = Input::new(bytes)?;
    let text = poppler(context, &PDFTOTEXT, &TEXT_ARGUMENTS, &input)?;
    let text = without_ligatures(&text);
    context.text(&text);
    // The usual mode joins the halves of "well-known" at a line's end. Raw mode shows where it did.
    let raw =
        without_ligatures(&poppler(context, &PDFTOTEXT, &[&["-raw"], &TEXT_ARGUMENTS[..]].concat(), &input)?);
    context.text(&hyphens::around_breaks(&raw, "-"));
    context.text(&hyphens::around_breaks(&raw, ""));

    let areas =
        picture_areas(&String::from_utf8_lossy(&poppler(context, &PDFIMAGES, &["-list", STDIN], &input)?));
    let pages: Vec<_> = text.split_terminator('\u{C}').collect();
    // A font can map a glyph to a form feed, and then the text cannot be told apart by page.
    let count = if opaque_pages.is_empty() { pages.len() } else { opaque_pages.len() };
    // In a faulty file, poppler may find more pages than the other library.
    let count = areas.keys().fold(count, |count, page| count.max(*page));
    if pages.len() < count {
        context.gap(DAMAGED);
    }
    for number in 1..=count {
        let page = pages.get(number - 1).filter(|_| pages.len() == count).copied().unwrap_or_default();
        let letters = page.chars().filter(|c| c.is_alphanumeric()).count();
        let is_garbled = is_garbled(page, letters);
        let has_pictures = areas.get(&number).is_some_and(|area| *area >= LEAST_PICTURE_AREA);
        if letters == 0 || is_garbled || has_pictures || opaque_pages.get(number - 1) == Some(&true) {
            // A page of good text in another script explains a poor reading by itself.
            let is_latin = page.bytes().filter(u8::is_ascii_alphanumeric).count() * 2 > letters;
            let is_strict = is_garbled || is_latin || letters < STAMP_LETTERS;
            context.part(format!("page {number}"), |context| scan(context, &input, number, is_strict));
        }
    }
    Ok(())
}

fn poppler(context: &mut Context, program: &Program, arguments: &[&str], input: &Input) -> Outcome<Vec<u8>> {
    let output = program.run(context, arguments, input)?;
    let is_loss = |line: &str| line.contains("error") && !HARMLESS.iter().any(|sign| line.contains(sign));
    if output.errors.contains("incorrect password") {
        return Err(ENCRYPTED);
    } else if !output.succeeded && output.bytes.is_empty() {
        return Err(DAMAGED);
    } else if output.errors.contains("missing language pack") {
        context.gap(NO_LANGUAGE_DATA);
    } else if !output.succeeded || output.errors.lines().any(is_loss) {
        context.gap(DAMAGED);
    }
    Ok(output.bytes)
}

/// Spells out ligatures, and the positional forms of Arabic letters.
fn without_ligatures(text: &[u8]) -> String {
    let mut plain = String::with_capacity(text.len());
    for character in String::from_utf8_lossy(text).chars() {
        match character {
            '\u{FB00}'..='\u{FEFC}' => plain.extend(character.nfkc()),
            _ => plain.push(character),
        }
    }
    plain
}

fn is_garbled(page: &str, letters: usize) -> bool {
    let is_unknown = |c: &char| c.is_control() || matches!(c, '\u{E000}'..='\u{F8FF}' | '\u{FFFD}');
    // Dots and rules fill forms and tables of contents.
    let marks = || page.chars().filter(|c| !c.is_whitespace() && !"._-".contains(*c));
    marks().filter(is_unknown).count() * 10 > letters || marks().count() > 2 * letters
}

/// Each page's area of pictures, from the table of `pdfimages`. A logo that repeats counts once.
fn picture_areas(table: &str) -> HashMap<usize, f32> {
    let mut areas = HashMap::new();
    let mut seen = HashSet::new();
    for row in table.lines() {
        let cells: Vec<_> = row.split_whitespace().collect();
        let [page, _, "image" | "stencil", width, height, _, _, _, _, _, object, .., x_ppi, y_ppi, _, _] =
            *cells
        else {
            continue;
        };
        let [width, height, x, y] = [width, height, x_ppi, y_ppi].map(|n| n.parse().unwrap_or(1f32));
        let area = width / x * height / y;
        if object == "[inline]" || area > LARGEST_LOGO_AREA || seen.insert((object, x_ppi, y_ppi)) {
            *areas.entry(page.parse().unwrap_or(0)).or_default() += area;
        }
    }
    areas
}

fn scan(context: &mut Context, input: &Input, number: usize, is_strict: bool) -> Outcome {
    /// Enough for a tabloid page at 300 dots per inch.
    const MOST_PIXELS: usize = 20_000_000;
    let number = number.to_string();
    let render = |context: &mut Context, resolution: usize| {
        let arguments = ["-gray", "-r", &resolution.to_string(), "-f", &number, "-l", &number, STDIN];
        poppler(context, &PDFTOPPM, &arguments, input)
    };
    // Plans are large, and so are the pages of scanners that write one pixel to the point.
    let pixels_per_dot = render(context, 10)?.len().div_ceil(100).max(1);
    let image = render(context, (MOST_PIXELS / pixels_per_dot).isqrt().clamp(30, 300))?;
    let pixels = image.strip_prefix(b"P5\n").and_then(|rest| rest.splitn(3, |byte| *byte == b'\n').nth(2));
    // If it runs out of memory, poppler draws a single pixel.
    let pixels = pixels.filter(|pixels| pixels.len() > 12).ok_or(DAMAGED)?;
    if pixels.iter().all(|pixel| *pixel == u8::MAX) {
        return Ok(());
    }
    ocr::read(context, &Input::new(&image)?, 0, is_strict)
}
