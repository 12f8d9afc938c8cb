//! Whether a connection is encrypted, and with which certificates, as libpq's `sslmode` has it.

use std::{
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use rustls::{
    ClientConfig,
    crypto::{CryptoProvider, aws_lc_rs},
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    sign::{CertifiedKey, SingleCertAndKey},
};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{
    parameters::{Parameters, in_home, unusable},
    trust::{Check, Verifier},
};
use crate::error::{Error, Result};

pub struct Tls {
    /// The ways to try, in order.
    pub modes: &'static [SslMode],
    /// An error matters only once TLS is used, which on a Unix socket it never is.
    pub connector: Result<MakeRustlsConnect>,
}

impl Tls {
    /// Takes the parameters that the driver does not know.
    pub fn take_from(given: &mut Parameters) -> Result<Self> {
        let mut file = |key: &str, usual: &str| {
            given.remove(key).map(PathBuf::from).or_else(|| in_home(usual).filter(|file| file.exists()))
        };
        let roots = file("sslrootcert", ".postgresql/root.crt");
        let revoked = file("sslcrl", ".postgresql/root.crl");
        let client_files =
            (file("sslcert", ".postgresql/postgresql.crt"), file("sslkey", ".postgresql/postgresql.key"));
        let uses_system = roots.as_deref() == Some(Path::new("system"));
        let mode =
            given.remove("sslmode").unwrap_or(if uses_system { "verify-full" } else { "prefer" }.into());
        // Any public authority will vouch for somebody, so without the name the check would be empty.
        if uses_system && mode != "verify-full" {
            return Err(unusable("sslrootcert=system needs sslmode=verify-full"));
        }
        let with_roots = if roots.is_some() { Check::Authority } else { Check::Nothing };
        let (modes, check): (&[_], _) = match mode.as_str() {
            "disable" => (&[SslMode::Disable], Check::Nothing),
            "allow" => (&[SslMode::Disable, SslMode::Require], with_roots),
            "prefer" => (&[SslMode::Prefer, SslMode::Disable], with_roots),
            "require" => (&[SslMode::Require], with_roots),
            "verify-ca" => (&[SslMode::Require], Check::Authority),
            "verify-full" => (&[SslMode::Require], Check::AuthorityAndName),
            _ => {
                return Err(unusable("sslmode is disable, allow, prefer, require, verify-ca or verify-full"));
            }
        };
        let connector = match revoked.filter(|_| check != Check::Nothing) {
            Some(list) => Err(Error::unreadable(&list, "lists of revoked certificates are not supported")),
            None => connector(check, roots.as_deref().filter(|_| !uses_system), client_files),
        };
        Ok(Self { modes, connector })
    }
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let found = found.map_err(|cause| Error::unreadable(file, cause))?;
    if found.is_empty() { Err(Error::unreadable(file, "it holds no PEM certificate")) } else { Ok(found) }
}

fn connector(
    check: Check,
    root_file: Option<&Path>,
    client_files: (Option<PathBuf>, Option<PathBuf>),
) -> Result<MakeRustlsConnect> {
    let roots = match (check, root_file) {
        (Check::Nothing, _) => Vec::new(),
        (_, Some(file)) => certificates(file)?,
        (Check::Authority, None) => {
            bad_input!("sslmode=verify-ca needs sslrootcert=FILE, or ~/.postgresql/root.crt");
        }
        (Check::AuthorityAndName, None) => rustls_native_certs::load_native_certs().certs,
    };
    let provider = Arc::new(aws_lc_rs::default_provider());
    let verifier = Arc::new(Verifier::new(check, roots, provider.signature_verification_algorithms));
    let versions =
        ClientConfig::builder_with_provider(Arc::clone(&provider)).with_safe_default_protocol_versions();
    let builder = versions.map_err(|cause| Error::storage("set up TLS", std::io::Error::other(cause)))?;
    let builder = builder.dangerous().with_custom_certificate_verifier(verifier);
    Ok(MakeRustlsConnect::new(match client_files {
        (Some(chain), Some(key)) => {
            builder.with_client_cert_resolver(Arc::new(identity(&chain, &key, &provider)?))
        }
        (Some(chain), None) => return Err(Error::unreadable(&chain, "its key is missing; give sslkey=FILE")),
        (None, _) => builder.with_no_client_auth(),
    }))
}

fn identity(chain: &Path, key: &Path, provider: &CryptoProvider) -> Result<SingleCertAndKey> {
    if key.metadata().is_ok_and(|found| found.permissions().mode() & 0o037 != 0) {
        return Err(Error::unreadable(key, "other users may read it; run chmod 600 on it"));
    }
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|cause| Error::unreadable(key, cause))?;
    let secret =
        provider.key_provider.load_private_key(secret).map_err(|cause| Error::unreadable(key, cause))?;
    Ok(CertifiedKey::new(certificates(chain)?, secret).into())
}
