//! Which variable is in which register, at one point of the code.

use super::Target;
use super::step::{Place, Places};
use crate::lower::ir::Var;

/// The registers from which a variable with no better idea gets one, highest first, since calls want the lowest.
const USUAL_REGISTERS: u32 = 16;

pub(super) struct Registers {
    target: Target,
    /// By variable: where it is, or was last.
    places: Vec<Option<Place>>,
    general: Vec<Option<Var>>,
    floats: Vec<Option<Var>>,
    /// No general register from the usual ones up to this is free.
    first_unusual: u32,
}

impl Registers {
    pub fn new(target: Target, vars: usize) -> Registers {
        let floats = vec![None; target.float_registers.into()];
        Registers { target, places: vec![None; vars], general: Vec::new(), floats, first_unusual: 0 }
    }

    pub fn holder(&self, place: Place) -> Option<Var> {
        match place {
            Place::Reg(n) => *self.general.get(n as usize)?,
            Place::Float(n) => self.floats[n as usize],
            _ => None,
        }
    }

    fn set_holder(&mut self, place: Place, var: Option<Var>) {
        match place {
            Place::Reg(n) => {
                self.general.resize(self.general.len().max(n as usize + 1), None);
                self.general[n as usize] = var;
                self.first_unusual = if var.is_none() { self.first_unusual.min(n) } else { self.first_unusual };
            }
            Place::Float(n) => self.floats[n as usize] = var,
            _ => unreachable!("{place:?} is no register"),
        }
    }

    pub fn place(&self, var: Var) -> Option<Place> {
        self.last_place(var).filter(|&place| self.holder(place) == Some(var))
    }

    pub fn last_place(&self, var: Var) -> Option<Place> {
        self.places[var.index()]
    }

    pub fn put(&mut self, var: Var, place: Place) {
        self.release(var);
        self.places[var.index()] = Some(place);
        self.set_holder(place, Some(var));
    }

    pub fn release(&mut self, var: Var) {
        self.place(var).into_iter().for_each(|place| self.set_holder(place, None));
    }

    pub fn clear(&mut self) {
        self.general.clear();
        self.floats.fill(None);
        self.first_unusual = 0;
    }

    /// Every variable that has a register.
    pub fn held(&self) -> impl Iterator<Item = (Var, Place)> {
        let general = (0..).zip(&self.general).filter_map(|(n, var)| Some(((*var)?, Place::Reg(n))));
        general.chain((0..).zip(&self.floats).filter_map(|(n, var)| Some(((*var)?, Place::Float(n)))))
    }

    /// Those that a call of the runtime could change.
    pub fn in_the_processor(&self) -> Places {
        self.held()
            .map(|(_, place)| place)
            .filter(|&place| self.target.has_memory_operands && self.is_fast(place))
            .collect()
    }

    pub fn is_fast(&self, place: Place) -> bool {
        matches!(place, Place::Float(_)) || matches!(place, Place::Reg(n) if n < self.target.fast_registers)
    }

    pub fn free_float(&self) -> Option<Place> {
        self.floats.iter().position(Option::is_none).map(|n| Place::Float(n as u8))
    }

    pub fn free_fast(&mut self) -> Option<Place> {
        let usual = (0..self.usual()).rev().map(Place::Reg).find(|&place| self.holder(place).is_none());
        usual.or_else(|| Some(self.free_unusual()).filter(|&place| self.is_fast(place)))
    }

    fn usual(&self) -> u32 {
        self.target.fast_registers.min(USUAL_REGISTERS)
    }

    /// There is always one, though it may be in memory.
    pub fn free_unusual(&mut self) -> Place {
        self.first_unusual = self.first_unusual.max(self.usual());
        while self.holder(Place::Reg(self.first_unusual)).is_some() {
            self.first_unusual += 1;
        }
        Place::Reg(self.first_unusual)
    }
}
