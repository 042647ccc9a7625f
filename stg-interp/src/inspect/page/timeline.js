// The run as a whole: its events, and how the stack and the heap rise and fall.

/** @type {Record<string, [string, string]>} */
const EVENTS = { minor: ["▲", "Minor collection"], major: ["■", "Major collection"], switch: ["◆", "Thread switch"] };
/** Events of one kind that are closer than this share of the timeline get one sign. */
const EVENT_SPACING = 1 / 200;
/** The class, name and unit of each of a step's figures. */
const SERIES = [["stack", "Stack", " words"], ["live", "Live heap", " words"], ["thunks", "Thunks", ""]];

/** @param {Step[]} steps @param {number} index */
const shareOf = (steps, index) => index / Math.max(1, steps.length - 1);

/** @param {Step[]} steps @param {(index: number) => unknown} goTo */
function drawEvents(steps, goTo) {
  /** @type {Record<string, number>} */
  const last = {};
  byId("events").replaceChildren();
  steps.forEach(({ event, position }, index) => {
    const share = shareOf(steps, index);
    if (!event || !EVENTS[event] || share - (last[event] ?? -1) < EVENT_SPACING) return;
    last[event] = share;
    const link = element("a", event, EVENTS[event][0]);
    link.title = link.ariaLabel = `${EVENTS[event][1]} at step ${position}`;
    link.setAttribute("href", `#${position}`);
    link.onclick = (click) => (click.preventDefault(), goTo(index));
    link.style.left = `${100 * share}%`;
    byId("events").append(link);
  });
}

/** @param {Step[]} steps @param {(index: number) => unknown} goTo */
function drawPlot(steps, goTo) {
  const [plot, picture] = [byId("plot"), document.createElementNS("http://www.w3.org/2000/svg", "svg")];
  picture.setAttribute("viewBox", "0 0 1000 100");
  picture.setAttribute("preserveAspectRatio", "none");
  picture.ariaHidden = "true";
  picture.onclick = ({ clientX }) => goTo(Math.round(((clientX - plot.offsetLeft) / plot.offsetWidth) * (steps.length - 1)));
  plot.replaceChildren(picture);
  byId("legend").replaceChildren();
  SERIES.forEach(([classes, name, unit], series) => {
    const values = steps.map(({ figures }) => figures[series]);
    const peak = values.reduce((best, value, index) => (value > values[best] ? index : best), 0);
    // Each line has a lower top than the last, so that no two peaks hide each other.
    const height = (/** @type {number} */ value) => 100 - (value / (values[peak] || 1)) * (100 - 28 * series);
    const corner = (/** @type {number} */ value, /** @type {number} */ index) =>
      (value === values[index - 1] ? "" : `H${1000 * shareOf(steps, index)}V${height(value)}`);
    picture.append(drawPath(classes, `M0 ${height(values[0])}${values.map(corner).join("")}H1000`, name));
    const [sign, entry] = [element("button", classes, "●"), element("button", classes, `${name} `, element("b", "", ""), `${unit}, peak ${values[peak]}`)];
    sign.title = sign.ariaLabel = entry.title = `${name} peaks at step ${steps[peak].position}, with ${values[peak]}${unit}`;
    sign.onclick = entry.onclick = () => goTo(peak);
    sign.tabIndex = -1;
    Object.assign(sign.style, { left: `${100 * shareOf(steps, peak)}%`, top: `${height(values[peak])}%` });
    plot.append(values[peak] ? sign : "");
    byId("legend").append(entry);
  });
}

/** @param {Step} step */
function drawFigures({ figures, counts }) {
  byId("legend").querySelectorAll("b").forEach((place, series) => (place.textContent = String(figures[series])));
  byId("counts").textContent = counts.map(([name, count]) => `${name} ${count}`).join(" · ");
}
