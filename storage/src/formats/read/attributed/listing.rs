//! The vertices and edges that a file lists, until all are known. Only then can it be said what names the
//! vertices, which attribute is the weight, and whether the graph is directed.

use std::borrow::Cow;
use std::path::Path;

use hashbrown::{HashMap, HashSet};

use crate::error::{Result, StorageError};
use crate::formats::columns::{ColumnRef, list};
use crate::formats::read::ReadOptions;
use crate::formats::read::numbered::Parsed;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, excerpt, is_missing};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;
use crate::graph::layout::MAX_VERTICES;

/// The attributes that are taken as the weight, the likeliest first. `value` is usual in GML.
const WEIGHTS: [&str; 4] = ["weight", "weights", "similarity", "value"];

/// How many ignored attributes are remembered for a note.
const MAX_IGNORED: usize = 16;

struct ListedEdge {
    ends: [u32; 2],
    /// Whether it says that it is directed, if it says anything.
    is_directed: Option<bool>,
}

/// An attribute that may become the weight.
struct Candidate {
    name: String,
    /// By edge, with NaN for none. It may stop short.
    values: Vec<f64>,
    /// The line and the cause of its first value that is no number.
    fault: Option<(u64, String)>,
}

pub(super) struct Listing<'a> {
    options: &'a ReadOptions,
    /// The number of each vertex, by the id that the file's edges know it by.
    numbers: HashMap<String, u32>,
    labels: Vec<Option<Box<str>>>,
    /// Whether each has an entry of its own, and is not only the end of an edge.
    is_declared: Vec<bool>,
    /// The attribute that the labels come from. Without one, the ids name the vertices.
    label_name: Option<String>,
    edges: Vec<ListedEdge>,
    /// The direction of the edges that do not say.
    pub is_directed: bool,
    candidates: Vec<Candidate>,
    ignored: Vec<String>,
}

impl<'a> Listing<'a> {
    /// Vertices are named by the attribute `label_name`, unless the user has chosen another.
    pub fn new(options: &'a ReadOptions, label_name: Option<&str>) -> Self {
        let label_name = match options.vertex_column.as_ref().filter(|_| options.vertices.is_none())
        {
            Some(chosen) => {
                Some(chosen.to_string()).filter(|name| !name.eq_ignore_ascii_case("id"))
            }
            None => label_name.map(String::from),
        };
        let weights = match &options.weight_column {
            Some(chosen) => vec![chosen.to_string()],
            None if options.unweighted => Vec::new(),
            None => WEIGHTS.map(String::from).into(),
        };
        Self {
            options,
            numbers: HashMap::new(),
            labels: Vec::new(),
            is_declared: Vec::new(),
            label_name,
            edges: Vec::new(),
            is_directed: false,
            candidates: weights
                .into_iter()
                .map(|name| Candidate { name, values: Vec::new(), fault: None })
                .collect(),
            ignored: Vec::new(),
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.labels.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn has_vertex(&self, id: &str) -> bool {
        self.numbers.contains_key(id)
    }

    /// Adds the entry of the vertex `id`, and returns its number.
    pub fn declare(&mut self, id: &str) -> Parsed<u32> {
        let vertex = self.vertex(id)?;
        if self.is_declared[vertex as usize] {
            return Err(format!("the vertex {} is listed twice", excerpt(id)));
        }
        self.is_declared[vertex as usize] = true;
        Ok(vertex)
    }

    /// The number of the vertex `id`, which is added if it is new.
    pub fn vertex(&mut self, id: &str) -> Parsed<u32> {
        if id.is_empty() || self.labels.len() >= MAX_VERTICES {
            return Err("the id of a vertex is empty, or there are too many".into());
        }
        Ok(*self.numbers.entry_ref(id).or_insert_with(|| {
            self.labels.push(None);
            self.is_declared.push(false);
            self.labels.len() as u32 - 1
        }))
    }

    pub fn vertex_attribute(&mut self, vertex: u32, name: &str, value: &str) {
        if self.label_name.as_ref().is_some_and(|label| label.eq_ignore_ascii_case(name)) {
            self.labels[vertex as usize] = (!value.is_empty()).then(|| value.into());
        }
    }

    /// Has the ids name the vertices, unless the user has chosen an attribute.
    pub fn prefer_ids(&mut self) {
        if self.options.vertex_column.is_none() || self.options.vertices.is_some() {
            self.use_ids();
        }
    }

    pub fn use_ids(&mut self) {
        self.label_name = None;
    }

    pub fn edge(&mut self, source: &str, target: &str, is_directed: Option<bool>) -> Parsed<()> {
        let ends = [self.vertex(source)?, self.vertex(target)?];
        self.edges.push(ListedEdge { ends, is_directed });
        Ok(())
    }

    pub fn may_be_weight(&self, name: &str) -> bool {
        self.candidates.iter().any(|candidate| candidate.name.eq_ignore_ascii_case(name))
    }

    /// Gives the last edge an attribute, which stands on `line`.
    pub fn edge_attribute(&mut self, name: &str, value: &str, line: u64) {
        let number = Delimiter::COMMA.number(value.trim());
        let candidate = self.candidates.iter_mut().find(|c| c.name.eq_ignore_ascii_case(name));
        match (candidate, number) {
            (Some(candidate), Some(number)) => {
                candidate.values.resize(self.edges.len() - 1, f64::NAN);
                candidate.values.push(number);
            }
            (Some(candidate), None) if !is_missing(value.trim()) => {
                let cause =
                    || (line, format!("the weight {} is not a finite number", excerpt(value)));
                candidate.fault.get_or_insert_with(cause);
            }
            (None, Some(_))
                if self.ignored.len() < MAX_IGNORED
                    && !self.ignored.iter().any(|known| known == name) =>
            {
                self.ignored.push(name.into());
            }
            _ => {}
        }
    }

    /// Makes the graph of the file `path`.
    pub fn finish(mut self, path: &Path, reporter: &mut Reporter) -> Result<GraphBuilder> {
        let weights = self.take_weights(path, reporter)?;
        let names = self.names(path, reporter)?;
        if let Some(vertex) = self.is_declared.iter().position(|is_declared| !is_declared)
            && self.is_declared.contains(&true)
        {
            let name = excerpt(names[vertex]);
            reporter.note(format_args!("added ends such as {name}, which are not among the nodes"));
        }
        let is_mutual = |edge: &ListedEdge| {
            !self.options.directed && !edge.is_directed.unwrap_or(self.is_directed)
        };
        let is_symmetric = if self.edges.is_empty() {
            !self.is_directed
        } else {
            self.edges.iter().all(is_mutual)
        };
        let mut batches = [Batch::default(), Batch::mutual()];
        for name in &names {
            batches[0].push_vertex(VertexId::parse(name));
        }
        for (number, edge) in self.edges.iter().enumerate() {
            let batch = &mut batches[usize::from(is_mutual(edge))];
            let [source, target] = edge.ends.map(|end| VertexId::parse(names[end as usize]));
            batch.push(source, target);
            if let Some(weights) = &weights {
                batch.push_weight(weights[number]);
            }
        }
        let mut builder = self.options.builder(is_symmetric);
        for batch in batches {
            builder.append(batch);
        }
        Ok(builder)
    }

    /// A weight for each edge, if any edge has one.
    fn take_weights(&mut self, path: &Path, reporter: &mut Reporter) -> Result<Option<Vec<f64>>> {
        let is_chosen = self.options.weight_column.is_some();
        // Words under a name such as `value` are no weights, and no fault.
        let is_used = |c: &Candidate| {
            !c.values.is_empty() || (c.fault.is_some() && (is_chosen || c.name == WEIGHTS[0]))
        };
        let ignored = list(self.ignored.iter().map(String::as_str));
        let Some(Candidate { name, mut values, fault }) = self.candidates.drain(..).find(is_used)
        else {
            if let Some(ColumnRef::Name(name)) = &self.options.weight_column {
                let cause =
                    format!("no edge has a number under {}; they have [{ignored}]", excerpt(name));
                return Err(StorageError::unsuitable(path, cause));
            }
            if is_chosen {
                return Err(StorageError::unsuitable(
                    path,
                    "the attributes have names; give one as `weight_column`",
                ));
            }
            if !ignored.is_empty() && !self.options.unweighted {
                reporter.note(format_args!(
                    "ignored the attributes {ignored}; `weight_column` reads one as the weight"
                ));
            }
            return Ok(None);
        };
        if let Some((line, mut cause)) = fault {
            if !is_chosen && !self.options.has_threshold() {
                cause += "\n  try: `unweighted`";
            }
            return Err(StorageError::Malformed { path: path.into(), line, cause });
        }
        if !is_chosen && name != WEIGHTS[0] {
            reporter.note(format_args!("took {name:?} as the weight; `unweighted` ignores it"));
        }
        reporter.weight_name(&name);
        values.resize(self.edges.len(), f64::NAN);
        let mut missing = 0;
        for value in values.iter_mut().filter(|value| value.is_nan()) {
            *value = 1.0;
            missing += 1;
        }
        if missing > 0 {
            reporter.note(format_args!(
                "took 1 for the weight that {missing} of {} edges lack",
                values.len()
            ));
        }
        Ok(Some(values))
    }

    /// The name of each vertex: its label if all have a different one, and otherwise its id.
    fn names(&self, path: &Path, reporter: &mut Reporter) -> Result<Vec<&str>> {
        let mut ids = vec![""; self.labels.len()];
        for (id, &number) in &self.numbers {
            ids[number as usize] = id;
        }
        let Some(label_name) = &self.label_name else { return Ok(ids) };
        let labels = Vec::from_iter(self.labels.iter().flatten().map(|label| &**label));
        let is_chosen = self.options.vertex_column.is_some() && self.options.vertices.is_none();
        let label_name = excerpt(label_name);
        if HashSet::<_>::from_iter(&labels).len() == ids.len() {
            if labels != ids && !is_chosen {
                reporter.note(format_args!(
                    "named the vertices by {label_name}; `vertex_column = id` keeps the file's ids"
                ));
            }
            return Ok(labels);
        }
        let fault = format!("not every vertex has a {label_name} of its own");
        if is_chosen {
            return Err(StorageError::unsuitable(path, fault));
        }
        if !labels.is_empty() {
            reporter.note(format_args!("{fault}, so the file's ids name them"));
        }
        Ok(ids)
    }
}

/// GML and Pajek write special characters as XML does. A bare `&` stands for itself.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(text.into())
}
