//! `cargo xtask bench panels`: what panels cost a host once they are closed, and how often an open
//! one draws. Eight instances of a plugin play noise in real time, under `Xvfb`.

#[cfg(target_os = "linux")]
fn main() -> anyhow::Result<()> {
    linux::run()
}

#[cfg(not(target_os = "linux"))]
fn main() -> anyhow::Result<()> {
    anyhow::bail!("the panel benchmark needs Linux and Xvfb")
}

#[cfg(target_os = "linux")]
mod linux {
    use std::path::Path;
    use std::time::{Duration, Instant};

    use anyhow::{Context, Result, ensure};
    use cpu_time::ProcessTime;
    use weitfeld_host_tests::display::{Hiding, Server, Window};
    use weitfeld_host_tests::host::{Class, Controls, Plugin};
    use weitfeld_host_tests::signal::{Audio, RATE, frames, noise};

    const PLUGINS: [(&str, &str); 4] = [
        ("Widener", "org.weitfeld.widener"),
        ("Stage", "org.weitfeld.stage"),
        ("Array", "org.weitfeld.array-64"),
        ("Meter", "org.weitfeld.meter"),
    ];
    const INSTANCES: usize = 8;
    /// Before each measurement, for jobs to end and for the audio to catch up with the clock.
    const SETTLING: Duration = Duration::from_millis(1500);
    const MEASURING: Duration = Duration::from_secs(4);
    /// The targets: in percent of a core above never opened, and in frames a second.
    const MOST_EXTRA_PERCENT: f64 = 2.0;
    const MOST_SILENT_FPS: f64 = 1.0;

    /// Is the host's main thread for a while.
    fn pass(time: Duration, mut serve: impl FnMut()) {
        let start = Instant::now();
        while start.elapsed() < time {
            serve();
            std::thread::sleep(Duration::from_millis(30));
        }
    }

    /// The process's CPU time, in percent of a core.
    fn cpu_percent(mut serve: impl FnMut()) -> f64 {
        pass(SETTLING, &mut serve);
        let (cpu, clock) = (ProcessTime::now(), Instant::now());
        pass(MEASURING, serve);
        100.0 * cpu.elapsed().div_duration_f64(clock.elapsed())
    }

    /// Has all `plugins` play while `action` has their controls, after those in `playing`.
    fn while_all_play<R>(
        plugins: &mut [Plugin],
        input: &Audio,
        playing: Vec<&mut Controls>,
        action: impl FnOnce(Vec<&mut Controls>) -> R,
    ) -> R {
        let Some((first, rest)) = plugins.split_first_mut() else {
            return action(playing);
        };
        first.while_playing(input, |controls| {
            let mut playing: Vec<&mut Controls> = playing;
            playing.push(controls);
            while_all_play(rest, input, playing, action)
        })
    }

    fn shown_and_hidden(controls: &mut Controls) -> Window<'_> {
        let mut window = Window::open(controls);
        pass(Duration::from_millis(200), || window.serve());
        window.set_shown(Hiding::TopLevel, false);
        window
    }

    /// The load with the panels never opened, opened and hidden, and opened and destroyed.
    fn loads(mut all: Vec<&mut Controls>) -> [f64; 3] {
        let never = cpu_percent(|| all.iter_mut().for_each(|controls| controls.idle()));
        let mut windows: Vec<_> = all.iter_mut().map(|c| shown_and_hidden(c)).collect();
        let hidden = cpu_percent(|| windows.iter_mut().for_each(Window::serve));
        drop(windows);
        let destroyed = cpu_percent(|| all.iter_mut().for_each(|controls| controls.idle()));
        [never, hidden, destroyed]
    }

    fn frames_per_second(plugin: &mut Plugin, input: &Audio) -> f64 {
        plugin.while_playing(input, |controls| {
            let mut window = Window::open(controls);
            pass(SETTLING, || window.serve());
            let (drawn, clock) = (window.frames(), Instant::now());
            pass(MEASURING, || window.serve());
            (window.frames() - drawn) as f64 / clock.elapsed().as_secs_f64()
        })
    }

    fn measure(bundles: &Path, class: Class) {
        let active = || {
            let mut plugin = Plugin::from_folder(bundles, class);
            plugin.activate(RATE);
            plugin
        };
        let (sound, silence) = (noise(2, frames(3.0)), vec![vec![0.0; 512]]);
        let mut plugins: Vec<_> = std::iter::repeat_with(active).take(INSTANCES).collect();
        let [never, hidden, destroyed] = while_all_play(&mut plugins, &sound, Vec::new(), loads);
        drop(plugins);
        let [silent, sounding] = [silence, sound].map(|it| frames_per_second(&mut active(), &it));
        let is_met =
            hidden.max(destroyed) - never <= MOST_EXTRA_PERCENT && silent < MOST_SILENT_FPS;
        println!(
            "| {:7} | {never:10.1} % | {hidden:4.1} % | {destroyed:7.1} % | {silent:10.1} | {sounding:14.1} | {:7} |",
            class.bundle,
            if is_met { "met" } else { "missed" }
        );
    }

    pub fn run() -> Result<()> {
        let args: Vec<String> = std::env::args().skip(1).collect();
        let (bundles, names) = (args.split_first())
            .context("usage: weitfeld-panel-bench BUNDLE_FOLDER [PLUGIN...]")?;
        let mut classes = Vec::new();
        for name in names {
            let found = PLUGINS.iter().find(|it| it.0.eq_ignore_ascii_case(name));
            classes.push(*found.with_context(|| format!("there is no plugin '{name}'"))?);
        }
        if classes.is_empty() {
            classes.extend(PLUGINS);
        }
        let bundles = Path::new(bundles);
        ensure!(bundles.is_dir(), "{} is no folder", bundles.display());

        let server = Server::start();
        for (name, value) in server.environment() {
            // SAFETY: the process has no other thread yet.
            unsafe { std::env::set_var(name, value) };
        }
        println!(
            "The host's CPU with {INSTANCES} instances playing, in percent of a core, and the frames \
             a second of one open panel.\nTargets: hidden and destroyed within {MOST_EXTRA_PERCENT} \
             points of never opened; silent under {MOST_SILENT_FPS} frame a second.\n\n\
             | Plugin  | Never opened | Hidden | Destroyed | Silent fps | With sound fps | Targets |\n\
             |---------|--------------|--------|-----------|------------|----------------|---------|"
        );
        for (bundle, id) in classes {
            measure(bundles, Class { bundle, id });
        }
        Ok(())
    }
}
