//! Where the microphones and the sources stand in each built-in room.

use crate::shoebox::SimulatedRoom;

pub(super) const SAMPLE_RATE: f64 = 48_000.0;
/// An instrument sends about twice as much power to the audience as it does on average.
pub(super) const SOURCE_DIRECTIVITY: f64 = 2.0;

pub(super) struct RecordingSetup {
    /// Off the centre line, so that the two side walls do not answer at the same instant.
    pub microphones_m: [f64; 3],
    pub columns_x_m: [f64; 5],
    pub rows_y_m: &'static [f64],
    /// When, after the direct sound, the crossfade from the images to the tail starts and ends.
    pub crossfade_s: [f64; 2],
}

impl RecordingSetup {
    pub fn of(room: SimulatedRoom) -> &'static Self {
        match room {
            SimulatedRoom::Studio => &Self {
                microphones_m: [4.2, 4.7, 1.8],
                columns_x_m: [-3.0, -1.5, 0.0, 1.5, 3.0],
                rows_y_m: &[2.0, 3.0, 4.0, 5.5],
                crossfade_s: [0.008, 0.05],
            },
            SimulatedRoom::RecitalHall => &Self {
                microphones_m: [7.55, 14.6, 2.6],
                columns_x_m: [-5.0, -2.5, 0.0, 2.5, 5.0],
                rows_y_m: &[2.5, 4.0, 6.0, 9.0],
                crossfade_s: [0.015, 0.11],
            },
            SimulatedRoom::Church => &Self {
                microphones_m: [8.5, 25.3, 3.0],
                columns_x_m: [-6.0, -3.0, 0.0, 3.0, 6.0],
                rows_y_m: &[4.0, 7.0, 11.0],
                crossfade_s: [0.02, 0.15],
            },
        }
    }
}
