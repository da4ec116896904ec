//! Measures a source's response on a second engine, and thins it for drawing.

use std::sync::Arc;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{
    Acoustics, Measurement, PreparedRoom, Settings, Source, Stage, decay_curve_db,
};

const COLUMNS: usize = 480;
/// The frames that are rendered between two chances to give up.
const STRETCH: usize = 4096;
/// The bottom of the chart.
pub const FLOOR_DB: f64 = -90.0;

pub struct Picture {
    pub seconds: f64,
    pub times: Vec<f64>,
    /// The peak of both channels in each column.
    pub peaks_db: Vec<f64>,
    pub decay: Vec<[f64; 2]>,
    pub acoustics: Option<Acoustics>,
}

fn response(
    room: Arc<PreparedRoom>,
    settings: &Settings,
    position: Vec2,
    is_wanted: impl Fn() -> bool,
) -> Option<[Vec<f32>; 2]> {
    let mut stage = Stage::new(room, 1);
    stage.set(settings);
    stage.set_source(0, Source::at(position));
    let [mut left, mut right] = [(); 2].map(|()| vec![0.0; stage.tail_samples() + 1]);
    let mut input = [0.0; STRETCH];
    input[0] = 1.0;
    for (left, right) in left.chunks_mut(STRETCH).zip(right.chunks_mut(STRETCH)) {
        is_wanted().then_some(())?;
        stage.process(&[[&input, &input]], [left, right]);
        input[0] = 0.0;
    }
    Some([left, right])
}

impl Picture {
    /// It gives up soon after `is_wanted` turns false.
    pub fn measure(
        room: Arc<PreparedRoom>,
        settings: &Settings,
        position: Vec2,
        is_wanted: impl Fn() -> bool,
    ) -> Option<Self> {
        let rate = room.sample_rate();
        let [left, right] = response(room, settings, position, &is_wanted)?;
        let step = left.len().div_ceil(COLUMNS);
        let times: Vec<f64> = (0..left.len())
            .step_by(step)
            .map(|n| n as f64 / rate)
            .collect();
        let peak_db = |(left, right): (&[f32], &[f32])| {
            let peak = left
                .iter()
                .chain(right)
                .fold(0.0, |peak, x| x.abs().max(peak));
            (20.0 * f64::from(peak).log10()).max(FLOOR_DB)
        };
        let curve = decay_curve_db([&left, &right]).into_iter().step_by(step);
        let points = times
            .iter()
            .zip(curve)
            .map(|(&time, level)| [time, level.into()]);
        is_wanted().then(|| Self {
            seconds: (left.len() as f64 / rate).max(0.005),
            peaks_db: left
                .chunks(step)
                .zip(right.chunks(step))
                .map(peak_db)
                .collect(),
            decay: points.take_while(|point| point[1] > FLOOR_DB).collect(),
            times: times.clone(),
            acoustics: (Measurement::new(position, rate as u32, vec![left, right]).ok())
                .map(|measurement| Acoustics::of(&measurement)),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use weitfeld_dsp_core::stage::Room;

    use super::*;

    #[test]
    fn an_echo_is_drawn_at_its_time_unless_the_measurement_is_given_up() {
        let mut taps = vec![0.0; 48_000];
        (taps[0], taps[24_050]) = (1.0, 0.1);
        let place = Vec2::new(0.0, 2.0);
        let measurement = Measurement::new(place, 48_000, vec![taps.clone(), taps]).unwrap();
        let room = Room::new("Echo", vec![measurement]).unwrap();
        let room = Arc::new(PreparedRoom::new(&room, 48_000.0).unwrap());
        let settings = Settings::default();

        let picture = Picture::measure(room.clone(), &settings, place, || true).unwrap();
        let columns = picture.times.iter().zip(&picture.peaks_db);
        let loud: Vec<_> = columns.filter(|(_, db)| **db > -60.0).collect();
        assert_eq!(loud.len(), 2);
        assert!((loud[1].0 - 0.5).abs() < 0.003 && (loud[0].1 - loud[1].1 - 20.0).abs() < 0.01);

        let questions = Cell::new(0);
        let is_wanted = || questions.replace(questions.get() + 1) < 2;
        assert!(Picture::measure(room, &settings, place, is_wanted).is_none());
        assert_eq!(questions.get(), 3);
    }
}
