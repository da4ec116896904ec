//! The factory presets. Each has a built-in room.

use weitfeld_dsp_core::stage::SimulatedRoom::{self, Church, RecitalHall, Studio};
use weitfeld_runtime::Preset;

/// The presets of the class with so many sources.
pub fn all(sources: usize) -> Vec<(Preset, SimulatedRoom)> {
    if sources == 1 { solo() } else { ensemble() }
}

/// A preset that puts the first sources at `seats`.
fn seated(name: &str, help: &str, seats: &[[f64; 2]]) -> Preset {
    let numbered = seats.iter().zip(1..);
    numbered.fold(Preset::new(name, help), |preset, ([x, y], number)| {
        preset
            .with(format!("x_{number}"), *x)
            .with(format!("y_{number}"), *y)
    })
}

fn solo() -> Vec<(Preset, SimulatedRoom)> {
    let default = Preset::new(
        "Default",
        "Centre stage in the recital hall, as it responds.",
    );
    let close = seated(
        "Close in the studio",
        "Air around a dry track.",
        &[[0.0, 2.0]],
    );
    let help = "Near and clear, with the hall opening up behind it.";
    let soloist = seated("Soloist", help, &[[-0.8, 2.5]]);
    let help = "Behind the ensemble and to the left, as a horn would sit.";
    let back = seated("Back of the stage", help, &[[-2.5, 9.0]]);
    let help = "A long way off, and mostly reverberation.";
    let far = seated("Far in the church", help, &[[3.0, 11.0]]);
    let help = "For an effect bus: the room without its direct sound.";
    let send = Preset::new("Send", help).with("direct", -60.0);
    vec![
        (default, RecitalHall),
        (close.with("decay", 75.0), Studio),
        (
            soloist.with("pre_delay", 18.0).with("low_cut", 70.0),
            RecitalHall,
        ),
        (back, RecitalHall),
        (far.with("high_cut", 9000.0), Church),
        (send.with("low_cut", 120.0), RecitalHall),
    ]
}

fn ensemble() -> Vec<(Preset, SimulatedRoom)> {
    let default = Preset::new("Default", "Three rows and a soloist in the recital hall.");
    let help = "Sources 1 to 4: two violins, viola and cello, in a half circle.";
    let seats = [[-1.9, 2.8], [-0.8, 3.5], [0.8, 3.5], [1.9, 2.8]];
    let quartet = seated("String quartet", help, &seats);
    let help = "Sources 1 to 3: saxophone left, drums centre, bass right, as Haines et al. placed \
                them. Compare the three modes.";
    let trio = seated("Jazz trio", help, &[[-4.0, 4.0], [0.0, 4.8], [4.0, 4.0]]);
    let help = "Sources 1 to 5: voice, guitar, keys, bass and drums. The rest wait at the back.";
    let players = [[0.0, 2.0], [-2.2, 2.6], [2.2, 2.6], [1.2, 4.0], [-0.6, 4.4]];
    let waiting = (-5..=5).map(|n| [0.6 * f64::from(n), 5.5]);
    let seats: Vec<[f64; 2]> = players.into_iter().chain(waiting).collect();
    let band = seated("Band in the studio", help, &seats);
    let help = "Sixteen voices in two curved rows, numbered from the left.";
    let seats: Vec<[f64; 2]> = (0..16)
        .map(|n| {
            let (across, row) = (f64::from(n / 2) - 3.5, f64::from(n % 2));
            [1.4 * across, 6.5 + 1.6 * row - 0.14 * across * across]
        })
        .collect();
    vec![
        (default, RecitalHall),
        (quartet, RecitalHall),
        (trio.with("decay", 80.0), RecitalHall),
        (band, Studio),
        (seated("Choir in the church", help, &seats), Church),
    ]
}
