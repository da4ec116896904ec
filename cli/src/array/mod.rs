//! `weitfeld array`.

mod options;
mod picture;

use std::path::Path;
use std::thread;

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::array::{self, Engine, Scene};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_formats::movement::Movement;

use crate::outputs;
use crate::render::{Inputs, Shape, render};
use crate::terminal::note;
pub use options::Args;

/// Sound before the start of the file is worth a note from this share of the file's peak.
const NOTICEABLE_LOSS: f32 = 0.1;

pub fn run(args: Args) -> Result<()> {
    let layout = crate::layout::load(&args.layout)?;
    let (settings, mut scene) = (args.settings(), args.scene()?);
    settings
        .check(&layout)
        .with_context(|| args.layout.display().to_string())?;
    args.print_notes(&layout);
    let movement = match &args.movement {
        Some(path) => Movement::read(path, &scene)?,
        None => Movement::default(),
    };
    movement.steer(&mut scene, 0.0);
    check_sources(&args, &layout, &scene, &movement)?;
    warn_of_listener_outside(&layout, &scene, &movement);
    args.picture.source(&scene)?;
    let inputs = args.movement.iter().chain([&args.layout]);
    outputs::check(inputs, &[&args.output, &args.picture.field])?;
    // A render may replace its own source, but a picture may not.
    outputs::check(
        args.sources.iter().map(|source| &source.file),
        &[&args.picture.field],
    )?;
    if let Some(output) = &args.output {
        play(&args, &layout, scene.clone(), &movement, output)?;
    }
    args.picture.draw(&layout, &settings, &scene)
}

fn check_sources(args: &Args, layout: &Layout, scene: &Scene, movement: &Movement) -> Result<()> {
    let starts = scene.sources.iter().map(|source| source.position);
    let farthest = layout.extent() + array::FARTHEST_SOURCE;
    for (index, position) in starts.enumerate().chain(movement.source_waypoints()) {
        ensure!(
            position.length() <= farthest,
            "{}: {},{} lies more than {} m outside the array; positions are in metres",
            args.sources[index].file.display(),
            position.x,
            position.y,
            array::FARTHEST_SOURCE
        );
    }
    Ok(())
}

/// The array is convex, so a straight path leaves it only if one of its ends does.
fn warn_of_listener_outside(layout: &Layout, scene: &Scene, movement: &Movement) {
    let mut seats = [scene.listener.position]
        .into_iter()
        .chain(movement.listener_waypoints());
    if let Some(Vec2 { x, y }) = seats.find(|&seat| !layout.is_in_front(seat)) {
        note(format_args!(
            "the listener at {x},{y} is outside the array, so the sound is made for a place just inside it"
        ));
    }
}

fn play(
    args: &Args,
    layout: &Layout,
    mut scene: Scene,
    movement: &Movement,
    output: &Path,
) -> Result<()> {
    let settings = args.settings();
    let files: Vec<_> = args.sources.iter().map(|source| &source.file).collect();
    let inputs = Inputs::open(&files, usize::MAX)?;
    let sample_rate = f64::from(inputs.sample_rate());
    let outputs = match args.synthesis.outputs {
        _ if args.binaural => 2,
        Some(outputs) => outputs,
        None => layout.channels() + 1 - settings.first_output,
    };
    let (mut engine, _remote) = Engine::with_threads(
        layout,
        &settings,
        &scene,
        sample_rate,
        outputs,
        args.threads(),
    )?;
    for worker in engine.workers() {
        // If the system refuses a thread, the others render its slice.
        let _ = thread::Builder::new().spawn(worker);
    }
    let kept = if args.synthesis.keep_latency {
        engine.latency_samples()
    } else {
        0
    };
    let shape = Shape {
        channels_per_input: 1,
        outputs,
        block: args.block,
        latency_samples: engine.latency_samples() - kept,
        tail_samples: engine.tail_samples() + kept,
        writes_in_background: args.threads() > 1,
    };
    let (mut frame, dropped) = (0, shape.latency_samples);
    let (mut dropped_peak, mut kept_peak) = (0.0, 0.0);
    render(inputs, output, shape, |inputs, outputs| {
        engine.process_steered(inputs, outputs, &mut scene, |scene, offset| {
            movement.steer(scene, (frame + offset) as f64 / sample_rate);
        });
        // Once the file is loud enough, no more of it can bring the note back.
        let is_open = frame < dropped || dropped_peak > NOTICEABLE_LOSS * kept_peak;
        for output in outputs.iter().filter(|_| is_open) {
            let (early, rest) = output.split_at(dropped.saturating_sub(frame).min(output.len()));
            (dropped_peak, kept_peak) = (peak(dropped_peak, early), peak(kept_peak, rest));
        }
        frame += args.block;
    })?;
    if dropped_peak > NOTICEABLE_LOSS * kept_peak {
        note(format_args!(
            "{}: the start is cut off, since a focused or wide source plays ahead of its time; --keep-latency keeps it",
            output.display()
        ));
    }
    Ok(())
}

fn peak(so_far: f32, samples: &[f32]) -> f32 {
    samples
        .iter()
        .fold(so_far, |peak, sample| sample.abs().max(peak))
}
