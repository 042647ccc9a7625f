//! Lays the screen out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Borders, Paragraph, Wrap};

use super::panes::{self, Content, prose, wrapped};
use super::{Pane, Question, Screen};
use crate::cli::allows_color;
use crate::inspect::step::{Place, printable};

/// From this width on, the source stands beside the stack and the heap. Below it, above them.
const THREE_COLUMNS: u16 = 140;
const PAGE_WIDTH: u16 = 96;
/// Room for most sentences, so that the panes seldom move.
const SENTENCE_CHARACTERS: u16 = 230;
const OUTPUT_BYTES: u64 = 16 << 10;
const KEYS: &str = "`→` step  `←` back  `n` over  `o` out  `c` continue  `g` collection  `?` help  `q` quit";

impl Screen<'_> {
    pub(super) fn draw(&mut self, frame: &mut Frame<'_>) {
        let [body, status] = Layout::vertical([Fill(1), Length(1)]).areas(frame.area());
        let hint = if self.page.is_some() { self.draw_page(frame, body) } else { self.draw_step(frame, body) };
        let line = match &self.question {
            Some((question, answer)) => {
                let asked = if *question == Question::Step { "Go to step" } else { "Breakpoint at the name" };
                let line = Line::from(format!(" {asked}: {}", printable(answer)));
                frame.set_cursor_position((status.x + line.width() as u16, status.y));
                line
            }
            None => prose(&format!(" {}", if self.message.is_empty() { &hint } else { &self.message })),
        };
        frame.render_widget(line, status);
        // The terminal library would drop the colours too, but with them the bold type that stands in for them.
        if !allows_color() {
            frame.buffer_mut().content.iter_mut().for_each(|cell| cell.fg = Color::Reset);
        }
    }

    fn draw_page(&mut self, frame: &mut Frame<'_>, area: Rect) -> String {
        let Some((page, scroll)) = &mut self.page else { return String::new() };
        let area = Rect { width: area.width.min(PAGE_WIDTH), ..area }.inner(Margin::new(1, 0));
        let lines = panes::page(page, area.width.into());
        let below = lines.len().saturating_sub(area.height.into()) as i32;
        *scroll = (*scroll).clamp(0, below);
        frame.render_widget(Paragraph::new(lines).scroll((*scroll as u16, 0)), area);
        let more = if *scroll < below { "`↓` reads on.  " } else { "" };
        let again = if Some(*page) == self.lesson { " `i` comes back here." } else { "" };
        format!("{more}`Enter` shows the machine.{again}")
    }

    fn draw_step(&mut self, frame: &mut Frame<'_>, area: Rect) -> String {
        let (mut moment, program) = (self.stepper.view().into_owned(), self.stepper.program().clone());
        if let Some([a, b, c, d]) = self.choices() {
            (moment.rule, moment.text) = ("?", format!("Which rule applies now?  `1` {a}  `2` {b}  `3` {c}  `4` {d}"));
        }
        let (sources, scene) = (&program.sources, &moment.scene);
        let sentence = wrapped(&moment.text, area.width.saturating_sub(2).into(), 0);
        let rows = SENTENCE_CHARACTERS.div_ceil(area.width.max(1)).max(sentence.len() as u16).min(area.height / 2);
        let [heading, text, rest] = Layout::vertical([Length(1), Length(rows), Fill(1)]).areas(area);
        let title = [format!(" Step {} ", moment.position).bold(), format!(" {} ", moment.rule).bold().reversed()];
        frame.render_widget(Line::from(title.to_vec()), heading);
        frame.render_widget(Paragraph::new(sentence), text.inner(Margin::new(1, 0)));

        let printed = self.stepper.host.output(moment.printed.saturating_sub(OUTPUT_BYTES)..moment.printed);
        let printed = String::from_utf8_lossy(&printed);
        let threads = panes::threads(scene, self.thread);
        let output_rows =
            if printed.is_empty() { 0 } else { 1 + printed.lines().count().min(usize::from(area.height / 12)) };
        let [source, stack, heap, output] = self.areas(rest, output_rows as u16);
        let list_rows = if threads.is_empty() { 0 } else { (1 + threads.len() as u16).min(stack.height / 2) };
        let [list, stack] = Layout::vertical([Length(list_rows), Fill(1)]).areas(stack);
        let block = Block::new().borders(Borders::TOP).title(vec!["─".into(), " Threads ".bold(), "(t: next) ".into()]);
        frame.render_widget(Paragraph::new(threads).block(block), list);

        let stg = moment
            .place
            .as_ref()
            .filter(|_| self.has_stg)
            .and_then(|it| Some(Place { span: it.stg?, stg: None, origin: None, ..it.clone() }));
        let [source, beside] = Layout::horizontal([Fill(1), Fill(stg.is_some().into())]).areas(source);
        if stg.is_some() {
            let Content { lines, .. } = panes::source(sources, stg.as_ref(), &mut 0, &[], beside);
            let block = Block::new().borders(Borders::TOP).title(vec!["─".into(), " STG ".bold()]);
            frame.render_widget(Paragraph::new(lines).block(block), beside);
        }
        let cursor = &mut self.scroll[Pane::Source as usize];
        let contents = [
            (Pane::Source, source, panes::source(sources, moment.place.as_ref(), cursor, &self.breakpoints, source)),
            (Pane::Stack, stack, panes::stack(scene, self.thread)),
            (Pane::Heap, heap, panes::heap(scene)),
            (Pane::Output, output, panes::output(&printed)),
        ];
        contents.into_iter().for_each(|(pane, area, content)| self.draw_pane(frame, pane, area, content));
        let has_room = self.lesson.is_some() && area.width as usize > KEYS.len();
        if moment.fold.is_some() && self.stepper.folds() {
            return "`→` passes over these steps, and `L` opens them.  `←` back  `?` help  `q` quit".into();
        }
        format!("{KEYS}{}", if has_room { "  `i` lesson" } else { "" })
    }

    /// The source, the stack, the heap and the output.
    fn areas(&self, area: Rect, output_rows: u16) -> [Rect; 4] {
        if self.is_zoomed {
            return std::array::from_fn(|pane| if pane == self.focus as usize { area } else { Rect::ZERO });
        }
        let [upper, output] = Layout::vertical([Fill(1), Length(output_rows)]).areas(area);
        if area.width >= THREE_COLUMNS {
            let [source, stack, heap] = Layout::horizontal([Fill(4), Fill(3), Fill(3)]).spacing(1).areas(upper);
            return [source, stack, heap, output];
        }
        let [source, lower] = Layout::vertical([Fill(1), Fill(2)]).areas(upper);
        let [stack, heap] = Layout::horizontal([Fill(1), Fill(1)]).spacing(1).areas(lower);
        [source, stack, heap, output]
    }

    /// Scrolls as little as shows the line that the step is about, then as far as the user has asked.
    fn draw_pane(&mut self, frame: &mut Frame<'_>, pane: Pane, area: Rect, content: Content) {
        let Content { title, lines, key_line } = content;
        let rows = i32::from(area.height.saturating_sub(1));
        let most = (lines.len() as i32 - rows).max(0);
        let mut first = (key_line as i32 + 1 - rows).clamp(0, most);
        if pane != Pane::Source {
            let scroll = &mut self.scroll[pane as usize];
            *scroll = (*scroll).clamp(-first, most - first);
            first += *scroll;
        }
        let title = format!(" {} ", printable(&title));
        let hidden = [('↑', first), ('↓', most - first)].into_iter().filter(|it| it.1 > 0);
        let hidden: String = hidden.map(|(arrow, lines)| format!(" {arrow}{lines} ")).collect();
        let block = Block::new()
            .borders(Borders::TOP)
            .title(Line::from(vec![
                "─".into(),
                if pane == self.focus { title.bold().underlined() } else { title.bold() },
            ]))
            .title(Line::from(hidden).right_aligned());
        let wraps = self.is_zoomed && pane == Pane::Output;
        let shown = lines.iter().skip(first as usize).zip(area.y + 1..area.bottom());
        let too_long: Vec<_> =
            shown.filter(|(line, _)| !wraps && line.width() > area.width.into()).map(|it| it.1).collect();
        let text = Paragraph::new(lines).block(block).scroll((first as u16, 0));
        frame.render_widget(if wraps { text.wrap(Wrap { trim: false }) } else { text }, area);
        for row in too_long.into_iter().filter(|_| area.width > 0) {
            frame.buffer_mut()[(area.right() - 1, row)].set_char('…');
        }
    }
}
