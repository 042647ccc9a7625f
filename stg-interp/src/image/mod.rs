//! An optimised program in a form that is mapped, and decoded only as far as it runs.
//!
//! So the time to start does not depend on how much code there is. An image is only ever a cache, for one build of Spineless:
//! the text is what users keep. `records` is the container, and this file says what the records hold:
//!
//! | Records | Each is decoded |
//! |---|---|
//! | the head | at once |
//! | the graph of mentions | by the first major collection. See Note [Unloaded code] |
//! | the text of each source file | for a message that quotes it |
//! | each type, and each constructor | when code that uses it is lowered |
//! | each global's outline | when code that names it is lowered |
//! | each global | when it is entered |

mod records;

use std::panic::RefUnwindSafe;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::records::{Bytes, Records, Writer};
use crate::check::tree::{Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, Lambda, Mentions, Object, Outlines};
use crate::check::{Declared, Program, Table};
use crate::syntax::{SourceFile, Sources};

/// Makes the same image again.
pub(crate) type Rebuild = Box<dyn Fn() -> Vec<u8> + Send + Sync + RefUnwindSafe>;

struct Image {
    records: Records,
    key: u64,
    rebuild: Rebuild,
    rebuilt: OnceLock<Records>,
}

impl Image {
    fn decode<T: DeserializeOwned>(&self, index: usize) -> T {
        let again = || self.rebuilt.get_or_init(|| Records::new(Box::new((self.rebuild)()), self.key)).decode(index);
        self.records.decode(index).or_else(again).expect("a new image is sound")
    }
}

#[derive(Serialize, Deserialize)]
struct Head<Options> {
    options: Options,
    calls_back: bool,
    own_files: usize,
    files: Vec<String>,
    /// How many types, constructors and globals there are.
    counts: [usize; 3],
    known_names: Vec<(Box<str>, GlobalId)>,
}

/// The image of an optimised program, which only the same key opens.
pub(crate) fn encode(program: &Program, key: u64) -> Vec<u8> {
    let (mut writer, files) = (Writer::new(key), program.sources.files());
    let names = program.globals.iter().map(|global| global.name.clone()).zip((0..).map(GlobalId));
    writer.add(&Head {
        options: &program.options,
        calls_back: program.calls_back,
        own_files: program.files,
        files: files.iter().map(|file| file.name().into()).collect(),
        counts: [program.types.len(), program.constructors.len(), program.globals.len()],
        known_names: names.filter(|(name, _)| Outlines::indexes(name)).collect(),
    });
    writer.add(&Mentions::of(program));
    files.iter().for_each(|file| writer.add(file.text()));
    program.types.iter().for_each(|it| writer.add(it));
    program.constructors.iter().for_each(|it| writer.add(it));
    program.globals.iter().for_each(|it| writer.add(outline(it).as_ref().unwrap_or(it)));
    program.globals.iter().for_each(|it| writer.add(it));
    writer.finish()
}

/// A closure without its body, which is enough to make its table.
fn outline(global: &Global) -> Option<Global> {
    let GlobalValue::Object(Object::Closure(lambda)) = &global.value else { return None };
    let body = Expr { kind: ExprKind::Atom(Atom::Void), span: lambda.span };
    let head =
        Lambda { free: Vec::new(), params: lambda.params.clone(), body, origin: lambda.origin.clone(), ..**lambda };
    let (locals, value) =
        (global.locals[..head.params.len()].to_vec(), GlobalValue::Object(Object::Closure(Box::new(head))));
    Some(Global { name: global.name.clone(), span: global.span, locals, mentions: Vec::new(), value })
}

/// Gives the program, unless this is no image with that key. If a part later proves damaged, it is taken from `rebuild`.
pub(crate) fn open(bytes: Bytes, place: PathBuf, key: u64, rebuild: Rebuild) -> Option<Program> {
    fn table<T: DeserializeOwned>(records: &Arc<Image>, next: &mut usize, length: usize) -> Table<T> {
        let (records, first) = (records.clone(), std::mem::replace(next, *next + length));
        Table::lazy(length, Arc::new(move |index| records.decode(first + index)))
    }
    let records = Arc::new(Image { records: Records::new(bytes, key), key, rebuild, rebuilt: OnceLock::new() });
    let Head::<Declared> { options, calls_back, own_files, files, counts: [types, constructors, globals], known_names } =
        records.records.decode(0)?;
    let (mut sources, next) = (Sources::default(), &mut 1);
    let mentions = table(&records, next, 1);
    for name in files {
        let (records, index) = (records.clone(), std::mem::replace(next, *next + 1));
        sources.add(SourceFile::deferred(name, Arc::new(move || records.decode(index))));
    }
    let (types, constructors) = (table(&records, next, types), table(&records, next, constructors));
    let outlines = Some(Outlines { globals: table(&records, next, globals), mentions, known_names, place, key });
    let globals = table(&records, next, globals);
    Some(Program {
        sources,
        is_optimised: true,
        calls_back,
        options,
        types,
        constructors,
        globals,
        outlines,
        files: own_files,
        ..Program::default()
    })
}
