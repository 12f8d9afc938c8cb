//! A mail server on loopback that keeps what it is sent.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

use mail_parser::MessageParser;

#[derive(Clone, Debug)]
pub struct Mail {
    pub to: Vec<String>,
    pub id: String,
    pub subject: String,
    pub text: String,
    pub raw: String,
}

impl Mail {
    /// The path and query of its first link.
    pub fn link(&self) -> String {
        let link = self.text.split_whitespace().find(|word| word.starts_with("http")).expect(&self.text);
        format!("/{}", link.splitn(4, '/').last().unwrap())
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mood {
    #[default]
    Willing,
    Down,
    /// It accepts a connection, and says nothing.
    Stalled,
    /// It takes a message, and hangs up before it says so.
    HangsUp,
}

#[derive(Default)]
struct Shared {
    mail: Vec<Mail>,
    commands: Vec<String>,
    mood: Mood,
}

/// It refuses any address that begins with "gone".
pub struct Smtp {
    pub url: String,
    shared: Arc<Mutex<Shared>>,
}

fn converse(mut stream: &TcpStream, shared: &Mutex<Shared>) -> std::io::Result<()> {
    let mood = shared.lock().unwrap().mood;
    match mood {
        Mood::Down => return Ok(()),
        Mood::Stalled => return std::io::copy(&mut stream, &mut std::io::sink()).map(drop),
        Mood::Willing | Mood::HangsUp => stream.write_all(b"220 ready\r\n")?,
    }
    let (mut lines, mut to) = (BufReader::new(stream).lines().map_while(Result::ok), Vec::new());
    while let Some(line) = lines.next() {
        shared.lock().unwrap().commands.push(line.clone());
        let answer = match line.split(['<', '>', ' ']).collect::<Vec<_>>()[..] {
            ["EHLO", ..] => "250-hello\r\n250 AUTH PLAIN XOAUTH2",
            ["AUTH", ..] => "235 welcome",
            ["RCPT", _, address, ..] if address.starts_with("gone") => "550 no such user",
            ["RCPT", _, address, ..] => {
                to.push(address.to_owned());
                "250 ok"
            }
            ["DATA"] => {
                stream.write_all(b"354 go on\r\n")?;
                let data = lines.by_ref().take_while(|line| line != ".");
                let raw = String::from_iter(
                    data.map(|line| format!("{}\n", line.strip_prefix('.').unwrap_or(&line))),
                );
                let message = MessageParser::new().parse(&raw).unwrap();
                let [id, subject] =
                    [message.message_id(), message.subject()].map(|field| field.unwrap().to_owned());
                let text = message.body_text(0).unwrap().replace('\r', "");
                shared.lock().unwrap().mail.push(Mail {
                    to: std::mem::take(&mut to),
                    id,
                    subject,
                    text,
                    raw,
                });
                if mood == Mood::HangsUp {
                    return Ok(());
                }
                "250 taken"
            }
            _ => "250 ok",
        };
        stream.write_all(format!("{answer}\r\n").as_bytes())?;
    }
    Ok(())
}

impl Smtp {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let smtp = Self { url: format!("smtp://{}", listener.local_addr().unwrap()), shared: Arc::default() };
        let shared = Arc::clone(&smtp.shared);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let shared = Arc::clone(&shared);
                std::thread::spawn(move || converse(&stream, &shared));
            }
        });
        smtp
    }

    pub fn set(&self, mood: Mood) {
        self.shared.lock().unwrap().mood = mood;
    }

    /// What has come since the last call.
    pub fn take(&self) -> Vec<Mail> {
        std::mem::take(&mut self.shared.lock().unwrap().mail)
    }

    pub fn count(&self) -> usize {
        self.shared.lock().unwrap().mail.len()
    }

    pub fn commands(&self) -> Vec<String> {
        self.shared.lock().unwrap().commands.clone()
    }
}
