//! The algorithms on points, at a tenth of the full workloads: `cargo bench --bench points`.
#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use superstep::Engine;
use superstep::density::Dbscan;
use superstep::generate::{Blobs, Directions};
use superstep::mopso::Mopso;
use superstep::neighbors::{CosineGraph, PairSearch};

fn points(criterion: &mut Criterion) {
    let engine = &Engine::new().unwrap();
    let blobs = |rows, dimensions, centers| {
        let mut blobs = Blobs::default();
        (blobs.rows, blobs.dimensions, blobs.centers) = (rows, dimensions, centers);
        blobs.generate().unwrap().points
    };
    let mut group = criterion.benchmark_group("points");
    group.sample_size(10);
    macro_rules! bench {
        ($name:literal, $algorithm:expr, $points:expr) => {
            let (algorithm, points) = ($algorithm, $points);
            group.bench_function($name, |b| b.iter(|| algorithm.run(engine, &points).unwrap()));
        };
    }
    bench!("dbscan-plane", Dbscan::new(0.5, 10), blobs(300_000, 2, 10));
    bench!("dbscan-ten", Dbscan::new(25.0, 5), blobs(102_400, 10, 100));
    bench!("mopso", Mopso::new(3), blobs(20_000, 3, 3));

    let mut directions = Directions::default();
    (directions.rows, directions.centers) = (20_000, 100);
    let (rows, mut graph) = (directions.generate().unwrap().points, CosineGraph::new(0.95));
    graph.search = PairSearch::Exact;
    bench!("cosine-exact", graph.clone(), rows.clone());
    graph.search = PairSearch::Cells;
    bench!("cosine-cells", graph, rows);
}

criterion_group!(benches, points);
criterion_main!(benches);
