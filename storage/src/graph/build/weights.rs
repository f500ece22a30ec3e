//! The least, greatest and mean weight of a graph.

use super::batch::WeightList;
use crate::error::{Result, StorageError};
use crate::graph::layout::WeightSummary;

/// Weights are summed this much smaller, so that no sum overflows.
const SCALE: f64 = (1u64 << 63) as f64;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct WeightTotals {
    count: u64,
    min: f64,
    max: f64,
    scaled_sum: f64,
}

impl Default for WeightTotals {
    fn default() -> Self {
        Self { count: 0, min: f64::INFINITY, max: f64::NEG_INFINITY, scaled_sum: 0.0 }
    }
}

impl WeightTotals {
    pub fn of<'a>(lists: impl IntoIterator<Item = &'a WeightList>) -> Self {
        lists.into_iter().flat_map(WeightList::iter).fold(Self::default(), Self::with)
    }

    #[inline]
    pub fn with(self, weight: f64) -> Self {
        self.merge(Self { count: 1, min: weight, max: weight, scaled_sum: weight / SCALE })
    }

    #[inline]
    pub fn merge(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            min: if other.min < self.min { other.min } else { self.min },
            max: if other.max > self.max { other.max } else { self.max },
            scaled_sum: self.scaled_sum + other.scaled_sum,
        }
    }

    /// Fails unless no edge has a weight, or each has a finite one.
    pub fn summary(self, edge_count: u64) -> Result<Option<WeightSummary>> {
        let Self { count, min, max, scaled_sum } = self;
        if count == 0 {
            return Ok(None);
        }
        if count != edge_count {
            let cause = format!("only {count} of {edge_count} edges have a weight");
            return Err(StorageError::Invalid(cause));
        }
        if !scaled_sum.is_finite() {
            return Err(StorageError::Invalid("a weight is not a finite number".into()));
        }
        // The last bits of a sum depend on where batches end; the stored file should not.
        let mean = f64::from((scaled_sum / count as f64 * SCALE) as f32).clamp(min, max);
        Ok(Some(WeightSummary { min, max, mean }))
    }
}
