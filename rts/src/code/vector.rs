//! Code vectors, and the return points in them.
//!
//! # Note [Return addresses move]
//!
//! A frame's header is a true return address, so that returning is one instruction. But code moves. Wherever it may
//! do so before an address is used again, the address is turned into a code vector and an offset, and back afterwards.
//!
//! The vector is found from the address alone, as in Chez Scheme. Every return point starts with an eight-byte
//! *marker*, an instruction that does nothing, whose last four bytes give the distance to a descriptor:
//!
//! ```text
//!  vector ─▶ owner, forwarding address, size
//!            ... code ...
//!            call f
//!  return ─▶ marker ──────────────┐
//!            ... code ...         │
//!            frame info table  ◀──┘   stays put
//!            link                     return − vector; 0 in the runtime's fixed stubs, which never move
//!            return vector            under --vectored-returns: 8 distances from the return point
//! ```
//!
//! No register has to name the running code, so it does not matter that an unknown application has replaced the
//! closure register, or that the thread stands at an underflow frame or was stopped by the timer.

use spineless_info_tables::{FrameInfo, InfoTable};

use crate::platform::{Address, Plain};

/// The size of a return point's marker.
pub const MARKER_BYTES: usize = 8;

/// Where in a marker the distance to its descriptor is.
pub const MARKER_DISTANCE: usize = 4;

/// Where in a descriptor the return vector is.
pub const DESCRIPTOR_VECTOR: usize = 12;

pub(super) const DESCRIPTOR_LINK: usize = 8;

/// The code of one closure, with a header and the descriptors of its return points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CodeVector(pub(super) Address);

impl CodeVector {
    /// The size of the header, and the alignment of the code after it.
    pub(super) const HEADER_BYTES: usize = 32;
    pub(super) const OWNER: usize = 0;
    pub(super) const FORWARD: usize = 1;
    pub(super) const BYTES: usize = 2;
    pub(super) const CODE_BYTES: usize = 3;

    /// Where it is now.
    pub fn address(self) -> Address {
        self.0
    }

    /// The table whose entry code it is.
    pub fn owner(self) -> &'static InfoTable {
        Address(self.0.word(Self::OWNER)).table()
    }

    /// Where its code starts.
    pub fn entry(self) -> Address {
        self.0.plus_bytes(Self::HEADER_BYTES)
    }

    /// A copy of its code.
    pub fn code(self) -> Vec<u8> {
        self.entry().with_bytes(self.0.size_at(Self::CODE_BYTES), <[u8]>::to_vec)
    }

    pub(super) fn bytes(self) -> usize {
        self.0.size_at(Self::BYTES)
    }

    /// Where the collection in progress has moved it.
    pub(super) fn forwarded(self) -> Option<CodeVector> {
        Some(CodeVector(Address(self.0.word(Self::FORWARD)))).filter(|copy| copy.0 != Address::NULL)
    }

    /// The return point that is `offset` bytes into its code.
    #[inline]
    pub(crate) fn address_at(self, offset: usize) -> ReturnAddress {
        ReturnAddress(self.entry().plus_bytes(offset))
    }
}

/// The address of a return point. See Note [Return addresses move].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnAddress(pub(crate) Address);

impl Plain for ReturnAddress {}

impl ReturnAddress {
    /// The return point that an engine has come to.
    ///
    /// # Safety
    ///
    /// There must be a marker at `address`, in installed code.
    pub unsafe fn new(address: usize) -> ReturnAddress {
        ReturnAddress(Address::at(address))
    }

    /// Where it is now.
    pub fn address(self) -> Address {
        self.0
    }

    #[inline]
    pub(crate) fn descriptor(self) -> Address {
        self.0.plus_bytes(self.0.plus_bytes(MARKER_DISTANCE).load::<u32>() as usize)
    }

    /// The table of the frames that return here.
    #[inline]
    pub fn info(self) -> &'static FrameInfo {
        Address(self.descriptor().word(0)).table()
    }

    /// The code vector that it lies in and its offset in that code, unless it is one of the runtime's fixed stubs or
    /// lies in a bytecode object.
    #[inline]
    pub fn location(self) -> Option<(CodeVector, usize)> {
        match self.descriptor().plus_bytes(DESCRIPTOR_LINK).load::<u32>() as usize {
            0 => None,
            link => Some((CodeVector(self.0.minus_bytes(link)), link - CodeVector::HEADER_BYTES)),
        }
    }
}

/// How the return addresses in some frames are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// As true addresses, on a stack.
    #[default]
    Absolute,
    /// In the heap: the code vector in the high half of the word, as its place in the code space that starts here, and
    /// the offset in the low half. The fixed stubs count as one vector at that start.
    Offsets(Address),
}

impl Encoding {
    #[inline]
    pub fn decode(self, word: u64) -> ReturnAddress {
        match self {
            Encoding::Absolute => ReturnAddress(Address(word)),
            Encoding::Offsets(base) => {
                ReturnAddress(base.plus_bytes((word >> 32) as usize).plus_bytes(word as u32 as usize))
            }
        }
    }

    #[inline]
    pub fn encode(self, address: ReturnAddress) -> u64 {
        match self {
            Encoding::Absolute => address.0.0,
            Encoding::Offsets(base) => match address.location() {
                Some((vector, offset)) => (vector.entry().bytes_from(base) as u64) << 32 | offset as u64,
                None => address.0.bytes_from(base) as u64,
            },
        }
    }
}
