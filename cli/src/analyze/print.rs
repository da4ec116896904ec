//! A report as text and as JSON.

use serde_json::{Map, Value, json};
use weitfeld_dsp_core::metrics::{Band, Metric, OCTAVES_HZ, Report};

use super::Reference;
use super::recording::Recording;

/// The metrics that each octave has too.
const PER_BAND: [Metric; 4] = [
    Metric::Iacc,
    Metric::EnergyVector,
    Metric::EnergyAzimuth,
    Metric::Width,
];

fn per_band(report: &Report, band: usize) -> [Option<f64>; 4] {
    let band: Option<&Band> = report.width().map(|width| &width.bands[band]);
    let vector = band.and_then(|band| band.energy_vector);
    [
        band.and_then(|band| band.iacc),
        vector.map(|vector| vector.magnitude),
        vector.map(|vector| vector.azimuth_deg),
        vector.map(|vector| vector.width_deg),
    ]
}

fn is_extrapolated(report: &Report) -> Option<bool> {
    Some(report.width()?.energy_vector?.extrapolated)
}

/// Six significant digits are more than any metric means.
pub fn rounded(value: f64) -> f64 {
    let value: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if value.abs() < 1e-9 { 0.0 } else { value }
}

pub fn json(report: &Report, reference: Option<(&Reference, &Report)>) -> String {
    let mut object = Map::new();
    let mut add = |prefix: &str, report: &Report, is_compared: bool| {
        for metric in Metric::ALL
            .iter()
            .filter(|metric| is_compared || !metric.needs_reference())
        {
            object.insert(
                format!("{prefix}{}", metric.key()),
                json!(report.get(*metric).map(rounded)),
            );
        }
        object.insert(
            format!("{prefix}width_extrapolated"),
            json!(is_extrapolated(report)),
        );
        for (band, hz) in OCTAVES_HZ.iter().enumerate() {
            for (metric, value) in PER_BAND.iter().zip(per_band(report, band)) {
                object.insert(
                    format!("{prefix}{}_{hz}", metric.key()),
                    json!(value.map(rounded)),
                );
            }
        }
    };
    add("", report, reference.is_some());
    if let Some((reference, original)) = reference {
        add("reference_", original, false);
        object.insert("offset_s".into(), json!(reference.offset_s));
        let compared_s = reference.common_s.end - reference.common_s.start;
        object.insert("compared_s".into(), json!((compared_s * 1e3).round() / 1e3));
    }
    format!("{:#}\n", Value::Object(object))
}

pub fn text(file: &Recording, report: &Report, reference: Option<(&Reference, &Report)>) -> String {
    let cell =
        |metric: Metric, value: Option<f64>| value.map_or("-".into(), |value| metric.format(value));
    let mut lines = vec![describe(file)];
    let mut reports = vec![report];
    if let Some((reference, original)) = reference {
        let side = if reference.offset_s < 0.0 {
            "later"
        } else {
            "earlier"
        };
        let played = describe(&reference.recording);
        lines.push(format!(
            "against {played}, {:.3} s {side}",
            reference.offset_s.abs()
        ));
        lines.push(format!("\n{:<18}{:>10}{:>10}", "", "file", "reference"));
        reports.push(original);
    } else {
        lines.push(String::new());
    }
    if reports.iter().all(|report| report.width().is_none()) {
        return format!(
            "{}\nThere is only silence, so nothing can be measured.\n",
            lines[0]
        );
    }
    for &metric in Metric::ALL
        .iter()
        .filter(|metric| reference.is_some() || !metric.needs_reference())
    {
        let cells = reports
            .iter()
            .map(|report| format!("{:>10}", cell(metric, report.get(metric))));
        let is_doubtful =
            metric == Metric::Width && reports.iter().any(|r| is_extrapolated(r) == Some(true));
        let note = if is_doubtful {
            "  (extrapolated: there is sound beyond ±40°)"
        } else {
            ""
        };
        lines.push(format!(
            "{:<18}{}{note}",
            metric.label(),
            cells.collect::<String>()
        ));
    }
    let octaves = OCTAVES_HZ.map(|hz| format!("{hz:>7}")).concat();
    lines.push(format!("\n{:<18}{octaves}", "Octave, Hz"));
    for (row, metric) in PER_BAND.into_iter().enumerate() {
        let cells = (0..OCTAVES_HZ.len())
            .map(|band| format!("{:>7}", cell(metric, per_band(report, band)[row])));
        lines.push(format!(
            "{:<18}{}",
            metric.label(),
            cells.collect::<String>()
        ));
    }
    lines.join("\n") + "\n"
}

fn describe(recording: &Recording) -> String {
    let (name, setup) = (recording.path.display(), &recording.setup);
    let Some(layout) = &setup.layout else {
        return format!("{name} as ear signals");
    };
    let (seat, room) = (
        setup.pose.position,
        setup.room.map_or("free field", |room| room.name()),
    );
    let listener = format!(
        "heard at {},{} facing {}°",
        seat.x, seat.y, setup.pose.heading_deg
    );
    format!("{name} on {}, {room}, {listener}", layout.name())
}
