//! What the extractor and its worker send each other. Everything is in frames: a 32-bit length, then the bytes.
//!
//! The extractor sends the limits once. For each file it sends the content in frames, then an empty frame. The worker
//! answers with replies, up to one that is marked as the last.

use std::io::{self, Read};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::extract::outcome::Extracted;

/// The worker's exit status when a file does not fit in its memory.
pub const OUT_OF_MEMORY: u8 = 3;

#[derive(Serialize, Deserialize)]
pub struct Reply {
    /// What was read since the previous reply.
    pub more: Extracted,
    pub is_last: bool,
}

/// Appends a frame of whatever `fill` appends, and returns its length.
pub fn add_frame(
    buffer: &mut Vec<u8>,
    fill: impl FnOnce(&mut Vec<u8>) -> io::Result<usize>,
) -> io::Result<usize> {
    let start = buffer.len();
    buffer.extend([0; 4]);
    let length = fill(buffer)?;
    let header = u32::try_from(length).map_err(io::Error::other)?.to_le_bytes();
    buffer.splice(start..start + 4, header);
    Ok(length)
}

/// Appends the bytes of the next frame, and returns their length.
pub fn read_frame(input: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<usize> {
    let mut header = [0; 4];
    input.read_exact(&mut header)?;
    let length = u32::from_le_bytes(header) as usize;
    buffer.try_reserve(length)?;
    if input.take(length as u64).read_to_end(buffer)? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(length)
}

pub fn send(output: &mut impl io::Write, value: &impl Serialize) -> io::Result<()> {
    let bytes = postcard::to_stdvec(value).map_err(io::Error::other)?;
    let mut frame = Vec::with_capacity(bytes.len() + 4);
    add_frame(&mut frame, |frame| io::Write::write(frame, &bytes))?;
    output.write_all(&frame)
}

pub fn receive<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<T> {
    let mut bytes = Vec::new();
    read_frame(input, &mut bytes)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}
