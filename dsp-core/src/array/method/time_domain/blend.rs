//! The crossfade between WFS, amplitude panning and a modal method, without a jump anywhere.
//!
//! WFS fails for a source on the array, beyond an open end, or between loudspeakers that stand
//! far apart. There it crossfades to panning between two loudspeakers, with a flat filter. Local
//! WFS and NFC-HOA take over from WFS where the source is far enough outside.

use std::f64::consts::PI;

use super::arc::Arc;
use super::driving::{self, Drive};
use super::placement::{Feed, Placement, Placer, VirtualSource};
use super::prefilter::Prefilter;
use crate::array::geometry::{Contour, Intersection, View};
use crate::array::settings::{FREE_FIELD_ROLLOFF_DB, Settings};
use crate::geometry::Vec2;
use crate::sample::db_to_gain;
use crate::simd::vectorised;
use crate::smoothing::{lerp, smoothstep};

/// Within this many loudspeaker spacings of the array a source is only panned ...
pub(crate) const PANNED_DEPTH: f64 = 0.25;
/// ... and beyond this many outside not at all ...
pub(crate) const WFS_DEPTH: f64 = 1.5;
/// ... or this many inside, where a focus needs more loudspeakers to form.
const FOCUSED_DEPTH: f64 = 2.5;
/// Between these many spacings from a panned source, loudspeakers go back to the delays of WFS.
const ALIGNED_REACH: [f64; 2] = [0.75, 3.0];
/// Between these angles from one loudspeaker to the next, in radians, WFS gives way to panning.
const SPARSE_ANGLES_RAD: [f64; 2] = [0.9, 1.4];
/// A focus this near the listener, in metres, starts to radiate all round.
pub(crate) const HEAD_ZONE: f64 = 0.15;

/// Where a modal method takes over from WFS. Its weights run from 0 to 1, without a jump.
pub(crate) trait ModalRegion: Sync {
    /// For a point source `depth` metres outside the array: the weight, and the least distance from
    /// the reference point for which filters are designed.
    fn point(&self, contour: &Contour, crossing: &Intersection, depth: f64) -> (f64, f64);

    /// The weight for a plane wave.
    fn plane(&self, crossing: &Intersection) -> f64;

    /// Whether its filters take the plain signal, and not the pre-filtered one.
    fn takes_flat_signal(&self) -> bool;
}

/// WFS, crossfaded with panning and with a modal method.
pub(crate) struct WfsBlend {
    modal: Option<&'static dyn ModalRegion>,
    taper: f64,
    rolloff_power: f64,
    /// What the pre-filtered signal was divided by to bring it near unit gain.
    prefilter_gain: f64,
    /// The pre-filtered signal's gain at high frequencies.
    prefilter_peak: f64,
    max_gain: f64,
    /// The loudspeakers that the present source may use, and the drive and taper of each.
    arc: Arc,
    drives: Vec<Drive>,
    tapers: Vec<f64>,
}

/// The crossfade weights for one kind of wave: a point source or a plane wave.
struct Weights {
    crossing: Intersection,
    /// The weight of this kind in the source.
    amount: f64,
    /// The amplitude at the reference point.
    pressure: f64,
    path: f64,
    /// What brings the drives to unit pressure.
    scale: f64,
    /// From 0 for WFS to 1 for panning.
    panned: f64,
    /// From 1 for panning between two loudspeakers to 0 for all alike.
    directed: f64,
    /// How far the delays are those of panning too. Only where `panned` is 1.
    aligned: f64,
    /// From 0 for those two to 1 for the modal method.
    modal: f64,
}

impl Placer for WfsBlend {
    fn place(
        &mut self,
        contour: &Contour,
        view: &View,
        source: VirtualSource,
        feeds: &mut [Feed],
    ) -> Placement {
        vectorised(
            #[inline(always)]
            || self.fill_feeds(contour, view, source, feeds),
        )
    }
}

impl WfsBlend {
    pub fn new(
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
        modal: Option<&'static dyn ModalRegion>,
    ) -> Self {
        Self {
            modal,
            taper: settings.taper,
            rolloff_power: settings.rolloff_db / FREE_FIELD_ROLLOFF_DB,
            prefilter_gain: prefilter.gain,
            prefilter_peak: prefilter.peak(),
            max_gain: db_to_gain(settings.max_gain_db),
            arc: Arc::new(contour),
            drives: vec![Drive::default(); contour.speakers.len()],
            tapers: vec![0.0; contour.speakers.len()],
        }
    }

    #[inline(always)]
    fn fill_feeds(
        &mut self,
        contour: &Contour,
        view: &View,
        source: VirtualSource,
        feeds: &mut [Feed],
    ) -> Placement {
        let mut placement = Placement::default();
        placement.wave.plane = source.plane;
        if source.plane < 1.0 {
            let weights = self.point(contour, view, source, &mut placement);
            feeds[..self.arc.len()].fill(Feed::default());
            self.add(&weights, feeds, &mut placement);
        } else {
            feeds.fill(Feed::default());
        }
        if source.plane > 0.0 {
            let weights = self.plane(contour, view, source, &mut placement);
            self.add(&weights, feeds, &mut placement);
        }
        let wave = &mut placement.wave;
        wave.direction = (wave.direction.normalized()).unwrap_or(Vec2::new(0.0, -1.0));
        let limit = self.max_gain / lerp(self.prefilter_peak, 1.0, placement.flat);
        for feed in &mut feeds[..self.arc.len()] {
            if feed.gain > limit {
                feed.gain = limit;
            }
        }
        (placement.first_speaker, placement.feeds) = (self.arc.places.start, self.arc.len());
        placement
    }

    #[inline(always)]
    fn taper(&mut self) {
        let (len, closed) = (self.arc.len(), self.arc.is_closed());
        driving::taper(
            &self.drives[..len],
            closed,
            self.taper,
            &mut self.tapers[..len],
        );
    }

    #[inline(always)]
    fn point(
        &mut self,
        contour: &Contour,
        view: &View,
        source: VirtualSource,
        out: &mut Placement,
    ) -> Weights {
        let offset = view.point - source.position;
        let path = offset.length();
        let direction = offset.normalized().unwrap_or(Vec2::new(0.0, -1.0));
        let crossing = view.intersect(contour, -direction);
        let depth = (path - crossing.distance) * crossing.cosine;
        let spacings = depth.abs() / crossing.spacing;
        let full_depth = if depth < 0.0 {
            FOCUSED_DEPTH
        } else {
            WFS_DEPTH
        };
        let panned = 1.0 - smoothstep((spacings - PANNED_DEPTH) / (full_depth - PANNED_DEPTH));
        let aligned = 1.0 - smoothstep(spacings / PANNED_DEPTH);
        let head_zone = HEAD_ZONE.min(0.75 * contour.clearance);
        let directed = smoothstep(path / head_zone);
        let (modal, nearest) =
            (self.modal).map_or((0.0, 0.0), |modal| modal.point(contour, &crossing, depth));
        let amount = 1.0 - source.plane;
        out.wave.direction = out.wave.direction + direction * amount;
        out.wave.curvature = amount / path.max(nearest).max(head_zone);
        out.is_focused = depth < 0.0 && amount > 0.5;

        let scale = path.max(head_zone);
        // An array whose radius is only a spacing or two cannot focus even at its centre.
        let sparse = 1.0 - smoothstep(contour.radius / (WFS_DEPTH * contour.spacing) - 1.0);
        let all_panned = lerp(sparse, panned.max(panned_at(&crossing)), directed);
        let is_unblended =
            depth > 0.0 && all_panned == 0.0 && directed == 1.0 && source.plane == 0.0;
        let places = match is_unblended {
            true if modal == 1.0 => 0..0,
            true => self.arc.active(source.position, crossing.pair[0]),
            false => self.arc.all(),
        };
        self.arc.select(view, places);
        let speakers = self.arc.speakers();
        let drives = self.drives.iter_mut().zip(speakers);
        if depth < 0.0 {
            for (drive, (speaker, _)) in drives {
                *drive = driving::focused(&speaker, source.position, direction, scale);
            }
        } else {
            for (drive, (speaker, &to_reference)) in drives {
                *drive = driving::point(&speaker, source.position, to_reference);
            }
        }
        if panned > 0.0 {
            // Seen at a slant, the loudest loudspeakers would comb with the delays of WFS. So those
            // near the source move towards delays that arrive at the reference point together.
            let ([near, far], pull) = (ALIGNED_REACH, directed * panned.sqrt());
            for (drive, to_reference) in self.drives.iter_mut().zip(&view.distances) {
                let nearness =
                    1.0 - smoothstep((drive.path.abs() / crossing.spacing - near) / (far - near));
                drive.path = lerp(drive.path, path - to_reference, pull * nearness);
            }
        }
        if modal < 1.0 {
            self.taper();
        }
        if depth < 0.0 {
            // A focus plays on the half of the array behind it, which flips as it passes the
            // listener. So near the listener it crossfades to the whole array, at half the gain.
            for (taper, drive) in self.tapers.iter_mut().zip(&self.drives) {
                *taper = lerp(0.5, *taper * driving::membership(drive), directed);
            }
        }
        let mut level = (contour.radius / path).min(1.0);
        if self.rolloff_power != 1.0 {
            level = level.powf(self.rolloff_power);
        }
        Weights {
            crossing,
            amount,
            pressure: level / contour.radius,
            path,
            scale,
            panned: all_panned,
            directed,
            aligned: directed * aligned.max(crossing.gap),
            modal,
        }
    }

    fn plane(
        &mut self,
        contour: &Contour,
        view: &View,
        source: VirtualSource,
        out: &mut Placement,
    ) -> Weights {
        let (start, direction) = contour.plane_wave(source.position);
        let crossing = view.intersect(contour, -direction);
        out.wave.direction = out.wave.direction + direction * source.plane;
        self.arc.select(view, self.arc.all());
        let speakers = self.arc.speakers();
        for (drive, (speaker, &to_reference)) in self.drives.iter_mut().zip(speakers) {
            *drive = driving::plane(&speaker, start, direction, to_reference);
        }
        self.taper();
        Weights {
            crossing,
            amount: source.plane,
            pressure: contour.radius.recip(),
            path: direction.dot(view.point - start),
            scale: 0.25 / PI,
            panned: panned_at(&crossing),
            directed: 1.0,
            aligned: crossing.gap,
            modal: self.modal.map_or(0.0, |modal| modal.plane(&crossing)),
        }
    }

    #[inline(always)]
    fn add(&self, weights: &Weights, feeds: &mut [Feed], out: &mut Placement) {
        let gain = weights.amount * weights.pressure * (1.0 - weights.modal);
        let wfs_gain = gain * (1.0 - weights.panned) * weights.scale * self.prefilter_gain;
        let drives = self.drives.iter().zip(&self.tapers);
        let speakers = self.arc.speakers();
        for ((feed, (drive, taper)), (speaker, to_reference)) in
            feeds.iter_mut().zip(drives).zip(speakers)
        {
            feed.path +=
                weights.amount * lerp(drive.path, weights.path - to_reference, weights.aligned);
            feed.gain += wfs_gain * speaker.weight * taper * drive.weight;
        }
        // Two loudspeakers add in amplitude in the bass and in power in the treble. This lies
        // halfway, and errs by 1.5 dB at most.
        let pan = [1.0 - weights.crossing.fraction, weights.crossing.fraction];
        let pan_gain = gain * weights.panned * weights.directed
            / (pan[0].powi(2) + pan[1].powi(2)).sqrt().sqrt();
        if weights.panned > 0.0 {
            for (index, pan) in weights.crossing.pair.into_iter().zip(pan) {
                feeds[index].gain += pan_gain * pan * self.arc.distances()[index];
            }
        }
        if weights.directed < 1.0 {
            let all_gain =
                gain * weights.panned * (1.0 - weights.directed) * (feeds.len() as f64).powf(-0.75);
            for (feed, distance) in feeds.iter_mut().zip(self.arc.distances()) {
                feed.gain += all_gain * distance;
            }
        }
        let modal_is_flat = f64::from(self.modal.is_some_and(ModalRegion::takes_flat_signal));
        out.flat += weights.amount * lerp(weights.panned, modal_is_flat, weights.modal);
        out.modal += weights.amount * weights.modal;
        out.path += weights.amount * weights.path;
        out.wave.pressure += weights.amount * weights.pressure;
    }
}

/// How far a source in this direction is panned, however far away it is.
fn panned_at(crossing: &Intersection) -> f64 {
    let [dense, sparse] = SPARSE_ANGLES_RAD;
    smoothstep((crossing.angular_spacing() - dense) / (sparse - dense)).max(crossing.end)
}
