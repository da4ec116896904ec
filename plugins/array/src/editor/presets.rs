//! The factory presets. Each sets the scene and the method, and leaves the user's rig alone.

use weitfeld_dsp_core::array::{Method, Settings, Window, listening_centre};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_runtime::Preset;

use crate::params::default_position;

/// Positions are written for a ring of this radius.
const RADIUS: f64 = 1.5;

pub struct Factory {
    name: &'static str,
    help: &'static str,
    method: Method,
    /// A fixed order, with the paper's window, plane waves and crossover.
    paper_order: Option<usize>,
    listener: [f64; 2],
    /// The first sources. The others stand where they start.
    sources: &'static [[f64; 2]],
    plane_waves: bool,
    width_percent: f64,
}

const PLAIN: Factory = Factory {
    name: "Default",
    help: "WFS, with inputs 1 and 2 as a stereo pair and the others all round.",
    method: Method::Wfs,
    paper_order: None,
    listener: [0.0; 2],
    sources: &[],
    plane_waves: false,
    width_percent: 0.0,
};
const PAPER_SOURCES: &[[f64; 2]] = &[[0.0, 2.5], [1.25, 2.17], [-1.25, 2.17]];

pub const ALL: [Factory; 8] = [
    PLAIN,
    Factory {
        name: "One listener",
        help: "Local WFS: the least colouration, around a listener who may be tracked.",
        method: Method::LocalWfs,
        ..PLAIN
    },
    Factory {
        name: "Stereo for every seat",
        help: "Inputs 1 and 2 as plane waves, which keep their direction wherever one sits.",
        sources: &[[-1.25, 2.17], [1.25, 2.17]],
        plane_waves: true,
        ..PLAIN
    },
    Factory {
        name: "Inside the room",
        help: "Inputs 1 and 2 focused in front of the loudspeakers, almost within reach.",
        sources: &[[-0.45, 0.75], [0.45, 0.75]],
        ..PLAIN
    },
    Factory {
        name: "Wide ensemble",
        help: "Inputs 1 to 6 across a stage, each with some width.",
        sources: &[
            [-2.2, 2.3],
            [2.2, 2.3],
            [-0.6, 2.9],
            [0.6, 2.9],
            [-1.5, 3.4],
            [1.5, 3.4],
        ],
        width_percent: 50.0,
        ..PLAIN
    },
    Factory {
        name: "Ambisonic ring",
        help: "NFC-HOA, exact at the centre. It needs a circle.",
        method: Method::NfcHoa,
        ..PLAIN
    },
    Factory {
        name: "Paper: centre seat",
        help: "Local WFS of order 27, as Winter et al. (2017) tested it on the ring of 56.",
        method: Method::LocalWfs,
        paper_order: Some(27),
        sources: PAPER_SOURCES,
        ..PLAIN
    },
    Factory {
        name: "Paper: off-centre seat",
        help: "Order 19, which their listeners rated best at this seat.",
        method: Method::LocalWfs,
        paper_order: Some(19),
        listener: [-0.5, 0.75],
        sources: PAPER_SOURCES,
        ..PLAIN
    },
];

/// Moves and scales a scene from the default ring to the user's array.
#[derive(Clone, Copy)]
pub struct Fit {
    centre: Vec2,
    scale: f64,
}

impl Fit {
    pub fn to(layout: &Layout) -> Self {
        let centre = listening_centre(layout);
        let depths = layout.mains().iter().map(|s| s.distance_in_front(centre));
        let scale = depths.fold(0.0, f64::max).max(0.5) / RADIUS;
        match (scale - 1.0).abs() < 0.01 && centre.length() < 0.01 {
            true => Self {
                centre: Vec2::ZERO,
                scale: 1.0,
            },
            false => Self { centre, scale },
        }
    }

    fn place(self, [x, y]: [f64; 2]) -> Vec2 {
        self.centre + Vec2::new(x, y) * self.scale
    }
}

impl Factory {
    /// For an instance with so many sources.
    pub fn preset(&self, fit: Fit, sources: usize) -> Preset {
        let listener = fit.place(self.listener);
        let mut preset = Preset::new(self.name, self.help)
            .with("listener_x", listener.x)
            .with("listener_y", listener.y);
        for index in 0..sources {
            let (own, start) = (self.sources.get(index), default_position(index));
            let Vec2 { x, y } = fit.place(*own.unwrap_or(&[start.x, start.y]));
            let manner = [
                ("type", self.plane_waves.into()),
                ("width", self.width_percent),
            ];
            let manner = manner.into_iter().filter(|_| own.is_some());
            for (id, value) in [("x", x), ("y", y)].into_iter().chain(manner) {
                preset = preset.with(format!("{id}_{}", index + 1), value);
            }
        }
        preset
    }

    pub fn tune(&self, settings: &mut Settings) {
        let order = self.paper_order;
        (settings.method, settings.order) = (self.method, order);
        settings.window = order.map(|_| Window::Rectangular);
        settings.plane_waves = order.map(|_| 1024);
        settings.crossover_hz = order.map(|_| 1200.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::class::Ports;
    use crate::setup::Setup;

    #[test]
    fn every_preset_suits_the_default_ring_and_follows_a_larger_one_elsewhere() {
        let mut setup = Setup::default_for(Ports::loudspeakers(64));
        for preset in &ALL {
            preset.tune(&mut setup.settings);
            assert_eq!(
                setup.settings.check(&setup.layout),
                Ok(()),
                "{}",
                preset.name
            );
        }
        // Surveyed from a corner of the room.
        let mut speakers = Layout::circle(64, 3.0).unwrap().by_channel();
        speakers
            .iter_mut()
            .for_each(|s| s.position = s.position + Vec2::new(4.0, 4.0));
        let fit = Fit::to(&Layout::new("", speakers).unwrap());
        assert!((fit.place([0.0, 2.5]) - Vec2::new(4.0, 9.0)).length() < 1e-4);
        assert!((fit.place([-0.5, 0.75]) - Vec2::new(3.0, 5.5)).length() < 1e-4);
    }
}
