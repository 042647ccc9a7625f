//! Views of the heap as text: all of it by constructor, or the objects that one name leads to.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, Rep, Variable};
use spineless_rts::heap::{Closure, PointerArray, Space, Value};

use super::Session;
use crate::Error;
use crate::inspect::profile::{names, size};
use crate::inspect::value;

const MOST_GROUPS: usize = 20;
const MOST_OBJECTS: usize = 30;
const MOST_FIELDS: usize = 12;

impl Session {
    /// Collects everything, and counts what is left.
    pub fn census(&mut self) -> Result<String, Error> {
        let freed_before = self.machine.stats().bytecode_objects_freed;
        let census = self.machine.census()?;
        let mut groups = BTreeMap::<_, (u64, u64)>::new();
        for tally in &census.tallies {
            let group = groups.entry(names::of_objects(tally.info)).or_default();
            *group = (group.0 + tally.bytes, group.1 + tally.objects);
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|&(_, (bytes, _))| std::cmp::Reverse(bytes));

        let mut text = format!("{} are live after a major collection\n", size(census.bytes()));
        text.extend((!groups.is_empty()).then_some("     bytes    objects\n"));
        for (name, (bytes, objects)) in groups.iter().take(MOST_GROUPS) {
            _ = writeln!(text, "{bytes:>10} {objects:>10}  {name}");
        }
        text.extend(groups.get(MOST_GROUPS..).filter(|it| !it.is_empty()).map(|it| format!("and {} more\n", it.len())));
        let freed = self.machine.stats().bytecode_objects_freed - freed_before;
        text.extend((freed > 0).then(|| format!("bytecode objects freed: {freed}\n")));
        Ok(text)
    }

    /// A line for each of the objects nearest to a name. They are numbered, which shows sharing and cycles.
    pub fn graph(&self, name: &str) -> Result<String, Error> {
        let root = self.closure(name)?;
        let (mut objects, mut numbers) = (vec![root], FxHashMap::from_iter([(root, 1)]));
        let (mut text, mut shown) = (String::new(), 0);
        while let Some(&object) = objects.get(shown).filter(|_| shown < MOST_OBJECTS) {
            shown += 1;
            let mut refer = |target: Closure| {
                let number = *numbers.entry(target).or_insert_with(|| {
                    objects.push(target);
                    objects.len()
                });
                format!("@{number}")
            };
            let space = match self.machine.rt.space_of(object) {
                Space::Static => "static",
                Space::Old => "old",
                Space::Aged => "aged",
                _ => "nursery",
            };
            _ = writeln!(text, "@{shown:<3} {space:<8}{}", describe(object, &mut refer));
        }
        text.extend((objects.len() > shown).then(|| format!("and more, from @{} on\n", shown + 1)));
        Ok(text)
    }
}

fn describe(object: Closure, refer: &mut impl FnMut(Closure) -> String) -> String {
    let info = object.info();
    let mut parts = vec![info.kind.name().to_owned()];
    match info.kind {
        ClosureType::Constr | ClosureType::Fun | ClosureType::Thunk | ClosureType::ThunkSelector => {
            parts.push(info.name.into())
        }
        ClosureType::ArrWords => parts.push(value::of_object(object)),
        // A weak pointer's fields may have died.
        ClosureType::Weak => return parts.concat(),
        _ => {}
    }
    let fields = info.fields.iter().enumerate().map(|(index, field)| (field.variable, object.field(index)));
    let elements = PointerArray::of(object).into_iter().flat_map(PointerArray::elements);
    let elements = elements.map(|element| (Variable { name: "", rep: Rep::Ptr }, Value::Pointer(element)));
    for (count, (Variable { name, rep }, word)) in fields.chain(elements).enumerate().take(MOST_FIELDS + 1) {
        let text = match word {
            _ if count == MOST_FIELDS => "…".into(),
            Value::Pointer(target) => refer(target),
            Value::Raw(_) => value::of_word(rep, word),
        };
        parts.push(if name.is_empty() || info.kind == ClosureType::Ind { text } else { format!("{name}={text}") });
    }
    parts.join(" ")
}
