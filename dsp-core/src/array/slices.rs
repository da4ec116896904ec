//! One layout and its settings as slices, which threads render side by side, a batch of ticks at
//! a time.

use std::ops::Range;

use super::error::ArrayError;
use super::meters::{Analysis, MeterFeed};
use super::renderer::Renderer;
use super::scene::Scene;
use super::settings::Settings;
use super::timing::Timing;
use super::workers::Workers;
use crate::block::{SILENCE, TICK, Tick};
use crate::layout::Layout;
use crate::sample::{FlushDenormals, check_rate};
use crate::simd::Aligned;

/// The most ticks from one meeting of the threads to the next. Waking a thread can take as long
/// as a tick's work.
pub(super) const BATCH_TICKS: usize = 32;
/// Every slice has delay lines of its own, some 0.4 MB for each source at 48 kHz. This bounds
/// slices × sources × sample rate, and so those lines to about 1.6 GB.
const MOST_SAMPLES_PER_S: f64 = 64.0 * 64.0 * 48_000.0;

/// All that a renderer is given for one tick.
#[derive(Clone)]
pub(super) struct TickInput {
    pub scene: Scene,
    pub inputs: Vec<Tick>,
    /// The gain into the newer of two renderers.
    pub fade: Tick,
    pub jump: bool,
}

impl TickInput {
    /// Copies `other`, without allocating.
    pub fn follow(&mut self, other: &Self) {
        self.scene.follow(&other.scene);
        self.inputs.copy_from_slice(&other.inputs);
        (self.fade, self.jump) = (other.fade, other.jump);
    }
}

/// What stays the same for all of an engine's renderers.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub sample_rate: f64,
    pub outputs: usize,
    pub threads: usize,
}

/// A renderer, and the feed to its meters.
struct MeteredRenderer {
    renderer: Renderer,
    meter_feed: MeterFeed,
}

impl MeteredRenderer {
    fn tick(&mut self, input: &TickInput, is_leaving: bool, outputs: &mut [Tick]) {
        let TickInput { scene, inputs, .. } = input;
        if is_leaving {
            let rest = input.fade.map(|gain| 1.0 - gain);
            self.renderer.tick(scene, inputs, &rest, outputs, false);
        } else {
            let renderer = &mut self.renderer;
            renderer.tick(scene, inputs, &input.fade, outputs, input.jump);
            (self.meter_feed).offer(renderer.feeds(), scene.listener, renderer.test_channel());
        }
    }
}

struct Slice {
    metered: MeteredRenderer,
    /// The engine's outputs that it plays.
    outputs: Range<usize>,
    /// One tick of the engine's outputs, up to its last. Only its own mean anything.
    sums: Aligned<f32>,
    /// Its outputs for each tick of a batch.
    rendered: Aligned<f32>,
}

impl Slice {
    fn render(&mut self, batch: &[TickInput], is_leaving: bool, under: Option<&Slices>) {
        let _flush = FlushDenormals::new();
        let (ticks, own) = (self.sums.as_chunks_mut().0, &self.outputs);
        for (index, input) in batch.iter().enumerate() {
            ticks[own.clone()].fill(SILENCE);
            under.inspect(|under| under.copy_to(index, ticks, own.clone()));
            self.metered.tick(input, is_leaving, ticks);
            self.rendered.as_chunks_mut().0[index * own.len()..][..own.len()]
                .copy_from_slice(&ticks[own.clone()]);
        }
    }
}

/// At least one slice, in the order of their outputs. They change as one, so on the same frame.
pub(super) struct Slices(Vec<Slice>);

impl Slices {
    /// Starts at `scene`, whose values must be usable.
    pub fn new(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        shape: Shape,
    ) -> Result<(Box<Self>, Analysis), ArrayError> {
        let renderers = match renderers_of_slices(layout, settings, scene, shape)? {
            Some(renderers) => renderers,
            None => {
                let whole =
                    Renderer::new(layout, settings, scene, shape.sample_rate, shape.outputs)?;
                vec![(0..whole.outputs_used(), whole)]
            }
        };
        let channels = (renderers.iter()).map(|(_, renderer)| renderer.channels().collect());
        let (analysis, feeds) = Analysis::new(layout, channels.collect(), shape.sample_rate);
        let buffer = |ticks| Aligned::zeroed(if shape.threads > 1 { ticks * TICK } else { 0 });
        let slice = |((outputs, renderer), meter_feed): ((Range<usize>, _), _)| Slice {
            metered: MeteredRenderer {
                renderer,
                meter_feed,
            },
            sums: buffer(outputs.end),
            rendered: buffer(BATCH_TICKS * outputs.len()),
            outputs,
        };
        let slices = renderers.into_iter().zip(feeds).map(slice);
        Ok((Box::new(Self(slices.collect())), analysis))
    }

    /// All slices have one latency, one tail, one test signal and one master section.
    pub fn any_renderer(&self) -> &Renderer {
        &self.0[0].metered.renderer
    }

    /// How many outputs, from the first, they may play on.
    pub fn outputs_used(&self) -> usize {
        self.0[self.0.len() - 1].outputs.end
    }

    pub fn take_over(&mut self, other: &Self) {
        (self.0.iter_mut())
            .for_each(|slice| slice.metered.renderer.take_over(other.any_renderer()));
    }

    pub fn clear(&mut self) {
        self.0
            .iter_mut()
            .for_each(|slice| slice.metered.renderer.clear());
    }

    /// Adds one tick to `outputs`, in an engine with one thread and so one slice.
    pub fn tick(&mut self, input: &TickInput, is_leaving: bool, outputs: &mut [Tick]) {
        self.0[0].metered.tick(input, is_leaving, outputs);
    }

    /// Renders a batch for [`Self::copy_to`]. It adds to what `under` has rendered, in the order
    /// of [`Self::tick`], so that the sums are rounded alike.
    pub fn render(
        &mut self,
        workers: &mut Workers,
        batch: &[TickInput],
        is_leaving: bool,
        under: Option<&Self>,
    ) {
        workers.for_each(&mut self.0, |slice| slice.render(batch, is_leaving, under));
    }

    /// Copies one tick of the last batch to those of the `wanted` outputs that they play.
    pub fn copy_to(&self, tick: usize, outputs: &mut [Tick], wanted: Range<usize>) {
        for slice in &self.0 {
            let own = &slice.outputs;
            let both = own.start.max(wanted.start)..own.end.min(wanted.end);
            if !both.is_empty() {
                let first = tick * own.len() + both.start - own.start;
                let rendered = &slice.rendered.as_chunks().0[first..][..both.len()];
                outputs[both].copy_from_slice(rendered);
            }
        }
    }
}

/// A renderer, after the engine's outputs that it plays.
type Placed = (Range<usize>, Renderer);

/// One renderer for each thread, or `None` if the array stays whole. What is refused, and why,
/// does not depend on the threads.
fn renderers_of_slices(
    layout: &Layout,
    settings: &Settings,
    scene: &Scene,
    shape: Shape,
) -> Result<Option<Vec<Placed>>, ArrayError> {
    // Both ears hear every loudspeaker, and a sum in another order would be rounded otherwise.
    if shape.threads < 2 || settings.headphones {
        return Ok(None);
    }
    let (sample_rate, sources) = (check_rate(shape.sample_rate)?, scene.sources.len());
    let (contour, speakers) = (settings.contour(layout)?, layout.by_channel());
    let timing = Timing::new(&contour, settings, sources, sample_rate);
    let fits = |outputs| timing.check_memory(&contour, settings, sources, &speakers, outputs);
    fits(shape.outputs)?;

    let output_of = |channel: usize| channel.checked_sub(settings.first_output);
    let fed = speakers.iter().filter_map(|s| output_of(s.channel));
    let fed: Vec<usize> = fed.filter(|&output| output < shape.outputs).collect();
    let affordable = (MOST_SAMPLES_PER_S / (sources as f64 * sample_rate)) as usize;
    let most = fed.len().min(affordable);
    // The bypass may reach beyond the last loudspeaker.
    let end = fed.last().map_or(0, |last| sources.max(last + 1));
    // A narrow renderer has a lower limit of memory than a wide one, which a half may pass though
    // the whole does not. The threads then take several narrower slices each.
    let mut cuts = (shape.threads.min(most)..=most)
        .step_by(shape.threads)
        .filter(|&count| count > 1)
        .map(|count| cut(&fed, count, end.min(shape.outputs)));
    let Some(cut) = cuts.find(|cut| cut.iter().all(|outputs| fits(outputs.len()).is_ok())) else {
        return Ok(None);
    };
    let build = |outputs: Range<usize>| {
        let mut own = *settings;
        own.first_output += outputs.start;
        let mut renderer = Renderer::new(layout, &own, scene, sample_rate, outputs.len())?;
        renderer.set_first_output(settings.first_output, outputs.end, sample_rate);
        Ok((outputs, renderer))
    };
    cut.into_iter()
        .map(build)
        .collect::<Result<_, _>>()
        .map(Some)
}

/// Cuts the outputs before `end` into `count` runs, each with as many of the `fed` ones.
fn cut(fed: &[usize], count: usize, end: usize) -> Vec<Range<usize>> {
    let start = |slice: usize| match slice {
        0 => 0,
        _ => *fed.get(slice * fed.len() / count).unwrap_or(&end),
    };
    (0..count).map(|n| start(n)..start(n + 1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_share_the_loudspeakers_evenly_and_leave_no_output_out() {
        assert_eq!(cut(&[2, 3, 4, 20, 21, 40], 3, 50), [0..4, 4..21, 21..50]);
    }
}
