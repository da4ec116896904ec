//! The listener in a simulated room: image sources for 80 ms, and then a diffuse tail.

use num_complex::Complex32;

use super::hrirs::Hrirs;
use super::pose::Pose;
use super::sensors::{EARLY_S, Ray, Sensor};
use crate::fft::{RealFft, sine_window};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::shoebox::{SimulatedRoom, add_diffuse_tail, decay_gain};

/// Where the layout's origin stands, as fractions of the width and the length. It is off the centre
/// line, where the two side walls would answer at the same instant.
const ORIGIN: [f64; 2] = [0.46, 0.5];
/// Of the ears and of every loudspeaker, in metres.
const HEIGHT: f64 = 1.2;
/// The plane waves that make up the diffuse field.
const DIRECTIONS: usize = 32;
/// The tail ends when it has fallen by this fraction of 60 dB.
const TAIL_DEPTH: f64 = 0.75;

/// The rear left and the front right corner.
pub fn corners(room: SimulatedRoom) -> [Vec2; 2] {
    let [width, length, _] = room.size_m();
    [0.0, 1.0].map(|end| Vec2::new((end - ORIGIN[0]) * width, (end - ORIGIN[1]) * length))
}

/// The image sources of a loudspeaker that are at most `longest_path` metres from the listener.
pub fn reflections(
    room: SimulatedRoom,
    loudspeaker: Vec2,
    pose: Pose,
    longest_path: f64,
) -> impl Iterator<Item = Ray> {
    let [corner, _] = corners(room);
    let place = |point: Vec2| [point.x - corner.x, point.y - corner.y, HEIGHT];
    let images = room.images(place(loudspeaker), place(pose.position), longest_path);
    images
        .filter(|image| image.order > 0)
        .map(move |image| Ray {
            from: pose.turned(Vec2::new(image.offset[0], image.offset[1])),
            height: image.offset[2],
            strength: image.gain,
        })
}

/// Each sensor's response to the reverberation of a loudspeaker that is `distance` away and heard
/// with a gain of 1. It is the same at every seat. Each `seed` gives an independent one.
pub fn tail(
    room: SimulatedRoom,
    sensors: &[Sensor],
    distance: f64,
    hrirs: &Hrirs,
    sample_rate: f64,
    seed: u64,
) -> Vec<Vec<f32>> {
    let size = (2 * hrirs.taps()).max(256).next_power_of_two();
    let mut transform = RealFft::new(size);
    let spectra = |sensor: Sensor| -> Vec<_> {
        let response = |index| sensor.response(&[plane_wave(index)], FAR, hrirs, sample_rate);
        (0..DIRECTIONS)
            .map(|index| transform.spectrum(&response(index)))
            .collect()
    };
    let is_late = |sensor: Sensor| sensor.listens_at(2.0 * EARLY_S);
    let late = sensors.iter().copied().filter(|&sensor| is_late(sensor));
    let pickups: Vec<_> = late.map(spectra).collect();

    let decay_s = |bin| room.decay_s((bin as f64 * sample_rate / size as f64).max(20.0));
    let decays_s: Vec<_> = (0..=size / 2).map(decay_s).collect();
    let end = (TAIL_DEPTH * decays_s.iter().copied().fold(0.0, f64::max) * sample_rate) as usize;
    let first = (EARLY_S * sample_rate) as usize - size / 4;
    let amplitude = room.tail_amplitude(distance, size, sample_rate) / (DIRECTIONS as f64).sqrt();

    let mix = |start: usize, waves: &[Complex32], sums: &mut [Vec<Complex32>]| {
        let time_s = (start + size / 2) as f64 / sample_rate + distance / SPEED_OF_SOUND;
        let level = |&decay_s: &f64| (amplitude * decay_gain(time_s, decay_s)) as f32;
        let levels: Vec<_> = decays_s.iter().map(level).collect();
        for (sum, pickup) in sums.iter_mut().zip(&pickups) {
            sum.fill(Complex32::ZERO);
            for (wave, pickup) in waves.chunks(levels.len()).zip(pickup) {
                for (sum, (wave, pickup)) in sum.iter_mut().zip(wave.iter().zip(pickup)) {
                    *sum += wave * pickup;
                }
            }
            (sum.iter_mut().zip(&levels)).for_each(|(sum, level)| *sum *= level);
        }
    };
    let mut tails = vec![vec![0.0; end + size]; pickups.len()];
    add_diffuse_tail(
        &mut tails,
        first..end,
        &sine_window(size),
        DIRECTIONS,
        seed,
        mix,
    );
    let mut tails = tails.into_iter();
    let tail_of = |&sensor: &Sensor| is_late(sensor).then(|| tails.next()).flatten();
    sensors
        .iter()
        .map(tail_of)
        .map(Option::unwrap_or_default)
        .collect()
}

/// A source this many metres away sends a plane wave.
const FAR: f64 = 1000.0;

/// Waves of amplitude 1 from a spiral that covers the sphere evenly.
fn plane_wave(index: usize) -> Ray {
    const GOLDEN_ANGLE_DEG: f64 = 137.507_764;
    let up = (2 * index + 1) as f64 / DIRECTIONS as f64 - 1.0;
    Ray {
        from: Vec2::from_azimuth(
            index as f64 * GOLDEN_ANGLE_DEG,
            FAR * (1.0 - up * up).sqrt(),
        ),
        height: FAR * up,
        strength: FAR,
    }
}
