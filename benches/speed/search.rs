//! A seeded search for the settings with the worst block: random ones first, and then changes to
//! the worst so far.

use crate::cost::Cost;
use crate::plan::{BASE, Listener, Plan, Typed};

const RANDOM_TRIES: usize = 20;
const TRIES: usize = 50;

type Choices = &'static [(&'static str, &'static [&'static str])];

const OF_INSTANCE: Choices = &[
    ("Method", &["Hankel", "Unified", "Classic"]),
    ("Doppler", &["Off", "On"]),
    ("Reference", &["Point", "Line", "Circle", "Curve"]),
    ("Anti-aliasing", &["0", "100"]),
    ("Reverb", &["Off", "On"]),
    ("Headphone preview", &["Off", "On"]),
];

const OF_SOURCES: Choices = &[
    ("kind", &["Point", "Plane", "Line"]),
    ("order", &["0", "1", "4"]),
    ("quiet zone", &["Off", "Local", "Spot"]),
    ("width", &["0", "1"]),
    ("air absorption", &["Off", "On"]),
    ("path shape", &["Off", "Circle", "Wander"]),
    ("path seconds", &["8", "0.1"]),
];

/// Each setting is drawn from a seed of its own, so that one can change alone.
type Seeds = [u64; 32];

fn plan(seeds: &Seeds, block: usize) -> Plan {
    let mut seeds = seeds.iter();
    let mut pick = |count: usize| fastrand::Rng::with_seed(*seeds.next().unwrap()).usize(..count);
    let [all, each] = [OF_INSTANCE, OF_SOURCES].map(|choices| -> Typed {
        let typed = (choices.iter()).map(|(name, values)| (*name, values[pick(values.len())]));
        Vec::from_iter(typed).leak()
    });
    Plan {
        block,
        all,
        each,
        behind: [2.0, 0.5, 0.2, 0.02, -0.7][pick(5)],
        speed: [0.0, 2.0, 30.0][pick(3)],
        listener: [Listener::Still, Listener::Walking, Listener::Jumping][pick(3)],
        subwoofers: [0, 4][pick(2)],
        live: pick(2) == 1,
        anchor: true,
        stereo: true,
        curve_points: 1024,
        ..BASE
    }
}

pub fn print_worst(block: usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut worst, mut tried) = ((0.0, Seeds::default()), Vec::new());
    for attempt in 0..TRIES {
        let seeds = worst.1.map(|seed| {
            let changes = attempt < RANDOM_TRIES || random.u8(..6) == 0;
            if changes { random.u64(..) } else { seed }
        });
        let cost = Cost::back_to_back(plan(&seeds, block), 0.25, 2).worst();
        tried.push(cost);
        if cost > worst.0 {
            worst = (cost, seeds);
        }
    }
    let within = tried[..RANDOM_TRIES].iter().filter(|&&cost| cost < 1.0);
    let plan = plan(&worst.1, block);
    let cost = Cost::back_to_back(plan, 1.0, 3);
    println!(
        "\nIn blocks of {block}, {} of {RANDOM_TRIES} random settings meet every deadline. The worst of {TRIES} takes {:.0} % on average and {:.0} % in its worst block: {plan:?}",
        within.count(),
        100.0 * cost.mean(),
        100.0 * cost.worst(),
    );
}
