//! `superstep generate`.

use crate::sandbox::Sandbox;

#[test]
fn text_and_stored_forms_hold_the_same_edges() {
    let sandbox = Sandbox::with(&[]);
    for workload in
        ["kron --scale 7", "road --side 9", "neighborhood --vertices 90 --edges 400 --weighted"]
    {
        let generate =
            |more: &str| sandbox.succeeds(&format!("superstep generate {workload} {more}"));
        let edges = generate("--threads 1").stdout;
        assert_ne!(generate("--seed 2").stdout, edges);
        for name in ["g.ssg", "g.wel", "g.tsv.gz"] {
            generate(&format!("--threads 3 -o {name}"));
            let export = sandbox.succeeds(&format!("superstep export {name} --undirected"));
            assert_eq!(export.stdout, edges);
        }
    }
}

#[test]
fn points_are_the_same_as_a_table_and_as_npy() {
    let sandbox = Sandbox::with(&[]);
    for workload in ["blobs", "directions"] {
        let knee = |name: &str| {
            sandbox.succeeds(&format!("superstep generate {workload} --rows 50 -o {name}"));
            sandbox.succeeds(&format!("dencast suggest-eps {name} --min-samples 3")).stdout
        };
        assert_eq!(knee("p.csv"), knee("p.npy"));
    }
    sandbox.fails("superstep generate blobs --labels -o q.npy", 2, "--labels");
    sandbox.fails("superstep generate blobs --rows 0 -o q.csv", 2, "rows");
}

#[test]
fn a_bad_parameter_is_bad_usage() {
    let sandbox = Sandbox::with(&[]);
    sandbox.fails("superstep generate kron --scale 40 -o g.ssg", 2, "from 1 to 31");
    sandbox.fails("superstep generate road --removed 2 -o g.csv", 2, "from 0 to 1");
}
