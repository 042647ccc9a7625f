//! A figure as SVG. The stacks are on the left. Each object is in the column of its distance from them, as near as there is
//! room to the height of what first points at it.

use std::collections::VecDeque;
use std::fmt::Write;

use super::{Figure, Node, escaped};

/// In pixels: a character of code, a row, and the room around and between things.
const LETTER: f32 = 9.7;
const ROW: f32 = 24.0;
const MARGIN: f32 = 20.0;
const BETWEEN_COLUMNS: f32 = 56.0;
const NARROWEST: f32 = 760.0;
/// A long chain starts again from the left after this many columns.
const MOST_COLUMNS: usize = 5;

const STYLE: &str = "text{font:16px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#14171c;white-space:pre}\
    .prose{font:17px 'DejaVu Sans',Arial,sans-serif}.title{font-weight:700}.code{fill:#0b4fb3;font-weight:700}\
    .head{fill:#f0f2f5}.marked .head{fill:#ffe9a8}.box,.line,.arrow{fill:none;stroke:#14171c;stroke-width:1.6}\
    .line{stroke:#b4bcc8;stroke-width:1}.thunk .box,.untagged{stroke-dasharray:6 4}.arrow{marker-end:url(#tip)}";

#[derive(Clone, Copy, Default)]
struct Rectangle {
    x: f32,
    y: f32,
    width: f32,
}

fn width_of<'t>(texts: impl Iterator<Item = &'t String>) -> f32 {
    texts.map(|text| text.chars().count()).max().unwrap_or(0) as f32 * LETTER + 16.0
}

impl Node {
    fn height(&self) -> f32 {
        self.rows.len() as f32 * ROW
    }

    /// Each arrow, with the height at which it starts if the box starts at `y`.
    fn arrows(&self, y: f32) -> impl Iterator<Item = (f32, usize, bool)> {
        let rows = self.rows.iter().enumerate();
        rows.filter_map(move |(index, row)| {
            row.arrow.map(|(target, is_tagged)| (y + (index as f32 + 0.5) * ROW, target, is_tagged))
        })
    }

    fn draw(&self, Rectangle { x, y, width }: Rectangle, out: &mut String) {
        let (height, head) = (self.height(), self.rows.iter().filter(|row| row.is_heading).count() as f32 * ROW);
        let (class, radius) = if self.is_thunk { ("thunk", 9) } else { ("value", 0) };
        _ = write!(out, r#"<g class="{class}{}">"#, if self.is_marked { " marked" } else { "" });
        _ = write!(out, r##"<rect x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height}" fill="#fff"/>"##);
        _ = write!(
            out,
            r#"<rect class="head" x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{head}" rx="{radius}"/>"#
        );
        for (index, row) in self.rows.iter().enumerate() {
            let (top, weight) =
                (y + index as f32 * ROW, if index == 0 && row.is_heading { r#" class="title""# } else { "" });
            if !row.is_heading && index > 0 {
                _ = write!(out, r#"<path class="line" d="M{x:.0} {top:.0}h{width:.0}"/>"#);
            }
            _ = write!(out, r#"<text{weight} x="{:.0}" y="{:.0}">{}</text>"#, x + 8.0, top + 17.0, escaped(&row.text));
        }
        _ = writeln!(
            out,
            r#"<rect class="box" x="{x:.0}" y="{y:.0}" width="{width:.0}" height="{height}" rx="{radius}"/></g>"#
        );
    }
}

impl Figure {
    /// Gives each object its column and its height. `roots` are the arrows from the stacks.
    fn place_objects(&self, roots: impl Iterator<Item = (f32, usize)>, left: f32) -> Vec<Rectangle> {
        let mut waiting: VecDeque<_> = roots.map(|(y, target)| (0, y, target)).collect();
        let (mut placed, mut bottoms) = (vec![None; self.objects.len()], [ROW; MOST_COLUMNS]);
        let mut unreached = 0..self.objects.len();
        while let Some((column, wanted, index)) = waiting.pop_front().or_else(|| Some((0, 0.0, unreached.next()?))) {
            if placed[index].is_none() {
                let y = bottoms[column].max(wanted - ROW / 2.0);
                (placed[index], bottoms[column]) = (Some((column, y)), y + self.objects[index].height() + MARGIN);
                waiting.extend(
                    self.objects[index].arrows(y).map(|(y, target, _)| ((column + 1) % MOST_COLUMNS, y, target)),
                );
            }
        }
        let placed: Vec<_> = placed.into_iter().flatten().collect();
        let widths: [f32; MOST_COLUMNS] = std::array::from_fn(|column| {
            let objects = self.objects.iter().zip(&placed).filter(|(_, place)| place.0 == column);
            width_of(objects.flat_map(|(object, _)| &object.rows).map(|row| &row.text))
        });
        let x = |column: usize| left + widths[..column].iter().map(|width| width + BETWEEN_COLUMNS).sum::<f32>();
        placed.into_iter().map(|(column, y)| Rectangle { x: x(column), y, width: widths[column] }).collect()
    }

    /// The sentence in lines of this width, as markup.
    fn lines(&self, width: f32) -> Vec<String> {
        let (mut lines, mut used) = (vec![String::new()], 0.0);
        let words = self
            .sentence
            .iter()
            .enumerate()
            .flat_map(|(index, part)| part.split_inclusive(' ').map(move |word| (index % 2 == 1, word)));
        let mut may_break = false;
        for (is_code, word) in words {
            let length = word.chars().count() as f32 * if is_code { 11.5 } else { 9.2 };
            if may_break && used + length > width {
                (used, _) = (0.0, lines.push(String::new()));
            }
            (used, may_break) = (used + length, word.ends_with(' '));
            let word =
                if is_code { format!(r#"<tspan class="code">{}</tspan>"#, escaped(word)) } else { escaped(word) };
            lines.last_mut().into_iter().for_each(|line| *line += &word);
        }
        lines
    }

    pub fn svg(&self) -> String {
        let (mut body, mut boxes, mut y) = (String::new(), Vec::new(), 0.0);
        let texts = self
            .stacks
            .iter()
            .flat_map(|(caption, frames)| frames.iter().flat_map(|it| &it.rows).map(|row| &row.text).chain([caption]));
        let stack_width = width_of(texts);
        for (caption, frames) in &self.stacks {
            _ = writeln!(body, r#"<text class="prose title" x="0" y="{:.0}">{}</text>"#, y + 16.0, escaped(caption));
            y += ROW;
            for frame in frames {
                boxes.push((frame, Rectangle { x: 0.0, y, width: stack_width }));
                y += frame.height();
            }
            y += MARGIN;
        }
        let left = stack_width + 1.5 * BETWEEN_COLUMNS;
        let roots = boxes.iter().flat_map(|(frame, place)| frame.arrows(place.y)).map(|(y, target, _)| (y, target));
        let places = self.place_objects(roots, left);
        _ = writeln!(body, r#"<text class="prose title" x="{left:.0}" y="16">Heap</text>"#);
        boxes.extend(self.objects.iter().zip(places.iter().copied()));
        for (node, from) in &boxes {
            for (y, target, is_tagged) in node.arrows(from.y) {
                // An arrow that cannot go rightwards comes in on the right.
                let (x, to) = (from.x + from.width, places[target]);
                let (end, bend) =
                    if to.x > x { (to.x, to.x - 36.0) } else { (to.x + to.width, to.x + to.width + 44.0) };
                let (class, height) = (if is_tagged { "arrow" } else { "arrow untagged" }, to.y + ROW / 2.0);
                _ = writeln!(
                    body,
                    r#"<path class="{class}" d="M{x:.0} {y:.0}C{:.0} {y:.0} {bend:.0} {height:.0} {end:.0} {height:.0}"/>"#,
                    x + 40.0
                );
            }
        }
        boxes.iter().for_each(|(node, place)| node.draw(*place, &mut body));

        let width = boxes.iter().map(|(_, it)| it.x + it.width + 36.0).fold(NARROWEST, f32::max);
        let lines = self.lines(width);
        let top = MARGIN + (lines.len() + 2) as f32 * ROW;
        let height = boxes.iter().map(|(node, it)| it.y + node.height()).fold(ROW, f32::max) + top + MARGIN;
        let (title, width) = (escaped(&self.title), width + 2.0 * MARGIN);
        let mut text = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" role="img">
<title>{title}</title><style>{STYLE}</style><rect width="100%" height="100%" fill="#fff"/>
<marker id="tip" markerWidth="7" markerHeight="6" refX="7" refY="3" orient="auto"><path d="M0 0L7 3L0 6z"/></marker>
<text class="prose title" x="{MARGIN}" y="34">{title}</text>
"##
        );
        for (index, line) in lines.iter().enumerate() {
            _ = writeln!(text, r#"<text class="prose" x="{MARGIN}" y="{}">{line}</text>"#, 62.0 + index as f32 * ROW);
        }
        text + &format!("<g transform=\"translate({MARGIN} {top})\">\n{body}</g>\n</svg>\n")
    }
}
