//! Writes the catalogues that `computer.chr` picks from: `cargo run --example catalogue -- FOLDER [SEED]`.

mod parts;

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let folder = arguments.next().ok_or("usage: catalogue FOLDER [SEED]")?;
    let seed = arguments.next().map_or(Ok(1), |text| text.parse())?;
    parts::write(folder.as_ref(), &parts::catalogues(seed))
}
