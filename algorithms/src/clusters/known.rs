//! The known classes of a graph's vertices, from a table.

use std::path::Path;

use superstep_engine::table::TableOptions;
use superstep_engine::{ColumnRef, Format, Graph, Result};

use crate::results::wording;
use crate::scores::Classes;

impl Classes {
    /// Reads the classes of the vertices of `graph`, by index, from a table whose first column has ids. They
    /// are in `column`, or else in the second. Also returns notes on what was left out.
    ///
    /// # Errors
    /// If a vertex has two classes, or none has any.
    pub fn of_vertices(
        graph: &Graph,
        path: impl AsRef<Path>,
        column: Option<&ColumnRef>,
    ) -> Result<(Self, Vec<String>)> {
        let path = path.as_ref();
        let column = column.cloned().unwrap_or(ColumnRef::Number(2));
        let mut options = TableOptions::default();
        options.text.push(ColumnRef::Number(1));
        options.text.push(column.clone());
        // No guess is needed: a header that is read as a row names no vertex.
        if Format::of_path(path) != Some(Format::Parquet) {
            options.header = Some(!matches!(column, ColumnRef::Number(_)));
        }
        let table = options.read(path)?;
        let column = table.find(&column)?;
        let (classes, _) = table.categories(column);

        let mut by_index = vec![None; graph.vertex_count()];
        let mut strangers = 0;
        for (row, class) in classes.into_iter().enumerate() {
            let Some(vertex) = graph.index_of(&*table.text(0, row))? else {
                strangers += u64::from(row > 0 || options.header != Some(false));
                continue;
            };
            let own = &mut by_index[vertex.get() as usize];
            if own.zip(class).is_some_and(|(old, new)| old != new) {
                return Err(table
                    .error(row, column, "this vertex has another class already")
                    .into());
            }
            *own = own.or(class);
        }

        let name = path.display();
        let unlabelled = by_index.iter().filter(|class| class.is_none()).count() as u64;
        let mut notes = Vec::new();
        if strangers > 0 {
            let ids = wording::count(strangers, "id that is", "ids that are");
            notes.push(format!("{name}: passed over {ids} not in the graph"));
        }
        if unlabelled > 0 {
            let vertices = wording::count(unlabelled, "vertex", "vertices");
            notes.push(format!("the scores leave out {vertices} without a label"));
        }
        let no_match = |_| {
            superstep_engine::Error::Invalid(format!(
                "{name}: no vertex of the graph has a class here"
            ))
        };
        Ok((Self::new(by_index).map_err(no_match)?, notes))
    }
}
