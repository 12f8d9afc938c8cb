//! For a store that wraps another, which is its first field.

/// Passes these methods on unchanged.
macro_rules! unchanged {
    (mut $($name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {
        $(fn $name(&mut self, $($argument: $type),*) -> $answer { self.0.$name($($argument),*) })*
    };
    ($($name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {
        $(fn $name(&self, $($argument: $type),*) -> $answer { self.0.$name($($argument),*) })*
    };
}

/// Passes on all of a store but its content. `$writer` is made from the inner store's writer, and this store.
macro_rules! wraps_content_only {
    ($store:ty, $writer:ident) => {
        const _: () = {
            use std::{fmt, ops::Range};

            use $crate::{
                model::Seq,
                state::Position,
                storage::{
                    DetailStore, DetailWriter, EachDetailLine, EachLine, KeyValueStore, KnownEnd, Log, Writer,
                },
            };

            impl Log for $store {
                unchanged! {
                    end() -> Result<Position>;
                    end_after(known: KnownEnd) -> Result<Option<Position>>;
                    still_ends_at(known: Position) -> bool;
                    read(range: Range<Position>, each: EachLine) -> Result<()>;
                    is_package() -> bool;
                    sync_seen() -> Result<()>;
                    await_writer() -> Result<()>;
                    instance() -> Result<String>;
                    leftovers() -> Result<Vec<String>>;
                }

                fn lock(&self, known: KnownEnd) -> Result<Box<dyn Writer + '_>> {
                    Ok(Box::new($writer::over(self.0.lock(known)?, self)))
                }
            }

            impl DetailStore for $store {
                unchanged! {
                    details(seqs: &[Seq], each: EachDetailLine) -> Result<()>;
                    all_details(each: EachDetailLine) -> Result<()>;
                }
            }

            impl KeyValueStore for $store {
                unchanged! {
                    get(name: &str) -> Result<Option<String>>;
                    set(name: &str, value: Option<&str>) -> Result<()>;
                    names(folder: &str) -> Result<Vec<String>>;
                }

                #[cfg(feature = "server")]
                unchanged! { try_lock_outbox() -> Result<Option<Box<dyn $crate::storage::OutboxLock + '_>>>; }
            }

            impl fmt::Display for $store {
                fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                    self.0.fmt(f)
                }
            }

            impl DetailWriter for $writer<'_> {
                unchanged! { has_stray_details() -> bool; }
                unchanged! { mut
                    put_details(first: Seq, lines: &[u8]) -> Result<()>;
                    flag_stray_details() -> Result<()>;
                    repair_details(lines: &[u8]) -> Result<()>;
                    erase_details(seqs: &[Seq]) -> Result<usize>;
                    sweep_details(is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize>;
                }
            }
        };
    };
}
