// Which step is shown: the player, and the keys and buttons that move it.

class Player {
  /** @type {About} */
  about = { files: {}, title: "", lesson: null, notice: null, output: "", outputStart: 0, folds: false, isQuiz: false };
  /** @type {Step[]} */
  all = [];
  /** Those that are not folded away. @type {Step[]} */
  steps = [];
  plan = planGraph([]);
  output = new Uint8Array();
  index = 0;
  folds = false;
  wantsStg = false;
  isQuiz = false;
  /** By position: what was answered in the quiz, and whether that was right. @type {Map<string, [string, boolean]>} */
  answers = new Map();
  /** The number of the thread whose stack the reader has asked for. @type {number | undefined} */
  thread = undefined;
  timeline = /** @type {HTMLInputElement} */ (byId("timeline"));

  /** @param {Trace} trace */
  load({ about, steps }) {
    [this.about, this.all, this.output] = [about, steps, fromBase64(about.output)];
    byId("libraries").hidden = !steps.some(({ fold }) => fold);
    byId("beside").hidden = !steps.some(({ place }) => place?.stg);
    this.fold(about.folds);
  }

  /** @param {boolean} folds */
  fold(folds) {
    [this.folds, this.steps] = [folds, folds ? foldSteps(this.all) : this.all];
    this.plan = planGraph(this.steps);
    this.timeline.max = String(this.steps.length - 1);
    for (const draw of [drawEvents, drawPlot]) draw(this.steps, (index) => this.goTo(index));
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
    byId("notice").replaceChildren(...prose(this.about.notice ?? ""));
    this.draw();
  }

  /** Goes to the step at a position, or else to the fold that holds it. @param {string} wanted */
  goNear(wanted) {
    const found = this.steps.findIndex(({ position }) => position === wanted);
    this.goTo(found < 0 ? this.steps.findLastIndex(({ position }) => parseFloat(position) <= parseInt(wanted)) : found);
  }

  /** @param {number} steps */
  move(steps) {
    this.goTo(this.index + steps);
  }

  /** Opens the steps inside libraries or folds them. */
  swapFolding() {
    const { position } = this.step;
    this.fold(!this.folds);
    this.goNear(position);
  }

  /** The first later step that passes a test, or -1. @param {(step: Step) => boolean} test */
  next(test) {
    return this.steps.findIndex((step, index) => index > this.index && test(step));
  }

  get nextCollection() {
    return this.next(({ event }) => event === "minor" || event === "major");
  }

  runToCollection() {
    if (this.nextCollection >= 0) this.goTo(this.nextCollection);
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

  /** Whether there is a step before this one, one after it, and a collection to come. */
  get openings() {
    return [this.index > 0, this.index < this.steps.length - 1, this.nextCollection >= 0];
  }

  /** @param {Partial<Pick<Player, "thread" | "wantsStg" | "isQuiz">>} settings */
  change(settings) {
    Object.assign(this, settings).draw();
  }

  /** @param {number} choice */
  answer(choice) {
    const { position, choices, rule } = this.step;
    if (!this.isQuiz || !choices || this.answers.has(position)) return;
    this.answers.set(position, [choices[choice], choices[choice] === rule]);
    this.draw();
    byId("forward").focus();
  }

  drawSentence() {
    const { position, choices, rule, text } = this.step;
    const answer = this.isQuiz ? this.answers.get(position) : undefined;
    byId("position").textContent = `Step ${position}`;
    byId("position").setAttribute("href", `#${position}`);
    if (this.isQuiz && choices && !answer) {
      const button = (/** @type {string} */ choice, /** @type {number} */ index) =>
        Object.assign(element("button", "", element("kbd", "", String(index + 1)), ` ${choice}`), { onclick: () => this.answer(index) });
      byId("rule").textContent = "?";
      return byId("sentence").replaceChildren("Which rule applies now?", ...choices.map(button));
    }
    const right = [...this.answers.values()].filter(([, isRight]) => isRight).length;
    const verdict = answer ? element("b", "", `${answer[1] ? "Right" : `Not ${answer[0]}`} (${right} of ${this.answers.size}). `) : "";
    const next = this.steps[this.index + 1];
    const isGap = !this.folds && next && parseInt(next.position) > parseInt(position) + 1;
    const gap = isGap ? ` The page lacks the next steps: \`--from ${position} --libraries\` shows them.` : "";
    byId("rule").textContent = rule;
    byId("sentence").replaceChildren(verdict, ...prose(text + gap));
  }

  drawThreads() {
    const { step, shownThread } = this;
    const hadFocus = byId("threads").contains(document.activeElement);
    const buttons = step.threads.map(({ number, state }) => {
      const button = element("button", "", `Thread ${number}: ${state}`);
      button.ariaPressed = String(number === shownThread?.number);
      button.onclick = () => this.change({ thread: number });
      return button;
    });
    const more = step.hiddenThreads ? `and ${step.hiddenThreads} more` : "";
    byId("threads").replaceChildren(...(buttons.length > 1 ? buttons : []), more);
    if (hadFocus) buttons.find(({ ariaPressed }) => ariaPressed === "true")?.focus();
  }

  drawPlace() {
    drawSource(this.about, this.step.place, this.wantsStg);
  }

  draw() {
    const { step, about: { outputStart } } = this;
    this.drawSentence();
    this.drawThreads();
    drawFigures(step);
    const pressed = { libraries: !this.folds, beside: this.wantsStg, quiz: this.isQuiz };
    for (const [id, isPressed] of Object.entries(pressed)) byId(id).ariaPressed = String(isPressed);
    // A button that is really disabled would lose the focus.
    this.openings.forEach((isOpen, index) => (byId(["back", "forward", "collection"][index]).ariaDisabled = String(!isOpen)));
    byId("values").replaceChildren(...step.values.map(({ name, view, mark }) => element("div", mark, `${name} = ${view}`)));
    this.timeline.value = String(this.index);
    this.timeline.ariaValueText = `Step ${step.position}`;
    byId("output-pane").hidden = !step.printed;
    this.drawPlace();
    drawStack(step, this.shownThread);
    drawHeap(step, this.plan.cells[this.index], this.plan);
    byId("output-cut").textContent = outputStart ? cutNotice(outputStart) : "";
    byId("output").textContent = new TextDecoder().decode(this.output.subarray(0, Math.max(0, step.printed - outputStart)));
    byId("output").scrollTop = byId("output").scrollHeight;
  }

  arrange() {
    placeLesson(this.plan);
    if (this.step) this.draw();
  }
}

/** @param {number} bytes */
const cutNotice = (bytes) => `is cut to its last 256 KB: the first ${bytes} bytes are left out`;

/** What the browser keeps between visits, if it is willing to. @param {string} key @param {string} [value] to be kept */
function stored(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(`spineless-${key}`, value);
    return localStorage.getItem(`spineless-${key}`);
  } catch {
    return null;
  }
}

function swapTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  stored("theme", (dataset.theme = isDark ? "light" : "dark"));
}

/** Lights up an object, the arrows to it and the slots that point at it. @param {Event} event */
function lightUp({ target }) {
  const label = target instanceof Element ? target.closest("[data-label]")?.getAttribute("data-label") : null;
  for (const each of document.querySelectorAll("main [data-label]")) {
    each.classList.toggle("lit", each.getAttribute("data-label") === label);
  }
}

/** An action's button, if it has one, and its keys. @typedef {[string, string[], () => unknown]} Action */

/** @param {Player} player @param {Action[]} others */
function listen(player, others) {
  const nextThread = () => {
    const { threads } = player.step;
    const shown = threads.findIndex(({ number }) => number === player.shownThread?.number);
    player.change({ thread: threads[(shown + 1) % threads.length]?.number });
  };
  const swapLesson = () => {
    byId("read").ariaExpanded = String(!byId("lesson").toggleAttribute("hidden"));
    player.arrange();
  };
  /** @type {Action[]} */
  const onSteps = [
    ["first", ["Home"], () => player.move(-Infinity)],
    ["", ["End"], () => player.move(Infinity)],
    ["back", ["ArrowLeft", "PageUp", "h"], () => player.move(-1)],
    ["forward", ["ArrowRight", "PageDown", " ", "l"], () => player.move(1)],
    ["over", ["n"], () => player.runToDepth(0)],
    ["out", ["o"], () => player.runToDepth(1)],
    ["collection", ["g"], () => player.runToCollection()],
    ["", ["t"], nextThread],
    ["libraries", ["L"], () => player.swapFolding()],
    ["beside", ["x"], () => player.change({ wantsStg: !player.wantsStg })],
    ["quiz", ["q"], () => player.change({ isQuiz: !player.isQuiz })],
    ...[0, 1, 2, 3].map((choice) => /** @type {Action} */ (["", [String(choice + 1)], () => player.answer(choice)])),
  ];
  /** @type {Action[]} */
  const actions = [
    ...onSteps.map(([id, keys, act]) => /** @type {Action} */ ([id, keys, () => player.step && act()])),
    ["read", ["i"], swapLesson],
    ["theme", ["d"], swapTheme],
    ["ask", ["?"], () => /** @type {HTMLDialogElement} */ (byId("help")).showModal()],
    ...others,
  ];
  for (const [id, , act] of actions) document.getElementById(id)?.addEventListener("click", act);
  /** @param {KeyboardEvent} event */
  const actionOf = ({ key, target, ctrlKey, metaKey, altKey }) => {
    const isTaken = target instanceof Element && target.closest("dialog[open], select, textarea, [contenteditable], input:not([type=range])");
    return isTaken || ctrlKey || metaKey || altKey ? undefined : actions.find(([, keys]) => keys.includes(key));
  };
  addEventListener("keydown", (event) => {
    const action = actionOf(event);
    if (!action) return;
    event.preventDefault();
    action[2]();
  });
  // Space presses the button that has the focus as it comes up.
  addEventListener("keyup", (event) => actionOf(event) && event.preventDefault());
  player.timeline.addEventListener("input", () => player.step && player.goTo(Number(player.timeline.value)));
  addEventListener("resize", () => player.arrange());
  addEventListener("mouseover", lightUp);
}

document.documentElement.dataset.theme = stored("theme") ?? "";
