//! Steps as JSON, for other tools. docs/teaching.md has the format.

use serde_json::{Value, json};

use super::{Moment, prose};
use crate::check::Extent;
use crate::syntax::Sources;

/// It changes only if something is taken away, or comes to mean something else.
const VERSION: u32 = 1;

/// The JSON of each step so far.
#[derive(Default)]
pub struct Data(Vec<String>);

impl Data {
    pub fn add(&mut self, moment: &Moment, sources: &Sources) {
        let Moment { position, rule, text, place, event, scene, counts, figures, printed, .. } = moment;
        let counts: Value = counts.iter().map(|(name, count)| (name.replace(' ', "_"), *count)).collect();
        let step = json!({
            "step": position.step, "part": position.part, "rule": rule, "text": prose::plain(text), "event": event,
            "place": place.as_ref().map(|place| Extent::of(place.span, sources)),
            "registers": scene.bindings, "threads": scene.threads, "objects": scene.objects,
            "hidden_threads": scene.hidden_threads, "has_more_objects": scene.is_cut,
            "counts": counts, "figures": figures, "printed": printed,
        });
        self.0.push(step.to_string());
    }

    /// The whole, with a line for each step.
    pub fn finish(self, output: &[u8], output_start: u64, notice: Option<&str>) -> String {
        let (output, notice) = (json!(String::from_utf8_lossy(output)), json!(notice));
        let head = format!(r#""version":{VERSION},"notice":{notice},"output_start":{output_start},"output":{output}"#);
        format!("{{{head},\"steps\":[\n{}\n]}}\n", self.0.join(",\n"))
    }
}
