//! An HTTP server on loopback that keeps what it is sent.

use std::{
    collections::BTreeMap,
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    sync::{Arc, Mutex},
};

#[derive(Clone, Debug)]
pub struct Received {
    /// By their names in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: String,
}

pub struct Mock {
    pub url: String,
    received: Arc<Mutex<Vec<Received>>>,
}

impl Mock {
    /// `answer` gives a status and a body. It is told how many requests came before.
    pub fn start(answer: impl Fn(usize) -> (u16, String) + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock =
            Self { url: format!("http://{}/hook", listener.local_addr().unwrap()), received: Arc::default() };
        let received = Arc::clone(&mock.received);
        std::thread::spawn(move || {
            for (count, stream) in listener.incoming().flatten().enumerate() {
                let mut reader = BufReader::new(&stream);
                let lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
                let header = |line: String| {
                    line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
                };
                let headers = BTreeMap::from_iter(lines.filter_map(header));
                let length = headers.get("content-length").map_or(0, |length| length.parse().unwrap());
                let body = std::io::read_to_string(reader.take(length)).unwrap();
                received.lock().unwrap().push(Received { headers, body });
                let (status, body) = answer(count);
                let _ = write!(
                    &stream,
                    "HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
                    body.len()
                );
            }
        });
        mock
    }

    pub fn received(&self) -> Vec<Received> {
        self.received.lock().unwrap().clone()
    }
}
