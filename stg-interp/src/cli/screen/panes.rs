//! The lines of each pane. Whatever colour shows, a sign shows too.

use ratatui::layout::Rect;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span as Text};

use crate::inspect::step::{Breakpoint, Mark, Object, Place, Scene, Thread, Word, WordKind, printable, prose};
use crate::syntax::{Sources, Span};

/// The columns before a line of source.
const GUTTER: usize = 8;

pub struct Content {
    pub title: String,
    pub lines: Vec<Line<'static>>,
    /// The line that must be in view.
    pub key_line: usize,
}

fn text(text: impl AsRef<str>) -> Text<'static> {
    printable(text.as_ref()).into_owned().into()
}

fn marked(mark: Mark, mut parts: Vec<Text<'static>>) -> Line<'static> {
    parts.insert(0, format!("{} ", mark.symbol()).bold());
    Line::from(parts).style(match mark {
        Mark::Same => Style::new(),
        Mark::New => Style::new().green().bold(),
        Mark::Changed | Mark::Visited => Style::new().magenta().bold(),
    })
}

/// What is in backquotes stands out.
pub fn prose(sentence: &str) -> Line<'static> {
    let part = |(index, part): (_, String)| if index % 2 == 1 { text(part).cyan().bold() } else { text(part) };
    prose::parts(sentence).enumerate().map(part).collect()
}

/// Prose in lines of this width, all but the first indented.
pub fn wrapped(sentence: &str, width: usize, indent: usize) -> Vec<Line<'static>> {
    let (mut lines, mut line, mut is_code) = (Vec::new(), String::new(), false);
    let columns = |text: &str| prose(text).width();
    for word in sentence.split_inclusive(' ') {
        if columns(&line) > indent && columns(&line) + columns(word.trim_end()) > width {
            lines.push(prose(&line));
            line = " ".repeat(indent) + if is_code { "`" } else { "" };
        }
        line += word;
        is_code ^= word.matches('`').count() % 2 == 1;
    }
    lines.push(prose(&line));
    lines
}

/// As much of Markdown as a terminal needs: headings, paragraphs and lists. Code and tables stay as they are written.
pub fn page(markdown: &str, width: usize) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    let verbatim = |block: &str| Vec::from_iter(block.lines().map(|line| Line::from(text(line))));
    for (index, stretch) in markdown.split("```").enumerate() {
        if index % 2 == 1 {
            lines.extend(verbatim(stretch.split_once('\n').unwrap_or_default().1).into_iter().map(Stylize::cyan));
            lines.push(Line::default());
            continue;
        }
        for block in stretch.split("\n\n").map(|block| block.trim_matches('\n')).filter(|block| !block.is_empty()) {
            let mut items: Vec<String> = Vec::new();
            for line in block.lines().map(str::trim) {
                let is_numbered = line.split_once(". ").is_some_and(|(number, _)| number.parse::<u8>().is_ok());
                match (line.strip_prefix("- ").or(line.strip_prefix("* ")), items.last_mut()) {
                    (Some(item), _) => items.push(format!("• {item}")),
                    (None, Some(last)) if !is_numbered => *last += &format!(" {line}"),
                    (None, _) => items.push(line.into()),
                }
            }
            match block.trim_start_matches('#').strip_prefix(' ').filter(|_| block.starts_with('#')) {
                Some(title) if !title.contains('\n') => lines.push(prose(title).bold().underlined()),
                _ if block.starts_with('|') || block.starts_with("    ") => lines.extend(verbatim(block)),
                _ => lines
                    .extend(items.iter().flat_map(|it| wrapped(it, width, if it.starts_with('•') { 2 } else { 0 }))),
            }
            lines.push(Line::default());
        }
    }
    lines.pop();
    lines
}

/// A line of a file, found by moving from another, so that a large file is never split up.
#[derive(Clone, Copy)]
pub struct Lines {
    pub line: Span,
    /// How many lines it could be moved by.
    moved: i32,
}

impl Lines {
    pub fn around(sources: &Sources, at: Span, lines: i32) -> Lines {
        let text = sources.file(at.file).text();
        let start_of = |offset: usize| text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let end_of = |offset: usize| text[offset..].find('\n').map_or(text.len(), |length| offset + length);
        let (mut start, mut moved) = (start_of(at.start as usize), 0);
        while moved > lines && start > 0 {
            (start, moved) = (start_of(start - 1), moved - 1);
        }
        while moved < lines && end_of(start) + 1 < text.len() {
            (start, moved) = (end_of(start) + 1, moved + 1);
        }
        Lines { line: Span { file: at.file, start: start as u32, end: end_of(start) as u32 }, moved }
    }
}

/// `cursor` counts lines from the current expression.
pub fn source(
    sources: &Sources,
    place: Option<&Place>,
    cursor: &mut i32,
    breakpoints: &[Breakpoint],
    area: Rect,
) -> Content {
    let Some(Place { span, stg, binding, origin }) = place else {
        return Content { title: "Source".into(), lines: Vec::new(), key_line: 0 };
    };
    let (rows, columns) = (i32::from(area.height.saturating_sub(1)), usize::from(area.width).saturating_sub(GUTTER));
    *cursor = Lines::around(sources, *span, *cursor).moved;
    // The view moves by half a pane at a time, so that it stays still for most steps.
    let (position, stride) = (sources.position(*span), (rows / 2).max(1));
    let number = position.line as i32 - 1 + *cursor;
    let last = Lines::around(sources, *span, *cursor + rows).moved - *cursor + number;
    let top = ((number - rows / 4) / stride * stride).min(last + 1 - rows).max(0);
    let first = top - number + *cursor;
    let skipped = (position.column as usize + 16)
        .checked_sub(columns)
        .map_or(0, |_| position.column as usize - 1 - (columns / 4).min(position.column as usize - 1));

    let found = (first..first + rows).map(|wanted| (wanted, Lines::around(sources, *span, wanted)));
    let lines = found.filter(|(wanted, found)| found.moved == *wanted).map(|(offset, Lines { line, .. })| {
        let visible = sources.text(line).char_indices().map(|(at, _)| line.start + at as u32).chain([line.end]);
        let mut visible = visible.skip(skipped).take(columns + 2);
        let left = visible.next().unwrap_or(line.end);
        let right = visible.last().unwrap_or(left);
        let [start, end] = [span.start, span.end].map(|edge| edge.clamp(left, right));
        let part = |start, end| text(sources.text(Span { start, end, ..line }));
        let stop = if breakpoints.contains(&Breakpoint::Line(line)) { "●" } else { " " };
        let arrow = if offset == 0 {
            '▶'
        } else if offset == *cursor {
            '›'
        } else {
            ' '
        };
        let gutter = format!("{:>4} {arrow} ", position.line as i32 + offset);
        Line::from(vec![stop.red(), gutter.dim(), part(left, start), part(start, end).reversed(), part(end, right)])
    });
    let from = origin.as_ref().filter(|_| stg.is_none()).map_or(String::new(), |origin| format!(", from {origin}"));
    Content { title: format!("Source: {binding}{from} in {}", position.file), lines: lines.collect(), key_line: 0 }
}

fn chosen(scene: &Scene, further: usize) -> Option<&Thread> {
    let running = scene.threads.iter().position(|thread| thread.is_running).unwrap_or(0);
    scene.threads.get((running + further).checked_rem(scene.threads.len())?)
}

/// A line for each thread, if there are several.
pub fn threads(scene: &Scene, further: usize) -> Vec<Line<'static>> {
    if scene.threads.len() < 2 {
        return Vec::new();
    }
    let line = |thread: &Thread| {
        let line = Line::from(format!("  {} {}", thread.number, thread.state));
        if Some(thread) == chosen(scene, further) { line.bold() } else { line }
    };
    let more = (scene.hidden_threads > 0).then(|| format!("  and {} more", scene.hidden_threads).into());
    scene.threads.iter().map(line).chain(more).collect()
}

fn word(word: &Word, indent: &str) -> Vec<Text<'static>> {
    let shown = text(format!("{indent}{word}"));
    match word.kind {
        WordKind::Stubbed => vec![shown.dim()],
        _ => vec![shown, text(format!("  {}", word.view)).dim().not_bold()],
    }
}

pub fn stack(scene: &Scene, further: usize) -> Content {
    let Some(thread) = chosen(scene, further) else {
        return Content { title: "Stack".into(), lines: vec!["  no thread is left".dim().into()], key_line: 0 };
    };
    let mut lines = Vec::new();
    lines.extend((thread.hidden_words > 0).then(|| format!("  … {} older words", thread.hidden_words).dim().into()));
    let (mut stacklet, mut visited) = (1, None);
    for frame in &thread.frames {
        if std::mem::replace(&mut stacklet, frame.stacklet) != frame.stacklet {
            lines.push(format!("  ╌╌ stacklet {stacklet} ╌╌").dim().into());
        }
        lines.push(marked(frame.mark, vec![text(frame.heading()).bold(), text(format!(" {}", frame.purpose))]));
        lines.extend((!frame.returns_to.is_empty()).then(|| text(format!("    ↩ {}", frame.returns_to)).dim().into()));
        lines.extend(frame.slots.iter().map(|slot| marked(Mark::Same, word(slot, "  "))));
        lines.extend((frame.hidden_slots > 0).then(|| format!("    … {} more", frame.hidden_slots).dim().into()));
        visited = (frame.mark == Mark::Visited).then(|| lines.len() - 1).or(visited);
    }
    if thread.is_running && !scene.bindings.is_empty() {
        lines.push("  ╌╌ in registers ╌╌".dim().into());
        lines.extend(scene.bindings.iter().map(|binding| marked(binding.mark, word(binding, ""))));
    }
    let title = if scene.threads.len() > 1 { format!("Stack of thread {}", thread.number) } else { "Stack".into() };
    Content { title, key_line: visited.unwrap_or(lines.len()), lines }
}

fn object(object: &Object, width: usize) -> Line<'static> {
    let kind = if object.kind == "THUNK_SELECTOR" { "SELECTOR" } else { object.kind };
    let what = if object.note.is_empty() { text(kind).dim() } else { text(&object.note).reversed() };
    let label = text(format!("{:<width$} ", object.label)).bold();
    let mut parts = vec![label, what, text(format!(" {}", object.contents()))];
    parts.extend(object.was.as_ref().map(|label| text(format!("  was {label}")).dim()));
    marked(object.mark, parts)
}

pub fn heap(scene: &Scene) -> Content {
    let width = scene.objects.iter().map(|object| object.label.len()).max().unwrap_or(0).min(6);
    let (mut lines, mut key_line) = (Vec::new(), None);
    lines.extend(
        scene.values.iter().map(|word| marked(word.mark, vec![text(format!("{} = {}", word.name, word.view))])),
    );
    for space in scene.objects.chunk_by(|a, b| a.space == b.space) {
        lines.push(format!("  ╌╌ {} ╌╌", space[0].space).dim().into());
        for each in space {
            key_line = (each.mark != Mark::Same).then_some(lines.len()).or(key_line);
            lines.push(object(each, width));
        }
    }
    lines.extend(scene.is_cut.then(|| "  … and more, further from the roots".dim().into()));
    Content {
        title: "Heap".into(),
        key_line: if scene.values.is_empty() { key_line.unwrap_or(lines.len()) } else { 0 },
        lines,
    }
}

pub fn output(printed: &str) -> Content {
    let lines: Vec<_> = printed.lines().map(|line| text(format!("  {line}")).into()).collect();
    Content { title: "Output".into(), key_line: lines.len(), lines }
}
