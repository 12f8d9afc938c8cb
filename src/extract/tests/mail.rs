//! Internet mail.

use super::{base64, no_cut_is_silent, read, zip};
use crate::model::ReadFailure;

fn message() -> String {
    format!(
        "From: =?utf-8?Q?Zo=C3=AB?= <zoe@example.com>\nSubject: =?utf-8?Q?Elm_Str?=\n =?utf-8?Q?eet?=\n\
        Content-Type: multipart/mixed; boundary=b\n\n\
        --b\nContent-Type: text/html; charset=koi8-r\nContent-Transfer-Encoding: quoted-printable\n\n\
        <p>=CD=CF=\n=D3=D4 1 = 1\n\
        --b\nContent-Type: text/plain; name=\"site plans.zip\"\nContent-Transfer-Encoding: base64\n\n{}\n\
        --b\nContent-Type: message/rfc822\n\nFrom: ann@example.com\nSubject: earlier\n\nforwarded words\n--b--\n",
        base64(&zip(&[("a.txt", b"packed words")]))
    )
}

#[test]
fn a_message_gives_its_headers_bodies_and_attachments_with_any_line_ending() {
    let phrases =
        ["Zoë zoe@example.com", "Elm Street", "мост 1 1", "site plans", "packed words", "forwarded words"];
    for ending in ["\n", "\r\n", "\r"] {
        read(message().replace('\n', ending)).has(&phrases).is_whole();
    }
    no_cut_is_silent(message().as_bytes(), message().find("boundary").unwrap());
}

#[test]
fn a_mailbox_gives_every_message() {
    let first = "From: bob@example.com\nTo: ann@example.com\n\nHello.\nFrom here on, more.\n";
    let mailbox = format!("From bob Mon Jan 1\n{first}\nFrom zoe Mon Jan 1\n{}", message());
    read(mailbox).has(&["From here on", "packed words"]).is_whole();
}

#[test]
fn a_memo_that_looks_like_mail_loses_nothing() {
    read("From: Ann\nTo: Bob\nThe bridge is shut.\nNote: tell Cy\n")
        .has(&["bridge is shut", "tell Cy"])
        .is_whole();
}

#[test]
fn a_bounce_that_returns_only_headers_is_whole() {
    let returned = "Subject: lost words\nContent-Type: multipart/mixed; boundary=x\n";
    let part = format!("--b\nContent-Type: text/rfc822-headers\n\n{returned}\n--b--");
    read(format!("Content-Type: multipart/report; boundary=b\n\n{part}")).has(&["lost words"]).is_whole();
}

#[test]
fn signed_mail_is_read_and_encrypted_mail_is_a_gap() {
    let mail = |kind: u8, content: &[u8]| {
        let start = b"\x30\x80\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x07";
        let before_content = b"\xA0\x80\x30\x80\x02\x01\x01\x31\x00\x30\x80\xA0\x80\x04";
        let envelope =
            [start, &[kind][..], before_content, &[content.len() as u8], content, &[0; 10]].concat();
        let headers = "Content-Type: application/pkcs7-mime\nContent-Transfer-Encoding: base64";
        format!("Subject: plans\n{headers}\n\n{}\n", base64(&envelope))
    };
    read(mail(2, b"Content-Type: text/plain\n\nsigned words")).has(&["signed words"]).is_whole();
    read(mail(3, b"ciphertext")).has(&["plans"]).fails(ReadFailure::Password);
    read("Content-Type: multipart/encrypted; boundary=b\n\n--b\n\n--b--").fails(ReadFailure::Password);
}
