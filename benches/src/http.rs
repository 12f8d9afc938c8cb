//! A `serve` process on loopback, and the lightest client that can keep it busy.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Stdio},
    thread,
};

use anyhow::{Context, Result, ensure};

use crate::harness::{Cli, seconds};

pub struct Server {
    process: Child,
    address: String,
    token: String,
}

impl Server {
    pub fn start(cli: &Cli, user: &str) -> Result<Self> {
        Self::start_with(cli, user, &[])
    }

    pub fn start_with(cli: &Cli, user: &str, options: &[&str]) -> Result<Self> {
        let token = String::from_utf8(cli.command(&["token", "create", user])?.output()?.stdout)?;
        let mut command = cli.command(&["serve", "--listen", "127.0.0.1:0", "--json"])?;
        let process = command.args(options).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let mut server = Self { process, address: String::new(), token: token.trim().into() };
        let mut line = String::new();
        BufReader::new(server.process.stdout.take().context("no output")?).read_line(&mut line)?;
        let welcome: serde_json::Value = serde_json::from_str(&line)?;
        let url = welcome["url"].as_str().with_context(|| line.clone())?;
        server.address = url.trim_start_matches("http://").trim_end_matches('/').into();
        Ok(server)
    }

    /// The seconds for `clients` connections to send `each` requests apiece, one at a time. `request`
    /// is given a running number, and gives the method with the target, and the body.
    pub fn load(
        &self,
        clients: usize,
        each: usize,
        request: impl Fn(usize) -> (String, String) + Sync,
    ) -> Result<f64> {
        at_once(
            clients,
            || Ok(BufReader::new(TcpStream::connect(&self.address)?)),
            |client, stream| {
                (client * each..(client + 1) * each)
                    .try_for_each(|number| self.send(stream, request(number)).map(drop))
            },
        )
    }

    /// `line` is the method with the target.
    pub fn json(&self, line: &str) -> Result<serde_json::Value> {
        self.answer(line, String::new())
    }

    pub fn answer(&self, line: &str, body: String) -> Result<serde_json::Value> {
        let stream = &mut BufReader::new(TcpStream::connect(&self.address)?);
        Ok(serde_json::from_slice(&self.send(stream, (line.into(), body))?)?)
    }

    /// Waits until it has loaded the log and caught up with its index, which shows in its use of the processor.
    pub fn wait_until_idle(&self) -> Result<()> {
        let ticks = || {
            let status = std::fs::read_to_string(format!("/proc/{}/stat", self.process.id()))?;
            anyhow::Ok(status.split(' ').skip(13).take(2).map(str::parse::<u64>).sum::<Result<u64, _>>()?)
        };
        for _ in 0..300 {
            let before = ticks()?;
            thread::sleep(std::time::Duration::from_secs(2));
            if ticks()? < before + 10 {
                return Ok(());
            }
        }
        anyhow::bail!("the server is still busy after ten minutes")
    }

    fn send(&self, stream: &mut BufReader<TcpStream>, (line, body): (String, String)) -> Result<Vec<u8>> {
        let (token, length) = (&self.token, body.len());
        let request = format!(
            "{line} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n\
             Content-Length: {length}\r\n\r\n{body}"
        );
        stream.get_mut().write_all(request.as_bytes())?;
        let mut head = String::new();
        while stream.read_line(&mut head)? > 2 {}
        let length =
            head.lines().find_map(|line| line.strip_prefix("content-length: ")).context("no length")?;
        let mut answer = vec![0; length.parse()?];
        stream.read_exact(&mut answer)?;
        ensure!(head.starts_with("HTTP/1.1 200"), "{line}: {}", String::from_utf8_lossy(&answer));
        Ok(answer)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The seconds for each client to do its work on a thread of its own. Connecting is not counted.
pub fn at_once<C: Send>(
    clients: usize,
    connect: impl Fn() -> Result<C>,
    work: impl Fn(usize, &mut C) -> Result<()> + Sync,
) -> Result<f64> {
    let (mut connections, work) = ((0..clients).map(|_| connect()).collect::<Result<Vec<_>>>()?, &work);
    let all = || {
        thread::scope(|scope| {
            let start = |(client, connection)| scope.spawn(move || work(client, connection));
            let threads: Vec<_> = connections.iter_mut().enumerate().map(start).collect();
            threads.into_iter().try_for_each(|thread| thread.join().expect("a client"))
        })
    };
    Ok(seconds(all)?.0)
}
