//! A new latency reaches the host while the panel is closed. The host itself fails the test for a
//! call on the wrong thread or at the wrong moment.

use weitfeld_host_tests::host::{Format, Plugin};
use weitfeld_host_tests::signal::{RATE, impulse, noise, peak};
use weitfeld_host_tests::subjects::array::{ARRAY_16, set_method};
use weitfeld_host_tests::subjects::widener::WIDENER;
use weitfeld_host_tests::vst3::RunLoop;

const HOSTS: [Format; 3] = [Format::Clap, Format::VST3, Format::Vst3(RunLoop::Nowhere)];

fn play_until_restarted(plugin: &mut Plugin) {
    let input = noise(2, 2048);
    plugin.wait_until("the plugin asks for a restart", |plugin| {
        plugin.render(&input);
        // Without a run loop, such a call is the plugin's only way onto the main thread.
        plugin.value("Bypass");
        plugin.restarts > 0
    });
    plugin.render(&input);
    assert_eq!(plugin.restarts, 1);
}

#[test]
fn a_change_of_mode_restarts_the_widener_once() {
    for format in HOSTS {
        let mut plugin = Plugin::in_format(WIDENER, format);
        assert_eq!(plugin.activate(RATE).latency(), 480);
        plugin.render(&noise(2, 512));
        play_until_restarted(plugin.set("Mode", "IIR"));
        plugin.reset();
        let left = &plugin.render(&[impulse(4096), impulse(4096)])[0];
        let arrival = left.iter().position(|x| x.abs() == peak(left));
        // The IIR pair's 32 ms.
        assert_eq!(
            (plugin.latency(), arrival),
            (1536, Some(1536)),
            "{format:?}"
        );
    }
}

#[test]
fn a_change_of_method_restarts_the_array_once() {
    for format in HOSTS {
        let [mut plugin, mut fresh] = [(); 2].map(|()| Plugin::in_format(ARRAY_16, format));
        plugin.activate(RATE).render(&noise(2, 512));
        set_method(&mut plugin, "local_wfs");
        play_until_restarted(&mut plugin);
        set_method(&mut fresh, "local_wfs");
        assert_eq!(
            plugin.latency(),
            fresh.activate(RATE).latency(),
            "{format:?}"
        );
    }
}
