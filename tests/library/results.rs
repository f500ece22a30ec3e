//! Results as columns and summaries.

use std::collections::BTreeSet;
use std::fs;

use superstep::density::{Cores, Dencast};
use superstep::graph::*;
use superstep::results::{ColumnType, Figure, Output, ResultTable, Values};
use superstep::write::TableWriter;
use superstep::{Direction, Engine, Graph, GraphBuilder};

use crate::cases::*;

type Cells = Vec<Vec<String>>;

/// A cycle with a tail, a separate edge, and a vertex alone. The ids are -40, -33 and so on.
fn small() -> Case {
    let edges = vec![(0, 1, 1.0), (1, 2, 2.5), (2, 0, 1.0), (2, 3, 0.5), (4, 5, 3.0)];
    Case { n: 7, edges, directed: true }
}

fn output(algorithm: &impl Algorithm, engine: &Engine, graph: &Graph) -> Output<'static> {
    algorithm.output(engine, algorithm.compute(engine, graph).unwrap()).unwrap()
}

fn outputs(engine: &Engine, graph: &Graph) -> Vec<Output<'static>> {
    vec![
        output(&Components::default(), engine, graph),
        output(&StrongComponents::default(), engine, graph),
        output(&Communities::new(3), engine, graph),
        output(&PageRank::default(), engine, graph),
        output(&Bfs::new(index(0)), engine, graph),
        output(&WithParents(Bfs::new(index(0))), engine, graph),
        output(&ShortestPaths::new(index(0)), engine, graph),
        output(&WithParents(ShortestPaths::new(index(0))), engine, graph),
        output(&Landmarks::new(vec![index(3), index(5)]), engine, graph),
        output(&Triangles::default(), engine, graph),
        output(&ClusteringCoefficient::default(), engine, graph),
        output(&KCore::default(), engine, graph),
        output(&Degrees::default(), engine, graph),
        output(&SvdPlusPlus::default(), engine, graph),
        output(&Cores::new(2), engine, graph),
        output(&Dencast::new(2), engine, graph),
    ]
}

fn csv(table: &ResultTable) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    table.write(TableWriter::create(&path).unwrap()).unwrap();
    fs::read_to_string(path).unwrap()
}

/// The header and the rows of the table's CSV.
fn written(table: &ResultTable) -> Cells {
    csv(table).lines().map(|line| line.split(',').map(String::from).collect()).collect()
}

/// The same, from its columns.
fn taken(table: &ResultTable) -> Cells {
    let mut rows = vec![Vec::new(); 1 + table.len()];
    for (name, holds) in table.columns() {
        rows[0].push(name.to_owned());
        let column = table.take(name).unwrap();
        for row in 0..table.len() {
            let text = match (holds, &column.values) {
                (ColumnType::Integer, Values::Integer(values)) => values[row].to_string(),
                (ColumnType::Float, Values::Float(values)) => format!("{:?}", values[row]),
                (ColumnType::Boolean, Values::Boolean(values)) => values[row].to_string(),
                (ColumnType::Text, Values::Text(values)) => values[row].clone(),
                (ColumnType::Vertex, Values::Vertex(values)) => {
                    table.graph().unwrap().id(values[row]).unwrap().to_string()
                }
                mismatch => panic!("{name}: {mismatch:?}"),
            };
            rows[1 + row].push(if column.is_empty[row] { String::new() } else { text });
        }
    }
    rows
}

/// A float may be spelled in two ways.
#[track_caller]
fn assert_same_cells(found: &Cells, expected: &Cells) {
    assert!(found.iter().map(Vec::len).eq(expected.iter().map(Vec::len)));
    for (a, b) in found.iter().flatten().zip(expected.iter().flatten()) {
        let is_same_number = a.parse::<f64>().is_ok_and(|a| b.parse() == Ok(a));
        assert!(a == b || is_same_number, "{a:?} is not {b:?} in {:?}", expected[0]);
    }
}

#[test]
fn columns_taken_out_equal_what_is_written() {
    let mut named = GraphBuilder::directed();
    for (a, b, weight) in small().edges {
        named.add_weighted_edge(&*format!("v{a}"), &*format!("v{b}"), weight);
    }
    let engine = Engine::new().unwrap();
    for graph in [small().build(4), named.build().unwrap()] {
        for Output { table, .. } in outputs(&engine, &graph) {
            assert_eq!(table.len(), graph.vertex_count());
            assert_same_cells(&taken(&table), &written(&table));
        }
    }
}

#[test]
fn each_algorithm_names_its_columns_and_sums_up_the_whole_graph() {
    let graph = "7 vertices, 5 weighted directed edges";
    let expected = [
        ("id,component", "3 components"),
        ("id,component", "5 components"),
        ("id,community", &format!("labelled {graph}")),
        ("id,rank", &format!("ranked {graph}")),
        ("id,depth", "reached 4 vertices"),
        ("id,depth,parent", "reached 4 vertices"),
        ("id,distance", "reached 4 vertices"),
        ("id,distance,parent", "reached 4 vertices"),
        ("id,hops_to_-19,hops_to_-5", "6 vertices can reach a landmark"),
        ("id,triangles", "1 triangle"),
        ("id,coefficient", "mean coefficient 0.1667"),
        ("id,coreness", "greatest coreness 2"),
        ("id,in,out", graph),
        ("id,user_bias,item_bias,user_1,", "about a mean rating of 1.6"),
        ("id,core", "3 cores"),
        ("id,cluster,role", "1 cluster: 3 core, 1 border, 3 noise"),
    ];
    for found in (Setup { processes: 3, ..Setup::ALONE }).run(&small(), outputs) {
        assert_eq!(found.len(), expected.len());
        for (Output { table, summary, .. }, (header, text)) in found.iter().zip(expected) {
            assert!(csv(table).starts_with(header), "{table:?}");
            assert!(summary.text.ends_with(text), "{summary:?}");
        }
        assert_eq!(found[0].summary.get("components"), Some(&Figure::Count(3)));
    }
}

#[test]
fn vertex_rows_stay_as_parts_until_they_are_gathered() {
    let found = Setup { processes: 3, ..Setup::ALONE }.run(&small(), |engine, graph| {
        let paths = WithParents(ShortestPaths::new(index(0)));
        let table = output(&paths, engine, graph).table.column("index", |number| number);
        let part = written(&table.share(engine));
        let table = output(&paths, engine, graph).table.column("index", |number| number);
        let table = table.gather(engine).unwrap();
        assert_same_cells(&taken(&table), &written(&table));
        (part, csv(&table))
    });
    let header = "id,distance,parent,index\n";
    let rows = "-40,0.0,,0\n-33,1.0,-40,1\n-26,3.5,-33,2\n-19,4.0,-26,3\n-12,,,4\n-5,,,5\n2,,,6\n";
    let gathered: Vec<_> = found.iter().map(|(_, whole)| whole.as_str()).collect();
    assert_eq!(gathered, [&format!("{header}{rows}"), header, header]);

    let mut parts: Vec<_> = found.iter().flat_map(|(part, _)| &part[1..]).collect();
    parts.sort_by_key(|row| &row[3]);
    assert_eq!(String::from_iter(parts.iter().map(|row| row.join(",") + "\n")), rows);
    assert!(found.iter().all(|(part, _)| part.len() <= 7), "one process has every row");
}

#[test]
fn plain_rows_are_shared_out_evenly_and_keep_their_numbers() {
    let shares = Setup { processes: 3, ..Setup::ALONE }.run(&small(), |engine, _| {
        let table = ResultTable::of_rows(7).column("row", |row| row).share(engine);
        assert_same_cells(&taken(&table), &written(&table));
        table.take("row").unwrap().values
    });
    assert_eq!(shares, [vec![0, 1, 2], vec![3, 4], vec![5, 6]].map(Values::Integer));
}

#[test]
fn an_unknown_column_or_a_vertex_without_its_graph_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let writer = || TableWriter::create(folder.path().join("table.csv")).unwrap();
    let table = ResultTable::of_rows(8).column("vertex", index);
    let error = table.take("rank").unwrap_err().to_string();
    assert_eq!(error, "the result has no column \"rank\", only vertex");
    assert!(table.write(writer()).unwrap_err().to_string().contains("needs their graph"));
    let error = table.with_graph(&small().build(1)).write(writer()).unwrap_err().to_string();
    assert!(error.contains("no vertex index 7"), "{error}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

/// The identity of `start`, and of each single change to it.
fn identities<A: Algorithm + Clone>(start: A, changes: &[fn(&mut A)]) -> Vec<String> {
    let mut all = vec![start.identity().to_string()];
    for change in changes {
        let mut changed = start.clone();
        change(&mut changed);
        all.push(changed.identity().to_string());
    }
    all
}

#[test]
fn every_setting_changes_an_identity() {
    let all = [
        identities(Components::default(), &[|a| a.method = ComponentsMethod::LabelPropagation]),
        identities(StrongComponents::default(), &[|a| a.method = StrongComponentsMethod::Coloring]),
        identities(Communities::new(1), &[|a| a.iterations = 2]),
        identities(
            PageRank::default(),
            &[
                |a| a.damping = 0.5,
                |a| a.until = Until::Iterations(3),
                |a| a.until = Until::Tolerance(3.0),
                |a| a.source = Some(index(0)),
                |a| a.weighted = true,
                |a| a.convention = PageRankConvention::GraphX,
            ],
        ),
        identities(Bfs::new(index(0)), &[|a| a.source = index(1), |a| a.direction = Direction::In]),
        identities(WithParents(Bfs::new(index(0))), &[|a| a.0.source = index(1)]),
        identities(ShortestPaths::new(index(0)), &[|a| a.source = index(1)]),
        identities(WithParents(ShortestPaths::new(index(0))), &[|a| a.0.source = index(1)]),
        identities(Landmarks::new(vec![]), &[|a| a.landmarks.push(index(0))]),
        identities(Triangles::default(), &[]),
        identities(ClusteringCoefficient::default(), &[]),
        identities(KCore::default(), &[]),
        identities(Degrees::default(), &[]),
        identities(
            SvdPlusPlus::default(),
            &[|a| a.rank = 1, |a| a.iterations = 1, |a| a.regularization = 1.0, |a| a.seed = 9],
        ),
        identities(Cores::new(1), &[|a| a.min_pts = 2, |a| a.min_sim = Some(0.5)]),
        identities(
            Dencast::new(1),
            &[|a| a.min_pts = 2, |a| a.min_sim = Some(0.5), |a| a.label_change_rate = 0.5],
        ),
    ]
    .concat();
    assert_eq!(BTreeSet::from_iter(&all).len(), all.len(), "{all:#?}");
}

#[test]
fn methods_are_read_by_their_names() {
    let names: Vec<_> = ComponentsMethod::ALL.iter().map(ToString::to_string).collect();
    assert_eq!(names, ["union-find", "label-propagation"]);
    assert_eq!("GraphX".parse::<PageRankConvention>().unwrap(), PageRankConvention::GraphX);
    let error = "tarjan".parse::<StrongComponentsMethod>().unwrap_err();
    assert_eq!(error.to_string(), "\"tarjan\" is no method: use one of auto, coloring");
}

#[test]
fn an_integer_that_no_column_can_hold_is_an_error() {
    let table = ResultTable::of_rows(2).column("hash", |row| [7, u64::MAX][row]);
    let folder = tempfile::tempdir().unwrap();
    let written = table.write(TableWriter::create(folder.path().join("out.csv")).unwrap());
    for error in [table.take("hash").unwrap_err().to_string(), written.unwrap_err().to_string()] {
        assert!(error.starts_with("18446744073709551615 does not fit"), "{error}");
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}
