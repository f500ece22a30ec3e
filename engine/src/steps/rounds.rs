//! Loops of partition steps, which a checkpoint can resume.

use crate::checkpoint::LoopCheckpoints;
use crate::{Data, Engine, Identity, Result, memory};

impl Engine {
    /// Calls `round` with each number below `count`, to change this process's `state`, and returns that.
    ///
    /// With [checkpoints](crate::Checkpoints), the state is saved as often as a program's is, and at least once a
    /// minute if rounds are slow. A job that resumes on as many processes skips the rounds that were saved. Only
    /// then is `identity` called. It must cover all that decides the state, such as a checksum of the input.
    ///
    /// A round may take any partition steps. It must not run a vertex program or another such loop, since those
    /// are known to a checkpoint by their order.
    ///
    /// ```
    /// # use superstep_engine::*;
    /// let engine = Engine::new()?;
    /// let sum = engine.rounds(4, || Ok(Identity::new("squares")), 0, |round, sum| {
    ///     *sum += round * round;
    ///     Ok(())
    /// })?;
    /// assert_eq!(sum, 14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rounds<T: Data>(
        &self,
        count: usize,
        identity: impl FnOnce() -> Result<Identity>,
        mut state: T,
        mut round: impl FnMut(usize, &mut T) -> Result<()>,
    ) -> Result<T> {
        let mut checkpoints = None;
        let mut done = 0;
        if let Some(folder) = &self.checkpoints {
            let saved = checkpoints.insert(LoopCheckpoints::new(
                folder,
                &self.peers,
                &identity()?,
                count as u64,
            ));
            let state = &mut state;
            done = self.enter(|| {
                saved.resume(&mut |mut body| body.read().map(|saved| *state = saved), &|text| {
                    self.note(text)
                })
            })?;
        }
        // With one round, the steps inside it show the progress.
        let meter = (count > 1).then(|| self.meter(count as u64 - done));
        for number in done as usize..count {
            round(number, &mut state)?;
            let done = number as u64 + 1;
            if let Some(saved) = &mut checkpoints
                && self.enter(|| saved.is_due(done, number + 1 == count))?
            {
                self.enter(|| saved.save(done, &|writer| writer.write(&state)))?;
            }
            if self.processes() > 1 {
                memory::trim();
            }
            if let Some(meter) = &meter {
                meter.advance();
            }
        }
        Ok(state)
    }
}
