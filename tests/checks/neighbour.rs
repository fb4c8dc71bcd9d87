//! A second Rust static library, which uses its own allocator, threads and unwinding.

/// 1 + 2 + … + `count`, carried out of a thread by a panic.
#[unsafe(no_mangle)]
pub extern "C" fn neighbour_sum(count: i32) -> i32 {
    let numbers: Vec<i32> = (1..=count).collect();
    let thread = std::thread::spawn(move || {
        std::panic::resume_unwind(Box::new(numbers.iter().sum::<i32>()))
    });
    match thread.join() {
        Err(payload) => payload.downcast().map_or(0, |sum| *sum),
        Ok(()) => 0,
    }
}
