//! The parent's side of a request to the child.

use std::{
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use serde::de::DeserializeOwned;

use super::service::Request;
use crate::extract::{
    limits::Limits,
    process::{
        child::{Failure, Worker},
        protocol::{self, Service},
    },
};

/// The child's answer, or a clause that says why it gave none.
pub type Answer<T> = Result<T, &'static str>;

pub struct Client {
    pub limits: Limits,
    program: PathBuf,
    worker: Option<Worker>,
    buffer: Vec<u8>,
}

/// Which end of an exchange failed.
enum Stop {
    Parent(io::Error),
    Worker(io::Error),
}

impl Client {
    pub fn new(program: &Path, limits: Limits) -> Self {
        Self { limits, program: program.to_owned(), worker: None, buffer: Vec::new() }
    }

    /// Frees whatever the child holds. The next request starts another.
    pub fn stop(&mut self) {
        self.worker = None;
    }

    /// Sends `content` after the request, and writes the bytes that follow the answer to `output`.
    pub fn ask<T: DeserializeOwned>(
        &mut self,
        request: &Request,
        content: &mut dyn Read,
        output: &mut dyn Write,
    ) -> io::Result<Answer<T>> {
        let mut worker = match self.worker.take().filter(Worker::is_running) {
            Some(worker) => worker,
            None => Worker::start(&self.program, &self.limits, Service::Mail)?,
        };
        match self.send(&mut worker, request, content).and_then(|()| self.receive(&mut worker, output)) {
            Ok(answer) => {
                self.worker = Some(worker);
                Ok(Ok(answer))
            }
            Err(Stop::Parent(error)) => Err(error),
            Err(Stop::Worker(error)) => Ok(Err(match worker.diagnose(&error)? {
                Failure::Stalled => "it took longer to read than the time limit allows",
                Failure::OutOfMemory => "it needs more memory to read than the limit allows",
                Failure::Crashed => "it made the mail reader stop, and may be damaged",
            })),
        }
    }

    /// A small message takes one write.
    fn send(&mut self, worker: &mut Worker, request: &Request, content: &mut dyn Read) -> Result<(), Stop> {
        self.buffer.clear();
        protocol::send(&mut self.buffer, request).map_err(Stop::Parent)?;
        loop {
            let is_last = protocol::next_frame(&mut self.buffer, content).map_err(Stop::Parent)?;
            worker.socket.get_mut().write_all(&self.buffer).map_err(Stop::Worker)?;
            self.buffer.clear();
            if is_last {
                return Ok(());
            }
        }
    }

    fn receive<T: DeserializeOwned>(
        &mut self,
        worker: &mut Worker,
        output: &mut dyn Write,
    ) -> Result<T, Stop> {
        let answer = protocol::receive(&mut worker.socket).map_err(Stop::Worker)?;
        while protocol::read_frame(&mut worker.socket, &mut self.buffer).map_err(Stop::Worker)? > 0 {
            output.write_all(&self.buffer).map_err(Stop::Parent)?;
            self.buffer.clear();
        }
        Ok(answer)
    }
}
