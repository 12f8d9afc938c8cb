//! Picks a parser by a file's bytes.

use super::{
    archive,
    bytes::Bytes,
    context::Context,
    mail::{mbox, mime, pst, smime, tnef},
    office::{compound, package},
    outcome::{ENCRYPTED, Outcome},
    pdf,
    picture::{image, metafile},
    text::{self, rtf},
};

/// How files start that hold no document text.
const TEXTLESS: &[&[u8]] = &[
    // Fonts.
    b"OTTO\0",
    b"ttcf\0",
    b"wOFF\0",
    b"wOF2\0",
    b"wOFFOTTO",
    b"wOF2OTTO",
    // Compressed macros.
    b"ActiveMime\0",
    // What macOS adds to archives and mail: AppleDouble and .DS_Store.
    b"\0\x05\x16\x07",
    b"\0\0\0\x01Bud1",
];

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    match bytes {
        [] => Ok(()),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => {
            match archive::open_zip(context, bytes)? {
                zip if package::is_package(&zip) => package::read(context, zip, bytes),
                zip => archive::read_zip(context, zip),
            }
        }
        [0x1F, 0x8B, 8, ..] => archive::read_gzip(context, bytes),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => compound::read(context, bytes),
        [0x78, 0x9F, 0x3E, 0x22, ..] => tnef::read(context, bytes),
        _ if pst::is_pst(bytes) => pst::read(context, bytes),
        _ if archive::is_tar(bytes) => archive::read_tar(context, bytes),
        _ if image::is_image(bytes) => image::read(context, bytes),
        _ if metafile::is_metafile(bytes) => metafile::read(context, bytes),
        _ if smime::is_smime(bytes) => smime::read(context, bytes),
        _ if is_encrypted(bytes) => Err(ENCRYPTED),
        _ if is_textless(bytes) => Ok(()),
        _ if rtf::is_rtf(bytes) => rtf::read(context, bytes),
        _ if mbox::is_mbox(bytes) => mbox::read(context, bytes),
        _ if mime::is_mail(bytes) => mime::read(context, bytes),
        _ if pdf::is_pdf(bytes) => pdf::read(context, bytes),
        _ => text::read(context, bytes, None),
    }
}

fn is_encrypted(bytes: &[u8]) -> bool {
    // OpenPGP starts with a session key, for a public key or a password.
    let is_pgp =
        matches!(bytes, [0x85, 0..=4, _, 3, ..] | [0x84 | 0xC1, _, 3, ..] | [0xC1, 0xC0..=0xC3, _, 3, ..])
            || matches!(bytes, [0x8C | 0xC3, _, 4..=6, ..]);
    // The last is a mail under rights management.
    let starts: [&[u8]; 3] = [b"age-encryption.org/v1\n", b"Salted__", b"\x76\xE8\x04\x60\xC4\x11\xE3\x86"];
    is_pgp || starts.iter().any(|start| bytes.starts_with(start))
}

fn is_textless(bytes: &[u8]) -> bool {
    let is_truetype = bytes.starts_with(b"\0\x01\0\0\0") && bytes.head(512).has(b"glyf");
    // The first image of an icon file follows its directory.
    let is_icon = bytes.starts_with(b"\0\0\x01\0")
        && matches!((bytes.u16_at(4), bytes.u32_at(18)), (Ok(count), Ok(first)) if first == 6 + 16 * count);
    is_truetype || is_icon || TEXTLESS.iter().any(|start| bytes.starts_with(start))
}

/// For the fuzzer, which sees a panic even though it is caught. The limits are small, so that it stays quick.
#[cfg(any(test, fuzzing))]
pub fn fuzz_document(bytes: &[u8]) {
    let most = 1 << 20;
    let limits =
        super::limits::Limits { parts: 100, unpacked_part: most, text: most as usize, ..Default::default() };
    let mut length = 0;
    let last = Context::run(bytes, limits, read, &mut |more| length += more.text.len());
    assert!(length + last.text.len() <= 2 * limits.text);
}
