//! Reads one page of an image with tesseract.

use std::{env, mem};

use crate::{
    extract::{
        context::Context,
        outcome::{DAMAGED, Fault, Outcome},
        program::{Input, Program},
        text::hyphens,
    },
    model::ReadFailure,
};

const TESSERACT: Program = Program { name: "tesseract", package: "tesseract-ocr" };
const LANGUAGES_VARIABLE: &str = "RECORDKEEP_OCR_LANGUAGES";
/// Tesseract's confidence is about 90 for clean print, and under 50 for the wrong script or the wrong way up.
const LEAST_CONFIDENCE: f32 = 55.0;
/// Photographs give a few doubtful words, which are not a sign of text.
const FEWEST_WORDS: usize = 12;
/// Tesseract's modes of page layout.
const UPRIGHT: &str = "3";
const ANY_WAY_UP: &str = "1";
const SCATTERED: &str = "11";

const ILLEGIBLE: Fault = Fault::fixed(
    ReadFailure::Unsupported,
    "has writing that OCR could not make out: it may be handwritten, faint, or in a language that is not installed",
);

#[derive(Default)]
struct Reading {
    text: String,
    /// Of each word of three or more letters.
    confidences: Vec<f32>,
}

impl Reading {
    fn is_doubtful(&self, fewest_words: usize) -> bool {
        let count = self.confidences.len();
        count >= fewest_words && self.confidences.iter().sum::<f32>() < LEAST_CONFIDENCE * count as f32
    }
}

/// Tesseract takes input that is not an image for a list of paths, so the caller must have checked the signature.
/// `is_strict` makes a poor reading a gap.
pub fn read(context: &mut Context, image: &Input, page: usize, is_strict: bool) -> Outcome {
    let mut reading = recognize(context, image, page, UPRIGHT)?;
    // Other modes are slower or noisier, so they are tried second.
    if reading.confidences.is_empty() || reading.is_doubtful(3) {
        let mode = if reading.confidences.is_empty() { SCATTERED } else { ANY_WAY_UP };
        if let Ok(second) = recognize(context, image, page, mode)
            && !second.confidences.is_empty()
            && !second.is_doubtful(1)
        {
            // The first reading may have figures that the second lacks.
            context.text(&mem::replace(&mut reading, second).text);
        }
    }
    context.text(&reading.text);
    context.text(&hyphens::around_breaks(&reading.text, ""));
    if is_strict && reading.is_doubtful(FEWEST_WORDS) { Err(ILLEGIBLE) } else { Ok(()) }
}

fn recognize(context: &mut Context, image: &Input, page: usize, mode: &str) -> Outcome<Reading> {
    let languages = env::var(LANGUAGES_VARIABLE).ok().filter(|list| !list.is_empty()).unwrap_or("eng".into());
    let page = format!("tessedit_page_number={page}");
    let arguments =
        ["stdin", "stdout", "-l", &languages, "--psm", mode, "-c", &page, "-c", "tessedit_create_tsv=1"];
    let output = TESSERACT.run(context, &arguments, image)?;
    // With several languages, tesseract goes on without those that it lacks.
    if let Some((_, rest)) = output.errors.split_once("failed loading language '") {
        let language = rest.split('\'').next().unwrap_or_default().replace('_', "-");
        let advice = format!(
            "needs an OCR language that is not installed: install the package tesseract-ocr-{language}"
        );
        return Err(Fault::new(ReadFailure::MissingProgram, advice));
    }
    if output.errors.contains("image too large") {
        return Err(Fault::fixed(ReadFailure::Limit, "is larger than the limit for OCR"));
    }
    let table = String::from_utf8_lossy(&output.bytes);
    // It can succeed without having decoded the page.
    if !output.succeeded || !table.lines().any(|row| row.starts_with("1\t")) {
        return Err(Fault::fixed(
            ReadFailure::Damaged,
            "is damaged, or is a kind of image that OCR cannot open",
        ));
    }
    if ["corrupt jpeg", "premature end", "bad data"].iter().any(|sign| output.errors.contains(sign)) {
        context.gap(DAMAGED);
    }
    let mut reading = Reading::default();
    for row in table.lines() {
        match row.split('\t').collect::<Vec<_>>().as_slice() {
            ["4", ..] => reading.text.push('\n'),
            ["5", .., confidence, word] => {
                reading.text.extend([word, " "]);
                if word.chars().filter(|c| c.is_alphabetic()).count() >= 3 {
                    reading.confidences.extend(confidence.parse::<f32>());
                }
            }
            _ => {}
        }
    }
    Ok(reading)
}
