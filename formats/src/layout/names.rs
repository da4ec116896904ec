//! Layouts that are typed and not loaded, such as `5.1` or `circle:24,2`.

use weitfeld_dsp_core::layout::Layout;

use super::ParseError;

pub(super) const ALL: &str = "mono, stereo, quad, 5.0, 5.1, 7.1, ring56, stereo:ANGLE, \
    circle:COUNT,RADIUS, line:COUNT,SPACING,DISTANCE and rectangle:COUNT,WIDTH,DEPTH";

/// `None` if `name` is not meant as a name.
pub(super) fn build(name: &str) -> Option<Result<Layout, ParseError>> {
    if let Some(layout) = Layout::named(name) {
        return Some(Ok(layout));
    }
    let (shape, dimensions) = name.split_once(':')?;
    let shape = shape.to_ascii_lowercase();
    let form = match shape.as_str() {
        "stereo" => "stereo:ANGLE, such as stereo:45",
        "circle" => "circle:COUNT,RADIUS, such as circle:24,2",
        "line" => "line:COUNT,SPACING,DISTANCE, such as line:32,0.15,2",
        "rectangle" => "rectangle:COUNT,WIDTH,DEPTH, such as rectangle:64,6,4",
        _ => return None,
    };
    let numbers: Result<Vec<f64>, _> = dimensions.split(',').map(|n| n.trim().parse()).collect();
    let is_count = |n: f64| n >= 0.0 && n.fract() == 0.0;
    let layout = match (shape.as_str(), numbers.as_deref()) {
        ("stereo", Ok(&[angle])) => Layout::stereo(angle),
        ("circle", Ok(&[n, radius])) if is_count(n) => Layout::circle(n as usize, radius),
        ("line", Ok(&[n, gap, far])) if is_count(n) => Layout::line(n as usize, gap, far),
        ("rectangle", Ok(&[n, w, d])) if is_count(n) => Layout::rectangle(n as usize, w, d),
        _ => return Some(Err(ParseError(format!("write it as {form}")))),
    };
    Some(layout.map_err(ParseError::from))
}
