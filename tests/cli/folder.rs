//! A temporary folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

pub const RATE: u32 = 48_000;

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// Starts with a copy of each of these fixtures.
    pub fn with(fixtures: &[&str]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for name in fixtures {
            let fixture = Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("tests/cli/fixtures")
                .join(name);
            folder.write(name, fs::read(fixture).unwrap());
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// In alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write_wav(&self, name: &str, sample_rate: u32, channels: &[&[f32]]) {
        let spec = WavSpec {
            channels: channels.len() as u16,
            sample_rate,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let mut writer = WavWriter::create(self.path(name), spec).unwrap();
        for frame in 0..channels[0].len() {
            channels
                .iter()
                .for_each(|channel| writer.write_sample(channel[frame]).unwrap());
        }
        writer.finalize().unwrap();
    }

    /// One list of samples for each channel.
    pub fn read_wav(&self, name: &str) -> Vec<Vec<f32>> {
        let reader = WavReader::open(self.path(name)).unwrap();
        let mut channels = vec![Vec::new(); reader.spec().channels.into()];
        for (channel, sample) in (0..channels.len()).cycle().zip(reader.into_samples()) {
            channels[channel].push(sample.unwrap());
        }
        channels
    }

    /// `arguments` are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_huygens"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    /// Expects success, and gives standard output and standard error.
    pub fn run(&self, arguments: &str) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{arguments}: {err}");
        (out, err)
    }

    /// Expects an error, not a panic, that holds `message` and leaves no new file.
    pub fn refuse(&self, arguments: &str, message: &str) {
        let before = self.names();
        let output = self.command(arguments).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "{arguments}: {error}"
        );
        assert!(error.contains(message), "{error:?} lacks {message:?}");
        assert_eq!(self.names(), before);
    }
}

pub fn peak(samples: &[f32]) -> f32 {
    samples
        .iter()
        .map(|sample| sample.abs())
        .max_by(f32::total_cmp)
        .unwrap()
}
