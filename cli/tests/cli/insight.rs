//! Leiden, the hierarchies and the nearest rows, with their summaries, scores and plots.

use crate::sandbox::{Sandbox, data};

/// Two triangles with a bridge, and a vertex that hangs on the second.
const FRIENDS: &str = "a b\nb c\nc a\nc <d>\n<d> e\ne f\nf <d>\nf g\n";
const TOWNS: &str = "name,x\nash,0\nbay,1\ncove,2\ndale,50\nelm,60\nfen,70\nfar,900\n";

fn sandbox() -> Sandbox {
    let classes = "who,side\na,x\nb,x\nc,x\n<d>,y\ne,y\nf,y\nnobody,y\n";
    Sandbox::with(&[
        ("g.txt", FRIENDS),
        ("classes.csv", classes),
        ("t.csv", TOWNS),
        ("none.txt", ""),
    ])
}

#[test]
fn leiden_describes_draws_and_scores_its_communities_on_any_processes() {
    let sandbox = sandbox();
    for more in ["", "--processes 2 --label-column side"] {
        let line = "superstep run leiden g.txt --summary s.csv --plot p.svg --labels classes.csv";
        let finished = sandbox.succeeds(&format!("{line} {more}"));
        assert_eq!(finished.stdout, "id,community\n<d>,<d>\na,a\nb,a\nc,a\ne,<d>\nf,<d>\ng,<d>\n");
        for said in [
            "2 communities, modularity 0.3672; accuracy 1.0000",
            "1 id that is not",
            "leave out 1 vertex",
        ] {
            assert!(finished.stderr.contains(said), "{}", finished.stderr);
        }
        let header = "community,size,inner_edges,outer_edges,central_1,central_2,central_3";
        assert_eq!(sandbox.read("s.csv"), format!("{header}\n<d>,4,4,1,f,<d>,e\na,3,3,1,a,b,c\n"));
        assert!(sandbox.read("p.svg").contains(">&lt;d&gt;</text>"));
    }
}

#[test]
fn a_plain_network_is_clustered_by_similarity() {
    let sandbox = sandbox();
    let similarities = sandbox.succeeds("superstep run similarity g.txt --measure jaccard").stdout;
    assert!(similarities.contains("\na,b,1.0\na,c,0.75\n"), "{similarities}");
    let cut =
        sandbox.succeeds("dencast cluster g.txt --min-pts 2 --similarity cosine --min-sim 0.6");
    assert!(cut.stderr.contains("2 clusters: 6 core, 1 border, 0 noise"), "{}", cut.stderr);
    let uncut = sandbox.succeeds("dencast cluster g.txt --min-pts 2 --similarity cosine");
    assert!(uncut.stderr.contains("give --min-sim or --min-cluster-size"), "{}", uncut.stderr);

    let line =
        "dencast cluster g.txt --min-pts 2 --min-cluster-size 3 --tree tree.csv --plot p.png";
    let stable = sandbox.succeeds(line);
    assert!(
        stable.stdout.starts_with("id,cluster,role,probability\n<d>,0,core,1.0\na,1,core,1.0\n")
    );
    assert!(
        stable.stdout.ends_with("g,0,border,0.0\n")
            && stable.stderr.contains("--similarity cosine")
    );
    assert!(
        sandbox
            .read("tree.csv")
            .starts_with("parent,node,id,lambda,size,stability,cluster\n,0,,0.0,7,")
    );
    assert_eq!(sandbox.succeeds(&format!("{line} --processes 2")).stdout, stable.stdout);
}

#[test]
fn hdbscan_finds_groups_of_different_density_and_so_does_the_graph_of_nearest_rows() {
    let sandbox = sandbox();
    let found = sandbox.succeeds(
        "dencast hdbscan t.csv --min-cluster-size 3 --id name --summary s.csv --plot p.svg",
    );
    assert!(found.stdout.starts_with("row,cluster,probability,name\n0,0,1.0,ash\n"));
    assert!(found.stdout.ends_with("5,1,1.0,fen\n6,-1,0.0,far\n"), "{}", found.stdout);
    assert!(sandbox.read("s.csv").ends_with("\n1,3,6.666666666666667,elm,dale,fen,60.0\n"));
    assert!(sandbox.read("p.svg").contains("Condensed tree"));

    sandbox.succeeds(
        "dencast graph t.csv --columns x --max-neighbors 3 --metric euclidean -o near.csv",
    );
    assert!(
        sandbox
            .read("near.csv")
            .starts_with("source,target,distance\n0,1,1.0\n0,2,2.0\n0,3,50.0\n")
    );
    let line = "dencast cluster near.csv --min-pts 2 --min-cluster-size 3";
    assert!(sandbox.succeeds(line).stderr.contains("unless you say --distances"));
    let on_graph = sandbox.succeeds(&format!("{line} --distances")).stdout;
    assert!(
        on_graph
            .ends_with("2,0,core,1.0\n3,1,core,1.0\n4,1,core,1.0\n5,1,core,1.0\n6,-1,noise,0.0\n")
    );
}

#[test]
fn a_graph_without_edges_has_a_result_and_a_plot() {
    let sandbox = sandbox();
    for vertices in ["", "--vertices t.csv --vertex-column name"] {
        for command in
            ["superstep run leiden --weighted", "dencast cluster --min-pts 1 --min-cluster-size 2"]
        {
            let finished = sandbox
                .succeeds(&format!("{command} none.txt --plot p.svg --summary s.csv {vertices}"));
            assert_eq!(finished.stdout.lines().count(), if vertices.is_empty() { 1 } else { 8 });
            assert!(!sandbox.read("p.svg").contains("NaN"));
        }
    }
}

#[test]
fn a_map_stays_within_the_globe() {
    let sandbox = Sandbox::with(&[("w.csv", "lat,lon\n-55,-179\n78,179\n0,0\n")]);
    for metric in ["haversine", "euclidean"] {
        sandbox.succeeds(&format!(
            "dencast dbscan w.csv --eps 1 --min-samples 1 --metric {metric} --plot p.svg"
        ));
        let plot = sandbox.read("p.svg");
        let latitudes = plot
            .split("text-anchor='end'>")
            .skip(1)
            .filter_map(|rest| rest.split('<').next()?.parse::<f64>().ok());
        assert!(
            (50.0..=90.0).contains(&latitudes.fold(0.0, |most, x| x.abs().max(most))),
            "{plot}"
        );
    }
}

#[test]
fn flags_that_do_not_go_together_are_refused() {
    let sandbox = sandbox();
    sandbox.fails("dencast hdbscan t.csv --min-cluster-size 1", 2, "from 2");
    sandbox.fails("dencast cluster g.txt --min-pts 2 --tree x.csv", 2, "--min-cluster-size");
    sandbox.fails(
        "dencast cluster g.txt --min-pts 2 --min-cluster-size 2 --distances",
        1,
        "no weights",
    );
    sandbox.fails("dencast graph t.csv", 2, "--min-sim");
    sandbox.fails("dencast graph t.csv --min-sim 0.5 --metric euclidean", 2, "cosine");
    sandbox.fails(
        "superstep run leiden g.txt --labels t.csv --summary s.csv",
        1,
        "t.csv: no vertex",
    );
    sandbox.fails(
        "superstep run leiden g.txt --labels classes.csv --summary classes.csv",
        2,
        "also an input",
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn leiden_reaches_igraphs_modularity_on_real_networks() {
    let sandbox = sandbox();
    // The median of five seeds of igraph 1.0.0, with two iterations.
    for (name, by_igraph) in [("football", 0.6046), ("eu-core", 0.433), ("cora", 0.7999)] {
        let edges = data(&format!("communities/{name}.edges"));
        let mut ours = [1, 2, 3, 4, 5].map(|seed| {
            let command = format!("superstep run leiden {edges} --seed {seed} -o c.csv --stats -");
            sandbox.json(&command)["modularity"].as_f64().unwrap()
        });
        ours.sort_by(f64::total_cmp);
        assert!(ours[2] >= by_igraph - 0.003, "{name}: {ours:?}");
    }
}
