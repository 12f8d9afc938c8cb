//! The child process, which runs the parsers.

use std::{
    fs::File,
    io::{self, BufRead, BufReader},
    os::fd::AsFd,
    panic,
    process::{self, ExitCode},
    thread,
    time::Duration,
};

use rustix::process::{Resource, Rlimit, Signal, getpid, getppid, getrlimit, kill_process_group, setrlimit};

use super::process::protocol::{self, OUT_OF_MEMORY, Reply, Service};
use crate::extract::{context::Context, detect, limits::Limits, mailbox};

/// The `main` of an [`Extractor`](crate::extract::Extractor)'s child. Returns when its standard input closes.
pub fn run_worker() -> ExitCode {
    // A parser's panic is reported as a gap, and its message might quote the content.
    panic::set_hook(Box::new(|_| {}));
    match serve().map_err(|error| error.kind()) {
        Ok(()) | Err(io::ErrorKind::UnexpectedEof) => ExitCode::SUCCESS,
        Err(io::ErrorKind::OutOfMemory) => OUT_OF_MEMORY.into(),
        Err(_) => ExitCode::FAILURE,
    }
}

fn serve() -> io::Result<()> {
    exit_with_parent()?;
    let mut input = BufReader::with_capacity(64 << 10, io::stdin().lock());
    // `Stdout` would split each reply at its last line break.
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (limits, service): (Limits, Service) = protocol::receive(&mut input)?;
    // A core dump would be a copy of the content.
    restrict(Resource::Core, 0)?;
    restrict(Resource::Data, limits.memory)?;
    if let Service::Mail = service {
        return mailbox::serve(&mut input, &mut output, limits);
    }
    while !input.fill_buf()?.is_empty() {
        let mut content = Vec::new();
        while protocol::read_frame(&mut input, &mut content)? > 0 {}
        // If a reply cannot be sent, neither can the last one, which ends the loop.
        let mut progress = |more| drop(protocol::send(&mut output, &Reply { more, is_last: false }));
        let more = Context::run(&content, limits, detect::read, &mut progress);
        protocol::send(&mut output, &Reply { more, is_last: true })?;
    }
    Ok(())
}

fn restrict(resource: Resource, most: u64) -> io::Result<()> {
    let most = Some(getrlimit(resource).current.map_or(most, |current| current.min(most)));
    Ok(setrlimit(resource, Rlimit { current: most, maximum: most })?)
}

/// A busy worker does not see its input close, so a thread watches for the death of the parent.
fn exit_with_parent() -> io::Result<()> {
    let parent = getppid();
    let watch = move || {
        while getppid() == parent {
            thread::sleep(Duration::from_millis(250));
        }
        // The group has the worker and its helper programs.
        let _ = kill_process_group(getpid(), Signal::KILL);
        process::exit(1)
    };
    thread::Builder::new().spawn(watch).map(drop)
}
