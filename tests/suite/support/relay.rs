//! An HTTP relay on loopback that breaks some of the requests that pass through it.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

#[derive(Clone, Copy)]
pub enum Fault {
    /// It reads the request, and never answers.
    Stall,
    /// The request takes effect, and half of the answer arrives.
    CutAnswer,
    /// It changes a byte of the request's body.
    Corrupt,
    /// It answers by itself, with this status and body.
    Answer(u16, &'static str),
}

type Rule = Box<dyn FnMut(&str) -> Option<Fault> + Send>;

pub struct Relay {
    pub port: u16,
    rule: Arc<Mutex<Rule>>,
}

impl Relay {
    pub fn to(port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            port: listener.local_addr().unwrap().port(),
            rule: Arc::new(Mutex::new(Box::new(|_| None))),
        };
        let rule = Arc::clone(&relay.rule);
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let rule = Arc::clone(&rule);
                std::thread::spawn(move || pass_on(&client, port, &rule));
            }
        });
        relay
    }

    /// `rule` is given the first line of each request.
    pub fn break_where(&self, rule: impl FnMut(&str) -> Option<Fault> + Send + 'static) {
        *self.rule.lock().unwrap() = Box::new(rule);
    }

    /// Breaks the next `times` requests that have the method, and `text` in their address.
    pub fn break_next(&self, mut times: usize, method: &'static str, text: &'static str, fault: Fault) {
        self.break_where(move |line| {
            times = times.checked_sub(1).filter(|_| line.starts_with(method) && line.contains(text))?;
            Some(fault)
        });
    }
}

fn pass_on(mut client: &TcpStream, port: u16, rule: &Mutex<Rule>) -> std::io::Result<()> {
    let mut reader = BufReader::new(client);
    let head =
        Vec::from_iter(reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()));
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut body)?;
    let fault = head.first().and_then(|line| rule.lock().unwrap()(line));
    match fault {
        Some(Fault::Stall) => return reader.read(&mut [0]).map(drop),
        Some(Fault::Answer(status, body)) => {
            return write!(
                client,
                "HTTP/1.1 {status} X\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{body}",
                body.len()
            );
        }
        Some(Fault::Corrupt) => body[0] ^= 1,
        Some(Fault::CutAnswer) | None => {}
    }
    let (mut server, mut answer) = (TcpStream::connect(("127.0.0.1", port))?, Vec::new());
    server.write_all(&[head.join("\r\n").as_bytes(), b"\r\nconnection: close\r\n\r\n", &body].concat())?;
    server.read_to_end(&mut answer)?;
    client.write_all(&answer[..answer.len() / if matches!(fault, Some(Fault::CutAnswer)) { 2 } else { 1 }])
}
