//! Argument forms that several commands share.
