//! Plain loops, compiled for the widest vector instructions that the processor has.

use pulp::Arch;

/// Runs `work`, which must be `#[inline(always)]`, as must all that it calls.
///
/// The bound matters. Given straight to `dispatch`, a closure is inferred to be `Fn`, and is called
/// through a shim that is compiled for the oldest processors.
#[inline(always)]
pub(crate) fn vectorized<R>(arch: Arch, work: impl FnOnce() -> R) -> R {
    arch.dispatch(work)
}
