//! The identities of primops, by group.

pub use super::arrays::Arrays;
pub use super::bytes::{Atomics, Bytes};
pub use super::console::Console;
pub use super::control::{Control, Hints};
pub use super::ghc::Ghc;
pub use super::identity::Identity;
pub use super::internal::Steps;
pub use super::numeric::bits::{Count, Logic, Permute};
pub use super::numeric::floating::{Cast, Real};
pub use super::numeric::integral::{Addr, Convert, Int, Narrow, Word};
pub use super::numeric::{Compared, Relation};
pub use super::untyped::Untyped;
pub use super::variables::{MVars, Stm, Variables};
