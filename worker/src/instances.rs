//! The instances that generators have printed lately, so that paired runs share one.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The oldest instances go once there are more of them than slots, and they take more than this.
const MAX_BYTES: usize = 64 << 20;
/// What an instance takes besides its text.
const OVERHEAD: usize = 1024;
const POLL: Duration = Duration::from_millis(100);

/// A campaign, its submission, and the state of its generator's files.
pub(crate) type Build = (i64, i64, u64);
/// With the command, which holds the seed and the axes. Without one, it stands for the build's trials.
type Key = (Build, Vec<String>);

#[derive(Default)]
struct State {
    texts: HashMap<Key, Arc<[u8]>>,
    oldest_first: VecDeque<Key>,
    bytes: usize,
    in_the_making: HashSet<Key>,
    /// Whether a build has kept to its seed each time that it was run twice.
    is_steady: HashMap<Build, bool>,
    /// The builds that have printed their campaign's stored instances.
    vouched: HashSet<Build>,
}

pub(crate) struct Instances {
    slots: usize,
    state: Mutex<State>,
    changed: Condvar,
}

pub(crate) enum Found<'a> {
    Text(Arc<[u8]>),
    /// Nobody has it, so the caller is to make it.
    Missing(Ticket<'a>),
}

/// Other slots that need the instance wait until this is dropped.
pub(crate) struct Ticket<'a> {
    instances: &'a Instances,
    key: Key,
    /// Whether the generator has shown that it keeps to its seed.
    pub(crate) is_trusted: bool,
}

impl Instances {
    pub(crate) fn new(slots: u32) -> Self {
        Self { slots: slots as usize, state: Mutex::default(), changed: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The state, once no other slot holds the key's ticket. `None` if `abandon` says so first.
    fn wait_for(&self, key: &Key, abandon: impl Fn() -> bool) -> Option<MutexGuard<'_, State>> {
        let mut state = self.lock();
        while state.in_the_making.contains(key) {
            state =
                self.changed.wait_timeout(state, POLL).unwrap_or_else(PoisonError::into_inner).0;
            if abandon() {
                return None;
            }
        }
        Some(state)
    }

    /// A ticket if the caller is to put the build on trial. It waits while another slot does.
    pub(crate) fn inquire(
        &self,
        build: Build,
        abandon: impl Fn() -> bool,
    ) -> Option<Option<Ticket<'_>>> {
        let key = (build, Vec::new());
        let mut state = self.wait_for(&key, abandon)?;
        Some((!state.vouched.contains(&build)).then(|| {
            state.in_the_making.insert(key.clone());
            Ticket { instances: self, key, is_trusted: false }
        }))
    }

    /// Waits while another slot makes it. `None` if `abandon` says so first.
    pub(crate) fn find(
        &self,
        build: Build,
        command: &[String],
        abandon: impl Fn() -> bool,
    ) -> Option<Found<'_>> {
        let key = (build, command.to_vec());
        let mut state = self.wait_for(&key, abandon)?;
        if let Some(text) = state.texts.get(&key) {
            return Some(Found::Text(text.clone()));
        }
        state.in_the_making.insert(key.clone());
        let is_trusted = state.is_steady.get(&key.0) == Some(&true);
        Some(Found::Missing(Ticket { instances: self, key, is_trusted }))
    }
}

impl Ticket<'_> {
    pub(crate) fn deliver(self, text: Vec<u8>) {
        let mut state = self.instances.lock();
        state.is_steady.entry(self.key.0).or_insert(true);
        state.bytes += text.len() + OVERHEAD;
        state.texts.insert(self.key.clone(), text.into());
        state.oldest_first.push_back(self.key.clone());
        while state.bytes > MAX_BYTES && state.oldest_first.len() > self.instances.slots {
            let oldest = state.oldest_first.pop_front().and_then(|key| state.texts.remove(&key));
            state.bytes -= oldest.map_or(0, |text| text.len() + OVERHEAD);
        }
    }

    pub(crate) fn vouch(self) {
        self.instances.lock().vouched.insert(self.key.0);
    }

    /// From now on, each of the generator's instances is made twice.
    pub(crate) fn distrust(self) {
        self.instances.lock().is_steady.insert(self.key.0, false);
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.instances.lock().in_the_making.remove(&self.key);
        self.instances.changed.notify_all();
    }
}
