//! Every allocation of the readers and writers may fail.

use crate::*;
use ailfem::{Allocator, ErrorKind, Heap};
use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

#[derive(Default)]
struct Counts {
    /// The request that finds 1 fails, and if `for_good` so do all after it.
    countdown: AtomicIsize,
    live: AtomicIsize,
}

struct Failing {
    counts: Arc<Counts>,
    for_good: bool,
}

// SAFETY: the blocks are those of the global allocator.
unsafe impl Allocator for Failing {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        if self.counts.countdown.fetch_sub(1, Relaxed) == 1 {
            self.counts.countdown.store(self.for_good.into(), Relaxed);
            return None;
        }
        self.counts.live.fetch_add(1, Relaxed);
        // SAFETY: the heap asks for no empty blocks.
        NonNull::new(unsafe { std::alloc::alloc(layout) })
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        self.counts.live.fetch_sub(1, Relaxed);
        // SAFETY: the block came from `alloc` with this layout.
        unsafe { std::alloc::dealloc(block.as_ptr(), layout) }
    }
}

/// Fails each request of `job` in turn, on one solved solver, which must stay as it was until `job`
/// succeeds.
fn survives(job: impl Fn(&mut Solver) -> Result<Vec<u8>>) {
    let state = |solver: &Solver| {
        [Solver::write_vtu, Solver::write_msh].map(|write| written(solver, write).unwrap())
    };
    let mut untroubled = solved(PLATE, 3);
    let expected_bytes = job(&mut untroubled).unwrap();
    let expected_state = state(&untroubled);
    for for_good in [false, true] {
        let counts = Arc::new(Counts::default());
        let allocator = Failing {
            counts: counts.clone(),
            for_good,
        };
        let mut solver = Solver::with_heap(&Heap::new(allocator).unwrap());
        solver.read_gmsh(PLATE, 1.0).unwrap();
        solve(&mut solver, 3).unwrap();
        let before = state(&solver);
        let live = counts.live.load(Relaxed);
        for request in 1.. {
            counts.countdown.store(request, Relaxed);
            let result = job(&mut solver);
            counts.countdown.store(0, Relaxed);
            match result {
                Ok(bytes) => {
                    assert!(request > 1);
                    assert!(bytes == expected_bytes);
                    assert!(state(&solver) == expected_state);
                    break;
                }
                Err(error) => assert_eq!(error.kind(), ErrorKind::Memory, "{error}"),
            }
            assert!(state(&solver) == before, "after request {request}");
            assert!(counts.live.load(Relaxed) == live, "after request {request}");
        }
        drop(solver);
        assert_eq!(counts.live.load(Relaxed), 0);
    }
}

#[test]
fn in_the_readers() {
    let path = scratch("memory").join("octant.msh");
    std::fs::write(&path, OCTANT).unwrap();
    survives(|solver| solver.read_gmsh_file(&path, 2.0).map(|()| vec![]));
    for mesh in [
        PLATE,
        SECTOR,
        include_bytes!("../data/gmsh/plate-2.2-binary.msh"),
    ] {
        survives(|solver| solver.read_gmsh(mesh, 2.0).map(|()| vec![]));
    }
    for table in [
        "B (T),H (A/m)\n0.5,100\n1.5,1500\n",
        "B,H\n0.5,100\n1.5,1500\n",
    ] {
        survives(|solver| (solver.read_bh_table(2, table.as_bytes(), None)).map(|()| vec![]));
    }
}

#[test]
fn in_the_writers() {
    survives(|solver| written(solver, Solver::write_vtu));
    survives(|solver| written(solver, Solver::write_msh));
    // Its rows hold times, which differ from run to run.
    survives(|solver| {
        written(solver, Solver::write_history)
            .map(|csv| csv.into_iter().filter(|&c| c == b'\n').collect())
    });
}
