//! Programs that were written against a release still build. What a release stored is opened by the command's
//! tests, in crates/systolica/tests/cli/released.rs.

#[rustfmt::skip]
#[path = "0.1.0/mod.rs"]
mod programs;
mod recording;

pub use recording::Recording;

#[test]
fn a_core_that_implements_the_released_traits_verifies() {
    let [transform, filter] = programs::own_core::reports().unwrap();
    for report in [&transform, &filter] {
        assert!(report.pass(), "{report}");
    }
    let has_own_verdict = filter.checks.iter().any(|check| check.figures.get("last_error").is_some());
    assert!(has_own_verdict, "{filter}");
}
