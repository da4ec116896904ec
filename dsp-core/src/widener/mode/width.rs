//! The width at each sample of a chunk, and the loop that turns it into coefficients.

/// The most frames that are processed at once.
pub(crate) const CHUNK: usize = 256;

/// The width over a chunk, from 0 to 1.
#[derive(Clone, Copy)]
pub(crate) enum Width<'a> {
    Steady(f32),
    Moving(&'a [f32]),
}

impl Width<'_> {
    /// The same from the frame `start` on.
    #[inline(always)]
    pub fn skip(self, start: usize) -> Self {
        match self {
            Self::Steady(_) => self,
            Self::Moving(widths) => Self::Moving(&widths[start..]),
        }
    }
}

/// Runs `$body` for each `$n` below `$frames`, with `$weights` made from the width at that
/// sample. The loop is written out twice, so that steady weights are worked out only once.
macro_rules! for_each_sample {
    ($n:ident in $frames:expr, $weights:pat = $from_width:ident($width:expr) => $body:block) => {
        match $width {
            super::width::Width::Steady(width) => {
                let $weights = $from_width(width);
                for $n in 0..$frames $body
            }
            super::width::Width::Moving(widths) => {
                let widths = &widths[..$frames];
                for $n in 0..$frames {
                    let $weights = $from_width(widths[$n]);
                    $body
                }
            }
        }
    };
}

pub(super) use for_each_sample;

/// tan(x) for x up to 0.75, by a Padé approximant good to 1e-6. Unlike `tan`, it vectorises.
#[inline(always)]
pub(super) fn tangent(x: f32) -> f32 {
    let square = x * x;
    x * (105.0 - 10.0 * square) / (105.0 - square * (45.0 - square))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tangent_agrees_with_the_maths_library() {
        for width in (0..=100).map(|percent| percent as f32 / 100.0) {
            assert!((tangent(0.75 * width) - (0.75 * width).tan()).abs() < 2e-6);
        }
    }
}
