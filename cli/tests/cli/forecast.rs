//! `dencast fit`, `predict` and `backtest`.

use std::fs;

use serde_json::json;

use crate::sandbox::Sandbox;

const SIZES: &str = "cm,size\n1,small\n2,small\n3,small\n21,large\n22,large\n23,large\n";
const BACKTEST: &str = "dencast backtest days.csv --time day --hour hour --target y --window 3";

/// Six days of two hours at two sites. y is the day's number, and 10 more at the second site.
pub fn days() -> String {
    let row = |row: usize| {
        let (day, hour, site) = (row / 4 + 1, row / 2 % 2 * 12, row % 2);
        format!("2024-03-0{day},{hour},0{site},{},{}\n", row * 7 % 5, day + 10 * site)
    };
    "day,hour,site,x,y\n".to_owned() + &(0..24).map(row).collect::<String>()
}

fn cells(table: &str, column: usize) -> Vec<&str> {
    table.lines().map(|line| line.split(',').nth(column).unwrap()).collect()
}

fn with_model() -> Sandbox {
    let sandbox = Sandbox::with(&[("sizes.csv", SIZES)]);
    sandbox.succeeds("dencast fit sizes.csv --target size --missing drop -o model");
    sandbox
}

#[test]
fn a_categorical_target_is_classified_and_no_row_is_lost() {
    let new = "name,other,CM\n007,a,22\nb,a,NA\nc,a,1.5\n";
    let found = with_model().pipe(new, "dencast predict model - --id name");
    assert!(found.stdout.starts_with("row,cluster,size,distance,name\n"), "{}", found.stderr);
    assert_eq!(cells(&found.stdout, 2), ["size", "large", "", "small"]);
    assert!(found.stdout.contains(",large,0.0,007\n1,,,,b\n"), "{}", found.stdout);
    assert!(found.stderr.contains("no prediction for 1 row"), "{}", found.stderr);
}

#[test]
fn gaps_are_filled_and_intervals_and_probabilities_are_added() {
    let line = |row: usize| {
        format!(
            "{},,{row},{}\n",
            if row == 9 { String::new() } else { row.to_string() },
            ["s", "l"][row / 15]
        )
    };
    let sandbox = Sandbox::with(&[(
        "t.csv",
        &format!("x,never,y,size\n{}", String::from_iter((0..30).map(line))),
    )]);
    let fitted = sandbox.succeeds("dencast fit t.csv --target y,size -o model").stderr;
    assert!(fitted.contains("left out \"never\"") && fitted.contains("30 rows"), "{fitted}");
    let predict = "dencast predict model t.csv --interval 0.9 --probabilities";
    let found = sandbox.succeeds(predict);
    assert!(
        found.stdout.starts_with("row,cluster,y,size,distance,y_low,y_high,size_l,size_s\n"),
        "{}",
        found.stdout
    );
    assert!(
        !found.stdout.contains(",,") && found.stdout.lines().nth(1).unwrap().ends_with(",0.0,1.0")
    );
    assert!(
        found.stderr.contains("30 rows, including 1 row with a missing feature"),
        "{}",
        found.stderr
    );
    sandbox.fails("dencast predict model t.csv --interval 90", 2, "below 1");
    sandbox.fails(
        "dencast predict model t.csv --interval 0.999",
        1,
        "--interval of 0.999 needs 999",
    );
}

#[test]
#[cfg(unix)]
fn each_process_predicts_only_its_own_part() {
    let sandbox = with_model();
    fs::create_dir(sandbox.path("new")).unwrap();
    for (part, rows) in ["1,a\n22,a\n", "NA,a\n3,a\n", "30,a\n2,a\n"].iter().enumerate() {
        fs::write(sandbox.path(&format!("new/part-{part}.csv")), format!("cm,other\n{rows}"))
            .unwrap();
    }
    let alone = sandbox.succeeds("dencast predict model new").stdout;
    let summary =
        sandbox.succeeds("dencast predict model new --processes 3 --parts -o parts").stderr;
    assert!(summary.contains("predicted 5 rows; no prediction for 1 row"), "{summary}");
    let parts = [0, 1, 2].map(|part| sandbox.read(&format!("parts/part-0000{part}.csv")));
    assert!(
        parts.iter().flat_map(|part| part.lines().skip(1)).eq(alone.lines().skip(1)),
        "{parts:?}"
    );
}

#[test]
fn a_backtest_scores_and_draws_intervals() {
    let sandbox = Sandbox::with(&[("days.csv", &days())]);
    let flags = "--group site --methods local,mean --stride 1 --interval 0.8 --forecasts f.csv --plot p.svg";
    let scores = sandbox.succeeds(&format!("{BACKTEST} {flags}")).stdout;
    let forecasts = sandbox.read("f.csv");
    assert!(forecasts.starts_with("time,group,target,actual,local,mean,local_low,local_high\n"));
    let [actual, low, high] = [3, 6, 7].map(|column| {
        Vec::from_iter(cells(&forecasts, column).iter().flat_map(|cell| cell.parse::<f64>()))
    });
    let inside = (0..12).filter(|&row| low[row] <= actual[row] && actual[row] <= high[row]).count();
    assert_eq!(cells(&scores, 5), ["coverage", &format!("{:?}", inside as f64 / 12.0), ""]);
    assert!(sandbox.read("p.svg").contains("80% interval"));
    sandbox.fails(&format!("{BACKTEST} --methods mean --interval 0.8"), 1, "only for the local");
}

#[test]
fn categories_stay_as_written_and_names_do_not_clash() {
    let table = "zip,cluster\n01,07\n01,07\n01,07\n02,1.50\n02,1.50\n02,1.50\n";
    let sandbox =
        Sandbox::with(&[("t.csv", table), ("new.csv", "zip,cluster\n02,a\n01,b\n03,c\n")]);
    sandbox.succeeds("dencast fit t.csv --target cluster --categorical 1-2 -o model");
    let found = sandbox.succeeds("dencast predict model new.csv --id cluster");
    assert!(found.stdout.starts_with("row,cluster,predicted_cluster,distance,input_cluster\n"));
    assert_eq!(cells(&found.stdout, 2)[1..3], ["1.50", "07"]);
    assert!(found.stderr.contains("1 row with a category"), "{}", found.stderr);
}

#[test]
fn fit_counts_the_rows_that_lack_a_value() {
    let sandbox = Sandbox::with(&[("t.csv", &format!("{SIZES}NA,small\n,large\n5,\n"))]);
    let found = sandbox
        .succeeds("dencast fit t.csv --target size --method paper --missing drop -o m --stats -");
    let stats: serde_json::Value = serde_json::from_str(&found.stdout).unwrap();
    let expected = json!({"missing_time": 0, "missing_target": 1, "missing_feature": 2});
    assert_eq!((&stats["rows"], &stats["rows_left_out"]), (&json!(6), &expected));
    let words = "left out 1 row with a missing target, 2 rows with a missing feature";
    assert!(found.stderr.contains(words), "{}", found.stderr);
}

#[test]
fn a_missing_column_is_named() {
    let sandbox = with_model();
    fs::write(sandbox.path("new.csv"), "inches,size\n3,small\n").unwrap();
    sandbox.fails("dencast predict model new.csv -o p.csv", 1, "\"cm\"");
    sandbox.fails("dencast fit sizes.csv --target weight -o other", 1, "\"weight\"");
}

#[test]
fn a_damaged_model_is_refused() {
    let sandbox = with_model();
    let mut bytes = fs::read(sandbox.path("model")).unwrap();
    fs::write(sandbox.path("short"), &bytes[..50]).unwrap();
    bytes[50] ^= 1;
    fs::write(sandbox.path("changed"), bytes).unwrap();
    for name in ["short", "changed"] {
        let line = format!("dencast predict {name} sizes.csv -o p.csv");
        sandbox.fails(&line, 1, &format!("{name}: the model is damaged"));
    }
    sandbox.fails("dencast predict sizes.csv model", 1, "sizes.csv: not a model");
    sandbox.fails("dencast predict model sizes.csv -o model", 2, "also an input");
}

#[test]
fn a_backtest_scores_and_lists_its_forecasts() {
    let sandbox = Sandbox::with(&[("days.csv", &days())]);
    let flags = "--group site --methods mean,local --stride 2 --forecasts f.csv --plot p.svg";
    let scores = sandbox.succeeds(&format!("{BACKTEST} {flags}")).stdout;
    // The mean of the window is 3 too high at one site, and 7 too low at the other.
    let rmse = 29f64.sqrt();
    let expected = format!("method,rmse,worst_rmse,mae,days\nmean,{rmse},{rmse},5.0,2\nlocal,");
    assert!(scores.starts_with(&expected), "{scores}");
    let forecasts = sandbox.read("f.csv");
    let expected = "time,group,target,actual,mean,local\n2024-03-04T00:00:00,00,y,4.0,7.0,";
    assert!(forecasts.starts_with(expected) && forecasts.lines().count() == 9, "{forecasts}");
    assert!(sandbox.read("p.svg").contains("2024-03-04 to 2024-03-06, group 00"));
}

#[test]
fn a_backtest_counts_the_rows_and_days_left_out() {
    let table =
        days().replace(",5\n", ",NA\n").replace(",15\n", ",NA\n").replacen(",1\n", ",\n", 1);
    let sandbox = Sandbox::with(&[("days.csv", &table)]);
    let flags = "--group site --per day --methods mean --first-day 2 --stride 1 -o s.csv --stats -";
    let found = sandbox.succeeds(&format!("{BACKTEST} {flags}"));
    let stats: serde_json::Value = serde_json::from_str(&found.stdout).unwrap();
    assert_eq!(stats["days_left_out"], json!({"incomplete": 1, "empty": 1, "short_history": 2}));
    assert_eq!([&stats["rows"], &stats["test_days"]], [18, 2]);
    let words = "left out 5 rows with a missing target, 1 day with a missing hour (1 row), \
                 1 test day with nothing to forecast, 2 test days with too little history";
    assert!(found.stderr.contains(words), "{}", found.stderr);
}

#[test]
fn ambiguous_dates_need_a_flag() {
    let table = days().replace("2024-03-", "03/").replace(",0,0", "/2024,0,0");
    let sandbox = Sandbox::with(&[("days.csv", &table.replace(",12,0", "/2024,12,0"))]);
    sandbox.fails(BACKTEST, 1, "--month-first");
    let line = format!("{BACKTEST} --month-first --methods mean --sample 1");
    assert_eq!(cells(&sandbox.succeeds(&line).stdout, 4), ["days", "3"]);
}

#[test]
#[cfg(unix)]
fn processes_write_the_files_of_one() {
    let sandbox = Sandbox::with(&[("days.csv", &days())]);
    for (line, ending) in [
        ("dencast fit days.csv --target x,y --time day --method paper -o", "model"),
        (&format!("{BACKTEST} --methods local --forecasts"), "csv"),
        (&format!("{BACKTEST} --methods knn --plot"), "svg"),
    ] {
        sandbox.succeeds(&format!("{line} one.{ending}"));
        sandbox.succeeds(&format!("{line} three.{ending} --processes 3"));
        let read = |name| fs::read(sandbox.path(&format!("{name}.{ending}"))).unwrap();
        assert!(read("one") == read("three"), "{line}");
    }
}

#[test]
fn flags_that_would_mean_nothing_are_refused() {
    let (sandbox, fit) = (Sandbox::with(&[]), "dencast fit t.csv --target y -o model");
    for (command, flags, message) in [
        (fit, "--scale standard", "--scale"),
        (fit, "--parts", "--parts"),
        (fit, "--day-first", "--time"),
        (fit, "--min-sim 0.9", "only for the paper"),
        (fit, "--method paper --k 5", "only for the local"),
        ("dencast predict model t.csv", "--columns x", "--columns"),
        (BACKTEST, "--sample 0.1 --stride 2", "--stride"),
        (BACKTEST, "--per day --hour-feature", "--per hour"),
        (BACKTEST, "--methods mean --min-pts 3", "--min-pts"),
        (BACKTEST, "--methods mean,mean", "twice"),
    ] {
        sandbox.fails(&format!("{command} {flags}"), 2, message);
    }
    sandbox.fails("dencast fit t.csv --target y -o nowhere/model", 1, "nowhere/model");
    sandbox.fails(&format!("{BACKTEST} --forecasts nowhere/f.csv"), 1, "nowhere/f.csv");
}
