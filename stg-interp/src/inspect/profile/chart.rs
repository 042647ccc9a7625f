//! Bytes over time, as SVG. Each band has a number and a pattern, so no colour need be told from another.

use std::fmt::Write;

use super::size;

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 340.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 32.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = HEIGHT - 50.0;
const LABEL_WIDTH: f64 = 104.0;
const BADGE_RADIUS: f64 = 11.0;

/// The lines that are drawn over each band's colour, in a tile of 10 by 10.
pub(super) const PATTERNS: [&str; 8] = [
    "",
    "M-1 1l2-2M0 10L10 0M9 11l2-2",
    "M2 2h1.5M7 7h1.5",
    "M0 5h10",
    "M-1 9l2 2M0 0l10 10M9-1l2 2",
    "M5 0v10",
    "M0 5h10M5 0v10",
    "M0 0l10 10M0 10L10 0",
];

/// The definitions of the fills, which a page holds once.
pub(super) fn fills() -> String {
    let fill = |(index, lines)| {
        format!(
            r#"<pattern id="fill{index}" width="10" height="10" patternUnits="userSpaceOnUse"><rect width="10" height="10" fill="var(--band{index})"/><path class="hatch" d="{lines}"/></pattern>"#
        )
    };
    let all: String = PATTERNS.into_iter().enumerate().map(fill).collect();
    format!(r#"<svg class="fills" aria-hidden="true"><defs>{all}</defs></svg>"#)
}

/// A band's fill and number, for a legend.
pub(super) fn swatch(index: usize) -> String {
    let badge = badge(index, (13.0, 13.0));
    format!(
        r#"<svg class="swatch" viewBox="0 0 64 26"><rect class="band" x="30" y="2" width="32" height="22" fill="url(#fill{index})"/>{badge}</svg>"#
    )
}

fn badge(index: usize, (x, y): (f64, f64)) -> String {
    format!(
        r#"<g class="badge"><circle cx="{x:.1}" cy="{y:.1}" r="{BADGE_RADIUS}"/><text x="{x:.1}" y="{y:.1}">{}</text></g>"#,
        index + 1
    )
}

/// The distance between an axis's labels: 1, 2 or 5 times a power of ten.
fn tick(most: u64) -> u64 {
    let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.into_iter().find(|step| most / step < 6).unwrap_or(most)
}

pub(super) struct Chart {
    svg: String,
    /// The ends of the axes.
    time: u64,
    bytes: u64,
}

impl Chart {
    /// Axes that reach these bytes allocated and these bytes in use. The description must be safe in an attribute.
    pub fn new(description: &str, time: u64, bytes: u64) -> Chart {
        let (time, step) = (time.max(1), tick(bytes));
        let svg =
            format!(r#"<svg class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{description}">"#);
        let mut chart = Chart { svg, time, bytes: bytes.max(1).next_multiple_of(step) };
        for bytes in (0..=chart.bytes).step_by(step as usize) {
            let (y, x, label) = (chart.y(bytes), LEFT - 8.0, size(bytes));
            _ = write!(chart.svg, r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
            _ = write!(chart.svg, r#"<text class="y" x="{x}" y="{y:.1}">{label}</text>"#);
        }
        for time in (0..=time).step_by(tick(time) as usize) {
            _ = write!(chart.svg, r#"<text x="{:.1}" y="{}">{}</text>"#, chart.x(time), BOTTOM + 24.0, size(time));
        }
        _ = write!(chart.svg, r#"<text x="{}" y="{}">time, in bytes allocated</text>"#, WIDTH / 2.0, HEIGHT - 6.0);
        chart
    }

    fn x(&self, time: u64) -> f64 {
        LEFT + (RIGHT - LEFT) * time as f64 / self.time as f64
    }

    fn y(&self, bytes: u64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * bytes as f64 / self.bytes as f64
    }

    fn points(&self, times: &[u64], bytes: &[u64]) -> Vec<(f64, f64)> {
        let known = times.iter().zip(bytes).map(|(&time, &bytes)| (self.x(time), self.y(bytes)));
        [(LEFT, BOTTOM)].into_iter().chain(known).collect()
    }

    /// Draws the bands one on another, the first lowest, and a mark under each time. Titles must be safe as text.
    pub fn stacked(mut self, times: &[u64], bands: &[(String, Vec<u64>)]) -> String {
        let (mut sums, mut badges) = (vec![0; times.len()], String::new());
        for (index, (title, bytes)) in bands.iter().enumerate() {
            let lower = self.points(times, &sums);
            sums.iter_mut().zip(bytes).for_each(|(sum, bytes)| *sum += bytes);
            let upper = self.points(times, &sums);
            let outline: String =
                upper.iter().chain(lower.iter().rev()).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
            _ = write!(self.svg, r#"<polygon class="band" fill="url(#fill{index})" points="{outline}">"#);
            _ = write!(self.svg, "<title>{title}</title></polygon>");
            badges.extend(roomiest(&lower, &upper).filter(|_| bands.len() > 1).map(|place| badge(index, place)));
        }
        let unknown = self.x(times.last().copied().unwrap_or(0));
        if RIGHT - unknown > LABEL_WIDTH {
            _ = write!(
                self.svg,
                r#"<text x="{:.1}" y="{}">not measured</text>"#,
                (unknown + RIGHT) / 2.0,
                BOTTOM - 12.0
            );
        }
        let marks: String = times.iter().map(|&time| format!("M{:.1} {BOTTOM}v6", self.x(time))).collect();
        format!(r#"{}<path class="axis" d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}{marks}"/>{badges}</svg>"#, self.svg)
    }
}

/// The middle of a band where it is thickest for the whole width of a badge, if one fits.
fn roomiest(lower: &[(f64, f64)], upper: &[(f64, f64)]) -> Option<(f64, f64)> {
    let height = |edge: &[(f64, f64)], x: f64| {
        let after = edge.partition_point(|point| point.0 <= x);
        let (&(x0, y0), &(x1, y1)) = (edge.get(after.checked_sub(1)?)?, edge.get(after)?);
        Some(y0 + (y1 - y0) * (x - x0) / (x1 - x0))
    };
    let room = |x: f64| {
        let (mut floor, mut ceiling) = (f64::MAX, f64::MIN);
        for x in [x - BADGE_RADIUS, x, x + BADGE_RADIUS] {
            (floor, ceiling) = (floor.min(height(lower, x)?), ceiling.max(height(upper, x)?));
        }
        Some((floor - ceiling, (x, (floor + ceiling) / 2.0)))
    };
    let places = (LEFT as u32..RIGHT as u32).step_by(4).filter_map(|x| room(x.into()));
    places.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(room, _)| *room >= BADGE_RADIUS).map(|(_, place)| place)
}
