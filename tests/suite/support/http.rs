//! A `serve` process on loopback, and requests to it.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    time::Duration,
};

use serde_json::Value;
use ureq::{Agent, http::HeaderMap};

use super::{Cli, command};

/// A child process that ends with the test.
pub struct Guard(pub Child);

impl Drop for Guard {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Server {
    pub process: Guard,
    pub url: String,
    pub welcome: Value,
    cli: Cli,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.body);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("{}", self.body))
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

pub fn try_send(
    method: &str,
    url: &str,
    headers: &[(&str, &str)],
    body: &[u8],
) -> Result<Reply, ureq::Error> {
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(None)
        .timeout_global(Some(Duration::from_secs(90)));
    let request = headers
        .iter()
        .fold(ureq::http::Request::builder().method(method).uri(url), |request, (name, value)| {
            request.header(*name, *value)
        });
    let (parts, mut body) = config.build().new_agent().run(request.body(body)?)?.into_parts();
    Ok(Reply {
        status: parts.status.as_u16(),
        headers: parts.headers,
        body: String::from_utf8_lossy(&body.with_config().limit(u64::MAX).read_to_vec()?).into(),
    })
}

/// A command as the API takes it, from a line without its actor.
pub fn body(line: &str) -> Value {
    let mut command = command(&format!("nobody {line}"));
    command.as_object_mut().unwrap().remove("as");
    command
}

impl Server {
    pub fn start(cli: &Cli) -> Self {
        Self::start_with(cli, "serve")
    }

    pub fn start_with(cli: &Cli, args: &str) -> Self {
        Self::start_logging(cli, args, Stdio::null())
    }

    pub fn start_logging(cli: &Cli, args: &str, log: Stdio) -> Self {
        let mut process = Guard(
            cli.command(&format!("{args} --listen 127.0.0.1:0 --json"))
                .stdout(Stdio::piped())
                .stderr(log)
                .spawn()
                .unwrap(),
        );
        let line = BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let welcome: Value = serde_json::from_str(&line).unwrap();
        Self {
            process,
            url: welcome["url"].as_str().expect(&line).trim_end_matches('/').into(),
            welcome,
            cli: cli.clone(),
        }
    }

    /// Asks it to stop, and gives its exit status.
    pub fn terminate(mut self) -> Option<i32> {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -TERM {}", self.process.0.id())])
                .status()
                .unwrap()
                .success()
        );
        self.process.0.wait().unwrap().code()
    }

    pub fn token(&self, user: &str) -> String {
        format!("Bearer {}", self.cli.ok(&format!("token create {user}")).out.trim())
    }

    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Reply {
        try_send(method, &format!("{}{path}", self.url), headers, body.as_ref()).unwrap()
    }

    pub fn get(&self, token: &str, path: &str) -> Reply {
        self.send("GET", path, &[("authorization", token)], "")
    }

    pub fn post(&self, token: &str, path: &str, body: impl ToString) -> Reply {
        self.send("POST", path, &[("authorization", token)], body.to_string())
    }

    pub fn command(&self, token: &str, line: &str) -> Reply {
        self.post(token, "/v1/commands", body(line))
    }
}
