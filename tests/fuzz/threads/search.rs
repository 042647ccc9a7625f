//! Looks for a schedule under which the model says just what a run said. It goes depth first, and leaves out orders of
//! steps that can make no difference.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::action::Program;
use super::model::{Model, Remark};

/// Fails with the number of remarks that it could explain.
pub fn explain(program: &Program, remarks: &[Remark]) -> Result<(), usize> {
    let (threads, is_target) = (0..program.threads, |id| program.targets.contains(&id));
    let mut open = vec![(Model::new(program), 0)];
    let (mut seen, mut furthest) = (FxHashSet::default(), 0);
    while let Some((mut model, mut said)) = open.pop() {
        let is_due = |model: &Model, id, said| model.next_remark(id).is_some_and(|it| remarks.get(said) == Some(&it));
        let can_hurry =
            |model: &Model, id, said| model.can_hurry(id, is_target(id)) || !is_target(id) && is_due(model, id, said);
        while let Some(id) = threads.clone().find(|&id| can_hurry(&model, id, said)) {
            said += usize::from(is_due(&model, id, said));
            model.step(id);
        }
        if said == remarks.len() && model.has_ended() {
            return Ok(());
        }
        furthest = furthest.max(said);

        let next_of = |id| remarks[said..].iter().position(|remark| remark.0 == id);
        let will_err = |id| model.next_remark(id).zip(next_of(id)).is_some_and(|(it, at)| it != remarks[said + at]);
        if threads.clone().any(|id| !is_target(id) && will_err(id)) || !seen.insert((model.clone(), said)) {
            continue;
        }
        let mut ready = Vec::from_iter(threads.clone().filter(|&id| model.can_step(id)));
        if ready.is_empty() {
            model.break_deadlock();
            open.push((model, said));
            continue;
        }
        // The thread that speaks soonest is the best guess, so it goes on top.
        ready.sort_by_key(|&id| Reverse(next_of(id).unwrap_or(usize::MAX)));
        for id in ready.into_iter().filter(|&id| model.next_remark(id).is_none() || is_due(&model, id, said)) {
            let mut next = model.clone();
            next.step(id);
            open.push((next, said + usize::from(is_due(&model, id, said))));
        }
    }
    Err(furthest)
}

#[test]
fn a_race_has_just_the_outcomes_that_the_rules_allow() {
    use super::action::Action::{self, *};
    use super::action::{Mask, Source};

    // The letters that main may take from an MVar after it has done this with thread 1, or `M` for a deadlock.
    let outcomes = |child: Vec<Action>, then: &[Action]| {
        let start = [Masked(Mask::Interruptible, vec![Fork(1, child)]), Hold(Source::New('k'))];
        let main = [&start, then, &[Catch(vec![Take(0)], vec![]), Show]].concat();
        let program = Program { main, threads: 2, targets: vec![1] };
        String::from_iter("akM_".chars().filter(|&letter| explain(&program, &[(0, letter.into())]).is_ok()))
    };
    assert_eq!(outcomes(vec![Put(0)], &[Catch(vec![Put(0)], vec![])]), "ak");
    assert_eq!(outcomes(vec![Hold(Source::Filler("")), Put(0)], &[]), "_");
    assert_eq!(outcomes(vec![Put(0)], &[Kill(1)]), "a");
    assert_eq!(outcomes(vec![Delay, Put(0)], &[Kill(1)]), "aM");
    assert_eq!(outcomes(vec![Catch(vec![Take(1)], vec![Put(0)])], &[Kill(1)]), "k");
    assert_eq!(outcomes(vec![Atomically(vec![Await(0, 0)]), Put(0)], &[]), "M");
}
