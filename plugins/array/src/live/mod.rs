//! Array without a DAW: a JACK client, with the panel or headless.

mod client;
mod latency;
mod outputs;
mod workers;

use std::io::Write;
use std::net::IpAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{anyhow, bail};
use clap::{Parser, value_parser};
use weitfeld_dsp_core::array::TestSignal;
use weitfeld_dsp_core::layout::MAX_LOUDSPEAKERS;
use weitfeld_runtime::window::PanelEditor;

use crate::class::Ports;
use crate::document::Document;
use crate::editor::ArrayPanel;
use crate::instance::Instance;
use crate::setup::Setup;
use crate::setup_file::SetupFile;
use client::Running;

/// Renders 16 inputs on a loudspeaker array, as a JACK client. The options override the set-up.
#[derive(Parser)]
#[command(name = "weitfeld-array-live", version)]
struct Args {
    /// A set-up that Array's panel saved. Without one, it plays WFS on the ring of 56.
    setup: Option<PathBuf>,
    /// Run without the panel, until interrupted.
    #[arg(long)]
    headless: bool,
    /// A layout's name or file, as for `weitfeld layout`.
    #[arg(long, value_name = "NAME|FILE")]
    layout: Option<PathBuf>,
    /// The layout's channel that plays on the first output.
    #[arg(long, value_name = "CHANNEL", value_parser = value_parser!(u16).range(1..=MAX_LOUDSPEAKERS as i64))]
    first_output: Option<u16>,
    /// How many output ports to make. By default they follow the layout: one for each channel from
    /// the first output on.
    #[arg(long, value_name = "COUNT", value_parser = value_parser!(u16).range(2..=MAX_LOUDSPEAKERS as i64))]
    outputs: Option<u16>,
    /// How many threads share the loudspeakers, with the same samples as one. Give each a core.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=MAX_LOUDSPEAKERS as i64))]
    threads: u16,
    /// Turn ADM-OSC on. Each of the other OSC options does so too.
    #[arg(long)]
    osc: bool,
    /// The interface on which OSC listens; 0.0.0.0 is all of them. [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS")]
    osc_address: Option<IpAddr>,
    /// The port on which OSC listens; with 0 the system picks one. [default: 4001]
    #[arg(long, value_name = "PORT")]
    osc_port: Option<u16>,
    /// The port to which OSC replies. [default: 4002]
    #[arg(long, value_name = "PORT")]
    osc_reply_port: Option<u16>,
    /// Play noise on one loudspeaker after the other.
    #[arg(long)]
    test_signal: bool,
    /// Connect the ports, in order, to the sound card.
    #[arg(long)]
    connect: bool,
    /// The JACK client's name.
    #[arg(long, default_value = "weitfeld-array")]
    name: String,
}

/// A show goes on even if nobody reads its log any more, where `eprintln!` would panic.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "weitfeld-array-live: {line}");
}

impl Args {
    fn instance(&self) -> anyhow::Result<Arc<Instance>> {
        let file = self.setup.as_deref().map(SetupFile::read).transpose();
        let file = file.map_err(|problem| anyhow!(problem))?;
        let default = || Setup::default_for(Ports::loudspeakers(MAX_LOUDSPEAKERS));
        let mut setup = file.as_ref().map_or_else(default, SetupFile::setup);
        if let Some(name) = &self.layout {
            let loaded = weitfeld_formats::layout::resolve(name)?;
            loaded.notes.iter().for_each(say);
            setup.layout = loaded.layout;
        }
        let (settings, osc) = (&mut setup.settings, &mut setup.osc);
        settings.first_output = self.first_output.map_or(settings.first_output, usize::from);
        osc.enabled |= self.osc
            || self.osc_address.is_some()
            || self.osc_port.or(self.osc_reply_port).is_some();
        osc.address = self.osc_address.unwrap_or(osc.address);
        osc.port = self.osc_port.unwrap_or(osc.port);
        osc.reply_port = self.osc_reply_port.unwrap_or(osc.reply_port);

        let outputs = self.outputs.map_or(MAX_LOUDSPEAKERS, usize::from);
        let instance = Instance::new(Ports::loudspeakers(outputs));
        file.inspect(|file| file.restore_params(&instance.params));
        instance.restore(setup)?;
        if self.test_signal {
            instance.set_test_signal(TestSignal::Walk);
        }
        Ok(instance)
    }

    fn output_count(&self, instance: &Instance) -> usize {
        let setup = instance.playing();
        let to_the_last = (setup.layout.channels() + 1).saturating_sub(setup.settings.first_output);
        self.outputs.map_or(to_the_last.max(2), usize::from)
    }
}

/// The program.
pub fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(args: Args) -> anyhow::Result<()> {
    let quit = Arc::new(AtomicBool::new(false));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register(signal, quit.clone())?;
    }
    let instance = args.instance()?;
    match instance.osc_status().map(|status| status.socket) {
        Some(Ok(address)) => say(format_args!("OSC listens on {address}")),
        // With nothing to steer it, a headless renderer is of no use.
        Some(Err(problem)) if args.headless => bail!(problem),
        _ => {}
    }
    let threads = usize::from(args.threads);
    let mut running = Running::start(&args.name, &instance, args.connect, threads)?;
    if let Some(cores) = (thread::available_parallelism().ok()).filter(|n| n.get() < threads) {
        say(format_args!(
            "{threads} threads are slower than {cores}, one for each core"
        ));
    }
    if running.lacks_priority {
        say("the system refuses the threads real-time priority, so expect xruns; see `ulimit -r`");
    }
    let inputs = args.connect.then(|| running.connect_inputs());
    let outputs = running.follow(args.output_count(&instance))?;
    inputs.inspect(|inputs| {
        say(format_args!(
            "connected {inputs} inputs and {outputs} outputs"
        ))
    });
    say(format_args!(
        "playing {} on {} outputs at {} Hz, with {:.1} ms of latency",
        instance.setup().layout.name(),
        args.output_count(&instance),
        running.sample_rate,
        instance.params.common.latency_ms().unwrap_or_default(),
    ));
    if args.headless {
        return supervise(running, &instance, &args, || quit.load(Ordering::Relaxed));
    }

    // The window needs the main thread and cannot be closed from another, so whichever of the two
    // ends first, the supervisor ends the process.
    let document = Document::new(instance.clone(), args.setup.clone());
    let supervisor = thread::spawn({
        let (instance, document) = (instance.clone(), document.clone());
        move || {
            let is_over = || quit.load(Ordering::Relaxed) || document.is_closed();
            let result = supervise(running, &instance, &args, is_over);
            rescue_edits(&document);
            std::process::exit(result.map_err(say).map_or(1, |()| 0))
        }
    });
    if let Err(cause) = show_panel(instance, &document) {
        bail!("the panel cannot open ({cause}); --headless runs without it");
    }
    document.close();
    supervisor.join().map_err(|_| anyhow!("an internal error"))
}

/// Returns when the user has closed the window and nothing is unsaved.
fn show_panel(
    instance: Arc<Instance>,
    document: &Arc<Document>,
) -> Result<(), Box<dyn std::error::Error>> {
    let common = instance.params.common.clone();
    let panel = ArrayPanel::new("Array Live", instance, Some(document.clone()));
    let editor = PanelEditor::new(&common, weitfeld_ui::panel::framed(panel));
    editor.run_alone()?;
    // The closing of a window cannot be refused, so the question comes in a new one.
    while document.is_modified() && !document.is_closed() {
        document.ask_before_closing();
        editor.run_alone()?;
    }
    Ok(())
}

/// For an end that leaves no chance to ask.
fn rescue_edits(document: &Document) {
    if document.is_modified() && !document.is_closed() {
        let path =
            std::env::temp_dir().join(format!("weitfeld-set-up-{}.json", std::process::id()));
        match document.save_as(&path) {
            Ok(()) => say(format_args!("the unsaved edits are in {}", path.display())),
            Err(cause) => say(format_args!("the unsaved edits are lost: {cause}")),
        }
    }
}

/// Keeps the ports up to date and logs what goes wrong, until it is time to quit.
fn supervise(
    mut running: Running,
    instance: &Instance,
    args: &Args,
    is_over: impl Fn() -> bool,
) -> anyhow::Result<()> {
    let (common, mut reported_xruns) = (&instance.params.common, 0);
    for tick in 0u64.. {
        thread::sleep(Duration::from_millis(50));
        if running.events.server_gone.load(Ordering::Relaxed) {
            // Taking leave of a server that is gone would wait for it.
            std::mem::forget(running);
            bail!("the JACK server has stopped");
        }
        let rate = f64::from(running.events.sample_rate.load(Ordering::Relaxed));
        if rate != 0.0 && rate != running.sample_rate {
            bail!("the sample rate has changed to {rate} Hz, which would misplace every source");
        }
        if is_over() {
            break;
        }
        if let Err(problem) = running.follow(args.output_count(instance)) {
            common.report(problem);
        }
        let xruns = running.events.xruns.load(Ordering::Relaxed);
        if tick % 100 == 0 && std::mem::replace(&mut reported_xruns, xruns) != xruns {
            say(format_args!("JACK has reported {xruns} xruns"));
        }
        if let Some(problem) = common.problem().filter(|_| args.headless) {
            say(problem);
            common.dismiss();
        }
    }
    running.fade_out();
    Ok(())
}
