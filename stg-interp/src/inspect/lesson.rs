//! A lesson: a page of Markdown about the steps of a program. The built-in ones are part of the binary.
//!
//! A page may choose settings with `<!-- options: --nursery 1k -->`. `{{counts}}` stands for a table of the program's counts
//! under each way of calling.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::step::Setup;
use crate::{Config, Error, Machine, Program};

pub struct BuiltIn {
    pub name: &'static str,
    pub program: &'static str,
    pub page: &'static str,
}

macro_rules! lessons {
    ($($name:literal)*) => {
        &[$(BuiltIn {
            name: $name,
            program: include_str!(concat!("../../lessons/", $name, ".stg")),
            page: include_str!(concat!("../../lessons/", $name, ".md")),
        }),*]
    };
}

pub const BUILT_IN: &[BuiltIn] = lessons!("sharing" "partial" "frames" "stubbing" "foldl" "selectors" "generations" "code" "exceptions" "threads" "push");

const COUNTS: &str = "{{counts}}";
/// A program that is counted must end within this.
const MOST_SECONDS: u64 = 10;

pub struct Lesson {
    /// Markdown, without its options.
    pub text: String,
    pub options: String,
}

impl Lesson {
    pub fn new(page: &str) -> Lesson {
        let page = page.replace("\r\n", "\n");
        let parts = page.split_once("<!-- options:").and_then(|(before, rest)| Some((before, rest.split_once("-->")?)));
        match parts {
            Some((before, (options, after))) => {
                Lesson { text: before.to_owned() + after.trim_start(), options: options.trim().into() }
            }
            None => Lesson { text: page, options: String::new() },
        }
    }

    pub fn setup(&self) -> Result<Setup, String> {
        Setup::parse(&self.options)
    }

    /// Its first line, if that is a heading.
    pub fn title(&self) -> Option<&str> {
        self.text.trim_start().lines().next()?.strip_prefix("# ")
    }

    /// Runs the program both ways, if the page asks for that.
    pub fn fill_in_counts<E: From<Error>>(&mut self, load: impl Fn() -> Result<Program, E>) -> Result<(), E> {
        if !self.text.contains(COUNTS) {
            return Ok(());
        }
        let count = |push_enter| {
            let mut config = Config::default();
            (config.push_enter, config.seed) = (push_enter, Some(0));
            config.timeout = cfg!(any(unix, windows)).then_some(std::time::Duration::from_secs(MOST_SECONDS));
            let mut machine =
                Machine::new(load()?, crate::Options { config, counts: true, ..crate::Options::default() })?;
            machine.set_input([]);
            machine.capture_output();
            machine.run()?;
            Ok::<_, E>(machine.counts())
        };
        let (eval_apply, push_enter) = (count(false)?, count(true)?);
        let mut table = format!("| {:20} | eval/apply | push/enter |\n|{:-<22}|{1:-<11}:|{1:-<11}:|", "count", "");
        for (index, (name, [pushed, _])) in push_enter.iter().enumerate() {
            table += &format!("\n| {name:20} | {:10} | {pushed:10} |", eval_apply.get(index).map_or(0, |it| it.1[0]));
        }
        self.text = self.text.replace(COUNTS, &table);
        Ok(())
    }

    /// All but the title. A page may come from anyone, so its own HTML stays text, and only a link to a step is a link.
    pub fn html(&self) -> String {
        let body = if self.title().is_some() {
            self.text.trim_start().split_once('\n').unwrap_or_default().1
        } else {
            &self.text
        };
        let mut other_link = None;
        let events = Parser::new_ext(body, Options::ENABLE_TABLES).filter_map(|event| match event {
            Event::Html(text) | Event::InlineHtml(text) => Some(Event::Text(text)),
            Event::Start(Tag::Link { dest_url, .. }) if !dest_url.starts_with('#') => {
                other_link.replace(dest_url).and(None)
            }
            Event::End(TagEnd::Link) if other_link.is_some() => {
                other_link.take().map(|url| Event::Text(format!(" ({url})").into()))
            }
            Event::Start(Tag::Image { .. }) | Event::End(TagEnd::Image) => None,
            other => Some(other),
        });
        let mut html = String::new();
        pulldown_cmark::html::push_html(&mut html, events);
        html
    }
}
