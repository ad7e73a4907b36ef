//! Calibration, subwoofers, channel ranges and large halls.

use std::f64::consts::TAU;

use glam::DVec3;
use num_complex::Complex64;

use super::rig::*;
use crate::layout::{Layout, Loudspeaker, Role};
use crate::scene::Settings;

#[test]
fn calibration_changes_its_own_loudspeaker_alone() {
    let plain = line(8, 0.2);
    let mut loudspeakers = plain.loudspeakers().to_vec();
    loudspeakers[1].calibration.gain_db = -6.0;
    loudspeakers[2].calibration.delay_ms = 3.21;
    loudspeakers[3].calibration.inverted = true;
    let [plain, calibrated] = [plain, Layout::new(loudspeakers).unwrap()].map(|layout| {
        Rig::new(layout)
            .response(&with_doppler(), &point(0.0, 4.0))
            .gains(900.0)
    });
    let mut expected = [Complex64::ONE; 8];
    expected[1] *= 10_f64.powf(-6.0 / 20.0);
    expected[2] = Complex64::cis(-TAU * 900.0 * 3.21e-3);
    expected[3] = -Complex64::ONE;
    for n in 0..8 {
        assert!(
            (calibrated[n] / plain[n] - expected[n]).norm() < 1e-3,
            "{n}"
        );
    }
}

#[test]
fn array_and_subwoofers_sum_flat_at_the_listener() {
    let mut figures = Figures::default();
    for (name, layout, edge) in [
        ("line", line(32, 0.125), FRONT),
        ("ring", ring(56, 1.5), 1.5),
    ] {
        let mut loudspeakers = layout.loudspeakers().to_vec();
        for position in [DVec3::new(2.0, 3.0, -1.2), at(-1.0, 0.5)] {
            let subwoofer = Loudspeaker::new(loudspeakers.len() + 1, position, DVec3::NEG_Y);
            loudspeakers.push(Loudspeaker {
                role: Role::Subwoofer,
                ..subwoofer
            });
        }
        let mut rig = Rig::new(Layout::new(loudspeakers).unwrap());
        for depth in [4.0, 0.5, 0.0, -0.6] {
            let response = rig.response(&Settings::default(), &point(0.3, edge + depth));
            let frequencies = [25.0, 50.0, 80.0, 100.0, 125.0, 200.0, 400.0];
            let error = greatest(frequencies.map(|f| response.level_error_db(&[DVec3::ZERO], f)));
            figures.at_most(
                format!("{name} with subwoofers, {depth} m deep, dB"),
                error,
                1.0,
            );
            let (low, high) = (response.gains(25.0), response.gains(1000.0));
            assert!(low[..low.len() - 2].iter().all(|gain| gain.norm() < 0.01));
            assert!(
                high[high.len() - 2..]
                    .iter()
                    .all(|gain| gain.norm() < 0.001)
            );
        }
    }
}

#[test]
fn ranges_of_channels_make_up_the_whole_even_when_limited() {
    let mut rig = Rig::new(ring(24, 1.5));
    let input: Vec<_> = tone(700.0, 0.2).iter().map(|x| 100.0 * x).collect();
    let whole = rig.still(&input, &with_doppler(), &point(0.0, 1.7));
    let mut parts = vec![vec![1.0; input.len()]; 30];
    for (part, outputs) in parts.chunks_mut(10).enumerate() {
        rig.engine.reset();
        rig.engine
            .process(input.len(), &[&input], 10 * part, outputs);
    }
    assert!(peak(&whole) > 0.99 && parts[..24] == whole && peak(&parts[24..]) == 0.0);
}

#[test]
fn a_hall_gets_the_latency_that_it_needs() {
    let mut rig = Rig::new(ring(400, 12.0));
    for source in [point(0.0, 20.0), point(1.0, 10.0)] {
        let response = rig.response(&Settings::default(), &source);
        let heard = response.fields(&[DVec3::ZERO], 430.0)[0].0;
        assert!(
            (heard * source.position.length() - 1.0).norm() < 0.2,
            "{heard}"
        );
    }
}
