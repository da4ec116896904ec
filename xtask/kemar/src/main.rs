//! Derives `dsp-core/data/kemar.i16`, which `dsp-core/data/README.md` describes.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use weitfeld_formats::sofa;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [source, target] = &arguments[..] else {
        bail!("usage: weitfeld-kemar MIT_KEMAR_normal_pinna.sofa TABLE");
    };
    let table = derive(source.as_ref())?;
    std::fs::write(target, table).with_context(|| target.display().to_string())
}

fn derive(source: &Path) -> Result<Vec<u8>> {
    let sofa = sofa::read(source)?;
    ensure!(sofa.sample_rate == 44_100.0, "the KEMAR set is at 44.1 kHz");
    let at = |azimuth: i32| {
        let found = sofa.measurements.iter().find(|measurement| {
            let degrees = measurement.position.azimuth_deg().round() as i32;
            measurement.height.abs() < 1e-6 && (degrees - azimuth) % 360 == 0
        });
        found.with_context(|| format!("there is no response from {azimuth}°"))
    };
    let mut table = Vec::new();
    for azimuth in (0..360).step_by(5) {
        let left = &at(azimuth)?.responses[0];
        ensure!(left.len() == 512, "the KEMAR responses have 512 samples");
        let is_mirrored = at(-azimuth)?.responses.get(1) == Some(left);
        ensure!(is_mirrored, "the ears are not mirror images at {azimuth}°");
        table.extend(
            left.iter()
                .flat_map(|tap| ((tap * 32768.0).round() as i16).to_le_bytes()),
        );
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    #[test]
    #[ignore = "needs Debian's libmysofa1"]
    fn the_committed_table_is_the_published_data() {
        let table = super::derive("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa".as_ref());
        assert!(table.unwrap() == include_bytes!("../../../dsp-core/data/kemar.i16"));
    }
}
