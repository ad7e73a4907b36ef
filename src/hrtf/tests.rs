use std::f64::consts::TAU;
use std::{env, fs};

use glam::DVec3;
use num_complex::Complex64;

use super::*;

fn fixture(name: &str) -> PathBuf {
    (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sofa")).join(name)
}

fn towards(azimuth: f64) -> Cell {
    let (sin, cos) = azimuth.to_radians().sin_cos();
    Cell::towards(DVec3::new(-sin, cos, 0.0))
}

fn response(hrtf: &Hrtf, ear: usize, cell: &Cell, frequency: f64) -> Complex64 {
    let phasor = |(n, tap)| Complex64::from_polar(f64::from(tap), -TAU * frequency * n / RATE);
    let taps = (0..).map(f64::from).zip(hrtf.filter(ear, cell));
    taps.map(phasor).sum()
}

fn level_db(hrtf: &Hrtf, ear: usize, cell: &Cell, frequency: f64) -> f64 {
    20.0 * response(hrtf, ear, cell, frequency).norm().log10()
}

#[test]
#[ignore = "rewrites kemar.bin from the file that KEMAR_SOFA names"]
fn regenerate_the_embedded_set() {
    let path = env::var_os("KEMAR_SOFA").expect("KEMAR_SOFA is not set");
    let [left, _] = prepare::tables(&sofa::read(Path::new(&path)).unwrap());
    assert_eq!(left.len(), grid::NODES * ENTRY_BYTES);
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    fs::write(root.join("src/hrtf/kemar.bin"), left).unwrap();
}

#[test]
fn the_embedded_set_is_flat_in_a_diffuse_field_and_has_bass_from_every_side() {
    let kemar = Hrtf::default();
    let mut random = fastrand::Rng::with_seed(1);
    let points = (0..3000).map(|_| DVec3::from([(); 3].map(|()| 2.0 * random.f64() - 1.0)));
    let points = points.filter(|point| point.length() < 1.0);
    let cells: Vec<_> = points.map(Cell::towards).collect();
    for frequency in [30.0, 125.0, 500.0, 1e3, 2.5e3, 5e3, 10e3, 16e3] {
        let levels = (cells.iter()).map(|cell| level_db(&kemar, 1, cell, frequency));
        let power: f64 = levels.clone().map(|db| 10_f64.powf(db / 10.0)).sum();
        let mean = 10.0 * (power / cells.len() as f64).log10();
        let widest = levels.map(f64::abs).fold(0.0, f64::max);
        println!("{frequency} Hz: mean {mean:.2} dB, widest {widest:.2} dB");
        assert!(mean.abs() < 1.0 && (frequency > 125.0 || widest < 2.0));
    }
}

#[test]
fn a_direction_between_two_measured_ones_has_no_comb() {
    let kemar = Hrtf::default();
    // The near ear, below the pinna's own notches.
    for azimuth in (0..36).map(|step| 5.0 * f64::from(step)) {
        for frequency in (1..=24).map(|step| 250.0 * f64::from(step)) {
            let level = |offset| level_db(&kemar, 0, &towards(azimuth + offset), frequency);
            let dip = level(0.0).min(level(5.0)) - level(2.5);
            assert!(dip < 0.5, "{dip} dB at {azimuth}° and {frequency} Hz");
        }
    }
}

#[test]
fn a_file_gives_its_own_differences_between_the_ears() {
    for name in [
        "head.sofa",
        "turning-head.sofa",
        "one-chunk.sofa",
        "unshuffled.sofa",
    ] {
        let hrtf = Hrtf::read(&fixture(name)).unwrap();
        for azimuth in [0.0, 22.0, 90.0, 140.0, -60.0_f64] {
            let (cell, lateral) = (towards(azimuth), azimuth.to_radians().sin());
            let lead = hrtf.delay(1, &cell) - hrtf.delay(0, &cell);
            let [left, right] = [0, 1].map(|ear| level_db(&hrtf, ear, &cell, 4e3));
            let figures = format!("{name} at {azimuth}°: {lead} s, {left} and {right} dB");
            assert!((lead - lateral / 3e3).abs() < 20e-6, "{figures}");
            assert!((left - right - 6.0 * lateral).abs() < 0.3, "{figures}");
            assert!((left + right).abs() < 1.5, "{figures}");
        }
    }
}

/// The seconds by which the left ear leads, by the phase of the whole response from 300 to 1,400 Hz.
fn left_lead(hrtf: &Hrtf, cell: &Cell) -> f64 {
    let frequencies = (6..=28).map(|step| 50.0 * f64::from(step));
    let filters_lead = |frequency: f64| {
        let [left, right] = [0, 1].map(|ear| response(hrtf, ear, cell, frequency));
        (left / right).arg() * frequency / TAU
    };
    let squares: f64 = frequencies.clone().map(|frequency| frequency.powi(2)).sum();
    hrtf.delay(1, cell) - hrtf.delay(0, cell) + frequencies.map(filters_lead).sum::<f64>() / squares
}

/// Some published sets are cut off steeply in the bass, where only a leak of any polarity remains.
#[test]
fn the_near_ear_leads_in_a_set_without_usable_bass() {
    let pair = |step: i32| {
        let (sin, cos) = (10.0 * f64::from(step)).to_radians().sin_cos();
        let ear = |lateral: f64| {
            let phase = |n: f64, hertz: f64| TAU * hertz * ((n - 60.0) / RATE + 350e-6 * lateral);
            let partial = |n: f64, hertz: f64| match hertz > 800.0 {
                true => phase(n, hertz).cos(),
                false => 0.1 * lateral.signum() * (TAU * hertz * (n - 60.0) / RATE).cos(),
            };
            let sample = |n: f64| {
                (1..80)
                    .map(|k| partial(n, f64::from(k) * RATE / 256.0))
                    .sum::<f64>()
            };
            (0..256).map(|n| sample(n.into()) as f32).collect()
        };
        sofa::Pair {
            source: DVec3::new(-sin, cos, 0.0),
            samples: [sin, -sin].map(ear),
            delays: [0.0; 2],
        }
    };
    let measured = sofa::Measurements {
        rate: RATE,
        pairs: (0..36).map(pair).collect(),
    };
    let hrtf = Hrtf(Some(Arc::new(prepare::tables(&measured))));
    for azimuth in (0..36).map(|step| 10.0 * f64::from(step)) {
        let (lead, true_lead) = (
            left_lead(&hrtf, &towards(azimuth)),
            700e-6 * azimuth.to_radians().sin(),
        );
        assert!((lead - true_lead).abs() < 50e-6, "{lead} s at {azimuth}°");
    }
}

#[test]
#[ignore = "checks the measured head that HUYGENS_SOFA names"]
fn the_near_ear_of_a_measured_head_leads_from_every_direction() {
    let path = env::var_os("HUYGENS_SOFA").expect("HUYGENS_SOFA is not set");
    let hrtf = Hrtf::read(Path::new(&path)).unwrap();
    for azimuth in (0..24).map(|step| 15.0 * f64::from(step)) {
        println!(
            "{azimuth}°: {:.0} µs",
            1e6 * left_lead(&hrtf, &towards(azimuth))
        );
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let direction = DVec3::from([(); 3].map(|()| random.f64() - 0.5)).normalize();
        let lead = left_lead(&hrtf, &Cell::towards(direction));
        assert!(
            direction.x.abs() < 0.15 || lead * direction.x < 0.0,
            "{lead} s from {direction}"
        );
    }
}

#[test]
fn a_damaged_file_is_read_or_refused() {
    let whole = fs::read(fixture("head.sofa")).unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let mut refused = 0;
    for _ in 0..300 {
        let mut bytes = whole.clone();
        for _ in 0..8 {
            bytes[random.usize(..whole.len())] = random.u8(..);
        }
        match sofa::parse(&bytes) {
            Ok(measured) if random.u8(..16) == 0 => {
                let [left, _] = prepare::tables(&measured);
                assert_eq!(left.len(), grid::NODES * ENTRY_BYTES);
            }
            outcome => refused += usize::from(outcome.is_err()),
        }
        let cut = sofa::parse(&whole[..random.usize(8..whole.len())]);
        assert_eq!(cut.err().unwrap(), "the file is cut short");
    }
    assert!(refused > 0);
}
