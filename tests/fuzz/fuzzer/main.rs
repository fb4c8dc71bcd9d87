//! Drives one target with libFuzzer. A fault does not end the run: the first input of each kind is
//! shrunk and saved.
#![no_main]

#[path = "../targets/converter.rs"]
mod converter;
#[path = "../targets/mod.rs"]
mod targets;

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{LazyLock, Mutex};
use std::{env, fs, panic};

/// An execution that takes more CPU seconds than this is a fault.
const SLOW: f64 = 2.0;
/// The CPU seconds that shrinking one input may take.
const SHRINKING: f64 = 2.0;

static TARGET: LazyLock<targets::Target> = LazyLock::new(|| {
    let name = env::var("FUZZ_TARGET").unwrap_or_default();
    let converter = targets::Target {
        name: "converter",
        run: converter::run,
    };
    targets::ALL
        .into_iter()
        .chain([converter])
        .find(|target| target.name == name)
        .expect("FUZZ_TARGET is mesh, converter, table, formula, state or calls")
});
static BUDGET: LazyLock<f64> = LazyLock::new(|| {
    env::var("FUZZ_SECONDS").map_or(f64::MAX, |text| {
        text.parse().expect("FUZZ_SECONDS is a number")
    })
});
static FIRST_PANIC: Mutex<Option<Fault>> = Mutex::new(None);
static KINDS: LazyLock<Mutex<HashSet<String>>> = LazyLock::new(Mutex::default);

struct Fault {
    /// Where it panicked, and the message up to its first digit or colon.
    kind: String,
    report: String,
}

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: this writes one `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// The hook also sees the panics that the C boundary catches.
fn note_panic(info: &panic::PanicHookInfo) {
    let opening = info
        .payload_as_str()
        .and_then(|text| text.split(|c: char| c == ':' || c.is_ascii_digit()).next());
    let kind = format!("{:?} {opening:?}", info.location());
    FIRST_PANIC.lock().unwrap().get_or_insert(Fault {
        kind,
        report: info.to_string(),
    });
}

fn fault_of(bytes: &[u8]) -> Option<Fault> {
    let start = cpu_seconds();
    _ = panic::catch_unwind(|| (TARGET.run)(bytes));
    let seconds = cpu_seconds() - start;
    let panicked = FIRST_PANIC.lock().unwrap().take();
    if panicked.is_none() && seconds > SLOW {
        // Each slow input is a kind of its own.
        return Some(Fault {
            kind: format!("slow {start}"),
            report: format!("slow: {seconds:.1} s"),
        });
    }
    panicked
}

/// Removes ever shorter runs of bytes while the fault stays of its kind.
fn shrink(mut bytes: Vec<u8>, kind: &str) -> Vec<u8> {
    let end = cpu_seconds() + SHRINKING;
    for run in [256, 64, 16, 8, 6, 5, 4, 3, 2, 1, 4, 3, 2, 1] {
        let mut at = 0;
        while at < bytes.len() && cpu_seconds() < end {
            let shorter = [&bytes[..at], &bytes[bytes.len().min(at + run)..]].concat();
            match fault_of(&shorter) {
                Some(fault) if fault.kind == kind => bytes = shorter,
                _ => at += run.div_ceil(8),
            }
        }
    }
    bytes
}

fn save(bytes: &[u8], fault: &Fault) {
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&fault.kind);
    let path = format!("fault-{:08x}", hash as u32);
    let mut bytes = bytes.to_vec();
    if !fault.kind.starts_with("slow") {
        bytes = shrink(bytes, &fault.kind);
    }
    fs::write(&path, bytes).expect("the working folder is writable");
    eprintln!("FAULT {path}: {}", fault.report.replace('\n', " "));
}

fn fuzz(bytes: &[u8]) {
    if let Some(fault) = fault_of(bytes) {
        let is_new = KINDS.lock().unwrap().insert(fault.kind.clone());
        if is_new {
            save(bytes, &fault);
        }
    }
    if cpu_seconds() > *BUDGET {
        // SAFETY: libFuzzer handles this signal, by printing its counts and leaving.
        unsafe { libc::raise(libc::SIGINT) };
    }
}

libfuzzer_sys::fuzz_target!(
    init: {
        LazyLock::force(&TARGET);
        // Without a budget this is a replay, in which a panic aborts with its backtrace.
        if *BUDGET < f64::MAX {
            panic::set_hook(Box::new(note_panic));
        }
    },
    |bytes: &[u8]| fuzz(bytes)
);
