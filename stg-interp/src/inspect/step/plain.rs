//! A moment as text.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter};

use super::{Frame, Mark, Moment, Object, Scene, Word, WordKind, prose};
use crate::inspect::describe::excerpt;
use crate::syntax::Sources;

/// Text that a terminal shows and does not obey: each control character becomes its picture.
pub fn printable(text: &str) -> Cow<'_, str> {
    const PICTURES: u32 = 0x2400;
    let picture = |character: char| match character {
        '\t' => ' ',
        '\0'..' ' => char::from_u32(PICTURES + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ if character.is_control() => '␦',
        _ => character,
    };
    if text.contains(char::is_control) { text.chars().map(picture).collect() } else { text.into() }
}

impl Display for Word {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.kind, self.name.as_str(), self.text.as_str()) {
            (WordKind::Stubbed, "", _) => f.write_str("(unused)"),
            (WordKind::Stubbed, name, _) => write!(f, "{name} (stubbed)"),
            (_, "" | "_", only) | (_, only, "") => f.write_str(only),
            (_, name, text) => write!(f, "{name} = {text}"),
        }
    }
}

impl Object {
    /// Its name and fields, as `Cons @n0 Nil` or `rest {n = 3#}`.
    pub fn contents(&self) -> String {
        let fields: Vec<_> = self.fields.iter().map(Word::to_string).collect();
        let fields = match self.fields.first() {
            Some(first) if !first.name.is_empty() => format!("{{{}}}", fields.join(", ")),
            Some(first) if self.kind == "IND" => format!("→ {first}"),
            _ => fields.join(" "),
        };
        format!("{} {fields}", self.name).trim().to_owned()
    }
}

impl Frame {
    /// Its type and its bitmap.
    pub fn heading(&self) -> String {
        if self.bits.is_empty() { self.kind.into() } else { format!("{} [{}]", self.kind, self.bits) }
    }
}

/// A step's rule and sentence, after the frames and objects that the step before it changed.
pub struct Plain<'a> {
    pub moment: &'a Moment,
    pub sources: &'a Sources,
    /// Whether a step of Haskell shows its STG too.
    pub has_stg: bool,
    /// Whether a rule and its sentence are left for the reader to fill in.
    pub is_quiz: bool,
}

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Plain { moment: Moment { position, rule, text, place, scene, .. }, sources, has_stg, is_quiz } = self;
        let question =
            self.moment.choices().filter(|_| *is_quiz).map(|rules| format!("Which rule: {}?", rules.join(", ")));
        let (rule, text) = question.as_ref().map_or((*rule, text), |question| ("?", question));
        let mut line = |text: String| writeln!(f, "{}", printable(text.trim_end()));
        // What a collection changes is told by the part that shows it.
        let (before, after) = if position.part > 1 { (vec![], changes(scene)) } else { (changes(scene), vec![]) };
        before.into_iter().try_for_each(&mut line)?;
        let stg = place.as_ref().and_then(|place| place.stg).filter(|_| *has_stg && position.part == 0);
        let place = place.as_ref().filter(|_| position.part == 0 && rule != "END").map(|place| {
            let origin = place.origin.clone().unwrap_or_else(|| sources.position(place.span).to_string());
            format!("{origin}  {}", excerpt(sources.text(place.span)))
        });
        line(format!("{position} {rule}  {}", place.unwrap_or_default()))?;
        stg.into_iter().try_for_each(|span| line(format!("    STG: {}", excerpt(sources.text(span)))))?;
        line(format!("    {}", prose::plain(text)))?;
        after.into_iter().try_for_each(line)
    }
}

fn changes(scene: &Scene) -> Vec<String> {
    let mut lines = Vec::new();
    let is_shown = |mark| matches!(mark, Mark::New | Mark::Changed);
    for frame in scene.threads.iter().flat_map(|thread| &thread.frames).filter(|frame| is_shown(frame.mark)) {
        let slots: Vec<_> = frame.slots.iter().map(Word::to_string).collect();
        let colon = if slots.is_empty() { "" } else { ": " };
        let (mark, heading) = (frame.mark.symbol(), frame.heading());
        lines.push(format!("    {mark} {heading} {}{colon}{}", frame.purpose, slots.join(", ")));
        if !frame.returns_to.is_empty() {
            lines.push(format!("      returns to {}", frame.returns_to));
        }
    }
    for object in scene.objects.iter().filter(|object| is_shown(object.mark)) {
        lines.push(format!("    {} {} {} {}", object.mark.symbol(), object.label, object.kind, object.contents()));
    }
    for Word { name, view, .. } in scene.values.iter().filter(|word| is_shown(word.mark)) {
        lines.push(format!("    {name} = {view}"));
    }
    lines
}
