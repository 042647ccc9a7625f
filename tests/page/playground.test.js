// Drives the playground beside the command. `.ci/browsers` runs this in an empty folder, with `SPINELESS` naming the
// binary and `PLAYGROUND` the page.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { after, afterEach, test } from "node:test";
import { fileURLToPath } from "node:url";
import {
  PHONE, assertAccessible, assertFitsAPhone, atEachStep, heading, isVisible, launch, open, press, settled, shows, text,
} from "./browser.js";

const browser = await launch();
const pages = [];
after(() => browser.close());
afterEach(async () => {
  for (const page of pages.splice(0)) {
    await page.browserContext().close();
    assert.deepEqual(page.problems, []);
  }
});

const repository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const spineless = (args, input = "") => spawnSync(process.env.SPINELESS, args, { input, encoding: "utf8", maxBuffer: 1e9 });
const visit = async (options) => pages[pages.push(await open(browser, process.env.PLAYGROUND, options)) - 1];
const program = (page) => page.$$eval(".cm-line", (lines) => lines.map((line) => line.textContent).join("\n"));
const click = (page, selector) => page.click(selector).then(() => settled(page));
/** Waits until the program that was opened or changed has its first step. */
const begun = (page) => page.waitForSelector("#position[href]");

async function upload(page, path) {
  await page.$eval("#position", (it) => it.removeAttribute("href"));
  await (await page.$("#file")).uploadFile(resolve(path));
  await begun(page);
}

async function type(page, source) {
  await page.click(".cm-content");
  await page.keyboard.down("Control").then(() => page.keyboard.press("a")).then(() => page.keyboard.up("Control"));
  await page.keyboard.type(source);
}

async function set(page, settings) {
  await page.click("#set");
  for (const [selector, value] of Object.entries(settings)) {
    if (value === true) await page.click(selector);
    else await page.$eval(selector, (it, value) => (it.value = value), value);
  }
  await page.$eval("#position", (it) => it.removeAttribute("href"));
  await page.click("#apply");
  await begun(page);
}

async function assertSameRun(page, args, input) {
  const { stdout, stderr, status } = spineless(["run", "--seed=0", "--engine=bytecode", ...args], input);
  await click(page, "#run");
  assert.equal(await text(page, "#result"), stdout + stderr, args[0]);
  assert.match(await text(page, "#status"), new RegExp(`^ended with status ${status} `));
}

async function assertSameSteps(page, args, most, input) {
  if (await page.$eval("#libraries", (it) => it.ariaPressed === "false")) await click(page, "#libraries");
  await click(page, "#first");
  spineless([...args, "--libraries", `--steps=${most}`, "-o", "steps.json"], input);
  const wanted = JSON.parse(readFileSync("steps.json", "utf8")).steps.map(({ step, part, rule, text, threads, objects }) => {
    const frames = (threads.find((it) => it.is_running) ?? threads[0])?.frames ?? [];
    return [`Step ${step}${part ? `.${part}` : ""}`, rule, text, ...frames.map((it) => it.purpose), ...objects.map((it) => it.label)].join("\n");
  });
  const read = () => [...document.querySelectorAll("#position, #rule, #sentence, .purpose, .object .label")].map((it) => it.textContent).join("\n");
  const bare = (steps) => steps.map((it) => it.replaceAll("`", ""));
  assert.deepEqual(bare(await atEachStep(page, read, most)), bare(wanted), args[1]);
}

async function report(page, button, at) {
  await click(page, button);
  if (at !== undefined) {
    await page.$eval("#at", (it, at) => (it.value = at), at);
    await click(page, "#at-form button");
  }
  const found = await text(page, "#report-text");
  await page.keyboard.press("Escape");
  await page.waitForSelector("#report:not([open])");
  return found;
}

async function assertSameReports(page, args) {
  for (const [found, command] of [[await report(page, "#snapshot", "main"), ["stack", "--at=main"]], [await report(page, "#layouts"), ["layout"]]]) {
    const { stdout, stderr, status } = spineless([...command, "--engine=bytecode", ...args]);
    assert.ok(status ? stderr.includes(found.trim()) : found === stdout, `${args[0]}: ${found}\n${stdout}${stderr}`);
  }
}

test("it opens at a first step, and each lesson has the command's output, steps, snapshot and layouts", async () => {
  const page = await visit();
  assert.deepEqual([...(await heading(page)), await text(page, "#stack b")], ["Step 1", "THUNK", "STOP_FRAME"]);
  const names = [...spineless(["lesson"]).stdout.matchAll(/^ *\d+ +(\w+)/gm)].map(([, name]) => name);
  assert.ok(names.length > 10);
  for (const name of names) {
    await page.select("#programs", `lesson:${name}`).then(() => begun(page));
    writeFileSync(`${name}.stg`, spineless(["lesson", name, "--source"]).stdout);
    const args = [`${name}.stg`, ...(name === "push" ? ["--calls=push-enter"] : [])];
    await assertSameSteps(page, ["lesson", name], 1000);
    await assertSameRun(page, args);
    await assertSameReports(page, args);
  }
});

test("so has each example, and each program of ministg and stgi", async () => {
  const page = await visit();
  for (const folder of ["examples/stg", "examples/dialects", "tests/programs/ministg", "tests/programs/stgi"]) {
    for (const name of readdirSync(repository(folder)).filter((it) => it.endsWith(".stg"))) {
      const path = repository(`${folder}/${name}`);
      const input = existsSync(path.replace(".stg", ".stdin")) ? readFileSync(path.replace(".stg", ".stdin")) : "";
      writeFileSync(name, readFileSync(path));
      if (folder.startsWith("examples")) await page.select("#programs", `example:${name}`).then(() => begun(page));
      else await upload(page, name);
      await assertSameSteps(page, ["trace", name], 60, input);
      await assertSameRun(page, [name, "--max-heap=128m", "--max-stack=96m"], input);
      await assertSameReports(page, [name]);
    }
  }
});

test("settings reach the machine, and stepping goes both ways beyond the window", async () => {
  const page = await visit();
  await page.select("#programs", "example:primes.stg").then(() => begun(page));
  writeFileSync("primes.stg", readFileSync(repository("examples/stg/primes.stg")));
  await set(page, { "[name=--stress-gc]": true, "[name=--ghc-bitmaps]": true, "[name=--vectored-returns]": true, "[name=--stacklet]": "256" });
  const args = ["primes.stg", "--stress-gc", "--vectored-returns", "--stacklet=256"];
  await assertSameSteps(page, ["trace", ...args, "--ghc-bitmaps"], 500);
  await assertSameRun(page, args);
  await page.select("#programs", "example:primes.stg").then(() => begun(page));
  const [end] = await press(page, "L", "End");
  const last = Number(end.slice("Step ".length));
  assert.ok(last > 1000);
  await page.evaluate(async () => {
    for (let count = 0; count < 250; count += 1) {
      document.getElementById("back").click();
      while (document.body.ariaBusy === "true") await new Promise((done) => setTimeout(done));
    }
  });
  assert.equal((await heading(page))[0], `Step ${last - 250}`);
  assert.equal((await press(page, "Home"))[0], "Step 1");
});

test("it runs to breakpoints and collections, and saves a step as the command does", async () => {
  const page = await visit();
  await page.click(".cm-lineNumbers .cm-gutterElement:nth-child(4)");
  await click(page, "#continue");
  assert.equal(await text(page, ".cm-line:has(.current)"), "  case +# a a of b -> I# b;");
  assert.match(await report(page, "#snapshot", ""), /UPDATE_FRAME/);
  await page.evaluate(() => {
    HTMLAnchorElement.prototype.click = function () { window.savedAs = this.download; };
    URL.createObjectURL = (blob) => ((window.saved = blob), "blob:");
  });
  await click(page, "#figure");
  const step = (await heading(page))[0].slice("Step ".length);
  spineless(["lesson", "sharing", "--from", step, "-o", "step.svg"]);
  assert.deepEqual(await page.evaluate(async () => [window.savedAs, await window.saved.text()]), [`sharing-${step}.svg`, readFileSync("step.svg", "utf8")]);
  await page.select("#programs", "lesson:generations").then(() => begun(page));
  await page.focus("#forward");
  assert.deepEqual(await press(page, "g", "g", "g", "g"), ["Step 8.1", "MAJOR GC"]);
});

test("an error is shown at its place as one types, and Haskell is told how to come", async () => {
  const page = await visit();
  await type(page, "main = \\u [] lenght Nil");
  await shows(page, "#problems", "1:14: ");
  assert.match(await text(page, "#problems"), /hint: .*`length`/);
  assert.deepEqual([await text(page, ".cm-lintRange-error"), await text(page, ".tok-keyword")], ["lenght", "\\u"]);
  await type(page, 'main = putStrLn "hello"');
  await shows(page, "#problems", "spineless export");
});

test("work survives a reload and a link, whose text stays text", async () => {
  const [page, theirs] = [await visit(), '-- <img src=x onerror=alert(1)>\nmain = \\u [] case getLine of _ -> Just "</script>"'];
  const mine = 'main = \\u [] Just "mine"';
  await type(page, theirs).then(() => begun(page));
  await set(page, { "[name=--calls]": "push-enter" });
  await page.focus("#forward").then(() => press(page, " "));
  await page.click("#share").then(() => shows(page, "#notice", "address bar"));
  const [hash, other] = [await page.evaluate(() => location.hash), await visit()];
  await type(other, mine).then(() => begun(other));
  await other.reload().then(() => begun(other));
  assert.equal(await program(other), mine);
  await other.evaluate((hash) => (location.hash = hash), hash).then(() => shows(other, "#position", "Step 2"));
  assert.equal(await program(other), theirs);
  assert.match(await text(other, "#counts"), /arguments pushed/);
  await type(other, "main = \\u [] Nothing").then(() => begun(other));
  await other.select("#programs", await other.$eval("optgroup[label=Yours] option:nth-child(2)", (it) => it.value));
  assert.equal(await program(other), mine);
  const cut = await visit({ hash: hash.slice(1, 40) });
  await shows(cut, "#result", "The link cannot be read");
  // Firefox logs the failure too, though the page has caught it.
  cut.problems = cut.problems.filter((it) => !it.startsWith("Failed to read data from the ReadableStream"));
});

test("no program freezes the page", async () => {
  const page = await visit();
  const opened = (source) => (writeFileSync("main.stg", source), upload(page, "main.stg"));
  for (const [source, button] of [['main = \\r [s:void] case putStrLn "more" s of (# s, _ #) -> main s', "#run"], ["main = \\r [s:void] main s", "#continue"]]) {
    await opened(source);
    await page.click(button);
    if (button === "#run") await shows(page, "#status", "is cut to its last 256 KB");
    await click(page, "#stop");
    await shows(page, ...(button === "#run" ? ["#status", "was stopped"] : ["#notice", "Stopped."]));
    await page.focus("#forward");
    assert.equal((await press(page, " "))[0], "Step 2");
  }
  for (const body of ["let { more = Cons xs xs } in grow more", "case grow xs of ys -> Just ys"]) {
    await opened(`grow = \\r [xs] ${body}; main = \\u [] grow Nil`);
    await assertSameRun(page, ["main.stg", "--max-heap=128m", "--max-stack=96m"]);
  }
});

test("an export of Haskell runs, and steps in its own source", async () => {
  const page = await visit();
  writeFileSync("Main.hs", `import qualified Data.ByteString.Char8 as B
import System.Environment
main :: IO ()
main = do
  [n] <- map read <$> getArgs
  print (product [1 .. n :: Integer], sin (fromInteger n :: Double))
  B.getLine >>= B.putStrLn . B.reverse
`);
  assert.equal(spineless(["export", "Main.hs", "--debug", "-o", "main.stg"]).status, 0);
  await upload(page, "main.stg");
  await set(page, { "#args": "30", "#input": "olleh\n" });
  await assertSameRun(page, ["main.stg", "--", "30"], "olleh\n");
  assert.match(await text(page, "#result"), /^\(265252859812191058636308480000000,.*\nhello\n$/);
  assert.match(await text(page, "#where"), /in Main\.hs/);
  const marked = await atEachStep(page, () => document.querySelector("#source mark").textContent, 30);
  assert.ok(marked.some((it) => it.includes("getArgs")) && marked.every((it) => readFileSync("Main.hs", "utf8").includes(it)), String(marked));
});

test("exports that use threads, STM and exceptions print what they do with the command", async () => {
  const page = await visit();
  for (const name of ["stm_stale_wakeup", "catch_stm_rolls_back", "mask_bracket_timeout", "big_integer_arithmetic"]) {
    const source = repository(`tests/programs/runtime/${name}.hs`);
    const args = /^-- args: (.*)/m.exec(readFileSync(source, "utf8"))?.[1] ?? "";
    assert.equal(spineless(["export", source, "-o", `${name}.stg`]).status, 0);
    await upload(page, `${name}.stg`);
    if (args) await set(page, { "#args": args });
    await assertSameRun(page, [`${name}.stg`, "--", ...args.split(" ").filter(Boolean)]);
  }
});

test("it is accessible, and fits a phone", async () => {
  const page = await visit();
  await assertAccessible(page);
  await press(page, "s");
  assert.ok(await isVisible(page, "#settings"));
  await assertAccessible(page);
  await assertFitsAPhone(await visit({ size: PHONE }), "#stack");
});
