//! Errors that point into source text.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{Sources, Span};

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
        Diagnostic { span, message: message.into(), hint: None }
    }

    /// The same with a hint.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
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
        let line = file.text()[line_start..].split('\n').next().unwrap_or_default();
        let marked = self.span.start as usize - line_start..(self.span.end as usize - line_start).min(line.len());
        let snippet = Snippet::source(line)
            .path(file.name())
            .line_start(line_number as usize)
            .annotation(AnnotationKind::Primary.span(marked));
        let hint = self.hint.as_deref().map(|hint| Level::HELP.with_name("hint").message(printable(hint)));
        let report = level.primary_title(printable(&self.message)).element(snippet).elements(hint);
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[report]) + "\n"
    }
}

/// Messages quote names, and a name in backquotes can hold a terminal escape.
fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() && c != '\n' { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escape).collect()
}
