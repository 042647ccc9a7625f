// For the benchmark: prints the median seconds from asking for a page to its having painted a step. With an STG file after
// the number of runs, the page is the playground, and the seconds are those that it takes to run that.

import { resolve } from "node:path";
import { launch, open, settled, shows, text } from "./browser.js";

const [file, runs, program, ...args] = process.argv.slice(2);

const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000))));

async function timeRun(page) {
  await (await page.$("#file")).uploadFile(resolve(program));
  await shows(page, "#programs", program.split("/").at(-1));
  await page.click("#set");
  await page.type("#args", args.join(" "));
  await page.click("#apply");
  await page.waitForSelector("#position[href]");
  await page.click("#run").then(() => settled(page));
  return Number(/^ended with status 0 after (\S+) s/.exec(await text(page, "#status"))[1]);
}

const browser = await launch();
const times = [];
for (let run = 0; run < Number(runs); run += 1) {
  const page = await open(browser, file);
  times.push(await (program ? timeRun(page) : page.evaluate(painted)));
  await page.browserContext().close();
}
await browser.close();
console.log(times.sort((a, b) => a - b)[times.length >> 1]);
