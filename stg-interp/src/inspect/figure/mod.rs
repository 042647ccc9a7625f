//! The stacks and the heap of one step, as a picture for a slide.
//!
//! | File | Job |
//! |---|---|
//! | this one | makes a scene into boxes and arrows |
//! | `svg` | places and draws those |
//! | `dot` | hands them to Graphviz |

mod dot;
mod svg;

use rustc_hash::FxHashMap;

use super::step::{Frame, Mark, Moment, Object, Word, WordKind, printable, prose};

/// A longer line is cut.
const LONGEST_LINE: usize = 40;

/// One line of a box.
struct Row {
    text: String,
    is_heading: bool,
    /// The index of the object that it points at, and whether the pointer has a tag.
    arrow: Option<(usize, bool)>,
}

/// A frame, the registers or an object.
struct Node {
    rows: Vec<Row>,
    is_thunk: bool,
    is_marked: bool,
}

pub struct Figure {
    title: String,
    /// The parts of the sentence. Every second one is code.
    sentence: Vec<String>,
    /// Each thread's caption and frames, the oldest first.
    stacks: Vec<(String, Vec<Node>)>,
    objects: Vec<Node>,
}

fn row(text: &str, is_heading: bool) -> Row {
    let mut characters: Vec<_> = printable(text.trim()).chars().collect();
    if characters.len() > LONGEST_LINE {
        characters.splice(LONGEST_LINE - 1.., ['…']);
    }
    Row { text: characters.into_iter().collect(), is_heading, arrow: None }
}

impl Figure {
    pub fn of(moment: &Moment) -> Figure {
        let scene = &moment.scene;
        let indices: FxHashMap<_, _> = scene.objects.iter().map(|object| &object.label).zip(0..).collect();
        let word = |word: &Word| {
            let target = indices.get(&word.text).filter(|_| word.kind == WordKind::Pointer);
            Row { arrow: target.map(|&index| (index, word.tag > 0)), ..row(&word.to_string(), false) }
        };
        let frame = |frame: &Frame| {
            let address = (!frame.returns_to.is_empty()).then(|| row(&frame.returns_to, true));
            let more = (frame.hidden_slots > 0).then(|| row(&format!("… {} more", frame.hidden_slots), false));
            let head = [row(&frame.heading(), true), row(&frame.purpose, true)].into_iter().chain(address);
            let rows = head.chain(frame.slots.iter().map(word)).chain(more).collect();
            Node { rows, is_thunk: false, is_marked: frame.mark != Mark::Same }
        };
        let object = |object: &Object| {
            let name = (!object.name.is_empty() || !object.note.is_empty())
                .then(|| row(&format!("{} {}", object.name, object.note), true));
            let head = [row(&format!("{} {}", object.label, object.kind), true)].into_iter().chain(name);
            let is_thunk = ["THUNK", "THUNK_SELECTOR", "BLACKHOLE", "AP_STACK"].contains(&object.kind);
            Node {
                rows: head.chain(object.fields.iter().map(word)).collect(),
                is_thunk,
                is_marked: object.mark != Mark::Same,
            }
        };
        let stacks = scene.threads.iter().map(|thread| {
            let plain = |rows| Node { rows, is_thunk: false, is_marked: false };
            let older = (thread.hidden_words > 0)
                .then(|| plain(vec![row(&format!("… {} older words", thread.hidden_words), false)]));
            let registers = (thread.is_running && !scene.bindings.is_empty()).then(|| {
                plain([row("in registers", true)].into_iter().chain(scene.bindings.iter().map(word)).collect())
            });
            let caption = if scene.threads.len() == 1 {
                "Stack".into()
            } else {
                format!("Thread {}: {}", thread.number, thread.state)
            };
            (
                row(&caption, true).text,
                older.into_iter().chain(thread.frames.iter().map(frame)).chain(registers).collect(),
            )
        });
        Figure {
            title: format!("Step {}: {}", moment.position, moment.rule),
            sentence: prose::parts(&moment.text).map(|part| printable(&part).into()).collect(),
            stacks: stacks.collect(),
            objects: scene.objects.iter().map(object).collect(),
        }
    }
}

/// Text as XML has it.
fn escaped(text: &str) -> String {
    html_escape::encode_double_quoted_attribute(&text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into()
}
