//! What a slot and its child say to each other, over a socket pair. Both are of the same release.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;

use phaselab_proto::rpc::{Limits, Outcome, Piece};
use prost::Message;

use crate::external::{External, Trial};

/// Some runs of one job. Quick runs travel together, since each exchange costs two context switches.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Request {
    #[prost(string, tag = 1)]
    pub(crate) family: String,
    #[prost(message, repeated, tag = 2)]
    pub(crate) tasks: Vec<Task>,
    #[prost(uint64, tag = 3)]
    pub(crate) seed: u64,
    #[prost(message, required, tag = 4)]
    pub(crate) limits: Limits,
    /// The files that these runs need and the child's last run did not.
    #[prost(bytes = "vec", repeated, tag = 5)]
    pub(crate) files: Vec<Vec<u8>>,
    #[prost(message, optional, tag = 6)]
    pub(crate) external: Option<External>,
    /// For an external family, whose requests have one task.
    #[prost(message, optional, tag = 7)]
    pub(crate) generation: Option<Generation>,
    /// In a request with no tasks: the child only sees whether a generator still prints these.
    #[prost(message, repeated, tag = 8)]
    pub(crate) trials: Vec<Trial>,
    /// Only this piece of the one task is to be done.
    #[prost(message, optional, tag = 9)]
    pub(crate) piece: Option<Piece>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Generation {
    #[prost(message, required, tag = 1)]
    pub(crate) generator: External,
    /// What it printed for a paired run. Without that, the child runs it.
    #[prost(bytes = "vec", optional, tag = 2)]
    pub(crate) text: Option<Vec<u8>>,
    #[prost(bool, tag = 3)]
    pub(crate) twice: bool,
    /// The child first sees that the generator still prints these.
    #[prost(message, repeated, tag = 4)]
    pub(crate) trials: Vec<Trial>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Task {
    #[prost(string, tag = 1)]
    pub(crate) params: String,
    #[prost(uint32, tag = 2)]
    pub(crate) sample: u32,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Reply {
    /// For the first tasks that have had none. The others will not be done.
    #[prost(message, repeated, tag = 1)]
    pub(crate) outcomes: Vec<Outcome>,
    /// The next task is slow, and goes on after all. Another reply will follow.
    #[prost(bool, tag = 2)]
    pub(crate) busy: bool,
    /// The child exits after this reply.
    #[prost(bool, tag = 3)]
    pub(crate) last: bool,
    /// The next task failed for this reason, which lies with the machine.
    #[prost(string, optional, tag = 4)]
    pub(crate) fault: Option<String>,
    /// What the generator has printed. The reply says nothing else, and another will follow.
    #[prost(bytes = "vec", optional, tag = 5)]
    pub(crate) text: Option<Vec<u8>>,
    /// The generator has passed its trials. The reply says nothing else, and another will follow.
    #[prost(bool, tag = 6)]
    pub(crate) vouched: bool,
    /// The generator has failed a trial, and the child exits.
    #[prost(string, optional, tag = 7)]
    pub(crate) change: Option<String>,
    /// The child's [`RELEASE`], in its first reply, which says nothing else.
    #[prost(string, tag = 8)]
    pub(crate) release: String,
}

/// Results bear the worker's release, so a child of another must not do the solving.
pub(crate) const RELEASE: &str = env!("CARGO_PKG_VERSION");

const PREFIX: usize = 8;

pub(crate) fn send(mut socket: &UnixStream, message: &impl Message) -> io::Result<()> {
    let mut frame = Vec::with_capacity(PREFIX + message.encoded_len());
    frame.extend((message.encoded_len() as u64).to_le_bytes());
    message.encode(&mut frame)?;
    socket.write_all(&frame)
}

/// Reads one message. Each time the socket's timeout passes, it asks `abandon` whether to give up,
/// and then returns `None`.
pub(crate) fn receive<M: Message + Default>(
    mut socket: &UnixStream,
    abandon: impl Fn() -> bool,
) -> io::Result<Option<M>> {
    use ErrorKind::{Interrupted, TimedOut, WouldBlock};
    let (mut frame, mut filled) = (vec![0; PREFIX], 0);
    while filled < frame.len() {
        match socket.read(&mut frame[filled..]) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => filled += count,
            Err(error) if !matches!(error.kind(), WouldBlock | TimedOut | Interrupted) => {
                return Err(error);
            }
            Err(_) if abandon() => return Ok(None),
            Err(_) => {}
        }
        if let Some(prefix) = frame[..filled].first_chunk() {
            frame.resize(PREFIX + u64::from_le_bytes(*prefix) as usize, 0);
        }
    }
    Ok(Some(M::decode(&frame[PREFIX..])?))
}
