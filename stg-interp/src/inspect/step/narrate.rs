//! What the runtime has done between two steps, other than to collect.

use super::explain::listed;
use super::prose::literal;
use super::{Event, Moment, Scene, Thread};

fn same<'s>(scene: &'s Scene, thread: &Thread) -> Option<&'s Thread> {
    scene.threads.iter().find(|other| other.number == thread.number)
}

/// Why a thunk is about to be entered, though no code of the program has asked for it.
pub(super) fn printing(next: &Moment) -> Moment {
    let text = "`main` has its value, and the runtime is printing that. It has come to a part that is a thunk, so has the \
                machine evaluate it. The program itself never asked for this.";
    Moment { rule: "PRINT", text: text.into(), scene: next.scene.clone(), ..Moment::default() }
}

/// What a collection that began with every thread blocked has led to, if that has woken any.
pub(super) fn deadlock(before: &Scene, next: &Moment) -> Option<Moment> {
    let waits_for_others =
        |it: &&Thread| ["an MVar", "a black hole", "is written"].iter().any(|end| it.state.ends_with(end));
    let is_woken = |it: &&Thread| same(&next.scene, it).is_none_or(|now| now.state != it.state);
    let woken: Vec<_> = before.threads.iter().filter(waits_for_others).filter(is_woken).collect();
    (!woken.is_empty() && before.threads.iter().all(|it| it.state.starts_with("blocked"))).then(|| {
        let all = listed(woken.iter().map(|it| format!("thread {} is {}", it.number, literal(&it.state))));
        let text = format!(
            "All threads are blocked: {all}. Nothing that can run leads to what they wait for, so they would wait for ever. \
             The runtime throws an exception to each."
        );
        Moment { rule: "DEADLOCK", text, scene: before.clone(), ..Moment::default() }
    })
}

/// Says that another thread runs than `before`. `since` shows the first as it was when it stopped.
pub(super) fn switch(before: &Scene, since: Option<&Scene>, now: &mut Moment) {
    let (Some(old), Some(new)) = (before.running(), now.scene.running()) else { return };
    if old.number == new.number || now.event.is_some() {
        return;
    }
    let has_stopped = |it: &&Thread| it.state.starts_with("blocked");
    let why = match (since.and_then(|scene| same(scene, old)).filter(has_stopped), same(&now.scene, old)) {
        (Some(then), Some(now)) if then.state != now.state => "has been woken".into(),
        (_, Some(thread)) if thread.state == "runnable" => "has had its turn".into(),
        (_, Some(thread)) => format!("is {}", literal(&thread.state)),
        (_, None) => "has ended".into(),
    };
    let link = if why == "has been woken" { "and" } else { "so" };
    now.text = format!("Thread {} {why}, {link} thread {} runs. {}", old.number, new.number, now.text);
    now.event = Some(Event::Switch);
}
