//! Which columns of a table become the coordinates of its points.

use superstep_engine::table::{Selection, Table};
use superstep_engine::{Error, Result};

use super::Metric;

const LATITUDES: [&str; 2] = ["lat", "latitude"];
const LONGITUDES: [&str; 4] = ["lon", "lng", "long", "longitude"];

/// The columns between which distance is measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FeatureColumns {
    /// Their positions, in the order that the metric needs.
    pub columns: Vec<usize>,
    /// What was assumed in choosing them.
    pub notes: Vec<String>,
}

impl Metric {
    /// Chooses among the columns in `only`, or else all, without those in `ignore`.
    ///
    /// Unless `only` names it, a column that the file declares nominal is left out. For
    /// [`Haversine`](Self::Haversine), the latitude and the longitude are found by name.
    ///
    /// # Errors
    /// As [`Table::select`], and for `Haversine` if several columns could be the latitude, or a value in
    /// it is none.
    pub fn choose_columns(
        self,
        table: &Table,
        only: Option<&Selection>,
        ignore: &Selection,
    ) -> Result<FeatureColumns> {
        let mut columns = table.select(only, ignore)?;
        let mut notes = Vec::new();
        if self == Self::Haversine {
            notes.extend(find_coordinates(table, &mut columns)?);
            check_latitudes(table, &columns)?;
        }
        if only.is_some_and(|only| !only.is_empty()) {
            return Ok(FeatureColumns { columns, notes });
        }
        let name = |column: usize| &table.names()[column];
        let nominal = Vec::from_iter(columns.extract_if(.., |column| table.is_nominal(*column)));
        if let Some(&first) = nominal.first() {
            let others = if nominal.len() > 1 {
                format!(" and {} more", nominal.len() - 1)
            } else {
                String::new()
            };
            notes.push(format!(
                "left out the column {:?}{others}, which the file declares to be no quantity; `columns` can name it",
                name(first)
            ));
        }
        let is_id =
            |column: &&usize| ["id", "row", "index"].contains(&&*name(**column).to_lowercase());
        if let Some(&column) = columns.iter().find(is_id) {
            notes.push(format!(
                "the column {:?} counts toward distances; `ignore` leaves it out",
                name(column)
            ));
        }
        Ok(FeatureColumns { columns, notes })
    }
}

/// Whether `name` has one of `words` as a word of its own, or ends in one, as `stopLat` does.
fn has_word(name: &str, words: &[&str]) -> bool {
    let last_word = name.rfind(char::is_uppercase).map_or(name, |at| &name[at..]);
    let mut own =
        name.split(|c: char| !c.is_alphabetic()).chain([last_word]).map(str::to_lowercase);
    own.any(|own| words.iter().any(|&word| own == word || (word.len() > 4 && own.ends_with(word))))
}

/// Whether two columns are called the latitude and the longitude, in that order.
pub(crate) fn are_coordinates(latitude: &str, longitude: &str) -> bool {
    has_word(latitude, &LATITUDES) && has_word(longitude, &LONGITUDES)
}

/// Whether `name` ends in one of `words`, as `INTPTLAT` does.
fn ends_in(name: &str, words: &[&str]) -> bool {
    let name = name.trim_end_matches(|c: char| !c.is_alphabetic()).to_lowercase();
    words.iter().any(|word| name.ends_with(word))
}

/// Leaves in `columns` the latitude and then the longitude, if their names tell. Returns a note on that.
fn find_coordinates(table: &Table, columns: &mut Vec<usize>) -> Result<Option<String>> {
    let names = table.names();
    let named = |words: &[&str]| {
        let with = |test: fn(&str, &[&str]) -> bool| {
            Vec::from_iter(columns.iter().copied().filter(|&column| test(&names[column], words)))
        };
        let whole = with(has_word);
        if whole.is_empty() && columns.len() == 2 { with(ends_in) } else { whole }
    };
    let [latitude, longitude] = match (
        &named(&LATITUDES)[..],
        &named(&LONGITUDES)[..],
        &columns[..],
    ) {
        (&[latitude], &[longitude], _) if latitude != longitude => [latitude, longitude],
        (&[latitude], [], &[first, second]) if latitude == second => [second, first],
        ([], &[longitude], &[first, second]) if longitude == first => [second, first],
        ([latitude, ..], [longitude, ..], [_, _, _, ..]) => {
            let file = table.path().display();
            return Err(Error::Invalid(format!(
                "{file}: several columns could be the latitude and the longitude, such as {:?} and {:?}\n  \
                 try: `columns = {},{}`",
                names[*latitude],
                names[*longitude],
                latitude + 1,
                longitude + 1
            )));
        }
        _ => return Ok(None),
    };
    if *columns == [latitude, longitude] {
        return Ok(None);
    }
    *columns = vec![latitude, longitude];
    Ok(Some(format!(
        "took {:?} as the latitude and {:?} as the longitude",
        names[latitude], names[longitude]
    )))
}

/// Finds a bad value while it can still be named by its line.
fn check_latitudes(table: &Table, columns: &[usize]) -> Result<()> {
    let &[latitude, _] = columns else { return Ok(()) };
    if let Some(row) = table.numbers(latitude)?.iter().position(|x| x.abs() > 90.0) {
        let value = table.text(latitude, row);
        let cause = format!("{value} is no latitude; that column comes first");
        return Err(table.error(row, latitude, cause).into());
    }
    Ok(())
}
