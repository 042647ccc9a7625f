// The heap as a graph. Each space is a lane of cells, and an object keeps its cell for as long as it is shown there.
// Arrows run only in the gaps between cells, and those to one object join.

const SPACES = ["static", "old", "aged", "nursery"];
const COLUMNS = innerWidth < 500 ? 3 : 4;
/** In rem: the height of a row, the room above an object, and the gap between columns. */
const [ROW, ABOVE, GAP] = [7.2, 1.6, 1.9];

/**
 * @typedef {{space: string, first: number, columns: number}} Lane
 * @typedef {{cells: number[][], lanes: Lane[], columns: number, rows: number}} Plan
 */

/** Gives each object of each step its cell. @param {Step[]} steps @returns {Plan} */
function planGraph(steps) {
  /** @type {Map<string, number>} */
  const peaks = new Map();
  /** @type {HeapObject[]} */
  let before = [];
  /** @type {number[]} */
  let placed = [];
  const cells = steps.map(({ objects }) => {
    if (objects.length === before.length && objects.every((object, index) => object === before[index])) return placed;
    const known = new Map(before.map((object, index) => [object.label, index]));
    /** @type {Record<string, boolean[]>} */
    const taken = Object.fromEntries(SPACES.map((space) => [space, []]));
    const kept = objects.map((object) => {
      const index = known.get(object.was ?? object.label);
      if (index === undefined || before[index].space !== object.space || taken[object.space][placed[index]]) return -1;
      taken[object.space][placed[index]] = true;
      return placed[index];
    });
    placed = objects.map(({ space }, index) => {
      let cell = kept[index];
      if (cell < 0) {
        for (cell = 0; taken[space][cell]; ) cell += 1;
        taken[space][cell] = true;
        peaks.set(space, Math.max(peaks.get(space) ?? 0, cell + 1));
      }
      return cell;
    });
    before = objects;
    return placed;
  });

  const lanes = SPACES.filter((space) => peaks.has(space)).map((space) => ({ space, first: 0, columns: 1 }));
  const rows = (/** @type {Lane} */ lane) => (peaks.get(lane.space) ?? 0) / lane.columns;
  for (let spare = COLUMNS - lanes.length; spare > 0 && lanes.length; spare -= 1) {
    const fullest = lanes.reduce((best, lane) => (rows(lane) > rows(best) ? lane : best));
    if (rows(fullest) > (spare > 1 ? 1 : 3) || (lanes.length === 1 && spare > 1)) fullest.columns += 1;
  }
  let columns = 0;
  for (const lane of lanes) [lane.first, columns] = [columns, columns + lane.columns];
  return { cells, lanes, columns, rows: Math.ceil(Math.max(0, ...lanes.map(rows))) };
}

/** The names of the roots that point at each object. @param {Step} step */
function rootsOf(step) {
  /** @type {Map<string, Set<string>>} */
  const roots = new Map();
  const add = (/** @type {Word} */ word, /** @type {string} */ name) => {
    if (word.kind === "pointer") roots.set(word.text, (roots.get(word.text) ?? new Set()).add(name));
  };
  step.bindings.forEach((word) => add(word, word.name && word.name !== "_" ? word.name : "result"));
  step.threads.forEach(({ frames }) => frames.forEach(({ slots }) => slots.forEach((word) => add(word, "stack"))));
  return roots;
}

/** @param {HeapObject} object @param {Iterable<string>} roots */
function drawObject(object, roots) {
  const field = (/** @type {Word} */ word) => {
    const value = element(word.kind === "pointer" ? "code" : "span", "", word.text);
    return element("div", "field", word.name ? element("small", "", word.name) : "", value);
  };
  const kind = { THUNK_SELECTOR: "SELECTOR", BLACKHOLE: "" }[object.kind] ?? object.kind;
  const title = object.name || (object.kind === "IND" ? "indirection" : "");
  const news = object.note || (object.was ? `was ${object.was}` : object.mark);
  const made = element(
    "div",
    `object ${object.kind} ${object.mark}`,
    element("div", "above", element("span", "roots", [...roots].join(", ")), flag(news === "visited" ? "GC" : news)),
    element("div", "top", element("span", "label", object.label), element("span", "kind", kind)),
    element("div", "top", element("b", "", title), element("span", "kind", object.tag ? `tag ${object.tag}` : "")),
    element("div", "fields", ...object.fields.map(field), object.kind === "BLACKHOLE" ? "black hole" : ""),
  );
  const fields = object.fields.map(({ name, text }) => (name ? `${name} = ${text}` : text));
  made.title = [object.label, object.kind, object.name, fields.join(", "), object.note].filter(Boolean).join("  ");
  made.dataset.label = object.label;
  return made;
}

/** @param {string} classes @param {string} path @param {string} label */
function drawPath(classes, path, label) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", "path");
  Object.entries({ class: classes, d: path, "data-label": label }).forEach(([key, it]) => made.setAttribute(key, it));
  return made;
}

/** @param {HeapObject[]} objects @param {Map<string, HTMLElement>} nodes @param {number} rem */
function drawArrows(objects, nodes, rem) {
  const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  /** @type {Map<string, number>} */
  const used = new Map();
  /** Arrows to different objects take different tracks in a gap. @param {string} gap @param {string} target */
  const track = (gap, target) => {
    if (!used.has(gap + target)) used.set(gap + target, used.get(gap) ?? 0).set(gap, (used.get(gap) ?? 0) + 1);
    return ((used.get(gap + target) ?? 0) % 4) * 0.22 * rem;
  };
  for (const object of objects) {
    const from = /** @type {HTMLElement} */ (nodes.get(object.label));
    from.querySelectorAll(".field").forEach((cell, index) => {
      const word = object.fields[index];
      const to = word.kind === "pointer" ? nodes.get(word.text) : undefined;
      if (!to || !(cell instanceof HTMLElement)) return;
      const [x, y] = [from.offsetLeft + cell.offsetLeft + cell.offsetWidth / 2, from.offsetTop + from.offsetHeight];
      const across = y + 0.4 * rem + track(`row ${from.offsetTop} `, word.text);
      // It arrives at the nearer side, and at another height on each, so that two in one gap never look like one.
      const right = to.offsetLeft + to.offsetWidth;
      const side = x > right ? 1 : -1;
      const [tipX, tipY, tip] = [side > 0 ? right : to.offsetLeft, to.offsetTop + (2.2 + side) * rem, 0.5 * rem * side];
      const gap = side > 0 ? right + 0.25 * rem : to.offsetLeft - (GAP - 0.25) * rem;
      const along = gap + 0.4 * rem + track(`column ${Math.round(gap / rem)} `, word.text);
      const path = `M${x} ${y}V${across}H${along}V${tipY}H${tipX + tip}`;
      picture.append(
        drawPath(word.tag ? "arrow" : "arrow untagged", path, word.text),
        drawPath("tip", `M${tipX} ${tipY}l${tip} ${-tip * 0.6}v${tip * 1.2}z`, word.text),
      );
    });
  }
  return picture;
}

/** @param {Step} step @param {number[]} cells @param {Plan} plan */
function drawHeap(step, cells, { lanes, columns }) {
  const share = (/** @type {number} */ count) => `${(100 * count) / columns}%`;
  const strip = (/** @type {Lane} */ lane, /** @type {string} */ classes, /** @type {string} */ text) => {
    const made = element("div", classes, text);
    Object.assign(made.style, { left: share(lane.first), width: share(lane.columns) });
    return made;
  };
  byId("lanes").replaceChildren(...lanes.map((lane) => strip(lane, "", lane.space)));

  const roots = rootsOf(step);
  /** @type {Map<string, HTMLElement>} */
  const nodes = new Map();
  let rows = 0;
  step.objects.forEach((object, index) => {
    const lane = /** @type {Lane} */ (lanes.find(({ space }) => space === object.space));
    // Rows run to and fro, so that objects which were made together stay neighbours.
    const [row, along] = [Math.floor(cells[index] / lane.columns), cells[index] % lane.columns];
    const column = lane.first + (row % 2 ? lane.columns - 1 - along : along);
    const node = drawObject(object, roots.get(object.label) ?? []);
    node.style.top = `${row * ROW + ABOVE}rem`;
    node.style.left = `calc(${share(column)} + ${GAP - 0.5}rem)`;
    node.style.width = `calc(${share(1)} - ${GAP}rem)`;
    nodes.set(object.label, node);
    rows = Math.max(rows, row + 1);
  });
  const graph = byId("graph");
  graph.style.height = `${rows * ROW + 0.3}rem`;
  graph.replaceChildren(...lanes.map((lane) => strip(lane, "lane", "")), ...nodes.values());
  graph.append(drawArrows(step.objects, nodes, parseFloat(getComputedStyle(document.documentElement).fontSize)));
  byId("cut").textContent = step.isCut ? `the ${step.objects.length} objects nearest to the roots` : "what the program can reach";
  const mentioned = step.objects.find(({ label }) => step.text.includes(`${label}\``));
  reveal(byId("heap"), graph.querySelector(".object:is(.new, .changed, .visited)") ?? nodes.get(mentioned?.label ?? ""));
}
