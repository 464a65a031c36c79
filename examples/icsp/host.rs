//! The ICSP solver from Rust, with no CHR to write: `cargo run --example icsp_host`.
//!
//! Three people need a common hour, and each question to a calendar is costly.

use chr::icsp::{Error, Solver};

/// Stands for a calendar service that is asked for one free hour at a time.
fn free_hours(person: &'static str, first: i64, every: usize) -> impl Iterator<Item = i64> + Send {
    (first..)
        .step_by(every)
        .inspect(move |hour| println!("{person} is free at hour {hour}"))
}

fn main() -> Result<(), Error> {
    let mut solver = Solver::new();
    let calendars = [("Ada", 9, 2), ("Ben", 10, 3), ("Cy", 8, 5)]
        .map(|(person, first, every)| solver.source(free_hours(person, first, every)));
    let [ada, ben, cy] = calendars.map(|calendar| solver.variable(calendar));
    let rooms = solver.set([("attic".to_owned(), 2), ("hall".to_owned(), 12)]);
    let room = solver.variable(rooms);

    solver.constrain((ada, ben), |(ada, ben)| ada == ben);
    solver.constrain((ben, cy), |(ben, cy)| ben == cy);
    solver.constrain(room, |(_, seats)| seats >= 3);

    match solver.solve()? {
        Some(solution) => {
            let (hour, (name, _)) = solution.get((ada, room))?;
            println!("they meet at hour {hour} in the {name}");
        }
        None => println!("they cannot meet"),
    }
    println!(
        "{} questions were asked",
        calendars
            .map(|calendar| solver.acquired(calendar))
            .iter()
            .sum::<usize>()
    );
    Ok(())
}
