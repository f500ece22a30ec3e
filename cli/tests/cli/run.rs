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
