//! A file that Windows' Object Packager wrapped, to embed it in an Office or RTF document.

use super::encoding;
use crate::extract::{
    bytes::Bytes,
    context::{Context, named},
    outcome::{DAMAGED, Outcome},
};

const EMBEDDED: usize = 3;

/// The layout is a marker, a label, the original path, the kind, a temporary path, then the file.
pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut fields = bytes.after(2)?.splitn(3, |byte| *byte == 0);
    let mut field = || fields.next().ok_or(DAMAGED);
    let label = encoding::decode(field()?, None).text;
    context.text(&label);
    context.text(&encoding::decode(field()?, None).text);
    let rest = field()?;
    // Otherwise it is a link, and the path is all that it holds.
    if rest.u16_at(2)? == EMBEDDED {
        let file = rest.counted_at(8 + rest.counted_at(4)?.len())?;
        context.file(named("embedded file", &label), file);
    }
    Ok(())
}
