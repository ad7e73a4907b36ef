//! `cargo bench` prints the tables of docs/performance.md. Give it a word to run only the rows
//! that contain it. It plays the release build of the CLAP in a host.
//! It reads `/proc`, so it runs on Linux only.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/host/clap_host.rs"]
mod clap_host;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/host/rig.rs"]
mod rig;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/host/signals.rs"]
mod signals;

mod command;
mod proc;
mod show;

use std::time::Instant;

use show::{Plan, Show};

const MOVING: Plan = Plan {
    sources: 16,
    block: 256,
    paced: true,
    y: 4.5,
    speed: 2.0,
    level: 0.01,
    anchor: false,
    each: &[],
    all: &[],
    switching: &[],
};

const MODES: &[(&str, &[&str])] = &[
    ("Method", &["Unified", "Classic", "Hankel"]),
    ("Doppler", &["On", "Off"]),
    ("Reference", &["Line", "Circle", "Curve", "Point"]),
    ("Source 1 kind", &["Plane", "Line", "Point"]),
    ("Source 2 order", &["4", "0"]),
    ("Source 3 quiet zone", &["Spot", "Local", "Off"]),
    ("Source 4 quiet zone", &["Local", "Off", "Spot"]),
];

#[rustfmt::skip]
const COSTS: [(&str, Plan); 15] = [
    ("16 moving sources", MOVING),
    ("16 still sources", Plan { speed: 0.0, ..MOVING }),
    ("16 silent sources, moving", Plan { level: 0.0, ..MOVING }),
    ("16 muted sources, moving", Plan { each: &[("mute", "On")], ..MOVING }),
    ("16 moving, 0.5 m behind the array", Plan { y: 3.0, ..MOVING }),
    ("16 moving along the array itself", Plan { y: 2.52, ..MOVING }),
    ("16 moving, focused", Plan { y: 1.8, ..MOVING }),
    ("16 moving, order 4", Plan { each: &[("order", "4")], ..MOVING }),
    ("16 moving, headphone preview", Plan { all: &[("Headphone preview", "On")], ..MOVING }),
    ("1 source, local zone", Plan { sources: 1, anchor: true, each: &[("quiet zone", "Local")], ..MOVING }),
    ("16 sources, local zones", Plan { anchor: true, each: &[("quiet zone", "Local")], ..MOVING }),
    ("1 moving source, spot", Plan { sources: 1, each: &[("quiet zone", "Spot")], ..MOVING }),
    ("16 moving sources, spots", Plan { each: &[("quiet zone", "Spot")], ..MOVING }),
    ("16 moving, blocks of 64", Plan { block: 64, ..MOVING }),
    ("16 moving, blocks of 64, modes switching", Plan { block: 64, anchor: true, switching: MODES, ..MOVING }),
];

fn main() {
    let word = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let wanted = |name: &str| word.as_ref().is_none_or(|word| name.contains(word));

    println!("| | Back to back | Worst blocks | In real time | Worst blocks | Zone worker |");
    println!("|---|---|---|---|---|---|");
    for (name, plan) in COSTS.into_iter().filter(|(name, _)| wanted(name)) {
        let cost = |paced, seconds| {
            Show::new(Plan { paced, ..plan })
                .cost(seconds)
                .map(|share| 100.0 * share)
        };
        let [fast, _, fast_worst] = cost(false, 20.0);
        let [live, worker, worst] = cost(true, if plan.block < 256 { 12.0 } else { 5.0 });
        println!(
            "| {name} | {fast:.1} % | {fast_worst:.0} % | {live:.1} % | {worst:.0} % | {worker:.0} % |"
        );
    }

    println!("\n| | |\n|---|---|");
    for (mode, parameter, values) in [
        ("Local", "Source 1 quiet distance", ["1", "3"]),
        ("Spot", "Source 1 quiet X", ["1", "1.5"]),
    ] {
        let name = format!("From changing a {mode} zone until all of it is played, worst of 8");
        if wanted(&name) {
            let mut show = Show::new(Plan {
                sources: 1,
                speed: 0.0,
                anchor: true,
                ..MOVING
            });
            show.change_delay("Source 1 quiet zone", mode);
            let delays = (0..8).map(|turn| show.change_delay(parameter, values[turn % 2]));
            println!("| {name} | {:.0} ms |", 1e3 * delays.fold(0.0, f64::max));
        }
    }
    if wanted("instance") {
        // The first instance of all has the library to load.
        drop(Show::new(MOVING));
        let (memory, start) = (proc::memory("self", "RssAnon"), Instant::now());
        let mut shows: Vec<_> = (0..8).map(|_| Show::new(MOVING)).collect();
        let load = start.elapsed().as_secs_f64() / 8.0;
        shows.iter_mut().for_each(|show| _ = show.cost(0.5));
        let memory = (proc::memory("self", "RssAnon") - memory) / 8.0;
        println!(
            "| Creating an instance, loading its state and activating it | {:.0} ms |",
            1e3 * load
        );
        println!("| Resident memory of an instance | {memory:.0} MB |");
    }

    if wanted("render") {
        command::print_scaling();
    }
}
