//! The collector, tested through the builder with no language on top: one scenario a file.

mod ageing;
mod ambiguous_roots;
mod blocked_threads;
mod bytecode_objects;
mod cafs;
mod cards;
mod clean_stacklets;
mod frame_types;
mod frozen_stacks;
mod in_place;
mod indirections;
mod memory;
mod misuse;
mod moving_code;
mod random_heaps;
mod random_stacks;
mod remembered;
mod selectors;
mod stable_names;
mod stacklets;
mod stubbing;
mod support;
mod weak_pointers;
