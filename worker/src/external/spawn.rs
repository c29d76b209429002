//! Starting a program that dies with this process.
//!
//! The standard library can arrange that only by a fork, which costs a quick program a fifth of its speed. Here
//! the child borrows this process's memory until it calls `exec`, as in `posix_spawn`.

use std::io;
use std::os::fd::BorrowedFd;
use std::path::Path;

use rustix::process::Pid;

/// Starts `command` in `folder`, with these as its three standard streams. This process adopts its orphans.
#[cfg(target_os = "linux")]
pub(super) fn spawn(
    command: &[String],
    folder: &Path,
    streams: [BorrowedFd<'_>; 3],
) -> io::Result<Pid> {
    use std::ffi::{CString, c_char, c_int, c_void};
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;

    use rustix::process::{WaitOptions, getpid, set_child_subreaper, waitpid};

    struct Plan {
        arguments: Vec<*const c_char>,
        folder: CString,
        streams: [c_int; 3],
        /// Why the program did not start.
        error: Option<io::Error>,
    }

    extern "C" fn child(plan: *mut c_void) -> c_int {
        // SAFETY: the parent sleeps until this has called `exec` or returned, so the plan is alive and unshared.
        // Nothing here allocates or locks, and the signals and descriptors are the child's own.
        unsafe {
            let plan = &mut *plan.cast::<Plan>();
            if crate::inheritance::start_afresh().is_ok()
                && (0..).zip(plan.streams).all(|(number, stream)| libc::dup2(stream, number) >= 0)
                && libc::chdir(plan.folder.as_ptr()) == 0
            {
                libc::execvp(plan.arguments[0], plan.arguments.as_ptr());
            }
            plan.error = Some(io::Error::last_os_error());
        }
        127
    }

    crate::inheritance::withhold_descriptors();
    set_child_subreaper(Some(getpid()))?;
    let words: Vec<CString> =
        command.iter().map(|word| CString::new(&**word)).collect::<Result<_, _>>()?;
    let mut plan = Plan {
        arguments: words.iter().map(|word| word.as_ptr()).chain([std::ptr::null()]).collect(),
        folder: CString::new(folder.as_os_str().as_bytes())?,
        streams: streams.map(|stream| stream.as_raw_fd()),
        error: None,
    };
    // `execvp` may put a path, and a copy of the arguments' addresses, on the stack.
    let mut stack = Vec::<u128>::with_capacity(4096 + words.len());
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end;
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: the stack is aligned and outlives its use, since this call returns only once the child is done with it.
    let started = unsafe { libc::clone(child, top.cast(), flags, (&raw mut plan).cast()) };
    let pid = Pid::from_raw(started.max(0)).ok_or_else(io::Error::last_os_error)?;
    match plan.error {
        None => Ok(pid),
        Some(error) => {
            let _ = waitpid(Some(pid), WaitOptions::empty());
            Err(error)
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn spawn(_: &[String], _: &Path, _: [BorrowedFd<'_>; 3]) -> io::Result<Pid> {
    Err(io::Error::other("limits on external solvers can be enforced only on Linux"))
}
