//! The factory presets.

use nice_plug::prelude::Enum;
use weitfeld_runtime::Preset;

use crate::params::{Room, System};

pub fn all(channels: usize) -> Vec<Preset> {
    let on = |name, help, system: System| {
        Preset::new(name, help).with("system", system.to_index() as f64)
    };
    let within =
        |name, help, room: Room| Preset::new(name, help).with("room", room.to_index() as f64);
    let mut presets = vec![
        Preset::new(
            "Sweet spot",
            "The best seat, with no room: what the mix itself does.",
        ),
        Preset::new(
            "End of the sofa",
            "70 cm to the left. See what slides into the nearer loudspeaker.",
        )
        .with("listener_x", -0.7),
        Preset::new(
            "Head turned",
            "Facing the left wall, where phantom sources fall apart.",
        )
        .with("heading", 90.0),
        within(
            "In a studio",
            "The best seat, with a small room's reflections.",
            Room::Studio,
        ),
        within(
            "Back of a hall",
            "Six metres back, where the room outweighs the loudspeakers.",
            Room::RecitalHall,
        )
        .with("listener_y", -6.0),
        on(
            "Headphones",
            "The bus carries ear signals, such as a binaural mix.",
            System::Binaural,
        ),
    ];
    if channels > 2 {
        presets.extend([
            on(
                "Stereo on 1 and 2",
                "For a downmix, to compare with a captured surround mix.",
                System::Stereo,
            ),
            on("5.0", "L R C Ls Rs, with no LFE.", System::Five),
            on(
                "7.1",
                "L R C LFE, the rear pair, and then the side pair.",
                System::SevenOne,
            ),
        ]);
    }
    presets
}
