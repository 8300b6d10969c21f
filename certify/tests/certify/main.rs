//! Tests of the certifier, against real solvers.

mod certificates;
mod containers;
mod fixture;
mod obligations;
mod solvers;
mod systems;

use oblige_certify::solver::Solver;

fn built_in() -> Solver {
    Solver::built_in(env!("CARGO_BIN_EXE_oblige-solver"), [""; 0])
}
