//! Rust values to and from heap objects.

use spineless_info_tables::ClosureType;
use spineless_rts::{Outcome, RuntimeException};

use super::Handle;
use super::data::{self, Standard, mismatch};
use crate::{Error, ErrorKind, Machine};

/// A Rust value that can be copied into a machine's heap. [`Machine::construct`] serves for a type of your own.
pub trait IntoHeap {
    /// Makes the object.
    ///
    /// # Errors
    ///
    /// If the heap is full, or the value cannot be represented.
    fn into_heap(self, machine: &mut Machine) -> Result<Handle, Error>;
}

/// A Rust value that can be read from a machine's heap. [`Machine::open`] serves for a type of your own.
pub trait FromHeap: Sized {
    /// Forces what it needs of the object, and copies that out.
    ///
    /// # Errors
    ///
    /// Whatever ends the evaluation, or a value of another type.
    fn from_heap(machine: &mut Machine, handle: &Handle) -> Result<Self, Error>;
}

/// The arguments of a call or the fields of a constructor: a tuple of up to eight values, or a slice of handles.
pub trait Arguments {
    /// Makes each object.
    ///
    /// # Errors
    ///
    /// As for [`IntoHeap::into_heap`].
    fn into_handles(self, machine: &mut Machine) -> Result<Vec<Handle>, Error>;
}

/// The parameters of a host's function: a tuple of up to eight values.
pub trait Parameters: Sized {
    /// How many there are.
    const COUNT: usize;

    /// Reads each object.
    ///
    /// # Errors
    ///
    /// If there are too many or too few, and as for [`FromHeap::from_heap`].
    fn from_handles(machine: &mut Machine, handles: &[Handle]) -> Result<Self, Error>;
}

macro_rules! tuples {
    ($($count:literal: $($kind:ident $value:ident)*;)*) => {$(
        impl<$($kind: IntoHeap),*> Arguments for ($($kind,)*) {
            fn into_handles(self, _machine: &mut Machine) -> Result<Vec<Handle>, Error> {
                let ($($value,)*) = self;
                Ok(vec![$($value.into_heap(_machine)?),*])
            }
        }

        impl<$($kind: FromHeap),*> Parameters for ($($kind,)*) {
            const COUNT: usize = $count;

            fn from_handles(_machine: &mut Machine, handles: &[Handle]) -> Result<Self, Error> {
                let [$($value),*] = handles else {
                    return Err(Error::new(ErrorKind::Type, format!("expected {} values, but found {}", $count, handles.len())));
                };
                Ok(($($kind::from_heap(_machine, $value)?,)*))
            }
        }
    )*};
}

tuples! {
    0: ;
    1: A a;
    2: A a B b;
    3: A a B b C c;
    4: A a B b C c D d;
    5: A a B b C c D d E e;
    6: A a B b C c D d E e F f;
    7: A a B b C c D d E e F f G g;
    8: A a B b C c D d E e F f G g H h;
}

impl Arguments for &[Handle] {
    fn into_handles(self, _: &mut Machine) -> Result<Vec<Handle>, Error> {
        Ok(self.to_vec())
    }
}

macro_rules! into_heap {
    ($(impl[$($generics:tt)*] $kind:ty = |$machine:pat_param, $value:pat_param| $body:expr;)*) => {$(
        impl<$($generics)*> IntoHeap for $kind {
            fn into_heap(self, $machine: &mut Machine) -> Result<Handle, Error> {
                let $value = self;
                $body
            }
        }
    )*};
}

into_heap! {
    impl[] Handle = |_, handle| Ok(handle);
    impl[] &Handle = |_, handle| Ok(handle.clone());
    impl[] () = |machine, ()| machine.standard(data::UNIT, Vec::new());
    impl[] bool = |machine, truth| machine.standard(if truth { data::TRUE } else { data::FALSE }, Vec::new());
    impl[] i64 = |machine, number| machine.boxed(data::INT, number as u64);
    impl[] i32 = |machine, number| i64::from(number).into_heap(machine);
    impl[] usize = |machine, number| convert::<_, i64>(number, "an Int")?.into_heap(machine);
    impl[] f64 = |machine, number| machine.boxed(data::DOUBLE, number.to_bits());
    impl[] char = |machine, character| machine.boxed(data::CHAR, character.into());
    impl[] &str = |machine, text| machine.list(text.chars());
    impl[] String = |machine, text| machine.list(text.chars());
    impl[T: IntoHeap] Vec<T> = |machine, items| machine.list(items.into_iter());
    impl[T: IntoHeap + Clone] &[T] = |machine, items| machine.list(items.iter().cloned());
    impl[A: IntoHeap, B: IntoHeap] (A, B) =
        |machine, pair| pair.into_handles(machine).and_then(|fields| machine.standard(data::PAIR, fields));
    impl[T: IntoHeap] Option<T> = |machine, option| match option {
        None => machine.standard(data::NOTHING, Vec::new()),
        Some(value) => (value,).into_handles(machine).and_then(|fields| machine.standard(data::JUST, fields)),
    };
}

macro_rules! from_heap {
    ($(impl[$($generics:tt)*] $kind:ty = |$machine:pat_param, $handle:pat_param| $body:expr;)*) => {$(
        impl<$($generics)*> FromHeap for $kind {
            fn from_heap($machine: &mut Machine, $handle: &Handle) -> Result<Self, Error> {
                $body
            }
        }
    )*};
}

from_heap! {
    impl[] Handle = |_, handle| Ok(handle.clone());
    impl[] () = |_, _| Ok(());
    impl[] bool = |machine, handle| Ok(machine.either(handle, [data::FALSE, data::TRUE], "a Bool")?.is_some());
    impl[] i64 = |machine, handle| Ok(machine.unbox(handle, &[data::INT], "an Int")? as i64);
    impl[] i32 = |machine, handle| convert(i64::from_heap(machine, handle)?, "an i32");
    impl[] usize = |machine, handle| convert(i64::from_heap(machine, handle)?, "a usize");
    impl[] f64 = |machine, handle| machine.unbox(handle, &[data::DOUBLE], "a Double").map(f64::from_bits);
    impl[] char = |machine, handle|
        convert(convert::<_, u32>(machine.unbox(handle, &[data::CHAR, data::INT], "a Char")?, "a char")?, "a char");
    impl[] String = |machine, handle| Ok(Vec::<char>::from_heap(machine, handle)?.into_iter().collect());
    impl[T: FromHeap] Vec<T> = |machine, handle| machine.elements(handle.clone());
    impl[A: FromHeap, B: FromHeap] (A, B) = |machine, handle| machine.fields(handle);
    impl[A: FromHeap, B: FromHeap, C: FromHeap] (A, B, C) = |machine, handle| machine.fields(handle);
    impl[T: FromHeap] Option<T> = |machine, handle| {
        let just = machine.either(handle, [data::NOTHING, data::JUST], "a Maybe")?;
        just.map(|just| machine.field(&just, 0).and_then(|value| T::from_heap(machine, &value))).transpose()
    };
}

fn convert<A: Copy + std::fmt::Display, B: TryFrom<A>>(number: A, kind: &str) -> Result<B, Error> {
    B::try_from(number).map_err(|_| Error::new(ErrorKind::Type, format!("{number} does not fit in {kind}")))
}

impl Machine {
    fn list<T: IntoHeap>(&mut self, items: impl DoubleEndedIterator<Item = T>) -> Result<Handle, Error> {
        items.rev().try_fold(self.standard(data::NIL, Vec::new())?, |tail, item| {
            let head = item.into_heap(self)?;
            self.standard(data::CONS, vec![head, tail])
        })
    }

    /// Evaluates an object of a type with two constructors, and gives the value if it is of the second.
    fn either(&mut self, handle: &Handle, kinds: [Standard; 2], expected: &str) -> Result<Option<Handle>, Error> {
        let value = self.force(handle)?;
        let object = self.object(&value)?;
        let which = kinds.iter().position(|kind| kind.builds(object)).ok_or_else(|| mismatch(expected, object))?;
        Ok((which == 1).then_some(value))
    }

    fn fields<T: Parameters>(&mut self, handle: &Handle) -> Result<T, Error> {
        let value = self.force(handle)?;
        let object = self.object(&value)?;
        if object.info().kind != ClosureType::Constr || object.info().fields.len() != T::COUNT {
            return Err(mismatch(&format!("a constructor of {} fields", T::COUNT), object));
        }
        let (_, fields) = self.open(&value)?;
        T::from_handles(self, &fields)
    }

    fn elements<T: FromHeap>(&mut self, mut list: Handle) -> Result<Vec<T>, Error> {
        let mut elements = Vec::new();
        while let Some(cell) = self.either(&list, [data::NIL, data::CONS], "a list")? {
            let head = self.field(&cell, 0)?;
            elements.push(T::from_heap(self, &head)?);
            list = self.field(&cell, 1)?;
            if let Some(outcome) = self.limit_on_reading(elements.len()) {
                self.ending_of(outcome)?;
            }
        }
        Ok(elements)
    }

    /// A cyclic list has no thunks, so the machine never gets to see its limits. No list that ends is longer than the
    /// heap can hold, since its first cell is rooted.
    fn limit_on_reading(&self, cells: usize) -> Option<Outcome> {
        const CELL_BYTES: usize = 24;
        if cells > self.rt.config().max_heap / CELL_BYTES {
            Some(Outcome::HeapExhausted)
        } else if self.rt.is_past_deadline() {
            Some(Outcome::TimedOut)
        } else {
            self.rt
                .interrupter()
                .take()
                .then(|| Outcome::Uncaught(self.rt.exception(RuntimeException::UserInterrupt), None))
        }
    }
}
