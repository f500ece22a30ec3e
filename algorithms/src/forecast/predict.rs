//! From a model and a table to predictions.

use superstep_engine::table::Table;
use superstep_engine::{Engine, Error, Identity, Result};

use super::columns::{UNSEEN, agree, read_like};
use super::intervals::Intervals;
use super::matrix::{Matrix, has_gap};
use super::model::Model;
use super::predictions::Predictions;
use super::settings::Missing;
use super::trained::{Answer, Index, ROWS_PER_JOB};
use crate::row_shares::{RowShares, gather};

/// What to predict besides the targets' values.
///
/// ```
/// # use superstep_algorithms::forecast::{Columns, Fit, Predict};
/// # use superstep_engine::{Engine, table::Table};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("rows.csv");
/// let rows = (0..60).map(|x| format!("{x},{}\n", 10 * x + x * x % 7));
/// std::fs::write(&path, "x,y\n".to_owned() + &String::from_iter(rows))?;
/// let (engine, table) = (Engine::new()?, Table::read(&path)?);
/// let model = Fit::default().run(&engine, &table, &Columns::new(vec![0], vec![1]))?;
///
/// let mut predict = Predict::default();
/// predict.interval = Some(0.9);
/// let [low, high] = predict.run(&engine, &model, &table)?.interval(31, 0).unwrap();
/// assert!(low < 312.0 && 312.0 < high && high - low < 20.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Predict {
    /// For each number, bounds that hold the truth in about this share of rows like the training rows.
    pub interval: Option<f64>,
    /// For each categorical target, a column for each category, with its share of the neighbours' votes.
    pub probabilities: bool,
}

impl Predict {
    /// The settings that decide the predictions.
    pub fn identity(&self) -> Identity {
        Identity::new("predict")
            .with("interval", &self.interval)
            .with("probabilities", &self.probabilities)
    }

    /// Predicts each row of `table`, whose columns are found by name in any letter case. If the table
    /// [is a share](Table::is_share), each process predicts and keeps its own rows.
    ///
    /// # Errors
    /// If a feature has no column, a numeric one holds text, or the model cannot give what is asked.
    pub fn run(&self, engine: &Engine, model: &Model, table: &Table) -> Result<Predictions> {
        let trained = &model.contents.trained;
        let intervals = self.interval.map(|level| Intervals::new(trained, level)).transpose()?;
        if self.probabilities && model.targets().iter().all(|target| target.categories.is_empty()) {
            let cause =
                "`probabilities` is for targets that are categories; for numbers, try `interval`";
            return Err(Error::Invalid(cause.into()));
        }
        let mut rows = read_like(table, model.features())?;
        let mut shared = vec![&trained.rows.features, &trained.rows.targets];
        shared.extend((!table.is_share()).then_some(&rows));
        agree(engine, &self.identity().with("parameters", &trained.parameters), &shared)?;

        let fills = model.contents.missing() == Missing::Fill;
        let is_answered = Vec::from_iter(rows.rows().map(|row| fills || !has_gap(row)));
        rows.retain(&is_answered);
        let has_unseen = |row: &&[f64]| {
            let mut cells = row.iter().zip(model.features());
            cells.any(|(&x, field)| x == UNSEEN && !field.categories.is_empty())
        };
        let mut counts = [
            table.len(),
            table.len() - rows.len(),
            rows.rows().filter(|row| has_gap(row)).count(),
            rows.rows().filter(has_unseen).count(),
        ];
        let mut first_row = 0;
        let answers = if table.is_share() {
            first_row = RowShares::of(engine, table.len())?.own().start;
            let all = gather(engine, counts)?;
            counts = std::array::from_fn(|kind| all.iter().map(|counts| counts[kind]).sum());
            answer_alone(engine, model, &rows)?
        } else {
            trained.answer(engine, model.predictor(engine)?, &rows)?
        };

        let mut answers = answers.into_iter();
        let [all_rows, missing, filled, unseen] = counts;
        Ok(Predictions {
            missing,
            filled,
            unseen,
            all_rows,
            first_row,
            targets: model.targets().to_vec(),
            answers: is_answered.iter().map(|&is| if is { answers.next() } else { None }).collect(),
            intervals,
            lists_probabilities: self.probabilities,
        })
    }
}

fn answer_alone(engine: &Engine, model: &Model, rows: &Matrix) -> Result<Vec<Answer>> {
    let predictor = model.predictor(engine)?;
    let jobs = 0..rows.len().div_ceil(ROWS_PER_JOB);
    let answer = |job| predictor.answer(&model.contents.trained, &rows.chunk(job, ROWS_PER_JOB));
    Ok(engine.each(jobs, answer)?.into_iter().flatten().collect())
}
