//! HyperBall (Boldi and Vigna, 2013).
//!
//! After t supersteps, a vertex has a HyperLogLog counter (Flajolet et al., 2007) of the vertices that
//! reach it within t hops. What the count has grown by estimates how many are t hops away.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Array, Context, Each, Engine, Graph, Identity, Max, Random, Result, Vertex, VertexProgram,
    VertexValues,
};

const REGISTERS: usize = 256;

type Counter = Array<u8, REGISTERS>;

pub(super) fn run(engine: &Engine, graph: &Graph, seed: u64) -> Result<VertexValues<f64>> {
    Ok(engine.run(graph, HyperBall { seed })?.values.map(|ball| ball.sum))
}

#[derive(Debug)]
struct HyperBall {
    seed: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Ball {
    counter: Counter,
    size: f64,
    sum: f64,
}

impl VertexProgram for HyperBall {
    type Value = Ball;
    type Message = Counter;
    type Combiner = Each<Max>;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("hyperball").with("seed", &self.seed)
    }

    fn init(&self, vertex: Vertex) -> Ball {
        let mut hash = Random::new(self.seed).fork(vertex.index().get().into());
        let mut counter = Counter::default();
        let register = hash.below(REGISTERS);
        counter[register] = hash.bits().leading_zeros() as u8 + 1;
        Ball { counter, size: estimate(&counter), sum: 0.0 }
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, ball: &mut Ball, heard: Option<Counter>) {
        vertex.vote_to_halt();
        if let Some(mut union) = heard {
            for (theirs, &own) in union.iter_mut().zip(&ball.counter.0) {
                *theirs = own.max(*theirs);
            }
            if union == ball.counter {
                return;
            }
            let size = estimate(&union).max(ball.size);
            let sum = ball.sum + (size - ball.size) / vertex.superstep() as f64;
            *ball = Ball { counter: union, size, sum };
        }
        vertex.broadcast(ball.counter);
    }
}

/// While few registers are in use, the number of empty ones gives the better estimate.
fn estimate(counter: &Counter) -> f64 {
    let registers = REGISTERS as f64;
    let half_to_the = |power: u8| f32::from_bits((127 - u32::from(power)) << 23);
    // Eight sums at once, which the compiler makes vectors of.
    let mut sums = [0.0; 8];
    for some in counter.as_chunks::<8>().0 {
        for (sum, &register) in sums.iter_mut().zip(some) {
            *sum += half_to_the(register);
        }
    }
    let bias = 0.7213 / (1.0 + 1.079 / registers);
    let raw = bias * registers * registers / f64::from(sums.iter().sum::<f32>());
    let empty = counter.iter().filter(|&&register| register == 0).count();
    if raw <= 2.5 * registers && empty > 0 {
        registers * (registers / empty as f64).ln()
    } else {
        raw
    }
}
