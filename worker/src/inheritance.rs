//! Undoing what a process inherits from whoever started it, so that a program starts alike under any parent.

use std::sync::Once;

/// With SIGCHLD ignored, a child vanishes as it exits, and takes its status and its CPU time with it. A blocked
/// signal would keep a worker from being stopped. Threads that start after this have the same empty mask.
pub fn hear_signals() {
    // SAFETY: the set is initialised before it is read. A handler for SIGCHLD stays as it is.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGCHLD, std::ptr::null(), &mut action);
        if action.sa_sigaction == libc::SIG_IGN {
            libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        }
        libc::sigemptyset(&mut action.sa_mask);
        libc::pthread_sigmask(libc::SIG_SETMASK, &action.sa_mask, std::ptr::null_mut());
    }
}

/// Keeps inherited descriptors, such as a scheduler's, from every program that this process starts.
pub(crate) fn withhold_descriptors() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let entries = std::fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
        let numbers = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        for number in numbers.filter(|&number: &i32| number > 2) {
            // SAFETY: it only sets a flag, which every descriptor that this process has opened itself has already.
            unsafe { libc::fcntl(number, libc::F_SETFD, libc::FD_CLOEXEC) };
        }
    });
}

/// For a child that is about to call `exec`: no signal is ignored or blocked, and it dies with its parent. This
/// neither allocates nor locks.
pub(crate) fn start_afresh() -> std::io::Result<()> {
    // SAFETY: these calls touch only the calling process's signals.
    unsafe {
        // The C library refuses to touch the signals that it keeps for itself. All zeros is the default action.
        #[cfg(target_os = "linux")]
        for signal in 1..=64 {
            libc::syscall(libc::SYS_rt_sigaction, signal, [0u64; 8].as_ptr(), 0usize, 8usize);
        }
        hear_signals();
        #[cfg(target_os = "linux")]
        if libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong) != 0 {
            return Err(std::io::Error::last_os_error());
        }
    }
    Ok(())
}
