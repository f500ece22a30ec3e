//! What goes in through `import` comes out through `export` and `info`.

use serde_json::json;

use crate::sandbox::Sandbox;

#[test]
fn integer_ids_and_weights_come_back_in_id_order() {
    let sandbox = Sandbox::with(&[("g.txt", "9223372036854775807 -5 2\n-5 10 0.1\n-5 9 -3\n")]);
    let import = sandbox.succeeds("superstep import g.txt -o g.ssg --partitions 4");
    assert!(import.stderr.contains("4 vertices, 3 weighted directed edges"), "{}", import.stderr);
    assert_eq!(
        sandbox.succeeds("superstep export g.ssg").stdout,
        "source,target,weight\n-5,9,-3\n-5,10,0.1\n9223372036854775807,-5,2\n"
    );
    assert_eq!(
        sandbox.succeeds("superstep info g.ssg").stdout,
        "vertices,edges,directed,weighted,ids,partitions\n4,3,true,true,integer,4\n"
    );
}

#[test]
fn awkward_text_ids_survive_every_table_format() {
    let edges = "source,target\n\" a\",\"#b\"\n\"%c\",007\nNew York,\"d,\"\"e\"\"\"\né,\"f\tg\"\n";
    let sandbox = Sandbox::with(&[("g.csv", edges)]);
    for name in ["copy.csv", "copy.tsv", "copy.csv.gz"] {
        sandbox.succeeds(&format!("superstep export g.csv -o {name}"));
        sandbox.succeeds(&format!("superstep import {name} -o g.ssg"));
        assert_eq!(sandbox.succeeds("superstep export g.ssg").stdout, edges, "{name}");
    }
    sandbox.fails("superstep export g.csv -o copy.txt", 1, "cannot hold");
}

#[test]
fn columns_are_picked_by_name_or_number() {
    let sandbox = Sandbox::with(&[("g.csv", "km|dest|origin\n5|b|a\n")]);
    let flags = "--delimiter | --header --source-column origin --target-column 2";
    let export = |more| sandbox.succeeds(&format!("superstep export g.csv {flags} {more}")).stdout;
    assert_eq!(export("--weight-column km"), "source,target,weight\na,b,5\n");
    assert_eq!(export("--unweighted"), "source,target\na,b\n");
}

#[test]
fn no_header_keeps_a_first_line_that_looks_like_one() {
    let sandbox = Sandbox::with(&[("g.csv", "from,to\na,b\n")]);
    assert_eq!(sandbox.json("superstep info g.csv --json")["edges"], 1);
    assert_eq!(sandbox.json("superstep info g.csv --json --no-header")["edges"], 2);
}

#[test]
fn a_dash_is_stdin_or_stdout() {
    let export = Sandbox::with(&[]).pipe("2 1\n", "superstep export - --undirected -o -");
    assert_eq!(export.stdout, "source,target\n1,2\n");
}

#[test]
fn vertices_without_edges_are_kept_or_warned_of() {
    let sandbox = Sandbox::with(&[("g.txt", "1 2\n"), ("g.v", "1\n7\n8\n")]);
    sandbox.succeeds("superstep import g.txt --vertices g.v -o g.ssg");
    assert!(sandbox.succeeds("superstep export g.ssg").stderr.contains("leaves out 2 vertices"));

    for name in ["v.csv", "v.txt"] {
        let export =
            sandbox.succeeds(&format!("superstep export g.ssg -o e.csv --isolated {name}"));
        assert!(!export.stderr.contains("warning"));
        let info = sandbox.json(&format!("superstep info e.csv --vertices {name} --json"));
        assert_eq!([&info["vertices"], &info["ids"]], [&json!(4), &json!("integer")]);
    }
}
