//! The kernel as a C archive. As a package of its own, it shares one compilation of the kernel with
//! the command.
#![no_std]

extern crate ailfem;
