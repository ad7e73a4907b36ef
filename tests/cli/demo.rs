use crate::folder::{Folder, peak};

#[test]
fn the_demo_sounds_on_every_loudspeaker_and_keeps_a_users_changes() {
    let folder = Folder::with(&[]);
    let (report, warnings) = folder.run("demo");
    assert!(folder.names().iter().all(|name| report.contains(name)) && warnings.is_empty());
    assert!(report.contains("Listen for"));
    // The limiter leaves such peaks alone.
    let feeds = folder.read_wav("huygens-demo.wav");
    assert_eq!(feeds.len(), 32);
    assert!(feeds.iter().all(|feed| (0.001..0.7).contains(&peak(feed))));
    let ears = folder.read_wav("huygens-demo-headphones.wav");
    assert!(ears.len() == 2 && ears[0] != ears[1]);
    assert!(ears.iter().all(|ear| (0.03..0.7).contains(&peak(ear))));
    folder.run("demo");

    let scene = folder.read("huygens-demo.toml");
    folder.write("huygens-demo.toml", "mine");
    folder.refuse("demo", "--force");
    assert_eq!(folder.read("huygens-demo.toml"), b"mine");
    folder.run("demo --force");
    assert_eq!(folder.read("huygens-demo.toml"), scene);
}
