//! Asking for a token, and checking one.

use std::time::Duration;

use aws_lc_rs::digest::{self, Algorithm};
use cms::{content_info::ContentInfo, signed_data::SignerIdentifier};
use der::{
    Any, Decode, Encode, Sequence, Tag, Tagged,
    asn1::{Int, ObjectIdentifier as Oid, OctetString},
    oid::db::{rfc5280::ID_KP_TIME_STAMPING, rfc5911, rfc5912},
};
use rustls::pki_types::{CertificateDer, UnixTime, pem::PemObject};
use webpki::{ALL_VERIFICATION_ALGS, EndEntityCert, KeyUsage};
use x509_cert::{
    Certificate,
    ext::pkix::{ExtendedKeyUsage, SubjectKeyIdentifier},
    spki::AlgorithmIdentifier,
};
use x509_tsp::{MessageImprint, TimeStampReq, TimeStampResp, TspVersion};

use super::{
    Roots, Stamped, TimeStamp,
    signed_data::{SignedData, SignerInfo},
};
use crate::model::{ParseError, Timestamp};

const TST_INFO: Oid = Oid::new_unwrap("1.2.840.113549.1.9.16.1.4");
const SIGNING_CERTIFICATES: [Oid; 2] =
    [rfc5911::ID_AA_SIGNING_CERTIFICATE, rfc5911::ID_AA_SIGNING_CERTIFICATE_V_2];

static TIME_STAMPING: Oid = ID_KP_TIME_STAMPING;

type Checked<T> = Result<T, String>;

/// The crate's own refuses a time with fractions of a second, which many authorities give.
#[derive(Sequence)]
struct TstInfo {
    version: TspVersion,
    policy: Oid,
    message_imprint: MessageImprint,
    serial_number: Int,
    gen_time: Any,
    #[asn1(optional = "true")]
    accuracy: Option<x509_tsp::Accuracy>,
    #[asn1(optional = "true")]
    ordering: Option<bool>,
    #[asn1(optional = "true")]
    nonce: Option<Int>,
    #[asn1(context_specific = "0", tag_mode = "EXPLICIT", optional = "true")]
    tsa: Option<Any>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    extensions: Option<x509_cert::ext::Extensions>,
}

fn malformed(cause: der::Error) -> String {
    format!("it is no time stamp ({cause})")
}

fn hash_named(oid: Oid) -> Checked<&'static Algorithm> {
    match oid {
        rfc5912::ID_SHA_256 => Ok(&digest::SHA256),
        rfc5912::ID_SHA_384 => Ok(&digest::SHA384),
        rfc5912::ID_SHA_512 => Ok(&digest::SHA512),
        other => Err(format!("it uses the hash {other}, and only SHA-256, SHA-384 and SHA-512 are accepted")),
    }
}

fn nonce_of(random: [u8; 16]) -> Checked<Int> {
    // Positive, and with no zero to strip.
    Int::new(&[&[1], &random[..]].concat()).map_err(malformed)
}

/// The body of a request for a stamp on `data`.
pub fn query(data: &[u8], random: [u8; 16]) -> Checked<Vec<u8>> {
    let message_imprint = MessageImprint {
        hash_algorithm: AlgorithmIdentifier { oid: rfc5912::ID_SHA_256, parameters: Some(Any::null()) },
        hashed_message: OctetString::new(digest::digest(&digest::SHA256, data).as_ref())
            .map_err(malformed)?,
    };
    let version = TspVersion::V1;
    let nonce = Some(nonce_of(random)?);
    let request =
        TimeStampReq { version, message_imprint, req_policy: None, nonce, cert_req: true, extensions: None };
    request.to_der().map_err(malformed)
}

/// The token in the response to that request. A stale one would pass for the present time.
pub fn answer_to(random: [u8; 16], response: &[u8]) -> Checked<TimeStamp> {
    let stamp = TimeStamp::from_der(response).map_err(|cause| cause.0)?;
    if open(&stamp.0)?.2.nonce != Some(nonce_of(random)?) {
        return Err("it answers another request".into());
    }
    Ok(stamp)
}

impl TimeStamp {
    /// Reads a token, or a whole response such as a `.tsr` file.
    pub fn from_der(bytes: &[u8]) -> Result<Self, ParseError> {
        if ContentInfo::from_der(bytes).is_ok() {
            return Ok(Self(bytes.into()));
        }
        let response = TimeStampResp::from_der(bytes).map_err(|cause| ParseError(malformed(cause)))?;
        let Some(token) = &response.time_stamp_token else {
            let words = response.status.status_string.iter().flatten().map(|text| text.as_str());
            let words = Vec::from_iter(words).join(" ");
            return Err(ParseError(format!(
                "the authority gave no time stamp: {:?} {words}",
                response.status.status
            )));
        };
        token.to_der().map(Self).map_err(|cause| ParseError(malformed(cause)))
    }
}

impl Roots {
    /// Reads certificates in PEM, or one in DER.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let text = crate::model::text::unicode(bytes);
        let pem = CertificateDer::pem_slice_iter(text.as_deref().map_or(bytes, str::as_bytes));
        let all = pem.map(|root| root.map(|root| root.to_vec())).collect::<Result<Vec<_>, _>>();
        let mut all = all.map_err(|cause| ParseError(format!("its PEM is damaged: {cause}")))?;
        if all.is_empty() {
            all.push(bytes.into());
        }
        match all.iter().find_map(|root| webpki::anchor_from_trusted_cert(&root.as_slice().into()).err()) {
            Some(cause) => Err(ParseError(format!("expected certificates in PEM, or one in DER ({cause})"))),
            None => Ok(Self(all)),
        }
    }
}

/// With the bytes that the signature covers, and what they say.
fn open(token: &[u8]) -> Checked<(SignedData, Vec<u8>, TstInfo)> {
    let outer = ContentInfo::from_der(token).map_err(malformed)?;
    let signed: SignedData = outer.content.decode_as().map_err(malformed)?;
    let inner = &signed.encap_content_info;
    let is_a_stamp = outer.content_type == rfc5911::ID_SIGNED_DATA && inner.econtent_type == TST_INFO;
    let content =
        inner.econtent.as_ref().filter(|_| is_a_stamp).ok_or("it signs something other than a time")?;
    let content = content.decode_as::<OctetString>().map_err(malformed)?.into_bytes();
    let info = TstInfo::from_der(&content).map_err(malformed)?;
    Ok((signed, content, info))
}

fn time_in(info: &TstInfo) -> Option<Timestamp> {
    let text =
        str::from_utf8(info.gen_time.value()).ok().filter(|_| info.gen_time.tag() == Tag::GeneralizedTime)?;
    let time = chrono::NaiveDateTime::parse_from_str(text, "%Y%m%d%H%M%S%.fZ").ok()?;
    Timestamp::from_unix_seconds(time.and_utc().timestamp().try_into().ok()?)
}

fn is_named_by(certificate: &Certificate, signer: &SignerInfo) -> bool {
    let fields = &certificate.tbs_certificate;
    match &signer.sid {
        SignerIdentifier::IssuerAndSerialNumber(id) => {
            id.issuer == fields.issuer && id.serial_number == fields.serial_number
        }
        SignerIdentifier::SubjectKeyIdentifier(id) => fields
            .get::<SubjectKeyIdentifier>()
            .is_ok_and(|found| found.is_some_and(|(_, found)| found == *id)),
    }
}

/// Whether the signed attributes hold the hash of this certificate.
fn is_hashed_in(certificate: &[u8], signer: &SignerInfo) -> bool {
    let hashes = [&digest::SHA1_FOR_LEGACY_USE_ONLY, &digest::SHA256, &digest::SHA384, &digest::SHA512]
        .map(|hash| digest::digest(hash, certificate));
    let mut lists = SIGNING_CERTIFICATES.into_iter().filter_map(|oid| signer.attribute(oid));
    lists.any(|list| hashes.iter().any(|hash| memchr::memmem::find(list, hash.as_ref()).is_some()))
}

/// The signature covers attributes, which in turn name the content.
fn check_signature(signer: &SignerInfo, content: &[u8], certificate: &EndEntityCert) -> Checked<()> {
    let hash = digest::digest(hash_named(signer.digest_alg.oid)?, content);
    let messages = signer.signed_encodings().map_err(malformed)?;
    let is_signed = |message: &Vec<u8>| {
        ALL_VERIFICATION_ALGS
            .iter()
            .any(|kind| certificate.verify_signature(*kind, message, signer.signature.as_bytes()).is_ok())
    };
    let is_sound = signer.attribute(rfc5911::ID_MESSAGE_DIGEST) == Some(hash.as_ref())
        && signer.attribute(rfc5911::ID_CONTENT_TYPE) == Some(TST_INFO.as_bytes())
        && messages.iter().any(is_signed);
    if is_sound { Ok(()) } else { Err("its signature is false".into()) }
}

/// At the time of the stamp, so that it outlives its certificate.
fn check_chain(
    signer: &EndEntityCert,
    others: &[CertificateDer],
    roots: &[Vec<u8>],
    time: Timestamp,
) -> Checked<()> {
    if roots.iter().any(|root| **root == *signer.der()) {
        return Ok(());
    }
    let roots: Vec<_> = roots.iter().map(|root| CertificateDer::from(root.as_slice())).collect();
    let anchors: Vec<_> =
        roots.iter().filter_map(|root| webpki::anchor_from_trusted_cert(root).ok()).collect();
    let time = UnixTime::since_unix_epoch(Duration::from_micros(time.unix_micros().unsigned_abs()));
    let usage = KeyUsage::required_if_present(TIME_STAMPING.as_bytes());
    let path = signer.verify_for_usage(ALL_VERIFICATION_ALGS, &anchors, others, time, usage, None, None);
    path.map(drop)
        .map_err(|cause| format!("its certificate does not lead to the roots that were given ({cause})"))
}

pub fn check(token: &[u8], data: &[u8], roots: &[Vec<u8>]) -> Checked<Stamped> {
    let (signed, content, info) = open(token)?;
    let imprint = &info.message_imprint;
    let hash = digest::digest(hash_named(imprint.hash_algorithm.oid)?, data);
    if hash.as_ref() != imprint.hashed_message.as_bytes() {
        return Err("it is of another checkpoint".into());
    }
    let time = time_in(&info).ok_or("its time cannot be read")?;
    let signer =
        signed.only_signer().map_err(|cause| format!("it has not exactly one signature ({cause})"))?;
    let carried = signed.certificates();
    let (leaf, certificate) = carried
        .iter()
        .filter(|der| is_hashed_in(der, &signer))
        .filter_map(|der| Some((der, Certificate::from_der(der).ok()?)))
        .find(|(_, certificate)| is_named_by(certificate, &signer))
        .ok_or("it lacks its signer's certificate")?;
    let usage = certificate.tbs_certificate.get::<ExtendedKeyUsage>().map_err(malformed)?;
    if usage.is_none_or(|(is_critical, usage)| !is_critical || usage.0 != [ID_KP_TIME_STAMPING]) {
        return Err("its certificate is not for time stamps alone".into());
    }
    let leaf =
        EndEntityCert::try_from(leaf).map_err(|cause| format!("its certificate is malformed ({cause})"))?;
    check_signature(&signer, &content, &leaf)?;
    let distrust = check_chain(&leaf, &carried, roots, time).err();
    Ok(Stamped { time, authority: certificate.tbs_certificate.subject.to_string(), distrust })
}
