//! Tables in, and results out.

use std::fs;

use serde::{Deserialize, Serialize};
use superstep::operators::PropertyGraph;
use superstep::results::ResultTable;
use superstep::{Engine, GraphBuilder, Result};

use crate::cases::Setup;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Kind {
    Card,
    Cash,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Payment {
    time: u64,
    amount: f64,
    kind: Kind,
    remark: Option<String>,
    is_refund: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Person {
    age: u8,
}

const HEADER: &str = "Amount;to;unused;from;time;kind;remark;is_refund\n";

fn read_payments(text: &str) -> Result<Vec<Payment>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.csv");
    fs::write(&path, text).unwrap();
    let engine = Engine::new()?;
    let graph = PropertyGraph::read(&engine, GraphBuilder::directed(), path, ["from", "to"])?;
    Ok(graph.triplets()?.into_iter().map(|triplet| triplet.edge).collect())
}

#[test]
fn edge_values_come_from_the_columns_that_their_fields_name() {
    let rows = "2,5;a;x;b;1700000000000000001;Cash;;no\n7;b;x;007;3.0;Card;tea;TRUE\n";
    let expected = [
        Payment {
            time: 3,
            amount: 7.0,
            kind: Kind::Card,
            remark: Some("tea".into()),
            is_refund: true,
        },
        Payment {
            time: 1700000000000000001,
            amount: 2.5,
            kind: Kind::Cash,
            remark: None,
            is_refund: false,
        },
    ];
    assert_eq!(read_payments(&format!("{HEADER}{rows}")).unwrap(), expected);
}

#[test]
fn a_cell_that_does_not_fit_is_named_by_its_line_and_column() {
    for (row, expected) in [
        ("x;a;x;b;1;Cash;;no", "p.csv:3: column \"Amount\": \"x\" is not a number"),
        (";a;x;b;1;Cash;;no", "p.csv:3: column \"Amount\": \"\" is not a number"),
        ("1;a;x;b;1.5;Cash;;no", "p.csv:3: column \"time\": \"1.5\" is not a whole number"),
        ("1;a;x;b;-1;Cash;;no", "p.csv:3: column \"time\": invalid value"),
        ("1;a;x;b;1;Gold;;no", "p.csv:3: column \"kind\": unknown variant"),
        ("1;;x;b;1;Cash;;no", "p.csv:3: column \"to\": the id is empty"),
    ] {
        let error = read_payments(&format!("{HEADER}1;a;x;b;1;Cash;;no\n{row}\n")).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    let error = read_payments("from,to,time\na,b,1\n").unwrap_err();
    assert!(error.to_string().contains("\"amount\""), "{error}");
}

#[test]
fn a_table_is_joined_by_id_and_a_result_is_saved_whole_on_any_processes() {
    let folder = tempfile::tempdir().unwrap();
    let [people, twice, output] =
        ["people.csv", "twice.csv", "out.csv"].map(|name| folder.path().join(name));
    fs::write(&people, "age,name\n40,cy\n9,zed\n31,ann\n").unwrap();
    fs::write(&twice, "age,name\n40,cy\n41,cy\n").unwrap();
    let mut edges = GraphBuilder::undirected();
    edges.add_edges(&["ann", "bo"], &["bo", "cy"]).unwrap();
    let graph = edges.build().unwrap();
    for processes in [1, 3] {
        Setup { processes, ..Setup::ALONE }.launch(|_, builder| {
            let engine = builder.build().unwrap();
            let people = engine.read_values::<Person>(&graph, &people, "name").unwrap();
            let degrees = engine.shard(&graph).unwrap().map(|vertex| vertex.out_degree()).unwrap();
            ResultTable::of_vertices(people.zip(degrees).unwrap())
                .column("age", |(person, _)| person.as_ref().map(|person| u32::from(person.age)))
                .column("degree", |&(_, degree)| degree)
                .save(&engine, &output)
                .unwrap();
        });
        assert_eq!(
            fs::read_to_string(&output).unwrap(),
            "id,age,degree\nann,31,1\nbo,,2\ncy,40,1\n"
        );
        fs::remove_file(&output).unwrap();
    }
    let table = ResultTable::of_rows(1).column("x", |row| row).column("x", |row| row);
    assert!(table.save(&Engine::new().unwrap(), &output).is_err() && !output.exists());
    let error = Engine::new().unwrap().read_values::<Person>(&graph, &twice, "name").unwrap_err();
    assert!(
        error.to_string().ends_with("twice.csv:3: column \"name\": this vertex has a row already"),
        "{error}"
    );
}

#[test]
fn ids_that_are_written_as_floats_match_and_a_table_that_matches_nothing_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let mut edges = GraphBuilder::directed();
    edges.add_edge(7, 100_000);
    let (engine, graph) = (Engine::new().unwrap(), edges.build().unwrap());
    let ages = |text: &str| {
        fs::write(folder.path().join("t.csv"), text).unwrap();
        let people = engine.read_values::<Person>(&graph, folder.path().join("t.csv"), "id");
        people.map(|people| people.map(|person| person.map(|person| person.age)).into_vec())
    };
    assert_eq!(ages("id,age\n7.0,1\n1e+05,2\n").unwrap(), [Some(1), Some(2)]);
    assert!(ages("id,age\nann,1\n").unwrap_err().to_string().contains("nor any other is a vertex"));
}
