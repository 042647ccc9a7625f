//! Makes the unit of a procedure. See Note [Saved code].

use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable, Rep, Site, Srt};
use spineless_rts::Runtime;
use spineless_rts::code::Assembly;
use spineless_rts::primops::LeafCall;

use super::symbol::{address_of, builtin_addresses, builtin_frames, builtin_tables, codes, codes_of};
use super::unit::{self, Frame, Inner, Leaf, Unit};
use super::{Patch, Symbol};
use crate::check::Program;
use crate::lower::Shared;
use crate::lower::ir::{Callee, End, Inst, Proc};
use crate::syntax::with_stack;

struct Writer<'a> {
    shared: &'a Shared,
    program: &'a Program,
    rt: &'a Runtime,
    unit: Unit<'a>,
    /// The places in the unit of what has been written: symbols, sites and SRTs by address, and strings.
    places: FxHashMap<usize, u32>,
    strings: FxHashMap<&'a str, u32>,
    /// The tables that stand for the heads of loops, and their places among the symbols.
    loops: Vec<(&'static InfoTable, u32)>,
}

pub(super) fn unit<'a>(
    proc: &Proc,
    assembly: &'a Assembly,
    patches: &[Patch],
    shared: &'a Shared,
    program: &'a Program,
    rt: &'a Runtime,
) -> Option<Unit<'a>> {
    let (places, strings, loops) = Default::default();
    let unit = Unit { code: assembly.code[..].into(), ..Unit::default() };
    let mut writer = Writer { shared, program, rt, unit, places, strings, loops };
    writer.table(proc.info)?;
    for block in &proc.blocks {
        block.insts.iter().try_for_each(|inst| writer.instruction(inst))?;
        if let End::Call(callee, ..) | End::TailCall(callee, _) = block.end {
            writer.callee(callee)?;
        }
    }
    for patch in patches {
        let symbol = writer.address(patch.address as usize)?;
        writer.unit.patches.push((patch.offset as u32, patch.is_wide, symbol));
    }
    for link in &assembly.links {
        let symbol = writer.table(link.target)?;
        writer.unit.links.push((link.offset as u32, link.fallback as u32, symbol));
    }
    for point in &assembly.return_points {
        let frame = writer.frame(point.info)?;
        writer.unit.return_points.push((point.offset as u32, frame));
    }
    writer.unit.srt = writer.optional_srt(proc.info.srt.get())?;
    while let Some((table, place)) = writer.loops.pop() {
        let srt = writer.optional_srt(table.srt.get())?;
        writer.unit.symbols[place as usize] = Symbol::Loop(srt.map_or(usize::MAX, |srt| srt as usize));
    }
    Some(writer.unit)
}

impl<'a> Writer<'a> {
    fn symbol(&mut self, address: usize, symbol: Symbol) -> u32 {
        let symbols = &mut self.unit.symbols;
        *self.places.entry(address).or_insert_with(|| (symbols.push(symbol), symbols.len() as u32 - 1).1)
    }

    fn table(&mut self, info: &'static InfoTable) -> Option<u32> {
        if let Some(&place) = self.places.get(&info.header()) {
            return Some(place);
        }
        Some(self.symbol(info.header(), self.shared.symbol_of(info, self.program, self.rt)?))
    }

    fn address(&mut self, address: usize) -> Option<u32> {
        if let Some(&place) = self.places.get(&address) {
            return Some(place);
        }
        let builtin = || builtin_addresses(self.rt).position(|it| it == address).map(Symbol::Builtin);
        let table = || builtin_tables(self.rt).position(|it| it.header() == address).map(Symbol::BuiltinTable);
        let symbol = self.shared.symbols.get(&address).cloned().or_else(builtin).or_else(table)?;
        Some(self.symbol(address, symbol))
    }

    fn addresses(&mut self, all: &[usize]) -> Option<Vec<u32>> {
        all.iter().map(|&address| self.address(address)).collect()
    }

    fn string(&mut self, text: &'a str) -> u32 {
        let strings = &mut self.unit.strings;
        *self.strings.entry(text).or_insert_with(|| (strings.push(text), strings.len() as u32 - 1).1)
    }

    fn site(&mut self, site: &'static Site) -> u32 {
        let (binding, origin) = (self.string(site.binding), site.origin.map(|origin| self.string(origin)));
        let (sites, saved) =
            (&mut self.unit.sites, unit::Site { binding, span: [site.file, site.start, site.end], origin });
        *self.places.entry(address_of(site)).or_insert_with(|| (sites.push(saved), sites.len() as u32 - 1).1)
    }

    fn callee(&mut self, callee: Callee) -> Option<()> {
        match callee {
            Callee::Known(info) | Callee::Unknown { general: info, .. } => _ = self.table(info)?,
            Callee::Runtime(primop) if let Some(number) = primop.number() => {
                _ = self.symbol(address_of(primop), Symbol::Primop(number))
            }
            _ => {}
        }
        Some(())
    }

    fn instruction(&mut self, inst: &Inst) -> Option<()> {
        match *inst {
            Inst::Alloc(ref objects) => objects.iter().try_for_each(|object| self.allocated(object.info))?,
            Inst::Leaf(call, ..) => {
                let leaf = match *call {
                    LeafCall::Primop(primop, site) => {
                        let number = primop.number()?;
                        primop.quick().map(|quick| self.symbol(quick as usize, Symbol::Quick(number)));
                        Leaf::Primop(number, site.map(|site| self.site(site)))
                    }
                    LeafCall::Foreign(it) => Leaf::Foreign(codes([it.result].iter().chain(it.args).copied()).into()),
                    // What is missing in this run may be there in the next.
                    LeafCall::Fail(_) | LeafCall::CheckCall(..) => return None,
                };
                self.symbol(address_of(call), Symbol::Leaf(self.unit.leaves.len()));
                self.unit.leaves.push(leaf);
            }
            _ => {}
        }
        Some(())
    }

    fn allocated(&mut self, info: &'static InfoTable) -> Option<()> {
        self.table(info)?;
        let Some(inner) = self.shared.inner.get(&info.header()) else { return Some(()) };
        let selection = match info.partner.get().filter(|_| info.kind == ClosureType::ThunkSelector) {
            Some(constructor) => Some((self.table(constructor)?, info.number)),
            None => None,
        };
        let (fields, params) =
            (codes(info.fields.iter().map(|it| it.variable.rep)).into(), codes_of(info.params).into());
        let (name, site, closures) =
            (self.string(info.name), info.site.map(|site| self.site(site)), self.addresses(inner.closures)?);
        self.unit.inner.push(Inner {
            global: inner.global,
            local: inner.name,
            name,
            site,
            fields,
            params,
            selection,
            closures,
        });
        Some(())
    }

    fn optional_srt(&mut self, srt: Option<&'static Srt>) -> Option<Option<u32>> {
        srt.map_or(Some(None), |srt| self.srt(srt).map(Some))
    }

    fn srt(&mut self, srt: &'static Srt) -> Option<u32> {
        if let Some(&place) = self.places.get(&address_of(srt)) {
            return Some(place);
        }
        let rest = with_stack(|| srt.rest.iter().map(|rest| self.srt(rest)).collect::<Option<_>>())?;
        let mut table = |&info: &&'static InfoTable| {
            self.table(info).or_else(|| {
                let place = (info.site.is_none() && info.params.is_empty())
                    .then(|| self.symbol(info.header(), Symbol::Loop(0)))?;
                self.loops.push((info, place));
                Some(place)
            })
        };
        let (infos, closures) =
            (srt.infos.iter().map(&mut table).collect::<Option<_>>()?, self.addresses(srt.closures)?);
        self.places.insert(address_of(srt), self.unit.srts.len() as u32);
        self.unit.srts.push(unit::Srt { closures, infos, rest });
        Some(self.unit.srts.len() as u32 - 1)
    }

    fn frame(&mut self, info: &'static FrameInfo) -> Option<Frame<'a>> {
        if let Some(place) = builtin_frames(self.rt).iter().position(|&builtin| std::ptr::eq(builtin, info)) {
            return Some(Frame::Builtin(place));
        }
        Some(Frame::Own {
            kind: FrameType::ALL.iter().position(|&kind| kind == info.kind)? as u8,
            name: self.string(info.name),
            slots: codes(info.slots.iter().map(|slot| if slot.stubbed { Rep::Word } else { slot.variable.rep })).into(),
            receives: codes_of(info.receives).into(),
            shape: info.shape.map(|shape| shape.0),
            stack_words: info.stack_words,
            heap_words: info.heap_words,
            static_function: info.static_function.map_or(Some(None), |closure| self.address(closure).map(Some))?,
            srt: self.optional_srt(info.srt)?,
            site: info.site.map(|site| self.site(site)),
        })
    }
}
