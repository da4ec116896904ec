//! Designs the filter from each source to each loudspeaker, for local WFS and NFC-HOA.
//!
//! A filter leaves out the travel time from the source to the reference point, and from the
//! loudspeaker to it. What remains changes slowly with movement, so that fading from one design to
//! the next causes no comb filter.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::grid::{Grid, TOP_HZ};
use super::interface::{Driving, Equalisation};
use super::weights::{Expansion, FLOOR};
use crate::array::geometry::View;
use crate::fft::{Bins, PackedRealFft, TimeWindow, spectrum};
use crate::sample::db_to_gain;
use crate::simd::{MAX_LANES, dispatch, load, multiply, squared_magnitude};
use crate::smoothing::{raised_cosine, smoothstep};

/// Beyond this many loudspeakers, each may leave out less.
const MANY_SPEAKERS: f64 = 100.0;
/// A driving function without treble is windowed at this fraction of the rate ...
const DECIMATION: usize = 4;
/// ... if that leaves this many blocks above it, into which the window can spread it.
const SKIRT: usize = 2;

/// Turns a driving function into an FIR filter for the matrix, by the window method.
pub(crate) struct FilterDesigner {
    /// What all filters share: the rest of the pre-filter, the roll-off and the precursor.
    common: Vec<Bins>,
    /// The squared gain from the source to the loudspeaker, for a driving function of 1.
    power: Vec<[f32; MAX_LANES]>,
    /// Its greatest value up to the end of each block.
    peak_power: Vec<f32>,
    /// A bound on the squared gain from the source to the loudspeaker, for a filter's bin of 1.
    filter_power: f32,
    max_gain: f64,
    window: TimeWindow,
    /// The same window at a lower rate, and its transform, if that has a size that suits.
    decimated: Option<(PackedRealFft, TimeWindow)>,
    /// One block each, out of a filter and back in, around what is left out of it. A plain cut
    /// would ring beyond the filter's length, and so buzz at the rate of the frames.
    fades: [[f32; MAX_LANES]; 2],
    product: Vec<Bins>,
    transform: PackedRealFft,
}

impl FilterDesigner {
    /// `equalisation` gives what the method asks for at each frequency in hertz.
    pub fn new(grid: Grid, max_gain_db: f64, equalisation: impl Fn(f64) -> Equalisation) -> Self {
        let nyquist_hz = 0.5 * grid.rate;
        let top_hz = TOP_HZ.min(0.88 * nyquist_hz);
        // The filter that the signal has been through, and the one still to apply.
        let filters = |bin: usize| {
            let hz = grid.frequency_hz(bin);
            let roll_off = 1.0 - smoothstep((hz - top_hz) / (nyquist_hz - top_hz));
            let Equalisation {
                applied,
                gain,
                phase,
            } = equalisation(hz);
            (applied, Complex64::from_polar(gain * roll_off, phase))
        };
        let delay =
            |bin: usize| Complex64::cis(-TAU * (bin * grid.precursor) as f64 / grid.size as f64);
        let power = |bin: usize| {
            let (applied, rest) = filters(bin);
            (applied * rest.norm()).powi(2) as f32
        };
        let taps = grid.size / 2;
        let (rise, fall) = ((taps / 8).min(grid.precursor / 2), taps / 8);
        let scale = 1.0 / (grid.size * grid.size * grid.oversampling) as f64;
        let window = |tap: usize| {
            let edge = ((tap as f64 + 0.5) / rise as f64)
                .min((taps as f64 - tap as f64 - 0.5) / fall as f64);
            scale * (0.5 - 0.5 * (PI * edge.clamp(0.0, 1.0)).cos())
        };
        let block = |block: usize| std::array::from_fn(|lane| power(block * MAX_LANES + lane));
        let power: Vec<[f32; MAX_LANES]> = (0..grid.bins() / MAX_LANES).map(block).collect();
        let peak_power = power.iter().scan(0.0, |peak, block| {
            *peak = block.iter().copied().fold(*peak, f32::max);
            Some(*peak)
        });
        let applied = (0..grid.bins())
            .map(|bin| filters(bin).0)
            .fold(0.0, f64::max);
        let fade_in =
            std::array::from_fn(|lane| raised_cosine(lane as f64 + 0.5, 0.0, MAX_LANES as f64));
        let size = grid.size / DECIMATION;
        Self {
            common: spectrum(grid.bins(), |bin| filters(bin).1 * delay(bin)),
            peak_power: peak_power.collect(),
            power,
            filter_power: (applied * (grid.size * grid.oversampling) as f64).powi(2) as f32,
            max_gain: db_to_gain(max_gain_db),
            decimated: size.is_multiple_of(PackedRealFft::SIZE_STEP).then(|| {
                let window = |tap| DECIMATION as f64 * window(DECIMATION * tap);
                (PackedRealFft::new(size), TimeWindow::new(size, window))
            }),
            fades: [fade_in.map(|gain| 1.0 - gain), fade_in],
            window: TimeWindow::new(grid.size, window),
            product: vec![Bins::default(); grid.bins() / MAX_LANES],
            transform: PackedRealFft::new(grid.size),
        }
    }

    pub fn peak_power(&self) -> &[f32] {
        &self.peak_power
    }

    /// The reference power of a wave of this `pressure`, if one loudspeaker played it flat. Its gain
    /// would be at least the nearest one's distance from the reference point, or else the limit.
    pub fn flat_power(&self, view: &View, pressure: f64) -> f64 {
        let gain = (view.distances.iter().copied()).fold(self.max_gain / pressure, f64::min);
        gain * gain * (MANY_SPEAKERS / view.distances.len() as f64).min(1.0)
    }

    /// The signal will be scaled to the pressure of the `wave`. Returns the blocks of `filter`
    /// that are negligible.
    pub fn design(
        &mut self,
        driving: &Driving,
        wave: &Expansion,
        filter: &mut [Bins],
    ) -> Range<usize> {
        let peak = dispatch(Equalise(self, &driving.spectrum[..driving.blocks]));
        let limit = (self.max_gain / (wave.wave.pressure * f64::from(peak).sqrt())) as f32;
        let (product, blocks) = (&mut self.product[..driving.blocks], filter.len());
        if limit < 1.0 {
            let parts = product
                .iter_mut()
                .flat_map(|bins| [&mut bins.re, &mut bins.im]);
            parts.for_each(|part| *part = part.map(|value| value * limit));
        }
        let end = driving.blocks + SKIRT;
        if let Some((transform, window)) = self
            .decimated
            .as_mut()
            .filter(|_| end <= blocks / DECIMATION)
        {
            transform.window(product, window, &mut filter[..end]);
            scale(&mut filter[end - 1], &self.fades[0]);
            return end..blocks;
        }
        self.transform.window(product, &self.window, filter);
        let floor = FLOOR * wave.reference_power / self.filter_power;
        let mut gap = dispatch(LongestGap(filter, floor));
        if gap.len() <= 2 {
            return 0..0;
        }
        scale(&mut filter[gap.start], &self.fades[0]);
        if gap.end < blocks {
            gap.end -= 1;
            scale(&mut filter[gap.end], &self.fades[1]);
        }
        gap.start + 1..gap.end
    }
}

fn scale(bins: &mut Bins, gains: &[f32; MAX_LANES]) {
    for part in [&mut bins.re, &mut bins.im] {
        *part = std::array::from_fn(|lane| part[lane] * gains[lane]);
    }
}

/// Multiplies a driving function by what all filters share. Returns the greatest squared gain.
struct Equalise<'a>(&'a mut FilterDesigner, &'a [Bins]);

impl WithSimd for Equalise<'_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        let (Self(designer, driving), mut peak) = (self, simd.splat_f32s(0.0));
        let factors = designer.common.iter().zip(&designer.power);
        for ((bins, product), (common, power)) in
            driving.iter().zip(&mut designer.product).zip(factors)
        {
            for vector in 0..MAX_LANES / S::F32_LANES {
                let at = vector * S::F32_LANES;
                let value = bins.load::<S>(at);
                product.store::<S>(at, multiply(simd, value, common.load::<S>(at)));
                let power = simd.mul_f32s(squared_magnitude(simd, value), load::<S>(power, at));
                peak = simd.max_f32s(peak, power);
            }
        }
        simd.reduce_max_f32s(peak)
    }
}

/// The longest run of blocks after the first whose squared magnitudes are all below a floor.
struct LongestGap<'a>(&'a [Bins], f32);

impl WithSimd for LongestGap<'_> {
    type Output = Range<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Range<usize> {
        let (Self(filter, floor), mut gap, mut start) = (self, 0..0, 1);
        for (block, bins) in filter.iter().enumerate().skip(1) {
            if bins.peak_power(simd) >= floor {
                start = block + 1;
            } else if block + 1 - start > gap.end - gap.start {
                gap = start..block + 1;
            }
        }
        gap
    }
}
