//! The builder and the `.ssg` file.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use superstep_storage::layout::Layout;
use superstep_storage::{
    Delimiter, Graph, GraphBuilder, Partitioning, ReadOptions, StorageError, VertexIndex,
};

type Edge = (String, String, f64);

fn build(edges: &[Edge], lone: &[String], directed: bool, partitions: usize) -> Graph {
    let builder = if directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
    let mut builder = builder.partitions(partitions);
    edges.iter().for_each(|(a, b, weight)| builder.add_weighted_edge(&**a, &**b, *weight));
    lone.iter().for_each(|id| builder.add_vertex(&**id));
    builder.build().unwrap()
}

fn contents(graph: &Graph) -> Result<(Vec<String>, Vec<Edge>), StorageError> {
    let id = |index| graph.id(index).map(|id| id.to_string());
    let ids = (0..graph.vertex_count() as u32).map(VertexIndex::new).map(id);
    let edges = graph.edges()?.map(|edge| Ok((id(edge.source)?, id(edge.target)?, edge.weight)));
    Ok((ids.collect::<Result<_, _>>()?, edges.collect::<Result<_, _>>()?))
}

fn partitionings() -> impl Strategy<Value = Partitioning> {
    prop::sample::select(&[Partitioning::Hash, Partitioning::Locality][..])
}

fn stored_bytes(graph: &Graph) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    graph.save(folder.path().join("g.ssg")).unwrap();
    fs::read(folder.path().join("g.ssg")).unwrap()
}

fn graphs() -> impl Strategy<Value = (Vec<Edge>, Vec<String>)> {
    let number = |id: BoxedStrategy<i128>| id.prop_map(|id| id.to_string()).boxed();
    let extremes = prop::sample::select(vec![i64::MIN, -1, 0, 1 << 32, i64::MAX]);
    let ids = prop::sample::select(vec![
        number((0..40i128).boxed()),
        number((-300..300i128).boxed()),
        number(prop_oneof![extremes, any::<i64>()].prop_map_into().boxed()),
        number((-20..20i128).prop_map(|id| id << 62).boxed()),
        "[0-2a-cé ]{1,2}".boxed(),
    ]);
    let weights = prop::sample::select(vec![1.0, 0.1]);
    (ids, weights).prop_flat_map(|(id, unit)| {
        let edge = (id.clone(), id.clone(), (-3..9).prop_map(move |n| f64::from(n) * unit));
        (prop::collection::vec(edge, 0..400), prop::collection::vec(id, 0..4))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(128)
    })]

    #[test]
    fn what_goes_in_comes_out_in_id_order(
        (edges, lone) in graphs(), directed: bool, partitions in 1..70usize,
        partitioning in partitionings(),
    ) {
        let ends = edges.iter().flat_map(|(a, b, _)| [a, b]);
        let mut ids = Vec::from_iter(ends.chain(&lone).cloned().collect::<BTreeSet<_>>());
        let number = |id: &String| id.parse::<i128>().ok().filter(|n| n.to_string() == *id);
        if ids.iter().all(|id| number(id).is_some()) {
            ids.sort_by_key(number);
        }
        let rank = |id: &String| ids.iter().position(|other| other == id).unwrap();
        let mut expected = edges.clone();
        for (a, b, _) in expected.iter_mut().filter(|(a, b, _)| !directed && rank(a) > rank(b)) {
            std::mem::swap(a, b);
        }
        expected.sort_by_key(|(a, b, _)| (rank(a), rank(b)));

        let built = build(&edges, &lone, directed, partitions).partitioned(partitioning).unwrap();
        let folder = tempfile::tempdir().unwrap();
        built.save(folder.path().join("g.ssg")).unwrap();
        let mapped = Graph::open(folder.path().join("g.ssg")).unwrap();
        mapped.verify().unwrap();
        for graph in [built, mapped] {
            prop_assert_eq!(contents(&graph).unwrap(), (ids.clone(), expected.clone()));
            prop_assert_eq!((graph.partitioning(), graph.partition_count()), (partitioning, partitions));
            prop_assert_eq!(graph.edge_count(), edges.len() as u64);
            for id in &ids {
                let index = graph.index_of(&**id).unwrap().map(|index| index.get() as usize);
                prop_assert_eq!(index, Some(rank(id)));
            }
            prop_assert_eq!(graph.index_of("absent").unwrap(), None);
        }
    }

    #[test]
    fn going_back_to_the_hash_gives_the_same_file(
        (edges, lone) in graphs(), directed: bool, partitions in 1..70usize,
    ) {
        let by_hash = build(&edges, &lone, directed, partitions);
        let by_locality = by_hash.partitioned(Partitioning::Locality).unwrap();
        let back = by_locality.partitioned(Partitioning::Hash).unwrap();
        prop_assert!(stored_bytes(&back) == stored_bytes(&by_hash));
    }

    #[test]
    fn routing_tables_name_exactly_the_foreign_neighbors(
        (edges, lone) in graphs(), directed: bool, partitions in 1..9usize,
        partitioning in partitionings(),
    ) {
        let graph = build(&edges, &lone, directed, partitions).partitioned(partitioning).unwrap();
        let layout = Layout::of(&graph);
        for rows in [layout.by_source(), layout.by_target()] {
            let (offsets, ends) = (rows.offsets.all().unwrap(), rows.ends.all().unwrap());
            for (partition, own) in layout.partition_starts().windows(2).enumerate() {
                let [start, stop] = [0, 1].map(|end| offsets[own[end] as usize] as usize);
                let foreign = ends[start..stop].iter().filter(|end| !(own[0]..own[1]).contains(end));
                let table = rows.routing.needed_by(partition, layout).unwrap();
                prop_assert_eq!(BTreeSet::from_iter(table), foreign.copied().collect());
            }
        }
    }
}

#[test]
fn a_graph_of_many_buckets_and_blocks_is_the_same_on_any_thread_count() {
    let edge = |n: u32| (n.wrapping_mul(2_654_435_761) % 150_000, n % 7 * (n % 9973));
    let folder = tempfile::tempdir().unwrap();
    let files = [1, 3].map(|threads| {
        let mut builder = GraphBuilder::directed();
        (0..600_000).map(edge).for_each(|(a, b)| builder.add_edge(a, b));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let path = folder.path().join(format!("{threads}.ssg"));
        pool.install(|| builder.build()).unwrap().save(&path).unwrap();
        path
    });
    assert!(fs::read(&files[0]).unwrap() == fs::read(&files[1]).unwrap());
    let mut expected: Vec<_> = (0..600_000).map(edge).collect();
    expected.sort_unstable();
    let expected = expected.iter().map(|(a, b)| (a.to_string(), b.to_string(), 1.0));
    assert!(contents(&Graph::open(&files[0]).unwrap()).unwrap().1.into_iter().eq(expected));
}

/// A square lattice, whose vertices have the ids that `id` gives.
fn lattice(side: u32, id: impl Fn(u32) -> String) -> Graph {
    let mut builder = GraphBuilder::undirected();
    for vertex in 0..side * side {
        if vertex % side > 0 {
            builder.add_edge(&*id(vertex - 1), &*id(vertex));
        }
        if vertex >= side {
            builder.add_edge(&*id(vertex - side), &*id(vertex));
        }
    }
    builder.build().unwrap()
}

#[test]
fn a_large_scattered_graph_gets_a_layout_by_locality_on_any_thread_count() {
    let by_hash = lattice(400, |vertex| vertex.wrapping_mul(2_654_435_761).to_string());
    let [alone, by_locality] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| by_hash.partitioned(Partitioning::Auto)).unwrap()
    });
    assert!(stored_bytes(&alone) == stored_bytes(&by_locality));
    let mirrors = |graph: &Graph| -> u64 {
        let layout = Layout::of(graph);
        let needed = |partition| layout.by_source().routing.needed_by(partition, layout).unwrap();
        (0..graph.partition_count()).map(|partition| needed(partition).len()).sum()
    };
    assert!(mirrors(&by_locality) < mirrors(&by_hash) / 10);
    let sizes = Layout::of(&by_locality).partition_starts().windows(2).map(|own| own[1] - own[0]);
    assert!(sizes.into_iter().all(|size| (2400..2600).contains(&size)));

    let small = lattice(20, |vertex| vertex.to_string());
    assert_eq!(small.partitioned(Partitioning::Auto).unwrap().partitioning(), Partitioning::Hash);
}

#[test]
fn a_layout_by_locality_finds_ids_of_each_kind_before_and_after_it_builds_its_table() {
    let kinds: [fn(u32) -> String; 3] = [
        |vertex| (3 * i64::from(vertex) - 900).to_string(),
        |vertex| format!("v{vertex}"),
        |vertex| ((i128::from(vertex) - 500) << 62).to_string(),
    ];
    for id in kinds {
        let graph = lattice(40, id).partitioned(Partitioning::Locality).unwrap();
        for vertex in (0..1700).map(|vertex| vertex * 701 % 1700) {
            let found = graph.index_of(&*id(vertex)).unwrap();
            let found = found.map(|index| graph.id(index).unwrap().to_string());
            assert_eq!(found, (vertex < 1600).then(|| id(vertex)));
        }
    }
}

#[test]
fn bad_weights_and_partition_counts_are_refused() {
    let refusal = |weight: Option<f64>, partitions| {
        let mut builder = GraphBuilder::directed().partitions(partitions);
        builder.add_weighted_edge(1, 2, 1.0);
        match weight {
            Some(weight) => builder.add_weighted_edge(2, 3, weight),
            None => builder.add_edge(2, 3),
        }
        builder.build().unwrap_err().to_string()
    };
    assert!(refusal(Some(f64::NAN), 1).contains("not a finite number"));
    assert!(refusal(Some(f64::NEG_INFINITY), 1).contains("not a finite number"));
    assert!(refusal(None, 1).contains("only 1 of 2 edges"));
    assert!(refusal(Some(1.0), 0).contains("partitions"));
}

const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden");

#[test]
fn version_1_files_open_whole() {
    let edge = |a: &str, b: &str, weight| (a.to_string(), b.to_string(), weight);
    let text = Graph::open(Path::new(GOLDEN).join("text-v1.ssg")).unwrap();
    let edges = vec![edge("ada", "bob", 0.1), edge("bob", "zoë", 2.0), edge("zoë", "ada", -3.0)];
    let ids = ["ada", "bob", "lone", "zoë"].map(String::from).to_vec();
    assert_eq!(contents(&text).unwrap(), (ids, edges));
    assert_eq!(text.index_of("zoë").unwrap(), Some(VertexIndex::new(3)));

    let integers = Graph::open(Path::new(GOLDEN).join("integers-v1.ssg")).unwrap();
    let edges = vec![edge("-5", "7", 1.5), edge("7", "7", 2.0), edge("7", "9000000000", 4.0)];
    let ids = ["-5", "7", "9000000000"].map(String::from).to_vec();
    assert_eq!(contents(&integers).unwrap(), (ids, edges));
    assert_eq!(integers.index_of(9_000_000_000i64).unwrap(), Some(VertexIndex::new(2)));

    assert!(text.is_directed() && !integers.is_directed());
    assert!(text.verify().is_ok() && integers.verify().is_ok());
}

#[test]
fn version_2_files_open_whole() {
    for name in ["text", "integers"] {
        let open = |version| Graph::open(Path::new(GOLDEN).join(format!("{name}-v{version}.ssg")));
        let [by_hash, by_locality] = [1, 2].map(|version| open(version).unwrap());
        by_locality.verify().unwrap();
        assert_eq!(by_locality.partitioning(), Partitioning::Locality);
        assert_eq!(contents(&by_locality).unwrap(), contents(&by_hash).unwrap());
        assert_eq!(by_locality.is_directed(), by_hash.is_directed());
        let last = by_hash.id(VertexIndex::new(2)).unwrap();
        assert_eq!(by_locality.index_of(last).unwrap(), Some(VertexIndex::new(2)));
    }
}

#[test]
fn every_cut_and_every_flipped_byte_is_noticed() {
    let golden = Path::new(GOLDEN).join("text-v1.ssg");
    let (whole, expected) = (fs::read(&golden).unwrap(), contents(&Graph::open(golden).unwrap()));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("broken.ssg");
    for position in 0..whole.len() {
        fs::write(&path, &whole[..position]).unwrap();
        let error = Graph::open(&path).unwrap_err().to_string();
        assert!(error.contains("broken.ssg") && (position == 0 || error.contains("cut off")));

        let mut flipped = whole.clone();
        flipped[position] ^= 1 << (position % 8);
        fs::write(&path, flipped).unwrap();
        let Ok(graph) = Graph::open(&path) else { continue };
        // Damage to a part that is not read does no harm.
        if let Ok(found) = contents(&graph) {
            assert_eq!(&found, expected.as_ref().unwrap(), "byte {position}");
        }
        assert!(matches!(graph.verify(), Err(StorageError::Damaged { .. })), "byte {position}");
    }
}

/// The least memory in which `import_within` takes `path`, to a quarter of a megabyte.
fn import_tightly(options: &ReadOptions, path: &Path, output: &Path) -> Graph {
    let mut tries =
        (0..).map(|step| options.import_within((24 << 20) + (step << 18), path, output, |_| {}));
    tries
        .find(|found| !found.as_ref().is_err_and(|error| error.to_string().contains("too little")))
        .unwrap()
        .unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::with_cases(24)
    })]

    #[test]
    fn sorting_on_disk_writes_the_same_file(
        (edges, lone) in graphs(), undirected: bool, unweighted: bool, partitions in 1..70usize, copies in 1..60usize,
        partitioning in partitionings(),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let [list, vertices, expected, found] = ["e.csv", "v.csv", "a.ssg", "b.ssg"].map(|name| folder.path().join(name));
        let lines: String = edges.iter().map(|(a, b, weight)| format!("{a:?},{b:?},{weight}\n")).collect();
        fs::write(&list, lines.repeat(copies)).unwrap();
        fs::write(&vertices, lone.iter().map(|id| format!("{id:?}\n")).collect::<String>()).unwrap();
        let mut options = ReadOptions::default();
        (options.undirected, options.unweighted, options.header) = (undirected, unweighted, Some(false));
        (options.partitions, options.vertices, options.delimiter) = (Some(partitions), Some(vertices), Some(Delimiter::COMMA));
        options.partitioning = Some(partitioning);

        options.read(&list).unwrap().save(&expected).unwrap();
        import_tightly(&options, &list, &found).verify().unwrap();
        prop_assert!(fs::read(expected).unwrap() == fs::read(found).unwrap());
        prop_assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
    }
}
