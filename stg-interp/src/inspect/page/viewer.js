// The data, and the panes that are text. Program text only ever becomes text nodes.

/**
 * @typedef {"" | "new" | "changed" | "visited"} Mark
 * @typedef {{name: string, kind: string, text: string, tag: number, view: string, mark: Mark}} Word
 * @typedef {{kind: string, purpose: string, bits: string, slots: Word[], hidden_slots: number, stacklet: number,
 *   mark: Mark}} Frame
 * @typedef {{label: string, space: string, kind: string, name: string, tag: number, fields: Word[], note: string,
 *   was: string | null, mark: Mark}} HeapObject
 * @typedef {{file: number, start: number[], end: number[], binding: string, origin: string | null}} Place
 * @typedef {{number: number, state: string, depth: number, hiddenWords: number, frames: Frame[]}} Thread
 * @typedef {{position: string, rule: string, text: string, place: Place | null, event: string | null,
 *   bindings: Word[], threads: Thread[], objects: HeapObject[], isCut: boolean, hiddenThreads: number}} Step
 * @typedef {{files: Record<number, {name: string, lines: [number, string][]}>, title: string, lesson: string | null,
 *   notice: string | null, output: string, printed: number[]}} About
 * @typedef {[number, number, number, number, number[]]} PackedThread
 * @typedef {[string, number, number, number | null, string | null, number[], PackedThread[], number[], boolean,
 *   number]} PackedStep
 * @typedef {{about: About, steps: Step[]}} Trace
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} text */
function fromBase64(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index += 1) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

/** @returns {Promise<Trace>} */
async function loadTrace() {
  const packed = new Blob([fromBase64(byId("data").textContent ?? "")]).stream();
  const { about, pool, steps } = await new Response(packed.pipeThrough(new DecompressionStream("deflate"))).json();
  const all = (/** @type {number[]} */ numbers) => numbers.map((number) => pool[number]);
  const thread = (/** @type {PackedThread} */ [number, state, depth, hiddenWords, frames]) =>
    ({ number, state: pool[state], depth, hiddenWords, frames: all(frames) });
  /** @type {(step: PackedStep) => Step} */
  const unpack = ([position, rule, text, place, event, bindings, threads, objects, isCut, hiddenThreads]) => ({
    position, event, isCut, hiddenThreads,
    rule: pool[rule],
    text: pool[text],
    place: place === null ? null : pool[place],
    bindings: all(bindings),
    // Only a few steps are ever looked at.
    get threads() {
      return threads.map(thread);
    },
    objects: all(objects),
  });
  return { about, steps: steps.map(unpack) };
}

/**
 * @param {string} tag
 * @param {string} classes
 * @param {...(Node | string)} children
 */
function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children);
  return made;
}

/** What is in backquotes is code. @param {string} text */
const prose = (text) => text.split("`").map((part, index) => (index % 2 ? element("code", "", part) : part));

/** @param {string} text */
const flag = (text) => (text ? element("span", "flag", text) : "");

/** @param {Step} step */
const runningThread = (step) => step.threads.find((thread) => thread.state === "running");

/**
 * Scrolls a pane, and not the page, if something in it is out of view.
 * @param {HTMLElement} pane
 * @param {Element | null | undefined} wanted
 */
function reveal(pane, wanted) {
  if (!wanted) return;
  const [outer, inner] = [pane.getBoundingClientRect(), wanted.getBoundingClientRect()];
  const margin = Math.max(0, Math.min(outer.height / 6, (outer.height - inner.height) / 2));
  if (inner.top < outer.top + margin) pane.scrollTop -= outer.top + margin - inner.top;
  else if (inner.bottom > outer.bottom - margin) pane.scrollTop += inner.bottom - outer.bottom + margin;
  const left = inner.left - outer.left + pane.scrollLeft;
  pane.scrollLeft = left + inner.width > outer.width ? Math.max(0, left - outer.width / 4) : 0;
}

/** As much of Markdown as the lessons use. @param {string} markdown */
function drawLesson(markdown) {
  const block = (/** @type {string} */ text) => text.startsWith("- ")
    ? element("ul", "", ...text.slice(2).split("\n- ").map((item) => element("li", "", ...prose(item))))
    : element("p", "", ...prose(text));
  byId("lesson").append(...markdown.trim().split("\n\n").slice(1).map(block));
  byId("lesson-pane").hidden = false;
}

/** How many lines on each side of the current one are in the document. */
const LINES_DRAWN = 600;

/** @param {About} about @param {Place | null} place */
function drawSource(about, place) {
  if (!place) return;
  const { name, lines } = about.files[place.file];
  const at = lines.findIndex(([number]) => number === place.start[0]);
  const drawn = lines.length <= LINES_DRAWN ? lines : lines.slice(Math.max(0, at - 40), at + 40);
  const line = (/** @type {[number, string]} */ [number, text]) => {
    const made = element("div", number === place.start[0] ? "line current" : "line", text);
    made.dataset.number = String(number + 1);
    if (number >= place.start[0] && number <= place.end[0]) {
      const characters = [...text];
      const start = number === place.start[0] ? place.start[1] : text.length - text.trimStart().length;
      const end = number === place.end[0] ? place.end[1] : characters.length;
      const part = (/** @type {number[]} */ ...range) => characters.slice(...range).join("");
      made.replaceChildren(part(0, start), element("mark", "", part(start, end)), part(end));
    }
    return made;
  };
  byId("source").replaceChildren(...drawn.map(line));
  byId("where").textContent = `${place.binding}${place.origin ? `, from ${place.origin}` : ""} in ${name}`;
  reveal(byId("source"), byId("source").querySelector("mark"));
}

/** @param {Word} word */
function drawSlot(word) {
  const name = word.name === "_" ? "" : word.name;
  const value = word.kind === "pointer" ? element("code", "", word.text) : word.text;
  const rest = word.kind === "stubbed" ? [name ? " stubbed" : "unused"] : [name && word.text ? " = " : "", value];
  const slot = element("div", `slot ${word.kind} ${word.mark}`, element("span", "name", name), ...rest);
  slot.append(element("span", "view", word.view));
  slot.title = slot.textContent ?? "";
  if (word.kind === "pointer") slot.dataset.label = word.text;
  return slot;
}

/** @param {Frame} frame */
function drawFrame(frame) {
  const head = element("div", "head", flag(frame.mark === "visited" ? "GC" : frame.mark), element("b", "", frame.kind));
  head.append(frame.bits ? element("span", "bits", frame.bits) : "", element("div", "purpose", frame.purpose));
  const more = frame.hidden_slots ? element("div", "slot", `… ${frame.hidden_slots} more`) : "";
  return element("div", `frame ${frame.mark}`, head, ...frame.slots.map(drawSlot), more);
}

/** @param {Step} step @param {Thread | undefined} thread */
function drawStack(step, thread) {
  const parts = thread ? [] : [element("div", "edge", "no thread is left")];
  if (thread?.hiddenWords) parts.push(element("div", "edge", `… ${thread.hiddenWords} older words`));
  let stacklet = 1;
  for (const frame of thread?.frames ?? []) {
    if (frame.stacklet !== stacklet) parts.push(element("div", "edge stacklet", `╌╌ stacklet ${frame.stacklet} ╌╌`));
    stacklet = frame.stacklet;
    parts.push(drawFrame(frame));
  }
  if (thread?.state === "running" && step.bindings.length) {
    const registers = element("div", "frame registers", ...step.bindings.map(drawSlot));
    parts.push(element("div", "edge", "in registers"), registers);
  }
  byId("stack").replaceChildren(...parts);
  reveal(byId("stack"), [...byId("stack").querySelectorAll(".visited")].pop() ?? parts.at(-1));
}
