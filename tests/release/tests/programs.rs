//! The released Rust examples run, and find their rows. Those of the manual are doc tests.

#![cfg(feature = "alloc")]
#![warn(clippy::all)]

use std::process::Command;

fn assert_prints(program: &str, phrases: &[&str]) {
    let output = Command::new(program).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in:\n{text}");
    }
}

#[test]
fn flows_0_1_0() {
    assert_prints(
        env!("CARGO_BIN_EXE_flows-0_1_0"),
        &[": 66 flows, 8309 packets", ": 7 flows, 984 packets", ": 55 flows, 7068 packets"],
    );
}

#[test]
fn orders_0_1_0() {
    assert_prints(env!("CARGO_BIN_EXE_orders-0_1_0"), &[" 1255 found", "revenue 595770.96"]);
}
