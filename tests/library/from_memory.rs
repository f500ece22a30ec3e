//! A table from columns serves as one from a file does.

use std::fs;

use superstep::Engine;
use superstep::forecast::{Columns, Fit, Method};
use superstep::table::{Table, TableBuilder};

use crate::forecast::random;

const PLANTS: [&str; 2] = ["west", "east"];

/// Six readings a day from two plants, as CSV and as columns. One lacks its sun.
fn readings(seed: u64) -> (Table, Table) {
    let mut random = random(seed);
    let mut csv = String::from("time,plant,sun,power\n");
    let mut times = Vec::new();
    let mut plants = Vec::new();
    let mut suns = Vec::new();
    let mut powers = Vec::new();
    for row in 0..72u32 {
        let day = row / 6;
        let hour = 10 + row / 2 % 3;
        let plant = row % 2;
        let sun = if row == 5 { f64::NAN } else { random() };
        let power = sun * f64::from(1 + plant);
        let name = PLANTS[plant as usize];
        csv += &format!("1970-01-{:02} {hour}:00,{name},{sun},{power}\n", day + 1);
        times.push(Some(i64::from(86_400 * day + 3600 * hour)));
        plants.push(Some(plant));
        suns.push(sun);
        powers.push(power);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("readings.csv");
    fs::write(&path, csv).unwrap();
    let built = TableBuilder::new("readings")
        .times("time", times)
        .categories("plant", plants, &PLANTS)
        .numbers("sun", suns)
        .numbers("power", powers);
    (Table::read(path).unwrap(), built.build().unwrap())
}

#[test]
fn a_model_fitted_on_columns_predicts_as_one_fitted_on_a_file() {
    let engine = Engine::new().unwrap();
    let (read, built) = readings(1);
    let (new_read, new_built) = readings(2);
    // The first predicts a number, and the second a category.
    for mut columns in [Columns::new(vec![1, 2], vec![3]), Columns::new(vec![2, 3], vec![1])] {
        columns.time = Some(0);
        for method in [Method::Local, Method::Paper] {
            let predict = |training: &Table, new: &Table| -> Vec<_> {
                let model = Fit::new(method).run(&engine, training, &columns).unwrap();
                let predictions = model.predict(&engine, new).unwrap();
                predictions.iter().map(|row| row.map(|row| format!("{:?}", row.values))).collect()
            };
            let expected = predict(&read, &new_read);
            assert!(expected.iter().flatten().count() >= 71);
            assert_eq!(predict(&built, &new_built), expected);
            assert_eq!(predict(&read, &new_built), expected);
        }
    }
}
