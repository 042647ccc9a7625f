//! Removes jumps to jumps, jumps to the next step, and steps that nothing reaches.

use bitvec::bitvec;

use super::step::{Label, Listing, Step};

pub(super) fn tidy(listing: Listing) -> Listing {
    let Listing { steps: mut old, labels } = listing;
    let mut leads_to: Vec<_> = (0..labels as u32).map(Label).collect();
    let mut jump = None;
    for step in old.iter().rev() {
        match *step {
            Step::Label(label) => leads_to[label.0 as usize] = jump.unwrap_or(label),
            Step::Jump(target) => jump = Some(leads_to[target.0 as usize]),
            _ => jump = None,
        }
    }
    let mut is_used = bitvec![0; labels];
    for step in &mut old {
        step.for_each_target(|target| {
            *target = leads_to[target.0 as usize];
            is_used.set(target.0 as usize, true);
        });
    }

    let mut steps: Vec<Step> = Vec::with_capacity(old.len());
    for step in old {
        match step {
            Step::Label(label) if is_used[label.0 as usize] => {
                fall_into(label, &mut steps);
                steps.push(step);
            }
            Step::Label(_) => {}
            _ if steps.last().is_none_or(Step::falls_through) => steps.push(step),
            _ => {}
        }
    }
    Listing { steps, labels }
}

fn fall_into(label: Label, steps: &mut Vec<Step>) {
    match &mut steps[..] {
        [.., Step::Jump(target)] if *target == label => {}
        [.., Step::Branch(_, wanted, _, _, target), Step::Jump(other)] if *target == label => {
            (*wanted, *target) = (!*wanted, *other)
        }
        _ => return,
    }
    steps.pop();
}
