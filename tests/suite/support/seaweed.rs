//! A SeaweedFS server of a test's own, on loopback. The crate's blob tests and the benchmarks use this file too.

use std::{
    fs,
    net::TcpListener,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

pub const ACCESS_KEY: &str = "recordkeep";
pub const SECRET_KEY: &str = "s3cret-of-the-bucket";

pub struct Seaweed {
    process: Child,
    scratch: tempfile::TempDir,
    pub port: u16,
}

impl Seaweed {
    pub fn start() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let identity = format!(
            r#"{{"identities": [{{"name": "test", "actions": ["Admin"],
                "credentials": [{{"accessKey": "{ACCESS_KEY}", "secretKey": "{SECRET_KEY}"}}]}}]}}"#
        );
        fs::write(scratch.path().join("s3.json"), identity).unwrap();
        fs::write(scratch.path().join("secret"), format!("{SECRET_KEY}\n")).unwrap();
        let ports = [(); 8].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let ports = ports.map(|listener| listener.local_addr().unwrap().port());
        let flags = ["s3", "master", "volume", "filer"]
            .map(|part| [format!("-{part}.port"), format!("-{part}.port.grpc")]);
        // Unless it is told, it listens on other addresses and reports to its makers.
        let process = Command::new("weed")
            .args([
                "server",
                "-ip=127.0.0.1",
                "-ip.bind=127.0.0.1",
                "-master.telemetry=false",
                "-master.peers=none",
            ])
            .args(["-s3", "-s3.ip.bind=127.0.0.1", "-s3.port.iceberg=0", "-s3.config=s3.json", "-dir=."])
            .args(["-volume.max=100", "-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"])
            .args(flags.as_flattened().iter().zip(ports).map(|(flag, port)| format!("{flag}={port}")))
            .current_dir(scratch.path())
            .stdout(Stdio::null())
            .stderr(fs::File::create(scratch.path().join("log")).unwrap())
            .spawn()
            .expect("weed is on the path");
        let (seaweed, start) = (Self { process, scratch, port: ports[0] }, Instant::now());
        while seaweed
            .try_call("PUT", "ready", &[], "")
            .and_then(|_| seaweed.try_call("PUT", "ready/x", &[], "x"))
            .is_none()
        {
            let log = || fs::read_to_string(seaweed.scratch.path().join("log")).unwrap();
            assert!(start.elapsed() < Duration::from_secs(90), "{}", log());
            let _ = seaweed.try_call("DELETE", "ready", &[], "");
            std::thread::sleep(Duration::from_millis(200));
        }
        seaweed
    }

    /// Through curl, so that what the tests see does not depend on the client under test.
    fn try_call(&self, method: &str, path: &str, headers: &[&str], body: &str) -> Option<String> {
        let output = Command::new("curl")
            .args(["--silent", "--fail", "--noproxy", "*", "--max-time", "30", "--request", method])
            .args(["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", &format!("{ACCESS_KEY}:{SECRET_KEY}")])
            .args(
                ["x-amz-content-sha256: UNSIGNED-PAYLOAD"]
                    .iter()
                    .chain(headers)
                    .flat_map(|line| ["--header", line]),
            )
            .args(["--data-binary", body].iter().filter(|_| !body.is_empty()))
            .arg(format!("http://127.0.0.1:{}/{path}", self.port))
            .output()
            .expect("curl is on the path");
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into())
    }

    /// The parameters in `path` must be in alphabetical order.
    #[track_caller]
    pub fn call(&self, method: &str, path: &str, headers: &[&str], body: &str) -> String {
        self.try_call(method, path, headers, body).unwrap_or_else(|| panic!("{method} {path} failed"))
    }

    /// With `can_lock`, it keeps versions and has Object Lock.
    pub fn make_bucket(&self, name: &str, can_lock: bool) {
        self.call("PUT", name, &[&format!("x-amz-bucket-object-lock-enabled: {can_lock}")], "");
    }

    /// The name of every version and delete marker, but for the ledgers' marks of ownership.
    pub fn versions(&self, bucket: &str) -> Vec<String> {
        let mut names = names_in(&self.call("GET", &format!("{bucket}?versions="), &[], ""));
        names.retain(|name| !name.ends_with("/owner") && !name.ends_with('/'));
        names
    }

    /// Those, and the multipart uploads that are unfinished.
    pub fn count(&self, bucket: &str) -> usize {
        self.versions(bucket).len()
            + names_in(&self.call("GET", &format!("{bucket}?uploads="), &[], "")).len()
    }

    /// The table for a bucket, which is reached through `port`.
    pub fn settings(&self, bucket: &str, port: u16) -> String {
        format!(
            "[buckets.{bucket}]\nurl = 'http://127.0.0.1:{port}/{bucket}'\nprefix = 'records/live/'\npiece_mib = 5\n\
             access_key_id = '{ACCESS_KEY}'\nsecret_access_key_file = '{}'\n",
            self.scratch.path().join("secret").display()
        )
    }
}

fn names_in(listing: &str) -> Vec<String> {
    listing.split("<Key>").skip(1).map(|rest| rest.split('<').next().unwrap().into()).collect()
}

impl Drop for Seaweed {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
