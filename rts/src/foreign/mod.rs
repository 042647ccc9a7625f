//! The C side of the runtime: finding C symbols, calling them, and the C functions that GHC's libraries expect.
//!
//! | Module | Job |
//! |---|---|
//! | `linker` | turns a symbol's name into an address |
//! | `shims` | stands in for the C code that ships with GHC, as far as it needs no machine |
//! | `stand_in` | lets shared libraries reach some of that too |
//! | `bignum` | the arithmetic under `Integer`, which the shims offer where GMP cannot be loaded |
//!
//! [`call`] calls an address with arguments known only at run time.

mod bignum;
mod linker;
mod shims;
mod stand_in;

pub use linker::{LinkError, Linker};

pub use crate::platform::{Home, Homes, call, supports};
