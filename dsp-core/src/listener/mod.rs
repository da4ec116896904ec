//! The virtual listener.
