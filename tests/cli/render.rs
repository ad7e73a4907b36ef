use crate::folder::{Folder, RATE, peak};

const RENDER: &str = "render scene.toml --output out.wav";
const LINE: &str = "layout = { preset = 'line', count = 15, size = 1.5 }\n";
const STILL: &str = "[[source]]\naudio = 'in.wav'\nposition = [0, 3, 0]\n";

fn impulse(at: usize, length: usize) -> Vec<f32> {
    (0..length)
        .map(|frame| if frame == at { 0.1 } else { 0.0 })
        .collect()
}

fn folder(scene: &str, input: &[f32]) -> Folder {
    let folder = Folder::with(&[]);
    folder.write("scene.toml", scene);
    folder.write_wav("in.wav", RATE, &[input]);
    folder
}

fn render(scene: &str, input: &[f32]) -> Vec<Vec<f32>> {
    let folder = folder(scene, input);
    assert_eq!(folder.run(RENDER), (String::new(), String::new()));
    folder.read_wav("out.wav")
}

fn assert_arrival(feed: &[f32], emitted: usize, metres: f64) {
    let loudest = peak(feed);
    let found = feed
        .iter()
        .position(|sample| sample.abs() == loudest)
        .unwrap();
    let expected = emitted as f64 + metres / 343.0 * f64::from(RATE);
    assert!(
        (found as f64 - expected).abs() < 2.0,
        "at {found}, not {expected}"
    );
}

#[test]
fn the_latency_is_removed_and_the_tail_is_kept() {
    // The middle loudspeaker is 2 m from the listener, and the source 30 m behind it.
    let source = STILL.replace("3, 0]", "32, 0]");
    let last_sample = impulse(4999, 5000);
    assert_arrival(
        &render(&format!("{LINE}{source}"), &last_sample)[7],
        4999,
        -2.0,
    );
    assert_arrival(
        &render(&format!("doppler = true\n{LINE}{source}"), &last_sample)[7],
        4999,
        30.0,
    );
}

#[test]
fn a_moving_source_is_where_its_trajectory_says() {
    // It passes the middle at 0.5 s. Were it 1 ms late, the ends would be 2 samples apart.
    let source = "[[source]]\naudio = 'in.wav'\ntrajectory = [[0, -6, 3, 0], [1, 6, 3, 0]]";
    let folder = folder(
        &format!("taper = 0\n{LINE}{source}"),
        &impulse(24_000, 30_000),
    );
    folder.run(RENDER);
    let feeds = folder.read_wav("out.wav");
    for end in [0, 14] {
        assert_arrival(&feeds[end], 24_000, 0.7f64.hypot(1.0) - 3.0);
    }
}

#[test]
fn ranges_of_channels_add_up_to_the_whole() {
    let folder = folder(&format!("{LINE}{STILL}gain_db = 40"), &impulse(500, 1000));
    folder.run(RENDER);
    let parts = ["1-6", "7", "8-15"].map(|range| {
        folder.run(&format!("render scene.toml -o part.wav --channels {range}"));
        folder.read_wav("part.wav")
    });
    assert!(parts.concat() == folder.read_wav("out.wav"));
    folder.refuse(
        &format!("{RENDER} --channels 9-16"),
        "the layout ends at channel 15",
    );
    folder.refuse(&format!("{RENDER} --channels 0-3"), "counted from 1");
}

/// Enough sources for three threads, on paths and in a room.
fn busy_folder(settings: &str) -> Folder {
    let source = |index| {
        let path = format!(
            "shape = 'circle', radius = 0.5, period = 1, phase = {}",
            20 * index
        );
        format!("{STILL}path = {{ {path} }}\n")
    };
    let sources: String = (0..17).map(source).collect();
    let room = "reverb = { size = [8, 10, 4], time = 0.2 }";
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<_> = (0..6000).map(|_| 0.01 * (random.f32() - 0.5)).collect();
    folder(&format!("{settings}\n{room}\n{LINE}{sources}"), &noise)
}

#[test]
fn an_own_range_equals_those_channels_of_the_whole_below_the_limiter() {
    for settings in ["", "live = true"] {
        let folder = busy_folder(settings);
        folder.run(RENDER);
        let whole = folder.read_wav("out.wav").concat();
        let parts = ["1-6", "7", "8-15"].map(|range| {
            folder.run(&format!("{RENDER} --own-range --channels {range}"));
            folder.read_wav("out.wav").concat()
        });
        let parts = parts.concat();
        assert!(parts.len() == whole.len() && (0.001..0.5).contains(&peak(&whole)));
        let errors: Vec<_> = parts.iter().zip(&whole).map(|(a, b)| a - b).collect();
        let error = peak(&errors) / peak(&whole);
        assert!(error < 1e-5, "{error} with {settings:?}");
    }
}

#[test]
fn an_own_range_has_a_limiter_of_its_own() {
    // The source is behind the middle, so the end of the line is far quieter.
    let folder = folder(
        &format!("{LINE}{STILL}gain_db = 40"),
        &[vec![0.0; 1000], vec![1.0; 50]].concat(),
    );
    let [shared, own] = ["", " --own-range"].map(|flag| {
        folder.run(&format!("{RENDER} --channels 1{flag}"));
        peak(&folder.read_wav("out.wav")[0])
    });
    assert!(own <= 1.0 && own > 1.5 * shared, "{own} and {shared}");
    folder.refuse(&format!("{RENDER} --own-range"), "--channels");
}

#[test]
#[cfg(target_os = "linux")]
fn one_core_gives_the_same_samples_as_all() {
    let folder = busy_folder("");
    folder.run(RENDER);
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let (_, allowed) = status.split_once("Cpus_allowed_list:").unwrap();
    let core = allowed.trim().split(['-', ',', '\n']).next().unwrap();
    let pinned = std::process::Command::new("taskset")
        .args(["--cpu-list", core, env!("CARGO_BIN_EXE_huygens")])
        .args(["render", "scene.toml", "--output", "one.wav"])
        .current_dir(folder.path(""))
        .output();
    assert!(pinned.unwrap().status.success());
    assert!(folder.read("one.wav") == folder.read("out.wav"));
}

#[test]
fn a_chosen_channel_of_24_bits_sounds_like_the_same_signal_in_float() {
    let signal: Vec<_> = (0..10_000).map(|n| (n * 7919 % 2001 - 1000) << 8).collect();
    let float: Vec<_> = signal
        .iter()
        .map(|&sample| sample as f32 / (1 << 23) as f32)
        .collect();
    let folder = folder(&format!("{LINE}{STILL}"), &float);
    folder.run("render scene.toml -o float.wav");

    let spec = hound::WavSpec {
        channels: 3,
        sample_rate: RATE,
        bits_per_sample: 24,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(folder.path("in.wav"), spec).unwrap();
    signal
        .iter()
        .flat_map(|&sample| [1000, sample, -sample])
        .for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    folder.refuse(
        RENDER,
        "in.wav, the audio of source 1: the file has 3 channels",
    );
    folder.write("scene.toml", format!("{LINE}{STILL}channel = 4"));
    folder.refuse(RENDER, "there is no channel 4");
    folder.write("scene.toml", format!("{LINE}{STILL}channel = 2"));
    folder.run(RENDER);
    assert!(folder.read("out.wav") == folder.read("float.wav"));
}

#[test]
fn a_refusal_names_the_cause_and_keeps_the_old_output() {
    let folder = folder("", &impulse(0, 100));
    folder.write("out.wav", "good");
    folder.write_wav("slow.wav", 4000, &[&[0.0]]);
    for (second, message) in [
        (
            STILL.replace("in.wav", "gone.wav"),
            "gone.wav, the audio of source 2: the file does not exist",
        ),
        (
            STILL.replace("in.wav", "slow.wav"),
            "its sample rate of 4000 Hz is outside",
        ),
        (STILL.replace("in.wav", "scene.toml"), "not a WAV, FLAC"),
        (
            STILL.replace("audio", "adio"),
            "scene.toml, line 6: source has an unknown key \"adio\"",
        ),
    ] {
        folder.write("scene.toml", format!("{LINE}{STILL}{second}"));
        folder.refuse(RENDER, message);
    }
    folder.write("scene.toml", format!("{LINE}{STILL}"));
    folder.refuse(
        "render scene.toml -o ./in.wav",
        "would overwrite this input",
    );
    folder.refuse(
        "render scene.toml -o scene.toml",
        "would overwrite this input",
    );
    folder.refuse(
        "render scene.toml -o nowhere/out.wav",
        "its folder does not exist",
    );
    assert_eq!(folder.read("out.wav"), b"good");
}

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::process::{Command, Output, Stdio};
    use std::time::Duration;

    use super::*;

    /// Renders in a shell, after `limits`.
    fn render_under(limits: &str, folder: &Folder) -> Output {
        let script = format!("{limits}; exec \"$0\" {RENDER} \"$@\"");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_huygens")])
            .current_dir(folder.path(""))
            .output()
            .unwrap()
    }

    #[test]
    fn hundreds_of_files_play_on_1024_loudspeakers_under_a_low_limit_of_open_files() {
        let folder = Folder::with(&[]);
        let mut scene = String::from("layout = { preset = 'ring', count = 1024, size = 4 }\n");
        for source in 0..256 {
            folder.write_wav(&format!("{source}.wav"), RATE, &[&impulse(500, 501)]);
            let (x, y) = (std::f64::consts::TAU * f64::from(source) / 256.0).sin_cos();
            scene += &format!(
                "[[source]]\naudio = '{source}.wav'\nposition = [{:?}, {:?}]\n",
                3.0 * x,
                3.0 * y
            );
        }
        folder.write("scene.toml", scene);
        let output = render_under("ulimit -n 32", &folder);
        assert!(output.status.success(), "{output:?}");
        // Every fourth loudspeaker has the same view of the sources, unless one of them is missing.
        let peaks: Vec<_> = folder
            .read_wav("out.wav")
            .iter()
            .step_by(4)
            .map(|feed| peak(feed))
            .collect();
        assert_eq!(peaks.len(), 256);
        assert!(
            peaks
                .iter()
                .all(|peak| (peak / peaks[0] - 1.0).abs() < 0.005),
            "{peaks:?}"
        );
    }

    #[test]
    fn hundreds_of_compressed_files_play_into_hundreds_of_files_under_that_limit() {
        let folder = Folder::with(&[]);
        let mut scene = String::from("layout = { preset = 'ring', count = 200, size = 4 }\n");
        for source in 0..100 {
            let name = format!("{source}.flac");
            folder.write(&name, include_bytes!("fixtures/audio/long.flac"));
            scene += &STILL.replace("in.wav", &name);
        }
        folder.write("scene.toml", scene);
        let output = render_under("ulimit -n 32; set -- --split", &folder);
        assert!(output.status.success(), "{output:?}");
        assert_eq!(folder.names().len(), 301);
        assert!(peak(&folder.read_wav("out-001.wav")[0]) > 0.001);
    }

    #[test]
    fn a_write_that_fails_half_way_keeps_the_old_output() {
        let folder = folder(&format!("{LINE}{STILL}"), &impulse(0, 48_000));
        folder.write("out.wav", "good");
        let output = render_under("trap '' XFSZ; ulimit -f 1000", &folder);
        assert!(
            output.stderr.starts_with(b"error: out.wav: cannot write"),
            "{output:?}"
        );
        assert_eq!(folder.names(), ["in.wav", "out.wav", "scene.toml"]);
        assert_eq!(folder.read("out.wav"), b"good");
    }

    #[test]
    fn an_interrupted_render_leaves_nothing_behind() {
        // Long enough to be caught at work however late the signal comes: 9 hours of silence.
        let folder = folder(&format!("{LINE}{}", STILL.repeat(64)), &[]);
        let mut header = folder.read("in.wav");
        let size = header.len() - 4;
        header[size..].fill(0xFF);
        folder.write("in.wav", &header);
        fs::File::options()
            .write(true)
            .open(folder.path("in.wav"))
            .unwrap()
            .set_len(6 << 30)
            .unwrap();

        let mut render = folder
            .command(&format!("{RENDER} --channels 1"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        while folder.names().len() == 2 && render.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(5));
        }
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", render.id())])
            .status()
            .unwrap();
        let output = render.wait_with_output().unwrap();
        assert!(
            output.stderr.starts_with(b"error: out.wav: interrupted"),
            "{output:?}"
        );
        assert_eq!(folder.names(), ["in.wav", "scene.toml"]);
    }

    #[test]
    fn an_output_that_is_spelled_as_a_folder_replaces_no_file() {
        let folder = folder(&format!("{LINE}{STILL}"), &impulse(0, 100));
        folder.write("old.wav", "old");
        for output in ["old.wav/", "old.wav/.", "new.wav/", "new.wav/."] {
            folder.refuse(
                &format!("render scene.toml --output {output}"),
                "cannot write",
            );
        }
        assert_eq!(folder.read("old.wav"), b"old");
    }

    #[test]
    fn the_output_has_ordinary_permissions_and_a_link_to_it_survives() {
        let folder = folder(&format!("{LINE}{STILL}"), &impulse(0, 100));
        let mode = |name| {
            fs::metadata(folder.path(name))
                .unwrap()
                .permissions()
                .mode()
                & 0o777
        };
        render_under("umask 022", &folder);
        assert_eq!(mode("out.wav"), 0o644);

        folder.write("real.wav", "old");
        fs::set_permissions(folder.path("real.wav"), fs::Permissions::from_mode(0o660)).unwrap();
        symlink("real.wav", folder.path("link.wav")).unwrap();
        folder.run("render scene.toml -o link.wav");
        assert!(
            folder.path("link.wav").is_symlink()
                && folder.read("real.wav") == folder.read("out.wav")
        );
        assert_eq!(mode("real.wav"), 0o660);
    }
}

#[test]
fn a_room_measured_from_its_wall_faces_the_scenes_listener() {
    let scene = |listener: &str, y: f64| {
        format!("layout = 'room.csv'\nlistener = {listener}\n{STILL}")
            .replace("3, 0]", &format!("{y:?}]"))
    };
    let row = |y: f64| {
        (-7..=7)
            .map(|x| format!("{},{y}\n", f64::from(x) / 8.0))
            .collect::<String>()
    };
    let [centred, shifted] = [("[0, 0]", -2.0), ("[0, 3]", 1.0)].map(|(listener, y)| {
        let folder = folder(&scene(listener, y - 1.0), &impulse(2000, 2001));
        folder.write("room.csv", format!("x,y\n{}", row(y)));
        (folder.run(RENDER).1, folder.read_wav("out.wav").concat())
    });
    assert_eq!(centred.0, shifted.0);
    let difference: Vec<_> = (centred.1.iter().zip(&shifted.1))
        .map(|(a, b)| a - b)
        .collect();
    assert!(peak(&difference) < 1e-4 * peak(&centred.1));
}

#[test]
fn sound_that_falls_before_time_zero_is_reported() {
    let (_, warnings) = folder(&format!("{LINE}{STILL}"), &impulse(0, 1000)).run(RENDER);
    assert!(warnings.contains("before time 0"), "{warnings}");
}

#[test]
fn a_local_zone_is_whole_from_the_first_sample_and_needs_an_anchor() {
    let local = format!("{STILL}quiet_zone = {{ mode = 'local', distance = 1.5 }}");
    for command in [RENDER, "reaper scene.toml -o out.rpp"] {
        folder(&format!("{LINE}{local}"), &[0.0]).refuse(command, "needs an anchor");
    }
    let anchored = "doppler = true\nlayout = { preset = 'anchored-line' }\n";
    let [first, later] =
        [0, 5120].map(|at| render(&format!("{anchored}{local}"), &impulse(at, 6000)));
    assert!(peak(&first[63]) > 0.05 && peak(&first[31]) > 1e-4);
    for (first, later) in first.iter().zip(&later) {
        assert!(
            first
                .iter()
                .zip(&later[5120..])
                .all(|(a, b)| (a - b).abs() < 1e-6)
        );
    }
}

#[test]
fn a_spot_on_the_listener_is_rendered_with_a_warning() {
    let spot = "quiet_zone = { mode = 'spot', centre = [0, 0], radius = 0.3 }";
    let (_, warnings) = folder(&format!("{LINE}{STILL}{spot}"), &[0.0]).run(RENDER);
    assert!(warnings.contains("next to the listener"), "{warnings}");
}
