//! The base case in the SoundScape Renderer, under a JACK server of its own with no sound card.
//!
//! The renderer's control port listens on every interface. So the benchmark starts itself again in
//! an empty network namespace, and runs the renderer there.

use std::collections::HashMap;
use std::io::{self, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use crate::plan::{BASE, SPACING};
use crate::proc;
use crate::show::{Pacer, deadline};
use crate::signals::RATE;

/// The argument that asks for [`print_cost`].
pub const ISOLATED: &str = "--isolated-peer";

const RENDERER: &str = "ssr-wfs.nox";
const PRE_FILTER: &str =
    "/usr/share/ssr/impulse_responses/wfs_prefilters/wfs_prefilter_100_1300_48000.wav";
const PORT: u16 = 4711;
const SECONDS: f64 = 6.0;

/// What its audio thread takes of a core, or why that is not known.
pub fn cost() -> Result<f64, String> {
    let path = env::var_os("PATH").unwrap_or_default();
    for program in [RENDERER, "jackd", "jack_metro", "unshare", "ip"] {
        if !env::split_paths(&path).any(|folder| folder.join(program).exists()) {
            return Err(format!("{program} is not installed"));
        }
    }
    let output = Command::new("unshare")
        .args(["-rn", "sh", "-c", r#"ip link set lo up && exec "$0" "$1""#])
        .arg(env::current_exe().unwrap())
        .arg(ISOLATED)
        .env(
            "JACK_DEFAULT_SERVER",
            format!("huygens{}", std::process::id()),
        )
        .envs([
            ("JACK_NO_START_SERVER", "1"),
            ("JACK_NO_AUDIO_RESERVATION", "1"),
        ])
        .output()
        .unwrap();
    let cost = String::from_utf8_lossy(&output.stdout).trim().parse();
    cost.map_err(|_| String::from_utf8_lossy(&output.stderr).trim().to_owned())
}

/// A program that is ended when this is dropped.
struct Running(Child);

impl Running {
    /// Its input stays open, because the renderer spins on a closed one.
    fn start(command: &mut Command, seconds_to_start: u64) -> Self {
        let command = command.stdin(Stdio::piped()).stdout(Stdio::null());
        let running = Self(command.stderr(Stdio::null()).spawn().unwrap());
        thread::sleep(Duration::from_secs(seconds_to_start));
        running
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // A gentle signal lets JACK remove its shared memory.
        let _ = Command::new("sh")
            .args(["-c", &format!("kill {}", self.0.id())])
            .status();
        let _ = self.0.wait();
    }
}

pub fn print_cost() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("line.asd"), setup()).unwrap();
    let driver = format!("-r -S -p 1024 -d dummy -r {RATE} -p {}", BASE.block);
    let _server = Running::start(Command::new("jackd").args(driver.split(' ')), 2);
    let options =
        format!("-n ssr --threads=1 --ip-server={PORT} --prefilter={PRE_FILTER} -s line.asd");
    let mut renderer = Command::new(RENDERER);
    let renderer = Running::start(renderer.args(options.split(' ')).current_dir(&folder), 2);
    let mut control = TcpStream::connect(("127.0.0.1", PORT)).unwrap();
    control.set_nodelay(true).unwrap();
    let mut replies = control.try_clone().unwrap();
    thread::spawn(move || io::copy(&mut replies, &mut io::sink()));
    let mut request = |attributes: &dyn Fn(usize) -> String, x: f64| {
        let source = |n: usize| {
            let (x, y) = (x + 0.1 * n as f64, BASE.array + BASE.behind);
            format!(
                "<source {}><position x='{x}' y='{y}'/></source>",
                attributes(n + 1)
            )
        };
        let sources: String = (0..BASE.sources).map(source).collect();
        (control.write_all(format!("<request>{sources}</request>\0").as_bytes())).unwrap();
    };
    request(&|n| format!("new='true' model='point' port='{n}'"), 0.0);

    // A tone with hardly a pause, since the renderer skips some work on silence.
    let tone = "-n tone -b 60 -D 999 -f 1500 -A 0.01";
    let _tone = Running::start(Command::new("jack_metro").args(tone.split(' ')), 2);
    let ports = Command::new("jack_lsp").output().unwrap().stdout;
    let ports = String::from_utf8(ports).unwrap();
    let inputs = Vec::from_iter(ports.lines().filter(|port| port.starts_with("ssr:in")));
    assert_eq!(
        inputs.len(),
        BASE.sources,
        "the renderer made too few sources"
    );
    for input in inputs {
        let connect = Command::new("jack_connect")
            .args(["tone:60_bpm", input])
            .status();
        assert!(connect.unwrap().success());
    }

    let threads = || {
        let threads = proc::threads(renderer.0.id());
        threads.map(|(thread, seconds)| ([seconds, proc::sleeps(&thread)], thread))
    };
    let before: HashMap<_, _> = threads().map(|(used, thread)| (thread, used)).collect();
    let (start, mut pacer) = (Instant::now(), Pacer::new(&BASE));
    while start.elapsed().as_secs_f64() < SECONDS {
        let ways = BASE.speed * start.elapsed().as_secs_f64() / 6.0;
        request(
            &|n| format!("id='{n}'"),
            6.0 * (ways % 2.0 - 1.0).abs() - 3.0,
        );
        pacer.wait();
    }
    // The audio thread is the busiest. It sleeps once after each block, and counting those keeps
    // the figure right when a busy machine drops some.
    let used = threads().map(|(after, thread)| [0, 1].map(|i| after[i] - before[&thread][i]));
    let [seconds, blocks] = used.max_by(|a, b| a[0].total_cmp(&b[0])).unwrap();
    println!("{}", seconds / (blocks * deadline(&BASE)));
}

/// In this format x is ahead, and y to the left.
fn setup() -> String {
    let loudspeaker = |n: usize| {
        let (x, y) = (
            BASE.array,
            ((BASE.loudspeakers - 1) as f64 / 2.0 - n as f64) * SPACING,
        );
        format!(
            "<loudspeaker><position x='{x}' y='{y}'/><orientation azimuth='180'/></loudspeaker>"
        )
    };
    let line: String = (0..BASE.loudspeakers).map(loudspeaker).collect();
    format!("<asdf version='0.1'><reproduction_setup>{line}</reproduction_setup></asdf>")
}
