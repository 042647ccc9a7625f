//! Random allocation, mutation and collection, against a model of the graph.

use std::collections::HashMap;

use fastrand::Rng;

use crate::support::*;

/// What an object stands for. Children are indices into the model.
#[derive(Clone, Debug)]
enum Node {
    Int(u64),
    Pair([usize; 2]),
    Thunk(usize),
    Updated(usize),
    /// Picks the first field of a pair.
    Selector(usize),
    Variable(usize),
    Array(Vec<usize>),
}

pub struct World {
    pub h: Heap,
    nodes: Vec<Node>,
    pub roots: Vec<(usize, Object)>,
    first: Table,
}

impl World {
    pub fn new(mut h: Heap) -> World {
        let (roots, first) = (vec![(0, h.int(0))], h.selector("first", &h.pair, 0).unwrap());
        World { h, nodes: vec![Node::Int(0)], roots, first }
    }

    pub fn step(&mut self, rng: &mut Rng) -> Test {
        let World { h, nodes, roots, first } = self;
        let [(a, x), (b, y)] = [(); 2].map(|()| &roots[rng.usize(..roots.len())]).map(|(node, it)| (*node, it));
        let (node, object) = match (rng.u8(..14), &mut nodes[a]) {
            (0, _) => (Node::Int(nodes.len() as u64), h.int(nodes.len() as u64)),
            (1 | 2, _) => (Node::Pair([a, b]), h.pair(x, y)),
            (3, _) => (Node::Thunk(a), h.lazy(x)),
            (4, _) => (Node::Selector(a), h.allocate(first, &[Pointer(x)])?),
            (5, _) => (Node::Variable(a), h.mut_var(x)),
            (6, _) => {
                let length = [1, 5, 200, 600][rng.usize(..4)];
                (Node::Array(vec![a; length]), h.array(length, x)?)
            }
            // Only with a value, so that no chain of indirections is a ring.
            (_, node @ Node::Thunk(_)) if h.view(y).kind.is_value() => {
                *node = Node::Updated(b);
                return h.update(x, y);
            }
            (_, Node::Variable(value)) => {
                *value = b;
                return h.write_mut_var(x, y);
            }
            (_, Node::Array(elements)) => {
                let index = rng.usize(..elements.len());
                elements[index] = b;
                return h.write_array(x, index, y);
            }
            _ => return Ok(()),
        };
        roots.push((nodes.len(), object));
        nodes.push(node);
        if roots.len() > 24 {
            roots.swap_remove(rng.usize(..roots.len()));
        }
        Ok(())
    }

    /// The node with updates and selections carried out, as far as they can be.
    fn normal(&self, node: usize, fuel: &mut u32) -> Option<usize> {
        *fuel = fuel.checked_sub(1)?;
        match self.nodes[node] {
            Node::Updated(result) => self.normal(result, fuel),
            Node::Selector(selectee) => match self.nodes[self.normal(selectee, fuel)?] {
                Node::Pair([first, _]) => self.normal(first, fuel),
                _ => Some(node),
            },
            _ => Some(node),
        }
    }

    /// The same for an object, of which the collector may have done any part.
    fn normal_object(&mut self, object: Object) -> Result<Object, Error> {
        match self.h.view(&object).kind {
            ClosureType::Ind => {
                let result = self.h.field(&object, 0)?;
                self.normal_object(result)
            }
            ClosureType::ThunkSelector => {
                let selectee = self.h.field(&object, 0)?;
                let selectee = self.normal_object(selectee)?;
                if self.h.view(&selectee).name != "Pair" {
                    return Ok(object);
                }
                let first = self.h.field(&selectee, 0)?;
                self.normal_object(first)
            }
            _ => Ok(object),
        }
    }

    /// Checks that all that is reachable is the model's graph, with the same sharing.
    pub fn check(&mut self) -> Test {
        let (mut addresses, mut pending) = (HashMap::new(), Vec::new());
        for (node, object) in &self.roots {
            let cell = self.h.mut_var(object);
            pending.push((*node, self.h.field(&cell, 0)?));
        }
        while let Some((node, object)) = pending.pop() {
            // A selector may select itself, and then has no normal form.
            let Some(node) = self.normal(node, &mut 200) else { continue };
            let object = self.normal_object(object)?;
            let (view, h) = (self.h.view(&object), &mut self.h);
            if let Some(address) = addresses.insert(node, view.address) {
                assert_eq!(address, view.address);
                continue;
            }
            let (name, children) = match &self.nodes[node] {
                Node::Int(value) => {
                    assert_eq!(h.value(&object), *value);
                    continue;
                }
                Node::Pair(fields) => ("Pair", &fields[..]),
                Node::Thunk(free) => ("lazy", std::slice::from_ref(free)),
                Node::Selector(selectee) => ("first", std::slice::from_ref(selectee)),
                Node::Variable(value) => ("MutVar#", std::slice::from_ref(value)),
                Node::Array(elements) => ("Array#", &elements[..]),
                Node::Updated(_) => unreachable!("it is not normal"),
            };
            assert_eq!(view.name, name);
            let read = if name == "Array#" { Builder::read_array } else { Builder::field };
            for (index, &child) in children.iter().enumerate() {
                pending.push((child, read(h, &object, index)?));
            }
        }
        Ok(())
    }
}

#[test]
fn the_graph_is_what_the_model_says() -> Test {
    let mut selectors_evaluated = 0;
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut world = World::new(Heap::with(|config| (config.stress_gc, config.nursery) = (seed % 4 == 0, 8 << 10)));
        for _ in 0..30 {
            (0..rng.usize(..60)).try_for_each(|_| world.step(&mut rng))?;
            world.h.collect(if rng.u8(..6) == 0 { Collection::Major } else { Collection::Minor })?;
            world.check()?;
        }
        selectors_evaluated += world.h.stats().selectors_evaluated;
    }
    assert!(selectors_evaluated > 100);
    Ok(())
}
