//! Links a unit: makes its tables, loads what it names, and fills in its addresses. See Note [Saved code].

use smallvec::SmallVec;
use spineless_info_tables::{
    Arena, ClosureType, FrameInfo, FrameType, InfoTable, ShapeCode, Site, SlotInfo, Srt, Variable,
};
use spineless_rts::Runtime;
use spineless_rts::code::{Assembly, Link, ReturnPoint};
use spineless_rts::primops::{ForeignFunction, LeafCall, Primop};

use super::Symbol;
use super::symbol::{address_of, builtin_addresses, builtin_frames, builtin_tables, reps};
use super::unit::{Frame, Leaf, Unit};
use crate::check::Program;
use crate::lower::statics::{Static, unnamed};
use crate::lower::{InnerClosure, Shared, passes};

/// What a symbol stands for in this run.
#[derive(Clone, Copy)]
enum Found {
    Address(usize),
    Table(&'static InfoTable),
}

struct Reader {
    arena: Arena,
    strings: Vec<&'static str>,
    sites: Vec<&'static Site>,
    found: Vec<Found>,
    srts: Vec<&'static Srt>,
}

fn variables(codes: &[u8]) -> SmallVec<[Variable; 8]> {
    reps(codes).map(unnamed).collect()
}

/// The code of a table. Whatever was made before a failure does no harm.
pub(super) fn link(
    unit: &Unit<'_>,
    owner: &'static InfoTable,
    shared: &mut Shared,
    program: &Program,
    rt: &mut Runtime,
) -> Option<Assembly> {
    let arena = rt.arena.clone();
    let strings: Vec<_> = unit.strings.iter().map(|text| arena.str(text)).collect();
    let site = |saved: &super::unit::Site| {
        let ([file, start, end], origin) = (saved.span, saved.origin.map(|origin| strings[origin as usize]));
        arena.alloc(Site { binding: strings[saved.binding as usize], file, start, end, origin })
    };
    let sites = unit.sites.iter().map(site).collect();
    let mut reader = Reader { arena, strings, sites, found: Vec::with_capacity(unit.symbols.len()), srts: Vec::new() };
    for symbol in &unit.symbols {
        let found = reader.find(symbol, unit, shared, program, rt)?;
        reader.found.push(found);
    }
    reader.make_inner_tables(unit, owner, shared, rt);
    for (symbol, found) in unit.symbols.iter().zip(&mut reader.found) {
        if let Symbol::Inner(global, local) = *symbol {
            *found = Found::Table(shared.inner_tables.get(&(global, local))?);
        }
    }
    reader.make_srts(unit)?;

    let mut code = unit.code.to_vec();
    for &(offset, is_wide, symbol) in &unit.patches {
        let (place, address) = (&mut code[offset as usize..], reader.address(symbol));
        match is_wide {
            true => place[..8].copy_from_slice(&(address as u64).to_le_bytes()),
            false => place[..4].copy_from_slice(&i32::try_from(address).ok()?.to_le_bytes()),
        }
    }
    let link = |&(offset, fallback, symbol): &(u32, u32, u32)| {
        Some(Link { offset: offset as usize, fallback: fallback as usize, target: reader.table(symbol)? })
    };
    let point = |(offset, frame): &(u32, Frame<'_>)| ReturnPoint {
        offset: *offset as usize,
        info: reader.frame(frame, rt),
        vector: Vec::new(),
    };
    let (links, return_points) =
        (unit.links.iter().map(link).collect::<Option<_>>()?, unit.return_points.iter().map(point).collect());
    owner.srt.set(unit.srt.map(|srt| reader.srts[srt as usize]));
    Some(Assembly { code, return_points, links })
}

impl Reader {
    /// An inner closure's table is not found yet, since the unit may be about to make it.
    fn find(
        &self,
        symbol: &Symbol,
        unit: &Unit<'_>,
        shared: &mut Shared,
        program: &Program,
        rt: &mut Runtime,
    ) -> Option<Found> {
        let Shared { statics, linker, .. } = shared;
        match *symbol {
            Symbol::Global(id) | Symbol::Table(id) => statics.load_globals(&[id], program, rt, linker),
            Symbol::Constructor(id) | Symbol::OnlyObject(id) => statics.load_type(id, program, rt),
            Symbol::Enumeration(id) => {
                statics.load_type(*program.types[id.0 as usize].constructors.first()?, program, rt)
            }
            _ => {}
        }
        let all = |codes| SmallVec::<[_; 8]>::from_iter(reps(codes));
        Some(match symbol {
            Symbol::Global(id) => match statics.global(*id) {
                Static::Closure(closure) => Found::Address(closure.to_word()),
                Static::Address(address) => Found::Address(Some(address).filter(|&address| address != 0)?),
            },
            Symbol::Table(id) => Found::Table(statics.table(*id)?),
            Symbol::Inner(..) => Found::Address(0),
            Symbol::Constructor(id) => Found::Table(statics.constructor(*id)),
            Symbol::OnlyObject(id) => Found::Address(statics.only_object(*id).to_word()),
            Symbol::Enumeration(id) => Found::Address(statics.enumeration(&program.types[id.0 as usize], &self.arena)),
            Symbol::Application(codes) => Found::Table(shared.application_table(rt, &all(codes), None)),
            Symbol::Partial(held, lacked) => Found::Table(rt.partial_table(&all(held), &all(lacked))),
            Symbol::Pattern(codes) => Found::Table(crate::lower::statics::pattern(&self.arena, &all(codes))),
            Symbol::BuiltinTable(place) => Found::Table(builtin_tables(rt).nth(*place)?),
            Symbol::Builtin(place) => Found::Address(builtin_addresses(rt).nth(*place)?),
            Symbol::C(name) => Found::Address(linker.resolve(name)?),
            Symbol::Primop(number) => Found::Address(address_of(Primop::numbered(*number)?)),
            Symbol::Quick(number) => Found::Address(Primop::numbered(*number)?.quick()? as usize),
            Symbol::Loop(_) => Found::Table(passes::loop_head(&self.arena)),
            Symbol::Leaf(place) => Found::Address(address_of(self.arena.alloc(match &unit.leaves[*place] {
                Leaf::Primop(number, site) => LeafCall::Primop(Primop::numbered(*number)?, self.site(*site)),
                Leaf::Foreign(codes) => LeafCall::Foreign(ForeignFunction {
                    args: self.arena.collect(reps(&codes[1..])),
                    result: reps(codes).next()?,
                }),
            }))),
        })
    }

    fn address(&self, symbol: u32) -> usize {
        match self.found[symbol as usize] {
            Found::Address(address) => address,
            Found::Table(info) => info.header(),
        }
    }

    fn addresses(&self, symbols: &[u32]) -> &'static [usize] {
        self.arena.collect(symbols.iter().map(|&symbol| self.address(symbol)))
    }

    fn table(&self, symbol: u32) -> Option<&'static InfoTable> {
        if let Found::Table(info) = self.found[symbol as usize] { Some(info) } else { None }
    }

    fn site(&self, place: Option<u32>) -> Option<&'static Site> {
        place.map(|place| self.sites[place as usize])
    }

    fn make_inner_tables(&self, unit: &Unit<'_>, outer: &'static InfoTable, shared: &mut Shared, rt: &Runtime) {
        for saved in &unit.inner {
            if shared.inner_tables.contains_key(&(saved.global, saved.local)) {
                continue;
            }
            let (name, fields) = (self.strings[saved.name as usize], variables(&saved.fields));
            let mut table = match &saved.params[..] {
                [] => InfoTable::new(&self.arena, ClosureType::Thunk, name, &fields),
                params => {
                    InfoTable::new(&self.arena, ClosureType::Fun, name, &fields).taking(&self.arena, &variables(params))
                }
            };
            if let Some((constructor, word)) = saved.selection {
                (table.kind, table.number) = (ClosureType::ThunkSelector, word);
                table.partner.set(self.table(constructor));
            }
            let (info, closures) =
                (rt.define(InfoTable { site: self.site(saved.site), ..table }), self.addresses(&saved.closures));
            shared.add_inner(
                info,
                InnerClosure { global: saved.global, name: saved.local, outer, closures, pending: None },
                &self.arena,
            );
        }
    }

    fn make_srts(&mut self, unit: &Unit<'_>) -> Option<()> {
        for saved in &unit.srts {
            let infos: SmallVec<[_; 8]> =
                saved.infos.iter().map(|&symbol| self.table(symbol)).collect::<Option<_>>()?;
            let rest = self.arena.collect(saved.rest.iter().map(|&place| self.srts[place as usize]));
            let srt = Srt {
                closures: self.addresses(&saved.closures),
                infos: self.arena.slice(&infos),
                rest,
                ..Srt::default()
            };
            self.srts.push(self.arena.alloc(srt));
        }
        for (symbol, found) in unit.symbols.iter().zip(&self.found) {
            if let (Symbol::Loop(srt), Found::Table(head)) = (symbol, found) {
                head.srt.set(self.srts.get(*srt).copied());
            }
        }
        Some(())
    }

    fn frame(&self, saved: &Frame<'_>, rt: &Runtime) -> &'static FrameInfo {
        match *saved {
            Frame::Builtin(place) => builtin_frames(rt)[place],
            Frame::Own {
                kind,
                name,
                ref slots,
                ref receives,
                shape,
                stack_words,
                heap_words,
                static_function,
                srt,
                site,
            } => {
                let slots: SmallVec<[_; 8]> = reps(slots).map(|rep| SlotInfo::live("", rep)).collect();
                self.arena.alloc(FrameInfo {
                    srt: srt.map(|srt| self.srts[srt as usize]),
                    receives: self.arena.slice(&variables(receives)),
                    shape: shape.map(ShapeCode),
                    stack_words,
                    heap_words,
                    static_function: static_function.map(|symbol| self.address(symbol)),
                    site: self.site(site),
                    ..FrameInfo::new(
                        &self.arena,
                        FrameType::ALL[usize::from(kind)],
                        self.strings[name as usize],
                        &slots,
                    )
                })
            }
        }
    }
}
