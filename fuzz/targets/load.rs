//! Decodes, checks and loads any bytes, then runs the example queries of whatever loads.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use chr_core::Engine;
use chr_lang::{Loader, decode, parse_query};

static LOADER: LazyLock<Loader> = LazyLock::new(Loader::new);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = decode(bytes);
    for diagnostic in LOADER.check_text("fuzz.chr", &text) {
        assert!(!diagnostic.to_string().is_empty());
    }
    let Ok(loaded) = LOADER.read_text("fuzz.chr", &text) else {
        return;
    };
    let mut engine = Engine::new(&loaded.program);
    engine
        .set_max_steps(Some(300))
        .set_max_memory(4 << 20)
        .set_timeout(Some(Duration::from_millis(50)));
    for example in loaded.examples.iter().take(4) {
        if let Ok(goal) = parse_query(&loaded.program, &example.text) {
            engine.query(goal).take(2).for_each(drop);
            assert_eq!(
                engine.store(),
                [],
                "a query that is not committed is undone"
            );
        }
    }
});
