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
