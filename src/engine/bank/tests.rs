use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};

use super::*;
use crate::engine::delay::spline::droop;

/// Rises as the root of the frequency up to 1.5 kHz, like a distant source's.
fn shelf(frequency: f64) -> Complex64 {
    let rise = Complex64::new(0.0, frequency / 1500.0);
    (rise / (1.0 + rise)).sqrt()
}

/// A tone's complex gain through the shelf, and the amplitude of all else that comes out.
fn play(bank: &mut Bank, rate: f64, tick: usize, frequency: f64) -> (Complex64, f64) {
    let mut mixes = [NO_MIX; 2];
    let spectrum = Spectrum::from_fn(|band| {
        let value = shelf(Spectrum::frequency(band));
        Complex32::new(value.re as f32, value.im as f32)
    });
    bank.mix(&spectrum, &mut mixes[1]);
    let (angle, mut pyramid) = (TAU * frequency / rate, bank.pyramid());
    let (settled, mut output) = (16 * tick, vec![0.0; 16 * tick + rate as usize / 10]);
    output.resize(output.len().next_multiple_of(tick), 0.0);
    for (index, samples) in output.chunks_mut(tick).enumerate() {
        let phases = (index * tick..).take(tick).map(|i| angle * i as f64);
        pyramid.push(&Vec::from_iter(phases.map(|phase| phase.cos() as f32)));
        bank.mixer.run(&pyramid, &mixes, [1.0; 2], 0, samples);
    }
    let heard = (settled..settled + rate as usize / 10).map(|i| {
        let phasor = Complex64::cis(angle * (i - 2 * tick) as f64);
        (f64::from(output[i]), phasor)
    });
    let gain = heard.clone().map(|(x, p)| x * p.conj()).sum::<Complex64>() * 20.0 / rate;
    let rest = heard.map(|(x, p)| (x - (gain * p).re).abs());
    (gain * droop(angle), rest.fold(0.0, f64::max))
}

#[test]
fn a_mix_follows_its_spectrum_and_the_low_rate_leaves_no_alias() {
    for (rate, tick) in [(8e3, 32), (22_050.0, 64), (48e3, 128), (384e3, 1024)] {
        let mut bank = Bank::new(&Timebase::new(rate, false));
        let frequencies = (0..).map(|step| (25.0 * 1.2_f64.powi(step)).round() * 10.0);
        let (mut error, mut alias) = (0.0_f64, 0.0_f64);
        for frequency in frequencies.take_while(|&f| f < (rate / PI).min(16e3)) {
            let (gain, rest) = play(&mut bank, rate, tick, frequency);
            error = error.max((gain / shelf(frequency) - 1.0).norm());
            alias = alias.max(rest);
        }
        let [error, alias] = [error, alias].map(|x| 20.0 * x.log10());
        println!("bank at {rate} Hz: error {error:.1} dB, alias {alias:.1} dB");
        assert!(error < -45.0 && alias < -90.0);
    }
}

#[test]
fn the_vector_kernels_equal_the_plain_one() {
    simd::at_both_widths(compare_with_plain);
}

fn compare_with_plain() {
    let mut random = fastrand::Rng::with_seed(1);
    for live in [false, true] {
        let time = Timebase::new(48e3, live);
        let mut bank = Bank::new(&time);
        let mut pyramid = bank.pyramid();
        let mixes = [(); 2].map(|()| NO_MIX.map(|_| random.f32() - 0.5));
        let signal = Vec::from_iter((0..4096).map(|_| random.f32() - 0.5));
        signal.chunks(time.tick).for_each(|tick| pyramid.push(tick));
        let coarse = taps::coarse(MEMORY * time.block, time.lookahead);
        for fractions in [[0.25, 0.5], [1.0; 2]] {
            let mut output = vec![0.0; time.tick];
            bank.mixer.run(&pyramid, &mixes, fractions, 0, &mut output);
            for (i, sample) in output.iter().enumerate() {
                let past = &signal[..=signal.len() - time.tick + i];
                let [from, to] = mixes.map(|mix| mixer::plain(&coarse, time.lookahead, &mix, past));
                let fraction = fractions[0]
                    + (fractions[1] - fractions[0]) * (i + 1) as f32 / time.tick as f32;
                assert!(
                    (sample - (from + fraction * (to - from))).abs() < 1e-5,
                    "{live} {i}"
                );
            }
        }
    }
}
