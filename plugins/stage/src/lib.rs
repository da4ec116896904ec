//! The Weitfeld Stage plugin.
