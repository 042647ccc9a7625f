// Opens the steps that the page itself holds. Its address names the one that is shown.

class TracePlayer extends Player {
  /** @override @param {number} index */
  goTo(index) {
    super.goTo(index);
    try {
      history.replaceState(null, "", `#${this.step.position}`);
    } catch {
      // A browser may limit how often the address changes, as it does while a key is held down.
    }
  }

  followAddress() {
    const wanted = location.hash.slice(1);
    const isWanted = (/** @type {Step} */ { position }) => position === wanted;
    if (this.folds && !this.steps.some(isWanted) && this.all.some(isWanted)) this.swapFolding();
    const found = this.steps.findIndex(isWanted);
    super.goTo(found);
    if (wanted && found < 0) byId("notice").prepend(`This page has no step ${wanted}. `);
  }
}

inflate(fromBase64(byId("data").textContent ?? "")).json().then(unpackTrace).then(
  (trace) => {
    const player = new TracePlayer();
    document.title = byId("title").textContent = trace.about.title;
    player.isQuiz = trace.about.isQuiz;
    player.load(trace);
    drawLesson(trace.about.lesson);
    listen(player, []);
    addEventListener("hashchange", () => player.followAddress());
    player.followAddress();
    player.arrange();
  },
  (error) => {
    byId("sentence").textContent = `The steps cannot be read, so the file is damaged or the browser too old: ${error}`;
  },
);
