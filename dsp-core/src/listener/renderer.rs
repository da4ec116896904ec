//! Turns loudspeaker signals into the signals of the listener's ears and microphones.

use super::direct::unit_distance;
use super::hrirs::Hrirs;
use super::pose::Pose;
use super::room;
use super::sensors::{EARLY_S, Ray, Sensor};
use crate::convolution::Convolver;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::Layout;
use crate::noise::Noise;
use crate::shoebox::SimulatedRoom;

/// Nobody hears these signals, so they may be late by a block, which is much cheaper.
pub(crate) const BLOCK: usize = 1024;
/// Loudspeakers share this many reverberant tails ...
const TAILS: usize = 4;
/// ... which they reach up to this much later, so that their signals add up as energies.
const TAIL_SCATTER_S: f64 = 0.02;

/// A seat or a loudspeaker that lies beyond the walls of a simulated room.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "{what} at {:.1}, {:.1} m is outside the room, where x goes from {:.1} to {:.1} m and y from \
     {:.1} to {:.1} m",
    point.x, point.y, low.x, high.x, low.y, high.y
)]
pub struct OutsideRoom {
    what: &'static str,
    point: Vec2,
    low: Vec2,
    high: Vec2,
}

pub(crate) struct Renderer {
    layout: Layout,
    room: Option<SimulatedRoom>,
    sensors: Vec<Sensor>,
    hrirs: Hrirs,
    sample_rate: f64,
    /// From each channel to the sensors, and after them to the tails' inputs.
    early: Convolver,
    early_taps: usize,
    late: Option<Convolver>,
    /// The early convolver's outputs, and the late one's.
    buffers: [Vec<Vec<f32>>; 2],
    /// For each of the layout's loudspeakers, the energy gain within 80 ms to an omni and to a
    /// sideways figure of eight.
    pub early_energies: Vec<[f64; 2]>,
}

impl Renderer {
    /// It is silent until it has been [placed](Self::place).
    pub fn new(
        layout: &Layout,
        room: Option<SimulatedRoom>,
        sensors: Vec<Sensor>,
        hrirs: Hrirs,
        sample_rate: f64,
    ) -> Result<Self, OutsideRoom> {
        for speaker in layout.loudspeakers() {
            check_inside(room, "a loudspeaker", speaker.position)?;
        }
        let late = room.map(|room| {
            let distance = unit_distance(layout);
            let tail = |seed| room::tail(room, &sensors, distance, &hrirs, sample_rate, seed);
            let seeds = 0..layout.loudspeakers().len().min(TAILS) as u64;
            Convolver::new(&seeds.map(tail).collect::<Vec<_>>())
        });
        Ok(Self {
            layout: layout.clone(),
            room,
            buffers: [TAILS, 0].map(|sends| vec![Vec::new(); sensors.len() + sends]),
            sensors,
            hrirs,
            sample_rate,
            early: Convolver::new(&[[[0.0; 0]; 0]; 0]),
            early_taps: 0,
            late,
            early_energies: Vec::new(),
        })
    }

    /// Seats the listener. Early sound that is still on its way is lost.
    pub fn place(&mut self, pose: Pose) -> Result<(), OutsideRoom> {
        check_inside(self.room, "the listener", pose.position)?;
        let speakers = self.layout.loudspeakers();
        let distances = speakers
            .iter()
            .map(|s| (s.position - pose.position).length());
        let nearest = distances.fold(f64::INFINITY, f64::min);
        let (reach, unit) = (
            nearest + EARLY_S * SPEED_OF_SOUND,
            unit_distance(&self.layout),
        );
        let mut responses = vec![Vec::new(); self.layout.channels()];
        let mut scatter = Noise::new(0);
        self.early_energies.clear();
        for (index, speaker) in speakers.iter().enumerate() {
            let mut rays = vec![Ray {
                from: pose.turned(speaker.position - pose.position),
                height: 0.0,
                strength: 1.0,
            }];
            if let Some(room) = self.room {
                rays.extend(room::reflections(room, speaker.position, pose, reach));
            }
            rays.iter_mut().for_each(|ray| ray.strength *= unit);
            let early = || rays.iter().filter(|ray| ray.distance() <= reach);
            let energy = |pattern: usize| early().map(|ray| ray.pickup()[pattern].powi(2)).sum();
            self.early_energies.push([energy(0), energy(2)]);

            let response =
                |sensor: &Sensor| sensor.response(&rays, nearest, &self.hrirs, self.sample_rate);
            let row = &mut responses[speaker.channel - 1];
            row.extend(self.sensors.iter().map(response));
            if self.room.is_some() {
                let spread = if speakers.len() > TAILS {
                    TAIL_SCATTER_S
                } else {
                    0.0
                };
                let delay = f64::from(scatter.white().abs()) * spread * self.sample_rate;
                let mut send = vec![0.0; delay as usize + Sensor::lead_in(self.sample_rate)];
                send.push(1.0);
                row.resize(self.sensors.len() + index % TAILS, Vec::new());
                row.push(send);
            }
        }
        self.early_taps = responses.iter().flatten().map(Vec::len).max().unwrap_or(0);
        self.early = Convolver::with_latency(&responses, BLOCK);
        Ok(())
    }

    pub fn reset(&mut self) {
        self.early.reset();
        self.late.iter_mut().for_each(Convolver::reset);
    }

    /// The samples after which all but the diffuse tail has come out.
    pub fn early_len(&self) -> usize {
        BLOCK + self.early_taps
    }

    /// Each sensor's signal for one block of every channel, [`BLOCK`] samples late.
    pub fn process(&mut self, channels: &[Vec<f32>]) -> &[Vec<f32>] {
        for buffer in self.buffers.iter_mut().flatten() {
            buffer.clear();
            buffer.resize(channels[0].len(), 0.0);
        }
        let [early, late] = &mut self.buffers;
        self.early.process(channels, early);
        let (heard, sends) = early.split_at_mut(self.sensors.len());
        if let Some(tails) = &mut self.late {
            tails.process(sends, late);
            for (heard, late) in heard.iter_mut().zip(late) {
                crate::simd::add_scaled(heard, late, 1.0);
            }
        }
        heard
    }
}

fn check_inside(
    room: Option<SimulatedRoom>,
    what: &'static str,
    point: Vec2,
) -> Result<(), OutsideRoom> {
    let Some([low, high]) = room.map(room::corners) else {
        return Ok(());
    };
    let is_inside = (low.x..=high.x).contains(&point.x) && (low.y..=high.y).contains(&point.y);
    is_inside.then_some(()).ok_or(OutsideRoom {
        what,
        point,
        low,
        high,
    })
}
