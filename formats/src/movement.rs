//! A table of times and positions, and the straight paths between them.
//!
//! Its columns are `time`, `source` (a number from 1, or `listener`), `x`, `y` and `heading`.

use std::path::Path;

use weitfeld_dsp_core::array::Scene;
use weitfeld_dsp_core::geometry::{Vec2, wrap_deg};

use crate::Error;
use crate::table::{Column, Row, Table, TableError};

const TIME: Column = Column::time(&["time", "t", "seconds"]);
const SOURCE: Column = Column::plain(&["source", "object"]);
const X: Column = Column::length(&["x"]);
const Y: Column = Column::length(&["y"]);
const HEADING: Column = Column::angle(&["heading", "yaw"]);

/// How far from the origin a path may lead, in metres.
const FARTHEST: f64 = 1000.0;

#[derive(Clone, Copy, Debug)]
struct Waypoint {
    time_s: f64,
    position: Vec2,
    heading_deg: f64,
}

/// Where the sources and the listener of a scene go. By default nothing moves.
#[derive(Clone, Debug, Default)]
pub struct Movement {
    /// The path of each source, and last the listener's. All start at time zero.
    paths: Vec<Vec<Waypoint>>,
}

impl Movement {
    /// Everything starts where it is in `scene`, unless the table has a row for time zero.
    pub fn read(path: &Path, scene: &Scene) -> Result<Self, Error> {
        Self::try_read(path, scene).map_err(|cause| Error::in_file(path, cause))
    }

    fn try_read(path: &Path, scene: &Scene) -> Result<Self, TableError> {
        let table = Table::read(path, &[TIME, SOURCE, X, Y, HEADING])?;
        table.require(&[TIME, X, Y])?;
        if scene.sources.len() > 1 {
            table.require(&[SOURCE])?;
        }
        let positions = scene.sources.iter().map(|source| source.position);
        let start = |position| Waypoint {
            time_s: 0.0,
            position,
            heading_deg: scene.listener.heading_deg,
        };
        let starts = positions.chain([scene.listener.position]).map(start);
        let mut paths: Vec<_> = starts.map(|start| vec![start]).collect();
        for row in table.rows() {
            let row = row?;
            let index = if table.has(SOURCE) {
                mover(&row, scene.sources.len())?
            } else {
                0
            };
            let last = paths[index][paths[index].len() - 1];
            let time_s = row.number(TIME)?;
            if time_s < last.time_s {
                let cause = format!("the time goes back from {} to {time_s} s", last.time_s);
                return Err(row.error(cause));
            }
            let heading_deg = row.optional_number(HEADING)?;
            if index < scene.sources.len() && heading_deg.is_some_and(|heading| heading != 0.0) {
                return Err(row.error("a source has no heading; only the listener's rows take one"));
            }
            let position = Vec2::new(row.number(X)?, row.number(Y)?);
            if position.length() > FARTHEST {
                return Err(row.error(format!(
                    "the position is more than the limit of {FARTHEST} m from the origin"
                )));
            }
            let heading_deg = heading_deg.map_or(last.heading_deg, |heading| heading % 360.0);
            paths[index].push(Waypoint {
                time_s,
                position,
                heading_deg,
            });
        }
        if paths.iter().all(|path| path.len() == 1) {
            return Err(TableError::Content("the table has no rows".into()));
        }
        Ok(Self { paths })
    }

    /// Every position on the sources' paths, with the source's index.
    pub fn source_waypoints(&self) -> impl Iterator<Item = (usize, Vec2)> {
        let sources = self.paths.iter().enumerate().rev().skip(1);
        sources
            .flat_map(|(index, path)| path.iter().map(move |waypoint| (index, waypoint.position)))
    }

    /// Every position on the listener's path.
    pub fn listener_waypoints(&self) -> impl Iterator<Item = Vec2> {
        self.paths
            .last()
            .into_iter()
            .flatten()
            .map(|waypoint| waypoint.position)
    }

    /// In the scene that the table was read for, puts everything where it is at `time_s`.
    pub fn steer(&self, scene: &mut Scene, time_s: f64) {
        let time_s = time_s.max(0.0);
        for (index, path) in self.paths.iter().enumerate() {
            let passed = path.partition_point(|waypoint| waypoint.time_s <= time_s);
            let mut now = path[passed - 1];
            if let Some(next) = path.get(passed) {
                let share = (time_s - now.time_s) / (next.time_s - now.time_s);
                now.position = now.position + (next.position - now.position) * share;
                now.heading_deg += wrap_deg(next.heading_deg - now.heading_deg) * share;
            }
            match scene.sources.get_mut(index) {
                Some(source) => source.position = now.position,
                None => {
                    (scene.listener.position, scene.listener.heading_deg) =
                        (now.position, now.heading_deg)
                }
            }
        }
    }
}

/// The index of the path that a row belongs to.
fn mover(row: &Row, sources: usize) -> Result<usize, TableError> {
    let name = row.text(SOURCE)?;
    match row.number(SOURCE) {
        _ if name.eq_ignore_ascii_case("listener") => Ok(sources),
        Ok(number) if number.fract() == 0.0 && (1.0..=sources as f64).contains(&number) => {
            Ok(number as usize - 1)
        }
        _ => Err(row.error(format!(
            "the source '{name:.40}' is neither a number from 1 to {sources} nor 'listener'"
        ))),
    }
}
