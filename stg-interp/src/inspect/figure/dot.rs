//! A figure in the language of Graphviz.

use std::fmt::Write;

use super::{Figure, Node, escaped};

/// The rows of a table. Each has a port, numbered from `first`.
fn rows(node: &Node, first: usize) -> String {
    let cell = |(port, row): (usize, &super::Row)| {
        let shade = match (row.is_heading, node.is_marked) {
            (true, true) => r##" bgcolor="#ffe9a8""##,
            (true, false) => r##" bgcolor="#f0f2f5""##,
            (false, _) => "",
        };
        format!(r#"<tr><td port="p{port}" align="left"{shade}>{}</td></tr>"#, escaped(&row.text))
    };
    (first..).zip(&node.rows).map(cell).collect()
}

impl Figure {
    pub fn dot(&self) -> String {
        let mut text = format!("digraph step {{\n  label=<{}>; labelloc=t; rankdir=LR;\n", escaped(&self.title));
        text += "  graph [fontname=\"sans-serif\"]; node [shape=plain, fontname=\"monospace\"];\n";
        let stacks = self
            .stacks
            .iter()
            .enumerate()
            .map(|(index, (caption, frames))| (format!("stack{index}"), Some(caption), &frames[..]));
        let objects = self
            .objects
            .iter()
            .enumerate()
            .map(|(index, it)| (format!("object{index}"), None, std::slice::from_ref(it)));
        for (name, caption, nodes) in stacks.chain(objects) {
            let style =
                if nodes.iter().any(|node| node.is_thunk) { r#"border="1" style="rounded""# } else { r#"border="0""# };
            let mut table =
                caption.map_or(String::new(), |it| format!(r#"<tr><td border="0"><b>{}</b></td></tr>"#, escaped(it)));
            nodes.iter().fold(0, |first, node| (table += &rows(node, first), first + node.rows.len()).1);
            _ = writeln!(text, r#"  {name} [label=<<table {style} cellborder="1" cellspacing="0">{table}</table>>];"#);
            let arrows =
                nodes.iter().flat_map(|node| &node.rows).enumerate().filter_map(|(port, row)| Some((port, row.arrow?)));
            for (port, (target, is_tagged)) in arrows {
                _ = writeln!(
                    text,
                    "  {name}:p{port}:e -> object{target}:p0:w{};",
                    if is_tagged { "" } else { " [style=dashed]" }
                );
            }
        }
        text + "}\n"
    }
}
