//! A run of edges from one thread, held in the narrowest form that fits.

use super::text_ids::TextIds;
use crate::graph::id::VertexId;

#[derive(Default)]
pub(crate) struct Batch {
    ends: BatchIds,
    weights: WeightList,
    /// Whether its weights go on with the sum of the batch before. Where sums end decides the last bits
    /// of the mean, and so the graph's fingerprint.
    pub continues_sum: bool,
    /// Whether the file says that these edges join their ends both ways, while others may not.
    pub is_mutual: bool,
}

/// The ids that a batch names.
#[derive(Default)]
pub(super) struct BatchIds {
    /// Source, target, source, target and so on.
    pub edges: IdList,
    pub vertices: IdList,
    /// Whether `edges` holds the numbers that a [`TextIds`] gave its ids.
    pub is_numbered: bool,
}

pub(super) enum IdList {
    Narrow(Vec<u32>),
    Wide(Vec<i64>),
    /// All ids end to end, and where each stops.
    Text(String, Vec<usize>),
}

pub(super) enum WeightList {
    Narrow(Vec<f32>),
    Wide(Vec<f64>),
}

impl Batch {
    pub fn with_capacity(edges: usize) -> Self {
        let edges = IdList::Narrow(Vec::with_capacity(2 * edges));
        Self { ends: BatchIds { edges, ..BatchIds::default() }, ..Self::default() }
    }

    /// For edges that [join their ends both ways](Self::is_mutual).
    pub fn mutual() -> Self {
        Self { is_mutual: true, ..Self::default() }
    }

    /// Edges whose ids are text: source, target, source and so on. `None` unless each is UTF-8.
    #[cfg(feature = "parquet")]
    pub fn of_texts<'a>(ids: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Self> {
        let mut bytes = Vec::with_capacity(ids.clone().map(<[u8]>::len).sum());
        let stops = Vec::from_iter(ids.map(|id| {
            bytes.extend_from_slice(id);
            bytes.len()
        }));
        let all = String::from_utf8(bytes).ok()?;
        let is_whole = stops.iter().all(|&stop| all.is_char_boundary(stop));
        let ends = BatchIds { edges: IdList::Text(all, stops), ..BatchIds::default() };
        is_whole.then(|| Self { ends, ..Self::default() })
    }

    #[inline]
    pub fn push_integers(&mut self, source: i64, target: i64) {
        match &mut self.ends.edges {
            IdList::Narrow(ids) if (source | target) >> 32 == 0 => {
                ids.extend([source as u32, target as u32]);
            }
            IdList::Wide(ids) => ids.extend([source, target]),
            _ => self.push(source.into(), target.into()),
        }
    }

    #[inline]
    pub fn push(&mut self, source: VertexId, target: VertexId) {
        self.ends.edges.push(source);
        self.ends.edges.push(target);
    }

    /// Gives the edge just pushed its weight.
    #[inline]
    pub fn push_weight(&mut self, weight: f64) {
        self.weights.push(weight);
    }

    pub fn push_vertex(&mut self, id: VertexId) {
        self.ends.vertices.push(id);
    }

    /// Replaces ids of text with their numbers, if there is a table. No edge may follow.
    pub fn number(&mut self, table: Option<&TextIds>) {
        if let (Some(table), IdList::Text(..)) = (table, &self.ends.edges) {
            self.ends.edges =
                IdList::Narrow(table.numbers(self.ends.edges.texts(), self.ends.edges.len()));
            self.ends.is_numbered = true;
        }
        if let WeightList::Wide(weights) = &mut self.weights {
            weights.shrink_to_fit();
        }
    }

    /// Whether more edges may be pushed.
    pub fn is_open(&self) -> bool {
        !self.ends.is_numbered
    }

    pub fn edge_count(&self) -> usize {
        self.ends.edges.len() / 2
    }

    pub fn id_count(&self) -> usize {
        self.ends.edges.len() + self.ends.vertices.len()
    }

    pub(super) fn split(self) -> (BatchIds, WeightList) {
        (self.ends, self.weights)
    }
}

impl Default for IdList {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl IdList {
    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(ids) => ids.len(),
            Self::Wide(ids) => ids.len(),
            Self::Text(_, stops) => stops.len(),
        }
    }

    #[inline]
    pub fn get(&self, place: usize) -> VertexId<'_> {
        match self {
            Self::Narrow(ids) => ids[place].into(),
            Self::Wide(ids) => ids[place].into(),
            Self::Text(all, stops) => {
                let start = if place == 0 { 0 } else { stops[place - 1] };
                VertexId::Text(&all[start..stops[place]])
            }
        }
    }

    #[inline]
    pub fn push(&mut self, id: VertexId) {
        if let (Self::Text(all, stops), VertexId::Text(text)) = (&mut *self, id) {
            all.push_str(text);
            stops.push(all.len());
        } else {
            self.push_any(id);
        }
    }

    fn push_any(&mut self, id: VertexId) {
        match (&mut *self, id) {
            (Self::Text(all, stops), id) => {
                match id {
                    VertexId::Integer(number) => all.push_str(itoa::Buffer::new().format(number)),
                    VertexId::Text(text) => all.push_str(text),
                }
                stops.push(all.len());
            }
            (Self::Narrow(ids), VertexId::Integer(number)) => match u32::try_from(number) {
                Ok(number) => ids.push(number),
                Err(_) => *self = Self::Wide(self.integers().chain([number]).collect()),
            },
            (Self::Wide(ids), VertexId::Integer(number)) => ids.push(number),
            (_, VertexId::Text(_)) => {
                self.turn_to_text();
                self.push_any(id);
            }
        }
    }

    pub fn turn_to_text(&mut self) {
        if !matches!(self, Self::Text(..)) {
            let mut text = Self::Text(String::new(), Vec::with_capacity(self.len()));
            self.integers().for_each(|number| text.push(VertexId::Integer(number)));
            *self = text;
        }
    }

    /// The ids, if they are integers.
    pub fn integers(&self) -> impl Iterator<Item = i64> {
        let (narrow, wide): (&[u32], &[i64]) = match self {
            Self::Narrow(ids) => (ids, &[]),
            Self::Wide(ids) => (&[], ids),
            Self::Text(..) => (&[], &[]),
        };
        narrow.iter().map(|&id| id.into()).chain(wide.iter().copied())
    }

    /// The ids, if they are text.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let (all, stops): (&str, &[usize]) = match self {
            Self::Text(all, stops) => (all, stops),
            _ => ("", &[]),
        };
        let mut start = 0;
        stops.iter().map(move |&stop| {
            let text = &all[start..stop];
            start = stop;
            text
        })
    }
}

impl Default for WeightList {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl WeightList {
    #[inline]
    pub fn push(&mut self, weight: f64) {
        match self {
            Self::Narrow(weights) if f64::from(weight as f32) == weight => {
                weights.push(weight as f32);
            }
            Self::Wide(weights) => weights.push(weight),
            Self::Narrow(_) => *self = Self::Wide(self.iter().chain([weight]).collect()),
        }
    }

    /// The weights, and then ones without end.
    pub fn or_ones(&self) -> impl Iterator<Item = f64> {
        self.iter().chain(std::iter::repeat(1.0))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(weights) => weights.len(),
            Self::Wide(weights) => weights.len(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        let (narrow, wide): (&[f32], &[f64]) = match self {
            Self::Narrow(weights) => (weights, &[]),
            Self::Wide(weights) => (&[], weights),
        };
        narrow.iter().map(|&weight| weight.into()).chain(wide.iter().copied())
    }
}
