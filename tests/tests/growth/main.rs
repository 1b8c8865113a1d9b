//! No call costs more than its job. These tests count, and never look at a clock.
//!
//! `cargo test` counts allocations and their bytes. `make test-growth` runs the same tests under
//! Callgrind, where they count instructions too.

mod calls;
mod cost;
mod rollups;
mod values;

use calls::{CALLS, Scale, Scene};

/// Ten times the job may cost this many times as much, which leaves room for a logarithm.
const MOST: u64 = 16;

const BASE: Scale = Scale { segments: 60, list: 600, string_bytes: 1_000 };

#[test]
fn every_call_is_linear_in_the_segments_the_list_and_the_strings() {
    let costs = |scale| {
        let scene = Scene::new(scale);
        CALLS.map(|(_, call)| scene.cost_of(call))
    };
    let segments = 10 * BASE.segments;
    let list = 10 * BASE.list;
    let string_bytes = 10 * BASE.string_bytes;
    let larger = [
        ("segments", Scale { segments, ..BASE }),
        ("list", Scale { list, ..BASE }),
        // A list is not paid for in each segment.
        ("segments and list", Scale { segments, list, ..BASE }),
        ("strings", Scale { string_bytes, ..BASE }),
    ];
    let base = costs(BASE);
    let mut failures = Vec::new();
    for (what, scale) in larger {
        for (((name, _), small), large) in CALLS.iter().zip(&base).zip(costs(scale)) {
            println!("{name}, by the {what}: from {small:?} to {large:?}");
            if !large.is_within(MOST, small) {
                failures.push(format!("{name}, by the {what}"));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
