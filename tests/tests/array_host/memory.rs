//! The resident memory of Array 128 with 16 sources on 128 loudspeakers. The figures include the
//! plugin's code and the host's buffers, but no panel.

use weitfeld_host_tests::footprint::peak_resident_mb;
use weitfeld_host_tests::process::isolated;

use super::*;

/// Plays each method in turn, for long enough that the one before has rung out.
fn assert_under_200_mb(radius: f64, methods: &[&str]) {
    isolated(|| {
        let input = noise(16, frames(0.05));
        let before_mb = peak_resident_mb();
        let mut plugin = Plugin::new(ARRAY_128);
        set_up(&mut plugin, |setup| {
            setup["layout"] = json!(Layout::circle(128, radius).unwrap());
        });
        for (index, method) in methods.iter().enumerate() {
            set_up(&mut plugin, |setup| {
                setup["settings"]["method"] = json!(method)
            });
            if index == 0 {
                plugin.activate(RATE);
            }
            let peaks = [(); 10].map(|()| peak(plugin.render(&input).iter().flatten()));
            assert!(peaks[9] > 1e-3);
            assert_eq!(setup_in(&plugin.save())["settings"]["method"], *method);
            let used_mb = peak_resident_mb() - before_mb;
            println!("at most {used_mb:.0} MB, up to {method}");
            assert!(used_mb < 200.0);
        }
    });
}

#[test]
fn local_wfs_on_a_ring_6_m_across_stays_under_200_mb() {
    assert_under_200_mb(3.0, &["local_wfs"]);
}

/// Two renderers play during a change, so on the larger ring it takes a little over 200 MB.
#[test]
fn a_change_of_method_on_a_ring_3_m_across_stays_under_200_mb() {
    assert_under_200_mb(1.5, &["local_wfs", "nfc_hoa", "local_wfs"]);
}
