//! Records in the binary where the pinned Z3 is, so that it runs with no environment variable set.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Set by the build script of `oblige-certify`, unless the system's Z3 is linked.
    if let Ok(folder) = std::env::var("DEP_OBLIGE_Z3_FOLDER") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
}
