//! Placement of sources in a room.
