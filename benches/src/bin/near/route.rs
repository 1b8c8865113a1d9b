//! The regret of routing: the time on the image that a table chooses, over that on its best one.
//!
//! The wrong image can be thousands of times slower. So each is timed once, and only those that
//! come near the best are timed again. The least of several noisy times is too low, so the winner
//! is then raced afresh against the table's own choice.

use elf_benches::elf::Predicates;
use elf_benches::run::mean;
use elf_benches::singly::{Stopwatch, best, id_buffer, list};
use elf_benches::wide::Query;
use elf_nostd::Table;

use crate::Result;

/// An image stays a candidate if its one time is within this factor of the best.
const NEAR: f64 = 4.0;

/// An order, or `None` for the image of all columns.
type Image = Option<usize>;

/// The mean over `queries` of the regret in listing ids. The time of the choice counts against it.
pub fn mean_regret(table: &Table<'_>, queries: &[Query], stopwatch: &Stopwatch<'_>) -> Result<f64> {
    let mut ids = id_buffer(table.rows() as usize);
    let candidates = candidates(table, queries, stopwatch, &mut ids)?;
    let fastest = fastest(table, queries, &candidates, stopwatch, &mut ids)?;
    let micros = stopwatch.time(2, |contender, query| {
        let select = || table.select(queries[query].predicates());
        Ok(Some(match contender {
            0 => list(&select()?, &mut ids),
            _ => list(&select()?.in_order(fastest[query])?, &mut ids),
        }))
    })?;
    let regrets = micros[0].iter().zip(&micros[1]).map(|(chosen, best)| chosen / best);
    Ok(mean(&Vec::from_iter(regrets)))
}

/// For each query, the fastest of its `candidates`.
fn fastest(
    table: &Table<'_>,
    queries: &[Query],
    candidates: &[Vec<Image>],
    stopwatch: &Stopwatch<'_>,
    ids: &mut [u64],
) -> Result<Vec<Image>> {
    // Contender n forces each query's nth candidate. So all move between the images as a table
    // does, and none has the top of one tree to itself in the cache.
    let most = candidates.iter().map(Vec::len).max().unwrap_or(0);
    let micros = stopwatch.time(most, |nth, query| {
        let Some(&image) = candidates[query].get(nth) else { return Ok(None) };
        Ok(Some(list(&table.select(queries[query].predicates())?.in_order(image)?, ids)))
    })?;
    let winner = |(query, images): (usize, &Vec<Image>)| {
        let nth = (0..images.len()).min_by(|&a, &b| micros[a][query].total_cmp(&micros[b][query]));
        images[nth.expect("the chosen image is a candidate")]
    };
    Ok(candidates.iter().enumerate().map(winner).collect())
}

/// For each query, the images that may be its best, fastest first.
fn candidates(
    table: &Table<'_>,
    queries: &[Query],
    stopwatch: &Stopwatch<'_>,
    ids: &mut [u64],
) -> Result<Vec<Vec<Image>>> {
    let orders = table.orders().map_or(0, |orders| orders.orders().len());
    let images = Vec::from_iter([None].into_iter().chain((0..orders).map(Some)));
    // The first use of an order may build the map that finds the columns which it lacks.
    for &image in &images {
        list(&table.select(queries[0].predicates())?.in_order(image)?, ids);
    }
    let once = Stopwatch { rounds: 1, ..*stopwatch };
    let micros = once.time(images.len(), |image, query| {
        let selection = table.select(queries[query].predicates())?.in_order(images[image])?;
        Ok(Some(list(&selection, ids)))
    })?;

    let mut all = Vec::new();
    for (number, query) in queries.iter().enumerate() {
        // The chosen image stays in any case, since its one time may have been interrupted.
        let chosen = table.select(query.predicates())?.order(&[])?;
        let limit = NEAR * best(&micros, number);
        let mut near = Vec::from_iter(0..images.len());
        near.retain(|&image| micros[image][number] <= limit || images[image] == chosen);
        near.sort_by(|&a, &b| micros[a][number].total_cmp(&micros[b][number]));
        all.push(near.into_iter().map(|image| images[image]).collect());
    }
    Ok(all)
}
