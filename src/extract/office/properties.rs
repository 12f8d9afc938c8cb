//! The title, author and other properties of an older Office file: a property set, as in [MS-OLEPS].

use crate::extract::{
    bytes::{Bytes, utf16, utf16_runs},
    context::Context,
    outcome::Outcome,
    text::encoding,
};

const CODE_PAGE_ID: usize = 1;
const STRING: usize = 0x1E;
const WIDE_STRING: usize = 0x1F;
/// The document's links are kept in one.
const BLOB: usize = 0x41;

pub fn read(context: &mut Context, stream: &[u8]) -> Outcome {
    if stream.is_empty() {
        return Ok(());
    }
    for set in 0..stream.u32_at(24)? {
        let set = stream.after(stream.u32_at(44 + 20 * set)?)?;
        let mut code_page = None;
        for index in 0..set.u32_at(4)? {
            let value = set.after(set.u32_at(12 + 8 * index)?)?;
            match (set.u32_at(8 + 8 * index)?, value.u32_at(0)?) {
                (0, _) => {}
                (CODE_PAGE_ID, _) => code_page = Some(value.u16_at(4)?),
                (_, STRING) => context.text(&encoding::decode_code_page(value.counted_at(4)?, code_page)),
                (_, WIDE_STRING) => context.text(&utf16(value.span(8, 2 * value.u32_at(4)?)?)),
                (_, BLOB) => context.text(&utf16_runs(value.counted_at(4)?)),
                _ => {}
            }
        }
    }
    Ok(())
}
