//! Adds whole arrays of edges or vertices, on all threads.

use std::ops::Range;

use super::GraphBuilder;
use super::batch::Batch;
use crate::error::{Result, StorageError};
use crate::graph::id::VertexId;
use crate::system::parallel;

/// The items of an array that one thread takes at a time.
const BATCH_ITEMS: usize = 1 << 17;

/// An array of vertex ids, for [`GraphBuilder::add_edges`].
///
/// Slices, vectors and arrays of `i64`, `i32`, `u32`, `u64`, `usize`, `&str` and `String` have it. Text is read by
/// [`VertexId::parse`], as it is in a file. Implement it to read ids of another layout in place:
///
/// ```
/// # use superstep_storage::{GraphBuilder, IdArray, VertexId};
/// /// Each id is a code into a list of names.
/// struct Coded<'a>(&'a [u8], &'a [&'a str]);
///
/// impl IdArray for Coded<'_> {
///     fn id_count(&self) -> usize {
///         self.0.len()
///     }
///
///     fn id_at(&self, position: usize) -> VertexId<'_> {
///         VertexId::parse(self.1[usize::from(self.0[position])])
///     }
/// }
///
/// let names = ["lemon", "lime", "orange"];
/// let mut builder = GraphBuilder::directed();
/// builder.add_edges(&Coded(&[0, 0], &names), &Coded(&[1, 2], &names))?;
/// assert_eq!(builder.build()?.vertex_count(), 3);
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
pub trait IdArray: Sync {
    /// The number of ids.
    fn id_count(&self) -> usize;

    /// The id at `position`, which is below [`id_count`](Self::id_count).
    fn id_at(&self, position: usize) -> VertexId<'_>;
}

macro_rules! slice_of_ids {
    ($item:ty, |$id:ident| $convert:expr) => {
        impl IdArray for [$item] {
            fn id_count(&self) -> usize {
                self.len()
            }

            #[inline]
            fn id_at(&self, position: usize) -> VertexId<'_> {
                let $id = &self[position];
                $convert
            }
        }
    };
}
slice_of_ids!(i64, |id| VertexId::from(*id));
slice_of_ids!(i32, |id| VertexId::from(*id));
slice_of_ids!(u32, |id| VertexId::from(*id));
slice_of_ids!(u64, |id| VertexId::from(*id));
slice_of_ids!(usize, |id| VertexId::from(*id));
slice_of_ids!(&str, |id| VertexId::parse(id));
slice_of_ids!(String, |id| VertexId::parse(id));

impl<T: Sync> IdArray for Vec<T>
where
    [T]: IdArray,
{
    fn id_count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn id_at(&self, position: usize) -> VertexId<'_> {
        self.as_slice().id_at(position)
    }
}

impl<T: Sync, const N: usize> IdArray for [T; N]
where
    [T]: IdArray,
{
    fn id_count(&self) -> usize {
        N
    }

    #[inline]
    fn id_at(&self, position: usize) -> VertexId<'_> {
        self.as_slice().id_at(position)
    }
}

impl GraphBuilder {
    /// Adds an edge from each of `sources` to the target at the same position, on all threads.
    /// The graph is the one that [`add_edge`](Self::add_edge) would make.
    ///
    /// ```
    /// # use superstep_storage::GraphBuilder;
    /// let mut builder = GraphBuilder::undirected();
    /// builder.add_edges(&[1, 2, 3], &[2, 3, 1])?;
    /// builder.add_vertices(&[8, 9]);
    /// let graph = builder.build()?;
    /// assert_eq!((graph.vertex_count(), graph.edge_count()), (5, 3));
    /// # Ok::<(), superstep_storage::StorageError>(())
    /// ```
    ///
    /// # Errors
    /// If the lengths differ. Nothing is added then.
    pub fn add_edges(
        &mut self,
        sources: &(impl IdArray + ?Sized),
        targets: &(impl IdArray + ?Sized),
    ) -> Result<()> {
        let count = sources.id_count();
        check_length(count, targets.id_count(), "targets")?;
        self.append_batches(count, &|edges| batch_of_edges(sources, targets, edges));
        Ok(())
    }

    /// As [`add_edges`](Self::add_edges), with a weight for each edge. Either every edge of a graph
    /// has one, or none has.
    ///
    /// ```
    /// # use superstep_storage::GraphBuilder;
    /// let mut builder = GraphBuilder::directed();
    /// builder.add_weighted_edges(&["Ulm", "Graz"], &["Graz", "Pisa"], &[4.5, 6.0])?;
    /// assert_eq!(builder.build()?.weights().map(|weights| weights.max), Some(6.0));
    /// # Ok::<(), superstep_storage::StorageError>(())
    /// ```
    ///
    /// # Errors
    /// If the lengths differ, or a weight is NaN or infinite. Nothing is added then.
    pub fn add_weighted_edges<W: Copy + Into<f64> + Sync>(
        &mut self,
        sources: &(impl IdArray + ?Sized),
        targets: &(impl IdArray + ?Sized),
        weights: &[W],
    ) -> Result<()> {
        let count = sources.id_count();
        check_length(count, targets.id_count(), "targets")?;
        check_length(count, weights.len(), "weights")?;
        check_finite(weights)?;
        self.append_batches(count, &|edges| {
            let mut batch = batch_of_edges(sources, targets, edges.clone());
            for &weight in &weights[edges] {
                batch.push_weight(weight.into());
            }
            batch
        });
        Ok(())
    }

    /// Adds each of `ids` as [`add_vertex`](Self::add_vertex) would, on all threads.
    pub fn add_vertices(&mut self, ids: &(impl IdArray + ?Sized)) {
        self.append_batches(ids.id_count(), &|positions| {
            let mut batch = Batch::default();
            for position in positions {
                batch.push_vertex(ids.id_at(position));
            }
            batch
        });
    }

    /// Cuts `0..count` into ranges, and adds the batch of each, in order.
    fn append_batches(&mut self, count: usize, batch_of: &(dyn Fn(Range<usize>) -> Batch + Sync)) {
        let starts = (0..count).step_by(BATCH_ITEMS);
        let text_ids = self.text_ids();
        let batches = parallel::map(starts, |start| {
            let mut batch = batch_of(start..count.min(start + BATCH_ITEMS));
            batch.number(text_ids.as_deref());
            batch
        });
        for batch in batches {
            self.append(batch);
        }
    }
}

fn batch_of_edges(
    sources: &(impl IdArray + ?Sized),
    targets: &(impl IdArray + ?Sized),
    edges: Range<usize>,
) -> Batch {
    let mut batch = Batch::with_capacity(edges.len());
    for edge in edges {
        match (sources.id_at(edge), targets.id_at(edge)) {
            (VertexId::Integer(source), VertexId::Integer(target)) => {
                batch.push_integers(source, target)
            }
            (source, target) => batch.push(source, target),
        }
    }
    batch
}

fn check_length(sources: usize, found: usize, what: &str) -> Result<()> {
    if found == sources {
        return Ok(());
    }
    Err(StorageError::Invalid(format!(
        "the arrays differ in length: {sources} sources, but {found} {what}"
    )))
}

fn check_finite<W: Copy + Into<f64> + Sync>(weights: &[W]) -> Result<()> {
    let is_bad = |&position: &usize| !weights[position].into().is_finite();
    let bad = parallel::map(parallel::pieces(weights.len()), |mut piece| piece.find(is_bad));
    let Some(position) = bad.into_iter().flatten().next() else { return Ok(()) };
    let weight: f64 = weights[position].into();
    Err(StorageError::Invalid(format!(
        "the weight at position {position} is {weight}, which is not a finite number"
    )))
}
