//! An event's JSON as the log has it: no spaces, and the header's fields in one order. Those are most of its bytes,
//! and by hand they take a fifth of the time that serde does. Tests hold both ways to serde's.

use std::str::FromStr;

use serde::{
    Deserialize, Serialize,
    de::{DeserializeOwned, value},
};

use super::{Change, ChangeType, Event};
use crate::model::{Hash, Seq, Timestamp};

impl Event {
    /// Appends its JSON.
    pub fn write(&self, out: &mut Vec<u8>) {
        let Self { seq, prev, time, offset, actor, auth, follows, written, more, request, sealed, change } =
            self;
        put(out, r#"{"seq":"#, seq);
        put_plain(out, r#","prev":"#, &prev.hex());
        put_time(out, r#","time":"#, *time);
        offset.iter().for_each(|offset| put(out, r#","offset":"#, offset));
        put(out, r#","actor":"#, actor);
        auth.iter().for_each(|auth| put(out, r#","auth":"#, auth));
        follows.iter().for_each(|follows| put(out, r#","follows":"#, follows));
        written.iter().for_each(|written| put_time(out, r#","written":"#, *written));
        if *more {
            out.extend_from_slice(br#","more":true"#);
        }
        request.iter().for_each(|request| put(out, r#","request":"#, request));
        sealed.iter().for_each(|sealed| put_plain(out, r#","sealed":"#, &sealed.hex()));
        let brace = out.len();
        put(out, "", change);
        out.get_mut(brace).into_iter().for_each(|brace| *brace = b',');
    }

    /// None: it is laid out otherwise, or is no event.
    pub(super) fn as_written(text: &str) -> Option<Self> {
        let mut rest = Rest(text);
        Some(Self {
            seq: rest.needed(r#"{"seq":"#, Rest::seq)?,
            prev: rest.needed(r#","prev":"#, Rest::hash)?,
            time: rest.needed(r#","time":"#, Rest::time)?,
            offset: rest.field(r#","offset":"#, Rest::parsed)?,
            actor: rest.needed(r#","actor":"#, Rest::plain)?.into(),
            auth: rest.field(r#","auth":"#, Rest::object)?,
            follows: rest.field(r#","follows":"#, Rest::object)?,
            written: rest.field(r#","written":"#, Rest::time)?,
            more: rest.field(r#","more":true"#, |_| Some(()))?.is_some(),
            request: rest.field(r#","request":"#, Rest::object)?,
            sealed: rest.field(r#","sealed":"#, Rest::hash)?,
            change: rest.needed(r#","type":"#, Rest::change)?,
        })
    }
}

#[inline(always)]
fn put(out: &mut Vec<u8>, key: &str, value: &impl Serialize) {
    out.extend_from_slice(key.as_bytes());
    // Writing to memory cannot fail, and an event has only text keys.
    let _ = serde_json::to_writer(out, value);
}

/// For text that needs no escapes.
#[inline(always)]
fn put_plain(out: &mut Vec<u8>, key: &str, text: &[u8]) {
    out.extend_from_slice(key.as_bytes());
    out.push(b'"');
    out.extend_from_slice(text);
    out.push(b'"');
}

#[inline]
fn put_time(out: &mut Vec<u8>, key: &str, time: Timestamp) {
    match time.to_canonical() {
        Some(text) => put_plain(out, key, &text),
        None => put(out, key, &time),
    }
}

/// What is still to be read.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    /// Inside, None if the field does not come next. Inlined, the key is compared without a call.
    #[inline(always)]
    fn field<T>(&mut self, key: &str, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        let Some(rest) = self.0.strip_prefix(key) else { return Some(None) };
        self.0 = rest;
        read(self).map(Some)
    }

    #[inline(always)]
    fn needed<T>(&mut self, key: &str, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.field(key, read)?
    }

    #[inline]
    fn take(&mut self, bytes: usize) -> Option<&'a str> {
        let (taken, rest) = self.0.split_at_checked(bytes)?;
        self.0 = rest;
        Some(taken)
    }

    fn seq(&mut self) -> Option<Seq> {
        let digits = self.take(self.0.bytes().take_while(u8::is_ascii_digit).count())?;
        digits.parse().ok().filter(|_| !digits.starts_with('0')).map(Seq)
    }

    #[inline]
    fn quoted(&mut self, bytes: usize) -> Option<&'a str> {
        self.take(bytes + 2)?.strip_prefix('"')?.strip_suffix('"')
    }

    fn hash(&mut self) -> Option<Hash> {
        Hash::from_hex(self.quoted(64)?.as_bytes())
    }

    fn time(&mut self) -> Option<Timestamp> {
        Timestamp::from_canonical(self.quoted(Timestamp::CANONICAL_BYTES)?)
    }

    /// Text that has no escapes.
    fn plain(&mut self) -> Option<&'a str> {
        self.quoted(self.0.bytes().skip(1).take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' ')).count())
    }

    fn parsed<T: FromStr>(&mut self) -> Option<T> {
        self.plain()?.parse().ok()
    }

    fn object<T: DeserializeOwned>(&mut self) -> Option<T> {
        let mut values = serde_json::Deserializer::from_str(self.0).into_iter();
        let value = values.next()?.ok()?;
        self.take(values.byte_offset()).map(|_| value)
    }

    fn change(&mut self) -> Option<Change> {
        let word = value::StrDeserializer::<value::Error>::new(self.plain()?);
        let own = self.0.strip_prefix(',').filter(|own| own.starts_with('"'))?;
        Change::read(ChangeType::deserialize(word).ok()?, &["{", own].concat()).ok()
    }
}
