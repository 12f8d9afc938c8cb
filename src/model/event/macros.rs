//! What is mechanical about an event's type.

/// Declares events. A field named `entry` is the entry that the event is about.
macro_rules! events {
    ($($(#[$note:meta])* $name:ident { $($(#[$field_note:meta])* $field:ident: $type:ty),* $(,)? })*) => {$(
        $(#[$note])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $($(#[$field_note])* pub $field: $type),*
        }

        impl $name {
            pub fn entry(&self) -> Option<$crate::model::EntryId> {
                entry_among!(self, $($field)*)
            }
        }
    )*};
}

macro_rules! entry_among {
    ($event:ident, entry $($rest:ident)*) => { Some($event.entry) };
    ($event:ident, $other:ident $($rest:ident)*) => { entry_among!($event, $($rest)*) };
    ($event:ident,) => { None };
}

/// Declares `Change`, with a variant for each type under the format that brought it, and
/// `with_event!(change, event => work)`, which does `work` on whichever type a change holds.
macro_rules! changes {
    ($(format $format:literal { $($name:ident),* $(,)? })*) => {
        #[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
        #[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
        pub enum Change {
            $($($name($name),)*)*
        }

        #[derive(Clone, Copy, Deserialize)]
        #[serde(variant_identifier, rename_all = "snake_case")]
        enum ChangeType {
            $($($name,)*)*
        }

        impl Change {
            /// `fields` has the event's fields without its header.
            fn read<'de, D: serde::Deserializer<'de>>(of: ChangeType, fields: D) -> Result<Self, D::Error> {
                match of {
                    $($(ChangeType::$name => $name::deserialize(fields).map(Self::$name),)*)*
                }
            }

            fn format_of_its_type(&self) -> u32 {
                match self {
                    $($(Self::$name(_))|* => $format,)*
                }
            }
        }

        $($(impl From<$name> for Change {
            fn from(event: $name) -> Self {
                Self::$name(event)
            }
        })*)*

        macro_rules! with_event {
            ($change:expr, $event:ident => $work:expr) => {
                match $change {
                    $($($crate::model::Change::$name($event) => $work,)*)*
                }
            };
        }
    };
}
