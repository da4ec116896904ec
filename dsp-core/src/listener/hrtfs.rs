//! The head-related transfer functions (HRTFs) of the directions in which loudspeakers are heard.

use pulp::{Simd, WithSimd};

use super::hrirs::Hrirs;
use crate::convolution::{Filters, FrameShape};
use crate::fft::{Bins, PackedRealFft};
use crate::simd::{MAX_LANES, add_real, dispatch, multiply_add};
use crate::smoothing::smoothstep;

const DEGREES: usize = 360;

/// A filter is interpolated between two degrees as it is applied. A turning head needs new ones
/// for every frame, and storing them would cost more than using them.
pub(super) struct Hrtfs {
    /// By ear and then by degree of azimuth, from 0 up to and including 360.
    spectra: Vec<Bins>,
    blocks: usize,
    /// For each input, in degrees from 0 to below 360: now, and where the frame in work fades from.
    azimuths: Vec<f64>,
    previous_azimuths: Vec<f64>,
}

impl Hrtfs {
    /// Takes that many `taps` of each response, and fades them out.
    pub fn new(hrirs: &Hrirs, taps: usize, shape: FrameShape) -> Self {
        let (mut transform, blocks) = (PackedRealFft::new(shape.size), shape.blocks());
        let mut spectra = vec![Bins::default(); 2 * (DEGREES + 1) * blocks];
        let mut signal = vec![0.0; shape.size];
        for degree in 0..=DEGREES {
            for (ear, response) in hrirs.pair((degree % DEGREES) as f64).iter().enumerate() {
                for (at, tap) in response[..taps].iter().enumerate() {
                    let fade = smoothstep(4.0 * (taps - at) as f64 / taps as f64);
                    signal[at] = tap * (fade / shape.size as f64) as f32;
                }
                let start = (ear * (DEGREES + 1) + degree) * blocks;
                transform.forward(&signal, 0, &mut spectra[start..][..blocks]);
            }
        }
        Self {
            spectra,
            blocks,
            azimuths: vec![0.0; shape.inputs],
            previous_azimuths: vec![0.0; shape.inputs],
        }
    }

    /// Crossfades the inputs to these azimuths, from -180° to 180°, over the next frame.
    pub fn aim(&mut self, azimuths_deg: impl Iterator<Item = f64>) {
        for (slot, azimuth) in self.azimuths.iter_mut().zip(azimuths_deg) {
            let turned = azimuth + 360.0;
            *slot = if turned < 360.0 {
                turned
            } else {
                turned - 360.0
            };
        }
    }
}

impl Filters for Hrtfs {
    fn is_changing(&self, input: usize) -> bool {
        self.azimuths[input] != self.previous_azimuths[input]
    }

    fn mix(&self, sounding: &[usize], spectra: &[Vec<Bins>], ear: usize, sums: &mut [Vec<Bins>]) {
        dispatch(Mix {
            hrtfs: self,
            ear,
            sounding,
            spectra,
            sums,
        });
    }

    fn settle(&mut self) {
        self.previous_azimuths.copy_from_slice(&self.azimuths);
    }
}

struct Mix<'a> {
    hrtfs: &'a Hrtfs,
    ear: usize,
    sounding: &'a [usize],
    spectra: &'a [Vec<Bins>],
    sums: &'a mut [Vec<Bins>],
}

impl WithSimd for Mix<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let hrtfs = self.hrtfs;
        let table = &hrtfs.spectra[self.ear * (DEGREES + 1) * hrtfs.blocks..];
        for &input in self.sounding {
            let (now, before) = (hrtfs.azimuths[input], hrtfs.previous_azimuths[input]);
            let spectrum = &self.spectra[input];
            match self.sums {
                // Reading the table takes longer than the arithmetic, so one reading serves both.
                [new, old] if now.floor() == before.floor() => {
                    add(simd, spectrum, table, [now, before], [new, old]);
                }
                _ => {
                    for (sum, azimuth) in self.sums.iter_mut().zip([now, before]) {
                        add(simd, spectrum, table, [azimuth], [sum]);
                    }
                }
            }
        }
    }
}

/// Adds `spectrum` to each of the `sums`, as heard from `azimuths` within one degree of the `table`.
#[inline(always)]
fn add<S: Simd, const N: usize>(
    simd: S,
    spectrum: &[Bins],
    table: &[Bins],
    azimuths: [f64; N],
    sums: [&mut [Bins]; N],
) {
    let (len, degree) = (spectrum.len(), azimuths[0] as usize);
    let (below, above) = table[degree * len..].split_at(len);
    let mut weights = [simd.splat_f32s(0.0); N];
    for n in 0..N {
        weights[n] = simd.splat_f32s((azimuths[n] - degree as f64) as f32);
    }
    for (block, (bins, (below, above))) in spectrum.iter().zip(below.iter().zip(above)).enumerate()
    {
        for vector in 0..MAX_LANES / S::F32_LANES {
            let at = vector * S::F32_LANES;
            let (value, below, above) =
                (bins.load::<S>(at), below.load::<S>(at), above.load::<S>(at));
            let step = [
                simd.sub_f32s(above[0], below[0]),
                simd.sub_f32s(above[1], below[1]),
            ];
            for n in 0..N {
                let (filter, sum) = (add_real(simd, weights[n], step, below), &mut sums[n][block]);
                sum.store::<S>(at, multiply_add(simd, value, filter, sum.load::<S>(at)));
            }
        }
    }
}
