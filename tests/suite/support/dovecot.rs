//! Debian's IMAP server, on loopback, with one mailbox.

use std::{
    fs,
    net::TcpStream,
    os::unix::fs::PermissionsExt,
    path::PathBuf,
    process::{Child, Command},
};

use tempfile::TempDir;

use super::{cluster::free_port, eventually};

pub const USER: &str = "bo@example.org";
pub const SECRET: &str = "pass \"word\"";

pub struct Dovecot {
    process: Child,
    home: TempDir,
    pub plain_port: u16,
    pub tls_port: u16,
}

fn id(flag: &str) -> String {
    String::from_utf8(Command::new("id").arg(flag).output().unwrap().stdout).unwrap().trim().into()
}

impl Dovecot {
    pub fn start() -> Self {
        let (home, plain_port, tls_port) = (tempfile::tempdir().unwrap(), free_port(), free_port());
        let path = home.path().display();
        fs::set_permissions(home.path(), fs::Permissions::from_mode(0o755)).unwrap();
        let made = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
        fs::write(home.path().join("cert.pem"), made.cert.pem()).unwrap();
        fs::write(home.path().join("key.pem"), made.signing_key.serialize_pem()).unwrap();
        fs::write(home.path().join("users"), format!("{USER}:{{PLAIN}}{SECRET}\n")).unwrap();
        // It refuses to run its parts as root.
        let [user, group] =
            if id("-u") == "0" { ["nobody".into(), "nogroup".into()] } else { [id("-un"), id("-gn")] };
        let settings = format!(
            "base_dir = {path}/run\nstate_dir = {path}/state\nlog_path = {path}/log\nprotocols = imap\n\
             listen = 127.0.0.1\nssl_cert = <{path}/cert.pem\nssl_key = <{path}/key.pem\n\
             auth_mechanisms = plain xoauth2\nauth_failure_delay = 0\nfirst_valid_uid = 1\n\
             default_login_user = {user}\ndefault_internal_user = {user}\ndefault_internal_group = {group}\n\
             mail_location = maildir:{path}/mail\n\
             passdb {{\n driver = passwd-file\n args = {path}/users\n}}\n\
             userdb {{\n driver = static\n args = uid={user} gid={group} home={path}\n}}\n\
             service anvil {{\n chroot =\n unix_listener anvil-auth-penalty {{\n mode = 0\n }}\n}}\n\
             service imap-login {{\n chroot =\n inet_listener imap {{\n port = {plain_port}\n }}\n\
             inet_listener imaps {{\n port = {tls_port}\n }}\n}}\n"
        );
        fs::write(home.path().join("dovecot.conf"), settings).unwrap();
        let process = Command::new("/usr/sbin/dovecot")
            .arg("-F")
            .arg("-c")
            .arg(home.path().join("dovecot.conf"))
            .spawn()
            .unwrap();
        let server = Self { process, home, plain_port, tls_port };
        server.directory("");
        eventually(|| TcpStream::connect(("127.0.0.1", tls_port)).is_ok());
        server
    }

    pub fn certificate(&self) -> PathBuf {
        self.home.path().join("cert.pem")
    }

    /// A folder as Maildir++ names it, such as ".Sent".
    pub fn directory(&self, folder: &str) -> PathBuf {
        let directory = self.home.path().join("mail").join(folder);
        for part in ["", "cur", "new", "tmp"] {
            fs::create_dir_all(directory.join(part)).unwrap();
            // The server may own it by now.
            let _ = fs::set_permissions(directory.join(part), fs::Permissions::from_mode(0o777));
        }
        directory
    }

    pub fn deliver(&self, folder: &str, message: &str) {
        let (directory, name) = (self.directory(folder), uuid::Uuid::new_v4().simple().to_string());
        fs::write(directory.join("tmp").join(&name), message).unwrap();
        fs::rename(directory.join("tmp").join(&name), directory.join("new").join(name)).unwrap();
    }

    /// The names of a folder's message files, which end in their flags.
    pub fn messages(&self, folder: &str) -> Vec<String> {
        let files = ["cur", "new"].map(|part| super::files_in(&self.directory(folder).join(part))).concat();
        files.iter().map(|file| file.file_name().unwrap().to_str().unwrap().into()).collect()
    }

    /// Gives the inbox another UIDVALIDITY, and its messages other UIDs.
    pub fn renumber(&self) {
        let inbox = self.directory("");
        let stale = super::files_in(&inbox).into_iter().filter(|file| {
            file.parent() == Some(&inbox)
                && file.file_name().unwrap().to_str().unwrap().starts_with("dovecot")
        });
        stale.for_each(|file| fs::remove_file(file).unwrap());
        fs::write(inbox.join("dovecot-uidlist"), "3 V77 N1\n").unwrap();
        fs::set_permissions(inbox.join("dovecot-uidlist"), fs::Permissions::from_mode(0o666)).unwrap();
    }
}

impl Drop for Dovecot {
    /// It stops its own children only if it is asked to end.
    fn drop(&mut self) {
        Command::new("kill").arg(self.process.id().to_string()).status().unwrap();
        self.process.wait().unwrap();
    }
}
