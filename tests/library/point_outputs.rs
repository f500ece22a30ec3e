//! What a front end gets from the algorithms on tables: columns, summaries, names and identities.

use std::collections::HashSet;
use std::fmt::{Debug, Display};
use std::fs;
use std::str::FromStr;

use superstep::carried::CarriedColumn;
use superstep::density::{Dbscan, Partitioner, suggest_eps};
use superstep::forecast::{
    Backtest, Columns, Contender, Fit, Method, Missing, Per, Roles, TestDays,
};
use superstep::mopso::{Fitness, Mopso};
use superstep::neighbors::{CosineGraph, Lsh, Metric, PairSearch};
use superstep::results::{Figure, ResultTable, Summary};
use superstep::scores::Classes;
use superstep::table::Table;
use superstep::write::TableWriter;
use superstep::{ColumnRef, Engine, Identity, Points};

fn engine() -> Engine {
    Engine::new().unwrap()
}

fn table(text: &str) -> Table {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.csv");
    fs::write(&path, text).unwrap();
    Table::read(path).unwrap()
}

fn on_a_line(values: &[f64]) -> Points {
    Points::new(values.to_vec(), 1).unwrap()
}

fn lines(result: &ResultTable) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.csv");
    result.write(TableWriter::create(&path).unwrap()).unwrap();
    fs::read_to_string(path).unwrap().lines().map(String::from).collect()
}

fn refusal<T: Debug>(result: superstep::Result<T>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn dbscan_gives_a_row_for_each_point() {
    let points = on_a_line(&[0.0, 0.4, 0.8, 5.0]);
    let found = Dbscan::new(0.5, 3).run(&engine(), &points).unwrap();
    let output = found.output();
    assert_eq!(
        lines(&output.table),
        ["row,cluster,role", "0,0,border", "1,0,core", "2,0,border", "3,-1,noise"]
    );
    assert_eq!(output.summary.text, "1 cluster: 1 core, 2 border, 1 noise");
    assert_eq!(output.summary.get("partitioner"), Some(&"kd".into()));
    assert!(output.summary.notes.is_empty());
}

#[test]
fn dbscan_advises_when_eps_does_not_suit() {
    let advice = |eps: f64| {
        let found = Dbscan::new(eps, 2).run(&engine(), &on_a_line(&[0.0, 1.0, 2.0])).unwrap();
        found.output().summary.notes.concat()
    };
    assert!(advice(0.1).contains("a larger `eps` or a smaller `min_samples`"));
    assert!(advice(9.0).contains("a smaller `eps`"));
}

#[test]
fn a_suggested_eps_comes_with_its_share_of_cores() {
    let points = on_a_line(&[0.0, 1.5, 3.0, 50.0]);
    let found = suggest_eps(&engine(), &points, Metric::Euclidean, 2).unwrap();
    let output = found.output();
    assert_eq!(lines(&output.table), ["eps,min_samples,core_share", "1.5,2,0.75"]);
    assert_eq!(output.summary.text, "eps 1.5 makes 75% of the points cores");
}

#[test]
fn only_an_approximate_search_reports_its_recall() {
    let points = Points::new(vec![1.0, 0.0, 0.0, 1.0, 4.0, 3.0], 2).unwrap();
    let mut settings = CosineGraph::new(0.7);
    let exact = settings.run(&engine(), &points).unwrap();
    assert_eq!(lines(&exact.output().table), ["source,target,similarity", "0,2,0.8"]);
    assert_eq!(exact.output().summary.text, "1 pair among 3 rows, by exact search");
    assert_eq!(exact.output().summary.get("recall"), None);

    settings.search = "lsh".parse().unwrap();
    let summary = settings.run(&engine(), &points).unwrap().output().summary;
    assert_eq!(summary.text, "1 pair among 3 rows, by lsh search; recall 1.0000 on a sample");
    assert_eq!(summary.get("recall"), Some(&Figure::Float(1.0)));
}

#[test]
fn a_member_of_a_front_gives_clusters_and_centres() {
    let points = on_a_line(&[0.5, 0.5, 9.5, 9.5]);
    let front = Mopso::new(2).run(&engine(), &points).unwrap();
    let assignment = front.assign(None, &points).unwrap();
    let output = assignment.output();
    assert_eq!(lines(&output.table), ["row,cluster", "0,0", "1,0", "2,1", "3,1"]);
    // Each point's second and third neighbours are in the other cluster: 4 x (1/2 + 1/3).
    assert_eq!(
        output.summary.text,
        "member 0 of a front of 1: deviation 0.0000, connectivity 3.3333"
    );
    assert_eq!(output.summary.notes, ["too few rows for 10 neighbours: some points have only 3"]);

    let centers = lines(&assignment.front_table(&["x".into()]).unwrap());
    assert_eq!(centers[0], "member,chosen,deviation,connectivity,cluster,center_x");
    assert!(centers[1].starts_with("0,true,") && centers[1].ends_with(",0,0.5"), "{centers:?}");
    assert!(centers[2].ends_with(",1,9.5"), "{centers:?}");

    assert_eq!(refusal(front.assign(Some(1), &points)), "the front has only 0 to 0");
    let wider = Points::new(vec![0.0; 2], 2).unwrap();
    assert!(refusal(front.assign(None, &wider)).contains("different columns"));
    assert!(refusal(assignment.front_table(&[])).contains("0 columns"));
}

#[test]
fn scores_leave_out_rows_with_no_class() {
    let classes = Classes::new(vec![Some(7), Some(7), None, Some(3), Some(5)]).unwrap();
    assert_eq!(classes.note().unwrap(), "the scores leave out 1 row without a label");
    let scores = classes.score([Some(0), Some(0), Some(0), Some(1), None]).unwrap();
    let summary = scores.add_to(Summary::new("2 clusters"));
    assert_eq!(
        summary.text,
        "2 clusters; accuracy 0.7500 (1.0000 with noise as a class), adjusted Rand index 1.0000"
    );
    assert_eq!(summary.get("accuracy"), Some(&Figure::Float(0.75)));

    assert_eq!(refusal(classes.score([Some(0)])), "there are 5 labels for 1 rows");
    assert_eq!(refusal(Classes::new(vec![None])), "no row has a label");
    assert_eq!(Classes::new(vec![Some(1)]).unwrap().note(), None);
}

#[test]
fn a_carried_column_comes_last_and_gives_way_in_a_clash() {
    let source = table("name,Row,x\nann,a,1\nbo,b,2\n");
    let carry = |name: &str| CarriedColumn::new(&source, &ColumnRef::Name(name.into())).unwrap();
    let result = |rows: usize| ResultTable::of_rows(rows).column("row", |row| row);
    let [name, row] = ["name", "row"].map(carry);
    assert_eq!(lines(&name.add_to(result(2)).unwrap()), ["row,name", "0,ann", "1,bo"]);
    assert_eq!(lines(&row.add_to(result(2)).unwrap()), ["row,input_Row", "0,a", "1,b"]);
    assert!(refusal(name.add_to(result(3))).contains("has 2 rows, and the result 3"));
}

#[test]
fn coordinates_are_found_by_name_and_checked_while_their_lines_are_known() {
    let choose = |text: &str, only: &str| {
        let (only, none) = (only.parse().ok(), Default::default());
        Metric::Haversine
            .choose_columns(&table(text), only.as_ref(), &none)
            .map(|found| found.columns)
    };
    let places = "lon,lat,east\n10,50,3\n20,60,120\n";
    for only in ["", "lat,lon", "lon,lat"] {
        assert_eq!(choose(places, only).unwrap(), [1, 0]);
    }
    assert_eq!(choose("population,decimalLongitude,LAT_DEG\n1,2,3\n", "").unwrap(), [2, 1]);
    assert_eq!(choose("x,population\n1,2\n", "").unwrap(), [0, 1]);
    assert!(refusal(choose(places, "east,1")).contains("rows.csv:3"));
    let trips = "from_lon,from_lat,to_lon,to_lat\n1,2,3,4\n";
    assert!(refusal(choose(trips, "")).ends_with("try: `columns = 2,1`"));
}

#[test]
fn features_are_the_columns_with_no_other_role() {
    let shops = table("date,id,place,size,sales\n2024-01-01,1,town,2,3\n");
    let mut roles = Roles::new("sales".parse().unwrap());
    roles.time = Some("date".parse().unwrap());
    roles.ignore = "id".parse().unwrap();
    let columns = roles.find(&shops).unwrap();
    assert_eq!((&columns.features, &columns.targets), (&vec![2, 3], &vec![4]));
    assert_eq!(columns.time, Some(0));
    assert_eq!(columns.note(&shops).unwrap(), "the text in \"place\" is taken as categories");

    roles.features = Some("place,sales".parse().unwrap());
    roles.categorical = Some("place".parse().unwrap());
    let columns = roles.find(&shops).unwrap();
    assert_eq!((&columns.features, &columns.categorical), (&vec![2], &vec![2]));
    assert_eq!(columns.note(&shops), None);
}

#[test]
fn a_model_describes_itself_and_its_predictions() {
    let rows = "town,2.5,high\nvillage,7.5,low\n".repeat(4);
    let past = table(&format!("place,distance,grade\n{rows}town,NA,low\n"));
    let mut fit = Fit::new(Method::Paper);
    fit.min_pts = Some(2);
    fit.min_sim = Some(0.9);
    fit.missing = Missing::Drop;
    let model = fit.run(&engine(), &past, &Columns::new(vec![0], vec![1, 2])).unwrap();
    assert_eq!(
        model.describe().text,
        "paper model of 8 rows and 1 feature: 2 clusters, min-pts 2, min-sim 0.9; \
         left out 1 row with a missing target"
    );
    assert_eq!(model.describe().get("min_sim"), Some(&Figure::Float(0.9)));
    assert_eq!(past.select(Some(&model.text_columns()), &Default::default()).unwrap(), [0]);

    let found = model.predict(&engine(), &table("place,x\nvillage,1\n,2\n")).unwrap();
    let output = found.output();
    let written = lines(&output.table);
    assert_eq!(written[0], "row,cluster,predicted_distance,grade,distance");
    assert!(written[1].starts_with("0,1,7.5,low,0"), "{written:?}");
    assert_eq!(written[2], "1,,,,");
    assert_eq!(
        output.summary.text,
        "predicted 1 row; no prediction for 1 row with a missing feature"
    );
}

#[test]
fn a_backtest_gives_scores_and_forecasts() {
    let days = "2024-05-01,1,10\n2024-05-02,2,21\n2024-05-03,3,20\n2024-05-04,4,19\n";
    let mut columns = Columns::new(vec![1], vec![2]);
    columns.time = Some(0);
    let mut backtest = Backtest::new(2);
    backtest.methods = vec![Contender::Mean];
    backtest.test_days = TestDays::Stride { first: 2, step: 1 };
    let report = backtest.run(&engine(), &table(&format!("date,x,y\n{days}")), &columns).unwrap();

    // The forecasts are 15.5 and 20.5, which are 4.5 and 1.5 off.
    let output = report.output();
    let written = lines(&output.table);
    assert_eq!(written[0], "method,rmse,worst_rmse,mae,days");
    let scores = written[1].strip_prefix("mean,").unwrap().split(',');
    assert!(scores.map(|cell| cell.parse::<f64>().unwrap()).eq([3.0, 4.5, 3.0, 2.0]));
    assert_eq!(
        output.summary.text,
        "tested 2 days among 4 rows: the least RMSE is 3, by mean; \
         left out 1 test day with too little history"
    );
    let forecasts = lines(&report.forecast_table());
    assert_eq!(forecasts[0], "time,target,actual,mean");
    assert!(
        forecasts[1].starts_with("2024-05-03T00:00:00,y,20") && forecasts[1].ends_with(",15.5")
    );
}

fn assert_names<T>(all: &[T], names: &str)
where
    T: Debug + Display + PartialEq + FromStr<Err = superstep::Error>,
{
    assert_eq!(Vec::from_iter(all.iter().map(T::to_string)).join(", "), names);
    for choice in all {
        assert_eq!(&choice.to_string().to_uppercase().parse::<T>().unwrap(), choice);
    }
    assert!(refusal("other".parse::<T>()).ends_with(names));
}

#[test]
fn every_choice_is_listed_and_parses_from_its_name() {
    assert_names(Metric::ALL, "euclidean, manhattan, chebyshev, cosine, haversine");
    assert_names(Partitioner::ALL, "auto, kd, kd-median, grid, range");
    assert_names(PairSearch::ALL, "auto, exact, cells, lsh");
    assert_names(Fitness::ALL, "exact, average");
    assert_names(Method::ALL, "local, paper");
    assert_names(Per::ALL, "hour, day");
    assert_names(Contender::ALL, "local, unclustered, paper, mean, kmeans, ridge, knn");
    assert_eq!("average".parse::<Fitness>().unwrap(), Fitness::Average(4));
    assert_eq!(Fitness::Average(4).with_partitions(9), Fitness::Average(9));
    assert_eq!(Fitness::Exact.with_partitions(9), Fitness::Exact);
}

/// Each of `changes`, made alone, must give an identity of its own.
fn assert_all_count<T: Clone>(settings: T, identity: fn(&T) -> Identity, changes: &[fn(&mut T)]) {
    let mut seen = HashSet::from([identity(&settings).to_string()]);
    for (number, change) in changes.iter().enumerate() {
        let mut changed = settings.clone();
        change(&mut changed);
        assert!(seen.insert(identity(&changed).to_string()), "change {number} does not count");
    }
}

fn lsh(change: fn(&mut Lsh)) -> PairSearch {
    let mut lsh = Lsh::default();
    change(&mut lsh);
    PairSearch::Lsh(lsh)
}

#[test]
fn every_setting_that_decides_a_result_is_in_its_identity() {
    assert_all_count(
        Dbscan::new(1.0, 5),
        Dbscan::identity,
        &[
            |s| s.eps = 2.0,
            |s| s.min_samples = 6,
            |s| s.metric = Metric::Cosine,
            |s| s.partitioner = Partitioner::Grid,
            |s| s.partitions = Some(3),
        ],
    );
    assert_all_count(
        CosineGraph::new(0.5),
        CosineGraph::identity,
        &[
            |s| s.min_sim = 0.6,
            |s| s.max_neighbors = Some(3),
            |s| s.seed = 2,
            |s| s.search = lsh(|_| ()),
            |s| s.search = lsh(|lsh| lsh.hyperplanes = Some(5)),
            |s| s.search = lsh(|lsh| lsh.permutations = 5),
            |s| s.search = lsh(|lsh| lsh.window = 5),
        ],
    );
    assert_all_count(
        Mopso::new(2),
        Mopso::identity,
        &[
            |s| s.clusters = 3,
            |s| s.particles = 3,
            |s| s.iterations = 3,
            |s| s.archive = 3,
            |s| s.neighbors = 3,
            |s| s.inertia.1 = 0.1,
            |s| s.cognitive = 1.0,
            |s| s.social = 1.0,
            |s| s.kmeans_start = false,
            |s| s.fitness = Fitness::Average(2),
            |s| s.fitness = Fitness::Average(3),
            |s| s.seed = 2,
        ],
    );
    assert_all_count(
        Fit::default(),
        Fit::identity,
        &[
            |s| s.method = Method::Paper,
            |s| s.min_pts = Some(2),
            |s| s.min_sim = Some(0.5),
            |s| s.neighbors = Some(2),
            |s| s.search = PairSearch::Cells,
            |s| s.seed = 2,
        ],
    );
    assert_all_count(
        Backtest::new(9),
        Backtest::identity,
        &[
            |s| s.window = 8,
            |s| s.per = Per::Day,
            |s| s.test_days = TestDays::after_window(9, 1),
            |s| s.test_days = TestDays::after_window(10, 1),
            |s| s.test_days = TestDays::Sample { share: 0.5 },
            |s| s.fit.seed = 2,
            |s| s.group = Some(1),
            |s| s.hour = Some(1),
            |s| s.hour_feature = true,
            |s| s.methods.truncate(1),
            |s| s.seed = 2,
        ],
    );
}
