//! Lazy answers, a checkpoint and limits, on a small timetable. Run it with `cargo run --example timetable`.

use std::time::Duration;

use chr::{Engine, Loader, parse_query};

const RULES: &str = r"
    :- chr_constraint booked/2.

    clash @ booked(_, Hour), booked(_, Hour) <=> fail.

    book(Talk, Hour) :- between(9, 12, Hour), booked(Talk, Hour).
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Loader::new().load_text("timetable.chr", RULES)?;
    let mut engine = Engine::new(&program);
    engine
        .set_timeout(Some(Duration::from_secs(1)))
        .set_max_memory(64 << 20);
    engine.tell(parse_query(&program, "booked(keynote, 9)")?)?;

    let before_lunch_was_booked = engine.checkpoint();
    engine.tell(parse_query(&program, "booked(lunch, 12)")?)?;
    print_free_hours(&mut engine, "with lunch")?;

    engine.rollback(before_lunch_was_booked)?;
    print_free_hours(&mut engine, "without lunch")
}

/// The query is undone when its answers are dropped, so nothing is booked.
fn print_free_hours(engine: &mut Engine, label: &str) -> Result<(), Box<dyn std::error::Error>> {
    let goal = parse_query(engine.program(), "book(demo, Hour)")?;
    for answer in engine.query(goal) {
        println!(
            "{label}: the demo can be at {}",
            answer?.get::<u32>("Hour")?
        );
    }
    Ok(())
}
