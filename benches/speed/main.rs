//! `cargo bench` prints the tables of docs/performance.md. It plays the release build of the CLAP
//! in a host. It reads `/proc`, so it runs on Linux only.
//!
//! After `--`, words choose the rows that contain any of them, or the parts `scenes`, `peer`,
//! `load`, `sum`, `delay`, `render` and `search`. `--quick` leaves out the runs in real time.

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
mod cost;
mod peer;
mod plan;
mod proc;
mod scenes;
mod search;
mod show;

use std::time::Instant;

use cost::Cost;
use plan::{BASE, Plan};
use show::Show;

/// A source goes there and back in this time.
const SECONDS: f64 = 6.0;

fn main() {
    let (flags, words): (Vec<_>, Vec<_>) =
        (std::env::args().skip(1)).partition(|word| word.starts_with('-'));
    let has_flag = |name: &str| flags.iter().any(|flag| flag == name);
    if has_flag(peer::ISOLATED) {
        return peer::print_cost();
    }
    let wanted = |name: &str| {
        let is_in_name = |word: &String| name.to_lowercase().contains(&word.to_lowercase());
        words.is_empty() || words.iter().any(is_in_name)
    };
    // This comes first, while the allocator has no freed memory to use again.
    if wanted("load") {
        print_load();
    }
    let moves = |plan| Show::new(plan, 0).is_moving();
    assert!(
        moves(scenes::CIRCLING) && !moves(Plan { speed: 0.0, ..BASE }),
        "paths must run in this host"
    );
    let scenes = (scenes::SCENES.iter()).filter(|(name, _)| wanted(name) || wanted("scenes"));
    print_scenes(&Vec::from_iter(scenes), !has_flag("--quick"));
    let parts: [(&str, fn()); 5] = [
        ("peer", print_peer),
        ("sum", print_sum),
        ("delay", print_zone_delays),
        ("render", command::print_scaling),
        ("search", search::print_table),
    ];
    for (_, print) in parts.into_iter().filter(|(name, _)| wanted(name)) {
        print();
    }
}

fn print_scenes(scenes: &[&(&str, Plan)], in_real_time: bool) {
    if scenes.is_empty() {
        return;
    }
    println!(
        "| | Back to back | Against the base | Worst block | In real time | 99.9th percentile |"
    );
    println!("|---|---|---|---|---|---|");
    for &&(name, plan) in scenes {
        let [base, cost] = Cost::side_by_side([BASE, plan], SECONDS, 3);
        print!(
            "| {name} | {:.2} % | {:.2} | {:.0} % |",
            100.0 * cost.mean(),
            cost.mean() / base.mean(),
            100.0 * cost.worst()
        );
        if in_real_time {
            let cost = Cost::in_real_time(plan, SECONDS);
            let worker = match 100.0 * cost.worker {
                ..0.5 => String::new(),
                percent => format!(", and {percent:.0} % in the worker"),
            };
            let [mean, percentile] = [cost.mean(), cost.percentile(99.9)].map(|cost| 100.0 * cost);
            print!(" {mean:.1} %{worker} | {percentile:.0} % |");
        }
        println!();
    }
}

fn print_peer() {
    let peer = match peer::cost() {
        Ok(cost) => cost,
        Err(cause) => return println!("\nThe SoundScape Renderer was not run: {cause}"),
    };
    println!("\n| | Of one core | The SoundScape Renderer takes |\n|---|---|---|");
    println!(
        "| The SoundScape Renderer in real time | {:.1} % | |",
        100.0 * peer
    );
    for (name, cost) in [
        (
            "The plugin in real time",
            Cost::in_real_time(BASE, SECONDS).mean(),
        ),
        (
            "The plugin back to back",
            Cost::back_to_back(BASE, SECONDS, 1).mean(),
        ),
        (
            "`huygens render`",
            command::render(BASE.sources, BASE.loudspeakers, 60, "0").cost,
        ),
    ] {
        println!(
            "| {name} | {:.2} % | {:.1} times as much |",
            100.0 * cost,
            peer / cost
        );
    }
}

fn print_load() {
    const COUNT: usize = 8;
    // The first instance of all has the library to load.
    drop(Show::new(BASE, 0));
    let (memory, start) = (proc::memory("self", "RssAnon"), Instant::now());
    let mut shows: Vec<_> = (0..COUNT).map(|_| Show::new(BASE, 0)).collect();
    let load = 1e3 * start.elapsed().as_secs_f64() / COUNT as f64;
    for show in &mut shows {
        (0..100).for_each(|_| _ = show.step());
    }
    let memory = (proc::memory("self", "RssAnon") - memory) / COUNT as f64;
    println!("\n| | |\n|---|---|");
    println!("| Creating an instance, loading its state and activating it | {load:.0} ms |");
    println!("| Resident memory of an instance | {memory:.0} MB |\n");
}

fn print_sum() {
    let plan = scenes::ONE_SOURCE_EACH;
    let render = command::render(plan.instances, plan.loudspeakers, 30, "0");
    let ratio = Cost::back_to_back(plan, SECONDS, 2).mean() / render.cost;
    println!(
        "\n32 instances of one source take {ratio:.1} times as much as one render of those sources."
    );
}

fn print_zone_delays() {
    println!("\n| From changing a zone until all of it is played | Worst of 8 |\n|---|---|");
    for (mode, parameter, values) in [
        ("Local", "Source 1 quiet distance", ["1", "3"]),
        ("Spot", "Source 1 quiet X", ["1", "1.5"]),
    ] {
        let plan = Plan {
            sources: 1,
            speed: 0.0,
            anchor: true,
            ..BASE
        };
        let mut show = Show::new(plan, 0);
        show.change_delay("Source 1 quiet zone", mode);
        let delays = (0..8).map(|turn| show.change_delay(parameter, values[turn % 2]));
        println!("| {mode} | {:.0} ms |", 1e3 * delays.fold(0.0, f64::max));
    }
}
