use std::{fs, os::unix::fs::PermissionsExt, process::Command};

use recordkeep::{Checkpoint, ConsistencyProof, InclusionProof, Seq, verify_proof};
use serde_json::json;

use crate::support::{Fixture, Ran, project, request};

/// Checkpoints on both sides of the edges of the tree's blocks.
fn grown() -> (Fixture, Vec<Checkpoint>) {
    let (f, mut checkpoints) = (Fixture::new(), Vec::new());
    for size in [15, 16, 511, 512, 513, 1024, 1600] {
        let missing = f.ledger.now().unwrap().seq().get()..size;
        f.ledger.apply(missing.map(|n| request(&format!("root add_user name=u{n}")))).unwrap();
        checkpoints.push(f.ledger.checkpoint().unwrap());
    }
    (f, checkpoints)
}

fn all_proofs(f: &Fixture, checkpoints: &[Checkpoint]) -> Vec<(String, Option<Checkpoint>)> {
    let mut proofs = Vec::new();
    for (place, newer) in checkpoints.iter().enumerate() {
        let seqs = [1, 2, newer.size() / 2, newer.size() - 1, newer.size()];
        proofs
            .extend(seqs.map(|seq| (f.ledger.prove(Seq::new(seq), Some(newer)).unwrap().to_string(), None)));
        proofs.extend(checkpoints[..=place].iter().map(|older| {
            (f.ledger.prove_consistency(older, Some(newer)).unwrap().to_string(), Some(older.clone()))
        }));
    }
    proofs
}

#[test]
fn proofs_hold_with_no_ledger_and_fail_with_another_key() {
    let (f, checkpoints) = grown();
    let (key, other) = (f.ledger.verifier_key().unwrap(), Fixture::new().ledger.verifier_key().unwrap());
    for (proof, older) in all_proofs(&f, &checkpoints) {
        assert!(verify_proof(&proof.replace('\n', "\r\n"), &key, older.as_ref()).unwrap().ok, "{proof}");
        assert!(!verify_proof(&proof, &other, older.as_ref()).unwrap().ok);
    }
    assert_eq!(f.ledger.prove(Seq::new(16), Some(&checkpoints[0])).unwrap_err().code(), "invalid");
    assert_eq!(f.ledger.prove(Seq::new(1601), None).unwrap_err().code(), "not_found");
}

#[test]
fn no_changed_character_leaves_a_proof_standing() {
    let f = Fixture::new();
    let (older, key) = (f.ledger.checkpoint().unwrap(), f.ledger.verifier_key().unwrap());
    f.ok("root add_user name=x\nroot add_user name=y");
    let (inclusion, consistency) =
        (f.ledger.prove(Seq::new(7), None).unwrap(), f.ledger.prove_consistency(&older, None).unwrap());
    assert_eq!(inclusion.to_string().parse::<InclusionProof>().unwrap(), inclusion);
    assert_eq!(consistency.to_string().parse::<ConsistencyProof>().unwrap(), consistency);
    for text in [inclusion.to_string(), consistency.to_string()] {
        for ending in ["\r\n", "\r", "  \n"] {
            assert!(verify_proof(&text.replace('\n', ending), &key, Some(&older)).unwrap().ok);
        }
        assert!(verify_proof(&json!({ "proof": text }).to_string(), &key, Some(&older)).unwrap().ok);
        for (place, old) in text.char_indices() {
            let changed = format!(
                "{}{}{}",
                &text[..place],
                if old == '1' { '2' } else { '1' },
                &text[place + old.len_utf8()..]
            );
            assert!(!verify_proof(&changed, &key, Some(&older)).is_ok_and(|proved| proved.ok), "{changed}");
        }
    }
}

#[test]
fn the_private_key_is_the_owners_alone_and_may_live_elsewhere() {
    let f = Fixture::new();
    let key = f.scratch.path().join("vault/ledger.key");
    let signed = f.cli().ok(&format!("checkpoint --signing-key {}", key.display())).out;
    assert_eq!(
        (
            key.metadata().unwrap().permissions().mode() & 0o777,
            crate::support::occurrences(&f.path(), "PRIVATE")
        ),
        (0o600, 0)
    );
    let with_witness = f.file("checkpoint", format!("{signed}\u{2014} witness.example AAAAAAAAAAAA\n"));
    f.cli()
        .ok(&format!("verify --checkpoint {with_witness} --key {}", f.cli().ok("key").out))
        .says("the 15 events of the checkpoint");
    f.cli().run(&format!("verify --key {}", key.display())).exits(2).says("this is the private key");
    Fixture::new()
        .cli()
        .run(&format!("checkpoint --signing-key {}", key.display()))
        .exits(2)
        .says("not this ledger's");
    fs::set_permissions(&key, fs::Permissions::from_mode(0o640)).unwrap();
    f.cli().run(&format!("checkpoint --signing-key {}", key.display())).exits(2).says("chmod 600");
}

#[test]
fn a_certificate_says_what_went_and_what_stayed_and_cannot_be_edited() {
    let f = Fixture::new();
    f.ok(r#"root set_fields /HR fields={"authority":"DAA-1","title":"Personnel"}
        root create_document /HR/2015/<i>old filed=2014-02-02
        root replace_content /HR/2015/b text=newer"#);
    let seq = f
        .on("2019-01-02")
        .ok("root cutoff /HR/2015\nroot freeze /HR/2015/a hold=acme reason=r\nmanager destroy /HR/2015")
        .seq;
    f.ok("root rename /HR name=Later");
    let (page, document) = (
        f.cli().ok(&format!("certificate {seq}")).says("&lt;i&gt;old").says("signature").out,
        f.cli().json(&format!("certificate {seq}")),
    );
    let facts = &document["statement"];
    assert_eq!(
        [&facts["series"], &facts["authority"], &facts["actor"], &facts["day"], &facts["schedule"]["name"]],
        ["/HR", "DAA-1", "manager", "2019-01-02", "three"]
    );
    assert_eq!(
        (&facts["inclusive_dates"], &facts["kept"][0]["holds"]),
        (&json!(["2014-02-02", "2015-03-10"]), &json!(["acme"]))
    );
    let hashes =
        [&facts["records"][0]["content"][0]["blake3"], &facts["records"][0]["other_parts"][0]["blake3"]];
    assert_eq!(
        hashes,
        [&b"newer"[..], b"same bytes"]
            .map(|bytes| blake3::hash(bytes).to_string())
            .each_ref()
            .map(String::as_str)
    );

    let check = format!("verify-proof - --key {}", f.cli().ok("key").out);
    for text in [page, format!("{document:#}")] {
        f.cli().feed(&check, &text).exits(0).says("The certificate is unchanged since it was signed");
        f.cli().feed(&check, text.replacen("DAA-1", "DAA-2", 1)).exits(1).says("altered");
    }
    let renamed = document.to_string().replacen("\"statement\"", "\"Statement\"", 1);
    for text in [renamed, document.to_string().replacen('{', r#"{"approved_by":"counsel","#, 1)] {
        f.cli().feed(&check, text).exits(1).says("altered");
    }
    f.cli().run("certificate 3").exits(1).says("not a destruction");
}

#[test]
#[ignore = "needs Go, with Debian's golang-golang-x-mod-dev"]
fn gos_sumdb_packages_accept_our_checkpoints_and_proofs() {
    let (f, checkpoints) = grown();
    let mut cases: Vec<_> = all_proofs(&f, &checkpoints)
        .into_iter()
        .map(|(proof, older)| json!({"proof": proof, "older": older}))
        .collect();
    for case in cases.iter_mut().filter(|case| case["older"].is_null()) {
        let proof: InclusionProof = case["proof"].as_str().unwrap().parse().unwrap();
        case["leaf"] = json!(blake3::hash(proof.event().unwrap().as_bytes()).to_string());
    }
    let mut go = Command::new("go");
    go.arg("run")
        .arg(project("tests/data/check_proofs.go"))
        .arg(f.ledger.verifier_key().unwrap().to_string())
        .env("GO111MODULE", "off")
        .env("GOPATH", "/usr/share/gocode");
    Ran::of(&mut go, json!(cases).to_string().as_bytes()).exits(0).says(&format!("accepted {}", cases.len()));
    cases[0]["leaf"] = json!("00".repeat(32));
    Ran::of(&mut go, json!(cases).to_string().as_bytes()).exits(1);
}
