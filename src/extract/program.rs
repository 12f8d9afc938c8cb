//! Runs a helper program on content that has no file name.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    os::{fd::OwnedFd, unix::net::UnixStream},
    process::{Command, Stdio},
};

use super::{
    context::Context,
    outcome::{Fault, Outcome, TOO_SLOW},
};
use crate::model::ReadFailure;

const MOST_OUTPUT: u64 = 512 << 20;
const MOST_ERRORS: u64 = 4 << 20;

pub struct Program {
    pub name: &'static str,
    /// The Debian package that has it.
    pub package: &'static str,
}

pub struct Output {
    pub succeeded: bool,
    pub bytes: Vec<u8>,
    /// In lower case.
    pub errors: String,
}

/// A program's standard input. It has no name, so nothing is left of it after a crash.
pub struct Input(File);

impl Input {
    pub fn new(bytes: &[u8]) -> Outcome<Self> {
        let written = unnamed_file().and_then(|mut file| file.write_all(bytes).map(|()| file));
        written
            .map(Self)
            .map_err(|error| Fault::new(ReadFailure::Limit, format!("could not be buffered: {error}")))
    }
}

fn unnamed_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if let Ok(file) = rustix::fs::memfd_create("content", rustix::fs::MemfdFlags::CLOEXEC) {
        return Ok(file.into());
    }
    tempfile::tempfile()
}

impl Program {
    /// The arguments must not come from the content.
    pub fn run(&self, context: &mut Context, arguments: &[&str], input: &Input) -> Outcome<Output> {
        let Self { name, package } = self;
        context.checkpoint();
        self.output(context, arguments, &input.0).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied => Fault::new(
                ReadFailure::MissingProgram,
                format!("needs the program {name}, which is not installed: install the package {package}"),
            ),
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => TOO_SLOW,
            _ => Fault::new(ReadFailure::Limit, format!("could not be read by {name}: {error}")),
        })
    }

    fn output(&self, context: &Context, arguments: &[&str], mut input: &File) -> io::Result<Output> {
        input.rewind()?;
        let mut error_file = unnamed_file()?;
        // A socket, unlike a pipe, has a time-out. It is shorter than the worker's, so only this part is lost.
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(context.limits.step_time / 2))?;
        let mut child = Command::new(self.name)
            .args(arguments)
            .env("OMP_THREAD_LIMIT", "1")
            .stdin(input.try_clone()?)
            .stdout(Stdio::from(OwnedFd::from(theirs)))
            .stderr(error_file.try_clone()?)
            .spawn()?;
        let mut bytes = Vec::new();
        let read = match (&ours).take(MOST_OUTPUT).read_to_end(&mut bytes) {
            Ok(length) if length as u64 == MOST_OUTPUT => {
                Err(io::Error::other("its output is over the size limit"))
            }
            other => other,
        };
        if read.is_err() {
            child.kill()?;
        }
        let status = child.wait()?;
        read?;
        let mut errors = Vec::new();
        error_file.rewind()?;
        error_file.take(MOST_ERRORS).read_to_end(&mut errors)?;
        let errors = String::from_utf8_lossy(&errors).to_lowercase();
        if !status.success() && ["out of memory", "bad_alloc"].iter().any(|sign| errors.contains(sign)) {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        Ok(Output { succeeded: status.success(), bytes, errors })
    }
}
