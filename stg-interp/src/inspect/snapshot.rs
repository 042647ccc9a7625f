//! Every thread's frames, as plain data that outlives the machine.

use serde::{Serialize, Serializer};
use spineless_info_tables::FrameType;

use super::BitmapView;

/// The version of the text and JSON forms of snapshots and layouts.
pub const FORMAT_VERSION: u32 = 1;

/// The stacks of a machine at one moment. It displays as the text form, and serialises as the JSON form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// Always [`FORMAT_VERSION`].
    pub version: u32,
    /// The thread that was stopped, then the others in the order in which they were made.
    pub threads: Vec<ThreadView>,
}

/// One thread.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ThreadView {
    /// Its number, from 1.
    pub number: usize,
    /// `stopped`, `runnable`, or what it waits for.
    pub state: String,
    /// `unmasked`, `masked` or `masked uninterruptibly`.
    pub mask: &'static str,
    /// How many frames it has, folded ones included.
    pub depth: usize,
    /// How many stacklets they lie in.
    pub stacklets: usize,
    /// Its frames, the top one first.
    pub frames: Vec<FrameView>,
}

/// One frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FrameView {
    /// Its type.
    #[serde(rename = "type", serialize_with = "by_name")]
    pub kind: FrameType,
    /// What it is for, in a few words.
    pub purpose: String,
    /// Where it comes from, unless the runtime pushed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// Which stacklet it lies in. The oldest is 1.
    pub stacklet: usize,
    /// The number of payload words.
    pub size: usize,
    /// Which of them are live pointers.
    pub bitmap: BitmapView,
    /// The static closures that its code may still need, in order of name.
    pub srt: Vec<String>,
    /// The constructors that return straight to their alternative, by tag.
    pub return_vector: Vec<String>,
    /// Where its code goes on.
    pub return_address: ReturnView,
    /// Where its header is, if addresses are asked for.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "in_hex")]
    pub address: Option<u64>,
    /// Its payload, from the word next to the header.
    pub slots: Vec<SlotView>,
    /// The frames that are left out between this one and the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folded_below: Option<Fold>,
}

/// A place in the source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Origin {
    /// The closure, after the names of those around it: `main.loop`.
    pub binding: String,
    /// For a `case`, a call or a label, the start of its text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// Its file, line and column, if positions are asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// The file in another language that it was compiled from, with line and column if positions are asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compiled_from: Option<String>,
}

/// A return address, as a code vector and a place in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ReturnView {
    /// The closure whose code vector it lies in. There is none for one of the runtime's fixed stubs.
    pub code: Option<String>,
    /// Which of that code's return points it is, from 1 in the order of the text. A safe point has no number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub point: Option<usize>,
    /// How many bytes into the code it is, if offsets are asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<usize>,
    /// The address itself, if addresses are asked for.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "in_hex")]
    pub address: Option<u64>,
}

/// One payload word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SlotView {
    /// Its variable, or `_` if the source has no name for it.
    pub name: String,
    /// Whether the collector follows it.
    pub pointer: bool,
    /// What it holds.
    pub kind: SlotKind,
    /// The representation of its variable, as source text names it.
    pub rep: &'static str,
    /// A short view of its value. A stubbed slot has none, because its word is stale.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// The word itself, if addresses are asked for and the slot is not stubbed.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "in_hex")]
    pub word: Option<u64>,
}

/// What a slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum SlotKind {
    /// A live pointer.
    Pointer,
    /// A live word that the collector passes over.
    Raw,
    /// A variable that has died.
    Stubbed,
}

/// A run of frames that is left out. Frames like each of them are shown above it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fold {
    /// How many there are.
    pub frames: usize,
    /// The same by what they are like, in the order in which they first come.
    pub like: Vec<FoldedFrames>,
}

/// The frames of a [`Fold`] that are like each other.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FoldedFrames {
    /// How many there are.
    pub count: usize,
    /// Their type.
    #[serde(rename = "type", serialize_with = "by_name")]
    pub kind: FrameType,
    /// What they are for.
    pub purpose: String,
    /// Where they come from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

pub(super) fn by_name<S: Serializer>(kind: &FrameType, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(kind.name())
}

/// Many readers of JSON round a number that has more than 53 bits.
fn in_hex<S: Serializer>(word: &Option<u64>, serializer: S) -> Result<S::Ok, S::Error> {
    word.map(|word| format!("{word:#x}")).serialize(serializer)
}
