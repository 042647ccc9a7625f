// A player whose steps come from a running machine, a window at a time.

class LivePlayer extends Player {
  /** Whether the machine has been asked for steps, and has yet to answer. */
  isWaiting = false;

  /**
   * @param {InstanceType<typeof Editor.Pane>} editor
   * @param {(request: object) => Promise<any>} ask gives nothing if it fails or is stopped
   */
  constructor(editor, ask) {
    super();
    this.editor = editor;
    this.ask = ask;
  }

  /** Makes a move from a position, and shows where it ends. @param {unknown} motion @param {string} [from] */
  async fetch(motion, from) {
    if (this.isWaiting && !from) return;
    const asked = (this.asked = this.ask({ task: "steps", from: from ?? this.step.position, motion, folds: this.folds }));
    this.isWaiting = true;
    const answer = await asked;
    if (asked === this.asked) this.isWaiting = false;
    if (!answer) return;
    const trace = unpackTrace(answer.trace);
    const [first, last] = [trace.steps[0], trace.steps[trace.steps.length - 1]];
    const isWhole = first.position === "1" && last.event === "end";
    trace.about.notice = isWhole ? null : `The timeline has steps ${first.position} to ${last.position}. It moves on as you do.`;
    document.body.classList.remove("is-stale");
    this.load(trace);
    this.goNear(answer.position);
    this.arrange();
  }

  /** Leaves the last picture in view, but no step to move from. @param {string} why */
  clear(why) {
    this.steps = this.all = [];
    this.answers.clear();
    document.body.classList.add("is-stale");
    byId("position").removeAttribute("href");
    byId("position").textContent = byId("rule").textContent = "";
    byId("sentence").textContent = why;
    this.editor.mark(undefined);
  }

  /** @override @param {number} steps */
  move(steps) {
    const [hasBefore, hasAfter] = this.openings;
    const next = this.steps[this.index + steps];
    const isGap = next && !this.folds && Math.abs(parseInt(next.position) - parseInt(this.step.position)) > 1;
    if (next && !isGap) this.goTo(this.index + steps);
    else if (steps < 0 && hasBefore) this.fetch(steps === -1 ? "back" : "start");
    else if (steps > 0 && hasAfter) this.fetch(steps === 1 ? "forward" : { breakpoints: { lines: [], names: [] } });
  }

  /** The window may have no fold, though the run does. @override @param {Trace} trace */
  load(trace) {
    super.load(trace);
    byId("libraries").hidden = false;
  }

  /** @override */
  runToCollection() {
    this.fetch("collection");
  }

  /** @override @param {number} fewer */
  runToDepth(fewer) {
    this.fetch({ depth: fewer });
  }

  /** @override */
  get openings() {
    return [this.step.position !== "1", this.step.event !== "end", this.step.event !== "end"];
  }

  /** @override */
  drawPlace() {
    const { place } = this.step;
    const isInEditor = !byId("editor-pane").hidden && !place?.stg && (!place || place.text.file === 0);
    byId("source-pane").hidden = isInEditor;
    this.editor.mark(isInEditor ? place?.text : undefined);
    if (isInEditor) byId("stg-pane").hidden = true;
    else super.drawPlace();
  }
}
