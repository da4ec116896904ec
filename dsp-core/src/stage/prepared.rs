//! A room at one sample rate, ready to play.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::acoustics::decay_times;
use super::direct::{Arrival, DirectSounds, dot};
use super::pairs::Pairs;
use super::room::{Measurement, Room, RoomError, stereo_bytes};
use super::split::{Boundaries, Onsets, Part};
use super::triangulation::{Blend, Triangulation, bounds};
use crate::convolution::{Loader, Partitioning, Response};
use crate::filter::{Cascade, ResponseResampler};
use crate::geometry::Vec2;
use crate::sample::{FlushDenormals, check_rate};

/// The common delay ends this long before the room's earliest sound, which spares what
/// converters and resamplers put ahead of it.
const KEPT_BEFORE_ONSET_S: f64 = 0.004;
/// Where that stretch is digital silence, this much of it is enough.
const KEPT_OF_SILENCE_S: f64 = 0.001;
/// Sound is this many times larger than the median of the noise before it.
const ABOVE_NOISE: f32 = 10.0;
/// A source this near to the region counts as inside it.
const ON_THE_EDGE_M: f64 = 0.05;
/// The band in which the room's gain brings its loudest position to 0 dB.
const LEVEL_BAND_HZ: Range<f64> = 100.0..4000.0;
/// Every bus has two paths, and one output's transforms are shared by several buses.
const PATHS_PER_CHANNEL: f64 = 1.2;

/// One part of every position's response.
pub(super) struct PartResponses {
    pub partitioning: Arc<Partitioning>,
    pub responses: Vec<Response>,
    /// The scalar products of each part with itself and its neighbours.
    products: Pairs<f64>,
}

impl PartResponses {
    fn new(extents: impl Iterator<Item = Range<usize>>) -> Self {
        let extents = extents.filter(|extent| !extent.is_empty());
        let whole = extents.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        Self {
            partitioning: Partitioning::new(whole.unwrap_or(0..0), 0, PATHS_PER_CHANNEL),
            responses: Vec::new(),
            products: Pairs::default(),
        }
    }

    fn push(&mut self, channel: impl FnMut(usize) -> Vec<f32>) {
        let channels = [0, 1].map(channel);
        let mut response = Response::silent(
            &self.partitioning,
            2,
            channels[0].len().max(channels[1].len()),
        );
        let mut loader = Loader::new(&self.partitioning);
        for (index, taps) in channels.iter().enumerate() {
            response.load(&self.partitioning, index, taps, &mut loader);
        }
        self.responses.push(response);
    }

    /// The factor that gives the mix `heard` the power that `wanted` interpolates. It is 1 for
    /// identical parts and up to √3 for unrelated ones.
    pub fn power_correction(&self, wanted: Blend, heard: Blend) -> f64 {
        let product = |a, b| self.products.get(a, b).unwrap_or(0.0);
        let target: f64 = wanted
            .iter()
            .map(|(i, weight)| weight * product(i, i))
            .sum();
        let pairs = heard.iter().flat_map(|a| heard.iter().map(move |b| (a, b)));
        let power: f64 = pairs.map(|(a, b)| a.1 * b.1 * product(a.0, b.0)).sum();
        if power > 0.0 {
            (target / power).sqrt().min(2.0)
        } else {
            1.0
        }
    }
}

/// A room's responses, resampled, cut into parts and transformed. It never changes, so any number
/// of engines can share it.
pub struct PreparedRoom {
    name: String,
    pub(super) sample_rate: f64,
    pub(super) triangulation: Triangulation,
    /// When each position's direct sound starts. All its parts but the lead-in count from there.
    pub(super) delays: Vec<usize>,
    /// Whatever precedes the direct sound: in a measured room, noise.
    pub(super) lead_in: PartResponses,
    pub(super) direct: DirectSounds,
    pub(super) early: PartResponses,
    pub(super) tail: PartResponses,
    /// The position that stands for the whole stage in the Panned and Mono modes.
    pub(super) centre: usize,
    /// How far from the centre a source is panned fully.
    pub(super) pan_reach_m: f64,
    /// The most taps that any blend has.
    pub(super) len: usize,
    gain: f64,
    common_delay_s: f64,
    /// The centre's T30 or, in a noisy room, its early decay time.
    pub(super) decay_s: Option<f64>,
}

impl PreparedRoom {
    /// Prepares `room` for playing at `sample_rate`.
    pub fn new(room: &Room, sample_rate: f64) -> Result<Self, RoomError> {
        Self::with_progress(room, sample_rate, |_| ControlFlow::Continue(()))
    }

    /// As [`Self::new`], telling `progress` the fraction that is done. It may cancel the work.
    pub fn with_progress(
        room: &Room,
        sample_rate: f64,
        mut progress: impl FnMut(f32) -> ControlFlow<()>,
    ) -> Result<Self, RoomError> {
        let (rate, room_rate) = (check_rate(sample_rate)?, f64::from(room.sample_rate()));
        let measurements = room.measurements();
        let frames = || measurements.iter().map(|m| m.response()[0].len());
        let seconds = frames().sum::<usize>() as f64 / room_rate;
        if stereo_bytes(seconds, rate) > 2.0 * Room::MAX_BYTES as f64 {
            return Err(RoomError::TooLargeAtRate(rate));
        }
        let _flush = FlushDenormals::new();

        // All that is estimated comes from the room at its own rate, and so holds at every rate.
        let find = |m: &Measurement| Onsets::find(m.response(), room_rate);
        let onsets: Vec<Onsets> = measurements.iter().map(find).collect();
        let removed = (common_delay_s(room, &onsets) * room_rate).round() as usize;
        let common_delay_s = removed as f64 / room_rate;
        let gain = room_gain(room);
        let triangulation =
            Triangulation::new(measurements.iter().map(Measurement::position).collect());
        let (neighbours, centre) = (triangulation.neighbours(), centre(triangulation.points()));

        let boundaries: Vec<_> = onsets
            .iter()
            .map(|&o| Boundaries::new(o, common_delay_s, rate))
            .collect();
        let lengths =
            || frames().map(|len| ((len - removed) as f64 * rate / room_rate).ceil() as usize);
        let parts = |part| {
            PartResponses::new(
                boundaries
                    .iter()
                    .zip(lengths())
                    .map(|(c, n)| c.extent(part, n)),
            )
        };
        let (mut early, mut tail) = (parts(Part::Early), parts(Part::Tail));
        let delays: Vec<usize> = boundaries
            .iter()
            .map(|boundaries| boundaries.start)
            .collect();
        let lead_ins = measurements.iter().zip(&onsets).zip(&delays);
        let has_lead_in = |m: &Measurement, onsets| {
            first_sound(m) < Boundaries::new(onsets, 0.0, room_rate).start || rate != room_rate
        };
        let lead_ins = lead_ins.filter(|((m, onsets), _)| has_lead_in(m, **onsets));
        let mut lead_in = PartResponses::new(lead_ins.map(|(_, &delay)| 0..delay));

        let resampler = ResponseResampler::new(room_rate, rate, frames().max().unwrap_or(0));
        let mut arrivals = Vec::new();
        for (index, (measurement, boundaries)) in measurements.iter().zip(&boundaries).enumerate() {
            if progress(index as f32 / measurements.len() as f32).is_break() {
                return Err(RoomError::Cancelled);
            }
            let response = measurement.response().map(|channel| {
                let mut samples = resampler.process(&channel[removed..]);
                samples.iter_mut().for_each(|x| *x *= gain as f32);
                samples
            });
            let take = |part, channel: usize| boundaries.take(part, channel, &response[channel]);
            lead_in.push(|channel| {
                response[channel]
                    .iter()
                    .take(boundaries.start)
                    .copied()
                    .collect()
            });
            arrivals
                .push([0, 1].map(|c| Arrival::new(take(Part::Direct, c), boundaries.onsets[c])));
            early.push(|channel| take(Part::Early, channel));
            tail.push(|channel| take(Part::Tail, channel));
            for (parts, part) in [(&mut early, Part::Early), (&mut tail, Part::Tail)] {
                (parts.products).extend(products(room, &onsets, &neighbours, index, part));
            }
        }

        let after_start = boundaries
            .iter()
            .zip(lengths())
            .map(|(c, n)| n.saturating_sub(c.start));
        let [t30_s, edt_s] = decay_times(
            measurements[centre].response(),
            onsets[centre].first(),
            room_rate,
        );
        let [low, high] = bounds(triangulation.points().iter().copied());
        Ok(Self {
            name: room.name().into(),
            sample_rate: rate,
            len: delays.iter().max().unwrap_or(&0) + after_start.max().unwrap_or(0),
            delays,
            lead_in,
            direct: DirectSounds::new(arrivals, &neighbours, rate),
            early,
            tail,
            centre,
            pan_reach_m: Some((high.x - low.x) / 2.0)
                .filter(|&m| m >= 0.5)
                .unwrap_or(3.0),
            triangulation,
            gain,
            common_delay_s,
            decay_s: t30_s.or(edt_s),
        })
    }

    /// The room's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rate that it was prepared for.
    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    /// The measured positions.
    pub fn positions(&self) -> &[Vec2] {
        self.triangulation.points()
    }

    /// The region within which positions are interpolated, as triangles. Along a line or an arc
    /// of positions they have no area.
    pub fn region(&self) -> impl Iterator<Item = [Vec2; 3]> {
        let corners = |cell: &[usize; 3]| cell.map(|index| self.positions()[index]);
        self.triangulation.cells().iter().map(corners)
    }

    /// The nearest edge of the region, from which a source sounds if `position` is outside it.
    pub fn edge_for(&self, position: Vec2) -> Option<Vec2> {
        let blend = self.triangulation.locate(position);
        let edge = self.triangulation.position(blend);
        // An arc of positions is joined by its chords, and a source on the arc is not outside it.
        let corners = || blend.iter().map(|(index, _)| self.positions()[index]);
        let reach = corners()
            .map(|corner| (corner - edge).length())
            .fold(0.0, f64::max);
        let is_on_arc = corners().all(|c| (c.length() - position.length()).abs() < ON_THE_EDGE_M);
        let tolerance = ON_THE_EDGE_M + if is_on_arc { 0.5 * reach } else { 0.0 };
        ((edge - position).length() > tolerance).then_some(edge)
    }

    /// The measured position that the Panned and Mono modes use: the one nearest to the mean.
    pub fn centre(&self) -> Vec2 {
        self.positions()[self.centre]
    }

    /// The one gain that all responses got. It brings the loudest to 0 dB from 100 Hz to 4 kHz.
    pub fn gain_db(&self) -> f64 {
        20.0 * self.gain.log10()
    }

    /// The delay that was taken off the front of all responses.
    pub fn common_delay_s(&self) -> f64 {
        self.common_delay_s
    }
}

fn first_sound(measurement: &Measurement) -> usize {
    let first = measurement
        .response()
        .map(|c| c.iter().position(|&x| x != 0.0));
    first.into_iter().flatten().min().unwrap_or(0)
}

/// When a response first stands out from the noise that it starts with. That may be long before
/// its onset, as with a screened source or a response that swells.
fn end_of_noise_s(measurement: &Measurement, onsets: Onsets) -> f64 {
    let (rate, [left, right]) = (f64::from(measurement.sample_rate()), measurement.response());
    let lead = left
        .iter()
        .zip(right)
        .take((onsets.first() * rate).round() as usize);
    let lead: Vec<f32> = lead
        .map(|(left, right)| left.abs().max(right.abs()))
        .collect();
    let mut start = lead[..lead.len() / 8].to_vec();
    start.sort_by(f32::total_cmp);
    let noise = start.get(start.len() / 2).copied().unwrap_or(0.0);
    let end = lead.iter().position(|&size| size > ABOVE_NOISE * noise);
    end.unwrap_or(lead.len()) as f64 / rate
}

fn common_delay_s(room: &Room, onsets: &[Onsets]) -> f64 {
    let ends = room.measurements().iter().zip(onsets);
    let noise_s = ends
        .map(|(m, &onsets)| end_of_noise_s(m, onsets))
        .fold(f64::INFINITY, f64::min);
    let silence = room.measurements().iter().map(first_sound).min();
    let silence_s = silence.unwrap_or(0) as f64 / f64::from(room.sample_rate());
    (noise_s - KEPT_BEFORE_ONSET_S)
        .max(silence_s - KEPT_OF_SILENCE_S)
        .max(0.0)
}

fn room_gain(room: &Room) -> f64 {
    let rate = f64::from(room.sample_rate());
    let band_energy = |samples: &[f32]| {
        let mut band = Cascade::band_pass(1, LEVEL_BAND_HZ.start, LEVEL_BAND_HZ.end, rate);
        let ringing = std::iter::repeat_n(&0.0, (0.1 * rate) as usize);
        let filtered = samples
            .iter()
            .chain(ringing)
            .map(|&x| band.process(x.into()));
        filtered.map(|x| x * x).sum::<f64>()
    };
    let energy = |m: &Measurement| m.response().map(|c| dot(c, c)).iter().sum::<f64>();
    let energies = room.measurements().iter().map(|m| (m, energy(m)));
    let loudest = energies.max_by(|a, b| a.1.total_cmp(&b.1));
    loudest.map_or(1.0, |(loudest, energy)| {
        let in_band = loudest.response().map(band_energy).iter().sum::<f64>() / band_energy(&[1.0]);
        // A response with next to nothing in the band must not be turned up without bound.
        (2.0 / in_band.max(0.01 * energy)).sqrt()
    })
}

fn centre(points: &[Vec2]) -> usize {
    let mean = points.iter().fold(Vec2::ZERO, |sum, &p| sum + p) * (points.len() as f64).recip();
    let distance = |&index: &usize| (points[index] - mean).length();
    let nearest = (0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.unwrap_or(0)
}

/// The scalar products of one position's `part` with itself and with its later neighbours'.
fn products(
    room: &Room,
    onsets: &[Onsets],
    neighbours: &BTreeSet<[usize; 2]>,
    index: usize,
    part: Part,
) -> Vec<([usize; 2], f64)> {
    let take = |index: usize| {
        let boundaries = Boundaries::new(onsets[index], 0.0, room.sample_rate().into());
        [0, 1].map(|c| boundaries.take(part, c, room.measurements()[index].response()[c]))
    };
    let own = take(index);
    let with = |other: &[Vec<f32>; 2]| dot(&own[0], &other[0]) + dot(&own[1], &other[1]);
    let pairs = neighbours.range([index, 0]..[index + 1, 0]);
    let products = pairs.map(|&pair| (pair, with(&take(pair[1]))));
    products.chain([([index; 2], with(&own))]).collect()
}
