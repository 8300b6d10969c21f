//! A child process that can be talked to under a deadline, and that cannot outlive this one.

use super::Group;
use crate::sexpr::{self, ReadError, Sexpr};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

/// A response longer than this many bytes is an error.
const MAX_RESPONSE: usize = 16 << 20;

/// Settings for glibc's allocator: one heap of huge pages that seldom shrinks. Z3 fills 16 MB of tables as it starts,
/// and with the defaults their page faults take longer than most problems do.
const ALLOCATION: &str = "glibc.malloc.arena_max=1:glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x400000:\
    glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x10000000";
const TUNABLES: &str = "GLIBC_TUNABLES";

/// Why an exchange failed. The process is of no use afterwards.
pub(super) enum Fault {
    Late,
    Closed,
    Unexpected(String),
}

/// A running solver. Dropping it kills it.
pub(super) struct Process {
    input: ChildStdin,
    output: ChildStdout,
    _group: Group,
}

impl Process {
    /// Starts a command with so many bytes of address space.
    pub fn spawn(command: &mut Command, memory: u64) -> io::Result<Process> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        if std::env::var_os(TUNABLES).is_none() {
            command.env(TUNABLES, ALLOCATION);
        }
        let limits = [(libc::RLIMIT_AS, memory), (libc::RLIMIT_CORE, 0)];
        // SAFETY: `setrlimit` is a bare system call, which may be made between fork and exec.
        unsafe {
            command.pre_exec(move || {
                for (resource, limit) in limits {
                    // This fails where a lower limit is already in force.
                    libc::setrlimit(resource, &libc::rlimit { rlim_cur: limit, rlim_max: limit });
                }
                Ok(())
            })
        };
        let mut group: Group = Group::spawn(command)?;
        let child = group.child();
        let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or(ErrorKind::BrokenPipe)?;
        // SAFETY: the descriptor is open, and `input` owns it.
        if unsafe { libc::fcntl(input.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) } < 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(Process { input, output, _group: group })
    }

    /// Sends commands of which only the last has a response, and reads that response.
    ///
    /// Responses come in order, so an error in any command arrives first, and is a fault.
    pub fn exchange(&mut self, commands: &str, deadline: Instant) -> Result<Sexpr, Fault> {
        let mut unsent = commands.as_bytes();
        let mut received: Vec<u8> = Vec::new();
        let mut buffer = [0; 1 << 16];
        loop {
            let (readable, writable) = self.wait(!unsent.is_empty(), deadline)?;
            if readable {
                let count = self.output.read(&mut buffer).ok().filter(|count| *count > 0).ok_or(Fault::Closed)?;
                received.extend_from_slice(&buffer[..count]);
                if let Some(response) = response(&received)? {
                    return if unsent.is_empty() { Ok(response) } else { Err(unexpected(&received)) };
                }
            } else if writable {
                match self.input.write(unsent) {
                    Ok(count) => unsent = &unsent[count..],
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                    Err(_) => return Err(Fault::Closed),
                }
            }
        }
    }

    /// Sends a few bytes to a process that has read all earlier ones, and does not wait for the response.
    pub fn send(&mut self, commands: &str) -> io::Result<()> {
        self.input.write_all(commands.as_bytes())
    }

    /// Whether the process has begun to respond, or has ended.
    pub fn has_output(&self) -> bool {
        self.wait(false, Instant::now() + Duration::from_micros(900)).is_ok_and(|(readable, _)| readable)
    }

    /// Waits for either pipe, and says whether the process can be read from and written to.
    fn wait(&self, writing: bool, deadline: Instant) -> Result<(bool, bool), Fault> {
        let left = deadline.checked_duration_since(Instant::now()).ok_or(Fault::Late)?;
        let mut pipes = [
            libc::pollfd { fd: self.output.as_raw_fd(), events: libc::POLLIN, revents: 0 },
            libc::pollfd { fd: if writing { self.input.as_raw_fd() } else { -1 }, events: libc::POLLOUT, revents: 0 },
        ];
        // SAFETY: the array has the length given. An interrupted call reports no events, and the caller tries again.
        unsafe { libc::poll(pipes.as_mut_ptr(), 2, i32::try_from(left.as_millis() + 1).unwrap_or(i32::MAX)) };
        Ok((pipes[0].revents != 0, pipes[1].revents != 0))
    }
}

/// The one response in these bytes, or none if more must come.
fn response(received: &[u8]) -> Result<Option<Sexpr>, Fault> {
    if received.len() > MAX_RESPONSE {
        return Err(unexpected(received));
    }
    if !received.ends_with(b"\n") {
        return Ok(None);
    }
    match sexpr::read(&String::from_utf8_lossy(received)) {
        Ok(mut responses) => {
            responses.retain(|response| response.symbol() != Some("success"));
            let is_error =
                |response: &Sexpr| response.list().and_then(|items| items.first()?.symbol()) == Some("error");
            if responses.len() > 1 || responses.iter().any(is_error) {
                return Err(unexpected(received));
            }
            Ok(responses.pop())
        }
        Err(ReadError::Unclosed(_)) if !received.starts_with(b"(error") => Ok(None),
        Err(_) => Err(unexpected(received)),
    }
}

fn unexpected(received: &[u8]) -> Fault {
    let text = String::from_utf8_lossy(&received[..received.len().min(300)]);
    Fault::Unexpected(text.trim().lines().next().unwrap_or_default().replace(char::is_control, " "))
}
