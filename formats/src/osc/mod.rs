//! ADM-OSC messages.
