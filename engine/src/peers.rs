//! The other processes of a job, as the engine sees them.

/// What carries bytes between the processes of a job.
pub(crate) trait Transport: Send + Sync {
    /// Sends `parcels[p]` to process `p`, and returns what each process sent to this one.
    fn all_to_all(&self, parcels: Vec<Vec<u8>>) -> crate::Result<Vec<Vec<u8>>>;

    /// Why the job is over, if another process has failed.
    fn failure(&self) -> Option<String>;

    /// Tells the others that this process has failed.
    fn abort(&self, cause: &str);

    /// The bytes sent to other processes so far.
    fn bytes_sent(&self) -> u64;
}
