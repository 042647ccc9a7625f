//! Errors that point into source text.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{Sources, Span};

/// How many bytes of its line are quoted on each side of a fault's start.
const CONTEXT: usize = 400;
/// How many bytes of a message or hint are kept. One may quote a name or a list of any length.
const LONGEST: usize = 400;

/// What is wrong, where, and what might mend it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// The text at fault.
    pub span: Span,
    /// What is wrong, as a phrase without a full stop.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
}

impl Diagnostic {
    /// An error without a hint.
    #[cold]
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span, message: clip(message.into()), hint: None }
    }

    /// The same with a hint.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(clip(hint.into())), ..self }
    }

    /// The message, the position, the first line of the span and the hint, ending in a newline.
    pub fn render(&self, sources: &Sources, color: bool) -> String {
        self.render_at(Level::ERROR, sources, color)
    }

    /// The same for a fault that does not keep the program from running.
    pub fn render_warning(&self, sources: &Sources, color: bool) -> String {
        self.render_at(Level::WARNING, sources, color)
    }

    fn render_at(&self, level: Level<'_>, sources: &Sources, color: bool) -> String {
        let file = sources.file(self.span.file);
        let (line_number, line_start) = file.line_at(self.span.start);
        let start = self.span.start as usize;
        let before = last_bytes(&file.text()[line_start..start], CONTEXT);
        let after = first_bytes(&file.text()[start..], CONTEXT).split('\n').next().unwrap_or_default();
        let marked = before.len()..before.len() + after.len().min(self.span.end as usize - start);
        let snippet = Snippet::source(&file.text()[start - before.len()..start + after.len()])
            .path(file.name())
            .line_start(line_number as usize)
            .annotation(AnnotationKind::Primary.span(marked));
        let hint = self.hint.as_deref().map(|hint| Level::HELP.with_name("hint").message(printable(hint)));
        let report = level.primary_title(printable(&self.message)).element(snippet).elements(hint);
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        // The renderer counts the column from the start of what is quoted.
        let [shown, true_place] = [before.chars().count() as u32 + 1, sources.position(self.span).column]
            .map(|column| format!(":{line_number}:{column}\n"));
        renderer.render(&[report]).replacen(&shown, &true_place, 1) + "\n"
    }
}

fn clip(text: String) -> String {
    if text.len() <= LONGEST {
        text
    } else {
        [first_bytes(&text, LONGEST / 2), last_bytes(&text, LONGEST / 2)].join("...")
    }
}

fn first_bytes(text: &str, most: usize) -> &str {
    (0..=most.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}

fn last_bytes(text: &str, most: usize) -> &str {
    (text.len().saturating_sub(most)..=text.len()).find_map(|start| text.get(start..)).unwrap_or_default()
}

/// Messages quote names, and a name in backquotes can hold a terminal escape.
fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() && c != '\n' { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escape).collect()
}
