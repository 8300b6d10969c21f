//! What each release offered still works. The files in `tests/released` never change.

use crate::harness::{Folder, repository};

/// It names every public item of the release, so it need only compile.
#[rustfmt::skip]
#[allow(clippy::all)]
#[path = "../released/657794b/api.rs"]
mod api_657794b;

#[test]
fn stored_certificates_are_accepted() {
    let mut count = 0;
    for release in repository("tests/released").read_dir().unwrap() {
        for entry in release.unwrap().path().join("certificates").read_dir().unwrap() {
            let certificate = entry.unwrap().path();
            let name = certificate.file_stem().unwrap().to_str().unwrap().replacen('-', "/", 1);
            let folder = Folder::with(std::fs::read(repository(&format!("tests/programs/{name}.obl"))).unwrap());
            folder.oblige(&["certify", "a.obl", certificate.to_str().unwrap()]).expect(0, "certificate accepted");
            count += 1;
        }
    }
    assert!(count >= 8);
}
