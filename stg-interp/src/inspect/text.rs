//! The text forms of snapshots and layouts.

use std::fmt::{self, Display, Formatter};

use spineless_info_tables::FrameType;

use super::{
    BitmapKind, ClosureLayout, Fold, FrameView, Layout, Origin, PointLayout, ReturnView, SlotKind, SlotView, Snapshot,
    ThreadView,
};

/// A longer list of names goes on in the next line.
const LINE_WIDTH: usize = 100;

impl Display for Snapshot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "spineless stack, version {}", self.version)?;
        self.threads.iter().try_for_each(|thread| write!(f, "\n{thread}"))
    }
}

impl Display for ThreadView {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mask = if self.mask == "unmasked" { String::new() } else { format!(", {}", self.mask) };
        writeln!(f, "thread {}: {}{mask}", self.number, self.state)?;
        let mut stacklet = None;
        for frame in &self.frames {
            if self.stacklets > 1 && stacklet.replace(frame.stacklet) != Some(frame.stacklet) {
                writeln!(f, "  ---- stacklet {} of {} ----", frame.stacklet, self.stacklets)?;
            }
            write!(f, "{frame}")?;
        }
        Ok(())
    }
}

impl Display for FrameView {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}", Heading(self.kind, &self.purpose, self.origin.as_ref()))?;
        let described = match (self.kind, self.bitmap.kind) {
            (FrameType::RetFun, _) => "arguments",
            (_, BitmapKind::Liveness) => "liveness",
            _ => "bitmap",
        };
        write!(f, "    size {}, {described} {}, returns to {}", self.size, self.bitmap, self.return_address)?;
        self.address.iter().try_for_each(|address| write!(f, ", frame at {address:#x}"))?;
        writeln!(f)?;
        names(f, "    srt", &self.srt)?;
        names(f, "    return vector", &self.return_vector)?;
        slots(f, "    ", &self.slots)?;
        self.folded_below.iter().try_for_each(|fold| write!(f, "{fold}"))
    }
}

impl Display for Fold {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "  ... {} frames folded", self.frames)?;
        let mut all = self.like.iter();
        all.try_for_each(|it| writeln!(f, "    {} x {}", it.count, Heading(it.kind, &it.purpose, it.origin.as_ref())))
    }
}

/// A frame's type, what it is for and where it comes from.
struct Heading<'a>(FrameType, &'a str, Option<&'a Origin>);

impl Display for Heading<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0.name(), self.1)?;
        self.2.iter().try_for_each(|origin| write!(f, " {origin}"))
    }
}

impl Display for Origin {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.text.iter().try_for_each(|text| write!(f, "`{text}` in "))?;
        f.write_str(&self.binding)?;
        self.compiled_from.iter().chain(&self.position).try_for_each(|place| write!(f, " ({place})"))
    }
}

impl Display for ReturnView {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.code.as_deref().unwrap_or("the runtime"))?;
        self.point.iter().try_for_each(|point| write!(f, " point {point}"))?;
        self.offset.iter().try_for_each(|offset| write!(f, " (+{offset:#x})"))?;
        self.address.iter().try_for_each(|address| write!(f, " at {address:#x}"))
    }
}

/// Writes a list of names after a label, unless it is empty.
fn names(f: &mut Formatter<'_>, label: &str, names: &[String]) -> fmt::Result {
    let mut line = String::from(label);
    for (index, name) in names.iter().enumerate() {
        if index > 0 && line.len() + name.len() > LINE_WIDTH {
            writeln!(f, "{line}")?;
            line = " ".repeat(label.len());
        }
        line.extend([" ", name, if index + 1 < names.len() { "," } else { "" }]);
    }
    if names.is_empty() { Ok(()) } else { writeln!(f, "{line}") }
}

/// Writes a line for each slot, and one for each run of slots that would all read the same.
fn slots(f: &mut Formatter<'_>, indent: &str, slots: &[SlotView]) -> fmt::Result {
    let mut first = 0;
    for run in slots.chunk_by(|a, b| a == b && a.kind == SlotKind::Raw && a.value.is_none() && a.name.contains(' ')) {
        let (slot, last) = (&run[0], first + run.len() - 1);
        let place = if last == first { first.to_string() } else { format!("{first}-{last}") };
        let kind = match slot.kind {
            SlotKind::Pointer => "pointer",
            SlotKind::Raw => "raw",
            SlotKind::Stubbed => "stubbed",
        };
        write!(f, "{indent}{place:<3} {kind:<7} {}", slot.name)?;
        slot.value.iter().try_for_each(|value| write!(f, " = {value}"))?;
        slot.word.iter().try_for_each(|word| write!(f, " ({word:#x})"))?;
        writeln!(f)?;
        first = last + 1;
    }
    Ok(())
}

impl Display for Layout {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "spineless layout, version {}", self.version)?;
        self.closures.iter().try_for_each(|closure| write!(f, "\n{closure}"))
    }
}

impl Display for ClosureLayout {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} {}", self.kind, self.origin.as_ref().map_or(self.name.clone(), Origin::to_string))?;
        write!(f, "  size {}, tag {}", self.size, self.tag)?;
        self.arguments.iter().try_for_each(|bitmap| write!(f, ", arguments {bitmap}"))?;
        writeln!(f)?;
        names(f, "  parameters", &self.parameters)?;
        names(f, "  srt", &self.srt)?;
        slots(f, "  ", &self.slots)?;
        self.return_points.iter().try_for_each(|point| write!(f, "{point}"))?;
        if !self.code.is_empty() {
            writeln!(f, "  code")?;
        }
        let mut points: Vec<_> = self.return_points.iter().filter_map(|it| Some((it.offset?, it.point))).collect();
        points.sort_unstable();
        for instruction in &self.code {
            if let Ok(index) = points.binary_search_by_key(&instruction.offset, |&(offset, _)| offset) {
                writeln!(f, "   point {}:", points[index].1)?;
            }
            writeln!(f, "    {:04x}  {}", instruction.offset, instruction.text)?;
        }
        Ok(())
    }
}

impl Display for PointLayout {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "  point {}", self.point)?;
        self.offset.iter().try_for_each(|offset| write!(f, " (+{offset:#x})"))?;
        writeln!(f, ": {}", Heading(self.kind, &self.purpose, self.origin.as_ref()))?;
        writeln!(f, "    size {}, bitmap {}", self.size, self.bitmap)?;
        names(f, "    srt", &self.srt)?;
        names(f, "    return vector", &self.return_vector)?;
        slots(f, "    ", &self.slots)
    }
}
