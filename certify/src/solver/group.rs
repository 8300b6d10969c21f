//! Child processes that cannot outlive this one.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// A child in a process group, led by a shell that kills the group when its standard input closes. Dropping it kills
/// the group too.
///
/// Only this process holds the other end of that pipe, so the kernel closes it however this process dies. Unlike
/// `PR_SET_PDEATHSIG`, this does not depend on the spawning thread, and it reaches the children of a wrapper script.
pub struct Group {
    leader: Child,
    member: Child,
}

impl Group {
    /// Starts a command in a new group.
    pub fn spawn(command: &mut Command) -> io::Result<Group> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read -r line; kill -s KILL 0"]).process_group(0);
        let mut leader: Child = shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        match command.process_group(leader.id() as libc::pid_t).spawn() {
            Ok(member) => Ok(Group { leader, member }),
            // Waiting closes the leader's input, which ends it.
            Err(error) => leader.wait().and(Err(error)),
        }
    }

    /// The process of the command.
    pub fn child(&mut self) -> &mut Child {
        &mut self.member
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // SAFETY: no memory is involved. The leader has not been waited for, so the id is still this group's.
        unsafe { libc::killpg(self.leader.id() as libc::pid_t, libc::SIGKILL) };
        for child in [&mut self.member, &mut self.leader] {
            // The member may have left the group. Either call fails only if the child is already gone.
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}
