//! The one way in which work is done: on other threads, while the calling one waits without the GIL.
//!
//! The calling thread looks for Ctrl-C, draws the progress, and runs any Python that the work asks for. Each call has
//! threads of its own, which end with it. So calls from several threads do not disturb each other, and a child of
//! `fork` misses no thread of its parent.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use superstep::{Cancel, Checkpoints, Engine, EngineBuilder, Error, ReadEvent, Result};

use crate::launch;
use crate::messages::{exception, warn};
use crate::settings::Settings;

/// The time between looks for a signal.
const TICK: Duration = Duration::from_millis(100);
/// How long cancelled work gets to stop. Reading and building do not heed a cancel, and are left to end alone.
const GRACE: Duration = Duration::from_millis(400);
const MOST_THREADS: usize = 4096;

/// Who takes part in a call, if the script runs on several processes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// This process.
    Local,
    /// All of them.
    Job,
}

/// What an engine reports, and the switch that stops it.
#[derive(Default)]
pub(crate) struct Status {
    cancel: Cancel,
    done: AtomicU64,
    total: AtomicU64,
    supersteps: AtomicU64,
    notes: Mutex<Vec<String>>,
}

/// The work's way to the thread that waits for it.
pub(crate) struct Caller {
    events: Sender<Event>,
    status: Arc<Status>,
}

/// Work, with its result sent elsewhere.
pub(crate) type Task = Box<dyn FnOnce(Result<&Engine>) + Send>;
type Request = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;
type Work = Box<dyn FnOnce(&Engine, &Caller) -> Result<()> + Send>;

enum Event {
    Request(Request),
    Done(Result<()>),
}

impl Status {
    /// Has the engine report here.
    pub fn attach(self: &Arc<Self>, builder: EngineBuilder) -> EngineBuilder {
        let [for_stages, for_supersteps, for_notes] = [(); 3].map(|()| self.clone());
        builder
            .cancel_with(self.cancel.clone())
            .on_progress(move |stage| for_stages.stage(stage.done, stage.total))
            .on_superstep(move |_| _ = for_supersteps.supersteps.fetch_add(1, Relaxed))
            .on_note(move |note| for_notes.note(note.into()))
    }

    fn stage(&self, done: u64, total: u64) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    fn note(&self, note: String) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    fn take_notes(&self) -> Vec<String> {
        mem::take(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Caller {
    /// They become warnings when the call ends.
    pub fn note(&self, notes: impl IntoIterator<Item = String>) {
        notes.into_iter().for_each(|note| self.status.note(note));
    }

    pub fn report(&self, event: ReadEvent) {
        match event {
            ReadEvent::Progress { bytes, total, .. } => {
                self.status.stage(bytes, total.unwrap_or(0))
            }
            ReadEvent::Note(note) => self.status.note(note),
            _ => {}
        }
    }

    pub fn count_superstep(&self) {
        self.status.supersteps.fetch_add(1, Relaxed);
    }

    /// Those of this call so far.
    pub fn supersteps(&self) -> u64 {
        self.status.supersteps.load(Relaxed)
    }

    /// Runs `python` on the calling thread. If it raises, so does the call.
    pub fn ask<T: Send + 'static>(
        &self,
        python: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> Result<T> {
        let (answer, answered) = mpsc::channel();
        let request = move |py: Python| python(py).map(|value| drop(answer.send(value)));
        self.events.send(Event::Request(Box::new(request))).map_err(|_| Error::Cancelled)?;
        answered.recv().map_err(|_| Error::Cancelled)
    }
}

/// Does `work`, by the keywords that every call takes. All others must have been taken.
pub(crate) fn call<T: Send + 'static>(
    settings: Settings,
    scope: Scope,
    activity: &str,
    work: impl FnOnce(&Engine, &Caller) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (result, received) = mpsc::channel();
    let work = move |engine: &Engine, caller: &Caller| {
        work(engine, caller).map(|it| drop(result.send(it)))
    };
    call_erased(settings, scope, activity, Box::new(work))?;
    received.recv().map_err(|_| PyRuntimeError::new_err("the work gave no result"))
}

/// Has process 0 write a file. The others wait for it, since the script may read the file next.
pub(crate) fn write(
    settings: Settings,
    work: impl FnOnce(&Caller) -> Result<()> + Send + 'static,
) -> PyResult<()> {
    let scope = if launch::job().is_some() { Scope::Job } else { Scope::Local };
    call(settings, scope, "writing", move |engine, caller| {
        let written = if launch::leads() { work(caller) } else { Ok(()) };
        engine.barrier()?;
        written
    })
}

fn call_erased(mut settings: Settings, scope: Scope, activity: &str, work: Work) -> PyResult<()> {
    let py = settings.py();
    let shows_progress: Option<bool> = settings.get("progress")?;
    let threads = threads(&settings)?;
    let job = launch::job().filter(|_| scope == Scope::Job);
    if job.is_some() {
        let cause = "goes on the command line of `python -m superstep`";
        settings.refuse(&["checkpoint", "checkpoint_every", "resume"], cause)?;
    }
    let checkpoints = if scope == Scope::Job { checkpoints(&mut settings)? } else { None };
    settings.finish()?;

    let status = job.as_ref().map_or_else(Arc::default, |job| job.status.clone());
    let (events, received) = mpsc::channel();
    let task = task(work, Caller { events, status: status.clone() });
    let _turn = job.as_ref().map(|job| job.take_turn()).transpose()?;
    status.supersteps.store(0, Relaxed);
    match &job {
        Some(job) => job.submit(task),
        None => {
            let mut builder = status.attach(Engine::builder().threads(threads));
            if let Some(checkpoints) = checkpoints {
                builder = builder.checkpoints(checkpoints);
            }
            thread::Builder::new().name("superstep".into()).spawn(move || {
                match builder.build() {
                    Ok(engine) => task(Ok(&engine)),
                    Err(error) => task(Err(error)),
                }
            })?;
        }
    }

    let mut waiter = Waiter { received, status: &status, bar: None, activity, shows_progress };
    let outcome = waiter.wait(py);
    if outcome.is_err() {
        waiter.cancel(py);
    }
    if let Some(bar) = waiter.bar {
        bar.call_method0("close")?;
    }
    let outcome = outcome?;
    for note in status.take_notes() {
        warn(py, &note, &settings.paths)?;
    }
    outcome.map_err(|error| exception(error, &settings.paths))
}

fn task(work: Work, caller: Caller) -> Task {
    Box::new(move |engine| {
        let outcome = engine.and_then(|engine| {
            let on_its_threads = AssertUnwindSafe(|| engine.install(|| work(engine, &caller)));
            catch_unwind(on_its_threads).unwrap_or_else(|payload| {
                let text = payload.downcast_ref::<String>().map(String::as_str);
                let text = text.or(payload.downcast_ref::<&str>().copied());
                Err(Error::Panicked(text.unwrap_or("no message").into()))
            })
        });
        // The caller may have stopped waiting.
        drop(caller.events.send(Event::Done(outcome)));
    })
}

fn threads(settings: &Settings) -> PyResult<usize> {
    let shared =
        || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&count| count > 0);
    match settings.get("threads")? {
        Some(count @ 1..=MOST_THREADS) => Ok(count),
        Some(count) => Err(PyValueError::new_err(format!(
            "`threads` must be from 1 to {MOST_THREADS}, not {count}"
        ))),
        None => {
            Ok(shared().unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from)))
        }
    }
}

fn checkpoints(settings: &mut Settings) -> PyResult<Option<Checkpoints>> {
    let resume = settings.get("resume")?.unwrap_or(false);
    let Some(folder) = settings.path("checkpoint")? else {
        settings.refuse(&["checkpoint_every"], "needs `checkpoint`")?;
        return if resume {
            Err(PyValueError::new_err("`resume` needs `checkpoint`"))
        } else {
            Ok(None)
        };
    };
    let mut checkpoints = Checkpoints::new(folder);
    checkpoints.resume = resume;
    settings.set("checkpoint_every", &mut checkpoints.every)?;
    if checkpoints.every == 0 {
        return Err(PyValueError::new_err("`checkpoint_every` must be at least 1"));
    }
    Ok(Some(checkpoints))
}

/// The calling thread's side.
struct Waiter<'a, 'py> {
    received: Receiver<Event>,
    status: &'a Status,
    /// It is made at the first tick, which most calls do not reach.
    bar: Option<Bound<'py, PyAny>>,
    activity: &'a str,
    shows_progress: Option<bool>,
}

impl<'py> Waiter<'_, 'py> {
    /// The outer error is an exception of Python's, after which the work still runs.
    fn wait(&mut self, py: Python<'py>) -> PyResult<Result<()>> {
        let mut next_tick = Instant::now() + TICK;
        loop {
            match self.next(py, next_tick) {
                Ok(Event::Done(outcome)) => return Ok(outcome),
                Ok(Event::Request(request)) => request(py)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Ok(Err(Error::Cluster("the job is over".into())));
                }
            }
            if Instant::now() >= next_tick {
                py.check_signals()?;
                self.draw(py)?;
                next_tick = Instant::now() + TICK;
            }
        }
    }

    fn next(&mut self, py: Python, deadline: Instant) -> Result<Event, RecvTimeoutError> {
        let received = &mut self.received;
        py.detach(move || received.recv_timeout(deadline.saturating_duration_since(Instant::now())))
    }

    fn draw(&mut self, py: Python<'py>) -> PyResult<()> {
        let bar = match &self.bar {
            Some(bar) => bar,
            None => {
                let settings = (self.activity, self.shows_progress);
                self.bar.insert(py.import("superstep._progress")?.call_method1("Bar", settings)?)
            }
        };
        let Status { done, total, supersteps, .. } = self.status;
        bar.call_method1(
            "show",
            (done.load(Relaxed), total.load(Relaxed), supersteps.load(Relaxed)),
        )
        .map(drop)
    }

    fn cancel(&mut self, py: Python) {
        self.status.cancel.cancel();
        let deadline = Instant::now() + GRACE;
        while let Ok(Event::Request(_)) = self.next(py, deadline) {}
    }
}
