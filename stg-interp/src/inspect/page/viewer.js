// The data, and the panes that are text. Program text only ever becomes text nodes.

/**
 * @typedef {"" | "new" | "changed" | "visited"} Mark
 * @typedef {{name: string, kind: string, text: string, tag: number, view: string, mark: Mark}} Word
 * @typedef {{kind: string, purpose: string, bits: string, slots: Word[], hidden_slots: number, stacklet: number,
 *   returns_to: string, mark: Mark, is_hidden: boolean}} Frame
 * @typedef {{label: string, space: string, kind: string, name: string, tag: number, fields: Word[], note: string,
 *   was: string | null, mark: Mark, is_hidden: boolean}} HeapObject
 * @typedef {{file: number, start: number[], end: number[]}} Stretch
 * @typedef {{text: Stretch, stg: Stretch | null, binding: string, origin: string | null}} Place
 * @typedef {{number: number, state: string, depth: number, hiddenWords: number, frames: Frame[]}} Thread
 * @typedef {{position: string, rule: string, text: string, place: Place | null, event: string | null,
 *   bindings: Word[], threads: Thread[], objects: HeapObject[], isCut: boolean, hiddenThreads: number,
 *   values: Word[], printed: number, fold: {text: string, place: Place | null} | null, choices: string[] | null,
 *   counts: [string, number][], figures: number[]}} Step
 * @typedef {{files: Record<number, {name: string, lines: [number, string][]}>, title: string, lesson: string | null,
 *   notice: string | null, output: string, outputStart: number, folds: boolean, isQuiz: boolean}} About
 * @typedef {[number, number, number, number, number[]]} PackedThread
 * @typedef {[string, number, number, number | null, string | null, number[], PackedThread[], number[], boolean,
 *   number, number[], [number, number | null] | null, number | null, number, number[], number]} PackedStep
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

/** @param {Uint8Array<ArrayBuffer>} bytes */
const inflate = (bytes) => new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));

/** @param {{about: About, pool: any[], steps: PackedStep[]}} packed @returns {Trace} */
function unpackTrace({ about, pool, steps }) {
  const all = (/** @type {number[]} */ numbers) => numbers.map((number) => pool[number]);
  const thread = (/** @type {PackedThread} */ [number, state, depth, hiddenWords, frames]) =>
    ({ number, state: pool[state], depth, hiddenWords, frames: all(frames) });
  const placeAt = (/** @type {number | null} */ number) => (number === null ? null : pool[number]);
  /** @type {(step: PackedStep) => Step} */
  const unpack = ([position, rule, text, place, event, bindings, threads, objects, isCut, hiddenThreads, values, fold,
    choices, counts, figures, printed]) => ({
    position, event, isCut, hiddenThreads, figures, printed,
    choices: choices === null ? null : pool[choices],
    counts: pool[counts],
    values: all(values),
    fold: fold && { text: pool[fold[0]], place: placeAt(fold[1]) },
    rule: pool[rule],
    text: pool[text],
    place: placeAt(place),
    bindings: all(bindings),
    // Only a few steps are ever looked at.
    get threads() {
      return threads.map(thread);
    },
    objects: all(objects),
  });
  return { about, steps: steps.map(unpack) };
}

/** The steps without what is only a library's concern. @param {Step[]} steps @returns {Step[]} */
function foldSteps(steps) {
  let isWithin = false;
  const isShown = (/** @type {Step} */ { fold, position }) => {
    const wasWithin = isWithin;
    isWithin = position.includes(".") ? isWithin : fold !== null;
    return !(wasWithin && isWithin);
  };
  return steps.filter(isShown).map((step) => Object.create(step, {
    ...(step.fold && {
      rule: { value: "LIBRARY" }, text: { value: step.fold.text }, place: { value: step.fold.place }, bindings: { value: [] },
      choices: { value: null },
    }),
    objects: { value: step.objects.filter((object) => !object.is_hidden) },
    threads: { get: () => step.threads.map((it) => ({ ...it, frames: it.frames.filter((frame) => !frame.is_hidden) })) },
  }));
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

/** What is in backquotes is code. U+FDD0 stands for a backquote of the program's own. @param {string} text */
const prose = (text) =>
  text.split("`").map((it) => it.replaceAll("\ufdd0", "`")).map((part, index) => (index % 2 ? element("code", "", part) : part));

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

/** The markup is that of `lesson.rs`, in which the author's own is text. @param {string | null} html */
function drawLesson(html) {
  byId("lesson").innerHTML = html ?? "";
  byId("lesson-pane").hidden = html === null;
}

/** Puts the lesson under the heap, or under the source, if that has much more to spare. @param {Plan} plan */
function placeLesson(plan) {
  const [left, right, rem] = [byId("left"), byId("right"), parseFloat(getComputedStyle(document.documentElement).fontSize)];
  const lines = left.querySelectorAll("#source-pane:not([hidden]) .line, .cm-line").length;
  const spare = (/** @type {HTMLElement} */ column, /** @type {number} */ used) => (column.offsetHeight - used * rem) * column.offsetWidth;
  const isBeside = left.offsetTop === right.offsetTop;
  const column = isBeside && spare(left, 1.2 * lines) > 1.5 * spare(right, 1.5 + ROW * plan.rows) ? left : right;
  if (byId("lesson-pane").parentElement !== column) column.append(byId("lesson-pane"));
}

/** How many lines on each side of the current one are in the document. */
const LINES_DRAWN = 600;

/** @param {About} about @param {Place | null} place @param {boolean} wantsStg */
function drawSource(about, place, wantsStg) {
  if (!place) return;
  const from = place.origin && !place.stg ? `, from ${place.origin}` : "";
  byId("where").textContent = `${place.binding}${from} in ${about.files[place.text.file].name}`;
  byId("stg-pane").hidden = !(wantsStg && place.stg);
  drawLines(about, place.text, byId("source"));
  if (wantsStg && place.stg) drawLines(about, place.stg, byId("stg"));
}

/** @param {About} about @param {Stretch} place @param {HTMLElement} pane */
function drawLines(about, place, pane) {
  const { lines } = about.files[place.file];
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
  pane.replaceChildren(...drawn.map(line));
  reveal(pane, pane.querySelector("mark"));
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
  const address = frame.returns_to ? element("div", "address", `↩ ${frame.returns_to}`) : "";
  return element("div", `frame ${frame.mark}`, head, address, ...frame.slots.map(drawSlot), more);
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
  const pane = byId("stack");
  pane.replaceChildren(...parts);
  pane.classList.remove("is-tight");
  pane.classList.toggle("is-tight", pane.scrollHeight > pane.clientHeight);
  reveal(pane, [...pane.querySelectorAll(".visited")].pop() ?? parts.at(-1));
}
