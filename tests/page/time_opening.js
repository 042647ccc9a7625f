// For the benchmark: prints the median seconds from asking for a page to its having painted a step.

import { launch, open } from "./browser.js";

const [file, runs] = process.argv.slice(2);
const browser = await launch();
const times = [];
for (let run = 0; run < Number(runs); run += 1) {
  const page = await open(browser, file);
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))));
  times.push((await page.evaluate(painted)) / 1000);
  await page.close();
}
await browser.close();
console.log(times.sort((a, b) => a - b)[times.length >> 1]);
