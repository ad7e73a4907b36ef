//! The SOFA files in this folder, and what a pair of ear signals says about a direction.

use std::path::{Path, PathBuf};

pub fn sofa(name: &str) -> PathBuf {
    (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sofa")).join(name)
}

/// The milliseconds by which the left ear leads below about 1 kHz, and the dB by which it is louder.
pub fn left_advantage(ears: &[Vec<f32>], rate: usize) -> (f64, f64) {
    let smooth = |samples: &[f32]| -> Vec<f32> {
        let windows = samples.windows(rate / 1500);
        windows.map(|window| window.iter().sum()).collect()
    };
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    let [left, right] = [0, 1].map(|ear| smooth(&smooth(&ears[ear])));
    let reach = rate / 800;
    let likeness = |shift: &usize| dot(&left[reach..], &right[*shift..]);
    let shift = (0..=2 * reach).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    (
        1e3 * (shift.unwrap() as f64 - reach as f64) / rate as f64,
        10.0 * (dot(&ears[0], &ears[0]) / dot(&ears[1], &ears[1])).log10(),
    )
}

/// A head delays the far ear by 0.65 to 0.8 ms, and shadows it.
pub fn assert_from_the_left(ears: &[Vec<f32>], rate: usize) {
    let (lead, level) = left_advantage(ears, rate);
    println!("{rate} Hz: {lead:.3} ms, {level:.1} dB");
    assert!((0.6..0.85).contains(&lead) && level > 6.0);
}

/// The made-up head of `head.sofa` has 1/3 ms and 6 dB. Flattening its bass adds a little phase.
pub fn assert_from_the_left_of_the_fixture(ears: &[Vec<f32>], rate: usize) {
    let (lead, level) = left_advantage(ears, rate);
    println!("head.sofa: {lead:.3} ms, {level:.1} dB");
    assert!((0.3..0.45).contains(&lead) && (4.0..6.1).contains(&level));
}
