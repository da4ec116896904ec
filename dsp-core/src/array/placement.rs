//! Turns a position into a delay and a gain for each loudspeaker, without a jump anywhere.
//!
//! WFS fails for a source on the array, beyond an open end, or between loudspeakers that stand
//! far apart. There it gives way to panning between two loudspeakers, with a flat filter. Local
//! WFS and NFC-HOA take over from WFS where the source is far enough outside.

use std::f64::consts::PI;

use super::contour::{Contour, Sight, View};
use super::settings::{FREE_FIELD_ROLLOFF_DB, Method, Settings};
use super::wfs;
use super::wfs::Drive;
use crate::geometry::Vec2;
use crate::sample::db_to_gain;
use crate::simd::vectorised;
use crate::smoothing::{lerp, smoothstep};

/// Within this many loudspeaker spacings of the array a source is only panned ...
const PANNED_DEPTH: f64 = 0.25;
/// ... and beyond this many outside not at all ...
const WFS_DEPTH: f64 = 1.5;
/// ... or this many inside, where a focus needs more loudspeakers to form.
const FOCUSED_DEPTH: f64 = 2.5;
/// Between these many spacings from a panned source, loudspeakers go back to the delays of WFS.
const ALIGNED_REACH: [f64; 2] = [0.75, 3.0];
/// Local WFS is in full by twice `WFS_DEPTH` spacings, counting none as more metres than this.
const LOCAL_SPACING: f64 = 0.165;
/// Between these angles from one loudspeaker to the next, in radians, WFS gives way to panning.
const SPARSE_PITCH: [f64; 2] = [0.9, 1.4];
/// A focus this near the listener, in metres, starts to radiate all round.
pub(super) const HEAD_ZONE: f64 = 0.15;

/// Where one virtual source is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Aim {
    pub position: Vec2,
    /// From 0 for a point source to 1 for a plane wave.
    pub plane: f64,
}

/// One loudspeaker's share of a source.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Feed {
    /// The delay in metres, from minus the contour's reach.
    pub path: f64,
    pub gain: f64,
}

/// A wave from outside the array, as local WFS and NFC-HOA need to know it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Wave {
    /// Its direction of travel at the reference point.
    pub direction: Vec2,
    /// One over the distance to its source: zero for a plane wave.
    pub curvature: f64,
    /// From 0 for a point source to 1 for a plane wave.
    pub plane: f64,
    /// Its amplitude at the reference point.
    pub pressure: f64,
}

/// What all loudspeakers have in common for one source.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Placement {
    /// From 0 for the pre-filtered signal to 1 for the plain one.
    pub flat: f64,
    /// The share that goes to local WFS or NFC-HOA, and not into the feeds.
    pub modal: f64,
    /// The distance that the sound covers to the reference point.
    pub path: f64,
    pub wave: Wave,
    pub is_focused: bool,
}

#[derive(Clone)]
pub(super) struct Placer {
    method: Method,
    taper: f64,
    rolloff_power: f64,
    /// What the pre-filtered signal was divided by to bring it near unit gain.
    prefilter_gain: f64,
    /// The pre-filtered signal's gain at high frequencies.
    prefilter_peak: f64,
    max_gain: f64,
    drives: Vec<Drive>,
    tapers: Vec<f64>,
}

/// How one kind of wave is shared out.
struct Blend {
    sight: Sight,
    /// The weight of this kind in the source.
    share: f64,
    /// The amplitude at the reference point.
    pressure: f64,
    path: f64,
    /// What brings the drives to unit pressure.
    scale: f64,
    panned: f64,
    /// From 1 for panning between two loudspeakers to 0 for all alike.
    directed: f64,
    /// How far the delays are those of panning too. Only where `panned` is 1.
    aligned: f64,
    modal: f64,
}

impl Placer {
    pub fn new(contour: &Contour, settings: &Settings, prefilter: [f64; 2]) -> Self {
        Self {
            method: settings.method,
            taper: settings.taper,
            rolloff_power: settings.rolloff_db / FREE_FIELD_ROLLOFF_DB,
            prefilter_gain: prefilter[0],
            prefilter_peak: prefilter[1],
            max_gain: db_to_gain(settings.max_gain_db),
            drives: vec![Drive::default(); contour.speakers.len()],
            tapers: vec![0.0; contour.speakers.len()],
        }
    }

    /// Fills in one feed for each loudspeaker.
    pub fn place(
        &mut self,
        contour: &Contour,
        view: &View,
        aim: Aim,
        feeds: &mut [Feed],
    ) -> Placement {
        vectorised(
            #[inline(always)]
            || self.share_out(contour, view, aim, feeds),
        )
    }

    #[inline(always)]
    fn share_out(
        &mut self,
        contour: &Contour,
        view: &View,
        aim: Aim,
        feeds: &mut [Feed],
    ) -> Placement {
        feeds.fill(Feed::default());
        let mut placement = Placement::default();
        placement.wave.plane = aim.plane;
        if aim.plane < 1.0 {
            let blend = self.point(contour, view, aim, &mut placement);
            self.add(contour, view, &blend, feeds, &mut placement);
        }
        if aim.plane > 0.0 {
            let blend = self.plane(contour, view, aim, &mut placement);
            self.add(contour, view, &blend, feeds, &mut placement);
        }
        let wave = &mut placement.wave;
        wave.direction = (wave.direction.normalized()).unwrap_or(Vec2::new(0.0, -1.0));
        let limit = self.max_gain / lerp(self.prefilter_peak, 1.0, placement.flat);
        for feed in feeds {
            feed.gain = feed.gain.min(limit);
        }
        placement
    }

    #[inline(always)]
    fn point(&mut self, contour: &Contour, view: &View, aim: Aim, out: &mut Placement) -> Blend {
        let offset = view.point - aim.position;
        let path = offset.length();
        let direction = offset.normalized().unwrap_or(Vec2::new(0.0, -1.0));
        let sight = view.sight(contour, -direction);
        let depth = (path - sight.distance) * sight.cosine;
        let spacings = depth.abs() / sight.spacing;
        let full_depth = if depth < 0.0 {
            FOCUSED_DEPTH
        } else {
            WFS_DEPTH
        };
        let panned = 1.0 - smoothstep((spacings - PANNED_DEPTH) / (full_depth - PANNED_DEPTH));
        let aligned = 1.0 - smoothstep(spacings / PANNED_DEPTH);
        let head_zone = HEAD_ZONE.min(0.75 * contour.clearance);
        let directed = smoothstep(path / head_zone);
        let (local_depth, hoa_depth) = (
            WFS_DEPTH * sight.spacing.min(LOCAL_SPACING),
            PANNED_DEPTH * sight.spacing,
        );
        let (modal, nearest) = match self.method {
            Method::Wfs => (0.0, 0.0),
            Method::LocalWfs => (
                smoothstep(depth / local_depth - 1.0) * suits_local_wfs(&sight),
                sight.distance + local_depth,
            ),
            Method::NfcHoa => (smoothstep(depth / hoa_depth), contour.radius),
        };
        let share = 1.0 - aim.plane;
        out.wave.direction = out.wave.direction + direction * share;
        out.wave.curvature = share / path.max(nearest).max(head_zone);
        out.is_focused = depth < 0.0 && share > 0.5;

        let scale = path.max(head_zone);
        let speakers = contour.speakers.iter().zip(&view.distances);
        let drives = self.drives.iter_mut().zip(speakers);
        if depth < 0.0 {
            for (drive, (speaker, _)) in drives {
                *drive = wfs::focused(speaker, aim.position, direction, scale);
            }
        } else {
            for (drive, (speaker, &to_reference)) in drives {
                *drive = wfs::point(speaker, aim.position, to_reference);
            }
        }
        if panned > 0.0 {
            // Seen at a slant, the delays of WFS would set the loudest loudspeakers against each other.
            let ([near, far], pull) = (ALIGNED_REACH, directed * panned.sqrt());
            for (drive, to_reference) in self.drives.iter_mut().zip(&view.distances) {
                let nearness =
                    1.0 - smoothstep((drive.path.abs() / sight.spacing - near) / (far - near));
                drive.path = lerp(drive.path, path - to_reference, pull * nearness);
            }
        }
        if modal < 1.0 {
            wfs::taper(&self.drives, contour.closed, self.taper, &mut self.tapers);
        }
        if depth < 0.0 {
            // Half of the array at full weight becomes all of it at half.
            for (taper, drive) in self.tapers.iter_mut().zip(&self.drives) {
                *taper = lerp(0.5, *taper * wfs::membership(drive), directed);
            }
        }
        // An array whose radius is only a spacing or two cannot focus even at its centre.
        let sparse = 1.0 - smoothstep(contour.radius / (WFS_DEPTH * contour.spacing) - 1.0);
        let level = (contour.radius / path).min(1.0).powf(self.rolloff_power);
        Blend {
            sight,
            share,
            pressure: level / contour.radius,
            path,
            scale,
            panned: lerp(sparse, panned.max(panned_at(&sight)), directed),
            directed,
            aligned: directed * aligned.max(sight.gap),
            modal,
        }
    }

    fn plane(&mut self, contour: &Contour, view: &View, aim: Aim, out: &mut Placement) -> Blend {
        let (start, direction) = contour.plane_wave(aim.position);
        let sight = view.sight(contour, -direction);
        out.wave.direction = out.wave.direction + direction * aim.plane;
        let speakers = contour.speakers.iter().zip(&view.distances);
        for (drive, (speaker, &to_reference)) in self.drives.iter_mut().zip(speakers) {
            *drive = wfs::plane(speaker, start, direction, to_reference);
        }
        wfs::taper(&self.drives, contour.closed, self.taper, &mut self.tapers);
        Blend {
            sight,
            share: aim.plane,
            pressure: contour.radius.recip(),
            path: direction.dot(view.point - start),
            scale: 0.25 / PI,
            panned: panned_at(&sight),
            directed: 1.0,
            aligned: sight.gap,
            modal: match self.method {
                Method::Wfs => 0.0,
                Method::LocalWfs => suits_local_wfs(&sight),
                Method::NfcHoa => 1.0,
            },
        }
    }

    #[inline(always)]
    fn add(
        &self,
        contour: &Contour,
        view: &View,
        blend: &Blend,
        feeds: &mut [Feed],
        out: &mut Placement,
    ) {
        let gain = blend.share * blend.pressure * (1.0 - blend.modal);
        let wfs_gain = gain * (1.0 - blend.panned) * blend.scale * self.prefilter_gain;
        let drives = self.drives.iter().zip(&self.tapers);
        let speakers = contour.speakers.iter().zip(&view.distances);
        for ((feed, (drive, taper)), (speaker, to_reference)) in
            feeds.iter_mut().zip(drives).zip(speakers)
        {
            feed.path += blend.share * lerp(drive.path, blend.path - to_reference, blend.aligned);
            feed.gain += wfs_gain * speaker.weight * taper * drive.weight;
        }
        // Two loudspeakers add in amplitude in the bass and in power in the treble. This lies
        // halfway, and errs by 1.5 dB at most.
        let shares = [1.0 - blend.sight.share, blend.sight.share];
        let pan_gain = gain * blend.panned * blend.directed
            / (shares[0].powi(2) + shares[1].powi(2)).sqrt().sqrt();
        for (index, share) in blend.sight.pair.into_iter().zip(shares) {
            feeds[index].gain += pan_gain * share * view.distances[index];
        }
        if blend.directed < 1.0 {
            let all_gain =
                gain * blend.panned * (1.0 - blend.directed) * (feeds.len() as f64).powf(-0.75);
            for (feed, distance) in feeds.iter_mut().zip(&view.distances) {
                feed.gain += all_gain * distance;
            }
        }
        let modal_is_flat = if self.method == Method::NfcHoa {
            1.0
        } else {
            0.0
        };
        out.flat += blend.share * lerp(blend.panned, modal_is_flat, blend.modal);
        out.modal += blend.share * blend.modal;
        out.path += blend.share * blend.path;
        out.wave.pressure += blend.share * blend.pressure;
    }
}

/// How far a source in this direction is panned, however far away it is.
fn panned_at(sight: &Sight) -> f64 {
    let [dense, sparse] = SPARSE_PITCH;
    smoothstep((sight.pitch() - dense) / (sparse - dense)).max(sight.end)
}

/// From 1 to 0 where a beam of local WFS would fall beside or between the loudspeakers.
fn suits_local_wfs(sight: &Sight) -> f64 {
    1.0 - sight.end.max(sight.uneven)
}
