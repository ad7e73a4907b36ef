//! A simulated room with faulty loudspeakers, and a microphone that records the sweep in it.

use std::f64::consts::{SQRT_2, TAU};

use glam::{DVec3, dvec3};
use num_complex::Complex64;
use realfft::RealFftPlanner;
use serde_json::Value;

use crate::folder::Folder;

pub const SPEED_OF_SOUND: f64 = 343.0;
/// Of the sweep. It is low to keep the tests quick.
const RATE: usize = 24_000;
const FLOOR_DEPTH: f64 = 1.3;

#[derive(Clone, Copy)]
pub struct Loudspeaker {
    pub channel: usize,
    pub role: &'static str,
    /// Where the layout has it, and where it stands.
    pub nominal: DVec3,
    pub position: DVec3,
    pub normal: DVec3,
    /// Negative if it is inverted, and 0 if it is dead.
    pub gain: f64,
    pub delay: f64,
}

impl Loudspeaker {
    pub fn new(channel: usize, role: &'static str, position: DVec3, normal: DVec3) -> Self {
        let (nominal, gain, delay) = (position, 1.0, 0.0);
        Self {
            channel,
            role,
            nominal,
            position,
            normal,
            gain,
            delay,
        }
    }

    /// Its pressure at a place in free field.
    pub fn transfer(&self, place: DVec3, hertz: f64) -> Complex64 {
        let distance = self.position.distance(place);
        let delay = self.delay + distance / SPEED_OF_SOUND;
        Complex64::from_polar(self.gain / distance, -TAU * hertz * delay)
    }

    /// What its kind of cabinet adds.
    pub fn cabinet(&self, hertz: f64) -> Complex64 {
        let low_pass = |corner: f64| {
            let s = Complex64::new(0.0, hertz / corner);
            (s * s + SQRT_2 * s + 1.0).inv()
        };
        let high_pass = |corner: f64| -low_pass(corner) * (hertz / corner).powi(2);
        match self.role {
            "subwoofer" => high_pass(28.0) * low_pass(160.0).powu(2),
            _ => high_pass(80.0),
        }
    }
}

pub fn line(count: usize, spacing: f64, front: f64) -> Vec<Loudspeaker> {
    let place = |n: usize| dvec3((n as f64 - (count - 1) as f64 / 2.0) * spacing, front, 0.0);
    (0..count)
        .map(|n| Loudspeaker::new(n + 1, "array", place(n), DVec3::NEG_Y))
        .collect()
}

pub fn ring(count: usize, radius: f64) -> Vec<Loudspeaker> {
    let outwards = |n: usize| DVec3::Y.rotate_z(TAU * n as f64 / count as f64);
    (0..count)
        .map(|n| Loudspeaker::new(n + 1, "array", radius * outwards(n), -outwards(n)))
        .collect()
}

pub fn table(loudspeakers: &[Loudspeaker]) -> String {
    let row = |l: &Loudspeaker| {
        let ([x, y, z], [nx, ny, nz]) = (l.nominal.to_array(), l.normal.to_array());
        format!(
            "{},{x:.9},{y:.9},{z:.9},{nx:.9},{ny:.9},{nz:.9},{}\n",
            l.channel, l.role
        )
    };
    "channel,x,y,z,nx,ny,nz,role\n".to_owned() + &loudspeakers.iter().map(row).collect::<String>()
}

/// How a recording is made.
#[derive(Clone, Copy)]
pub struct Recorder {
    pub place: DVec3,
    pub sample_rate: u32,
    /// Parts per million by which its clock is fast, in hundreds.
    pub drift: i32,
    /// Seconds before the sweep starts.
    pub wait: f64,
    /// Against the root mean square of the recording.
    pub noise: f64,
}

impl Recorder {
    pub fn at(place: DVec3) -> Self {
        Self {
            place,
            sample_rate: RATE as u32,
            drift: 0,
            wait: 0.37,
            noise: 0.01,
        }
    }
}

pub struct Room {
    pub folder: Folder,
    pub loudspeakers: Vec<Loudspeaker>,
    /// The channels of the sweep file.
    pub sweep: Vec<Vec<f64>>,
    /// Whether the loudspeakers lose treble off their axis, as a driver of 9 cm does.
    pub directional: bool,
    random: fastrand::Rng,
}

impl Room {
    /// Writes `room.csv`, and makes its sweep.
    pub fn new(loudspeakers: Vec<Loudspeaker>, seed: u64) -> Self {
        let folder = Folder::with(&[]);
        folder.write("room.csv", table(&loudspeakers));
        let random = fastrand::Rng::with_seed(seed);
        let mut room = Self {
            folder,
            loudspeakers,
            sweep: Vec::new(),
            directional: false,
            random,
        };
        room.make_sweep("room.csv");
        room
    }

    pub fn make_sweep(&mut self, layout: &str) {
        self.folder.run(&format!(
            "calibrate sweep {layout} -o sweep.wav --sample-rate {RATE}"
        ));
        let reader = hound::WavReader::open(self.folder.path("sweep.wav")).unwrap();
        let count = usize::from(reader.spec().channels);
        self.sweep = vec![Vec::new(); count];
        for (channel, sample) in (0..count).cycle().zip(reader.into_samples::<i32>()) {
            self.sweep[channel].push(f64::from(sample.unwrap()) / f64::from(1 << 23));
        }
    }

    /// Between −1 and 1.
    pub fn chance(&mut self) -> f64 {
        2.0 * self.random.f64() - 1.0
    }

    /// Gains within ±3 dB, delays up to 0.6 ms, two inverted loudspeakers and a dead one.
    pub fn with_faults(mut self) -> Self {
        for index in 0..self.loudspeakers.len() {
            self.loudspeakers[index].gain = 10_f64.powf(3.0 * self.chance() / 20.0);
            self.loudspeakers[index].delay = 3e-4 * (1.0 + self.chance());
        }
        let array = (0..self.loudspeakers.len()).filter(|&n| self.loudspeakers[n].role == "array");
        let chosen = self.random.choose_multiple(array, 3);
        for (index, factor) in chosen.into_iter().zip([-1.0, -1.0, 0.0]) {
            self.loudspeakers[index].gain *= factor;
        }
        self
    }

    /// With a floor, and 0.4 s of reverberation that is as loud as the direct sound.
    pub fn record(&mut self, recorder: Recorder) -> Vec<f32> {
        // Ten seconds hold a whole number of samples at every rate and drift that is used.
        let seconds = 10 * ((self.sweep[0].len() / RATE + recorder.wait as usize + 2) / 10 + 1);
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(seconds * RATE);
        let transform = |mut samples: Vec<f64>| {
            samples.resize(seconds * RATE, 0.0);
            let mut spectrum = forward.make_output_vec();
            forward.process(&mut samples, &mut spectrum).unwrap();
            spectrum
        };
        let frames = seconds * recorder.sample_rate as usize;
        let frames = frames.strict_add_signed(frames as isize / 10_000 * recorder.drift as isize);
        let inverse = planner.plan_fft_inverse(frames);
        let mut heard = inverse.make_input_vec();
        let mirrored = recorder.place.with_z(-2.0 * FLOOR_DEPTH - recorder.place.z);
        for l in self
            .loudspeakers
            .clone()
            .into_iter()
            .filter(|l| l.gain != 0.0)
        {
            let decay = |n: usize| n as f64 / RATE as f64;
            let mut tail: Vec<_> = (0..RATE / 2)
                .map(|n| f64::from(decay(n) > 0.007) * self.chance() * 10_f64.powf(-7.5 * decay(n)))
                .collect();
            let size = tail.iter().map(|x| x * x).sum::<f64>().sqrt();
            tail.iter_mut().for_each(|x| *x /= size);
            let (tail, feed) = (
                transform(tail),
                transform(self.sweep[l.channel - 1].clone()),
            );
            let off_axis = (recorder.place - l.position)
                .normalize()
                .cross(l.normal)
                .length();
            let beaming = f64::from(self.directional) * off_axis / 2500.0;
            for (bin, heard) in heard.iter_mut().enumerate().take(feed.len() - 1).skip(1) {
                let hertz = bin as f64 / seconds as f64;
                let direct = 1.0 / (1.0 + (beaming * hertz).powi(2));
                let room = l.transfer(recorder.place, hertz) * (direct + tail[bin])
                    + 0.7 * l.transfer(mirrored, hertz);
                *heard += feed[bin] * l.cabinet(hertz) * room;
            }
        }
        heard.last_mut().unwrap().im = 0.0;
        let mut samples = inverse.make_output_vec();
        inverse.process(&mut heard, &mut samples).unwrap();
        let rate = f64::from(recorder.sample_rate);
        samples.rotate_right((recorder.wait * rate) as usize);
        let length = recorder.wait + self.sweep[0].len() as f64 / RATE as f64;
        samples.truncate((length * rate) as usize);
        let rms = (samples.iter().map(|x| x * x).sum::<f64>() / samples.len() as f64).sqrt();
        samples
            .iter_mut()
            .for_each(|x| *x += recorder.noise * rms * 3_f64.sqrt() * self.chance());
        let peak = samples.iter().fold(0.0, |peak, x| x.abs().max(peak));
        samples.iter().map(|x| (0.5 * x / peak) as f32).collect()
    }

    /// Records into a file, and gives the arguments that name it and its place.
    pub fn take(&mut self, name: &str, recorder: Recorder) -> String {
        let samples = self.record(recorder);
        self.folder
            .write_wav(name, recorder.sample_rate, &[&samples]);
        take(name, recorder.place)
    }

    /// Writes `out.csv`, and gives the report followed by the warnings.
    pub fn analyse(&self, layout: &str, takes: &str) -> String {
        let (report, warnings) = self
            .folder
            .run(&format!("calibrate analyse {layout} {takes} -o out.csv"));
        report + &warnings
    }

    /// The loudspeakers of `out.csv`.
    pub fn results(&self) -> Vec<Corrected> {
        let json: Value =
            serde_json::from_str(&self.folder.run("layout out.csv --json").0).unwrap();
        let read = |found: &Value| {
            let number = |key: &str| found["calibration"][key].as_f64().unwrap();
            let flag = |key: &str| found["calibration"][key] == true;
            let sign = if flag("inverted") { -1.0 } else { 1.0 };
            Corrected {
                position: serde_json::from_value(found["position"].clone()).unwrap(),
                gain: sign * 10_f64.powf(number("gain_db") / 20.0),
                delay: number("delay_ms") / 1e3,
                muted: flag("muted"),
            }
        };
        json["loudspeakers"]
            .as_array()
            .unwrap()
            .iter()
            .map(read)
            .collect()
    }

    /// Checks the mutes and polarities of `out.csv`, and gives the spread of levels in decibels and
    /// of delays in microseconds that it leaves, subwoofers apart.
    pub fn left(&self) -> (f64, f64) {
        let (mut levels, mut delays) = (Vec::new(), Vec::new());
        for (l, corrected) in self.loudspeakers.iter().zip(self.results()) {
            assert_eq!(corrected.muted, l.gain == 0.0, "channel {}", l.channel);
            assert!(l.gain * corrected.gain >= 0.0, "channel {}", l.channel);
            if l.gain != 0.0 && l.role != "subwoofer" {
                levels.push(20.0 * (l.gain * corrected.gain).log10());
                delays.push(1e6 * (l.delay + corrected.delay));
            }
        }
        (spread(&levels), spread(&delays))
    }
}

pub struct Corrected {
    pub position: DVec3,
    pub gain: f64,
    pub delay: f64,
    pub muted: bool,
}

pub fn take(name: &str, DVec3 { x, y, z }: DVec3) -> String {
    format!("--recording {name} --microphone {x},{y},{z}")
}

fn spread(values: &[f64]) -> f64 {
    let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap());
    high - low
}
