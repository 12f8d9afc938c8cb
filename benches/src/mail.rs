//! Importing a large mbox, beside Python's `mailbox` and `email` only parsing it.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
    process::Command,
};

use anyhow::{Result, ensure};

use crate::harness::{Cli, row, seconds, time, times};

const PEER: &str = "import email.header, mailbox, sys
for message in mailbox.mbox(sys.argv[1]):
    email.header.decode_header(message['subject']), message['from'], message['date']
    [part.get_payload(decode=True) for part in message.walk()]";

/// Each message has 3 kB of text, and one in `attach_every` has an attachment of 200 kB.
fn write_mbox(path: &Path, attach_every: usize) -> Result<usize> {
    let mut file = BufWriter::new(File::create(path)?);
    let text = "The council approved the budget for the bridge on Elm Street, as proposed.\n".repeat(40);
    let attachment = format!("{}\n", "QUJD".repeat(19)).repeat(2_600);
    let (mut bytes, mut count) = (0, 0);
    while bytes < 1_000_000_000 {
        count += 1;
        let attached = match count % attach_every {
            0 => format!(
                "--b\nContent-Disposition: attachment; filename=a.bin\nContent-Transfer-Encoding: \
                base64\n\n{attachment}"
            ),
            _ => String::new(),
        };
        let message = format!(
            "From a@example.org Tue Mar 10 09:00:00 2020\nFrom: Ann <a{}@example.org>\nTo: bo@example.org\n\
             Subject: Item {count}\nDate: {} Mar {} 09:00:00 +0000\nMessage-ID: <{count}@example.org>\n\
             Content-Type: multipart/mixed; boundary=b\n\n--b\n\n{text}{attached}--b--\n\n",
            count % 500,
            1 + count % 28,
            2015 + count % 10
        );
        bytes += message.len();
        file.write_all(message.as_bytes())?;
    }
    file.into_inner()?.sync_all()?;
    Ok(count)
}

pub fn run(scratch: &Path) -> Result<()> {
    row("**Mail**", "", "", "");
    for attach_every in [5, 200] {
        let (mbox, ledger) = (scratch.join("all.mbox"), scratch.join(format!("ledger{attach_every}")));
        let count = write_mbox(&mbox, attach_every)?;
        let cli = Cli(ledger.as_os_str());
        cli.run(&["init", "--admin", "root"])?;
        cli.run(&["create-series", "/S", "--as", "root"])?;
        let (own, megabytes) =
            cli.cost(&["import-mail", &mbox.to_string_lossy(), "--into", "/S", "--as", "root"])?;
        let (peer, status) =
            seconds(|| Ok(Command::new("python3").args(["-c", PEER]).arg(&mbox).status()?))?;
        ensure!(status.success(), "python3 ended with {status}");
        row(
            format!("`import-mail`, 1 GB in {count} messages"),
            format!(
                "{}, {megabytes} \
            MB",
                time(own)
            ),
            time(peer),
            times(peer / own),
        );
    }
    Ok(())
}
