use std::fs;

use crate::ears::{assert_from_the_left, assert_from_the_left_of_the_fixture, sofa};
use crate::folder::{Folder, RATE};

const RENDER: &str = "render scene.toml --output out.wav --binaural";

/// With a click on the left.
fn folder(rate: u32) -> Folder {
    let folder = Folder::with(&[]);
    folder.write(
        "scene.toml",
        "layout = { preset = 'ring', count = 32, size = 3 }\n\
         [[source]]\naudio = 'in.wav'\nposition = [-3, 0, 0]",
    );
    let mut click = vec![0.0; 4000];
    click[3000] = 0.1;
    folder.write_wav("in.wav", rate, &[&click]);
    folder
}

#[test]
fn a_source_on_the_left_is_earlier_and_louder_in_the_left_ear() {
    for rate in [44_100, 96_000] {
        let folder = folder(rate);
        assert_eq!(folder.run(RENDER), (String::new(), String::new()));
        let ears = folder.read_wav("out.wav");
        assert_eq!(ears.len(), 2);
        assert_from_the_left(&ears, rate as usize);
    }
}

#[test]
fn a_sofa_file_gives_its_own_head_and_is_never_overwritten() {
    let folder = folder(44_100);
    folder.write("my.sofa", fs::read(sofa("head.sofa")).unwrap());
    folder.run(&format!("{RENDER} --sofa my.sofa"));
    assert_from_the_left_of_the_fixture(&folder.read_wav("out.wav"), 44_100);
    let onto_it = RENDER.replace("out.wav", "my.sofa");
    folder.refuse(&format!("{onto_it} --sofa my.sofa"), "my.sofa");
}

#[test]
fn a_file_that_is_no_hrtf_set_is_refused_with_its_name_and_the_cause() {
    let folder = folder(RATE);
    let mut head = fs::read(sofa("head.sofa")).unwrap();
    folder.write("short.sofa", &head[..head.len() / 2]);
    head[100..].fill(7);
    folder.write("damaged.sofa", head);
    folder.write("mono.sofa", fs::read(sofa("microphone.sofa")).unwrap());
    let huge = fs::File::create(folder.path("huge.sofa")).unwrap();
    huge.set_len(257 << 20).unwrap();
    for (name, cause) in [
        ("gone.sofa", "the file does not exist"),
        (".", "this is a folder"),
        ("in.wav", "this is not a SOFA file"),
        ("short.sofa", "the file is cut short"),
        ("damaged.sofa", "the file is damaged"),
        ("mono.sofa", "an HRTF set has two receivers"),
        ("huge.sofa", "the file is over the limit of 256 MB"),
    ] {
        let arguments = format!("{RENDER} --sofa {name}");
        folder.refuse(&arguments, &format!("{name}: {cause}"));
        let error = folder.command(&arguments).output().unwrap().stderr;
        assert_eq!(String::from_utf8(error).unwrap().lines().count(), 1);
    }
    folder.refuse("render scene.toml -o out.wav --sofa a.sofa", "--binaural");
    folder.refuse(&format!("{RENDER} --channels 1-2"), "--channels");
}
