//! Local WFS by spatial bandwidth limitation (Winter et al. 2017).
//!
//! The paper sums over harmonics and then over plane waves. Summing over the plane waves first
//! gives one kernel per loudspeaker and harmonic, which every source then only has to weight.

use std::f64::consts::{PI, TAU};

use super::interface::RenderingMethod;
use super::modal::{
    Bandlimited, DrivingFunctions, Equalisation, Grid, LENGTH_PER_CROSSING, ModalMethod,
    ModalWeights, TOP_HZ,
};
use super::time_domain::{
    ModalRegion, Placer, Prefilter, WFS_DEPTH, Wave, WfsBlend, aliasing_hz, ideal_gain,
};
use crate::array::geometry::{Contour, Intersection, View};
use crate::array::settings::{Settings, Window};
use crate::geometry::SPEED_OF_SOUND;
use crate::smoothing::{lerp, smoothstep};

/// The highest order that local WFS chooses by itself. Cost grows with it, and the gain does not.
const HIGHEST_AUTOMATIC: usize = 48;
/// Local WFS is in full by twice `WFS_DEPTH` spacings, counting none as more metres than this.
const LOCAL_SPACING: f64 = 0.165;
/// With enough plane waves, all but the first arrival interfere destructively. With too few, the
/// later ones remain as echoes, and a filter lasts this many crossings of the array.
const LENGTH_FOR_ECHOES: f64 = 1.8;

pub(super) struct LocalWfs;

impl RenderingMethod for LocalWfs {
    /// The setting goes to the filters, which continue the slope from there.
    fn prefilter_high_hz(&self, _: &Settings) -> Option<f64> {
        None
    }

    fn placer(
        &self,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
    ) -> Box<dyn Placer> {
        Box::new(WfsBlend::new(contour, settings, prefilter, Some(&Self)))
    }

    fn modal(&self) -> Option<&'static dyn ModalMethod> {
        Some(&Self)
    }
}

impl ModalRegion for LocalWfs {
    fn point(&self, _: &Contour, crossing: &Intersection, depth: f64) -> (f64, f64) {
        let least_depth = WFS_DEPTH * crossing.spacing.min(LOCAL_SPACING);
        let weight = smoothstep(depth / least_depth - 1.0) * self.plane(crossing);
        (weight, crossing.distance + least_depth)
    }

    /// From 1 to 0 where a beam would fall beside or between the loudspeakers.
    fn plane(&self, crossing: &Intersection) -> f64 {
        1.0 - crossing.end.max(crossing.uneven)
    }

    fn takes_flat_signal(&self) -> bool {
        false
    }
}

impl ModalMethod for LocalWfs {
    fn grid(&self, contour: &Contour, settings: &Settings, sample_rate: f64) -> Grid {
        let enough = TAU * TOP_HZ / SPEED_OF_SOUND * 0.8 * contour.reach;
        let crossings = match settings.plane_waves {
            Some(count) if (count as f64) < enough => LENGTH_FOR_ECHOES,
            _ => LENGTH_PER_CROSSING,
        };
        // The crossover has zero phase, and so rings before its time.
        Grid::new(contour, crossings, |size| size * 5 / 32, sample_rate)
    }

    fn weights(
        &self,
        contour: &Contour,
        view: &View,
        settings: &Settings,
        wave: &Wave,
    ) -> ModalWeights {
        let highest = highest_order(settings) as f64;
        let window = settings.window.unwrap_or(Window::HalfTukey);
        // The array resolves half a period per loudspeaker, as they appear towards the source. A
        // window that falls early needs a higher order to use all of that.
        let crossing = view.intersect(contour, -wave.direction);
        let resolved = PI / crossing.angular_spacing();
        let (wanted, extra_steepness) = match (settings.order, window) {
            (Some(order), _) => (highest, (order % 2) as f64),
            (None, Window::Rectangular) => (resolved, 1.0),
            (None, Window::HalfTukey) => (tukey_factor(crossing.fraction) * resolved, 1.0),
            (None, Window::MaxRe) => (1.6 * resolved, 1.0),
        };
        let lowest_hz = (settings.crossover_hz).unwrap_or(SPEED_OF_SOUND / (2.0 * contour.spacing));
        // Below this frequency for each order, a near source's harmonic grows without bound.
        let hz_per_order = SPEED_OF_SOUND * wave.curvature / TAU;
        let affordable = aliasing_hz(contour).max(lowest_hz) / hz_per_order;
        let order = wanted.min(affordable).clamp(1.0, highest);
        let high_hz = settings.prefilter_high_hz.unwrap_or(TOP_HZ);
        ModalWeights {
            order,
            window,
            crossover_hz: (lowest_hz * (1.0 - wave.plane)).max(order * hz_per_order),
            steepness: order + extra_steepness,
            treble_power: (order / resolved).min(1.0) * (high_hz / TOP_HZ).min(1.0),
        }
    }

    fn equalisation(
        &self,
        contour: &Contour,
        settings: &Settings,
        wfs: &Prefilter,
        hz: f64,
    ) -> Equalisation {
        // Above this, too few plane waves alias, and that supplies the missing treble.
        let plane_wave_aliasing_hz = settings.plane_waves.map(|count| {
            let spare = count.saturating_sub(settings.order.unwrap_or(count / 4));
            SPEED_OF_SOUND * spare.max(count / 2) as f64 / (TAU * contour.radius)
        });
        let high_hz =
            (settings.prefilter_high_hz.or(plane_wave_aliasing_hz)).unwrap_or(f64::INFINITY);
        // The bass stays with WFS's pre-filter, because its response is too long for these filters.
        // A rounded corner is shorter in time than a sharp one.
        let applied = wfs.response(hz).norm();
        let wanted = ideal_gain(hz) * (1.0 + (hz / high_hz).powi(16)).powf(-1.0 / 32.0);
        let crossfade = smoothstep(hz / (0.6 * wfs.high_hz.min(high_hz)));
        Equalisation {
            applied,
            gain: wfs.gain + crossfade * (wanted / applied - wfs.gain),
            phase: 0.5 * ((hz / wfs.high_hz).atan() - (hz / high_hz).atan()),
        }
    }

    fn cache_bytes(&self, grid: Grid, contour: &Contour, settings: &Settings) -> usize {
        Bandlimited::cache_bytes(grid, contour, highest_order(settings))
    }

    fn driving_functions(
        &self,
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        waves: usize,
        outputs: usize,
    ) -> Box<dyn DrivingFunctions> {
        let order = highest_order(settings);
        Box::new(Bandlimited::new(
            grid,
            contour,
            settings,
            order,
            [waves, outputs],
        ))
    }
}

/// The highest order that any wave can get.
fn highest_order(settings: &Settings) -> usize {
    settings.order.unwrap_or(HIGHEST_AUTOMATIC)
}

/// The best order for the half Tukey window, over the order that the array resolves, for a source
/// that is seen this `fraction` of the way from one loudspeaker to the next.
fn tukey_factor(fraction: f64) -> f64 {
    // Fitted for the least deviation at the ears, from a source behind a loudspeaker to one midway.
    // The best constant is about 1.4, and leaves a fifth more deviation.
    const FACTORS: [f64; 5] = [1.3, 1.32, 1.48, 1.56, 1.25];
    let place = 2.0 * fraction.min(1.0 - fraction) * (FACTORS.len() - 1) as f64;
    let below = (place as usize).min(FACTORS.len() - 2);
    lerp(FACTORS[below], FACTORS[below + 1], place - below as f64)
}
