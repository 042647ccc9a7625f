//! A run as one HTML page that needs nothing else.
//!
//! Most of a moment is what it was a step ago. So each distinct word, frame and object is written once, in a pool, and
//! a step lists numbers. The whole is compressed and written as Base64, which also leaves no way for a program's text
//! to be taken for markup. `viewer.js` has the types of the data.

use std::collections::BTreeMap;
use std::io::Write;
use std::rc::Rc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::json;

use super::step::{Moment, Place};
use crate::Program;
use crate::syntax::Span;

/// A longer file is cut down to the lines around those that the trace visits.
const WHOLE_FILE_LINES: usize = 600;
const LINES_AROUND: usize = 12;

/// How much of what the program printed a page holds.
pub const MOST_OUTPUT: u64 = 256 << 10;
/// How many it holds of the steps in a library that follow each other.
pub const STEPS_OF_A_FOLD: u64 = 300;

/// What a page has besides its steps.
#[derive(Default)]
pub struct About<'a> {
    pub title: String,
    /// As HTML.
    pub lesson: Option<String>,
    pub notice: Option<&'a str>,
    /// What the program printed from the byte `output_start` on.
    pub output: &'a [u8],
    pub output_start: u64,
    /// Whether it opens with the steps of libraries folded.
    pub folds: bool,
    pub is_quiz: bool,
}

pub struct Page {
    program: Rc<Program>,
    /// The number of each entry, by its JSON.
    pool: FxHashMap<String, usize>,
    /// The JSON of each step.
    steps: Vec<String>,
    /// By file, the lines that steps are at, from 0.
    visited: BTreeMap<u32, Vec<usize>>,
}

impl Page {
    pub fn new(program: Rc<Program>) -> Page {
        let (pool, steps, visited) = Default::default();
        Page { program, pool, steps, visited }
    }

    fn pooled(&mut self, entry: impl Serialize) -> usize {
        let next = self.pool.len();
        *self.pool.entry(serde_json::to_string(&entry).expect("it has only strings for keys")).or_insert(next)
    }

    fn all_pooled(&mut self, entries: &[impl Serialize]) -> Vec<usize> {
        entries.iter().map(|entry| self.pooled(entry)).collect()
    }

    fn stretch(&mut self, span: Span) -> serde_json::Value {
        let [start, end] = [span.start, span.end].map(|offset| {
            let position = self.program.sources.position(Span { start: offset, ..span });
            [position.line as usize - 1, position.column as usize - 1]
        });
        self.visited.entry(span.file).or_default().push(start[0]);
        json!({ "file": span.file, "start": start, "end": end })
    }

    fn place(&mut self, Place { span, stg, binding, origin }: &Place) -> usize {
        let (text, stg) = (self.stretch(*span), stg.map(|stg| self.stretch(stg)));
        self.pooled(json!({ "text": text, "stg": stg, "binding": binding, "origin": origin }))
    }

    pub fn add(&mut self, moment: &Moment) {
        let scene = &moment.scene;
        let threads = scene.threads.iter().map(|it| {
            let frames = self.all_pooled(&it.frames);
            (it.number, self.pooled(&it.state), it.depth, it.hidden_words, frames)
        });
        let threads: Vec<_> = threads.collect();
        let step = (
            moment.position.to_string(),
            self.pooled(moment.rule),
            self.pooled(&moment.text),
            moment.place.as_ref().map(|place| self.place(place)),
            moment.event,
            self.all_pooled(&scene.bindings),
            threads,
            self.all_pooled(&scene.objects),
            scene.is_cut,
            scene.hidden_threads,
            self.all_pooled(&scene.values),
            moment.fold.as_ref().map(|fold| (self.pooled(&fold.text), fold.place.as_ref().map(|it| self.place(it)))),
            moment.choices().map(|choices| self.pooled(choices)),
            self.pooled(&moment.counts),
            [moment.figures.stack_words, moment.figures.live_words, moment.figures.thunks],
            moment.printed,
        );
        self.steps.push(serde_json::to_string(&step).expect("it has no keys"));
    }

    fn files(&mut self) -> serde_json::Value {
        let files = self.visited.iter_mut().map(|(&index, visited)| {
            visited.sort_unstable();
            let file = self.program.sources.file(index);
            let is_short = file.text().lines().nth(WHOLE_FILE_LINES).is_none();
            let is_near = |line: usize| {
                let next = visited.partition_point(|&it| it + LINES_AROUND < line);
                visited.get(next).is_some_and(|&it| it <= line + LINES_AROUND)
            };
            let lines: Vec<_> =
                file.text().lines().enumerate().filter(|&(line, _)| is_short || is_near(line)).collect();
            (index.to_string(), json!({ "name": file.name(), "lines": lines }))
        });
        files.collect::<serde_json::Map<_, _>>().into()
    }

    /// The data that the viewer reads.
    pub fn json(mut self, about: &About<'_>) -> String {
        let About { title, lesson, notice, output, output_start, folds, is_quiz } = about;
        let about = json!({
            "files": self.files(), "title": title, "lesson": lesson, "notice": notice, "output": STANDARD.encode(output),
            "outputStart": output_start, "folds": folds, "isQuiz": is_quiz,
        });
        let mut pool = vec![""; self.pool.len()];
        self.pool.iter().for_each(|(entry, &number)| pool[number] = entry);
        format!(r#"{{"about":{about},"pool":[{}],"steps":[{}]}}"#, pool.join(","), self.steps.join(","))
    }

    pub fn html(self, about: &About<'_>) -> String {
        const SCRIPTS: [&str; 5] = [
            include_str!("viewer.js"),
            include_str!("graph.js"),
            include_str!("timeline.js"),
            include_str!("controls.js"),
            include_str!("trace.js"),
        ];
        let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
        let written = packer.write_all(self.json(about).as_bytes());
        let packed = written.and_then(|()| packer.finish()).expect("a vector takes all that is written");
        include_str!("viewer.html")
            .replace("/* STYLE */", include_str!("viewer.css"))
            .replace("/* SCRIPT */", &SCRIPTS.concat())
            .replace("DATA-GOES-HERE", &STANDARD.encode(packed))
    }
}
