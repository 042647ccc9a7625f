//! The settings that a lesson or a link may choose. They are spelt as the command's options, and none reaches the world.

use crate::inspect::Style;
use crate::machine::{Config, parse_size};

#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub nursery: Option<usize>,
    pub stacklet: Option<usize>,
    pub max_heap: Option<usize>,
    pub max_stack: Option<usize>,
    pub seed: Option<u64>,
    pub push_enter: Option<bool>,
    pub vectored_returns: bool,
    pub stress_gc: bool,
    pub ghc_bitmaps: bool,
    pub addresses: bool,
}

impl Setup {
    pub fn parse(options: &str) -> Result<Setup, String> {
        let (mut setup, mut words) =
            (Setup::default(), options.split([' ', '=', '\n', '\r', '\t']).filter(|it| !it.is_empty()));
        while let Some(option) = words.next() {
            let mut value = || words.next().ok_or(format!("`{option}` needs a value"));
            match option {
                "--nursery" => setup.nursery = Some(parse_size(value()?)?),
                "--stacklet" => setup.stacklet = Some(parse_size(value()?)?),
                "--max-heap" => setup.max_heap = Some(parse_size(value()?)?),
                "--max-stack" => setup.max_stack = Some(parse_size(value()?)?),
                "--seed" => setup.seed = Some(value()?.parse().map_err(|_| "`--seed` takes a whole number")?),
                "--calls" => match value()? {
                    calls @ ("push-enter" | "eval-apply") => setup.push_enter = Some(calls == "push-enter"),
                    _ => return Err("`--calls` takes `push-enter` or `eval-apply`".into()),
                },
                "--vectored-returns" => setup.vectored_returns = true,
                "--stress-gc" => setup.stress_gc = true,
                "--ghc-bitmaps" => setup.ghc_bitmaps = true,
                "--addresses" => setup.addresses = true,
                _ => {
                    return Err(format!(
                        "`{option}` is not one of --nursery, --stacklet, --max-heap, --max-stack, --seed, --calls, \
                         --vectored-returns, --stress-gc, --ghc-bitmaps and --addresses"
                    ));
                }
            }
        }
        Ok(setup)
    }

    /// Changes what it names.
    pub fn apply(&self, config: &mut Config) {
        config.nursery = self.nursery.unwrap_or(config.nursery);
        config.stacklet = self.stacklet.unwrap_or(config.stacklet);
        config.max_heap = self.max_heap.unwrap_or(config.max_heap);
        config.max_stack = self.max_stack.unwrap_or(config.max_stack);
        config.seed = self.seed.or(config.seed);
        config.push_enter = self.push_enter.unwrap_or(config.push_enter);
        config.vectored_returns |= self.vectored_returns;
        config.stress_gc |= self.stress_gc;
    }

    pub fn style(&self) -> Style {
        Style::default().ghc_bitmaps(self.ghc_bitmaps).addresses(self.addresses)
    }
}
