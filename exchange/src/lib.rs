//! Wait-free traffic to and from the audio thread.
