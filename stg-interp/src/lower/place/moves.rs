//! Orders moves that are meant to happen all at once.

use smallvec::SmallVec;

use super::step::{Place, Step};
use crate::syntax::with_stack;

/// Pairs of a destination and a source. No destination comes twice.
pub(super) type Moves = SmallVec<[(Place, Place); 12]>;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Waiting,
    Started,
    /// Started, and its source has been copied to the spare register.
    Rescued,
    Done,
}

pub(super) fn emit(mut moves: Moves, steps: &mut Vec<Step>) {
    moves.retain(|(to, from)| to != from);
    moves.sort_unstable_by_key(|&(to, from)| (from, to));
    let mut states: SmallVec<[State; 12]> = smallvec::smallvec![State::Waiting; moves.len()];
    for index in 0..moves.len() {
        if states[index] == State::Waiting {
            carry_out(index, &moves, &mut states, steps);
        }
    }
}

/// Whatever reads a move's destination goes first. If that has itself started, the moves form a cycle.
fn carry_out(index: usize, moves: &[(Place, Place)], states: &mut [State], steps: &mut Vec<Step>) {
    let (to, from) = moves[index];
    states[index] = State::Started;
    let first_reader = moves.partition_point(|&(_, source)| source < to);
    for reader in (first_reader..moves.len()).take_while(|&reader| moves[reader].1 == to) {
        match states[reader] {
            State::Waiting => with_stack(|| carry_out(reader, moves, states, steps)),
            State::Started => {
                steps.push(Step::Move(Place::Temp, to));
                states[reader] = State::Rescued;
            }
            State::Rescued | State::Done => {}
        }
    }
    steps.push(Step::Move(to, if states[index] == State::Rescued { Place::Temp } else { from }));
    states[index] = State::Done;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_destination_gets_what_its_source_held_before() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let sources: Vec<u32> = (0..random.u32(1..8)).map(|_| random.u32(0..8)).collect();
            let mut steps = Vec::new();
            emit((0..).zip(&sources).map(|(to, &from)| (Place::Reg(to), Place::Reg(from))).collect(), &mut steps);
            let mut held: Vec<u32> = (0..9).collect();
            let index = |place| if let Place::Reg(n) = place { n as usize } else { 8 };
            for step in steps {
                let Step::Move(to, from) = step else { panic!("{step:?}") };
                held[index(to)] = held[index(from)];
            }
            assert_eq!(held[..sources.len()], sources);
        }
    }
}
