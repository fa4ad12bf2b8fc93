//! A solver as a child process, which does not outlive its conversation or this process.

use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;

use super::Link;
use super::conversation::Running;
use crate::runtime::limits::Limits;

struct Process(Child);

impl Running for Process {
    #[cfg(unix)]
    fn suspend(&self, is_waiting: bool) {
        signal_group(self.0.id(), if is_waiting { libc::SIGSTOP } else { libc::SIGCONT });
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        #[cfg(unix)]
        signal_group(self.0.id(), libc::SIGKILL);
        // It may have ended already.
        drop((self.0.kill(), self.0.wait()));
    }
}

pub(super) fn start(program: &Path, arguments: &[&str], limits: &Limits) -> io::Result<Link> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    confine(&mut command, limits.memory());
    let mut solver = Process(command.spawn()?);
    let (mut input, output) =
        solver.0.stdin.take().zip(solver.0.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
    let ((commands, to_write), (read, lines)) =
        (mpsc::channel::<String>(), mpsc::sync_channel(1024));
    // Either pipe can block for ever, so each has a thread, which ends when the pipe closes.
    std::thread::Builder::new().spawn(move || {
        to_write.into_iter().try_for_each(|text| input.write_all(text.as_bytes()))
    })?;
    std::thread::Builder::new().spawn(move || {
        BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| read.send(line))
    })?;
    Ok(Link { commands, lines, solver: Box::new(solver) })
}

/// The program may be a script that has started the real solver.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot signal a process group")]
fn signal_group(leader: u32, signal: libc::c_int) {
    // SAFETY: the call reads no memory. The leader has not been waited for, so the group is still ours.
    unsafe { libc::killpg(leader as libc::pid_t, signal) };
}

/// Gives the solver the limit on memory, and has it killed if this thread ends without a word.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "both have to be asked for between fork and exec")]
fn confine(command: &mut Command, memory: Option<usize>) {
    let prepare = move || {
        // SAFETY: both are plain system calls, and the limit outlives the second.
        unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            if let Some(bytes) = memory.map(|bytes| bytes as libc::rlim_t) {
                libc::setrlimit(
                    libc::RLIMIT_DATA,
                    &libc::rlimit { rlim_cur: bytes, rlim_max: bytes },
                );
            }
        }
        Ok(())
    };
    // SAFETY: the closure neither allocates nor takes a lock.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, prepare) };
}

#[cfg(not(target_os = "linux"))]
fn confine(_: &mut Command, _: Option<usize>) {}
