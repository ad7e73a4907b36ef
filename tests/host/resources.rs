//! Threads, ports and memory. These tests count what the whole process has, so they run alone.

use std::fs;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::clap_host::{STEREO_BUSES, WIDE_64, WIDE_128};
use crate::osc::{listen, socket};
use crate::rig::{MAX_BLOCK, Rig, alone, edit, instance};
use crate::signals::{RATE, noise};
use crate::soak::soak;

/// Bytes that have been allocated and not freed. The resident size would include what the
/// allocator keeps for later.
fn allocated() -> usize {
    #[repr(C)]
    struct Mallinfo2([usize; 10]);
    // SAFETY: this is glibc's declaration, and the function only reads its own statistics.
    unsafe extern "C" {
        safe fn mallinfo2() -> Mallinfo2;
    }
    let Mallinfo2([_, _, _, _, mapped, _, _, in_use, ..]) = mallinfo2();
    mapped + in_use
}

/// Threads, and open files with sockets among them.
fn handles() -> [usize; 2] {
    ["/proc/self/task", "/proc/self/fd"].map(|folder| fs::read_dir(folder).unwrap().count())
}

fn passes_alone(test: impl FnOnce()) {
    if let Some(outcome) = alone(test) {
        let [output, errors] = [outcome.stdout, outcome.stderr].map(String::from_utf8);
        let (output, errors) = (output.unwrap(), errors.unwrap());
        println!("{output}");
        assert!(output.contains("1 passed"), "{errors}");
    }
}

fn come_and_go(count: usize, random: &mut Rng) {
    let (signal, (_client, reply_port)) = (noise(1, 512), socket());
    let mut rigs = Vec::new();
    for _ in 0..count {
        let mut rig = Rig::new(random.choice([STEREO_BUSES, WIDE_64, WIDE_128]).unwrap());
        rig.play(&signal, &[]);
        if random.bool() {
            edit(&mut rig.plugin, |state| {
                state.set_ring(random.usize(8..64), 2.0);
                listen(state, socket().1, reply_port);
            });
        }
        if random.bool() {
            rig.play(&signal, &[]);
        }
        rigs.push(rig);
        random.shuffle(&mut rigs);
        if random.u8(..3) == 0 {
            rigs.pop();
        }
    }
}

#[test]
fn sixty_four_instances_leave_nothing_behind() {
    passes_alone(|| {
        let before = handles();
        // The library and the allocator set up a few things once.
        come_and_go(8, &mut Rng::with_seed(0));
        let memory = allocated();
        soak(|random| {
            come_and_go(64, random);
            // The kernel lists a thread for a moment after it has been joined.
            let start = Instant::now();
            while handles() != before && start.elapsed() < Duration::from_secs(10) {
                std::thread::sleep(Duration::from_millis(10));
            }
            assert_eq!(handles(), before);
            let left = allocated().saturating_sub(memory);
            println!("{left} bytes are left");
            // glibc keeps a few records of past threads.
            assert!(left < 16 * 1024);
        });
    });
}

#[test]
fn an_instance_with_64_loudspeakers_stays_under_50_megabytes() {
    passes_alone(|| {
        let (signal, before, start) = (noise(1, RATE / 4), allocated(), Instant::now());
        let mut rig = Rig::with(WIDE_64, |state| state.set_ring(64, 2.0));
        println!("loaded in {:?}", start.elapsed());
        rig.render(&[&signal[..]; 16], &[], || 512);
        println!("{} bytes while playing", allocated() - before);
        // During a change of room it has two engines.
        edit(&mut rig.plugin, |state| state.set_ring(64, 2.5));
        let most = allocated() - before;
        println!("{most} bytes during a change of room");
        assert!(most < 50_000_000);
    });
}

#[test]
fn an_instance_stays_under_50_megabytes_at_the_highest_sample_rate() {
    passes_alone(|| {
        let before = allocated();
        let mut plugin = instance(WIDE_64);
        edit(&mut plugin, |state| state.set_ring(64, 2.0));
        let _audio = plugin.activate(384_000.0, MAX_BLOCK);
        let bytes = allocated() - before;
        println!("{bytes} bytes at 384 kHz");
        assert!(bytes < 50_000_000);
    });
}
