//! What the extractor and its worker send each other. Everything is in frames: a 32-bit length, then the bytes.
//!
//! The parent sends the limits and the service once. For text, it sends each file's content in frames, then an empty
//! frame. The worker answers with replies, up to one that is marked as the last. `mailbox` has its own requests.

use std::io::{self, Read};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::extract::outcome::Extracted;

/// The worker's exit status when a file does not fit in its memory.
pub const OUT_OF_MEMORY: u8 = 3;

const FRAME_BYTES: usize = 256 << 10;

/// What a worker does, for as long as it runs.
#[derive(Serialize, Deserialize)]
pub enum Service {
    Text,
    Mail,
}

/// Reads frames as one stream, which ends at the empty frame.
pub struct Frames<R> {
    frame: io::Take<R>,
    is_ended: bool,
}

impl<R: Read> Frames<R> {
    pub fn new(input: R) -> Self {
        Self { frame: input.take(0), is_ended: false }
    }
}

impl<R: Read> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.frame.limit() == 0 && !self.is_ended {
            let mut header = [0; 4];
            self.frame.get_mut().read_exact(&mut header)?;
            self.frame.set_limit(u32::from_le_bytes(header).into());
            self.is_ended = header == [0; 4];
        }
        match self.frame.read(buffer)? {
            0 if !self.is_ended && !buffer.is_empty() => Err(io::ErrorKind::UnexpectedEof.into()),
            length => Ok(length),
        }
    }
}

/// Appends the next frame of `content`. At its end, appends the empty frame too and returns true.
pub fn next_frame(buffer: &mut Vec<u8>, content: &mut dyn Read) -> io::Result<bool> {
    let length = add_frame(buffer, |buffer| content.take(FRAME_BYTES as u64).read_to_end(buffer))?;
    if (1..FRAME_BYTES).contains(&length) {
        buffer.extend([0; 4]);
    }
    Ok(length < FRAME_BYTES)
}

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
