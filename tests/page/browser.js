// Opens a page in the Chromium that is on the PATH, or that `CHROMIUM` names.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

export function launch() {
  const installed = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? installed ?? "chromium" });
}

/** Gives the page once it shows a step. `page.problems` collects its errors, and whatever else it asks for. */
export async function open(browser, file, step = "", options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, offline: true, ...options });
  const url = pathToFileURL(file).href;
  page.problems = [];
  page.on("pageerror", (error) => page.problems.push(error.message));
  page.on("console", (message) => page.problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || page.problems.push(request.url()));
  await page.goto(step ? `${url}#${step}` : url);
  await page.waitForFunction("document.querySelector('#position[href]') !== null", null, { polling: 5 });
  return page;
}
