//! The Meter's parameters. Their ids and ranges are fixed, because projects store them.

use nice_plug::prelude::*;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::metrics::Setup;
use weitfeld_dsp_core::stage::SimulatedRoom;
use weitfeld_runtime::params::{self, linear};
use weitfeld_runtime::{Common, PluginParams};

use crate::stored::Stored;

#[derive(Clone, Copy, PartialEq, Enum)]
pub enum System {
    #[id = "stereo"]
    Stereo,
    #[id = "mono"]
    Mono,
    #[id = "binaural"]
    Binaural,
    #[id = "quad"]
    Quad,
    #[id = "5.0"]
    #[name = "5.0"]
    Five,
    #[id = "5.1"]
    #[name = "5.1"]
    FiveOne,
    #[id = "7.1"]
    #[name = "7.1"]
    SevenOne,
    #[id = "file"]
    #[name = "Layout file"]
    File,
}

#[derive(Clone, Copy, PartialEq, Enum)]
pub enum Room {
    #[id = "free-field"]
    #[name = "Free field"]
    FreeField,
    #[id = "studio"]
    Studio,
    #[id = "recital-hall"]
    #[name = "Recital hall"]
    RecitalHall,
    #[id = "church"]
    Church,
}

#[derive(Clone, Copy, PartialEq, Enum)]
pub enum Span {
    #[id = "now"]
    Now,
    #[id = "passage"]
    Passage,
}

#[derive(Params)]
pub struct MeterParams {
    /// Of the plugin's bus.
    pub channels: usize,
    #[id = "system"]
    pub system: EnumParam<System>,
    #[id = "speaker_angle"]
    pub speaker_angle: FloatParam,
    #[id = "room"]
    pub room: EnumParam<Room>,
    #[id = "listener_x"]
    pub x: FloatParam,
    #[id = "listener_y"]
    pub y: FloatParam,
    #[id = "heading"]
    pub heading: FloatParam,
    #[id = "span"]
    pub span: EnumParam<Span>,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[nested]
    pub common: Common,
    #[nested]
    pub stored: Stored,
}

impl MeterParams {
    pub fn new(channels: u32) -> Self {
        let system = if channels == 2 {
            System::Stereo
        } else {
            System::FiveOne
        };
        let common = Common::default();
        Self {
            channels: channels as usize,
            system: EnumParam::new("System", system).non_automatable(),
            speaker_angle: linear(
                "Loudspeaker Angle",
                Layout::STEREO_HALF_ANGLE_DEG,
                Layout::LISTENING_HALF_ANGLES_DEG,
                "°",
                0,
            )
            .non_automatable(),
            room: EnumParam::new("Room", Room::FreeField).non_automatable(),
            x: linear("Listener X", 0.0, -20.0..=20.0, " m", 2),
            y: linear("Listener Y", 0.0, -20.0..=20.0, " m", 2),
            heading: linear("Heading", 0.0, -180.0..=180.0, "°", 0),
            span: EnumParam::new("Span", Span::Now).non_automatable(),
            bypass: params::bypass(),
            stored: Stored::new(&common),
            common,
        }
    }

    pub fn setup(&self) -> Setup {
        let (files, mut setup) = (self.stored.files(), Setup::default());
        let stereo = || Layout::stereo(self.speaker_angle.value().into()).ok();
        setup.layout = match self.system.value() {
            System::Binaural => None,
            System::Stereo => stereo(),
            System::File => files.layout.as_deref().cloned().or_else(stereo),
            named => Layout::named(System::variants()[named.to_index()]),
        };
        setup.pose.position = Vec2::new(self.x.value().into(), self.y.value().into());
        setup.pose.heading_deg = self.heading.value().into();
        setup.room =
            Room::ids().and_then(|ids| SimulatedRoom::from_name(ids[self.room.value().to_index()]));
        if let Some(own) = &files.head {
            setup.head = own.head.clone();
        }
        setup
    }
}

impl PluginParams for MeterParams {
    fn common(&self) -> &Common {
        &self.common
    }

    fn bypass(&self) -> &BoolParam {
        &self.bypass
    }
}
