use crate::sandbox::Sandbox;

fn sandbox() -> Sandbox {
    Sandbox::with(&[("g.txt", "-3 10\n10 7\n7 -3\n20 10\n40 30\n")])
}

#[track_caller]
fn assert_rows(line: &str, expected: &str) {
    assert_eq!(sandbox().succeeds(line).stdout, expected.replace(' ', "\n") + "\n", "{line}");
}

#[test]
fn results_come_in_id_order_under_the_users_ids() {
    let components = "id,component -3,-3 7,-3 10,-3 20,-3 30,30 40,30";
    assert_rows("superstep run components g.txt", components);
    assert_rows("superstep run components g.txt --method label-propagation", components);
    assert_rows("superstep run bfs g.txt --source -3", "id,depth -3,0 7,2 10,1 20, 30, 40,");
    assert_rows(
        "superstep run cores g.txt --min-pts 3",
        "id,core -3,false 7,false 10,true 20,false 30,false 40,false",
    );
}

#[test]
fn pagerank_sums_to_one_and_counts_its_supersteps() {
    let sandbox = sandbox();
    let ranks = sandbox.succeeds("superstep run pagerank g.txt --iterations 5 --stats stats.json");
    let rank = |line: &str| line.split_once(',').unwrap().1.parse::<f64>().unwrap();
    assert!((ranks.stdout.lines().skip(1).map(rank).sum::<f64>() - 1.0).abs() < 1e-12);
    let stats: serde_json::Value = serde_json::from_str(&sandbox.read("stats.json")).unwrap();
    assert_eq!(stats["supersteps"], 6);
}

#[test]
fn an_unknown_source_is_an_error() {
    sandbox().fails("superstep run bfs g.txt --source 8 -o out.csv", 1, "no vertex \"8\"");
}

#[test]
fn centralities_and_results_about_edges_have_their_columns() {
    assert_rows(
        "superstep run betweenness g.txt",
        "id,betweenness -3,1.0 7,2.0 10,3.0 20,0.0 30,0.0 40,0.0",
    );
    assert_rows(
        "superstep run msf g.txt",
        "source,target,weight -3,10,1.0 7,-3,1.0 20,10,1.0 40,30,1.0",
    );
    assert_rows(
        "superstep run truss g.txt",
        "source,target,trussness -3,7,3 -3,10,3 7,10,3 10,20,2 30,40,2",
    );
    assert_rows(
        "superstep run walks g.txt --length 1",
        "walk,step,id 0,0,-3 0,1,10 1,0,7 1,1,-3 2,0,10 2,1,7 3,0,20 3,1,10 4,0,30 5,0,40 5,1,30",
    );
    for (task, header) in [
        ("harmonic", "id,harmonic"),
        ("hits", "id,hub,authority"),
        ("eigenvector", "id,centrality"),
        ("katz", "id,centrality"),
    ] {
        let rows = sandbox().succeeds(&format!("superstep run {task} g.txt")).stdout;
        assert_eq!(rows.lines().next(), Some(header));
    }
}

#[test]
fn a_setting_that_does_not_suit_the_graph_is_named_as_a_flag() {
    let sandbox = Sandbox::with(&[("g.txt", "1 2\n2 1\n"), ("w.txt", "1 2 -1\n")]);
    sandbox.fails("superstep run katz g.txt --alpha 2", 1, "without end at --alpha 2");
    sandbox.fails("superstep run betweenness g.txt --sample 0", 2, "--sample");
    sandbox.fails(
        "superstep run walks g.txt --length 4000000000 --per-vertex 4000000000",
        1,
        "lower --length",
    );
    sandbox.fails("superstep run msf g.txt -o forest.graphml", 2, ".graphml");
    for task in ["betweenness", "hits", "eigenvector", "katz", "walks --length 1"] {
        sandbox.fails(&format!("superstep run {task} g.txt --weighted"), 1, "have none");
        sandbox.fails(
            &format!("superstep run {task} w.txt --weighted"),
            1,
            "from 1 to 2 weighs -1",
        );
    }
}

#[test]
fn centralities_forests_and_walks_take_a_graph_without_edges_or_vertices() {
    let sandbox = Sandbox::with(&[("none.txt", ""), ("two.txt", "1\n2\n")]);
    let tasks = [
        "betweenness",
        "harmonic",
        "harmonic --approximate",
        "hits",
        "eigenvector",
        "katz",
        "msf",
        "truss",
        "walks --length 2",
    ];
    for task in tasks {
        let empty = sandbox.succeeds(&format!("superstep run {task} none.txt"));
        assert_eq!(empty.stdout.lines().count(), 1, "{task}");
        let lonely = sandbox.succeeds(&format!("superstep run {task} none.txt --vertices two.txt"));
        assert!(!lonely.stdout.contains("NaN") && !lonely.stdout.contains(",\n"), "{task}");
    }
}
