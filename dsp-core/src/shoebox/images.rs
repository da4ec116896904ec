//! The image sources of a shoebox (Allen and Berkley 1979).

use super::rooms::{NEPERS_IN_60_DB, SimulatedRoom};
use crate::geometry::SPEED_OF_SOUND;

/// A mirror image of a source.
pub(crate) struct Image {
    /// From the receiver to the image, in metres.
    pub offset: [f64; 3],
    /// What the walls leave of its amplitude. The loss with distance is not included.
    pub gain: f64,
    /// The number of reflections.
    pub order: usize,
}

impl SimulatedRoom {
    /// The amplitude left by one reflection, from Eyring's formula at 1 kHz.
    fn reflection_factor(self) -> f64 {
        let [width, length, height] = self.size_m();
        let surface = 2.0 * (width * length + length * height + height * width);
        let mean_free_path = 4.0 * width * length * height / surface;
        (-NEPERS_IN_60_DB * mean_free_path / (SPEED_OF_SOUND * self.decay_s(1000.0))).exp()
    }

    /// The source and its images within `longest_path_m` of the receiver. Both points are measured
    /// from a corner of the floor.
    pub(crate) fn images(
        self,
        source: [f64; 3],
        receiver: [f64; 3],
        longest_path_m: f64,
    ) -> impl Iterator<Item = Image> {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| {
            let size = self.size_m()[axis];
            let reach = (longest_path_m / size) as i32 + 1;
            (-reach..=reach).map(move |cell| {
                let within = if cell % 2 == 0 {
                    source[axis]
                } else {
                    size - source[axis]
                };
                let offset = f64::from(cell) * size + within - receiver[axis];
                (offset, cell.unsigned_abs() as usize)
            })
        });
        let factor = self.reflection_factor();
        along_x
            .flat_map(move |x| along_y.clone().map(move |y| (x, y)))
            .flat_map(move |(x, y)| along_z.clone().map(move |z| [x, y, z]))
            .map(|axes| (axes.map(|a| a.0), axes.iter().map(|a| a.1).sum::<usize>()))
            .filter(move |(offset, _)| length(*offset) <= longest_path_m)
            .map(move |(offset, order)| Image {
                offset,
                gain: factor.powi(order as i32),
                order,
            })
    }
}

pub(crate) fn length([x, y, z]: [f64; 3]) -> f64 {
    (x * x + y * y + z * z).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shoebox_has_six_first_and_eighteen_second_order_images() {
        let images = || SimulatedRoom::Studio.images([2.0, 3.0, 1.0], [4.0, 5.0, 2.0], 40.0);
        let count = |order| images().filter(|image| image.order == order).count();
        assert_eq!([0, 1, 2].map(count), [1, 6, 18]);
        assert!(images().any(|image| image.order == 1 && image.offset == [-2.0, -2.0, -3.0]));
    }
}
