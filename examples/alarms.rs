//! A long-lived engine that turns sensor readings into alarms. Run it with `cargo run --example alarms`.

use chr::{Engine, Loader, Term};

const RULES: &str = r"
    :- chr_constraint reading/2, alarm/2.

    latest @ reading(Sensor, _) \ reading(Sensor, _) # passive <=> true.
    clear  @ reading(Sensor, _) \ alarm(Sensor, _) # passive <=> true.
    raise  @ reading(Sensor, Degrees) ==> too_hot(Degrees) | alarm(Sensor, Degrees).
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Loader::new()
        .guard("too_hot", |degrees: f64| degrees > 90.0)
        .load_text("alarms.chr", RULES)?;
    let mut engine = Engine::new(&program);
    for (sensor, degrees) in [
        ("boiler", 95.5),
        ("pump", 40.0),
        ("boiler", 80.0),
        ("pump", 120.0),
    ] {
        engine.tell(Term::compound(
            "reading",
            [Term::atom(sensor), Term::from(degrees)],
        ))?;
        println!(
            "{sensor} at {degrees}: {}",
            Term::list(engine.constraints("alarm", 2))
        );
    }
    Ok(())
}
