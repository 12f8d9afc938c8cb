//! Time stamps that `openssl ts` issues, and checks.

use std::{fs, path::Path, process::Command};

use der::{Any, Decode, Encode, Tag, TagNumber, Tagged};

use super::{DESTROY, log_key, mock};
use crate::support::{Fixture, Ran};

fn shell(folder: &Path, script: &str) -> Ran {
    Ran::of(Command::new("bash").args(["-ec", script]).current_dir(folder), b"")
}

/// Gives its URL, and the file of its root. `edit` may change each query first.
fn authority(f: &Fixture, name: &str, key: &str, edit: fn(&mut Vec<u8>)) -> (String, String) {
    let folder = f.scratch.path().join(name);
    fs::create_dir(&folder).unwrap();
    let script = format!(
        "openssl req -x509 -newkey {key} -nodes -keyout root.key -out root.pem -subj /CN={name}-root -days 2
        openssl req -x509 -newkey {key} -nodes -keyout tsa.key -out tsa.pem -subj /CN={name} -days 2 \
            -CA root.pem -CAkey root.key -addext extendedKeyUsage=critical,timeStamping \
            -addext basicConstraints=critical,CA:false
        printf '%s\\n' '[tsa]' default_tsa=own '[own]' serial=serial signer_cert=tsa.pem signer_key=tsa.key \
            signer_digest=sha256 default_policy=1.2.3.4 digests=sha256 ess_cert_id_alg=sha256 > tsa.cnf
        echo 01 > serial"
    );
    shell(&folder, &script).exits(0);
    let root = folder.join("root.pem").display().to_string();
    let url = mock(move |query| {
        let mut query = query.to_vec();
        edit(&mut query);
        fs::write(folder.join("query"), query).unwrap();
        shell(&folder, "openssl ts -reply -config tsa.cnf -queryfile query -out reply").exits(0);
        ("200 OK".into(), fs::read(folder.join("reply")).unwrap())
    });
    (url, root)
}

const ECDSA: &str = "ec -pkeyopt ec_paramgen_curve:P-256";

#[test]
#[ignore = "needs openssl"]
fn rsa_and_ecdsa_stamps_are_checked_against_roots_and_by_openssl() {
    for key in ["rsa:2048", ECDSA, "ec -pkeyopt ec_paramgen_curve:P-384"] {
        let f = Fixture::new();
        let (cli, (url, root), (_, other)) =
            (f.cli(), authority(&f, "tsa", key, |_| {}), authority(&f, "x", key, |_| {}));
        let stamp = f.file("stamp", "");
        cli.run(&format!("checkpoint --tsa {url} --tsa-root {other}")).exits(1).says("not accepted");
        let checkpoint = f.file(
            "checkpoint",
            cli.ok(&format!(
                "checkpoint --tsa {url} --tsa-root {root} \
            --stamp-out {stamp}"
            ))
            .out,
        );
        let theirs = format!(
            "head -3 checkpoint > body; openssl ts -verify -data body -in stamp -token_in \
            -CAfile {root}"
        );
        shell(f.scratch.path(), &theirs).exits(0).says("Verification: OK");
        let ours = format!("verify --checkpoint {checkpoint} --stamp {stamp} --tsa-root");
        cli.ok(&format!("{ours} {root}"));
        cli.run(&format!("{ours} {other}")).exits(1);
        let mut bytes = fs::read(&stamp).unwrap();
        *bytes.last_mut().unwrap() ^= 1;
        fs::write(&stamp, bytes).unwrap();
        cli.run(&format!("{ours} {root}")).exits(1);

        let settings =
            f.file("settings.toml", format!("[[authorities]]\nurl = \"{url}\"\nroots = \"tsa/root.pem\""));
        cli.ok("cutoff /HR/2015 --as root");
        cli.ok(&format!("{DESTROY} --settings {settings}"));
        let check =
            format!("verify-proof {} --key {}", f.file("page", cli.ok("certificate 17").out), log_key(&cli));
        let proved = cli.json(&format!("{check} --tsa-root {root}"));
        assert_eq!([&proved["after"]["by"], &proved["before"]["by"]], ["CN=tsa"; 2]);
        cli.run(&format!("{check} --tsa-root {other}")).exits(1);
    }
}

#[test]
#[ignore = "needs openssl"]
fn a_stamp_of_other_data_or_for_another_query_is_refused() {
    let f = Fixture::new();
    let other_data: fn(&mut Vec<u8>) = |query| query[30] ^= 1;
    let other_nonce: fn(&mut Vec<u8>) =
        |query| query.iter_mut().rev().skip(5).take(1).for_each(|byte| *byte ^= 1);
    for (name, edit) in [("data", other_data), ("nonce", other_nonce)] {
        let (url, root) = authority(&f, name, ECDSA, edit);
        assert_ne!(f.cli().run(&format!("checkpoint --tsa {url} --tsa-root {root}")).status, 0, "{name}");
    }
    assert!(!f.path().join("attestations").exists());
}

#[test]
#[ignore = "needs openssl"]
fn a_lists_certificate_is_dated_too() {
    let f = Fixture::safeguarded();
    let (cli, (url, root)) = (f.cli(), authority(&f, "tsa", ECDSA, |_| {}));
    cli.ok("propose-disposal old /HR/2015 --as root --at 2019-06-02T00:00:00Z");
    cli.ok("approve-disposal old --as head --at 2019-06-03T00:00:00Z");
    let settings = f.file("settings.toml", format!("[[authorities]]\nurl = \"{url}\"\nroots = \"{root}\""));
    cli.ok(&format!("carry-out old --yes --as root --at 2019-06-20T00:00:00Z --settings {settings}"));
    let page = f.file("page", cli.ok("certificate --list old").says("By outside clocks").out);
    cli.ok(&format!("verify-proof {page} --key {} --tsa-root {root}", log_key(&cli)))
        .says(
            "no earlier \
        than",
        )
        .says("annex");
}

/// Changes the items of the DER value that `path` leads to.
fn edit_items(value: &Any, path: &[usize], edit: &dyn Fn(&mut Vec<Any>)) -> Any {
    let mut items: Vec<Any> = Any::new(Tag::Sequence, value.value()).unwrap().decode_as().unwrap();
    match path {
        [] => edit(&mut items),
        [step, rest @ ..] => items[*step] = edit_items(&items[*step], rest, edit),
    }
    Any::new(value.tag(), items.iter().flat_map(|item| item.to_der().unwrap()).collect::<Vec<_>>()).unwrap()
}

#[test]
#[ignore = "needs openssl"]
fn what_else_a_token_carries_does_not_matter() {
    const DIGESTS: &[usize] = &[1, 0, 1];
    const CERTIFICATES: &[usize] = &[1, 0, 3];
    const SIGNERS: &[usize] = &[1, 0, 4];
    const SIGNED_ATTRIBUTES: &[usize] = &[1, 0, 4, 0, 3];
    let f = Fixture::new();
    let cli = f.cli();
    let (url, root) = authority(&f, "tsa", ECDSA, |_| {});
    let stamp = f.file("stamp", "");
    let checkpoint = cli.ok(&format!("checkpoint --tsa {url} --tsa-root {root} --stamp-out {stamp}")).out;
    let checkpoint = f.file("checkpoint", checkpoint);
    let token = Any::from_der(&fs::read(&stamp).unwrap()).unwrap();
    let verify = |path, edit: &dyn Fn(&mut Vec<Any>)| {
        fs::write(&stamp, edit_items(&token, path, edit).to_der().unwrap()).unwrap();
        cli.run(&format!("verify --checkpoint {checkpoint} --stamp {stamp} --tsa-root {root}"))
    };
    let repeat = |items: &mut Vec<Any>| items.push(items[0].clone());
    verify(CERTIFICATES, &repeat).exits(0);
    verify(DIGESTS, &repeat).exits(0);
    // Microsoft's attribute certificate has the tag 1; one of version 2 has the tag 2.
    for number in 0..=3 {
        let tag = Tag::ContextSpecific { constructed: true, number: TagNumber::new(number) };
        verify(CERTIFICATES, &|items| items.insert(0, Any::new(tag, items[0].value()).unwrap())).exits(0);
    }
    verify(CERTIFICATES, &|items| items.push(Any::new(Tag::Sequence, [5, 0]).unwrap())).exits(0);
    verify(CERTIFICATES, &Vec::clear).exits(1).says("lacks its signer's certificate");
    verify(SIGNERS, &repeat).exits(1).says("not exactly one signature");
    verify(SIGNED_ATTRIBUTES, &repeat).exits(1).says("signature is false");
    verify(SIGNED_ATTRIBUTES, &|items| items.reverse()).exits(0);
    let sign_unsorted = |signer: &mut Vec<Any>| {
        signer[3] = edit_items(&signer[3], &[], &|items| items.reverse());
        f.file("attributes", Any::new(Tag::Set, signer[3].value()).unwrap().to_der().unwrap());
        shell(f.scratch.path(), "openssl dgst -sha256 -sign tsa/tsa.key -out signature attributes").exits(0);
        signer[5] =
            Any::new(Tag::OctetString, fs::read(f.scratch.path().join("signature")).unwrap()).unwrap();
    };
    verify(&[1, 0, 4, 0], &sign_unsorted).exits(0);
}
