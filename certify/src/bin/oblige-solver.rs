//! The built-in solver as a program of its own, for users of this crate that have no command to host it.

fn main() -> std::io::Result<()> {
    oblige_certify::solver::serve()
}
