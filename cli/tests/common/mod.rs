//! Runs the command as a user does, in a folder of its own.
#![allow(dead_code, reason = "each test program uses a part")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_formats::audio::{AudioReader, WavWriter};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_weitfeld");

pub type Audio = Vec<Vec<f32>>;

pub struct Folder(TempDir);

/// How a command ended, and what it said.
#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn files(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }

    pub fn save(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// Lengthens a file with zeros, which take no room on most disks.
    pub fn pad(&self, name: &str, bytes: u64) {
        let file = fs::File::options().write(true).open(self.path(name));
        file.unwrap().set_len(bytes).unwrap();
    }

    pub fn write(&self, name: &str, rate: u32, channels: &[impl AsRef<[f32]>]) {
        let mut writer = WavWriter::create(&self.path(name), rate, channels.len()).unwrap();
        writer.write(channels).unwrap();
        writer.finish().unwrap();
    }

    /// A 16-bit WAV file of any size, which is silent after its first sample.
    pub fn write_click(&self, name: &str, rate: u32, channels: u16, frames: u64) {
        let format = [
            1,
            channels,
            rate as u16,
            (rate >> 16) as u16,
            0,
            0,
            2 * channels,
            16,
        ];
        let format = format.map(u16::to_le_bytes).concat();
        let parts = [
            &b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0"[..],
            &format,
            b"data\xFF\xFF\xFF\xFF\0\x40",
        ];
        self.save(name, parts.concat());
        self.pad(name, 44 + 2 * u64::from(channels) * frames);
    }

    pub fn read(&self, name: &str) -> Audio {
        read(self.path(name))
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(&self.0).args(words.split(' '));
        command
    }

    /// The command must succeed.
    #[track_caller]
    pub fn run(&self, words: &str) -> Outcome {
        Outcome::of(&mut self.command(words)).succeeded()
    }

    /// The command must fail, say each of `parts`, and leave no file behind. Returns its status.
    #[track_caller]
    pub fn refuses(&self, words: &str, parts: &[&str]) -> i32 {
        let before = self.files();
        let Outcome { status, stderr, .. } = Outcome::of(&mut self.command(words));
        let says_all = parts.iter().all(|part| stderr.contains(part));
        assert!(
            matches!(status, Some(1 | 2)) && says_all,
            "{words}: {stderr}"
        );
        assert_eq!(self.files(), before, "{words}");
        status.unwrap()
    }
}

pub fn read(path: impl AsRef<Path>) -> Audio {
    AudioReader::open(path.as_ref())
        .unwrap()
        .read_to_end()
        .unwrap()
}

pub fn pink(seed: u64, frames: usize) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..frames).map(|_| noise.pink()).collect()
}
