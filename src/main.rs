//! The `oblige` command.

mod commands;

use commands::Status;
use std::process::ExitCode;

fn main() -> ExitCode {
    let worker = std::thread::Builder::new().stack_size(oblige::STACK_SIZE).spawn(commands::main);
    let status: Status = match worker.map(std::thread::JoinHandle::join) {
        Ok(Ok(status)) => status,
        Ok(Err(_panic)) => Status::Fault,
        Err(error) => {
            eprintln!("error: cannot start a thread: {error}");
            Status::Fault
        }
    };
    ExitCode::from(status as u8)
}
