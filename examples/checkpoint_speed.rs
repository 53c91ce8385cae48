//! Times one save beside a plain, synced write of as many bytes.
//!
//!     cargo run --release --example checkpoint_speed -- DIRECTORY [N]

use std::error::Error;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Instant;

use hybridcg::{Solver, Status, Stop};

const ROUNDS: usize = 5;
/// Enough for every work vector to have been written.
const ITERATIONS: u64 = 6;

fn bowl(x: &[f64], g: &mut [f64]) -> f64 {
    let term = |(i, (x, g)): (usize, (&f64, &mut f64))| {
        *g = (1 + i % 1000) as f64 * x;
        0.5 * *g * x
    };
    x.iter().zip(g).enumerate().map(term).sum()
}

/// The seconds from a request to stop until the run returns, which is a save and a copy of x.
fn time_save(path: &Path, memory: &str, x: &mut [f64]) -> Result<f64, Box<dyn Error>> {
    let asked = OnceLock::new();
    let mut solver = Solver::new();
    solver.set("memory", memory)?.set("checkpoint", path.to_str().ok_or("the path is not UTF-8")?)?;
    solver.set_monitor(|progress| {
        if progress.iteration < ITERATIONS {
            return Ok(());
        }
        asked.get_or_init(Instant::now);
        Err(Stop)
    });
    x.fill(1.0);
    let status = solver.minimize(x, bowl)?.status;
    let has_saved = status == Status::Stopped && !solver.message().contains("failed");
    Ok(asked.get().filter(|_| has_saved).ok_or(solver.message())?.elapsed().as_secs_f64())
}

fn time_plain_write(path: &Path, bytes: &[u8]) -> std::io::Result<f64> {
    let start = Instant::now();
    let mut file = File::create_new(path)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    let seconds = start.elapsed().as_secs_f64();
    fs::remove_file(path).map(|()| seconds)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let directory = arguments.next().ok_or("usage: checkpoint_speed DIRECTORY [N]")?;
    let mut x = vec![0.0; arguments.next().map_or(Ok(10_000_000), |n| n.parse())?];
    let [saved, plain] = ["hcg", "plain"]
        .map(|kind| Path::new(&directory).join(format!("speed-{}.{kind}", std::process::id())));
    println!(
        "{:>6} {:>6} {:>22} {:>22} {:>6}",
        "memory", "MB", "save, s (range)", "plain, s (range)", "ratio"
    );
    for memory in ["0", "auto"] {
        // Each save that is timed replaces an earlier one, as in a long run.
        time_save(&saved, memory, &mut x)?;
        let (bytes, mut times) = (fs::read(&saved)?, [Vec::new(), Vec::new()]);
        for _ in 0..ROUNDS {
            times[0].push(time_save(&saved, memory, &mut x)?);
            times[1].push(time_plain_write(&plain, &bytes)?);
        }
        fs::remove_file(&saved)?;
        let [(save, save_text), (write, write_text)] = times.map(|mut times| {
            times.sort_by(f64::total_cmp);
            (
                times[ROUNDS / 2],
                format!("{:.2} ({:.2} to {:.2})", times[ROUNDS / 2], times[0], times[ROUNDS - 1]),
            )
        });
        println!(
            "{memory:>6} {:>6} {save_text:>22} {write_text:>22} {:>6.2}",
            bytes.len() / 1_000_000,
            save / write
        );
    }
    Ok(())
}
