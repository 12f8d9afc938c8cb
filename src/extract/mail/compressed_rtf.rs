//! The compression that Outlook uses for a message's RTF body, as in [MS-OXRTFCP].

use crate::extract::{
    bytes::{Bytes, outlook_crc},
    outcome::{DAMAGED, Outcome},
};

const WINDOW: usize = 4096;
/// What the format puts in the window first.
const PRESET: &[u8] = b"{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss \\fmodern \
    \\fscript \\fdecor MS Sans SerifSymbolArialTimes New RomanCourier{\\colortbl\\red0\\green0\\blue0\r\n\\par \
    \\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx";

pub fn decompress(bytes: &[u8]) -> Outcome<Vec<u8>> {
    if bytes.span(8, 4)? == b"MELA" {
        return Ok(bytes.after(16)?.to_vec());
    }
    let mut rest = bytes.counted_at(0)?.after(12)?;
    if outlook_crc(rest) != bytes.u32_at(12)? {
        return Err(DAMAGED);
    }
    let mut output = PRESET.to_vec();
    'input: while let Some(flags) = rest.split_off_first() {
        for bit in 0..8 {
            if flags >> bit & 1 == 0 {
                output.extend(rest.split_off_first());
                continue;
            }
            let Some([high, low]) = rest.split_off(..2) else { break 'input };
            let reference = usize::from(u16::from_be_bytes([*high, *low]));
            let distance = (output.len() + WINDOW - (reference >> 4)) % WINDOW;
            if distance == 0 {
                break 'input;
            }
            for _ in 0..(reference & 0xF) + 2 {
                let earlier = output.len().checked_sub(distance).and_then(|at| output.get(at));
                output.push(earlier.copied().unwrap_or(0));
            }
        }
    }
    Ok(output.split_off(PRESET.len()))
}
