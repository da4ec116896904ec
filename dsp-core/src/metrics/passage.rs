//! A stored reference, and finding it again in live playback.

use std::collections::VecDeque;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use super::cochlea::FRAME_STEP_S;
use super::hearing::Frame;
use super::metric::Metric;
use super::reference::AngleDifference;
use super::report::Report;

/// A passage that was heard, kept to compare later playback with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Passage {
    /// What the listener said about all of it.
    pub report: Report,
    /// By frame, the level in tenths of a decibel and the azimuth in degrees.
    #[serde(deserialize_with = "within_limit")]
    frames: Vec<(i16, Option<i16>)>,
    is_front_only: bool,
}

impl Passage {
    /// The longest passage: 10 minutes.
    const MOST_FRAMES: usize = (600.0 / FRAME_STEP_S) as usize;

    /// Adds the next frame, unless the passage is full. Silence at the start is left out.
    pub fn push(&mut self, frame: &Frame) {
        let azimuth = frame.get(Metric::Azimuth).map(|azimuth| azimuth as i16);
        if !self.is_full() && (azimuth.is_some() || !self.frames.is_empty()) {
            self.frames.push(((10.0 * level_db(frame)) as i16, azimuth));
            self.is_front_only = frame.is_front_only;
        }
    }

    /// Whether it has reached its limit of 10 minutes.
    pub fn is_full(&self) -> bool {
        self.frames.len() >= Self::MOST_FRAMES
    }

    /// From its first sound on.
    pub fn duration_s(&self) -> f64 {
        self.frames.len() as f64 * FRAME_STEP_S
    }
}

fn within_limit<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    stored: D,
) -> Result<Vec<T>, D::Error> {
    let frames = Vec::deserialize(stored)?;
    let fits = frames.len() <= Passage::MOST_FRAMES;
    fits.then_some(frames)
        .ok_or_else(|| D::Error::custom("it is longer than the limit of 10 minutes"))
}

fn level_db(frame: &Frame) -> f32 {
    10.0 * frame.power.max(1e-10).log10()
}

/// Finds a [`Passage`] in what is playing, by the course of its level, and compares directions.
#[derive(Clone, Debug, Default)]
pub struct Follower {
    /// The last frames' levels and azimuths.
    heard: VecDeque<(f32, Option<f64>)>,
    /// How many of them are still to be compared.
    waiting: usize,
    since_search: usize,
    /// The passage's frame that lies just after the last search.
    position: Option<usize>,
    /// The frames that were found in it.
    found: usize,
    angles: AngleDifference,
}

impl Follower {
    /// Two seconds are looked for, four times a second.
    const EXCERPT: usize = 80;
    const SEARCH_EVERY: usize = 10;
    /// The least correlation of the levels' changes. Unrelated noise stays below it.
    const MATCH: f32 = 0.6;
    /// A place that continues the last one needs this much less, and wins among repeats.
    const CONTINUITY: f32 = 0.2;

    /// Takes the next frame of what is playing.
    pub fn push(&mut self, frame: &Frame, passage: &Passage) {
        let excerpt = Self::EXCERPT.min(passage.frames.len() / 2);
        self.heard
            .push_back((level_db(frame), frame.get(Metric::Azimuth)));
        self.heard.drain(..self.heard.len().saturating_sub(excerpt));
        self.waiting = (self.waiting + 1).min(excerpt);
        self.since_search += 1;
        if self.since_search < Self::SEARCH_EVERY
            || self.heard.len() < excerpt.max(Self::SEARCH_EVERY)
        {
            return;
        }
        let expected = self.position.map(|position| position + self.since_search);
        (self.position, self.since_search) = (self.search(passage, expected), 0);
        let Some(end) = self.position else { return };
        let pairs = self
            .heard
            .iter()
            .rev()
            .zip(passage.frames[..end].iter().rev());
        self.found += self.waiting;
        for (heard, stored) in pairs.take(std::mem::take(&mut self.waiting)) {
            if let (Some(one), Some(other)) = (heard.1, stored.1) {
                let is_front_only = frame.is_front_only || passage.is_front_only;
                self.angles.add_azimuths([one, other.into()], is_front_only);
            }
        }
    }

    fn search(&self, passage: &Passage, expected: Option<usize>) -> Option<usize> {
        // Changes are limited, so that one start from silence does not match every other.
        let changes = |levels: Vec<f32>| -> Vec<f32> {
            levels
                .windows(3)
                .map(|w| (w[2] - w[0]).clamp(-3.0, 3.0))
                .collect()
        };
        let heard = changes(self.heard.iter().map(|frame| frame.0).collect());
        let stored = changes(
            passage
                .frames
                .iter()
                .map(|frame| 0.1 * f32::from(frame.0))
                .collect(),
        );
        let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        let energy = dot(&heard, &heard);
        let places = stored
            .windows(heard.len())
            .enumerate()
            .map(|(start, stored)| {
                let end = start + self.heard.len();
                let score = dot(&heard, stored) / (energy * dot(stored, stored)).sqrt().max(1e-6);
                let continues = f32::from(Some(end) == expected);
                (end, score + continues * Self::CONTINUITY)
            });
        let matches = places.filter(|&(_, score)| score > Self::MATCH);
        matches
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(end, _)| end)
    }

    /// Where in the passage playback is, if it was found there.
    pub fn position_s(&self) -> Option<f64> {
        self.position
            .map(|position| (position + self.since_search) as f64 * FRAME_STEP_S)
    }

    /// How much of what has played was found in the passage.
    pub fn found_s(&self) -> f64 {
        self.found as f64 * FRAME_STEP_S
    }

    /// The differences over all the frames that were found.
    pub fn angles(&self) -> &AngleDifference {
        &self.angles
    }
}
