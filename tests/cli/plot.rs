use std::io::Cursor;

use crate::folder::Folder;

const SCENE: &str = r#"
layout = { preset = "line", count = 32, size = 4.0 }
[[source]]
audio = "not-needed.wav"
trajectory = [[0, -1.5, 3.5, 0], [1, 1.5, 3.5, 0]]
"#;

/// The first source's.
const ORANGE: [u8; 3] = [255, 176, 46];

fn plot(folder: &Folder, flags: &str) -> (usize, Vec<[u8; 3]>) {
    let mut command = folder.command(&format!("plot scene.toml --output plot.png {flags}"));
    assert!(command.env_remove("DISPLAY").status().unwrap().success());
    let decoder = png::Decoder::new(Cursor::new(folder.read("plot.png")));
    let mut reader = decoder.read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width;
    (width as usize, bytes.as_chunks().0.to_vec())
}

fn with_scene() -> Folder {
    let folder = Folder::with(&[]);
    folder.write("scene.toml", SCENE);
    folder
}

#[test]
fn the_picture_has_the_size_and_the_moment_that_were_asked_for() {
    let folder = with_scene();
    let across = |time: u8| {
        let (width, pixels) = plot(&folder, &format!("--size 640x480 --mode off --time {time}"));
        assert_eq!((width, pixels.len()), (640, 640 * 480));
        let disc = (0..pixels.len()).filter(|&n| pixels[n] == ORANGE);
        disc.clone().map(|n| n % width).sum::<usize>() / disc.count()
    };
    let (left, right) = (across(0), across(9));
    assert!(
        left < 240 && (left + right).abs_diff(640) <= 3,
        "{left} and {right}"
    );
}

#[test]
fn twice_the_frequency_draws_twice_the_wavefronts() {
    let folder = with_scene();
    let crests = |hertz: u16| {
        let (width, pixels) = plot(
            &folder,
            &format!("--size 480x600 --time 0.5 --frequency {hertz}"),
        );
        // Down from the array, beside the listener. Crests are warm, and troughs cold.
        let column = (250..490).map(|row| pixels[row * width + 262]);
        let tinted = column.filter(|[red, _, blue]| red.abs_diff(*blue) > 30);
        let mut warm: Vec<_> = tinted.map(|[red, _, blue]| red > blue).collect();
        warm.dedup();
        warm.len()
    };
    let (low, high) = (crests(500), crests(1000));
    assert!(low >= 6 && high.abs_diff(2 * low) <= 3, "{low} and {high}");
}

#[test]
fn bad_arguments_write_nothing() {
    let folder = with_scene();
    for (flags, message) in [
        ("-o a.png --source 2", "count from 1 to 1"),
        ("-o a.png --size 99999x600", "from 480 to 4096"),
        ("-o a.png --frequency NaN", "from 20 to 20000"),
        ("-o a.png --time inf", "seconds"),
        ("-o scene.toml", "overwrite"),
    ] {
        folder.refuse(&format!("plot scene.toml {flags}"), message);
    }
}
