//! The built-in rooms: shoeboxes heard by an ORTF pair.
//!
//! The early part comes from image sources (Allen and Berkley 1979). It hands over to seeded noise
//! that has the images' energy, a decay for each frequency, and the pair's diffuse-field coherence.

use std::f64::consts::{LN_10, PI, TAU};

use num_complex::{Complex32, Complex64};
use realfft::RealFftPlanner;

use super::room::{Measurement, Room};
use super::split::rise;
use crate::delay::impulse_response;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::noise::Noise;

const SAMPLE_RATE: f64 = 48_000.0;
/// Two cardioids, 17 cm apart and 110° apart, left first.
const CAPSULE_X_M: [f64; 2] = [-0.085, 0.085];
const CAPSULE_AZIMUTH_DEG: [f64; 2] = [55.0, -55.0];
const SOURCE_HEIGHT_M: f64 = 1.3;
/// An instrument sends about twice as much power to the audience as it does on average.
const SOURCE_DIRECTIVITY: f64 = 2.0;
/// The length of the frames in which the noise is made.
const FRAME: usize = 1024;
/// The amplitude falls by this many nepers in one reverberation time.
const NEPERS_IN_60_DB: f64 = 3.0 * LN_10;

/// A room that needs no file. Its sound is the same in every release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimulatedRoom {
    /// A live room of 9 by 12 m that decays in 0.5 s.
    Studio,
    /// A hall of 16 by 26 m that decays in 1.6 s.
    #[default]
    RecitalHall,
    /// A nave of 18 by 42 m that decays in 3.6 s.
    Church,
}

struct Design {
    size_m: [f64; 3],
    /// Off the centre line, so that the two side walls do not answer at the same instant.
    microphones_m: [f64; 3],
    /// The reverberation times in the octaves from 125 Hz to 16 kHz.
    decay_s: [f64; 8],
    columns_x_m: [f64; 5],
    rows_y_m: &'static [f64],
    /// When, after the direct sound, the noise starts and finishes taking over from the images.
    handover_s: [f64; 2],
}

/// A mirror image of a source.
pub(crate) struct Image {
    /// From the receiver to the image, in metres.
    pub offset: [f64; 3],
    /// What the walls leave of its amplitude. The loss with distance is not included.
    pub gain: f64,
    /// The number of reflections.
    pub order: usize,
}

impl SimulatedRoom {
    /// Every built-in room, from the smallest to the largest.
    pub const ALL: &[Self] = &[Self::Studio, Self::RecitalHall, Self::Church];

    /// The name in commands and in saved state.
    pub fn name(self) -> &'static str {
        match self {
            Self::Studio => "studio",
            Self::RecitalHall => "recital-hall",
            Self::Church => "church",
        }
    }

    /// The name to show.
    pub fn title(self) -> &'static str {
        match self {
            Self::Studio => "Studio (simulated)",
            Self::RecitalHall => "Recital hall (simulated)",
            Self::Church => "Church (simulated)",
        }
    }

    /// The room of that [`Self::name`], in any letter case. `hall` is short for `recital-hall`.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace([' ', '_'], "-");
        let is_meant = |room: &Self| room.name() == name;
        let short = (name == "hall").then_some(Self::RecitalHall);
        Self::ALL.iter().copied().find(is_meant).or(short)
    }

    fn design(self) -> &'static Design {
        match self {
            Self::Studio => &Design {
                size_m: [9.0, 12.0, 5.0],
                microphones_m: [4.2, 4.7, 1.8],
                decay_s: [0.56, 0.53, 0.5, 0.5, 0.47, 0.42, 0.33, 0.2],
                columns_x_m: [-3.0, -1.5, 0.0, 1.5, 3.0],
                rows_y_m: &[2.0, 3.0, 4.0, 5.5],
                handover_s: [0.008, 0.05],
            },
            Self::RecitalHall => &Design {
                size_m: [16.0, 26.0, 10.0],
                microphones_m: [7.55, 14.6, 2.6],
                decay_s: [1.85, 1.72, 1.6, 1.6, 1.48, 1.22, 0.8, 0.38],
                columns_x_m: [-5.0, -2.5, 0.0, 2.5, 5.0],
                rows_y_m: &[2.5, 4.0, 6.0, 9.0],
                handover_s: [0.015, 0.11],
            },
            Self::Church => &Design {
                size_m: [18.0, 42.0, 17.0],
                microphones_m: [8.5, 25.3, 3.0],
                decay_s: [4.0, 3.85, 3.6, 3.6, 3.0, 2.1, 1.15, 0.45],
                columns_x_m: [-6.0, -3.0, 0.0, 3.0, 6.0],
                rows_y_m: &[4.0, 7.0, 11.0],
                handover_s: [0.02, 0.15],
            },
        }
    }

    /// Width (x), length (y) and height.
    pub(crate) fn size_m(self) -> [f64; 3] {
        self.design().size_m
    }

    /// The reverberation time at a frequency.
    pub(crate) fn decay_s(self, frequency_hz: f64) -> f64 {
        let times = self.design().decay_s;
        let octave = (frequency_hz / 125.0).log2().clamp(0.0, 7.0);
        let below = (octave as usize).min(6);
        times[below] * (times[below + 1] / times[below]).powf(octave - below as f64)
    }

    /// The amplitude left by one reflection, from Eyring's formula at 1 kHz.
    pub(crate) fn reflection_factor(self) -> f64 {
        let [width, length, height] = self.size_m();
        let surface = 2.0 * (width * length + length * height + height * width);
        let mean_free_path = 4.0 * width * length * height / surface;
        (-NEPERS_IN_60_DB * mean_free_path / (SPEED_OF_SOUND * self.decay_s(1000.0))).exp()
    }

    /// The source and its images within `longest_path_m` of the receiver. Both points are measured
    /// from a corner of the floor.
    pub(crate) fn images(
        self,
        source: [f64; 3],
        receiver: [f64; 3],
        longest_path_m: f64,
    ) -> impl Iterator<Item = Image> {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| {
            let size = self.size_m()[axis];
            let reach = (longest_path_m / size) as i32 + 1;
            (-reach..=reach).map(move |cell| {
                let within = if cell % 2 == 0 {
                    source[axis]
                } else {
                    size - source[axis]
                };
                let offset = f64::from(cell) * size + within - receiver[axis];
                (offset, cell.unsigned_abs() as usize)
            })
        });
        let factor = self.reflection_factor();
        along_x
            .flat_map(move |x| along_y.clone().map(move |y| (x, y)))
            .flat_map(move |(x, y)| along_z.clone().map(move |z| [x, y, z]))
            .map(|axes| (axes.map(|a| a.0), axes.iter().map(|a| a.1).sum::<usize>()))
            .filter(move |(offset, _)| length(*offset) <= longest_path_m)
            .map(move |(offset, order)| Image {
                offset,
                gain: factor.powi(order as i32),
                order,
            })
    }

    /// Computes the responses, at 48 kHz.
    pub fn room(self) -> Room {
        let design = self.design();
        let field = DiffuseField::new(self);
        let rows = design.rows_y_m.iter();
        let positions = rows.flat_map(|&y| design.columns_x_m.map(|x| Vec2::new(x, y)));
        let measurements = positions.zip(0..).map(|(position, index)| {
            let response = self.response(position, field.noise(((self as u64) << 32) + index));
            Measurement::new(position, SAMPLE_RATE as u32, response.into())
        });
        (measurements.collect::<Result<_, _>>())
            .and_then(|measurements| Room::new(self.title(), measurements))
            .expect("a built-in room is within the limits")
    }

    /// Turns the room's noise into the response from `position`.
    fn response(self, position: Vec2, mut noise: [Vec<f32>; 2]) -> [Vec<f32>; 2] {
        let design = self.design();
        let [x, y, z] = design.microphones_m;
        let source = [x + position.x, y + position.y, SOURCE_HEIGHT_M];
        let direct_s = length([position.x, position.y, SOURCE_HEIGHT_M - z]) / SPEED_OF_SOUND;
        let [start_s, end_s] = design.handover_s.map(|after| direct_s + after);
        let noise_share = |time_s: f64| f64::from(rise(time_s, start_s, end_s));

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
                    let aimed = if image.order == 0 {
                        1.0
                    } else {
                        SOURCE_DIRECTIVITY
                    };
                    let gain = image.gain / distance
                        * cardioid(capsule, image.offset.map(|part| part / distance))
                        * ((1.0 - noise_share(time_s).powi(2)) / aimed).sqrt();
                    let (start, taps) = impulse_response(time_s * SAMPLE_RATE);
                    for (sample, tap) in early[start..].iter_mut().zip(taps) {
                        *sample += gain as f32 * tap;
                    }
                }
            }
            for (n, (sample, early)) in channel.iter_mut().zip(early).enumerate() {
                *sample = early + *sample * noise_share(n as f64 / SAMPLE_RATE) as f32;
            }
        }
        noise
    }
}

fn length([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

fn cardioid(capsule: usize, [x, y, _]: [f64; 3]) -> f64 {
    0.5 + 0.5 * Vec2::from_azimuth(CAPSULE_AZIMUTH_DEG[capsule], 1.0).dot(Vec2::new(x, y))
}

/// What one wall does to the treble: 1 dB less at 8 kHz, with no delay.
fn dull(samples: &mut [f32]) {
    let mut before = 0.0;
    for n in 0..samples.len() - 1 {
        let smoothed = 0.78 * samples[n] + 0.11 * (before + samples[n + 1]);
        before = std::mem::replace(&mut samples[n], smoothed);
    }
}

/// The late sound of one room, as the pair hears it.
struct DiffuseField {
    frames: usize,
    /// For each bin: the amplitude at time zero, the factor from one frame to the next, and how
    /// the right channel is made of the left one's noise and its own.
    bins: Vec<(f32, f32, Complex32, f32)>,
    window: Vec<f32>,
}

impl DiffuseField {
    fn new(room: SimulatedRoom) -> Self {
        // Images fill space evenly, so their energy arrives at 4πc/V per second. A cardioid takes
        // a third of it.
        let volume: f64 = room.size_m().iter().product();
        let power = 4.0 * PI * SPEED_OF_SOUND / (volume * SAMPLE_RATE * 3.0 * SOURCE_DIRECTIVITY);
        // Each bin has two uniform parts of variance 1/3, and appears twice in the transform.
        let amplitude = (power * 1.5 / FRAME as f64).sqrt();
        let hop_s = FRAME as f64 / 2.0 / SAMPLE_RATE;
        let bins = (0..=FRAME / 2).map(|bin| {
            let frequency_hz = bin as f64 * SAMPLE_RATE / FRAME as f64;
            let decay = (-NEPERS_IN_60_DB * hop_s / room.decay_s(frequency_hz)).exp();
            let shared = coherence(frequency_hz);
            let is_real = bin % (FRAME / 2) == 0;
            (
                if is_real { 0.0 } else { amplitude as f32 },
                decay as f32,
                Complex32::new(shared.re as f32, shared.im as f32),
                (1.0 - shared.norm_sqr()).sqrt() as f32,
            )
        });
        Self {
            frames: (1.1 * room.decay_s(125.0) / hop_s) as usize,
            bins: bins.collect(),
            window: (0..FRAME)
                .map(|n| (PI * (n as f64 + 0.5) / FRAME as f64).sin() as f32)
                .collect(),
        }
    }

    fn noise(&self, seed: u64) -> [Vec<f32>; 2] {
        let inverse = RealFftPlanner::new().plan_fft_inverse(FRAME);
        let mut spectra = [inverse.make_input_vec(), inverse.make_input_vec()];
        let (mut frame, mut scratch) = (inverse.make_output_vec(), inverse.make_scratch_vec());
        let mut channels = [(); 2].map(|()| vec![0.0; (self.frames + 1) * FRAME / 2]);
        let mut amplitudes: Vec<f32> = self.bins.iter().map(|bin| bin.0).collect();
        let mut noise = Noise::new(seed);
        for start in (0..self.frames).map(|index| index * FRAME / 2) {
            for (bin, amplitude) in amplitudes.iter_mut().enumerate() {
                let (_, decay, shared, own) = self.bins[bin];
                // The floor keeps the treble, which dies first, clear of denormal numbers.
                *amplitude *= if *amplitude > 1e-12 { decay } else { 0.0 };
                let mut draw = || Complex32::new(noise.white(), noise.white()) * *amplitude;
                spectra[0][bin] = draw();
                spectra[1][bin] = spectra[0][bin] * shared + draw() * own;
            }
            for (spectrum, channel) in spectra.iter_mut().zip(&mut channels) {
                (inverse.process_with_scratch(spectrum, &mut frame, &mut scratch))
                    .expect("the plan made these buffers, and the real bins are zero");
                for ((sum, sample), weight) in
                    channel[start..].iter_mut().zip(&frame).zip(&self.window)
                {
                    *sum += sample * weight;
                }
            }
        }
        channels
    }
}

/// The coherence of the right capsule with the left one, when sound comes evenly from all round.
fn coherence(frequency_hz: f64) -> Complex64 {
    // Rings about the axis through both capsules; every point of a ring has the same time difference.
    const RINGS: usize = 200;
    let axis = Vec2::from_azimuth(CAPSULE_AZIMUTH_DEG[1], 1.0);
    let phase = TAU * frequency_hz * (CAPSULE_X_M[1] - CAPSULE_X_M[0]) / SPEED_OF_SOUND;
    let rings = (0..RINGS).map(|ring| {
        let x = (2 * ring + 1) as f64 / RINGS as f64 - 1.0;
        let product = (1.0 - (axis.x * x).powi(2) + axis.y.powi(2) * (1.0 - x * x) / 2.0) / 4.0;
        Complex64::cis(phase * x) * product
    });
    rings.sum::<Complex64>() * 3.0 / RINGS as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pair_is_as_coherent_in_the_bass_as_two_coincident_cardioids() {
        let expected = (3.0 + 110f64.to_radians().cos()) / 4.0;
        assert!((coherence(0.0).re - expected).abs() < 1e-4);
        assert!(coherence(8000.0).norm() < 0.05);
    }

    #[test]
    fn a_shoebox_has_six_first_and_eighteen_second_order_images() {
        let images = || SimulatedRoom::Studio.images([2.0, 3.0, 1.0], [4.0, 5.0, 2.0], 40.0);
        let count = |order| images().filter(|image| image.order == order).count();
        assert_eq!([0, 1, 2].map(count), [1, 6, 18]);
        assert!(images().any(|image| image.order == 1 && image.offset == [-2.0, -2.0, -3.0]));
    }
}
