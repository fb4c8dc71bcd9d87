//! The C ABI, the C++ wrapper and the Fortran module, tested by programs in those languages.

mod header;
