//! The caller's side: starts the worker, feeds it, and stops it when it overruns.

use std::{
    io::{self, BufReader, Read, Write},
    os::{
        fd::OwnedFd,
        unix::{
            net::UnixStream,
            process::{CommandExt, ExitStatusExt},
        },
    },
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    time::Instant,
};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::protocol::{self, OUT_OF_MEMORY, Reply};
use crate::{
    extract::{
        limits::Limits,
        outcome::{Extracted, Fault, TOO_SLOW},
    },
    model::ReadFailure,
};

/// The argument that makes the program run [`run_worker`](crate::extract::run_worker).
pub const WORKER_ARGUMENT: &str = "extract-worker";

const FRAME_BYTES: usize = 256 << 10;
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
    /// The child will be `program` with the argument [`WORKER_ARGUMENT`].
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
            None => Worker::start(&self.program, &self.limits)?,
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
            Err(Stop::Worker(error)) => match (error.kind(), worker.stop()) {
                (io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut, _) => TOO_SLOW,
                // A service manager stops every process of the service, which says nothing about the file.
                (_, Some(status)) if status.signal() == Some(Signal::TERM.as_raw()) => {
                    return Err(io::Error::other("the text reader was told to stop"));
                }
                (_, Some(status)) if ran_out_of_memory(status) => EXHAUSTED,
                _ => CRASHED,
            },
        };
        extracted.gaps.push(fault.about("The file"));
        Ok(extracted)
    }

    /// A small file takes one write.
    fn send(&mut self, worker: &mut Worker, content: &mut dyn Read) -> Result<(), Stop> {
        let mut total = 0;
        loop {
            self.buffer.clear();
            let fill = |buffer: &mut Vec<u8>| content.take(FRAME_BYTES as u64).read_to_end(buffer);
            let length = protocol::add_frame(&mut self.buffer, fill).map_err(Stop::Content)?;
            total += length as u64;
            if total > self.limits.size {
                return Err(Stop::Limit(TOO_LARGE));
            }
            if (1..FRAME_BYTES).contains(&length) {
                self.buffer.extend([0; 4]);
            }
            worker.socket.get_mut().write_all(&self.buffer).map_err(Stop::Worker)?;
            if length < FRAME_BYTES {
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

/// Rust aborts when an allocation fails or the stack overflows, and the kernel kills when the machine runs short.
fn ran_out_of_memory(status: ExitStatus) -> bool {
    [Signal::ABORT, Signal::KILL].iter().any(|signal| status.signal() == Some(signal.as_raw()))
        || status.code() == Some(OUT_OF_MEMORY.into())
}

struct Worker {
    /// `None` once it is reaped, when its process id may belong to another process.
    child: Option<Child>,
    /// The child's standard input and output. A socket, unlike a pipe, has time-outs.
    socket: BufReader<UnixStream>,
}

impl Worker {
    fn start(program: &Path, limits: &Limits) -> io::Result<Self> {
        let (mut ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(limits.step_time))?;
        ours.set_write_timeout(Some(limits.step_time))?;
        protocol::send(&mut ours, limits)?;
        let child = Command::new(program)
            .arg(WORKER_ARGUMENT)
            .stdin(OwnedFd::from(theirs.try_clone()?))
            .stdout(OwnedFd::from(theirs))
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        Ok(Self { child: Some(child), socket: BufReader::with_capacity(64 << 10, ours) })
    }

    /// Does not reap the child, so that its process group can still be killed.
    fn is_running(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = self.child.as_ref().map(|child| waitid(WaitId::Pid(Pid::from_child(child)), options));
        matches!(status, Some(Ok(None)))
    }

    /// Kills the worker and its helper programs.
    fn stop(&mut self) -> Option<ExitStatus> {
        let mut child = self.child.take()?;
        let _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
        child.wait().ok()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop();
    }
}
