//! A solver's handle with what its callbacks need, and the questions that every call asks of it.

use super::abi::{Handle, ailfem_get_int, ailfem_last_error};
use super::bytes::Bytes;
use super::call::judge;
use super::host::{Script, Shared};
use std::ffi::{CStr, c_void};
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

/// A mesh whose elements have more nodes than this, all told, is neither solved on nor refined.
const MOST_NODES: usize = 1200;

pub struct Session<'a, 'b> {
    pub handle: Handle,
    pub shared: &'a Shared,
    pub scripts: &'b mut Vec<Rc<Script<'a>>>,
    pub solved: bool,
}

impl Session<'_, '_> {
    pub fn judge(&self, status: i32) -> bool {
        assert!(
            !self.shared.let_back_in.load(Relaxed),
            "a callback was let into its own solver"
        );
        assert!(
            !self.shared.bad_record.load(Relaxed),
            "the progress callback got a record that is not finite"
        );
        // SAFETY: the handle is alive.
        judge(status, unsafe { ailfem_last_error(self.handle) })
    }

    /// A count that is always known.
    pub fn size(&self, name: &CStr) -> usize {
        let mut size = -1;
        // SAFETY: the handle is alive.
        let status = unsafe { ailfem_get_int(self.handle, name.as_ptr(), &mut size) };
        assert!(
            status == 0 && size >= 0,
            "{name:?} is {size}, with the status {status}"
        );
        size as usize
    }

    /// The `user` of a new callback.
    pub fn script(&mut self, bytes: &mut Bytes) -> *mut c_void {
        let script = Rc::new(Script::new(self.shared, bytes));
        self.scripts.push(script.clone());
        Rc::as_ptr(&script).cast_mut().cast()
    }

    pub fn is_small(&self) -> bool {
        let degree = self.size(c"degree");
        let nodes = (1..=self.size(c"dimension")).fold(1, |nodes, d| nodes * (degree + d) / d);
        nodes * self.size(c"elements") <= MOST_NODES
    }
}
