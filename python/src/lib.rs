//! The native part of the Python package, `superstep._native`. It only converts.
//!
//! A function reads its `settings`, and hands its work to `call`, which keeps Python responsive meanwhile. Data
//! comes and goes as a `column`, and a result leaves as `found`.

mod algorithms;
mod borrowed;
mod call;
mod column;
mod forecast;
mod found;
mod graph;
mod ids;
mod launch;
mod messages;
mod points;
mod program;
mod settings;
mod table;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::algorithms::run_algorithm;
    #[pymodule_export]
    use crate::column::{Column, read_arrow, write_arrow};
    #[pymodule_export]
    use crate::forecast::{Model, backtest};
    #[pymodule_export]
    use crate::found::{Details, score, write_file};
    #[pymodule_export]
    use crate::graph::Graph;
    #[pymodule_export]
    use crate::launch::{own_process, run_command, run_script, set_interpreter};
    #[pymodule_export]
    use crate::points::{
        dbscan, dbscan_on_distances, hdbscan, mopso, nearest_centers, neighbor_graph, suggest_eps,
    };
    #[pymodule_export]
    use crate::program::run_program;
    #[pymodule_export]
    use crate::table::Table;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const EARTH_RADIUS: f64 = superstep::neighbors::EARTH_RADIUS;
}
