// Which step is shown: keys, buttons, the timeline and the page's address.

/** @type {Record<string, [string, string]>} */
const EVENTS = { minor: ["▲", "Minor collection"], major: ["■", "Major collection"], switch: ["◆", "Thread switch"] };
/** Events of one kind that are closer than this share of the timeline get one sign. */
const EVENT_SPACING = 1 / 200;

class Player {
  /** @param {Trace} trace */
  constructor({ about, steps }) {
    this.about = about;
    this.all = steps;
    this.folds = about.folds;
    this.wantsStg = false;
    this.steps = this.folds ? foldSteps(steps) : steps;
    this.plan = planGraph(this.steps);
    this.output = fromBase64(about.output);
    this.index = 0;
    /** The number of the thread whose stack the reader has asked for. @type {number | undefined} */
    this.thread = undefined;
    this.timeline = /** @type {HTMLInputElement} */ (byId("timeline"));
  }

  get step() {
    return this.steps[this.index];
  }

  get shownThread() {
    const { threads } = this.step;
    return threads.find(({ number }) => number === this.thread) ?? runningThread(this.step) ?? threads.at(0);
  }

  /** @param {number} index */
  goTo(index) {
    [this.index, this.thread] = [Math.max(0, Math.min(index, this.steps.length - 1)), undefined];
    this.draw();
    try {
      history.replaceState(null, "", `#${this.step.position}`);
    } catch {
      // A browser may limit how often the address changes, as it does while a key is held down.
    }
  }

  /** Opens the steps inside libraries or folds them, and stays at this step or its fold. */
  swapFolding() {
    const number = parseInt(this.step.position);
    this.folds = !this.folds;
    this.steps = this.folds ? foldSteps(this.all) : this.all;
    this.plan = planGraph(this.steps);
    this.drawEvents();
    const later = this.steps.findIndex(({ position }) => parseFloat(position) > number);
    this.goTo(later < 0 ? Infinity : later - 1);
  }

  swapStg() {
    this.wantsStg = !this.wantsStg;
    this.draw();
  }

  /** The first later step that passes a test, or -1. @param {(step: Step) => boolean} test */
  next(test) {
    return this.steps.findIndex((step, index) => index > this.index && test(step));
  }

  get nextCollection() {
    return this.next(({ event }) => event === "minor" || event === "major");
  }

  /** @param {number} fewer how many words shallower the stack must be */
  runToDepth(fewer) {
    const now = runningThread(this.step);
    const found = this.next((step) => {
      const then = runningThread(step);
      return !step.position.includes(".") && (!now || (then?.number === now.number && then.depth <= now.depth - fewer));
    });
    this.goTo(found < 0 ? Infinity : found);
  }

  /** @param {Thread | undefined} thread */
  showThread(thread) {
    this.thread = thread?.number;
    this.draw();
  }

  followAddress() {
    const wanted = location.hash.slice(1);
    const isWanted = (/** @type {Step} */ { position }) => position === wanted;
    if (this.folds && !this.steps.some(isWanted) && this.all.some(isWanted)) this.swapFolding();
    const found = this.steps.findIndex(isWanted);
    const isLacking = wanted && found < 0;
    const lack = isLacking ? `This page has no step ${wanted}. ` : "";
    byId("notice").replaceChildren(...prose(lack + (this.about.notice ?? "")));
    [this.index, this.thread] = [Math.max(0, found), undefined];
    this.draw();
  }

  draw() {
    const { step, shownThread } = this;
    byId("position").textContent = `Step ${step.position}`;
    byId("position").setAttribute("href", `#${step.position}`);
    byId("rule").textContent = step.rule;
    const next = this.steps[this.index + 1];
    const isGap = !this.folds && next && parseInt(next.position) > parseInt(step.position) + 1;
    const gap = isGap ? ` The page lacks the next steps: \`--from ${step.position} --libraries\` shows them.` : "";
    byId("sentence").replaceChildren(...prose(step.text + gap));
    byId("libraries").ariaPressed = String(!this.folds);
    byId("beside").ariaPressed = String(this.wantsStg);
    byId("values").replaceChildren(...step.values.map(({ name, view, mark }) => element("div", mark, `${name} = ${view}`)));
    this.timeline.value = String(this.index);
    byId("back").toggleAttribute("disabled", this.index === 0);
    byId("forward").toggleAttribute("disabled", this.index === this.steps.length - 1);
    byId("collection").toggleAttribute("disabled", this.nextCollection < 0);

    const buttons = step.threads.map((thread) => {
      const button = element("button", "", `Thread ${thread.number}: ${thread.state}`);
      button.ariaPressed = String(thread.number === shownThread?.number);
      button.onclick = () => this.showThread(thread);
      return button;
    });
    const more = step.hiddenThreads ? `and ${step.hiddenThreads} more` : "";
    byId("threads").replaceChildren(...(buttons.length > 1 ? buttons : []), more);
    byId("output-pane").hidden = !step.printed;
    drawSource(this.about, step.place, this.wantsStg);
    drawStack(step, shownThread);
    drawHeap(step, this.plan.cells[this.index], this.plan);
    byId("output").textContent = new TextDecoder().decode(this.output.subarray(0, step.printed));
    byId("output").scrollTop = byId("output").scrollHeight;
  }

  drawEvents() {
    /** @type {Record<string, number>} */
    const last = {};
    this.timeline.max = String(this.steps.length - 1);
    byId("events").replaceChildren();
    this.steps.forEach(({ event, position }, index) => {
      const share = index / Math.max(1, this.steps.length - 1);
      if (!event || !EVENTS[event] || share - (last[event] ?? -1) < EVENT_SPACING) return;
      last[event] = share;
      const link = element("a", event, EVENTS[event][0]);
      link.title = `${EVENTS[event][1]} at step ${position}`;
      link.setAttribute("href", `#${position}`);
      link.style.left = `${100 * share}%`;
      byId("events").append(link);
    });
    byId("key").hidden = !byId("events").hasChildNodes();
  }
}

function swapTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

/** Lights up an object, the arrows to it and the slots that point at it. @param {Event} event */
function lightUp({ target }) {
  const label = target instanceof Element ? target.closest("[data-label]")?.getAttribute("data-label") : null;
  for (const each of document.querySelectorAll("[data-label]")) {
    each.classList.toggle("lit", each.getAttribute("data-label") === label);
  }
}

/** @param {Player} player */
function listen(player) {
  const help = /** @type {HTMLDialogElement} */ (byId("help"));
  const nextThread = () => {
    const { threads } = player.step;
    const shown = threads.findIndex(({ number }) => number === player.shownThread?.number);
    player.showThread(threads[(shown + 1) % threads.length]);
  };
  /** Each action's button, if it has one, and its keys. @type {[string, string[], () => unknown][]} */
  const actions = [
    ["first", ["Home"], () => player.goTo(0)],
    ["", ["End"], () => player.goTo(Infinity)],
    ["back", ["ArrowLeft", "PageUp", "h"], () => player.goTo(player.index - 1)],
    ["forward", ["ArrowRight", "PageDown", " ", "l"], () => player.goTo(player.index + 1)],
    ["over", ["n"], () => player.runToDepth(0)],
    ["out", ["o"], () => player.runToDepth(1)],
    ["collection", ["g"], () => player.nextCollection < 0 || player.goTo(player.nextCollection)],
    ["", ["t"], nextThread],
    ["libraries", ["L"], () => player.swapFolding()],
    ["beside", ["x"], () => player.swapStg()],
    ["theme", ["d"], swapTheme],
    ["ask", ["?"], () => help.showModal()],
  ];
  for (const [id, , act] of actions) document.getElementById(id)?.addEventListener("click", act);
  addEventListener("keydown", (event) => {
    const action = actions.find(([, keys]) => keys.includes(event.key));
    const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
    if (!action || help.open || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action[2]();
  });
  player.timeline.addEventListener("input", () => player.goTo(Number(player.timeline.value)));
  addEventListener("hashchange", () => player.followAddress());
  addEventListener("resize", () => player.draw());
  addEventListener("mouseover", lightUp);
}

loadTrace().then(
  (trace) => {
    const player = new Player(trace);
    document.title = byId("title").textContent = trace.about.title.replaceAll("`", "");
    if (trace.about.lesson) drawLesson(trace.about.lesson);
    byId("libraries").hidden = !trace.steps.some(({ fold }) => fold);
    byId("beside").hidden = !trace.steps.some(({ place }) => place?.stg);
    player.drawEvents();
    listen(player);
    player.followAddress();
  },
  (error) => {
    byId("sentence").textContent = `The steps cannot be read, so the file is damaged or the browser too old: ${error}`;
  },
);
