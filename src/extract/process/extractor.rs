//! The caller's side: starts the worker, feeds it, and stops it when it overruns.

use std::{
    io::{self, Read, Write},
    path::{Path, PathBuf},
    time::Instant,
};

use super::{
    child::{Failure, Worker},
    protocol::{self, Reply, Service},
};
use crate::{
    extract::{
        limits::Limits,
        outcome::{Extracted, Fault, TOO_SLOW},
    },
    model::ReadFailure,
};

const LARGE_FILE: u64 = 64 << 20;

const TOO_LARGE: Fault = Fault::fixed(ReadFailure::Limit, "is larger than the size limit for reading text");
const EXHAUSTED: Fault = Fault::fixed(ReadFailure::Limit, "needs more memory to read than the limit allows");
const CRASHED: Fault = Fault::fixed(ReadFailure::Damaged, "made the text reader stop, and may be damaged");

/// Extracts text from one file at a time, in a child process that it starts on first use and kills when dropped.
pub struct Extractor {
    program: PathBuf,
    limits: Limits,
    worker: Option<Worker>,
    buffer: Vec<u8>,
}

/// Why an exchange with the worker ended early.
enum Stop {
    Content(io::Error),
    Worker(io::Error),
    Limit(Fault),
}

impl Extractor {
    /// The child will be `program` with the argument [`WORKER_ARGUMENT`](super::WORKER_ARGUMENT).
    pub fn new(program: &Path) -> Self {
        Self::with_limits(program, Limits::default())
    }

    pub(in crate::extract) fn with_limits(program: &Path, limits: Limits) -> Self {
        Self { program: program.to_owned(), limits, worker: None, buffer: Vec::new() }
    }

    /// Reads a file of `size` bytes. A crash or a limit in a parser gives a gap, with the text read until then.
    ///
    /// Fails only with the error of `content`, or if the child cannot be started or is told to stop.
    pub fn read(&mut self, content: &mut dyn Read, size: u64) -> io::Result<Extracted> {
        let mut extracted = Extracted::default();
        if size > self.limits.size {
            extracted.gaps.push(TOO_LARGE.about("The file"));
            return Ok(extracted);
        }
        // A worker that died while idle says nothing about this file.
        let mut worker = match self.worker.take().filter(Worker::is_running) {
            Some(worker) => worker,
            None => Worker::start(&self.program, &self.limits, Service::Text)?,
        };
        let sent = self.send(&mut worker, content);
        let fault = match sent.and_then(|()| self.receive(&mut worker, &mut extracted)) {
            Ok(()) => {
                // Memory that the allocator keeps after a large file would count against the next one.
                self.worker = (size < LARGE_FILE).then_some(worker);
                return Ok(extracted);
            }
            Err(Stop::Content(error)) => return Err(error),
            Err(Stop::Limit(fault)) => fault,
            Err(Stop::Worker(error)) => match worker.diagnose(&error)? {
                Failure::Stalled => TOO_SLOW,
                Failure::OutOfMemory => EXHAUSTED,
                Failure::Crashed => CRASHED,
            },
        };
        extracted.gaps.push(fault.about("The file"));
        Ok(extracted)
    }

    /// A small file takes one write.
    fn send(&mut self, worker: &mut Worker, content: &mut dyn Read) -> Result<(), Stop> {
        let mut content = content.take(self.limits.size.saturating_add(1));
        loop {
            self.buffer.clear();
            let is_last = protocol::next_frame(&mut self.buffer, &mut content).map_err(Stop::Content)?;
            if content.limit() == 0 {
                return Err(Stop::Limit(TOO_LARGE));
            }
            worker.socket.get_mut().write_all(&self.buffer).map_err(Stop::Worker)?;
            if is_last {
                return Ok(());
            }
        }
    }

    fn receive(&self, worker: &mut Worker, extracted: &mut Extracted) -> Result<(), Stop> {
        let start = Instant::now();
        loop {
            let reply: Reply = protocol::receive(&mut worker.socket).map_err(Stop::Worker)?;
            extracted.text.push_str(&reply.more.text);
            extracted.gaps.extend(reply.more.gaps);
            if reply.is_last {
                return Ok(());
            }
            if start.elapsed() > self.limits.total_time {
                return Err(Stop::Limit(TOO_SLOW));
            }
        }
    }
}
