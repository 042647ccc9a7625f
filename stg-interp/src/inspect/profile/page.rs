//! A profile as one HTML page, which has no script and needs nothing else.

use std::fmt::Write;

use super::chart::{self, Chart, PATTERNS};
use super::{HeapProfile, Retainers, Series, size};

/// A group that never has this fraction of the chart's height is counted among the others.
const THINNEST_BAND: u64 = 200;

/// Text from the program or the user, as the text of an element.
pub(super) fn safe(text: &str) -> String {
    html_escape::encode_text(&text.replace(char::is_control, "\u{fffd}")).into_owned()
}

pub(super) fn percent(part: u64, whole: u64) -> String {
    format!("{:.0}%", 100.0 * part as f64 / whole.max(1) as f64)
}

/// A name, and beneath it the lines of source that it mentions.
pub(super) fn labelled(name: &str, source: &[(String, String)]) -> String {
    let line = |(place, text): &(String, String)| {
        format!("<samp title=\"{}\">{}</samp>", safe(place).replace('"', "&quot;"), safe(text))
    };
    safe(name) + &source.iter().map(line).collect::<String>()
}

/// A whole page, of a kind such as "Heap profile". `notice` says how the run ended, if that was not well.
pub(super) fn document(
    kind: &str,
    title: &str,
    figures: &[(&str, String)],
    notice: Option<&str>,
    body: &str,
) -> String {
    let figures: String =
        figures.iter().map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>")).collect();
    let (title, notice) = (safe(title), notice.map(|text| format!("<p class=\"notice\">{}</p>\n", safe(text))));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}: {}</title>\n<style>\n{}</style>\n\
         <h1>{kind} of {title}</h1>\n<dl>{figures}</dl>\n{}{body}</html>\n",
        kind.to_lowercase(),
        include_str!("page.css"),
        notice.unwrap_or_default(),
    )
}

impl HeapProfile {
    /// The size of the live heap at each census.
    pub fn live(&self) -> Vec<u64> {
        (0..self.censuses.len()).map(|time| self.by_constructor.iter().map(|it| it.bytes[time]).sum()).collect()
    }

    /// The page. `notice` says how the run ended, if that was not well.
    pub fn to_html(&self, title: &str, notice: Option<&str>) -> String {
        let live = self.live();
        let deepest = self.stack.iter().map(|&(_, bytes)| bytes).max().unwrap_or(0);
        let figures = [
            ("allocated", size(self.allocated)),
            ("largest live heap", size(live.iter().copied().max().unwrap_or(0))),
            ("deepest stack", size(deepest)),
            ("censuses", self.censuses.len().to_string()),
        ];
        let guide = "<p>Each mark under a chart is a measurement, and straight lines join them. \
                     <code>--interval SIZE</code> takes more censuses.</p>\n";
        let body = if self.by_constructor.is_empty() {
            "<p>The program ended before a census found anything live.</p>\n".into()
        } else {
            [
                self.heap("constructors", "Live heap by constructor", &self.by_constructor, &live),
                self.heap("bindings", "Live heap by allocating binding", &self.by_binding, &live),
                self.retainers.as_ref().map(retainers).unwrap_or_default(),
            ]
            .concat()
        };
        let body = [&chart::fills(), guide, &body, &self.stack_depth(deepest)].concat();
        document("Heap profile", title, &figures, notice, &body)
    }

    fn heap(&self, id: &str, heading: &str, all: &[Series], live: &[u64]) -> String {
        let peak = (0..live.len()).max_by_key(|&time| live[time]).unwrap_or(0);
        let (mut own, mut rest): (Vec<_>, Vec<_>) =
            all.iter().partition(|series| series.bytes.iter().any(|bytes| bytes * THINNEST_BAND >= live[peak]));
        rest.extend(own.split_off(own.len().min(PATTERNS.len() - 1)));
        if rest.len() == 1 {
            own.append(&mut rest);
        }
        let mut bands: Vec<_> = own.iter().map(|series| (safe(&series.name), series.bytes.clone())).collect();
        let names = own.iter().map(|it| labelled(&it.name, &it.source)).chain([format!("{} others", rest.len())]);
        if !rest.is_empty() {
            let sums = (0..live.len()).map(|time| rest.iter().map(|series| series.bytes[time]).sum());
            bands.push((format!("{} others", rest.len()), sums.collect()));
        }
        let mut rows = String::new();
        for (index, (name, (_, bytes))) in names.zip(&bands).enumerate() {
            let (swatch, share) = (chart::swatch(index), percent(bytes[peak], live[peak]));
            let most = size(bytes.iter().copied().max().unwrap_or(0));
            _ = writeln!(rows, "<tr><td>{swatch}<th scope=\"row\">{name}<td>{most}<td>{share}");
        }
        format!(
            "<section id=\"{id}\">\n<h2>{heading}</h2>\n{}\n<table>\n\
             <tr><th colspan=\"2\">From the lowest band up<th>At most<th>Of the peak\n{rows}</table>\n</section>\n",
            Chart::new(heading, self.allocated, live[peak]).stacked(&self.censuses, &bands)
        )
    }

    fn stack_depth(&self, deepest: u64) -> String {
        let (times, bytes): (Vec<_>, Vec<_>) = self.stack.iter().copied().unzip();
        format!(
            "<section id=\"stack\">\n<h2>Stack depth</h2>\n{}\n<p>The stack of the running thread, which is no part \
             of the heap above. It is measured at each collection and whenever it needs another stacklet.</p>\n\
             </section>\n",
            Chart::new("Stack depth", self.allocated, deepest).stacked(&times, &[("stack".into(), bytes)])
        )
    }
}

fn retainers(found: &Retainers) -> String {
    let mut steps = String::new();
    for step in &found.path {
        _ = write!(steps, "<li><div><code>{}</code>", safe(&step.name));
        if step.repeats > 1 {
            _ = write!(steps, " <b>× {}</b>", step.repeats);
        }
        let place = step.place.as_ref().map(|place| format!("{}; ", safe(place))).unwrap_or_default();
        let share = percent(step.reaches as u64, found.sample as u64);
        _ = write!(steps, "<small>{place}leads to {share} of them</small>");
        step.source.iter().for_each(|text| _ = write!(steps, "<samp>{}</samp>", safe(text)));
        steps.push_str("</div>");
        step.through.iter().for_each(|through| _ = write!(steps, "<span>{}</span>", safe(through)));
        steps.push('\n');
    }
    format!(
        "<section id=\"retainers\">\n<h2>What retains the largest group</h2>\n<ol>\n{steps}</ol>\n\
         <p>After {} of allocation, <code>{}</code> took {} of the {} that were live. Of the {} such objects nearest to \
         the roots, this root holds {}, and no other holds more. At each step the path goes where the largest share is. × counts how often it passes through the same kind \
         of object among those, as along a list.</p>\n</section>\n",
        size(found.allocated),
        safe(&found.group),
        size(found.group_bytes),
        size(found.live_bytes),
        found.sample,
        percent(found.path.first().map_or(0, |root| root.reaches as u64), found.sample as u64),
    )
}
