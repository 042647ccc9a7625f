// The playground's own controls: which program is open, its settings, and what is asked of the machine.

/** A longer text, as an export of Haskell is, stays out of the editor, of links and of the browser's storage. */
const MOST_EDITED = 200_000;
/** How long after the last key a program is checked, in milliseconds. */
const PAUSE = 250;

const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));
const dialog = (/** @type {string} */ id) => /** @type {HTMLDialogElement} */ (byId(id));
const words = (/** @type {string} */ text) => [...text.matchAll(/"([^"]*)"|\S+/g)].map(([whole, quoted]) => quoted ?? whole);
const tell = (/** @type {string} */ text) => byId("notice").replaceChildren(text);

class Playground {
  machine = new Machine();
  editor = new Editor.Pane(byId("editor"), { changed: () => this.edit({ text: this.editor.text }), run: () => this.run() });
  player = new LivePlayer(this.editor, (request) => this.ask(request));
  /** @type {Work} */
  work = { name: "", text: "", options: "", input: "", args: [] };
  /** Which entry of the list is open. */
  key = "";
  /** @type {{name: string, title: string, text: string, options: string, html: string}[]} */
  lessons = [];
  timer = 0;

  /** Gives nothing, and says why, if it fails or is stopped. @param {object} request @param {(why: string) => void} failed */
  async ask(request, failed = tell) {
    const asked = this.machine.ask(request, this.work);
    const showBusy = () => {
      byId("stop").toggleAttribute("disabled", !this.machine.refuse);
      document.body.ariaBusy = String(Boolean(this.machine.refuse));
    };
    showBusy();
    try {
      return await asked;
    } catch (error) {
      // One that has only made way for the next is nobody's concern.
      if (error !== STOPPED || !this.machine.refuse) failed(/** @type {Error} */ (error).message);
    } finally {
      showBusy();
    }
  }

  get isLarge() {
    return this.work.text.length > MOST_EDITED;
  }

  drawList() {
    const group = (/** @type {string} */ label, /** @type {string[][]} */ entries) =>
      Object.assign(element("optgroup", "", ...entries.map(([key, name]) => new Option(name, key))), { label, hidden: !entries.length });
    const when = (/** @type {string} */ key) => new Date(Number(key.slice(4))).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
    byId("programs").replaceChildren(
      group("Opened", ["link", "file"].includes(this.key) ? [[this.key, this.work.name]] : []),
      group("Yours", [...ownKeys().map((key) => [key, `${ownWork(key)?.name}, ${when(key)}`]), ["new", "A new program"]]),
      group("Lessons", this.lessons.map(({ name, title }, index) => [`lesson:${name}`, `${index + 1}. ${title.replaceAll("`", "")}`])),
      group("Examples", EXAMPLES.map(({ name }) => [`example:${name}`, name])),
    );
    field("programs").value = this.key;
  }

  /** Opens an entry of the list, or else the first program. @param {string} key */
  choose(key) {
    const blank = { name: "main.stg", text: "main = \\u [] add 1 2\n", options: "", input: "", args: [] };
    const lesson = this.lessons.find(({ name }) => key === `lesson:${name}`);
    const found = lesson ? { name: `${lesson.name}.stg`, text: lesson.text, options: lesson.options }
      : key === "new" ? blank : EXAMPLES.find(({ name }) => key === `example:${name}`) ?? ownWork(key);
    if (!found) return void this.choose(`lesson:${this.lessons[0].name}`);
    history.replaceState(null, "", location.href.split("#")[0]);
    stored("open", key);
    this.open(key, { ...blank, ...found }, "", lesson?.html);
  }

  /** @param {string} key @param {Work} work @param {string} position @param {string} [lesson] */
  open(key, work, position, lesson) {
    [this.key, this.work, this.player.folds] = [key, work, !lesson];
    byId("editor-pane").hidden = this.isLarge;
    byId("result-pane").hidden = true;
    this.editor.open(this.isLarge ? "" : work.text);
    drawLesson(lesson ?? null);
    this.drawList();
    this.player.clear("Opening…");
    this.restart(position);
  }

  /** A change to anything but one's own program makes a new one. @param {Partial<Work>} change */
  edit(change) {
    this.work = { ...this.work, ...change };
    this.machine.stop();
    this.player.clear("…");
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.restart(""), PAUSE);
    if (this.isLarge && byId("editor-pane").hidden) return;
    const isNew = !this.key.startsWith("own:") || stored(this.key) !== this.saved;
    if (isNew) this.key = `own:${Date.now()}`;
    this.saved = JSON.stringify(this.work);
    if (stored(this.key, this.saved) !== this.saved) tell("The browser refuses to keep this program, so a reload would lose it.");
    if (!isNew) return;
    stored("open", this.key);
    history.replaceState(null, "", location.href.split("#")[0]);
    this.drawList();
  }

  /** Checks the program, and shows a step: the first, without a position. @param {string} position */
  async restart(position) {
    clearTimeout(this.timer);
    // If another tab changes it from now on, this one's changes go to a copy.
    this.saved = stored(this.key);
    const found = this.isLarge ? { errors: [], warnings: [] } : await this.ask({ task: "check" });
    if (!found) return;
    this.editor.showProblems(found);
    const line = (/** @type {import("./editor.js").Problem} */ { message, hint, place }) =>
      `${place ? `${place.line}:${place.column}: ` : ""}${message}${hint ? `\n  hint: ${hint}` : ""}`;
    byId("problems").textContent = [...found.errors, ...found.warnings].map(line).join("\n");
    byId("problems").hidden = !byId("problems").textContent;
    if (found.errors.length) return this.player.clear("The program has an error, so it has no steps.");
    await this.player.fetch(position ? "stay" : "start", position || "1");
    if (!this.player.step && !this.machine.refuse) byId("sentence").textContent = byId("notice").textContent;
  }

  async run() {
    let [kept, total, frame] = [new Uint8Array(), 0, 0];
    const show = (/** @type {number} */ bytes, /** @type {string} */ status, more = "") => {
      cancelAnimationFrame(frame);
      byId("status").textContent = status + (total > kept.length ? `; the output ${cutNotice(total - kept.length)}` : "");
      byId("result").textContent = new TextDecoder().decode(kept.subarray(-bytes)) + more;
      byId("result").scrollTop = byId("result").scrollHeight;
    };
    this.machine.printed = (bytes, dropped) => {
      const joined = new Uint8Array(kept.length + bytes.length);
      joined.set(kept);
      joined.set(bytes, kept.length);
      [kept, total] = [joined.subarray(-MOST_OUTPUT), total + dropped + bytes.length];
      cancelAnimationFrame(frame);
      // To lay out all of it takes too long to be done often.
      frame = requestAnimationFrame(() => show(4096, "is under way"));
    };
    clearTimeout(this.timer);
    byId("result-pane").hidden = false;
    show(1, "is under way");
    let why = STOPPED.message;
    const started = performance.now();
    const ended = await this.ask({ task: "run" }, (message) => (why = message));
    const seconds = ((performance.now() - started) / 1000).toFixed(3);
    if (ended) show(MOST_OUTPUT, `ended with status ${ended.status} after ${seconds} s`, ended.message);
    else if (why === STOPPED.message) show(MOST_OUTPUT, "was stopped");
    else show(MOST_OUTPUT, "failed", why);
    if (!this.player.step && !this.machine.refuse) this.restart("");
  }

  showSettings() {
    const given = words(this.work.options);
    for (const input of /** @type {NodeListOf<HTMLInputElement>} */ (byId("settings").querySelectorAll("[name]"))) {
      const index = given.indexOf(input.name);
      if (input.type === "checkbox") input.checked = index >= 0;
      else input.value = index < 0 ? "" : given[index + 1] ?? "";
    }
    field("args").value = this.work.args.map((word) => (/^\S+$/.test(word) ? word : `"${word}"`)).join(" ");
    field("input").value = this.work.input;
    dialog("settings").showModal();
  }

  takeSettings() {
    const inputs = /** @type {NodeListOf<HTMLInputElement>} */ (byId("settings").querySelectorAll("[name]"));
    const option = (/** @type {HTMLInputElement} */ { name, type, checked, value }) =>
      (type === "checkbox" ? (checked ? [name] : []) : value.trim() ? [name, value.trim()] : []);
    const change = { options: [...inputs].flatMap(option).join(" "), input: field("input").value, args: words(field("args").value) };
    if (JSON.stringify({ ...this.work, ...change }) !== JSON.stringify(this.work)) this.edit(change);
  }

  /** @param {boolean} isStack */
  async report(isStack) {
    const request = isStack ? { task: "stack", at: field("at").value.trim(), from: this.player.step?.position ?? "1" } : { task: "layout" };
    const show = (/** @type {string} */ text) => (byId("report-text").textContent = text);
    byId("report-title").textContent = isStack ? "The stack's snapshot" : "Layouts";
    byId("at-form").hidden = !isStack;
    show("Running…");
    if (!dialog("report").open) dialog("report").showModal();
    const text = await this.ask(request, show);
    if (text !== undefined) show(text);
  }

  async saveFigure() {
    const { step, folds } = this.player;
    const svg = step && await this.ask({ task: "figure", from: step.position, folds });
    if (!svg) return;
    const href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    Object.assign(element("a", ""), { href, download: `${this.work.name.replace(/\.stg$/, "")}-${step.position}.svg` }).click();
  }

  async share() {
    if (this.isLarge) return tell("This program is too large for a link. Hand out its file instead.");
    const position = `${this.player.folds ? "" : "open:"}${this.player.step?.position ?? ""}`;
    history.replaceState(null, "", await toLink({ ...this.work, position }));
    const isCopied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
    tell(isCopied ? "The link is copied, and is in the address bar." : "The link is in the address bar.");
  }

  async followLink() {
    const [step] = /^#\d[\d.]*$/.exec(location.hash) ?? [];
    if (step && this.player.step) return this.player.fetch("stay", step.slice(1));
    if (location.hash.length < 2 || step) return this.choose(stored("open") ?? "");
    try {
      const { position, ...work } = await fromLink(location.hash);
      this.open("link", work, position.replace("open:", ""));
      this.player.folds = !position.startsWith("open:");
    } catch (error) {
      this.choose(stored("open") ?? "");
      byId("result-pane").hidden = false;
      byId("result").textContent = `The link cannot be read, so may have been cut short: ${/** @type {Error} */ (error).message}`;
    }
  }

  /** @param {File | undefined} file */
  async openFile(file) {
    if (!file) return;
    history.replaceState(null, "", location.href.split("#")[0]);
    this.open("file", { name: file.name, text: await file.text(), options: "", input: "", args: [] }, "");
  }

  async start() {
    const { player, editor } = this;
    const toBreakpoint = () => player.fetch({ breakpoints: { lines: editor.breakpoints, names: words(field("names").value) } });
    document.title = byId("title").textContent = "Spineless playground";
    byId("own-help").replaceChildren(...prose("`r` runs the program, `c` goes on to a breakpoint, `Esc` stops the machine, and `s` opens the "
      + "settings. In the editor, `Ctrl-Enter` runs, `F9` sets a breakpoint, `F8` goes to an error, and `Tab` leaves."));
    listen(player, [
      ["run", ["r"], () => this.run()],
      ["continue", ["c"], () => player.step && toBreakpoint()],
      ["stop", [], () => this.machine.stop()],
      ["set", ["s"], () => this.showSettings()],
      ["snapshot", [], () => this.report(true)],
      ["layouts", [], () => this.report(false)],
      ["figure", [], () => this.saveFigure()],
      ["share", [], () => this.share()],
      ["choose", [], () => byId("file").click()],
    ]);
    addEventListener("keydown", ({ key }) => key === "Escape" && this.machine.stop());
    byId("position").onclick = (click) => (click.preventDefault(), this.share());
    byId("programs").onchange = () => this.choose(field("programs").value);
    byId("file").onchange = () => this.openFile(field("file").files?.[0]).then(() => (field("file").value = ""));
    byId("settings").addEventListener("close", () => this.takeSettings());
    byId("report").addEventListener("close", () => this.machine.stop());
    byId("at-form").onsubmit = (submit) => (submit.preventDefault(), this.report(true));
    addEventListener("dragover", (drag) => drag.dataTransfer?.types.includes("Files") && drag.preventDefault());
    addEventListener("drop", (drop) => {
      if (!drop.dataTransfer?.files.length) return;
      drop.preventDefault();
      drop.stopPropagation();
      this.openFile(drop.dataTransfer.files[0]);
    }, { capture: true });
    addEventListener("hashchange", () => this.followLink());
    this.lessons = await this.machine.ask({ task: "lessons" });
    await this.followLink();
  }
}

new Playground().start().catch((error) => {
  byId("sentence").textContent = `The machine cannot start, so the file is damaged or the browser too old: ${error}`;
});
