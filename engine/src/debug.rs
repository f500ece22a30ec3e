//! `Debug` for the public types whose insides say nothing to a user.

use std::fmt::{Debug, Formatter, Result};

use crate::operators::Outbox;
use crate::{
    Context, Edge, Edges, Engine, EngineBuilder, Master, Messages, Meter, Neighbor, Partition,
    Shard, VertexProgram,
};

macro_rules! opaque {
    ($($name:ident $(<$life:lifetime $(, $item:ident: $bound:path)?>)?),*) => {$(
        impl $(<$($item: $bound)?>)? Debug for $name $(<$life $(, $item)?>)? {
            fn fmt(&self, f: &mut Formatter<'_>) -> Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque!(
    Engine,
    EngineBuilder,
    Shard<'_>,
    Partition<'_>,
    Edge<'_>,
    Edges<'_>,
    Neighbor<'_>,
    Meter<'_>
);
opaque!(Context<'_, P: VertexProgram>, Master<'_, P: VertexProgram>);
opaque!(Messages<'_, P: VertexProgram>, Outbox<'_, M: Sized>);
