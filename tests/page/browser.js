// Opens a page in the Chromium or the Firefox that is on the PATH. `BROWSER=firefox` chooses that.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import puppeteer from "puppeteer-core";

export const [DESK, PHONE] = [{ width: 1280, height: 720 }, { width: 390, height: 740 }];

export function launch() {
  const isFirefox = process.env.BROWSER === "firefox";
  const names = isFirefox ? ["firefox-esr", "firefox"] : ["chromium"];
  const executablePath = names.flatMap((name) => process.env.PATH.split(delimiter).map((it) => join(it, name))).find(existsSync);
  assert.ok(executablePath, `${names[0]} is not on the PATH`);
  // Chromium's sandbox refuses to run as root.
  return puppeteer.launch({ browser: isFirefox ? "firefox" : "chrome", executablePath, args: isFirefox ? [] : ["--no-sandbox"] });
}

/** Gives a page with storage of its own, once `ready` is in it. `page.problems` collects its errors, and whatever else it asks for. */
export async function open(browser, file, { hash = "", size = DESK, ready = "#position[href]" } = {}) {
  const page = await (await browser.createBrowserContext()).newPage();
  const url = pathToFileURL(file).href;
  page.problems = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => page.problems.push(error.message));
  page.on("console", (message) => page.problems.push(message.text()));
  page.on("request", (request) => /^(file|blob|data):/.test(request.url()) || page.problems.push(request.url()));
  await page.setViewport(size);
  await page.goto(hash ? `${url}#${hash}` : url);
  await page.waitForSelector(ready);
  return page;
}

export const texts = (page, selector) => page.$$eval(selector, (all) => all.map((it) => it.textContent));
export const text = async (page, selector) => (await texts(page, selector))[0];
export const isVisible = (page, selector) => page.$eval(selector, (it) => it.checkVisibility());
export const heading = (page) => texts(page, "#position, #rule");

/** Waits until an element has this in its text. */
export function shows(page, selector, wanted) {
  const has = (selector, wanted) => document.querySelector(selector)?.textContent.includes(wanted);
  return page.waitForFunction(has, { polling: 10 }, selector, wanted).catch(async () => {
    assert.fail(`${selector} lacks ${wanted}: ${await text(page, selector)}`);
  });
}

/** Waits until no machine is busy. */
export const settled = (page) => page.waitForFunction(() => document.body.ariaBusy !== "true", { polling: 5 });

export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key).then(() => settled(page));
  return heading(page);
}

/** Steps to the end or `most` times, and gives what `read` finds in the page at each step. */
export function atEachStep(page, read, most = Infinity) {
  return page.evaluate(`(async () => {
    const [read, forward] = [${read}, document.getElementById("forward")];
    const found = [read()];
    while (forward.ariaDisabled !== "true" && found.length < ${most}) {
      forward.click();
      while (document.body.ariaBusy === "true") await new Promise((done) => setTimeout(done));
      found.push(read());
    }
    return found;
  })()`);
}

/** Asserts that axe-core finds nothing wrong, in light and in dark. */
export async function assertAccessible(page) {
  await page.evaluate(`${readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8")}; 0`);
  for (const theme of ["light", "dark"]) {
    const found = await page.evaluate(async (theme) => {
      document.documentElement.dataset.theme = theme;
      const { violations } = await axe.run({ preload: false });
      return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${theme}: ${id}: ${html}`));
    }, theme);
    assert.deepEqual(found, []);
  }
}

/** Asserts that a phone shows a pane together with the buttons that step, and that a finger can hit those. */
export async function assertFitsAPhone(page, pane) {
  const { boxes, shown, width } = await page.evaluate((pane) => {
    document.querySelector(pane).scrollIntoView({ block: "center" });
    const box = (it) => it.getBoundingClientRect().toJSON();
    const boxes = [...document.querySelectorAll("#moves button")].map(box);
    return { boxes, shown: box(document.querySelector(pane)), width: document.documentElement.scrollWidth };
  }, pane);
  assert.ok(width <= PHONE.width && shown.top >= 0 && shown.bottom <= boxes[0].top, JSON.stringify({ width, shown }));
  assert.ok(boxes.every(({ bottom, width, height }) => bottom <= PHONE.height && Math.min(width, height) >= 44));
}
