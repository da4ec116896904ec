//! Renders a scene on one layout with one set of settings, a tick at a time.
//!
//! ```text
//! input → gain → width → pre-filter → delay line ┬ a read per loudspeaker ──────────┬ trim → master → output
//!           │                                    └ a read → filters → a delay each ─┤          │
//!           ├ bass ─────────────────────────────────────────────────── subwoofers ──┘          │
//!           └ bypass ──────────────────────────────────────────────────────────────────────────┘
//! ```

use pulp::{Simd, WithSimd};

use super::error::ArrayError;
use super::geometry::{Contour, View};
use super::method::{Feed, ModalFilters, Placement, Placer, Prefilter, Wave};
use super::output::{Master, NoiseBursts, Subwoofers, Trim};
use super::scene::Scene;
use super::settings::Settings;
use super::source::{Decorrelator, SourceSmoother, Voice, decorrelator_latency};
use super::timing::Timing;
use crate::block::{SILENCE, TICK, Tick};
use crate::delay::{MIN_DELAY, ReadPoint};
use crate::layout::{Layout, Loudspeaker};
use crate::listener::Headphones;
use crate::sample::{FlushDenormals, check_rate};
use crate::simd::{Aligned, add, dispatch, vectorised};
use crate::smoothing::PositionGlide;

/// The pre-filter's bass, the crossover and the width ring for this long, to -100 dB.
const RINGING_S: f64 = 0.08;
/// The metres by which a source can come nearer in the first moments of a glide.
const FIRST_STEP: f64 = 0.1;

pub(super) struct Renderer {
    contour: Contour,
    settings: Settings,
    timing: Timing,
    prefilter: Prefilter,
    placer: Box<dyn Placer>,
    /// The reference point, unless the method keeps it at the centre.
    listener: Option<PositionGlide>,
    view: View,
    sources: Vec<(SourceSmoother, Decorrelator)>,
    /// Two for each source. The second sounds only while the source has width.
    voices: Vec<Voice>,
    waves: Vec<Option<Wave>>,
    modal_inputs: Vec<Tick>,
    modal: Option<ModalFilters>,
    bass: Option<Subwoofers>,
    bursts: NoiseBursts,
    headphones: Option<Headphones>,
    master: Master,
    /// How many full-range loudspeakers lead `outputs`.
    mains: usize,
    /// Which of them each loudspeaker of the contour is, if any, twice round.
    output_of: Vec<Option<usize>>,
    outputs: Vec<Trim>,
    /// Whether any of them has a delay or a gain of its own.
    is_trimmed: bool,
    feeds: Aligned<f32>,
    /// One voice's feeds for the whole contour.
    placed_feeds: Vec<Feed>,
    outputs_used: usize,
    latency: usize,
    tail: usize,
}

impl Renderer {
    /// Starts at `scene`, whose values must be usable. `outputs` is the width of the slice.
    pub fn new(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        sample_rate: f64,
        outputs: usize,
    ) -> Result<Self, ArrayError> {
        check_rate(sample_rate)?;
        let sources = scene.sources.len();

        let contour = settings.contour(layout)?;
        let slice = settings.first_output..settings.first_output.saturating_add(outputs);
        let is_fed =
            |speaker: &&Loudspeaker| settings.headphones || slice.contains(&speaker.channel);
        let fed = || layout.loudspeakers().iter().filter(is_fed);
        let mains = 0..contour.speakers.len();
        let mains: Vec<usize> = mains
            .filter(|&index| is_fed(&&contour.speakers[index]))
            .collect();

        let output_of: Vec<_> = (0..contour.speakers.len())
            .map(|index| mains.binary_search(&index).ok())
            .collect();

        let timing = Timing::new(&contour, settings, sources, sample_rate);
        let longest_trim = layout
            .loudspeakers()
            .iter()
            .map(|s| timing.trim(s))
            .fold(0.0, f64::max);
        let has_trims = longest_trim > MIN_DELAY as f64;
        let has_bass = !layout.subwoofers().is_empty();
        timing.check_memory(&contour, settings, sources, layout.loudspeakers(), outputs)?;

        let method = settings.method.implementation();
        let corners_hz = [
            settings.prefilter_low_hz,
            method.prefilter_high_hz(settings),
        ];
        let prefilter = Prefilter::new(&contour, corners_hz, sample_rate);
        let modal = method.modal().map(|modal| {
            ModalFilters::new(
                modal,
                &contour,
                settings,
                &prefilter,
                sample_rate,
                sources,
                &mains,
            )
        });
        let emission = decorrelator_latency(sample_rate) + timing.lead as usize;
        let bass = has_bass.then(|| {
            let positions = fed().filter(|s| s.subwoofer).map(|s| s.position).collect();
            let subwoofers = (positions, layout.subwoofers().len());
            let delays = [emission as f64, timing.longest_path];
            Subwoofers::new(
                sources,
                subwoofers,
                settings,
                contour.radius,
                sample_rate,
                delays,
            )
        });
        let headphones = (settings.headphones)
            .then(|| Headphones::new(layout, contour.centre, contour.reach, sample_rate));
        let output =
            |speaker: &Loudspeaker| Trim::new(*speaker, has_trims.then(|| timing.trim(speaker)));
        let latency = emission
            + if has_trims { MIN_DELAY } else { 0 }
            + headphones.as_ref().map_or(0, Headphones::latency);
        let speakers: Vec<Trim> = fed().map(output).collect();
        let master = Master::new(
            sources.min(outputs),
            &speakers,
            settings,
            latency,
            sample_rate,
        );
        let voice = |_| Voice::new(mains.len(), timing.lead + timing.longest_path);
        let source = |_| {
            (
                SourceSmoother::new(sample_rate),
                Decorrelator::new(sample_rate),
            )
        };
        let channels = layout.loudspeakers().iter().map(|speaker| speaker.channel);
        let last_output = match settings.headphones {
            true => 2,
            false => fed().fold(0, |last, s| last.max(s.channel + 1 - slice.start)),
        };
        let mut renderer = Self {
            outputs_used: last_output.max(sources).min(outputs),
            latency,
            tail: (timing.longest_path + longest_trim + RINGING_S * sample_rate) as usize
                + modal.as_ref().map_or(0, ModalFilters::taps)
                + headphones.as_ref().map_or(0, Headphones::tail),
            settings: *settings,
            timing,
            placer: method.placer(&contour, settings, &prefilter),
            prefilter,
            listener: (method.follows_listener())
                .then(|| PositionGlide::new(sample_rate / TICK as f64)),
            view: View::new(&contour, contour.centre),
            sources: (0..sources).map(source).collect(),
            voices: (0..2 * sources).map(voice).collect(),
            waves: vec![None; 2 * sources],
            modal_inputs: vec![SILENCE; 2 * sources],
            modal,
            bass,
            bursts: NoiseBursts::new(channels.collect(), sample_rate),
            headphones,
            master,
            outputs: speakers,
            is_trimmed: has_trims || fed().any(|speaker| speaker.gain != 1.0),
            feeds: Aligned::zeroed(fed().count() * TICK),
            placed_feeds: vec![Feed::default(); contour.speakers.len()],
            output_of: output_of.repeat(2),
            mains: mains.len(),
            contour,
        };
        // One silent tick designs the filters here, and not on the audio thread.
        let _flush = FlushDenormals::new();
        renderer.tick(scene, &[], &[0.0; TICK], &mut [], true);
        if let Some(modal) = &mut renderer.modal {
            modal.finish(&renderer.contour);
        }
        renderer.clear();
        Ok(renderer)
    }

    /// From an input to the moment at which its source sounds, in samples.
    pub fn latency(&self) -> usize {
        self.latency
    }

    /// How long after that the last sound can leave, in samples.
    pub fn tail(&self) -> usize {
        self.tail
    }

    pub fn contour(&self) -> &Contour {
        &self.contour
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    pub fn placement(&self, source: usize) -> Placement {
        self.voices[2 * source].placement
    }

    /// Carries on another renderer's test signal, and its fades of bypass and mute.
    pub fn take_over(&mut self, other: &Self) {
        self.bursts.take_over(&other.bursts);
        self.master.take_over(&other.master);
    }

    /// Has a slice count its `outputs`, and with them the bypass, from an earlier channel.
    pub fn set_first_output(&mut self, channel: usize, outputs: usize, sample_rate: f64) {
        self.settings.first_output = channel;
        let (inputs, settings) = (self.sources.len().min(outputs), &self.settings);
        self.master = Master::new(inputs, &self.outputs, settings, self.latency, sample_rate);
    }

    pub fn test_channel(&self) -> Option<usize> {
        self.bursts.channel()
    }

    /// The layout's channels that [`Self::feeds`] are for.
    pub fn channels(&self) -> impl Iterator<Item = usize> {
        self.outputs.iter().map(|output| output.speaker.channel)
    }

    /// How many outputs, from the first, [`Self::tick`] may add to.
    pub fn outputs_used(&self) -> usize {
        self.outputs_used
    }

    /// What the loudspeakers played in the last tick.
    pub fn feeds(&self) -> &[Tick] {
        self.feeds.as_chunks().0
    }

    /// Forgets all sound.
    pub fn clear(&mut self) {
        self.sources
            .iter_mut()
            .for_each(|(_, decorrelator)| decorrelator.clear());
        self.voices.iter_mut().for_each(Voice::clear);
        self.modal.iter_mut().for_each(ModalFilters::clear);
        self.bass.iter_mut().for_each(Subwoofers::clear);
        self.headphones.iter_mut().for_each(Headphones::clear);
        self.outputs.iter_mut().for_each(Trim::clear);
        self.master.clear();
        self.bursts.clear();
    }

    /// Adds one tick to `outputs`. All that enters is multiplied by `fade`. With `jump`, which
    /// may only follow [`Self::clear`], nothing glides.
    pub fn tick(
        &mut self,
        scene: &Scene,
        inputs: &[Tick],
        fade: &Tick,
        outputs: &mut [Tick],
        jump: bool,
    ) {
        self.move_listener(scene, jump);
        self.feeds.fill(0.0);
        for source in 0..self.sources.len() {
            self.place(scene, source, jump);
        }
        dispatch(Play {
            renderer: self,
            inputs,
            fade,
            jump,
        });
        if jump {
            self.restart_filters();
        }
        let feeds = self.feeds.as_chunks_mut().0;
        if let Some(modal) = &mut self.modal {
            modal.tick(
                &self.contour,
                &self.view,
                &self.waves,
                &self.modal_inputs,
                feeds,
                jump,
            );
        }
        if let Some(bass) = &mut self.bass {
            bass.feed_subwoofers(self.view.point, &mut feeds[self.mains..], jump);
        }
        if let Some((channel, burst)) = self.bursts.tick(scene.test_signal, scene.gain_db)
            && let Some(index) =
                (self.outputs.iter()).position(|output| output.speaker.channel == channel)
        {
            (0..TICK).for_each(|frame| feeds[index][frame] += burst[frame] * fade[frame]);
        }
        if self.is_trimmed {
            (self.outputs.iter_mut().zip(&mut *feeds))
                .for_each(|(output, feed)| output.apply(feed));
        }
        self.route(scene, outputs, jump);
    }

    /// Tells the filters of a jump, and of the time that the first sound takes to reach them.
    fn restart_filters(&mut self) {
        let Some(modal) = &mut self.modal else { return };
        let mut silent_frames = usize::MAX;
        for (index, (voice, wave)) in self.voices.iter().zip(&self.waves).enumerate() {
            if wave.is_some() && voice.placement.modal > 0.0 {
                let flight = (voice.placement.path - FIRST_STEP) * self.timing.samples_per_metre;
                let frames = flight as usize + self.sources[index / 2].1.least_delay();
                silent_frames = silent_frames.min(frames);
            }
        }
        modal.jump(&self.contour, &self.view, &self.waves, silent_frames);
    }

    /// Takes the feeds through the master section to `outputs`.
    fn route(&mut self, scene: &Scene, outputs: &mut [Tick], jump: bool) {
        let feeds = self.feeds.as_chunks_mut().0;
        self.master.follow(scene, jump);
        if let Some(headphones) = &mut self.headphones {
            let mut ears = headphones.tick(scene.listener, feeds, jump).map(|ear| *ear);
            self.master.fade(&mut ears);
            self.master.fade(feeds);
            (outputs.iter_mut().zip(&ears)).for_each(|(output, ear)| add(output, ear));
        } else {
            self.master.fade(feeds);
            vectorised(
                #[inline(always)]
                || {
                    for (output, feed) in self.outputs.iter().zip(&*feeds) {
                        if let Some(sum) =
                            outputs.get_mut(output.speaker.channel - self.settings.first_output)
                        {
                            add(sum, feed);
                        }
                    }
                },
            );
        }
        self.master.add_bypass(outputs, feeds);
    }

    fn move_listener(&mut self, scene: &Scene, jump: bool) {
        if let Some(listener) = &mut self.listener {
            let target = self.contour.reference_for(scene.listener.position);
            let point = listener.next(target, jump);
            if point != self.view.point {
                self.view.move_to(&self.contour, point);
            }
        }
    }

    /// Moves a source's voices, and sets where each loudspeaker reads their delay lines.
    fn place(&mut self, scene: &Scene, source: usize, jump: bool) {
        let (smoother, reference) = (&mut self.sources[source].0, self.view.point);
        let virtual_sources = smoother.follow(
            &self.contour,
            reference,
            &scene.sources[source],
            scene.gain_db,
            jump,
        );
        for (index, virtual_source) in (2 * source..).zip(virtual_sources) {
            let voice = &mut self.voices[index];
            let is_wanted = index % 2 == 0 || smoother.width() > 0.0;
            if (is_wanted || voice.is_sounding())
                && voice.placed != Some((virtual_source, reference))
            {
                let placement = (self.placer).place(
                    &self.contour,
                    &self.view,
                    virtual_source,
                    &mut self.placed_feeds,
                );
                (voice.placed, voice.placement) = (Some((virtual_source, reference)), placement);
                let read = |start: f64, Feed { path, gain }| ReadPoint {
                    delay: start + path * self.timing.samples_per_metre,
                    gain: gain as f32,
                };
                let feeds = &self.placed_feeds[..placement.feeds];
                let reads = feeds.iter().zip(&self.output_of[placement.first_speaker..]);
                let (path, gain) = (placement.path, placement.modal * placement.wave.pressure);
                voice.retarget(
                    reads.filter_map(|(&feed, &output)| {
                        Some((output?, read(self.timing.lead, feed)))
                    }),
                    read(MIN_DELAY as f64, Feed { path, gain }),
                );
            }
            self.waves[index] = is_wanted.then_some(voice.placement.wave);
        }
    }

    #[inline(always)]
    fn play<S: Simd>(&mut self, simd: S, source: usize, signal: &mut Tick, jump: bool) {
        let (smoother, decorrelator) = &mut self.sources[source];
        smoother.apply_gain(signal);
        self.master.capture(source, signal);
        if let Some(bass) = &mut self.bass {
            let Placement { path, wave, .. } = self.voices[2 * source].placement;
            bass.add_source(source, signal, path, wave.pressure, jump);
        }
        let feeds = &mut self.feeds.as_chunks_mut().0[..self.mains];
        for (index, signal) in
            (2 * source..).zip(&decorrelator.process(signal, smoother.width(), jump))
        {
            self.voices[index].tick(
                simd,
                &self.prefilter,
                signal,
                feeds,
                &mut self.modal_inputs[index],
            );
        }
    }
}

/// Takes every source through its voices.
struct Play<'a> {
    renderer: &'a mut Renderer,
    inputs: &'a [Tick],
    fade: &'a Tick,
    jump: bool,
}

impl WithSimd for Play<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for source in 0..self.renderer.sources.len() {
            let mut signal = *self.inputs.get(source).unwrap_or(&SILENCE);
            (signal.iter_mut().zip(self.fade)).for_each(|(sample, fade)| *sample *= fade);
            self.renderer.play(simd, source, &mut signal, self.jump);
        }
    }
}
