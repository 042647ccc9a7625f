//! Turns options, and the `+RTS` flags among a program's arguments, into a machine's settings.

use std::ffi::OsString;
use std::path::PathBuf;

use super::arguments::{MachineOptions, parse_size};
use super::{Failure, files, tell};
use crate::Options;

const MOST_CAPABILITIES: usize = 256;
const SMALLEST_HEAP: usize = 64 << 10;

pub struct Settings {
    pub options: Options,
    pub prints_stats: bool,
}

impl Settings {
    /// The first of the program's files, if it has any, gives it its name.
    pub fn of(given: &MachineOptions, program: &[PathBuf]) -> Result<Settings, Failure> {
        given.stats_json.iter().try_for_each(|path| files::check_destination(path, program))?;
        let mut options = Options { engine: given.engine, libraries: given.link.clone(), ..Options::default() };
        let config = &mut options.config;
        config.nursery = given.nursery.unwrap_or(config.nursery);
        config.max_heap = given.max_heap.unwrap_or(config.max_heap);
        config.max_stack = given.max_stack.unwrap_or(config.max_stack);
        config.stacklet = given.stacklet.unwrap_or(config.stacklet);
        config.capabilities = given.threads.map_or(1, |count| count as usize);
        config.threaded = given.threads.is_some();
        (config.seed, config.timeout) = (given.seed, given.timeout);
        (config.vectored_returns, config.stress_gc, config.verify) =
            (given.vectored_returns, given.stress_gc, given.verify);
        let name = program.first().and_then(|file| file.file_stem()).unwrap_or("repl".as_ref());
        options.argv.push(name.as_encoded_bytes().to_vec());

        let mut settings = Settings { options, prints_stats: given.stats };
        settings.take_arguments(&given.args).map_err(Failure::usage)?;
        if settings.options.config.max_heap < SMALLEST_HEAP {
            return Err(Failure::usage("the heap's limit must be at least 64k"));
        }
        match (settings.options.config.capabilities, given.seed) {
            (count, _) if count > MOST_CAPABILITIES => {
                return Err(Failure::usage(format!("there can be at most {MOST_CAPABILITIES} capabilities")));
            }
            (2.., Some(_)) => tell("warning: a seeded schedule runs on one capability"),
            _ => {}
        }
        Ok(settings)
    }

    fn take_arguments(&mut self, args: &[OsString]) -> Result<(), String> {
        let (mut in_flags, mut is_verbatim) = (false, false);
        for arg in args {
            match arg.to_str().filter(|_| !is_verbatim) {
                Some("--RTS") => (in_flags, is_verbatim) = (false, true),
                Some("+RTS") => in_flags = true,
                Some("-RTS") if in_flags => in_flags = false,
                _ if in_flags => self.take_flag(&arg.to_string_lossy())?,
                text => {
                    is_verbatim |= text == Some("--");
                    self.options.argv.push(arg.as_encoded_bytes().to_vec());
                }
            }
        }
        Ok(())
    }

    fn take_flag(&mut self, flag: &str) -> Result<(), String> {
        let config = &mut self.options.config;
        let sizes = [
            ("-A", &mut config.nursery),
            ("-M", &mut config.max_heap),
            ("-K", &mut config.max_stack),
            ("-kc", &mut config.stacklet),
        ];
        if let Some((text, size)) = sizes.into_iter().find_map(|(name, size)| Some((flag.strip_prefix(name)?, size))) {
            // To GHC, a stack limit of 0 is none.
            *size = if flag == "-K0" {
                usize::MAX
            } else {
                parse_size(text).map_err(|why| format!("in the RTS flag `{flag}`: {why}"))?
            };
            return Ok(());
        }
        config.threaded |= flag.starts_with("-N");
        match (flag, flag.strip_prefix("-N").map(str::parse)) {
            ("-s" | "-sstderr", _) => self.prints_stats = true,
            ("-N", _) => config.capabilities = std::thread::available_parallelism().map_or(1, |cores| cores.get()),
            (_, Some(Ok(count @ 1..))) => config.capabilities = count,
            _ => {
                return Err(format!(
                    "`{flag}` is no RTS flag that Spineless knows; it knows -A, -M, -K, -N, -kc and -s"
                ));
            }
        }
        Ok(())
    }
}
