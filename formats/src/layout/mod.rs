//! Loudspeaker layout files.
