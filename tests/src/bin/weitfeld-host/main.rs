//! Our host as a program, with which the tests compare systems and work a panel on Windows.
//! `WEITFELD_BUNDLES` names the folder with the bundles.
//!
//! ```text
//! weitfeld-host play FORMAT FOLDER
//! weitfeld-host show FORMAT SUBJECT SCALING
//! ```

#[cfg(windows)]
mod frame;
#[cfg(windows)]
mod show;

use std::fs;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use weitfeld_formats::audio::WavWriter;
use weitfeld_host_tests::host::{Format, Plugin};
use weitfeld_host_tests::signal::{RATE, frames, noise};
use weitfeld_host_tests::suite::{self, Subject};
use weitfeld_host_tests::{for_each_class, project_path};

fn subjects(format: &str) -> Result<Vec<Subject>> {
    let format = match format {
        "clap" => Format::Clap,
        #[cfg(not(target_os = "macos"))]
        "vst3" => Format::VST3,
        _ => bail!("this host has no format '{format}'"),
    };
    let mut subjects = Vec::new();
    macro_rules! add {
        ($module:ident, $subject:expr) => {
            subjects.extend([$subject.in_format(format)])
        };
    }
    for_each_class!(add);
    Ok(subjects)
}

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["play", format, folder] => {
            (subjects(format)?.iter()).try_for_each(|subject| play(subject, folder.as_ref()))
        }
        #[cfg(windows)]
        ["show", format, name, scaling] => {
            match subjects(format)?.iter().find(|s| s.name == name) {
                Some(subject) => show::run(subject, scaling),
                None => bail!("there is no subject '{name}'"),
            }
        }
        _ => bail!("see the top of this program's source for its arguments"),
    }
}

/// Writes `NAME.SYSTEM.wav` for the class as it is inserted, configured and in each variation. Each
/// is played from `NAME.state`, which is saved first unless another system has left it there.
fn play(subject: &Subject, folder: &Path) -> Result<()> {
    let new = || Plugin::in_format(subject.class, subject.format);
    let own: [fn(&mut Plugin); 2] = [|_| (), subject.configure];
    for (number, prepare) in own.iter().chain(subject.variations).enumerate() {
        let name = format!("{}-{number}", subject.name);
        let state = folder.join(format!("{name}.state"));
        if !state.exists() {
            let mut plugin = new();
            prepare(&mut plugin);
            fs::write(&state, plugin.save())?;
        }
        let mut plugin = new();
        ensure!(plugin.load(&fs::read(&state)?), "{name} is refused");
        plugin.activate(RATE);
        for (frame, parameter, value) in subject.automation {
            plugin.automate(*frame, parameter, value);
        }
        let output = plugin.render(&noise(subject.sounding_inputs, frames(0.6)));
        let file = folder.join(format!("{name}.{}.wav", std::env::consts::OS));
        let mut writer = WavWriter::create(&file, RATE as u32, output.len())?;
        writer.write(&output)?;
        writer.finish()?;
    }
    if project_path(&format!("tests/states/{}.1.wav", subject.name)).exists() {
        suite::state::released_states_sound_as_they_did(subject);
        println!("The released states of {} sound as they did.", subject.name);
    }
    Ok(())
}
