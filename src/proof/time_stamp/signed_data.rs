//! The CMS envelope of a token (RFC 5652).
//!
//! The `cms` crate's own types refuse what authorities really send: attribute certificates, and sets with repeats.
//! Here the parts that no signature covers are left unparsed, and the signed attributes keep their order.

use cms::{
    content_info::CmsVersion,
    signed_data::{EncapsulatedContentInfo, SignerIdentifier},
};
use der::{
    Any, Decode, Encode, Sequence, Tag, Tagged,
    asn1::{ObjectIdentifier, OctetString},
};
use rustls::pki_types::CertificateDer;
use x509_cert::{attr::Attribute, spki::AlgorithmIdentifierOwned};

#[derive(Sequence)]
pub struct SignedData {
    version: CmsVersion,
    digest_algorithms: Any,
    pub encap_content_info: EncapsulatedContentInfo,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    certificates: Option<Vec<Any>>,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    crls: Option<Vec<Any>>,
    signer_infos: Any,
}

#[derive(Sequence)]
pub struct SignerInfo {
    version: CmsVersion,
    pub sid: SignerIdentifier,
    pub digest_alg: AlgorithmIdentifierOwned,
    #[asn1(context_specific = "0", tag_mode = "IMPLICIT", optional = "true")]
    signed_attrs: Option<Vec<Attribute>>,
    signature_algorithm: AlgorithmIdentifierOwned,
    pub signature: OctetString,
    #[asn1(context_specific = "1", tag_mode = "IMPLICIT", optional = "true")]
    unsigned_attrs: Option<Vec<Any>>,
}

impl SignedData {
    /// The X.509 certificates, once each. Other kinds have a context-specific tag.
    pub fn certificates(&self) -> Vec<CertificateDer<'static>> {
        let x509 = self.certificates.iter().flatten().filter(|choice| choice.tag() == Tag::Sequence);
        let distinct: std::collections::BTreeSet<_> =
            x509.filter_map(|choice| choice.to_der().ok()).collect();
        distinct.into_iter().map(CertificateDer::from).collect()
    }

    pub fn only_signer(&self) -> der::Result<SignerInfo> {
        self.signer_infos.tag().assert_eq(Tag::Set)?;
        SignerInfo::from_der(self.signer_infos.value())
    }
}

impl SignerInfo {
    /// The contents of a signed attribute's value.
    pub fn attribute(&self, oid: ObjectIdentifier) -> Option<&[u8]> {
        let attribute = self.signed_attrs.iter().flatten().find(|attribute| attribute.oid == oid)?;
        Some(attribute.values.get(0)?.value())
    }

    /// What the signature may cover: the signed attributes in the order in which they came, or sorted as DER requires.
    pub fn signed_encodings(&self) -> der::Result<[Vec<u8>; 2]> {
        let mut attributes: Vec<_> =
            self.signed_attrs.iter().flatten().map(Encode::to_der).collect::<Result<_, _>>()?;
        let as_sent = Any::new(Tag::Set, attributes.concat())?.to_der()?;
        attributes.sort_unstable();
        Ok([as_sent, Any::new(Tag::Set, attributes.concat())?.to_der()?])
    }
}
