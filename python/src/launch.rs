//! The commands, and scripts that run on several processes.

use std::ffi::OsString;
use std::process::{self, ExitCode};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};
use std::thread;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use superstep::launch::{self, Launch};
use superstep::wording::{Setting, reword};
use superstep::{Engine, Error};

use crate::call::{Status, Task};

static JOB: OnceLock<Job> = OnceLock::new();

/// This process's engine in a job of `python -m superstep`. It lives on a thread of its own.
pub(crate) struct Job {
    pub status: Arc<Status>,
    orders: Sender<Order>,
    is_busy: AtomicBool,
    process: usize,
    processes: usize,
    /// A child of `fork` has another, and no engine.
    system_id: u32,
}

enum Order {
    Do(Task),
    /// The script is over, with this failure if any.
    End(Option<String>),
}

/// The right to use the job's engine.
pub(crate) struct Turn<'a>(&'a AtomicBool);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.store(false, SeqCst);
    }
}

pub(crate) fn job() -> Option<&'static Job> {
    JOB.get().filter(|job| job.system_id == process::id())
}

impl Job {
    pub fn take_turn(&self) -> PyResult<Turn<'_>> {
        if self.is_busy.swap(true, SeqCst) {
            let cause =
                "under `python -m superstep`, only one algorithm or program can run at a time";
            return Err(PyRuntimeError::new_err(cause));
        }
        Ok(Turn(&self.is_busy))
    }

    /// If the engine is gone, the task is dropped, which its caller notices.
    pub fn submit(&self, task: Task) {
        drop(self.orders.send(Order::Do(task)));
    }
}

/// This process's number, and the number of processes.
#[pyfunction]
pub(crate) fn own_process() -> (usize, usize) {
    job().map_or((0, 1), |job| (job.process, job.processes))
}

/// Whether this process is the one that writes files.
pub(crate) fn leads() -> bool {
    own_process().0 == 0
}

#[pyfunction]
pub(crate) fn set_interpreter(
    interpreter: OsString,
    script: Vec<OsString>,
    arguments: Vec<OsString>,
) {
    launch::set_interpreter(interpreter, script, arguments);
}

/// Runs `superstep` or `dencast`, and returns its exit code.
#[pyfunction]
pub(crate) fn run_command(py: Python, name: &str) -> u8 {
    let command = if name == "dencast" { superstep_cli::dencast } else { superstep_cli::superstep };
    let code = py.detach(command);
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == code).unwrap_or(1)
}

/// Starts the job that the command line asks for, and in each of its processes calls `script` with the arguments that
/// are left. That returns its failure, if any, and so does this.
#[pyfunction]
pub(crate) fn run_script(py: Python, script: Bound<PyAny>) -> PyResult<Option<String>> {
    let (mut launch, arguments) = match Launch::from_args() {
        Ok(parsed) => parsed,
        Err(error) => return Ok(Some(error.to_string())),
    };
    launch.on_restart = Some(|note| eprintln!("note: {note}"));
    let (started, mut has_started) = mpsc::channel();
    let engine_thread = thread::Builder::new().name("superstep".into()).spawn(move || {
        let status = Arc::<Status>::default();
        launch.run(status.attach(Engine::builder().job("python")), |engine| {
            serve(engine, status, started)
        })
    })?;
    // A supervisor has no engine, and runs no script.
    let has_started = &mut has_started;
    if py.detach(move || has_started.recv()).is_ok()
        && let Some(job) = job()
    {
        let failure = script.call1((arguments,)).and_then(|failure| failure.extract());
        drop(job.orders.send(Order::End(failure.unwrap_or_else(|error| Some(error.to_string())))));
    }
    let outcome = py.detach(|| engine_thread.join());
    let outcome = outcome.map_err(|_| PyRuntimeError::new_err("the engine's thread panicked"))?;
    Ok(outcome.err().map(|error| reword(&error.to_string(), &[""; 0], Setting::long_flag)))
}

fn serve(engine: &Engine, status: Arc<Status>, started: Sender<()>) -> Result<(), Error> {
    let (orders, received) = mpsc::channel();
    JOB.get_or_init(|| Job {
        status,
        orders,
        is_busy: AtomicBool::new(false),
        process: engine.process(),
        processes: engine.processes(),
        system_id: process::id(),
    });
    let _ = started.send(());
    for order in received {
        match order {
            Order::Do(task) => task(Ok(engine)),
            Order::End(None) => break,
            Order::End(Some(failure)) => return Err(Error::Invalid(failure)),
        }
    }
    Ok(())
}
