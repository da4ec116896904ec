//! The factory presets. Each sets the scene and the method, and leaves the user's rig alone.

use weitfeld_dsp_core::array::{Method, Settings, Window, listening_centre};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_ui::panel::Preset;

use crate::params::{ArrayParams, Edit, default_position};
use crate::setup::Setup;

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

impl Factory {
    pub fn preset(&self) -> Preset {
        let [x, y] = self.listener;
        let mut preset = Preset::new(self.name, self.help)
            .with("listener_x", x)
            .with("listener_y", y);
        for (number, &[x, y]) in (1..).zip(self.sources) {
            let values = [
                ("x", x),
                ("y", y),
                ("type", self.plane_waves.into()),
                ("width", self.width_percent),
            ];
            for (id, value) in values {
                preset = preset.with(format!("{id}_{number}"), value);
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

    /// Moves and scales the scene from the default ring to the user's array.
    pub fn fit(&self, setup: &Setup, params: &ArrayParams, edit: &impl Edit) {
        let centre = listening_centre(&setup.layout);
        let depths = setup
            .layout
            .mains()
            .iter()
            .map(|s| (centre - s.position).dot(s.normal));
        let scale = depths.fold(0.0, f64::max).max(0.5) / RADIUS;
        if (scale - 1.0).abs() < 0.01 && centre.length() < 0.01 {
            return;
        }
        let point = |&[x, y]: &[f64; 2]| Vec2::new(x, y);
        edit.place(params.listener_xy(), centre + point(&self.listener) * scale);
        for (index, source) in params.sources.iter().enumerate() {
            edit.place(
                source.xy(),
                centre
                    + self
                        .sources
                        .get(index)
                        .map_or(default_position(index), point)
                        * scale,
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use weitfeld_dsp_core::layout::Layout;

    use super::*;
    use crate::class::Ports;
    use crate::params::{Direct, position_of};

    #[test]
    fn every_preset_suits_the_default_ring_and_follows_a_larger_one_elsewhere() {
        let (mut setup, params) = (
            Setup::default_for(Ports::loudspeakers(64)),
            ArrayParams::new(16),
        );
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
        setup.layout = Layout::new("", speakers).unwrap();
        ALL[7].fit(&setup, &params, &Direct);
        assert!((position_of(params.sources[0].xy()) - Vec2::new(4.0, 9.0)).length() < 1e-4);
        assert!((position_of(params.listener_xy()) - Vec2::new(3.0, 5.5)).length() < 1e-4);
    }
}
