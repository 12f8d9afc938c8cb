//! Values that are written as text: closed lists of words, and sets of them.

use std::{borrow::Cow, fmt, marker::PhantomData, ops};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::name;

/// Text that is not a valid date, period, right or other such value.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(pub(crate) String);

/// A closed list of words, such as the rights.
pub trait Keyword: Copy + 'static {
    /// Every value, in the order of the rules.
    const ALL: &'static [Self];
    /// The word as commands and events spell it.
    fn word(self) -> &'static str;
    /// The place of this value in [`Keyword::ALL`].
    fn position(self) -> usize;
}

pub fn parse_keyword<K: Keyword>(what: &str, text: &str) -> Result<K, ParseError> {
    K::ALL.iter().copied().find(|known| known.word() == text).ok_or_else(|| {
        let words = || K::ALL.iter().map(|known| known.word());
        let hint = name::suggest(text, words())
            .unwrap_or_else(|| format!("; use one of: {}", words().collect::<Vec<_>>().join(", ")));
        ParseError(format!("unknown {what} {}{hint}", name::quote(text)))
    })
}

/// Reads a string through `FromStr` without copying it.
#[inline]
pub fn deserialize_text<'de, T, D>(deserializer: D, expected: &'static str) -> Result<T, D::Error>
where
    T: std::str::FromStr<Err = ParseError>,
    D: Deserializer<'de>,
{
    struct Text<T>(&'static str, PhantomData<T>);
    impl<T: std::str::FromStr<Err = ParseError>> de::Visitor<'_> for Text<T> {
        type Value = T;
        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str(self.0)
        }
        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            text.parse().map_err(E::custom)
        }
    }
    deserializer.deserialize_str(Text(expected, PhantomData))
}

/// Makes a type a string in JSON, through `Display` and `FromStr`. With `packed`, snapshots hold
/// the wrapped value instead.
macro_rules! as_text {
    ($type:ident, $expected:literal, $($packed:ident,)? { $($schema:tt)* }) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $(let $packed = !serializer.is_human_readable();
                if $packed {
                    return self.0.serialize(serializer);
                })?
                serializer.collect_str(self)
            }
        }
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $(let $packed = !deserializer.is_human_readable();
                if $packed {
                    return serde::Deserialize::deserialize(deserializer).map(Self);
                })?
                $crate::model::keyword::deserialize_text(deserializer, $expected)
            }
        }
        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }
            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": "string", "description": $expected, $($schema)* })
            }
        }
    };
}

/// Defines an enum whose values are words in commands, events and messages.
macro_rules! keywords {
    ($(#[$meta:meta])* $type:ident, $what:literal { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $type { $($(#[$doc])* $variant,)+ }

        impl $crate::model::Keyword for $type {
            const ALL: &'static [Self] = &[$(Self::$variant,)+];
            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }
            #[inline]
            fn position(self) -> usize {
                self as usize
            }
        }
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad($crate::model::Keyword::word(*self))
            }
        }
        impl std::str::FromStr for $type {
            type Err = $crate::model::ParseError;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::model::keyword::parse_keyword($what, text)
            }
        }
        as_text!($type, $what, { "enum": [$($word),+] });
    };
}

/// A set of rights or of privileges. In JSON it is a list of words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Set<K>(u32, PhantomData<K>);

impl<K: Keyword> Set<K> {
    /// The empty set.
    pub const NONE: Self = Self(0, PhantomData);
    /// Every value.
    pub const ALL: Self = Self((1 << K::ALL.len()) - 1, PhantomData);

    /// Whether the set holds `value`.
    #[inline]
    pub fn contains(self, value: K) -> bool {
        self.0 & (1 << value.position()) != 0
    }

    /// Whether the set holds nothing.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The values, in the order of the rules.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = K> {
        K::ALL.iter().copied().filter(move |value| self.contains(*value))
    }
}

impl<K: Keyword> Default for Set<K> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<K: Keyword> FromIterator<K> for Set<K> {
    fn from_iter<I: IntoIterator<Item = K>>(values: I) -> Self {
        Self(values.into_iter().fold(0, |bits, value| bits | 1 << value.position()), PhantomData)
    }
}

impl<K: Keyword, const N: usize> From<[K; N]> for Set<K> {
    fn from(values: [K; N]) -> Self {
        values.into_iter().collect()
    }
}

impl<K> ops::BitOr for Set<K> {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0, PhantomData)
    }
}

impl<K> ops::BitAnd for Set<K> {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0, PhantomData)
    }
}

impl<K> ops::Sub for Set<K> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0, PhantomData)
    }
}

impl<K: Keyword> fmt::Display for Set<K> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.iter().map(K::word).collect::<Vec<_>>().join(", "))
    }
}

impl<K: Keyword> fmt::Debug for Set<K> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}

impl<K: Keyword> Serialize for Set<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_seq(self.iter().map(K::word))
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de, K: Keyword + Deserialize<'de>> Deserialize<'de> for Set<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            Vec::<K>::deserialize(deserializer).map(Self::from_iter)
        } else {
            u32::deserialize(deserializer).map(|bits| Self(bits, PhantomData))
        }
    }
}

impl<K: JsonSchema> JsonSchema for Set<K> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}s", K::schema_name()).into()
    }
    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<K>::json_schema(generator)
    }
}
