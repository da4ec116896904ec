//! The boundary between hosts and Weitfeld's plugins.
