//! A table beside a text index that keeps its hits in `roaring` bitmaps. Each filters the other.
//!
//! Run it with `cargo run --example bitmaps`.

use std::error::Error;

use elf_nostd::table::IdSet;
use elf_nostd::{Column, Output, Predicate, Sort, Table};
use roaring::RoaringBitmap;

const PRICE: usize = 0;
const STARS: usize = 1;

fn main() -> Result<(), Box<dyn Error>> {
    let prices: Vec<u32> = (0..100_000).map(|product| 100 + product * 7_919 % 9_901).collect();
    let stars: Vec<u8> = (0..100_000).map(|product| (1 + product % 5) as u8).collect();
    let table = Table::new(&[Column::new(&prices), Column::new(&stars)])?;
    let filter = [Predicate::le(PRICE, 2_000), Predicate::ge(STARS, 4)];

    // The products that the text index has found for some word.
    let hits: RoaringBitmap = (0..100_000).step_by(37).collect();

    // Out: the filter as a bitmap, which the text index intersects with its own.
    let mut words = vec![0; table.bitmap_words()];
    table.select(filter)?.bitmap(&mut words)?;
    let allowed = RoaringBitmap::from_lsb0_bytes(0, bytemuck::cast_slice(&words));
    let both = &hits & &allowed;

    // In: the hits restrict the selection, which then gives any form of answer.
    let hit_ids: Vec<u64> = hits.iter().map(u64::from).collect();
    let found = table.select(filter)?.within(IdSet::Sorted(&hit_ids))?;
    assert_eq!(found.count(), both.len());
    println!("{} of {} hits pass the filter. The cheapest:", both.len(), hits.len());

    let mut ids = [0; 3];
    let mut cents = [0_u32; 3];
    let mut cheapest = found.top(Sort::ascending(PRICE), 3, &[PRICE])?;
    let rows = cheapest.read(&mut [Output::ids64(&mut ids), Output::new(PRICE, &mut cents)])?;
    for (id, cents) in ids.into_iter().zip(cents).take(rows) {
        assert!(both.contains(id as u32));
        println!("product {id}: {cents} cents");
    }
    Ok(())
}

#[test]
fn both_ways_agree() {
    main().unwrap();
}
