//! Links the pinned Z3 that `scripts/setup` installs, if it is there. Otherwise `z3-sys` finds the system's.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const VERSION: &str = include_str!("z3-version");

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let Some(folder) = pinned_folder().filter(|folder| folder.is_dir()) else { return Ok(()) };
    println!("cargo::rerun-if-changed={}", folder.display());

    // Cargo puts search paths within its own folder before the system's, and on the library path of every test.
    let links = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR")).join("z3");
    link_files(&folder, &links)?;
    println!("cargo::rustc-link-search=native={}", links.display());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    println!("cargo::metadata=folder={}", folder.display());
    Ok(())
}

/// Must agree with `scripts/setup`. A relative path is ignored, since it could lead into a cloned repository.
fn pinned_folder() -> Option<PathBuf> {
    let variable = |name: &str| {
        println!("cargo::rerun-if-env-changed={name}");
        env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute())
    };
    let data = variable("XDG_DATA_HOME").or_else(|| Some(variable("HOME")?.join(".local/share")))?;
    Some(data.join(format!("oblige/z3-{}/z3/lib", VERSION.trim())))
}

/// Makes `links` a folder of links to the files of `folder`.
fn link_files(folder: &Path, links: &Path) -> io::Result<()> {
    if links.exists() {
        fs::remove_dir_all(links)?;
    }
    fs::create_dir(links)?;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        std::os::unix::fs::symlink(entry.path(), links.join(entry.file_name()))?;
    }
    Ok(())
}
