//! `ascent-peer PROGRAM SIZE` prints what `main(SIZE)` of the CHR program of that name does.

mod closure;
mod points_to;

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let count = match &args[..] {
        [name, size] if name == "closure" => closure::count(size.parse()?),
        [name, size] if name == "points_to" => points_to::count(size.parse()?),
        _ => return Err("usage: ascent-peer closure|points_to SIZE".into()),
    };
    println!("{count}");
    Ok(())
}
