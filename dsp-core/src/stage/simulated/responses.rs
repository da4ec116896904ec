//! Joins the images and the noise into a built-in room's responses.

use super::ortf::{CAPSULE_X_M, cardioid};
use super::setup::{RecordingSetup, SAMPLE_RATE, SOURCE_DIRECTIVITY};
use super::tail::OrtfTail;
use crate::delay::impulse_response;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::shoebox::{SimulatedRoom, length};
use crate::smoothing::raised_cosine;
use crate::stage::room::{Measurement, Room};

const SOURCE_HEIGHT_M: f64 = 1.3;

impl SimulatedRoom {
    /// Computes the responses, at 48 kHz.
    pub fn room(self) -> Room {
        let setup = RecordingSetup::of(self);
        let tail = OrtfTail::new(self);
        let rows = setup.rows_y_m.iter();
        let positions = rows.flat_map(|&y| setup.columns_x_m.map(|x| Vec2::new(x, y)));
        let measurements = positions.zip(0..).map(|(position, index)| {
            let response = self.response(position, tail.render(((self as u64) << 32) + index));
            Measurement::new(position, SAMPLE_RATE as u32, response.into())
        });
        (measurements.collect::<Result<_, _>>())
            .and_then(|measurements| Room::new(self.title(), measurements))
            .expect("a built-in room is within the limits")
    }

    /// Turns the room's noise into the response from `position`.
    fn response(self, position: Vec2, mut noise: [Vec<f32>; 2]) -> [Vec<f32>; 2] {
        let setup = RecordingSetup::of(self);
        let [x, y, z] = setup.microphones_m;
        let source = [x + position.x, y + position.y, SOURCE_HEIGHT_M];
        let direct_s = length([position.x, position.y, SOURCE_HEIGHT_M - z]) / SPEED_OF_SOUND;
        let [start_s, end_s] = setup.crossfade_s.map(|after| direct_s + after);
        let tail_gain = |time_s: f64| f64::from(raised_cosine(time_s, start_s, end_s));

        for (capsule, channel) in noise.iter_mut().enumerate() {
            let mut early = vec![0.0; (end_s * SAMPLE_RATE) as usize + 64];
            let receiver = [x + CAPSULE_X_M[capsule], y, z];
            let mut images: Vec<_> = self
                .images(source, receiver, end_s * SPEED_OF_SOUND)
                .collect();
            images.sort_by_key(|image| std::cmp::Reverse(image.order));
            // From the highest order down, so that each is dulled once for every wall it met.
            for order in images.chunk_by(|a, b| a.order == b.order) {
                dull(&mut early);
                for image in order {
                    let distance = length(image.offset);
                    let time_s = distance / SPEED_OF_SOUND;
                    let directivity = if image.order == 0 {
                        1.0
                    } else {
                        SOURCE_DIRECTIVITY
                    };
                    let gain = image.gain / distance
                        * cardioid(capsule, image.offset.map(|part| part / distance))
                        * ((1.0 - tail_gain(time_s).powi(2)) / directivity).sqrt();
                    let (start, taps) = impulse_response(time_s * SAMPLE_RATE);
                    for (sample, tap) in early[start..].iter_mut().zip(taps) {
                        *sample += gain as f32 * tap;
                    }
                }
            }
            for (n, (sample, early)) in channel.iter_mut().zip(early).enumerate() {
                *sample = early + *sample * tail_gain(n as f64 / SAMPLE_RATE) as f32;
            }
        }
        noise
    }
}

/// What one wall does to the treble: 1 dB less at 8 kHz, with no delay.
fn dull(samples: &mut [f32]) {
    let mut before = 0.0;
    for n in 0..samples.len() - 1 {
        let smoothed = 0.78 * samples[n] + 0.11 * (before + samples[n + 1]);
        before = std::mem::replace(&mut samples[n], smoothed);
    }
}
