//! Reading mail sources, through a real child process.

use std::{
    fs::{self, File},
    io::{self, BufReader, Read},
    ops::ControlFlow,
    os::fd::AsFd,
    path::Path,
    process::Command,
    time::Duration,
};

use tempfile::TempDir;

use super::{base64, compound, numbers, outlook::pst, wide};
use crate::{
    extract::{
        Envelope, MailItem, MailReader, fuzz_mail,
        limits::Limits,
        mailbox::{self, internet::date, item::MailFormat},
        process::protocol::{self, Service},
    },
    model::Attachment,
};

const SEPARATOR: &str = "From ann@example.com Mon Jan  1 10:00:00 2024\n";
const LETTER: &str = "From: Ann <ann@example.com>\nSubject: Bridge\nMessage-ID: <1@example.com>\n\nHello.\n";

/// The child of the other tests, which run this test program again. It does nothing in a plain run.
#[test]
fn child() {
    if std::env::var_os("IS_MAIL_CHILD").is_some() {
        // The test harness prints to standard output, but standard input is the same socket.
        let socket = File::from(io::stdin().as_fd().try_clone_to_owned().unwrap());
        let mut input = BufReader::new(&socket);
        let (limits, _): (Limits, Service) = protocol::receive(&mut input).unwrap();
        mailbox::serve(&mut input, &mut &socket, limits).unwrap();
    }
}

struct Bench {
    reader: MailReader,
    folder: TempDir,
}

impl Bench {
    fn new() -> Self {
        Self::with("", Limits::default())
    }

    /// Each child runs the shell commands `first`, in the folder, before it starts to serve.
    fn with(first: &str, limits: Limits) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let program = std::env::current_exe().unwrap();
        let child = format!("'{}' --exact extract::tests::mailbox::child > /dev/null", program.display());
        let script = format!("#!/bin/sh\ncd \"$(dirname \"$0\")\"\n{first}\nIS_MAIL_CHILD=1 exec {child}\n");
        fs::write(folder.path().join("script"), script).unwrap();
        // A file that this process had open for writing could be busy, if another test forked meanwhile.
        assert!(
            Command::new("install")
                .args(["script", "worker"])
                .current_dir(&folder)
                .status()
                .unwrap()
                .success()
        );
        Self { reader: MailReader::with_limits(&folder.path().join("worker"), limits), folder }
    }

    fn try_file(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> io::Result<Vec<Result<MailItem, String>>> {
        let path = self.folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        let mut items = Vec::new();
        let is_mail =
            self.reader.read_file(&std::fs::File::open(&path).unwrap().into(), Some(&path), &mut |item| {
                items.push(item);
                ControlFlow::Continue(())
            })?;
        assert_eq!(is_mail, !items.is_empty());
        Ok(items)
    }

    fn file(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> Vec<MailItem> {
        self.try_file(name, bytes).unwrap().into_iter().map(Result::unwrap).collect()
    }

    fn texts(&mut self, mbox: &str) -> Vec<String> {
        self.file("inbox", mbox).iter().map(|item| String::from_utf8(content(item)).unwrap()).collect()
    }

    fn message(&mut self, bytes: impl AsRef<[u8]>) -> MailItem {
        self.reader.read_message(Attachment::Bytes(bytes.as_ref().into())).unwrap()
    }

    fn problem(&mut self, bytes: impl AsRef<[u8]>) -> String {
        self.message(bytes).envelope.problem.unwrap_or_default()
    }
}

fn content(item: &MailItem) -> Vec<u8> {
    let mut bytes = Vec::new();
    match &item.content {
        Attachment::Bytes(held) => bytes.extend(held.iter()),
        Attachment::File(file) => drop(
            std::io::Seek::rewind(&mut &**file).and_then(|()| (&**file).read_to_end(&mut bytes)).unwrap(),
        ),
    }
    assert_eq!(bytes.len() as u64, item.size);
    bytes
}

fn sent(envelope: &Envelope) -> String {
    envelope.sent.map(|sent| sent.to_rfc3339()).unwrap_or_default()
}

#[test]
fn an_mbox_gives_each_message_as_it_was_before_quoting() {
    let mut bench = Bench::new();
    let body = "\nFrom here on, it is ours.\n\nFrom Ann\nTo: bob@example.com\nSubject: Quoted\n\n";
    for separator in [
        SEPARATOR,
        "From - Mon Jan 01 10:00:00 2024\n",
        "From \n",
        "From 1@xxx Mon Jan 01 10:00:00 +0000 2024\n",
    ] {
        for ending in ["\n", "\r\n"] {
            let mbox =
                format!("\u{feff}{separator}{LETTER}>From a\n>>From b\n{body}\n{separator}Subject: Two\n\n");
            let expected = [format!("{LETTER}From a\n>From b\n{body}"), "Subject: Two\n".into()];
            assert_eq!(
                bench.texts(&mbox.replace('\n', ending)),
                expected.map(|text| text.replace('\n', ending))
            );
        }
    }
}

#[test]
fn a_content_length_is_believed_only_if_it_is_right() {
    let mut bench = Bench::new();
    let body = format!("See this.\n\n{SEPARATOR}{LETTER}");
    for (length, count) in [(body.len(), 2), (body.len() - 4, 3), (usize::MAX, 3)] {
        let mbox =
            format!("{SEPARATOR}Subject: One\nContent-Length: {length}\n\n{body}\n{SEPARATOR}{LETTER}");
        assert_eq!(bench.texts(&mbox).len(), count);
    }
}

#[test]
fn nothing_in_an_mbox_is_dropped() {
    let mbox =
        format!("lost words\n\n{SEPARATOR}X-Gmail-Labels: Inbox,Work\n{LETTER}\n{SEPARATOR}{LETTER}and th");
    let items = Bench::new().file("inbox", mbox);
    let found: Vec<_> =
        items.iter().map(|item| (item.number, &*item.folder, item.envelope.problem.as_deref())).collect();
    assert_eq!(
        found,
        [
            (Some(1), "", Some("it has no mail headers")),
            (Some(2), "Inbox,Work", None),
            (Some(3), "", Some("it is cut short"))
        ]
    );
    assert_eq!(content(&items[0]), b"lost words\n");
}

#[test]
fn a_file_of_one_message_is_unchanged_and_other_files_are_not_mail() {
    let mut bench = Bench::new();
    let letter = format!("{SEPARATOR}{LETTER}>From here\n\n");
    let items = bench.file("one.eml", &letter);
    assert_eq!((content(&items[0]), items[0].number), (letter.into_bytes(), None));
    assert_eq!(bench.file("note", "Subject: Short\n\nHello.\n")[0].envelope.subject, "Short");
    for other in
        [&b""[..], b"From the minutes\nof May.\n", b"date: today\n\n", &compound(&[("WordDocument", b"x")])]
    {
        assert!(bench.file("other", other).is_empty());
    }
}

#[test]
fn a_large_message_with_a_long_line_comes_in_a_file() {
    let large = format!("{LETTER}{}\n", "x".repeat(9 << 20));
    let items = Bench::new().file("inbox", format!("{SEPARATOR}{large}\n{SEPARATOR}{LETTER}"));
    assert!(matches!(items[0].content, Attachment::File(_)));
    assert!(content(&items[0]) == large.as_bytes());
    assert_eq!(content(&items[1]), LETTER.as_bytes());
}

#[test]
fn identity_ignores_the_store_and_nothing_else() {
    let mut bench = Bench::new();
    let letter = format!("{LETTER}From here\n");
    let identity = bench.message(&letter).identity;
    assert_eq!(identity, *blake3::hash(letter.trim_end().as_bytes()).as_bytes());
    for same in [
        letter.replace('\n', "\r\n"),
        letter.replace('\n', "\r"),
        letter.replace("From here", ">From here"),
        format!("\u{feff}{SEPARATOR}Status: RO\nX-Mozilla-Keys: a\n b\n{letter}\n\n"),
        format!("{}  \n{letter}<?xml version=\"1.0\"?><plist/>\n", letter.len()),
    ] {
        let item = bench.message(&same);
        assert_eq!((item.identity, &*item.envelope.subject), (identity, "Bridge"), "{same:?}");
    }
    for other in
        [letter.replace("Hello", "Hullo"), format!("{letter}Status: RO\n"), format!("Bcc: x@y\n{letter}")]
    {
        assert_ne!(bench.message(other).identity, identity);
    }
}

#[test]
fn headers_are_decoded_from_any_charset() {
    let letter = b"Received: by b (a; b); 2 Jan 2024 10:00 +0100\nReceived: by a; 1 Jan 2024 10:00 +0100\n\
        From: =?ISO-8859-1?Q?J=F6rn?= <j@example.com>\nTo: Board: a@example.com,\n \"Lee, Bo\" <b@example.com>;\n\
        Cc: undisclosed-recipients:;\nSubject: \xED\xCF\xD3\xD4\nIn-Reply-To: Ann's note <2@x>\n\
        References: <1@x>\n\t<2@x>\nContent-Type: multipart/mixed; boundary=b\n\n\
        --b\nContent-Type: text/plain; charset=koi8-r\n\nx\n--b--\n";
    let envelope = Bench::new().message(letter).envelope;
    assert_eq!(envelope.from.to_string(), "Jörn <j@example.com>");
    assert_eq!(
        Vec::from_iter(envelope.to.iter().map(ToString::to_string)),
        ["a@example.com", "Lee, Bo <b@example.com>"]
    );
    assert_eq!((&*envelope.subject, &*envelope.in_reply_to), ("Мост", "2@x"));
    assert_eq!(envelope.references, ["1@x", "2@x"]);
    assert_eq!(envelope.received.unwrap().to_rfc3339(), "2024-01-02T10:00:00+01:00");
    assert_eq!((envelope.cc, envelope.sent, envelope.problem), (vec![], None, None));
}

#[test]
fn dates_are_read_in_old_forms_and_never_guessed() {
    for (text, expected) in [
        ("Fri, 1 Jan 2024 10:00:00 +0530 (IST)", "2024-01-01T10:00:00+05:30"),
        ("1 Feb 99 10:00 EST", "1999-02-01T10:00:00-05:00"),
        ("01-Feb-49 10 : 00 : 60 GMT+1", "2049-02-01T10:00:59+01:00"),
        ("1 Feb 102 10:00:00 -0030", "2002-02-01T10:00:00-00:30"),
        ("Mon Feb  1 10:00:00 CET 2010", "2010-02-01T10:00:00+01:00"),
        ("Monday, September 6, 2010 1:05 PM -0400", "2010-09-06T13:05:00-04:00"),
        ("2010-02-01T10:00:00.5Z", "2010-02-01T10:00:00+00:00"),
        ("1 Feb 2010 10:00:00", "2010-02-01T10:00:00+00:00"),
        ("30 Feb 2010 10:00:00 +0000", ""),
        ("1 Feb 2010 25:00:00 +0000", ""),
        ("1 Feb 2010 10:00:00 +9900", ""),
        ("01/02/2010 10:00:00 +0000", ""),
        ("yesterday", ""),
    ] {
        assert_eq!(date::parse(text).map(|date| date.to_rfc3339()).unwrap_or_default(), expected, "{text}");
    }
}

fn with_attachments() -> String {
    format!(
        "From: ann@example.com\nContent-Type: multipart/mixed; boundary=b\n\n\
        --b\nContent-Type: text/html\n\n<style>p {{}}</style><p>One\n<b>line</b></p><p>Two &amp; more</p>\n\
        --b\nContent-Disposition: attachment; filename*=utf-8''pl%C3%A4n.bin\n\
        Content-Transfer-Encoding: base64\n\n{}\n--b\nContent-Type: message/rfc822\n\n{LETTER}\n--b--\n",
        base64(b"\0\x01\x02")
    )
}

#[test]
fn a_message_is_shown_with_its_attachments() {
    let Bench { mut reader, folder: _folder } = Bench::new();
    let letter = with_attachments();
    let shown = reader.show(&mut letter.as_bytes(), 1).unwrap().unwrap();
    assert_eq!((&*shown.body, shown.is_cut), ("One line\nTwo & more", false));
    assert_eq!(shown.envelope.attachments, ["plän.bin", ""]);
    assert_eq!(shown.sizes, [3, LETTER.len() as u64]);
    let mut attachment = |index| reader.attachment(&mut letter.as_bytes(), 1, index).unwrap();
    assert_eq!(attachment(0), Some(("plän.bin".into(), vec![0, 1, 2])));
    assert_eq!(attachment(1), Some((String::new(), LETTER.into())));
    assert_eq!(attachment(2), None);
    let long = format!("{LETTER}{}", "é".repeat(600_000));
    assert!(reader.show(&mut long.as_bytes(), 1).unwrap().unwrap().is_cut);
    for other in ["plain words".into(), format!("{SEPARATOR}{LETTER}\n").repeat(2)] {
        assert!(reader.show(&mut other.as_bytes(), 1).unwrap().is_none());
    }
}

#[test]
fn damage_is_a_problem() {
    let mut bench = Bench::new();
    let letter = with_attachments();
    assert_eq!(bench.problem(&letter.as_bytes()[..letter.len() - 10]), "it is cut short");
    assert_eq!(bench.problem("\0\x01\x02"), "it has no mail headers");
    assert_eq!(bench.problem("To: a@b\nstray\nSubject: x\n\n"), "a line among its headers is not a header");
    let nested: String =
        (0..5000).map(|n| format!("Content-Type: multipart/mixed; boundary={n}\n\n--{n}\n")).collect();
    assert_eq!(bench.problem(nested), "it is nested more than 32 deep");
    assert_eq!(
        bench.problem(format!("Subject: x\n{}", "To: a@b\n".repeat(150_000))),
        "its headers are longer than 1 MiB"
    );
    assert!(bench.problem(&msg("Bridge", 0)[..2048]).starts_with("it is damaged"));
}

#[test]
fn a_child_that_crashes_or_stalls_loses_no_message() {
    let limits = Limits { step_time: Duration::from_secs(2), ..Limits::default() };
    for (fault, cause) in [("exit 9", "made the mail reader stop"), ("sleep 600", "time limit")] {
        let mut bench = Bench::with(&format!("mkdir ran && {fault}"), limits);
        let items = bench.file("inbox", format!("{SEPARATOR}{LETTER}\n").repeat(2));
        assert!(items[0].envelope.problem.as_ref().unwrap().contains(cause));
        assert_eq!((content(&items[0]), &*items[0].envelope.subject), (LETTER.into(), "Bridge"));
        assert_eq!((items[1].identity, &items[1].envelope.problem), (items[0].identity, &None));
    }
}

/// A message from an Exchange user, with a message attached that has a list and a named property.
fn msg(subject: &str, flags: usize) -> Vec<u8> {
    let entry = |tag, value| [numbers(4, &[tag, 6]), numbers(8, &[value])].concat();
    let fixed = [vec![0; 32], entry(0x0039_0040, 133_485_768_000_000_000), entry(0x0E07_0003, flags)];
    let inner = "__attach_version1.0_#00000000/__substg1.0_3701000D";
    compound(&[
        ("__properties_version1.0", &fixed.concat()),
        ("__nameid_version1.0/__substg1.0_00030102", &numbers(2, &[0x1234, 0, 2, 7])),
        ("__substg1.0_001A001F", &wide("IPM.Note")),
        ("__substg1.0_0037001F", &wide(subject)),
        ("__substg1.0_0C1A001F", &wide("Ann")),
        ("__substg1.0_0C1F001F", &wide("/O=CITY/CN=ANN")),
        ("__substg1.0_007D001F", &wide("From: A.\r\n <ann@example.com>\r\nMessage-ID: <1@x>\r\n")),
        ("__substg1.0_10130102", b"<p>Hello</p>"),
        (
            "__recip_version1.0_#00000000/__properties_version1.0",
            &[vec![0; 8], entry(0x0C15_0003, 2)].concat(),
        ),
        ("__recip_version1.0_#00000000/__substg1.0_39FE001E", b"bob@example.com"),
        ("__attach_version1.0_#00000000/__substg1.0_3001001F", &wide("Inner")),
        (&format!("{inner}/__properties_version1.0"), &[0; 24]),
        (&format!("{inner}/__substg1.0_0037001F"), &wide("Inner")),
        (&format!("{inner}/__substg1.0_8007101F-00000000"), &wide("red\0")),
        (&format!("{inner}/__substg1.0_8007101F-00000001"), &wide("green\0")),
    ])
}

#[test]
fn a_msg_gives_smtp_addresses_and_an_identity_without_its_flags() {
    let mut bench = Bench::new();
    let item = bench.file("letter", msg("Bridge", 0)).remove(0);
    let envelope = &item.envelope;
    assert_eq!((item.format, &envelope.problem), (MailFormat::Outlook, &None));
    assert_eq!(envelope.from.to_string(), "Ann <ann@example.com>");
    assert_eq!((&*envelope.cc[0].address, &*envelope.message_id), ("bob@example.com", "1@x"));
    assert_eq!(sent(envelope), "2024-01-01T10:00:00+00:00");
    assert_eq!(bench.message(msg("Bridge", 1)).identity, item.identity);
    assert_ne!(bench.message(msg("Tunnel", 0)).identity, item.identity);
    assert_eq!(bench.reader.show(&mut &content(&item)[..], 1).unwrap().unwrap().body, "Hello");
}

#[test]
fn an_attached_message_is_written_with_its_lists_and_its_own_map_of_names() {
    let (name, bytes) = Bench::new().reader.attachment(&mut &msg("Bridge", 0)[..], 1, 0).unwrap().unwrap();
    assert_eq!(name, "Inner.msg");
    let mut file = cfb::CompoundFile::open_strict(io::Cursor::new(bytes)).unwrap();
    let mut stream = |path| io::read_to_string(file.open_stream(path).unwrap()).unwrap().into_bytes();
    assert_eq!(stream("__substg1.0_8000101F"), numbers(4, &[8, 12]));
    assert_eq!(stream("__substg1.0_8000101F-00000001"), wide("green\0"));
    assert_eq!(stream("__nameid_version1.0/__substg1.0_00030102"), numbers(2, &[0x1234, 0, 2, 0]));
}

#[test]
fn a_pst_item_becomes_the_same_msg_every_time_and_damage_shows() {
    let mut bench = Bench::new();
    for width in [4, 8] {
        let mut file = pst(width);
        let mut last = |file: &[u8]| {
            let mut items = bench.try_file("data", file).unwrap();
            assert_eq!(items.len(), 1);
            items.remove(0)
        };
        let item = last(&file).unwrap();
        assert_eq!(
            (&*item.envelope.subject, item.number, &item.envelope.problem),
            ("Elm Street", Some(1), &None)
        );
        assert_eq!(item.folder, "Inbox/Projects");
        assert_eq!(content(&last(&file).unwrap()), content(&item));
        let at = memchr::memmem::find(&file, b"attached").unwrap();
        file[at] ^= 1;
        assert_eq!(last(&file).unwrap().envelope.problem.unwrap(), "it is damaged or incomplete");
        file[2050] ^= 1;
        assert_eq!(
            last(&file).err().unwrap(),
            "Item 1, in the folder \"Inbox/Projects\", could not be read: it is damaged or incomplete."
        );
        assert!(
            bench.try_file("data", &file[..1200]).err().unwrap().to_string().contains("index is damaged")
        );
        file[10] = 36;
        assert!(bench.try_file("data", &file).err().unwrap().to_string().contains(".ost"));
        assert_eq!(bench.message(content(&item)).identity, item.identity);
        assert_eq!(
            bench.reader.attachment(&mut &content(&item)[..], 1, 0).unwrap().unwrap().1,
            b"attached words"
        );
    }
}

#[test]
fn cut_and_altered_sources_do_not_panic() {
    let mbox = format!("{SEPARATOR}Date: 1 Feb 99 10:00 +0100\n{}\n", with_attachments()).repeat(2);
    for mut bytes in [mbox.into_bytes(), msg("Bridge", 0), pst(8)] {
        for at in (0..bytes.len()).step_by(bytes.len() / 40) {
            fuzz_mail(&bytes[..at]);
            bytes[at] ^= 0x80;
            fuzz_mail(&bytes);
            bytes[at] ^= 0x80;
        }
    }
}

#[test]
#[ignore = "needs the sample mail in ../shared"]
fn shared_mail_agrees_with_its_labels() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/content");
    let mut bench = Bench::new();
    for row in csv::Reader::from_path(folder.join("mail.csv")).unwrap().into_records() {
        let row = row.unwrap();
        let envelope = bench.file(&row[0], fs::read(folder.join(&row[0])).unwrap()).remove(0).envelope;
        assert!(row[1].is_empty() || row[1].eq_ignore_ascii_case(&envelope.from.address), "{row:?}");
        let found = [envelope.subject.clone(), sent(&envelope), envelope.attachments.len().to_string()];
        assert_eq!(found, [&row[2], &row[3], &row[4]]);
    }
    for (name, count) in [("tika-complex.mbox", 3), ("tika-testPST.pst", 7)] {
        let items = bench.file(name, fs::read(folder.join(name)).unwrap());
        assert_eq!(items.iter().filter(|item| item.envelope.problem.is_none()).count(), count);
    }
}
