//! The collector with no scheduler: the roots are some stacks, and one rule for which of them can run.

use spineless_info_tables::{Arena, Rep};

use super::*;
use crate::config::Config;
use crate::heap::Allocator;
use crate::stack::{Stack, Stub, Stubs};

/// The first thread can run. Each other waits for the MVar in its top frame.
struct Stacks(Vec<Stack>);

impl Roots for Stacks {
    fn all(&self) -> Vec<ThreadId> {
        (0..self.0.len()).map(ThreadId::at).collect()
    }

    fn with_a_future(&self) -> Vec<ThreadId> {
        vec![ThreadId::at(0)]
    }

    fn take_dirty(&mut self) -> Vec<ThreadId> {
        self.all()
    }

    fn keep_dirty(&mut self, _: ThreadId) {}

    fn stack(&mut self, thread: ThreadId) -> &mut Stack {
        &mut self.0[thread.index()]
    }

    fn update_references(&mut self, _: ThreadId, _: &mut dyn FnMut(Closure) -> Closure) {}

    fn woken_by_thread(&self, _: ThreadId, _: &mut dyn FnMut(ThreadId)) {}

    fn woken_through(&self, mvar: Closure, keep: &mut dyn FnMut(ThreadId)) {
        keep(ThreadId::at(mvar.size_at(crate::heap::MVAR_QUEUE)));
    }

    fn update_hints(&mut self, _: &dyn Fn(Closure) -> Option<Closure>) {}

    fn inspect(&self, thread: ThreadId) -> StackRoots<'_> {
        StackRoots { number: thread.index(), stack: &self.0[thread.index()], references: Vec::new(), is_dirty: true }
    }
}

struct World {
    heap: Heap,
    code: CodeSpace,
    stacks: Stacks,
}

impl World {
    fn new(threads: usize) -> World {
        let marker = [0; crate::code::MARKER_BYTES];
        let mut code = CodeSpace::new(1 << 16, false, false, &marker).unwrap();
        // SAFETY: nothing outlives the world.
        let arena = unsafe { Arena::new() };
        let stubs = Stubs::install(&arena, &mut code, &marker);
        let config = Config { nursery: 1 << 16, ..Config::default() };
        let mut heap = Heap::new(config, 8 << 20, arena, code.uncompiled_entry()).unwrap();
        let stacks = Stacks((0..threads).map(|_| Stack::new(&mut heap, stubs)).collect());
        World { heap, code, stacks }
    }

    fn allocate(&mut self, info: &'static spineless_info_tables::InfoTable, fields: &[u64]) -> Closure {
        Allocator { cap: &self.heap.capabilities[0].alias(), heap: &mut self.heap }.allocate(info, fields)
    }

    fn hold(&mut self, thread: usize, object: Closure) {
        self.stacks.0[thread].push(&mut self.heap, Stub::Evaluate, [object.0]);
    }

    fn collect(&mut self, kind: Collection) -> Obituaries {
        let (World { heap, code, stacks }, stable) = (self, &mut StablePointers::default());
        let plan = Plan { moves_code: kind == Collection::Major, ..Plan::simple(kind) };
        let obituaries = trace(heap, code, stable, stacks, plan, Pins::default()).sweep(heap, code);
        verify(heap, code, stable, stacks).unwrap();
        obituaries
    }
}

impl Drop for World {
    fn drop(&mut self) {
        self.stacks.0.drain(..).for_each(|stack| stack.free(&mut self.heap));
        crate::stack::Stacklet::replace_spare(&mut self.heap, None);
    }
}

#[test]
fn only_what_a_stack_leads_to_is_copied_and_it_ages() {
    let mut world = World::new(1);
    let table = world.heap.define_constructor("I#", 0, &[Rep::Int]);
    let [_, kept] = [1, u64::MAX].map(|number| world.allocate(table, &[number]));
    world.hold(0, kept);
    for (space, copied) in [(Space::Aged, 16), (Space::Old, 32), (Space::Old, 32)] {
        world.collect(Collection::Minor);
        let kept = world.stacks.0[0].top_frame().pointer(0);
        assert_eq!((world.heap.space_of(kept), kept.word(1), world.heap.stats.bytes_copied), (space, u64::MAX, copied));
    }
}

#[test]
fn a_thread_is_stuck_unless_one_with_a_future_leads_to_it() {
    let mut world = World::new(4);
    let mvars = [1, 2, 3].map(|waiter| world.allocate(world.heap.builtins.mvar.dirty, &[world.heap.mark.0, waiter]));
    [(0, mvars[0]), (1, mvars[1]), (3, mvars[2])].into_iter().for_each(|(thread, mvar)| world.hold(thread, mvar));
    assert_eq!(world.collect(Collection::Minor).stuck_threads, []);
    assert_eq!(world.collect(Collection::Major).stuck_threads, [ThreadId::at(3)]);
}
