//! What a program prints, through pipes.
//!
//! A file would be simpler. But a program that opens `/dev/stdout` would empty it, and write over what it had printed.

use std::io::{self, PipeReader, PipeWriter, Read};
use std::os::fd::OwnedFd;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub(super) struct Stream {
    /// `None` once every writer has closed it.
    pipe: Option<PipeReader>,
    pub(super) text: Vec<u8>,
}

impl Stream {
    /// With the end for the program.
    pub(super) fn new() -> io::Result<(Self, PipeWriter)> {
        let (reader, writer) = io::pipe()?;
        Ok((Self::over(reader.into())?, writer))
    }

    /// What comes through a pipe or a socket.
    pub(super) fn over(reader: OwnedFd) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&reader, true)?;
        Ok(Self { pipe: Some(reader.into()), text: Vec::new() })
    }

    pub(super) fn is_open(&self) -> bool {
        self.pipe.is_some()
    }

    /// Takes what has come, up to a mebibyte, and says whether anything has.
    pub(super) fn drain(&mut self) -> bool {
        const STEP: u64 = 1 << 20;
        let (Some(pipe), before) = (&self.pipe, self.text.len()) else { return false };
        match pipe.take(STEP).read_to_end(&mut self.text) {
            Ok(count) if count as u64 == STEP => {}
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            _ => self.pipe = None,
        }
        self.text.len() > before
    }
}

/// Waits at most `time` for news on any of the streams, or on `other`.
pub(super) fn wait(streams: &[Stream], other: Option<&OwnedFd>, time: Duration) {
    let pipes = streams.iter().flat_map(|stream| &stream.pipe);
    let mut watched = Vec::from_iter(pipes.map(|pipe| PollFd::new(pipe, PollFlags::IN)));
    watched.extend(other.map(|other| PollFd::new(other, PollFlags::IN)));
    let _ = poll(&mut watched, Timespec::try_from(time).ok().as_ref());
}
