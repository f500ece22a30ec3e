//! Whether the job goes on and, if not, whose fault that is.
//!
//! One fault can be seen in several ways at once. If a link breaks, each end takes the other for
//! dead, and a third process hears both stories in either order. So the first report does not
//! stand. Work stops at once, but then the processes compare reports for a few [`ROUNDS`]: each
//! tells the others the strongest that it knows, and waits for theirs. All end up with the same
//! one. Nobody closes a link before that, so a messenger is never taken for the culprit.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

/// The longest that the rounds may take. A frozen process never answers.
pub(super) const GRACE: Duration = Duration::from_secs(1);

/// If a link breaks, one end's report reaches the other in round 2, by way of a third process. An
/// answer to it may be ready only for round 2, and needs round 3 to come back.
pub(super) const ROUNDS: usize = 3;

/// What a process did wrong. An earlier kind can cause a later one, so it is the stronger evidence:
/// whoever gives up on a silent peer closes the connection.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Fault {
    /// It says so itself.
    Failed,
    LeftEarly,
    SentDamage,
    Silent,
    Disconnected,
}

/// What one process saw. The least of several is the strongest.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Report {
    fault: Fault,
    witness: usize,
    accused: usize,
    /// For the user.
    message: String,
}

/// How the job ended for this process.
#[derive(Clone)]
pub(super) enum End {
    /// It left in good order, after this many exchanges.
    Left(u64),
    /// It failed.
    Aborted(String),
    /// Another process failed.
    PeerFailed,
}

#[derive(Default)]
struct State {
    end: Option<End>,
    strongest: Option<Report>,
    /// When the rounds must be over, once there is a report.
    deadline: Option<Instant>,
    /// The strongest report's message, as it stood after the rounds.
    verdict: Option<String>,
    /// By process: the rounds in which it has yet to be heard. None if there is no link to it.
    unheard_rounds: Vec<usize>,
    /// The links that have yet to hear of the end.
    untold: usize,
    /// The exchanges that this process has begun.
    exchanges: u64,
    /// A process that has left, and the exchanges that it took part in.
    leaver: Option<(usize, u64)>,
}

impl State {
    /// Takes `report` into account. The job ends with `end`, unless it has ended already.
    fn weigh(&mut self, report: Report, end: End) {
        if let End::Left(_) = self.end.get_or_insert(end) {
            return;
        }
        self.deadline.get_or_insert_with(|| Instant::now() + GRACE);
        if self.strongest.as_ref().is_none_or(|strongest| report < *strongest) {
            self.strongest = Some(report);
        }
    }

    fn all_have_answered(&self, round: usize) -> bool {
        self.unheard_rounds.iter().all(|&unheard| unheard <= ROUNDS - round)
    }
}

pub(super) struct Health {
    process: usize,
    names: Vec<String>,
    state: Mutex<State>,
    changed: Condvar,
}

impl Health {
    pub(super) fn new(process: usize, names: Vec<String>) -> Self {
        let state = Mutex::new(State { unheard_rounds: vec![0; names.len()], ..State::default() });
        Self { process, names, state, changed: Condvar::new() }
    }

    pub(super) fn process(&self) -> usize {
        self.process
    }

    pub(super) fn name(&self, process: usize) -> &str {
        &self.names[process]
    }

    pub(super) fn end(&self) -> Option<End> {
        self.lock().end.clone()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.lock().strongest.is_some()
    }

    pub(super) fn strongest_report(&self) -> Option<Report> {
        self.lock().strongest.clone()
    }

    /// Ends the job for a failure of this process, unless it has ended already.
    pub(super) fn abort(&self, message: String) {
        let own = self.process;
        let end = End::Aborted(message.clone());
        let report = Report { fault: Fault::Failed, witness: own, accused: own, message };
        self.change(|state| {
            if state.end.is_none() {
                state.weigh(report, end);
            }
        });
    }

    /// Reports that `accused` is at fault. Once trouble is known, more is most likely its
    /// consequence, and counts only as the answer to being accused.
    pub(super) fn blame(&self, accused: usize, fault: Fault, what_it_did: &str) {
        let message = format!("{} {what_it_did}", self.name(accused));
        let report = Report { fault, witness: self.process, accused, message };
        let is_answered =
            |other: &Report| other.witness == accused && other.accused == self.process;
        self.change(|state| {
            if state.strongest.as_ref().is_none_or(is_answered) {
                state.weigh(report, End::PeerFailed);
            }
        });
    }

    /// Takes in what `peer` says in one round.
    pub(super) fn hear(&self, peer: usize, report: Report) {
        self.change(|state| {
            state.unheard_rounds[peer] = state.unheard_rounds[peer].saturating_sub(1);
            state.weigh(report, End::PeerFailed);
        });
    }

    /// Whether `peer` has reported a failure, after which it is free to go.
    pub(super) fn has_heard_from(&self, peer: usize) -> bool {
        self.lock().unheard_rounds[peer] < ROUNDS
    }

    pub(super) fn leave(&self) {
        self.change(|state| {
            state.end.get_or_insert(End::Left(state.exchanges));
        });
    }

    pub(super) fn begin_exchange(&self) {
        self.lock().exchanges += 1;
        self.check_leaver();
    }

    pub(super) fn peer_left(&self, process: usize, exchanges: u64) {
        self.lock().leaver.get_or_insert((process, exchanges));
        self.check_leaver();
    }

    /// To leave is a fault only once somebody begins an exchange that the leaver did not.
    fn check_leaver(&self) {
        let State { leaver, exchanges, .. } = *self.lock();
        if let Some((process, _)) = leaver.filter(|&(_, theirs)| theirs < exchanges) {
            self.blame(process, Fault::LeftEarly, "left the job while others still wait for it");
        }
    }

    pub(super) fn link_opened(&self, peer: usize) {
        self.change(|state| {
            state.unheard_rounds[peer] = ROUNDS;
            state.untold += 1;
        });
    }

    /// Nothing more will come from `peer`.
    pub(super) fn link_ended(&self, peer: usize) {
        self.change(|state| state.unheard_rounds[peer] = 0);
    }

    pub(super) fn link_told(&self) {
        self.change(|state| state.untold -= 1);
    }

    /// Waits for the job to end, but no longer than `limit`.
    pub(super) fn await_end(&self, limit: Duration) -> Option<End> {
        self.wait_until(limit, |state| state.end.is_some()).end.clone()
    }

    /// Waits until every process that can has spoken in `round`, counted from 1.
    pub(super) fn await_round(&self, round: usize) {
        drop(self.wait_until(self.time_left(), |state| state.all_have_answered(round)));
    }

    /// Waits briefly until the end has been passed on, after which the process may exit.
    pub(super) fn await_told(&self) {
        drop(self.wait_until(self.time_left(), |state| state.untold == 0));
    }

    /// Why the job has ended, once the others have been told and have had their say.
    pub(super) fn await_cause(&self) -> String {
        self.await_told();
        let state = &mut *self.lock();
        match (&state.end, &state.strongest) {
            (Some(End::Aborted(own)), _) => own.clone(),
            (_, Some(report)) => state.verdict.get_or_insert(report.message.clone()).clone(),
            (_, None) => "this process has left the job".into(),
        }
    }

    fn time_left(&self) -> Duration {
        let deadline = self.lock().deadline;
        deadline.map_or(GRACE, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    fn wait_until(&self, limit: Duration, done: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let woken = self.changed.wait_timeout_while(self.lock(), limit, |state| !done(state));
        woken.unwrap_or_else(PoisonError::into_inner).0
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
