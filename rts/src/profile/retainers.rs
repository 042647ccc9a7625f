//! Finds the path from a root to the largest group of objects.
//!
//! A search by breadth from all the roots gives each object that it meets one parent, on a shortest path. It ends once
//! it has met a fair sample of the group. The path then starts at the root with most of the sample below it, and
//! always goes on to the child with most.

use rustc_hash::{FxHashMap, FxHashSet};
use spineless_info_tables::{ClosureType, FrameInfo, InfoTable};

use super::{Census, Scene};
use crate::heap::objects::FrozenStack;
use crate::heap::{Closure, PointerArray, Space};
use crate::platform::Address;
use crate::stack::Frames;

/// How many objects of the group make a sample.
const SAMPLE: usize = 5000;

/// Why the largest group of objects was live at a census.
#[derive(Clone, Debug)]
pub struct Retention {
    /// The bytes that had been allocated.
    pub allocated: u64,
    /// The bytes that were live.
    pub live_bytes: u64,
    /// The table of the group. Copies of a constructor's table, and a mutable object's two, count as one.
    pub group: &'static InfoTable,
    /// The bytes of the group.
    pub group_bytes: u64,
    /// How many of its objects the search met.
    pub sample: usize,
    /// The root, then what it leads through. A holder that comes again, as the cells of a list do, is named once.
    pub path: Vec<Link>,
    pub(super) visited: usize,
}

/// One step of a retaining path.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// What it is.
    pub holder: Holder,
    /// How many objects of the sample it leads to.
    pub reaches: usize,
    /// How often the path passes through its like.
    pub repeats: usize,
}

/// Something that keeps objects alive.
#[derive(Clone, Copy, Debug)]
pub enum Holder {
    /// One slot of all the frames that return to one point.
    Frames {
        /// The point.
        point: &'static FrameInfo,
        /// For a call that has not begun, the function.
        called: Option<&'static InfoTable>,
        /// The slot's variable, if it has a name.
        variable: Option<&'static str>,
        /// The number of the first thread that has such a frame.
        thread: usize,
    },
    /// A top-level thunk that has been evaluated.
    Caf(&'static InfoTable),
    /// The table of stable pointers, or a thread's own state.
    Runtime,
    /// An object of this table, and the word of it through which the path goes on.
    Object(&'static InfoTable, Option<usize>),
}

struct Node {
    /// None for a root.
    object: Option<Closure>,
    /// The index of the parent, or for a root of its holder.
    parent: usize,
    reaches: usize,
}

struct Search<'r> {
    scene: Scene<'r>,
    group: &'static InfoTable,
    roots: Vec<Holder>,
    nodes: Vec<Node>,
    seen: FxHashSet<Address>,
    found: usize,
}

impl Retention {
    pub(super) fn of(scene: Scene, census: &Census) -> Option<Retention> {
        let mut groups = FxHashMap::default();
        for tally in &census.tallies {
            groups.entry(tally.info.original().header()).or_insert((tally.info.original(), 0)).1 += tally.bytes;
        }
        let (group, group_bytes) = groups.into_values().max_by_key(|&(info, bytes)| (bytes, info.name))?;
        let mut search = Search { scene, group, roots: vec![], nodes: vec![], seen: FxHashSet::default(), found: 0 };
        search.add_roots();
        search.spread();
        let (allocated, live_bytes, visited) = (census.allocated, census.bytes(), search.nodes.len());
        Some(Retention {
            allocated,
            live_bytes,
            group,
            group_bytes,
            path: search.path(),
            sample: search.found,
            visited,
        })
    }
}

impl Search<'_> {
    fn add_root(&mut self, holder: Holder) -> usize {
        self.nodes.push(Node { object: None, parent: self.roots.len(), reaches: 0 });
        self.roots.push(holder);
        self.nodes.len() - 1
    }

    /// A static closure is no step: it leads to the heap only by way of a CAF, which is a root of its own.
    fn add(&mut self, object: Closure, parent: usize) {
        if self.found < SAMPLE
            && self.scene.heap.space_of(object) != Space::Static
            && self.seen.insert(object.address())
        {
            let reaches = usize::from(object.info().original() == self.group);
            self.found += reaches;
            self.nodes.push(Node { object: Some(object), parent, reaches });
        }
    }

    fn add_roots(&mut self) {
        let scene = self.scene;
        for &(caf, info) in scene.heap.cafs.iter().filter(|(caf, _)| caf.info().kind == ClosureType::Ind) {
            let root = self.add_root(Holder::Caf(info));
            self.add(caf.indirectee(), root);
        }
        let (runtime, mut like) = (self.add_root(Holder::Runtime), FxHashMap::default());
        for thread in scene.threads.ids().map(|id| &scene.threads[id]) {
            for frame in thread.stack.frames() {
                let point = frame.return_address().info();
                frame.for_each_pointer(|slot| {
                    let word = slot.0.words_from(frame.address()) - 1;
                    let root = *like.entry((Address::of(point), word)).or_insert_with(|| {
                        let variable = Some(frame.variables()[word].variable.name)
                            .filter(|_| word >= frame.layout_words())
                            .filter(|name| !name.is_empty());
                        let called = frame.called();
                        self.add_root(Holder::Frames { point, called, variable, thread: thread.number() })
                    });
                    self.add(slot.get(), root);
                });
                if self.found == SAMPLE {
                    return;
                }
            }
            thread.references().into_iter().for_each(|object| self.add(object, runtime));
        }
        scene.stable_pointers.targets().for_each(|object| self.add(object, runtime));
    }

    fn spread(&mut self) {
        let mut next = 0;
        while next < self.nodes.len() && self.found < SAMPLE {
            if let Some(object) = self.nodes[next].object {
                object.pointer_slots(object.info()).for_each(|slot| self.add(slot.get(), next));
                PointerArray::of(object).iter().flat_map(|it| it.elements()).for_each(|it| self.add(it, next));
                if object.info().kind == ClosureType::ApStack {
                    let frames = Frames::new(FrozenStack(object).frame_words(), self.scene.code.heap_encoding());
                    frames.for_each(|frame| frame.for_each_pointer(|slot| self.add(slot.get(), next)));
                }
            }
            next += 1;
        }
    }

    fn path(&mut self) -> Vec<Link> {
        // A child comes after its parent, so one pass backwards finds each node's weight and its heaviest child.
        let (mut heaviest, mut root) = (vec![None; self.nodes.len()], None);
        for index in (0..self.nodes.len()).rev() {
            let Node { object, parent, reaches } = self.nodes[index];
            let best = if object.is_some() { &mut heaviest[parent] } else { &mut root };
            if reaches > best.map_or(0, |best: usize| self.nodes[best].reaches) {
                *best = Some(index);
            }
            if object.is_some() {
                self.nodes[parent].reaches += reaches;
            }
        }
        let mut path = Vec::<Link>::new();
        for index in std::iter::successors(root, |&index| heaviest[index]) {
            let Node { object, parent, reaches } = self.nodes[index];
            let Some(object) = object else {
                path.push(Link { holder: self.roots[parent], reaches, repeats: 1 });
                continue;
            };
            let (info, child) = (object.info(), heaviest[index].and_then(|child| self.nodes[child].object));
            let is_like = |link: &&mut Link| matches!(link.holder, Holder::Object(other, _) if other.original() == info.original());
            if let Some(link) = path.iter_mut().find(is_like) {
                link.repeats += 1;
                continue;
            }
            let slot = object.pointer_slots(info).find(|slot| Some(slot.get()) == child);
            let holder = Holder::Object(info, slot.map(|slot| slot.0.words_from(object.address())));
            path.push(Link { holder, reaches, repeats: 1 });
        }
        path
    }
}
