//! The comment lines at the top of a Haskell test program, which say how to run it and how it ends.

/// What a program's header lines say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Header {
    /// `-- args:` gives the program's arguments.
    pub args: Vec<String>,
    /// `-- rts:` gives flags to pass between `+RTS` and `-RTS`.
    pub rts: Vec<String>,
    /// `-- ghc:` gives flags for GHC.
    pub ghc: Vec<String>,
    /// `-- exit:` gives the exit status, if it is not 0.
    pub exit: i32,
    /// Each `-- stderr:` gives text that stderr must hold.
    pub stderr: Vec<String>,
}

impl Header {
    /// Reads the lines before the first `module` or `import`. Any that is no header line is ignored. In ministg
    /// they start with `#`.
    pub fn parse(source: &str) -> Result<Header, String> {
        let mut header = Header::default();
        let top = source.lines().take_while(|line| !line.starts_with("module ") && !line.starts_with("import "));
        for (key, value) in top.filter_map(|line| line.strip_prefix("-- ").or(line.strip_prefix("# "))?.split_once(':'))
        {
            let value = value.trim();
            let words = value.split_whitespace().map(String::from);
            match key {
                "args" => header.args.extend(words),
                "rts" => header.rts.extend(words),
                "ghc" => header.ghc.extend(words),
                "exit" => header.exit = value.parse().map_err(|_| format!("`-- exit: {value}` is not a number"))?,
                "stderr" => header.stderr.push(value.to_owned()),
                _ => {}
            }
        }
        Ok(header)
    }

    /// The arguments, followed by the runtime's flags.
    pub fn command_line(&self) -> Vec<String> {
        if self.rts.is_empty() {
            return self.args.clone();
        }
        [&self.args[..], &["+RTS".into()], &self.rts, &["-RTS".into()]].concat()
    }

    /// Those flags as Spineless takes them.
    pub fn ghc_options(&self) -> impl Iterator<Item = String> {
        self.ghc.iter().map(|flag| format!("--ghc-option={flag}"))
    }

    /// Checks how a run ended. There is no status if a signal killed it.
    pub fn check(&self, status: Option<i32>, stderr: &str) -> Result<(), String> {
        let problem = match (status, self.stderr.iter().find(|text| !stderr.contains(*text))) {
            (None, _) => "killed by a signal".to_owned(),
            (Some(status), _) if status != self.exit => format!("exit status {status}, not {}", self.exit),
            (_, Some(text)) => format!("stderr lacks `{text}`"),
            _ => return Ok(()),
        };
        Err(format!("{problem}\n{stderr}").trim_end().to_owned())
    }
}

#[test]
fn header_lines_are_read_and_checked() {
    let source = "-- Its place: here.\n-- args: 1 -2\n-- rts: -K1m\n-- exit: 2\n-- stderr: a b\nimport X\n-- args: 3\n";
    let header = Header::parse(source).unwrap();
    assert_eq!(header.command_line(), ["1", "-2", "+RTS", "-K1m", "-RTS"]);
    assert_eq!(header.check(Some(2), "so a b"), Ok(()));
    assert_eq!(header.check(Some(0), "a b"), Err("exit status 0, not 2\na b".into()));
    assert_eq!(header.check(Some(2), ""), Err("stderr lacks `a b`".into()));
    assert!(Header::parse("-- exit: no").is_err());
}
