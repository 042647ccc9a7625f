//! The memory that compiled code lives in, which the collector owns. It uses `heap`, where prompt code lies.
//!
//! The runtime's fixed stubs come first. The rest is two halves: code is installed in one, and a collection that
//! moves code copies what is reachable to the other. Freeing code is always safe once no frame returns into it,
//! because its info table goes back to being uncompiled, and direct calls of it go back through that table.

mod object;
mod vector;

pub use object::BytecodeObject;
pub(crate) use object::pointers_at;
use rustc_hash::FxHashMap;
use spineless_info_tables::{FrameInfo, InfoTable, RETURN_VECTOR_LIMIT};
pub(crate) use vector::Encoding;
pub use vector::{CodeVector, DESCRIPTOR_VECTOR, MARKER_BYTES, MARKER_DISTANCE, ReturnAddress};

use crate::heap::Closure;
use crate::platform::{Address, CodeMapping, LONGEST_JUMP, OutOfMemory, WORD};

const FIXED_BYTES: usize = 64 << 10;
const CACHE_LINE: usize = 64;
const PAGE_ALIGNMENT: usize = 64 << 10;

/// What stale code is overwritten with: a trap in machine code, and no instruction in bytecode.
pub const POISON: u8 = 0xcc;

/// Position-independent code, as an engine hands it over.
#[derive(Debug, Default)]
pub struct Assembly {
    /// The instructions, starting with the entry.
    pub code: Vec<u8>,
    /// Its return points.
    pub return_points: Vec<ReturnPoint>,
    /// Its direct calls of other code.
    pub links: Vec<Link>,
}

/// A place that frames return to. See Note [Return addresses move].
#[derive(Clone, Debug)]
pub struct ReturnPoint {
    /// Where its marker is. The distance in the marker is filled in when the code is installed.
    pub offset: usize,
    /// The table of those frames.
    pub info: &'static FrameInfo,
    /// Where each constructor returns to instead, by tag.
    pub vector: Vec<usize>,
}

/// Four bytes that should lead to another table's entry code: a displacement, counted from its own end, or on AArch64 a
/// jump or call that holds one.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// Where the displacement is.
    pub offset: usize,
    /// Where it leads while the target has no code: to instructions that go through the table.
    pub fallback: usize,
    /// The table.
    pub target: &'static InfoTable,
}

/// All the code of a machine.
#[derive(Debug)]
pub struct CodeSpace {
    memory: CodeMapping,
    half_bytes: usize,
    /// Whether descriptors have return vectors.
    vectored: bool,
    /// Whether code may be running while more is installed.
    pub(crate) is_shared: bool,
    fixed_end: Address,
    /// The entry of every table that has no code: a stub that leaves for the runtime.
    uncompiled: Address,
    /// The half in use, as far as it is filled.
    used: std::ops::Range<Address>,
    /// While code moves, the half that it is leaving.
    left: Option<std::ops::Range<Address>>,
    vectors: Vec<(CodeVector, Vec<Link>)>,
    /// For each table without code, the displacements that are to lead to it.
    waiting: FxHashMap<usize, Vec<Address>>,
    bytes_after_last_move: usize,
    /// The bytecode object of each table that has one, by the table's header. It keeps none alive.
    pub(crate) objects: FxHashMap<usize, Closure>,
}

impl CodeSpace {
    pub(crate) fn new(half_bytes: usize, executable: bool, vectored: bool, enter: &[u8]) -> Result<Self, OutOfMemory> {
        // A direct call stays within its half.
        let half_bytes = half_bytes.next_multiple_of(PAGE_ALIGNMENT).min(LONGEST_JUMP);
        let memory = CodeMapping::reserve(FIXED_BYTES + 2 * half_bytes, executable)?;
        memory.commit(memory.start(), FIXED_BYTES)?;
        let (start, first_half) = (memory.start(), memory.start().plus_bytes(FIXED_BYTES));
        let mut space = CodeSpace {
            memory,
            half_bytes,
            vectored,
            is_shared: false,
            fixed_end: start,
            uncompiled: start,
            used: first_half..first_half,
            left: None,
            vectors: Vec::new(),
            waiting: FxHashMap::default(),
            bytes_after_last_move: 0,
            objects: FxHashMap::default(),
        };
        space.uncompiled = space.install_fixed(Assembly { code: enter.to_vec(), ..Assembly::default() });
        Ok(space)
    }

    /// The entry that a new info table must start with.
    pub fn uncompiled_entry(&self) -> usize {
        self.uncompiled.to_usize()
    }

    /// A table's code, if it has any at present.
    pub fn vector_of(&self, info: &InfoTable) -> Option<CodeVector> {
        let entry = Address::at(info.load_entry());
        (entry >= self.memory.start().plus_bytes(FIXED_BYTES))
            .then(|| CodeVector(entry.minus_bytes(CodeVector::HEADER_BYTES)))
    }

    /// All code that can move, oldest first.
    pub fn vectors(&self) -> impl Iterator<Item = CodeVector> {
        self.vectors.iter().map(|&(vector, _)| vector)
    }

    /// How many bytes from the start of all code an address is, which is the same in every process. For that, each half is
    /// taken to be as large as one can be.
    pub fn offset_of(&self, address: Address) -> usize {
        const LARGEST_HALF: usize = 512 << 20;
        let offset = address.bytes_from(self.memory.start());
        if offset < FIXED_BYTES + self.half_bytes { offset } else { offset - self.half_bytes + LARGEST_HALF }
    }

    /// The encoding of return addresses in frames that lie in the heap.
    pub(crate) fn heap_encoding(&self) -> Encoding {
        Encoding::Offsets(self.memory.start())
    }

    /// Whether `address` lies in code that is in use.
    pub(crate) fn contains(&self, address: Address) -> bool {
        (self.memory.start()..self.fixed_end).contains(&address) || self.used.contains(&address)
    }

    /// Installs code that never moves.
    pub fn install_fixed(&mut self, mut assembly: Assembly) -> Address {
        self.append_descriptors(&mut assembly, None);
        let start = self.fixed_end;
        self.fixed_end = start.plus_bytes(assembly.code.len().next_multiple_of(CodeVector::HEADER_BYTES));
        assert!(self.fixed_end.bytes_from(self.memory.start()) <= FIXED_BYTES, "too many fixed stubs");
        self.memory.write(start, &assembly.code);
        self.note_use();
        start
    }

    /// Installs the entry code of `owner`, and points the direct calls that were waiting for it there.
    pub fn install(&mut self, owner: &'static InfoTable, mut assembly: Assembly) -> CodeVector {
        let code_bytes = assembly.code.len();
        self.append_descriptors(&mut assembly, Some(CodeVector::HEADER_BYTES));
        let bytes = CodeVector::HEADER_BYTES + assembly.code.len().next_multiple_of(CodeVector::HEADER_BYTES);
        let vector = self.allocate(bytes);
        self.memory.change(vector.0, bytes, |place| {
            place.write_slice(&[owner.header(), 0, bytes, code_bytes].map(|word| word as u64));
            place.plus_bytes(CodeVector::HEADER_BYTES).write_slice(&assembly.code);
        });
        self.link(vector, &assembly.links);
        // Others can run it as soon as anything leads there. See Note [Changing code].
        if self.is_shared {
            self.memory.announce().unwrap_or_else(|error| error.abandon());
        }
        for displacement in self.waiting.remove(&owner.header()).unwrap_or_default().into_iter().rev() {
            // A store across two cache lines could be seen half done. That call stays indirect until code next moves.
            let may_be_running = self.is_shared && displacement < vector.entry();
            if !may_be_running || displacement.to_usize() % CACHE_LINE <= CACHE_LINE - size_of::<i32>() {
                self.memory.aim(displacement, vector.entry());
            }
        }
        owner.store_entry(vector.entry().to_usize());
        self.vectors.push((vector, assembly.links));
        self.note_use();
        vector
    }

    fn note_use(&self) {
        self.memory.set_used([self.memory.start()..self.fixed_end, self.used.clone()]);
    }

    fn allocate(&mut self, bytes: usize) -> CodeVector {
        if self.used.end.bytes_from(self.used.start) + bytes > self.half_bytes {
            OutOfMemory(format!("the {} bytes set aside for code are used up", self.half_bytes)).abandon();
        }
        let vector = CodeVector(self.used.end);
        self.used.end = vector.0.plus_bytes(bytes);
        let [before, after] =
            [vector.0, self.used.end].map(|it| it.bytes_from(self.used.start).next_multiple_of(PAGE_ALIGNMENT));
        if after > before {
            self.memory
                .commit(self.used.start.plus_bytes(before), after - before)
                .unwrap_or_else(|error| error.abandon());
        }
        vector
    }

    fn append_descriptors(&self, assembly: &mut Assembly, header_bytes: Option<usize>) {
        let code = &mut assembly.code;
        code.resize(code.len().next_multiple_of(4), POISON);
        for point in &assembly.return_points {
            let distance = (code.len() - point.offset) as u32;
            code[point.offset + MARKER_DISTANCE..][..4].copy_from_slice(&distance.to_ne_bytes());
            code.extend(Address::of(point.info).0.to_ne_bytes());
            code.extend((header_bytes.map_or(0, |header| header + point.offset) as u32).to_ne_bytes());
            for tag in 0..if self.vectored { RETURN_VECTOR_LIMIT } else { 0 } {
                let target = point.vector.get(tag).copied().unwrap_or(point.offset);
                code.extend((target.wrapping_sub(point.offset) as i32).to_ne_bytes());
            }
        }
    }

    fn link(&mut self, vector: CodeVector, links: &[Link]) {
        for link in links {
            let displacement = vector.entry().plus_bytes(link.offset);
            match self.vector_of(link.target) {
                Some(target) => self.memory.aim(displacement, target.entry()),
                None => {
                    self.memory.aim(displacement, vector.entry().plus_bytes(link.fallback));
                    self.waiting.entry(link.target.header()).or_default().push(displacement);
                }
            }
        }
    }

    /// Whether enough has been compiled since code last moved to pay for moving it again.
    pub(crate) fn is_worth_compacting(&self) -> bool {
        self.used.end.bytes_from(self.used.start) > self.bytes_after_last_move + self.bytes_after_last_move / 4
    }

    /// Starts to move code. Until `finish_moving`, old and new copies can both be read and neither can be run.
    pub(crate) fn begin_moving(&mut self) {
        let first_half = self.memory.start().plus_bytes(FIXED_BYTES);
        let other = if self.used.start == first_half { first_half.plus_bytes(self.half_bytes) } else { first_half };
        self.left = Some(std::mem::replace(&mut self.used, other..other));
    }

    /// Copies a reachable vector, once, and gives the copy.
    #[inline]
    pub(crate) fn evacuate(&mut self, vector: CodeVector) -> CodeVector {
        vector.forwarded().unwrap_or_else(|| {
            let copy = self.allocate(vector.bytes());
            self.memory.change(copy.0, vector.bytes(), |place| place.copy_from(vector.0, vector.bytes()));
            self.memory.change(vector.0.plus(CodeVector::FORWARD), WORD, |place| place.store(copy.0));
            copy
        })
    }

    /// Frees what was not evacuated and mends entries and direct calls. Gives the numbers moved and freed.
    pub(crate) fn finish_moving(&mut self, poison: bool) -> (usize, usize) {
        let before = self.vectors.len();
        let mut vectors = std::mem::take(&mut self.vectors);
        vectors.retain_mut(|(vector, _)| {
            let copy = vector.forwarded();
            vector.owner().store_entry(copy.map_or(self.uncompiled, CodeVector::entry).to_usize());
            *vector = copy.unwrap_or(*vector);
            copy.is_some()
        });
        self.waiting.clear();
        vectors.iter().for_each(|(vector, links)| self.link(*vector, links));
        self.vectors = vectors;

        let left = self.left.take().expect("code was moving");
        let bytes = left.end.bytes_from(left.start);
        if poison {
            self.memory.change(left.start, bytes, |place| place.fill(bytes, POISON));
        } else {
            self.memory.release(left.start, bytes.next_multiple_of(PAGE_ALIGNMENT));
        }
        self.note_use();
        self.bytes_after_last_move = self.used.end.bytes_from(self.used.start);
        (self.vectors.len(), before - self.vectors.len())
    }
}
