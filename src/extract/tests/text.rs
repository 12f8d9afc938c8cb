//! Plain text, HTML, XML and RTF.

use encoding_rs::{IBM866, ISO_2022_JP, SHIFT_JIS, WINDOWS_1250, WINDOWS_1252};

use super::{base64, no_cut_is_silent, read, wide, zip};
use crate::{
    extract::{outcome::Extracted, text::hyphens},
    model::ReadFailure,
};

#[test]
fn an_empty_file_is_read_in_full() {
    assert_eq!(read(""), Extracted::default());
}

#[test]
fn plain_text_is_read_in_any_encoding() {
    for (text, encoding) in [
        ("протокол заседания о ремонте моста", IBM866),
        ("これは日本語の文章です", SHIFT_JIS),
        ("これは日本語の文章です", ISO_2022_JP),
        ("zażółć gęślą jaźń na posiedzeniu", WINDOWS_1250),
        ("Größe der Brücke", WINDOWS_1252),
    ] {
        read(encoding.encode(text).0).has(&[text]).is_whole();
    }
    read(wide("Привет большой мир\n")).has(&["Привет большой мир"]).is_whole();
}

#[test]
fn a_stray_byte_does_not_garble_the_rest() {
    read(b"abc\0 the bridge is open").has(&["the bridge is open"]).is_whole();
    read(["Größe der Brücke, caf".as_bytes(), b"\xE9 too"].concat())
        .has(&["Größe der Brücke café"])
        .is_whole();
}

#[test]
fn colour_codes_do_not_join_the_word_after_them() {
    read("we saw the \u{1b}[1;31mbridge\u{1b}[0m today, and it was open")
        .has(&["the bridge today"])
        .is_whole();
}

#[test]
fn binary_and_encrypted_files_are_gaps() {
    read(Vec::from_iter((0..4000u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8)))
        .fails(ReadFailure::Unsupported);
    read(b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0").fails(ReadFailure::Unsupported);
    read("Note\n-----BEGIN PGP MESSAGE-----\n\nhQEM\n").has(&["Note"]).fails(ReadFailure::Password);
}

#[test]
fn escapes_do_not_hide_words() {
    read("mis\u{AD}appropriation").has(&["misappropriation"]);
    read(r#"{"a": "caf\u00e9 first\nsecond"}"#).has(&["café first second"]).is_whole();
    read("BEGIN:VCALENDAR\r\nSUMMARY:Elm Str\r\n eet\\nbridge\r\n").has(&["Elm Street bridge"]).is_whole();
    read("See:\nbegin 644 a.txt\n1=&AE(&AI9&1E;B!W;W)D<PH`\n`\nend\nBye")
        .has(&["hidden words", "Bye"])
        .is_whole();
    assert_eq!(hyphens::around_breaks("a mis-\nuse of\nfunds -\nhere", ""), "a misuse of\n");
}

#[test]
fn html_joins_words_and_separates_cells() {
    let page = "<html><style>p {}</style><p>Elm Str<b>eet</b> caf&eacute;<td>one<td>two<img alt='a map'><!-- aside -->\
        <p><span>left</span><span>right</span><p>pay <del>bribe</del><ins>fee</ins> now <ann@example.com>";
    let phrases =
        ["Elm Street café", "one two", "a map", "aside", "left right", "pay bribe now", "ann@example.com"];
    read(page).has(&phrases).is_whole();
    read("Dear all,<br>the caf&eacute; on <b>Elm</b> Street").has(&["café on Elm Street"]).is_whole();
}

#[test]
fn xml_gives_its_attributes_and_files_and_fetches_nothing() {
    let xml = format!(
        "<?xml version='1.0'?><!DOCTYPE a [<!ENTITY own 'own words'><!ENTITY far SYSTEM 'no-such-file'>]>\
        <a by='Ann Lee'><b>Elm <i>Str</i>eet</b><c>one</c><c>two</c><d>&far;</d><e>{}</e></a>",
        base64(&zip(&[("a.txt", b"packed words")]))
    );
    read(&xml).has(&["Ann Lee", "Elm Street", "one two", "own words", "packed words"]).is_whole();
    no_cut_is_silent(xml.as_bytes(), 30);
}

#[test]
fn rtf_gives_notes_changes_and_every_script() {
    let rtf = r"{\rtf1\ansi\ansicpg1250{\fonttbl{\f1\fcharset204 Arial;}}Elm Str{\b eet}{\footnote a note} bridge\par
        g\'ea\'9cl\'b9 {\f1 \'ec\'ee\'f1\'f2} \u26085?\u26412?\par pay {\deleted bribe}{\revised fee} now
        {\*\unknown new feature}}";
    let phrases =
        ["Elm Street bridge", "a note", "gęślą мост 日本", "pay bribe now", "pay fee now", "new feature"];
    read(rtf).has(&phrases).is_whole();
    no_cut_is_silent(rtf.as_bytes(), 6);
}

#[test]
fn deep_markup_is_a_limit() {
    read(format!("<?xml version='1.0'?>{}", "<a>".repeat(20_000))).fails(ReadFailure::Limit);
    read(format!("{{\\rtf1 {}", "{".repeat(20_000))).fails(ReadFailure::Limit);
}
