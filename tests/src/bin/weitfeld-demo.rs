//! `cargo xtask demo`: plays a generated tune through the four CLAP bundles, and writes what each
//! makes of it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::metrics::WidthMeter;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_formats::audio::WavWriter;
use weitfeld_host_tests::host::{Class, Plugin};
use weitfeld_host_tests::signal::{Audio, RATE, frames};

const SECONDS: f64 = 8.0;

/// Plucked strings (Karplus and Strong) over four chords, in mono.
fn tune() -> Vec<f32> {
    const CHORDS: [[i32; 4]; 4] = [
        [45, 57, 60, 64],
        [41, 57, 60, 65],
        [48, 55, 60, 64],
        [43, 55, 59, 62],
    ];
    let mut noise = Noise::new(1);
    let mut tune = vec![0.0; frames(SECONDS)];
    let notes = CHORDS
        .iter()
        .flat_map(|chord| [0, 1, 2, 3, 2, 1, 3, 2].map(|n| chord[n]));
    for (index, note) in notes.enumerate() {
        let period = (RATE / 440.0 / (f64::from(note - 69) / 12.0).exp2()) as usize;
        let mut string: Vec<f32> = (0..period).map(|_| 0.2 * noise.white()).collect();
        let offset = string.iter().sum::<f32>() / period as f32;
        string.iter_mut().for_each(|sample| *sample -= offset);
        for (n, sample) in tune[frames(0.2 * index as f64)..].iter_mut().enumerate() {
            let (now, before) = (n % period, (n + period - 1) % period);
            *sample += string[now];
            string[now] = 0.99 * (0.7 * string[now] + 0.3 * string[before]);
        }
    }
    let fade_out = tune.iter_mut().rev().zip(0..frames(1.0));
    fade_out.for_each(|(sample, n)| *sample *= n as f32 / RATE as f32);
    tune
}

/// Renders with the latency removed and the tail kept.
fn play(plugin: &mut Plugin, input: &[Vec<f32>]) -> Audio {
    let mut output = plugin.render(input);
    let (latency, tail) = (plugin.latency(), plugin.tail());
    for (channel, rest) in output.iter_mut().zip(plugin.render(&[vec![0.0; tail]])) {
        channel.extend(rest);
        channel.drain(..latency);
    }
    output
}

/// Writes a file and prints its row of the table.
fn report(
    folder: &Path,
    name: &str,
    what: &str,
    audio: &Audio,
    mut meter: WidthMeter,
) -> Result<()> {
    let mut writer = WavWriter::create(&folder.join(name), RATE as u32, audio.len())?;
    writer.write(audio)?;
    writer.finish()?;
    meter.process(audio);
    let width = meter
        .finish()
        .with_context(|| format!("{name} is silent"))?;
    let iacc_e3 = width
        .iacc_e3
        .with_context(|| format!("{name} has no midrange"))?;
    println!("{name:<22} {:5.2} {iacc_e3:8.2}   {what}", width.iacc);
    Ok(())
}

fn main() -> Result<()> {
    let folders: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [bundles, folder] = &folders[..] else {
        anyhow::bail!("usage: weitfeld-demo BUNDLES OUTPUT; or run `cargo xtask demo`");
    };
    std::fs::create_dir_all(folder)?;
    let load = |bundle, id| Plugin::from_folder(bundles, Class { bundle, id });
    let loudspeakers = || WidthMeter::stereo(30.0, RATE);
    let dry = vec![tune(); 2];

    println!("\n{:<22} {:>5} {:>8}", "File", "IACC", "IACC_E3");
    report(
        folder,
        "1-dry.wav",
        "before: a mono tune",
        &dry,
        loudspeakers()?,
    )?;

    let mut widener = load("Widener", "org.weitfeld.widener");
    let wide = play(widener.set("Width", "80 %").activate(RATE), &dry);
    report(
        folder,
        "2-widener.wav",
        "after the Widener at 80 %",
        &wide,
        loudspeakers()?,
    )?;

    let mut stage = load("Stage", "org.weitfeld.stage");
    let placed = play(
        stage.set("X", "-2.5 m").set("Y", "6 m").activate(RATE),
        &dry,
    );
    report(
        folder,
        "3-stage.wav",
        "on the left of Stage's recital hall",
        &placed,
        loudspeakers()?,
    )?;

    let mut array = load("Array", "org.weitfeld.array-headphones");
    array
        .set("Source 1 X", "0")
        .set("Source 1 Y", "2.5")
        .activate(RATE);
    for frame in (0..frames(SECONDS)).step_by(256) {
        let turn = 360.0 * frame as f64 / RATE / SECONDS;
        let position = Vec2::from_azimuth(turn, 2.5);
        array.automate(frame, "Source 1 X", &format!("{:.5}", position.x));
        array.automate(frame, "Source 1 Y", &format!("{:.5}", position.y));
    }
    let circling = play(&mut array, &dry[..1]);
    let what = "circling Array's 56 loudspeakers; use headphones";
    report(
        folder,
        "4-array.wav",
        what,
        &circling,
        WidthMeter::ears(RATE)?,
    )?;

    let metered = play(load("Meter", "org.weitfeld.meter").activate(RATE), &wide);
    ensure!(metered == wide, "the Meter changed the audio");
    report(
        folder,
        "5-meter.wav",
        "the widened tune after the Meter, bit for bit",
        &metered,
        loudspeakers()?,
    )?;

    println!(
        "\nA lower IACC sounds wider. The files are in {}",
        folder.display()
    );
    Ok(())
}
