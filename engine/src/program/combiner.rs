//! How the messages to one vertex become what it hears.

use std::ops::Add;

use super::{Block, Data, Incoming, Messages, VertexProgram};

/// Makes one message of two.
///
/// The engine then keeps one message a vertex, and combines before anything crosses the network.
/// It does so in any order and grouping, so `combine` must be commutative and associative.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot combine messages of type `{M}`",
    note = "use `type Combiner = NoCombiner` to hear each message by itself",
    note = "use `Each<Sum>`, `Each<Min>` or `Each<Max>` for vectors, arrays and tuples",
    note = "a bare array of over 32 items cannot be a message: use `Array<T, N>`"
)]
pub trait Combiner<M> {
    /// Whether the first message to arrive is as good as all of them, so that the engine can stop
    /// looking for more.
    const ANY_IS_ENOUGH: bool = false;

    /// Whether `combine` takes only a few instructions and cannot fail, as a comparison does. The engine
    /// may then call it on any two messages and drop the result, where that saves a branch.
    const IS_CHEAP: bool = false;

    /// Whether messages are so large that [`absorb`](Self::absorb) should be used where it can.
    const IN_PLACE: bool = false;

    /// The message that stands for both.
    fn combine(a: M, b: M) -> M;

    /// The same as [`combine`](Self::combine), for a message that is only borrowed.
    #[inline]
    fn absorb(into: &mut M, other: &M)
    where
        M: Clone,
    {
        *into = Self::combine(into.clone(), other.clone());
    }

    /// The address and the length of the bytes that `absorb` reads, to load ahead.
    #[doc(hidden)]
    #[inline]
    fn contents(message: &M) -> (*const u8, usize) {
        (std::ptr::from_ref(message).cast(), size_of::<M>())
    }
}

/// Keeps the smallest message.
#[derive(Debug)]
pub enum Min {}

/// Keeps the largest message.
#[derive(Debug)]
pub enum Max {}

/// Adds the messages up.
#[derive(Debug)]
pub enum Sum {}

/// Keeps any one message. Results are reproducible only if it does not matter which.
#[derive(Debug)]
pub enum Any {}

impl<M: PartialOrd> Combiner<M> for Min {
    const IS_CHEAP: bool = true;

    #[inline]
    fn combine(a: M, b: M) -> M {
        if b < a { b } else { a }
    }
}

impl<M: PartialOrd> Combiner<M> for Max {
    const IS_CHEAP: bool = true;

    #[inline]
    fn combine(a: M, b: M) -> M {
        if b > a { b } else { a }
    }
}

impl<M: Add<Output = M>> Combiner<M> for Sum {
    #[inline]
    fn combine(a: M, b: M) -> M {
        a + b
    }
}

impl<M> Combiner<M> for Any {
    const ANY_IS_ENOUGH: bool = true;

    #[inline]
    fn combine(a: M, _: M) -> M {
        a
    }
}

/// Keeps every message, and hands `compute` an iterator over them: [`Messages`].
// It has no size, which is how the compiler knows that it can never be a `Combiner` as well.
#[derive(Debug)]
pub struct NoCombiner(#[allow(dead_code)] [()]);

/// What [`compute`](VertexProgram::compute) is handed: `Option<P::Message>` if `P` has a
/// combiner, and [`Messages<P>`] if not.
pub type Heard<'a, P> =
    <<P as VertexProgram>::Combiner as Delivery<<P as VertexProgram>::Message>>::Heard<'a, P>;

/// Any [`Combiner`], or [`NoCombiner`]. It cannot be implemented in another way.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot combine messages of type `{M}`",
    note = "use `type Combiner = NoCombiner` to hear each message by itself",
    note = "use `Each<Sum>`, `Each<Min>` or `Each<Max>` for vectors, arrays and tuples",
    note = "a bare array of over 32 items cannot be a message: use `Array<T, N>`"
)]
pub trait Delivery<M: Data> {
    /// See [`Heard`].
    type Heard<'a, P: VertexProgram<Message = M> + 'a>;

    /// What a push leaves at the receiver: the combined message, or a note that it should look.
    #[doc(hidden)]
    type Mail: Data;

    #[doc(hidden)]
    const COMBINES: bool;

    #[doc(hidden)]
    const STOPS_AT_FIRST: bool;

    #[doc(hidden)]
    const PULLS_IN_PLACE: bool;

    /// The combiner's function, if there is one.
    #[doc(hidden)]
    const COMBINE: Option<fn(M, M) -> M>;

    #[doc(hidden)]
    fn mail(message: impl FnOnce() -> Option<M>) -> Option<Self::Mail>;

    #[doc(hidden)]
    fn merge(a: Self::Mail, b: Self::Mail) -> Self::Mail;

    /// Whether the vertex in `slot` hears anything, and what. No other crate can name `Incoming`,
    /// which seals the trait.
    #[doc(hidden)]
    fn hear<'a, P: VertexProgram<Message = M>>(
        incoming: &'a Incoming<'a, P>,
        slot: usize,
        mail: Option<Self::Mail>,
        pulls: bool,
    ) -> (bool, Self::Heard<'a, P>);

    /// Leaves in `block` what its vertices would be pushed, found by looking at their neighbours.
    #[doc(hidden)]
    fn pull<P: VertexProgram<Message = M>>(
        incoming: &Incoming<'_, P>,
        block: Block<'_, Self::Mail>,
    );
}

pub(crate) type Mail<P> =
    <<P as VertexProgram>::Combiner as Delivery<<P as VertexProgram>::Message>>::Mail;

#[diagnostic::do_not_recommend]
impl<M: Data, C: Combiner<M>> Delivery<M> for C {
    type Heard<'a, P: VertexProgram<Message = M> + 'a> = Option<M>;
    type Mail = M;
    const COMBINES: bool = true;
    const STOPS_AT_FIRST: bool = C::ANY_IS_ENOUGH;
    const PULLS_IN_PLACE: bool = C::IN_PLACE;
    const COMBINE: Option<fn(M, M) -> M> = Some(C::combine);

    #[inline(always)]
    fn mail(message: impl FnOnce() -> Option<M>) -> Option<M> {
        message()
    }

    #[inline(always)]
    fn merge(a: M, b: M) -> M {
        C::combine(a, b)
    }

    #[inline(always)]
    fn hear<'a, P: VertexProgram<Message = M>>(
        _: &'a Incoming<'a, P>,
        _: usize,
        mail: Option<M>,
        _: bool,
    ) -> (bool, Option<M>) {
        (mail.is_some(), mail)
    }

    #[inline]
    fn pull<P: VertexProgram<Message = M>>(incoming: &Incoming<'_, P>, block: Block<'_, M>) {
        incoming.gather::<C>(block);
    }
}

impl<M: Data> Delivery<M> for NoCombiner {
    type Heard<'a, P: VertexProgram<Message = M> + 'a> = Messages<'a, P>;
    type Mail = ();
    const COMBINES: bool = false;
    const STOPS_AT_FIRST: bool = false;
    const PULLS_IN_PLACE: bool = false;
    const COMBINE: Option<fn(M, M) -> M> = None;

    #[inline(always)]
    fn mail(_: impl FnOnce() -> Option<M>) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn merge((): (), (): ()) {}

    #[inline(always)]
    fn hear<'a, P: VertexProgram<Message = M>>(
        incoming: &'a Incoming<'a, P>,
        slot: usize,
        mail: Option<()>,
        pulls: bool,
    ) -> (bool, Messages<'a, P>) {
        let mut messages = Messages::new(incoming, slot, mail.is_some(), pulls);
        (messages.skip_to_first(), messages)
    }

    /// Its vertices look as they run.
    fn pull<P: VertexProgram<Message = M>>(_: &Incoming<'_, P>, _: Block<'_, ()>) {}
}
