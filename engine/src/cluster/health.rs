//! Whether the job goes on and, if not, why.
//!
//! The first cause stands. A process that gives up passes that cause on before it closes its
//! links, so the others blame the same process, and not the messenger.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How long a failing process waits for its last words to leave.
pub(super) const GRACE: Duration = Duration::from_secs(1);

/// How the job ended for this process.
#[derive(Clone)]
pub(super) enum End {
    /// It left in good order, after this many exchanges.
    Left(u64),
    /// It failed.
    Aborted(String),
    /// Another process failed.
    PeerFailed(String),
}

impl End {
    pub(super) fn cause(&self) -> &str {
        match self {
            Self::Left(_) => "this process has left the job",
            Self::Aborted(cause) | Self::PeerFailed(cause) => cause,
        }
    }
}

#[derive(Default)]
struct State {
    end: Option<End>,
    /// The exchanges that this process has begun.
    rounds: u64,
    /// A process that has left, and the exchanges that it took part in.
    leaver: Option<(usize, u64)>,
    /// The links that have yet to hear of the end.
    untold: usize,
}

pub(super) struct Health {
    names: Vec<String>,
    state: Mutex<State>,
    changed: Condvar,
}

impl Health {
    pub(super) fn new(names: Vec<String>) -> Self {
        Self { names, state: Mutex::default(), changed: Condvar::new() }
    }

    pub(super) fn name(&self, process: usize) -> &str {
        &self.names[process]
    }

    pub(super) fn end(&self) -> Option<End> {
        self.lock().end.clone()
    }

    /// Ends the job, unless it has ended already.
    pub(super) fn finish(&self, end: End) {
        self.lock().end.get_or_insert(end);
        self.changed.notify_all();
    }

    pub(super) fn blame(&self, process: usize, fault: &str) {
        self.finish(End::PeerFailed(format!("{} {fault}", self.name(process))));
    }

    pub(super) fn leave(&self) {
        let rounds = self.lock().rounds;
        self.finish(End::Left(rounds));
    }

    pub(super) fn begin_round(&self) {
        self.lock().rounds += 1;
        self.check_leaver();
    }

    pub(super) fn peer_left(&self, process: usize, rounds: u64) {
        self.lock().leaver.get_or_insert((process, rounds));
        self.check_leaver();
    }

    /// To leave is a fault only once somebody begins an exchange that the leaver did not.
    fn check_leaver(&self) {
        let State { leaver, rounds, .. } = *self.lock();
        if let Some((process, _)) = leaver.filter(|&(_, theirs)| theirs < rounds) {
            self.blame(process, "left the job while others still wait for it");
        }
    }

    /// Waits for the job to end, but no longer than `limit`.
    pub(super) fn await_end(&self, limit: Duration) -> Option<End> {
        self.wait(limit, |state| state.end.is_none()).end.clone()
    }

    pub(super) fn link_opened(&self) {
        self.lock().untold += 1;
    }

    pub(super) fn link_told(&self) {
        self.lock().untold -= 1;
        self.changed.notify_all();
    }

    /// Waits briefly until the end has been passed on, after which the process may exit.
    pub(super) fn await_told(&self) {
        drop(self.wait(GRACE, |state| state.untold > 0));
    }

    fn wait(&self, limit: Duration, waiting: fn(&mut State) -> bool) -> MutexGuard<'_, State> {
        let woken = self.changed.wait_timeout_while(self.lock(), limit, waiting);
        woken.unwrap_or_else(PoisonError::into_inner).0
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
