//! Settings that are one of a few options, and the names that users know those by.

/// A setting that is one of a few options. The lists are in one order, and only grow at the end.
pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// Every option.
    const ALL: &'static [Self];
    /// Their names in commands and in a plugin's parameters.
    const NAMES: &'static [&'static str];
    /// Their names to show.
    const TITLES: &'static [&'static str];
    /// What each does, in one line.
    const SUMMARIES: &'static [&'static str];

    /// Its place in the lists.
    fn index(self) -> usize;
}

/// Declares an enum that is a [`Choice`]. Each variant is followed by its name, title and summary.
macro_rules! choice {
    (
        $(#[$meta:meta])*
        pub enum $choice:ident {
            $($(#[$variant_meta:meta])* $variant:ident($name:literal, $title:literal, $summary:literal),)*
        }
    ) => {
        $(#[$meta])*
        pub enum $choice {
            $($(#[$variant_meta])* $variant,)*
        }

        impl $crate::choice::Choice for $choice {
            const ALL: &'static [Self] = &[$(Self::$variant),*];
            const NAMES: &'static [&'static str] = &[$($name),*];
            const TITLES: &'static [&'static str] = &[$($title),*];
            const SUMMARIES: &'static [&'static str] = &[$($summary),*];

            fn index(self) -> usize {
                self as usize
            }
        }
    };
}
pub(crate) use choice;
