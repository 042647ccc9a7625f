// Which step is shown: keys, buttons, the timeline and the page's address.

/** @type {Record<string, [string, string]>} */
const EVENTS = { minor: ["▲", "Minor collection"], major: ["■", "Major collection"], switch: ["◆", "Thread switch"] };
/** Events of one kind that are closer than this share of the timeline get one sign. */
const EVENT_SPACING = 1 / 200;

class Player {
  /** @param {Trace} trace */
  constructor({ about, steps }) {
    this.about = about;
    this.steps = steps;
    this.plan = planGraph(steps);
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
    const found = this.steps.findIndex(({ position }) => position === wanted);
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
    byId("sentence").replaceChildren(...prose(step.text));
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
    byId("output-pane").hidden = !this.about.printed[this.index];
    drawSource(this.about, step.place);
    drawStack(step, shownThread);
    drawHeap(step, this.plan.cells[this.index], this.plan);
    byId("output").textContent = new TextDecoder().decode(this.output.subarray(0, this.about.printed[this.index]));
    byId("output").scrollTop = byId("output").scrollHeight;
  }

  drawEvents() {
    /** @type {Record<string, number>} */
    const last = {};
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
    player.timeline.max = String(trace.steps.length - 1);
    player.drawEvents();
    listen(player);
    player.followAddress();
  },
  (error) => {
    byId("sentence").textContent = `The steps cannot be read, so the file is damaged or the browser too old: ${error}`;
  },
);
