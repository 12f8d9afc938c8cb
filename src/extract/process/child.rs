//! Starts and stops the child process.

use std::{
    io::{self, BufReader},
    os::{
        fd::OwnedFd,
        unix::{
            net::UnixStream,
            process::{CommandExt, ExitStatusExt},
        },
    },
    path::Path,
    process::{Child, Command, ExitStatus, Stdio},
};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::protocol::{self, OUT_OF_MEMORY, Service};
use crate::extract::limits::Limits;

/// The argument that makes the program run [`run_worker`](crate::extract::run_worker).
pub const WORKER_ARGUMENT: &str = "extract-worker";

/// Why a worker did not answer.
pub enum Failure {
    Stalled,
    OutOfMemory,
    Crashed,
}

/// Rust aborts when an allocation fails or the stack overflows, and the kernel kills when the machine runs short.
fn ran_out_of_memory(status: ExitStatus) -> bool {
    [Signal::ABORT, Signal::KILL].iter().any(|signal| status.signal() == Some(signal.as_raw()))
        || status.code() == Some(OUT_OF_MEMORY.into())
}

pub struct Worker {
    /// `None` once it is reaped, when its process id may belong to another process.
    child: Option<Child>,
    /// The child's standard input and output. A socket, unlike a pipe, has time-outs.
    pub socket: BufReader<UnixStream>,
}

impl Worker {
    pub fn start(program: &Path, limits: &Limits, service: Service) -> io::Result<Self> {
        let (mut ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(limits.step_time))?;
        ours.set_write_timeout(Some(limits.step_time))?;
        protocol::send(&mut ours, &(limits, service))?;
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
    pub fn is_running(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = self.child.as_ref().map(|child| waitid(WaitId::Pid(Pid::from_child(child)), options));
        matches!(status, Some(Ok(None)))
    }

    /// Stops a worker whose socket failed with `error`, and tells why that happened.
    pub fn diagnose(mut self, error: &io::Error) -> io::Result<Failure> {
        Ok(match (error.kind(), self.stop()) {
            (io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut, _) => Failure::Stalled,
            // A service manager stops every process of the service, which says nothing about the file.
            (_, Some(status)) if status.signal() == Some(Signal::TERM.as_raw()) => {
                return Err(io::Error::other("the text reader was told to stop"));
            }
            (_, Some(status)) if ran_out_of_memory(status) => Failure::OutOfMemory,
            _ => Failure::Crashed,
        })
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
