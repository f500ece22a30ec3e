//! Reading and building stay in the pool that they are called from.
//!
//! This is one test in a binary of its own, since it watches all the threads of its process.
#![cfg(target_os = "linux")]

use std::fs;

use rayon::ThreadPoolBuilder;
use superstep_storage::generate::Road;
use superstep_storage::table::Table;
use superstep_storage::write::Exporter;
use superstep_storage::{Graph, GraphBuilder, ReadEvent, ReadOptions, StorageError};

fn thread_count() -> usize {
    fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
fn reading_and_building_use_only_the_current_pool() -> Result<(), StorageError> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let threads = thread_count();
    let check = |_: ReadEvent| assert_eq!(thread_count(), threads);

    pool.install(|| {
        let mut road = Road::default();
        road.side = 30;
        let graph = road.generate()?;
        let mut names =
            vec!["g.csv", "g.csv.gz", "g.mtx", "g.graph", "g.gr", "g.konect", "g.e", "g.adj"];
        if cfg!(feature = "parquet") {
            names.push("g.parquet");
        }
        for name in names {
            Exporter::create(path(name), None)?.write(&graph)?;
            ReadOptions::default().read_reporting(path(name), check)?;
        }
        Table::read(path("g.csv"))?.into_points(&[0, 1])?;

        let mut builder = GraphBuilder::directed();
        builder.add_weighted_edges(&["a", "b"], &["b", "c"], &[1.0, 2.0])?;
        builder.build()?;
        assert_eq!(thread_count(), threads);

        // An import has a pool of its own, which its memory can only make smaller.
        for (memory, expected) in [(64 << 20, 1), (1 << 40, 3)] {
            let mut counts = Vec::new();
            let count = |_| counts.push(rayon::current_num_threads());
            ReadOptions::default().import_within(memory, path("g.csv"), path("g.ssg"), count)?;
            assert_eq!(counts.iter().max(), Some(&expected));
        }
        Graph::open(path("g.ssg"))?.verify()
    })?;

    assert!(ThreadPoolBuilder::new().build_global().is_ok(), "the global pool was started");
    Ok(())
}
