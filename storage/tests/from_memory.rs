//! Graphs from arrays, tables from columns and points from buffers.

use std::fmt::Debug;
use std::fs;
use std::ops::Deref;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use superstep_storage::table::{ColumnKind, Table, TableBuilder};
use superstep_storage::{GraphBuilder, IdArray, Points, StorageError, VertexId};

/// The stored graph, which holds all that there is to know about it.
fn stored(builder: GraphBuilder) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.ssg");
    builder.build().unwrap().save(&path).unwrap();
    fs::read(path).unwrap()
}

fn builder(is_directed: bool) -> GraphBuilder {
    if is_directed { GraphBuilder::directed() } else { GraphBuilder::undirected() }
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, StorageError>, message: &str) {
    match result {
        Err(StorageError::Invalid(found)) => assert_eq!(found, message),
        other => panic!("{other:?}"),
    }
}

#[derive(Clone, Debug)]
struct Arrays<T> {
    sources: Vec<T>,
    targets: Vec<T>,
    weights: Option<Vec<f64>>,
    vertices: Vec<T>,
}

impl<T: Sync> Arrays<T>
where
    [T]: IdArray,
{
    fn in_bulk(&self, is_directed: bool) -> GraphBuilder {
        let mut graph = builder(is_directed);
        match &self.weights {
            Some(weights) => graph.add_weighted_edges(&self.sources, &self.targets, weights),
            None => graph.add_edges(&self.sources, &self.targets),
        }
        .unwrap();
        graph.add_vertices(&self.vertices);
        graph
    }

    fn one_at_a_time(&self, is_directed: bool, id: fn(&T) -> VertexId) -> GraphBuilder {
        let mut graph = builder(is_directed);
        for (edge, (source, target)) in self.sources.iter().zip(&self.targets).enumerate() {
            match &self.weights {
                Some(weights) => graph.add_weighted_edge(id(source), id(target), weights[edge]),
                None => graph.add_edge(id(source), id(target)),
            }
        }
        for vertex in &self.vertices {
            graph.add_vertex(id(vertex));
        }
        graph
    }
}

fn arrays<T: Clone + Debug>(id: BoxedStrategy<T>) -> impl Strategy<Value = Arrays<T>> {
    use prop::collection::vec;
    // Tenths need `f64`, and whole numbers do not.
    (0..200usize, prop::sample::select(vec![1.0, 0.1])).prop_flat_map(move |(edges, unit)| {
        let weights = vec((-3..9).prop_map(move |n| f64::from(n) * unit), edges);
        let ids = || vec(id.clone(), edges);
        (ids(), ids(), prop::option::of(weights), vec(id.clone(), 0..5)).prop_map(
            |(sources, targets, weights, vertices)| Arrays { sources, targets, weights, vertices },
        )
    })
}

fn integer_arrays() -> impl Strategy<Value = Arrays<i64>> {
    let rarely_wide = prop_oneof![50 => 0..40i64, 1 => any::<i64>()];
    prop_oneof![
        arrays((0..40i64).boxed()),
        arrays((-300..300i64).boxed()),
        arrays(rarely_wide.boxed())
    ]
}

fn text_arrays() -> impl Strategy<Value = Arrays<String>> {
    prop_oneof![arrays("[0-2a-cé ]{0,2}".boxed()), arrays("[1-9]{1,2}".boxed())]
}

/// A number, a word and a time of day on 2012-01-31, each of which may be missing.
fn cells() -> impl Strategy<Value = (Option<f64>, Option<u32>, Option<i64>)> {
    use prop::option::weighted;
    (weighted(0.9, -1e6..1e6), weighted(0.9, 0..3u32), weighted(0.9, 0..86_400i64))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(64)
    })]

    #[test]
    fn integer_arrays_make_the_graph_that_single_edges_do(
        arrays in integer_arrays(), is_directed: bool,
    ) {
        let expected = stored(arrays.one_at_a_time(is_directed, |&id| id.into()));
        prop_assert!(stored(arrays.in_bulk(is_directed)) == expected);
    }

    #[test]
    fn text_arrays_make_the_graph_that_single_edges_do(arrays in text_arrays(), is_directed: bool) {
        let expected = stored(arrays.one_at_a_time(is_directed, |id| id.as_str().into()));
        prop_assert!(stored(arrays.in_bulk(is_directed)) == expected);
    }

    #[test]
    fn columns_make_the_table_that_a_file_does(mut rows in prop::collection::vec(cells(), 0..40)) {
        const WORDS: [&str; 3] = ["west", "east", "north"];
        const MIDNIGHT: i64 = 1_327_968_000;
        rows.push((Some(0.5), Some(0), Some(0)));

        let mut csv = String::from("row,x,word,code,time\n");
        for (row, &(x, code, time)) in rows.iter().enumerate() {
            let x = x.map_or(String::new(), |x| x.to_string());
            let word = code.map_or("", |code| WORDS[code as usize]);
            let time = time.map_or(String::new(), |time| {
                format!("2012-01-31T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60)
            });
            csv += &format!("{row},{x},{word},{word},{time}\n");
        }
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("t.csv");
        fs::write(&path, csv).unwrap();
        let read = Table::read(path).unwrap();

        let codes = || rows.iter().map(|&(_, code, _)| code);
        let built = TableBuilder::new("t")
            .numbers("row", Vec::from_iter((0..rows.len()).map(|row| row as f64)))
            .numbers("x", Vec::from_iter(rows.iter().map(|(x, ..)| x.unwrap_or(f64::NAN))))
            .text("word", codes().map(|code| Some(WORDS[code? as usize])))
            .categories("code", codes(), &WORDS)
            .times("time", Vec::from_iter(rows.iter().map(|&(.., time)| Some(MIDNIGHT + time?))))
            .build()
            .unwrap();

        prop_assert_eq!(built.names(), read.names());
        prop_assert_eq!(built.times(4).unwrap(), read.times(4).unwrap());
        for column in 0..5 {
            prop_assert_eq!(built.kind(column), read.kind(column));
            prop_assert_eq!(built.categories(column), read.categories(column));
            // As text, so that NaN equals NaN.
            let numbers = |table: &Table| format!("{:?}", table.numbers(column).ok());
            prop_assert_eq!(numbers(&built), numbers(&read));
        }
    }
}

#[test]
fn arrays_of_several_batches_keep_parallel_edges_in_order() {
    let edges = 0..300_000u32;
    let arrays = Arrays {
        sources: edges.clone().map(|edge| edge % 7).collect(),
        targets: edges.clone().map(|edge| edge % 1000).collect(),
        weights: Some(edges.map(f64::from).collect()),
        vertices: (0..140_000).collect(),
    };
    assert!(stored(arrays.in_bulk(false)) == stored(arrays.one_at_a_time(false, |&id| id.into())));
}

#[test]
fn arrays_of_different_types_mix_with_single_edges() {
    let mut mixed = GraphBuilder::directed();
    mixed.add_weighted_edge(1, 2, 0.5);
    mixed.add_weighted_edges(&[1, -2][..], &["2", "x"], &[1.5f32, 2.5]).unwrap();
    mixed.add_weighted_edge(1, 2, 3.5);

    let mut single = GraphBuilder::directed();
    for (source, target, weight) in
        [("1", "2", 0.5), ("1", "2", 1.5), ("-2", "x", 2.5), ("1", "2", 3.5)]
    {
        single.add_weighted_edge(source, target, weight);
    }
    assert!(stored(mixed) == stored(single));
}

#[test]
fn bad_arrays_are_refused_and_add_nothing() {
    let mut graph = GraphBuilder::directed();
    let short_of = |what| format!("the arrays differ in length: 3 sources, but 2 {what}");
    let ids = [1, 2, 3];
    assert_refused(graph.add_edges(&ids, &[1, 2]), &short_of("targets"));
    assert_refused(graph.add_weighted_edges(&ids, &[1, 2], &[1.0; 3]), &short_of("targets"));
    assert_refused(graph.add_weighted_edges(&ids, &ids, &[1.0; 2]), &short_of("weights"));
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_refused(
            graph.add_weighted_edges(&ids, &ids, &[1.0, bad, f64::NAN]),
            &format!("the weight at position 1 is {bad}, which is not a finite number"),
        );
    }
    assert_eq!(graph.build().unwrap().vertex_count(), 0);
}

#[test]
fn weights_for_only_some_arrays_are_refused() {
    let mut graph = GraphBuilder::directed();
    graph.add_edges(&[1, 2], &[2, 3]).unwrap();
    graph.add_weighted_edges(&[3], &[1], &[2.0]).unwrap();
    assert_refused(graph.build(), "only 1 of 3 edges have a weight");
}

#[test]
fn text_from_memory_is_taken_as_it_is() {
    let countries = [Some("NA"), Some("?"), None, Some(""), Some("NaN")];
    let zip_codes = ["01", "1", "1", "2", "01"].map(Some);
    let table =
        TableBuilder::new("t").text("country", countries).text("", zip_codes).build().unwrap();

    assert_eq!(table.names(), ["country", "2"]);
    let (codes, categories) = table.categories(0);
    assert_eq!(codes, [Some(1), Some(0), None, None, Some(2)]);
    assert_eq!(categories, ["?", "NA", "NaN"]);
    assert_refused(table.numbers(0), r#"t: row 1, column "country": "NA" is not a number"#);
    assert_eq!(table.kind(1), ColumnKind::Text);
    assert_eq!(table.categories(1).1, ["01", "1", "2"]);
}

#[test]
fn times_run_from_the_year_0_to_9999() {
    let ends = [-62_167_219_200, 253_402_300_799];
    let table = TableBuilder::new("t").times("at", ends.map(Some)).build().unwrap();
    assert_eq!(table.text(0, 0), "0000-01-01T00:00:00");
    assert_eq!(table.text(0, 1), "9999-12-31T23:59:59");
    for bad in [ends[0] - 1, ends[1] + 1, i64::MIN, i64::MAX] {
        assert_refused(
            TableBuilder::new("t").times("at", [None, Some(bad)]).build(),
            &format!(
                r#"t: row 2, column "at": {bad} seconds since 1970 is not in the years 0 to 9999"#
            ),
        );
    }
}

#[test]
fn bad_columns_are_refused() {
    let table = || TableBuilder::new("t");
    assert_refused(table().build(), "t: the table has no columns");
    assert_refused(table().numbers("x", []).build(), "t: the table has no rows");
    assert_refused(
        table().numbers("x", [1.0, 2.0]).text("y", [Some("a")]).build(),
        r#"t: the columns differ in length: "x" has 2 rows, but "y" has 1"#,
    );
    assert_refused(
        table().numbers("x", [1.0; 3]).categories("y", [0, 2, 3].map(Some), &["a", "b"]).build(),
        r#"t: row 2, column "y": the code 2 is not below 2, the number of categories"#,
    );
}

#[test]
fn columns_become_points_unless_a_value_is_missing() {
    let table = TableBuilder::new("t")
        .numbers("x", [1.0, 2.0])
        .numbers("y", [3.0, 4.0])
        .numbers("z", [5.0, f64::NAN])
        .build()
        .unwrap();
    assert_refused(table.points(&[0, 2]), r#"t: row 2, column "z": the value is missing or NaN"#);
    assert_eq!(table.into_points(&[1, 0]).unwrap().row(1), [4.0, 2.0]);
}

/// Stands for an array of another language, which lives as long as a handle to it does.
struct Handle<T>(Arc<Vec<T>>);

impl<T> Deref for Handle<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

#[test]
fn points_keep_a_buffer_for_as_long_as_they_live() {
    let wide = Arc::new(vec![0.1, 1.0, 2.0, 3.0]);
    let narrow = Arc::new(vec![0.5f32, 1.0, 2.0, 3.0]);
    let points = [
        Points::from_buffer(Handle(wide.clone()), 2).unwrap(),
        Points::from_f32_buffer(Handle(narrow.clone()), 2).unwrap(),
    ];
    let clones = points.clone();
    drop(points);
    assert_eq!([Arc::strong_count(&wide), Arc::strong_count(&narrow)], [2, 2]);
    assert_eq!([clones[0].row(0), clones[1].row(0)], [[0.1, 1.0], [0.5, 1.0]]);
    drop(clones);
    assert_eq!([Arc::strong_count(&wide), Arc::strong_count(&narrow)], [1, 1]);
}

#[test]
fn points_from_a_slice_keep_its_precision() {
    let wide = Points::from_slice(&[0.1, 1.0, 2.0], 1).unwrap();
    assert_eq!(wide.checksum(), Points::new(vec![0.1, 1.0, 2.0], 1).unwrap().checksum());
    let narrow = Points::from_f32_slice(&[0.1, 1.0, 2.0], 1).unwrap();
    assert_eq!(narrow.checksum(), Points::from_f32(vec![0.1, 1.0, 2.0], 1).unwrap().checksum());
}

#[test]
fn bad_buffers_are_refused() {
    assert_refused(Points::from_buffer(vec![0.0; 3], 2), "3 numbers do not make rows of 2");
    assert_refused(Points::from_slice(&[], 0), "0 numbers do not make rows of 0");
    assert_refused(
        Points::from_f32_buffer(vec![0.0, 1.0, 2.0, f32::NAN], 2),
        "row 1, column 2: NaN is not a finite number",
    );
    assert_refused(
        Points::from_f32_slice(&[f32::INFINITY], 1),
        "row 0, column 1: inf is not a finite number",
    );
}
