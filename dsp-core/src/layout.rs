//! Loudspeaker layouts.
