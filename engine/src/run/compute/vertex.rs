//! One call of a program's `compute`.

use crate::program::{LaneOutput, Mail, SuperstepInput};
use crate::{Context, Delivery, Vertex, VertexProgram};

/// What a vertex did.
pub(super) struct ComputeResult<M> {
    pub broadcast: Option<M>,
    pub is_halted: bool,
    pub is_retired: bool,
}

/// What a vertex has to go on.
pub(super) struct Cause<M> {
    pub mail: Option<M>,
    pub is_awake: bool,
    /// Whether broadcasts may wait for it that no mail tells of.
    pub pulls: bool,
}

/// Runs the vertex in `slot`, if it is awake or hears something.
#[inline(always)]
pub(super) fn run_vertex<P: VertexProgram>(
    input: &SuperstepInput<P>,
    output: &mut LaneOutput<P>,
    slot: usize,
    value: &mut P::Value,
    cause: Cause<Mail<P>>,
) -> Option<ComputeResult<P::Message>> {
    let (hears, heard) = P::Combiner::hear(&input.incoming, slot, cause.mail, cause.pulls);
    // With a combiner, the caller knows that there is a cause.
    if !P::Combiner::COMBINES && !hears && !cause.is_awake {
        return None;
    }
    let vertex = Vertex { topology: input.topology, slot };
    let mut context =
        Context { vertex, input, output, broadcast: None, is_halted: false, is_retired: false };
    input.program.compute(&mut context, value, heard);
    let Context { broadcast, is_halted, is_retired, .. } = context;
    Some(ComputeResult { broadcast, is_halted, is_retired })
}
