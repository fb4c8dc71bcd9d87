//! The host's parallel-for as a [`ParallelFor`].

use super::arguments::count_to;
use super::callbacks::Callback;
use super::gate::Host;
use super::handle::survives;
use super::signatures::{ParallelForFn, TaskFn};
use crate::runtime::traps::without_traps;
use crate::runtime::{ParallelFor, Result};
use core::ffi::c_void;
use core::sync::atomic::{AtomicBool, Ordering};

struct HostThreads(Callback<unsafe extern "C" fn(*mut c_void, i32, TaskFn, *mut c_void)>);

/// # Safety
/// The callback keeps the header's contract for as long as the result lives.
pub(super) unsafe fn lent(
    host: Host,
    function: ParallelForFn,
    user: *mut c_void,
) -> Result<impl ParallelFor> {
    Callback::new(host, function, user, "parallel_for").map(HostThreads)
}

/// One parallel loop, as the `context` of its tasks.
struct Loop<'a> {
    task: &'a (dyn Fn(usize) + Sync),
    count: usize,
    panicked: AtomicBool,
}

/// Runs on the host's threads, which have traps of their own and cannot be unwound through.
unsafe extern "C" fn run_task(context: *mut c_void, index: i32) {
    // SAFETY: the host passes on the context that it got, while its loop runs.
    let Some(this) = (unsafe { context.cast::<Loop>().as_ref() }) else {
        return;
    };
    let Ok(index) = count_to(index, this.count - 1, "index") else {
        return;
    };
    without_traps(&mut || {
        if !survives(&mut || (this.task)(index)) {
            this.panicked.store(true, Ordering::Relaxed);
        }
    });
}

impl ParallelFor for HostThreads {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        if count == 0 {
            return;
        }
        let this = Loop {
            task,
            count,
            panicked: AtomicBool::new(false),
        };
        let context = (&raw const this).cast_mut().cast();
        // SAFETY: the host returns only when its tasks have, so `this` outlives them.
        self.0
            .run(|function, user| unsafe { function(user, count as i32, Some(run_task), context) });
        // A panic goes on from here to the gate.
        assert!(!this.panicked.into_inner());
    }
}
