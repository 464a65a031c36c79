//! Checks two rules for confluence, and writes a page on which to step through a query.
//! Run it with `cargo run --example tools -- coin.html`.

use std::fs::File;

use chr::tools::confluence::{self, DEFAULT_MAX_STEPS};
use chr::tools::page::Page;
use chr::{Engine, Loader, parse_query};

const RULES: &str = "
    :- chr_constraint toss/1.

    heads @ toss(Coin) <=> Coin = heads.
    tails @ toss(Coin) <=> Coin = tails.
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args()
        .nth(1)
        .ok_or("name the page to write, such as coin.html")?;
    let loaded = Loader::new().read_text("coin.chr", RULES)?;

    let report = confluence::check(&loaded, DEFAULT_MAX_STEPS)?;
    println!("{report}{}", report.verdict);

    let mut engine = Engine::new(&loaded.program);
    let page = Page::new("coin.chr", &loaded, &mut engine);
    let query = parse_query(&loaded.program, "toss(First), toss(Second)")?;
    if let Some(answer) = page.run(&mut engine, &query)? {
        println!("\n{answer}");
    }
    for remark in page.write(&mut engine, File::create(&path)?)? {
        eprintln!("{remark}");
    }
    println!("wrote {path}");
    Ok(())
}
