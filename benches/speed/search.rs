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
    ("order", &["0", "1", "4", "6"]),
    ("quiet zone", &["Off", "Local", "Spot"]),
    ("width", &["0", "1"]),
    ("air absorption", &["Off", "On"]),
    ("path shape", &["Off", "Circle", "Wander"]),
    ("path seconds", &["8", "0.1"]),
];

/// Each setting is drawn from a seed of its own, so that one can change alone.
type Seeds = [u64; 32];

fn plan(seeds: &Seeds, block: usize, live: bool) -> Plan {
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
        live,
        jumping: pick(2) == 1,
        bursts: pick(2) == 1,
        anchor: true,
        stereo: true,
        curve_points: 1024,
        ..BASE
    }
}

/// Every costly setting at once. A short search seldom finds this.
fn everything(block: usize, live: bool) -> Plan {
    Plan {
        block,
        live,
        all: &[
            ("Doppler", "On"),
            ("Reference", "Curve"),
            ("Anti-aliasing", "100"),
            ("Reverb", "On"),
            ("Headphone preview", "On"),
        ],
        each: &[
            ("order", "6"),
            ("quiet zone", "Spot"),
            ("width", "1"),
            ("air absorption", "On"),
            ("path shape", "Circle"),
            ("path seconds", "0.1"),
        ],
        behind: 0.5,
        jumping: true,
        listener: Listener::Jumping,
        subwoofers: 4,
        stereo: true,
        curve_points: 1024,
        ..BASE
    }
}

pub fn print_table() {
    println!(
        "\n| Blocks of | Mode | Random settings that meet every deadline | The worst found, on average | Its worst block | In real time |\n|---|---|---|---|---|---|"
    );
    let mut plans = Vec::new();
    for (live, mode) in [(false, "Usual"), (true, "Live")] {
        for block in [256, 64, 32] {
            let (within, found) = search(block, live);
            let bursts = Plan {
                bursts: true,
                ..everything(block, live)
            };
            let costs = [found, everything(block, live), bursts]
                .map(|plan| (plan, Cost::back_to_back(plan, 1.0, 3)));
            let by_worst = |a: &(Plan, Cost), b: &(Plan, Cost)| a.1.worst().total_cmp(&b.1.worst());
            let (plan, cost) = costs.into_iter().max_by(by_worst).unwrap();
            let [paced] = Cost::least_of(3, || [Cost::in_real_time(plan, 1.0)]);
            let [mean, worst, paced] =
                [cost.mean(), cost.worst(), paced.worst()].map(|cost| 100.0 * cost);
            println!(
                "| {block} | {mode} | {within} of {RANDOM_TRIES} | {mean:.0} % | {worst:.0} % | {paced:.0} % |"
            );
            plans.push(plan);
        }
    }
    plans.iter().for_each(|plan| println!("\n{plan:?}"));
}

/// How many of the random settings meet every deadline, and the worst setting of all.
fn search(block: usize, live: bool) -> (usize, Plan) {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut worst, mut within) = ((0.0, Seeds::default()), 0);
    for attempt in 0..TRIES {
        let seeds = worst.1.map(|seed| {
            let changes = attempt < RANDOM_TRIES || random.u8(..6) == 0;
            if changes { random.u64(..) } else { seed }
        });
        let cost = Cost::back_to_back(plan(&seeds, block, live), 0.25, 2).worst();
        within += usize::from(attempt < RANDOM_TRIES && cost < 1.0);
        if cost > worst.0 {
            worst = (cost, seeds);
        }
    }
    (within, plan(&worst.1, block, live))
}
