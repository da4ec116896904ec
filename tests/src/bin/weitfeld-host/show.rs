//! Shows a panel on Windows, and answers each line on standard input with a line of JSON.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, bail};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui, Window};
use serde_json::{Value, json};
use weitfeld_host_tests::host::{Edit, Format, Plugin, state_to_json};
use weitfeld_host_tests::signal::{RATE, frames, noise};
use weitfeld_host_tests::suite::Subject;
use weitfeld_host_tests::vst3::View;

use crate::frame::{self, Frame, KEYS};

const TURN: Duration = Duration::from_millis(10);

struct Host {
    /// Dropped first. CLAP has none.
    view: Option<View>,
    plugin: Plugin,
    format: Format,
    frame: Frame,
    is_playing: bool,
}

impl Host {
    /// In the order that each format gives: the scale, the size, and only then the parent.
    fn open(&mut self) -> Result<()> {
        let (frame, scale) = (&self.frame, self.frame.scale());
        if self.format != Format::Clap {
            let view = self.view.insert(self.plugin.vst3().create_view());
            view.set_scale(scale as f32);
            frame.make_room(view.size());
            view.attach(frame.parent as usize);
            return Ok(());
        }
        let (gui, handle) = self.plugin.extension::<PluginGui>();
        let embedded = GuiConfiguration {
            api_type: GuiApiType::WIN32,
            is_floating: false,
        };
        gui.create(&handle, embedded)?;
        gui.set_scale(&handle, scale)?;
        let size = gui.get_size(&handle).unwrap();
        frame.make_room([size.width, size.height]);
        // SAFETY: the window lasts as long as the program.
        unsafe { gui.set_parent(&handle, Window::from_win32_hwnd(frame.parent)) }?;
        Ok(gui.show(&handle)?)
    }

    fn close(&mut self) {
        if self.format == Format::Clap {
            let (gui, handle) = self.plugin.extension::<PluginGui>();
            gui.destroy(&handle);
        }
        self.view = None;
    }

    fn answer(&mut self, request: &str) -> Result<Value> {
        let (verb, rest) = request.split_once(' ').unwrap_or((request, ""));
        match verb {
            "panel" => return Ok(json!(self.frame.panel() as usize)),
            "areas" => return Ok(json!(self.frame.areas())),
            "keys" => return Ok(json!(std::mem::take(&mut *KEYS.lock().unwrap()))),
            "text" => return Ok(json!(self.plugin.text(rest))),
            "state" => return Ok(state_to_json(&self.plugin.save())),
            "changed" => return Ok(json!(self.plugin.take_dirty())),
            "edits" => {
                let kinds = self.plugin.take_edits().into_iter().map(|edit| match edit {
                    Edit::Begin(_) => "begin",
                    Edit::Value(..) => "value",
                    Edit::End(_) => "end",
                });
                return Ok(kinds.collect());
            }
            "open" => self.open()?,
            "close" => self.close(),
            "minimise" | "restore" => self.frame.set_minimised(verb == "minimise"),
            "play" | "stop" => self.is_playing = verb == "play",
            _ => bail!("there is no request '{verb}'"),
        }
        Ok(Value::Null)
    }
}

/// Returns when standard input ends. The panel must have been closed by then.
pub fn run(subject: &Subject, scaling: &str) -> Result<()> {
    frame::declare_scaling(scaling)?;
    let mut host = Host {
        view: None,
        plugin: Plugin::in_format(subject.class, subject.format),
        format: subject.format,
        frame: Frame::new(),
        is_playing: false,
    };
    host.plugin.activate(RATE);
    let (sender, requests) = mpsc::channel();
    std::thread::spawn(move || {
        std::io::stdin()
            .lines()
            .try_for_each(|line| sender.send(line))
    });
    // One sound on all inputs, as from a centred source.
    let sound = noise(1, frames(2.0)).remove(0);
    for block in sound.chunks_exact(frames(0.02)).cycle() {
        match host.is_playing {
            true => drop(host.plugin.render(&vec![block; subject.sounding_inputs])),
            false => host.plugin.serve(),
        }
        if let Some(size) = host.plugin.take_size_request() {
            host.frame.make_room([size.width, size.height]);
        }
        match requests.recv_timeout(TURN) {
            Ok(request) => println!("{}", host.answer(&request?)?),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(())
}
