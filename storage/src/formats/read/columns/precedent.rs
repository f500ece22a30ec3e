//! What the first part of a folder has settled, so that all parts are read alike.

use super::sample::Sample;
use super::{EdgeColumns, direction, names};
use crate::formats::read::ReadOptions;
use crate::formats::report::Reporter;
use crate::formats::text::excerpt;

#[derive(Default)]
pub(in crate::formats::read) struct Precedent(Option<FirstPart>);

struct FirstPart {
    /// Of its own columns, and then of its keys.
    names: Vec<String>,
    /// The number of its own columns.
    width: usize,
    has_header: bool,
    columns: EdgeColumns,
}

impl Precedent {
    /// Whether the first part had a header, if one has been read.
    pub fn has_header(&self) -> Option<bool> {
        self.0.as_ref().map(|first| first.has_header)
    }

    /// Whether `row` has the names of the first part's ends.
    pub fn is_header(&self, row: &[String]) -> bool {
        let Some(FirstPart { names, has_header: true, columns, .. }) = &self.0 else {
            return false;
        };
        let is_named = |name: &String| !name.is_empty() && names.contains(name);
        let has_end = |end: usize| row.contains(&names[end]);
        row.iter().all(is_named) || (has_end(columns.source) && has_end(columns.target))
    }

    /// The columns of a later part, if its names are enough to tell.
    pub fn find_again(
        &self,
        sample: &Sample,
        options: &ReadOptions,
    ) -> Result<Option<EdgeColumns>, String> {
        match &self.0 {
            Some(first) if first.is_like(sample) => Ok(Some(first.columns.clone())),
            Some(first) => first.find_by_names(sample, options),
            None => Ok(None),
        }
    }

    /// The columns of the next part, or why they cannot be told.
    pub fn columns(
        &mut self,
        sample: &Sample,
        options: &ReadOptions,
        reporter: &mut Reporter,
    ) -> Result<EdgeColumns, String> {
        if let Some(columns) = self.find_again(sample, options)? {
            return Ok(columns);
        }
        let columns = EdgeColumns::choose(sample, options, reporter)?;
        if self.0.is_none() && !sample.rows.is_empty() {
            self.0 = Some(FirstPart {
                names: sample.names.clone(),
                width: sample.width(),
                has_header: sample.has_header,
                columns: columns.clone(),
            });
        }
        Ok(columns)
    }
}

impl FirstPart {
    /// Whether another part has the same columns in the same order. It may lack the header.
    fn is_like(&self, sample: &Sample) -> bool {
        let is_alike = |(own, other): (&String, &String)| other.is_empty() || own == other;
        sample.width() == self.width
            && sample.names.len() == self.names.len()
            && self.names.iter().zip(&sample.names).all(is_alike)
    }

    /// The same columns in another part. There are none if that has the name of neither end.
    fn find_by_names(
        &self,
        sample: &Sample,
        options: &ReadOptions,
    ) -> Result<Option<EdgeColumns>, String> {
        let position = |column: usize| {
            let name = Some(&self.names[column]).filter(|name| !name.is_empty())?;
            sample.names.iter().position(|other| other == name)
        };
        let find = |column: usize| {
            let name = excerpt(&self.names[column]);
            position(column).ok_or(format!("this part lacks the column {name} of those before it"))
        };
        let EdgeColumns { source, target, weight, direction, has_whole_ids } = self.columns;
        if position(source).is_none() && position(target).is_none() {
            return Ok(None);
        }
        self.check_nothing_is_added(sample, options)?;
        Ok(Some(EdgeColumns {
            source: find(source)?,
            target: find(target)?,
            weight: weight.map(find).transpose()?,
            direction: direction.map(find).transpose()?,
            has_whole_ids,
        }))
    }

    /// Refuses a part with a weight or a direction that the first one lacks.
    fn check_nothing_is_added(&self, sample: &Sample, options: &ReadOptions) -> Result<(), String> {
        let is_new = |&column: &usize| !self.names.contains(&sample.names[column]);
        let refusal = |column: usize, setting: &str| {
            let label = sample.label(column);
            Err(format!("this part adds the column {label} to those before it\n  try: {setting}"))
        };
        if let Some(column) = names::weight(&sample.names).filter(is_new)
            && !options.chooses_weight()
        {
            return refusal(column, "`unweighted`");
        }
        let added = Vec::from_iter((0..sample.width()).filter(is_new));
        match direction::find(sample, &added) {
            Some(column) if !options.directed => refusal(column, "`directed`"),
            _ => Ok(()),
        }
    }
}
