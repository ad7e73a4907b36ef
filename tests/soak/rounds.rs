//! One round of a random test by default. `HUYGENS_SOAK_SECONDS` keeps it going for that long, and
//! `HUYGENS_SEED` is the first round's seed.

use std::env;
use std::time::{Duration, Instant};

use fastrand::Rng;

pub fn soak(mut round: impl FnMut(&mut Rng)) {
    let setting = |name| env::var(name).ok().map(|text| text.parse().expect(name));
    let duration = Duration::from_secs(setting("HUYGENS_SOAK_SECONDS").unwrap_or(0));
    let start = Instant::now();
    for seed in setting("HUYGENS_SEED").unwrap_or(1).. {
        println!("HUYGENS_SEED={seed}");
        round(&mut Rng::with_seed(seed));
        if start.elapsed() >= duration {
            break;
        }
    }
}
