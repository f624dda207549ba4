#![cfg(unix)]

use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::{fs, io::Write, process::Command, thread};

use systolica_signal::{AtomicFile, ReadOptions, Sink, Source};

use crate::support::*;

fn replace(path: &Path, text: &str) {
    let mut file = AtomicFile::create(path).unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file.commit().unwrap();
}

fn named_pipe(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name);
    assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
    path
}

#[test]
fn permissions_are_the_usual_ones_or_the_old_file_s() {
    let folder = tempfile::tempdir().unwrap();
    let (usual, ours) = (folder.path().join("usual"), folder.path().join("ours"));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&usual, "").unwrap();
    replace(&ours, "new");
    assert_eq!(mode(&ours), mode(&usual));
    fs::set_permissions(&ours, fs::Permissions::from_mode(0o750)).unwrap();
    replace(&ours, "newer");
    assert_eq!(mode(&ours), 0o750);
    fs::set_permissions(&ours, fs::Permissions::from_mode(0o444)).unwrap();
    assert_refused(AtomicFile::create(&ours), &["read-only"]);
}

#[test]
fn a_link_stays_and_its_target_changes() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    symlink("target", &link).unwrap();
    for text in ["made", "replaced"] {
        replace(&link, text);
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("target")).unwrap(), text);
    }
}

#[test]
fn a_source_outlives_the_replacement_of_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    replace(&path, "1\n");
    let source = Source::open(&path, ReadOptions::default()).unwrap();
    replace(&path, "2\n");
    assert_eq!(table(&source), [[1.0]]);
}

#[test]
fn every_kind_passes_through_a_named_pipe() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["plain", "a.csv", "a.wav", "a.npy", "a.png"] {
        let path = named_pipe(folder.path(), name);
        let source = thread::scope(|scope| {
            let reading = scope.spawn(|| Source::open(&path, ReadOptions::default()));
            let mut sink = Sink::create(&path, layout(3, None)).unwrap();
            sink.write_row(&[1.0, 0.0, 3.0]).unwrap();
            sink.finish().unwrap();
            reading.join().unwrap().unwrap()
        });
        assert_eq!([table(&source), table(&source)], [[[1.0, 0.0, 3.0]]; 2], "{name}");
        assert!(path.metadata().unwrap().file_type().is_fifo());
    }
}

#[test]
fn a_closed_pipe_is_recognised() {
    let folder = tempfile::tempdir().unwrap();
    let path = named_pipe(folder.path(), "a.csv");
    let mut sink = thread::scope(|scope| {
        scope.spawn(|| drop(fs::File::open(&path)));
        Sink::create(&path, layout(1, None)).unwrap()
    });
    let error = (0..1 << 20).find_map(|_| sink.write_row(&[0.5]).err()).unwrap();
    assert!(error.is_closed_pipe(), "{error}");
}
