//! A flame graph, as HTML: each call is as wide as its share of the time, and lies above those that it waits for.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::page::{percent, safe};
use super::time::Call;

/// A call that has less than this fraction of all the time is too thin to draw.
const THINNEST: u64 = 500;

#[derive(Default)]
struct Node<'a> {
    time: u64,
    callees: BTreeMap<&'a Call, Node<'a>>,
}

/// The graph of these stacks, each of which has its oldest call first.
pub fn graph(stacks: &BTreeMap<Vec<Call>, u64>) -> String {
    let mut root = Node::default();
    for (stack, time) in stacks {
        root.time += time;
        stack.iter().fold(&mut root, |caller, call| {
            let node = caller.callees.entry(call).or_default();
            node.time += time;
            node
        });
    }
    let mut html = String::from("<div class=\"flames\">");
    root.draw_callees(root.time, &mut html);
    html + "</div>"
}

impl Node<'_> {
    fn draw_callees(&self, whole: u64, html: &mut String) {
        for (Call { name, is_own }, node) in
            self.callees.iter().filter(|(_, node)| node.time * THINNEST >= whole.max(1))
        {
            let (name, width) = (safe(name).replace('"', "&quot;"), 100.0 * node.time as f64 / self.time as f64);
            let (class, share) = (if *is_own { "own" } else { "" }, percent(node.time, whole));
            _ = write!(
                html,
                "<div class=\"call\" style=\"width: {width:.2}%\"><b class=\"{class}\" title=\"{name}: {share}\">{name}</b>\
                 <div class=\"callees\">"
            );
            node.draw_callees(whole, html);
            html.push_str("</div></div>\n");
        }
    }
}
