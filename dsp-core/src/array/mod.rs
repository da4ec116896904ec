//! Sound field synthesis for loudspeaker arrays.
