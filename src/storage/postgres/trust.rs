//! Checks a server's certificate. PostgreSQL's manual makes kinds that the web no longer uses: of version 1,
//! self-signed as their own root, and named only by their common name.

use rustls::{
    CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature_with_raw_key},
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
};
use x509_cert::{
    Certificate, Version,
    der::{Decode, Encode, oid::db::rfc4519::COMMON_NAME},
    ext::pkix::SubjectAltName,
};

type Verdict<T> = Result<T, rustls::Error>;

const VERSION_1: &str = "the server's certificate is of X.509 version 1, whose chain cannot be checked here; \
    issue it again with an extension, such as `openssl x509 -req … -extfile <(echo subjectAltName=DNS:HOST)`";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Check {
    Nothing,
    Authority,
    AuthorityAndName,
}

#[derive(Debug)]
pub struct Verifier {
    check: Check,
    trusted: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(
        check: Check,
        trusted: Vec<CertificateDer<'static>>,
        algorithms: WebPkiSupportedAlgorithms,
    ) -> Self {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        Self { check, trusted, roots, algorithms }
    }
}

fn parse(certificate: &CertificateDer) -> Verdict<x509_cert::TbsCertificate> {
    Ok(Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)?.tbs_certificate)
}

/// The common name counts only where there are no alternative names.
fn check_name(certificate: &CertificateDer, host: &ServerName) -> Verdict<()> {
    let facts = parse(certificate)?;
    if !matches!(facts.get::<SubjectAltName>(), Ok(None)) {
        return verify_server_name(&ParsedCertificate::try_from(certificate)?, host);
    }
    let mut attributes = facts.subject.0.iter().flat_map(|part| part.0.iter());
    let name = attributes.find(|attribute| attribute.oid == COMMON_NAME).map(|name| name.value.value());
    let name = str::from_utf8(name.unwrap_or_default()).map_err(|_| CertificateError::NotValidForName)?;
    let host = host.to_str();
    let matches = match name.strip_prefix("*.") {
        Some(domain) => host.split_once('.').is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(domain)),
        None => name.eq_ignore_ascii_case(&host),
    };
    if matches { Ok(()) } else { Err(CertificateError::NotValidForName.into()) }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        if self.check == Check::Nothing {
            return Ok(ServerCertVerified::assertion());
        }
        let facts = parse(certificate)?;
        if facts.subject == facts.issuer && self.trusted.contains(certificate) {
            let [from, to] =
                [facts.validity.not_before, facts.validity.not_after].map(|time| time.to_unix_duration());
            if !(from.as_secs()..=to.as_secs()).contains(&now.as_secs()) {
                return Err(CertificateError::Expired.into());
            }
        } else if facts.version == Version::V1 {
            return Err(rustls::Error::General(VERSION_1.into()));
        } else {
            let parsed = ParsedCertificate::try_from(certificate)?;
            verify_server_cert_signed_by_trust_anchor(&parsed, &self.roots, chain, now, self.algorithms.all)?;
        }
        if self.check == Check::AuthorityAndName {
            check_name(certificate, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        let facts = parse(certificate)?;
        if facts.version != Version::V1 {
            return verify_tls12_signature(message, certificate, signed, &self.algorithms);
        }
        let key = facts.subject_public_key_info.subject_public_key.raw_bytes();
        let of_scheme = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = of_scheme.flat_map(|(_, algorithms)| *algorithms);
        if !algorithms.any(|algorithm| algorithm.verify_signature(key, message, signed.signature()).is_ok()) {
            return Err(CertificateError::BadSignature.into());
        }
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        let facts = parse(certificate)?;
        let key = facts.subject_public_key_info.to_der().map_err(|_| CertificateError::BadEncoding)?;
        verify_tls13_signature_with_raw_key(message, &key.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
