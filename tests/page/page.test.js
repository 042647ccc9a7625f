// Drives the page of `spineless trace`. The suite runs this in an empty folder, with `SPINELESS` naming the binary.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { statSync, writeFileSync } from "node:fs";
import { after, afterEach, test } from "node:test";
import {
  PHONE, assertAccessible, assertFitsAPhone, atEachStep, heading, isVisible, launch, open, press, shows, text, texts,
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

async function view(args, hash, size) {
  execFileSync(process.env.SPINELESS, [...args, "-o", "page.html"], { stdio: "pipe" });
  pages.push(await open(browser, "page.html", { hash, size }));
  return pages.at(-1);
}

function traced(name, program, ...args) {
  writeFileSync(name, program);
  return view(["trace", name, ...args]);
}

test("keys, buttons and the timeline move through the run", async () => {
  const page = await view(["lesson", "sharing"]);
  assert.deepEqual(await press(page, "ArrowRight", " ", "ArrowRight", "ArrowRight"), ["Step 5", "CASE"]);
  assert.equal(await text(page, "#source mark"), "left");
  assert.deepEqual(await press(page, "n"), ["Step 13", "BIND"]);
  assert.deepEqual(await press(page, "ArrowLeft", "ArrowLeft", "o"), ["Step 13", "BIND"]);
  assert.deepEqual(await press(page, "End"), ["Step 18", "END"]);
  assert.equal(await text(page, "#output"), "Pair 42 42\n");
  await page.click("#back");
  assert.equal(await isVisible(page, "#output"), false);
  // Space steps, whichever button has the focus.
  assert.deepEqual(await press(page, " "), ["Step 18", "END"]);
  await page.click("#timeline", { offset: { x: 80, y: 5 } });
  assert.deepEqual(await heading(page), ["Step 2", "LET"]);
});

test("the address links to any step, those of a collection too", async () => {
  const page = await view(["lesson", "stubbing"], "10.3");
  assert.deepEqual(await heading(page), ["Step 10.3", "GC FRAME"]);
  assert.equal(await text(page, ".frame.visited .bits"), "10");
  assert.equal(await text(page, ".stubbed"), "big stubbed");
  await press(page, "ArrowRight");
  assert.equal(await page.evaluate(() => location.hash), "#10.4");
  await page.evaluate(() => (location.hash = "999"));
  await shows(page, "#notice", "This page has no step 999");
  await press(page, "ArrowRight");
  assert.equal(await text(page, "#notice"), "");
});

test("the graph shows sharing, tags, black holes and indirections without colour", async () => {
  const page = await view(["lesson", "sharing"], "3");
  const border = () => page.$eval('.object[data-label="@n3"]', (it) => [it.classList[1], getComputedStyle(it).borderStyle]);
  assert.equal((await texts(page, '.arrow.untagged[data-label="@n3"]')).length, 2);
  assert.match(await text(page, '.object[data-label="@n5"]'), /tag 1/);
  assert.deepEqual(await border(), ["THUNK", "dashed"]);
  await press(page, ...Array(4).fill("ArrowRight"));
  assert.match(await text(page, '.object[data-label="@n3"]'), /changed.*black hole/);
  await press(page, ...Array(6).fill("ArrowRight"));
  assert.deepEqual(await border(), ["IND", "dotted"]);
  assert.equal((await texts(page, '.arrow:not(.untagged)[data-label="@n8"]')).length, 1);
});

test("in each lesson, objects keep their place, never overlap and lie in their generation", async () => {
  for (let lesson = 1; lesson <= 11; lesson += 1) {
    const page = await view(["lesson", String(lesson)]);
    const steps = await atEachStep(page, () => {
      const lanes = [...document.querySelectorAll("#lanes div")];
      return [...document.querySelectorAll(".object")].map((it) => ({
        label: it.dataset.label,
        place: `${it.offsetLeft} ${it.offsetTop}`,
        lane: lanes.findLast((lane) => lane.offsetLeft <= it.offsetLeft).textContent,
        moved: it.textContent.includes("was @"),
      }));
    });
    assert.ok(steps.flat().length > 5);
    steps.forEach((objects, index) => {
      assert.equal(new Set(objects.map(({ place }) => place)).size, objects.length);
      for (const { label, place, lane, moved } of objects) {
        assert.equal(lane, { n: "nursery", a: "aged", o: "old" }[/^@(.)\d+$/.exec(label)?.[1]] ?? "static");
        const before = steps[index - 1]?.find((other) => other.label === label);
        if (before && !moved) assert.equal(place, before.place, `${label} in lesson ${lesson}`);
      }
    });
  }
});

test("the timeline marks collections and thread switches", async () => {
  let page = await view(["lesson", "generations"]);
  assert.deepEqual(await texts(page, "#events a"), ["▲", "▲", "▲", "■"]);
  assert.deepEqual(await press(page, "g", "g", "g", "g"), ["Step 8.1", "MAJOR GC"]);
  page = await view(["lesson", "threads"]);
  await page.click("#events .switch:nth-of-type(2)");
  assert.match(await text(page, "#sentence"), /^Thread 2 is blocked until @n\d+ is written, so thread 1 runs/);
  await page.focus("#threads button:nth-child(2)");
  await press(page, "Enter");
  assert.match(await page.evaluate(() => document.activeElement.textContent), /^Thread 2: blocked/);
  assert.match(await text(page, "#stack"), /ATOMICALLY_FRAME.*restart the transaction/);
});

test("the stack grows downwards, across stacklets", async () => {
  const page = await traced("deep.stg", "f = \\r [x] case f x of y -> Pair x y; main = \\u [] f 1", "--stacklet=256", "--steps=20");
  await press(page, "End");
  assert.ok((await texts(page, ".stacklet")).length > 0);
  const top = (selector) => page.$eval(selector, (it) => it.offsetTop);
  assert.match(await text(page, ".stacklet + .frame"), /UNDERFLOW_FRAME/);
  assert.ok((await top(".stacklet + .frame")) < (await top(".frame.new")));
});

test("the timeline plots the stack, the heap and the thunks, and each peak leads to its step", async () => {
  const page = await view(["lesson", "foldl"]);
  const figures = await atEachStep(page, () => [...document.querySelectorAll("#legend b")].map((it) => Number(it.textContent)));
  for (const [series, name] of ["stack", "live", "thunks"].entries()) {
    await page.click(`#plot button.${name}`);
    const peak = Math.max(...figures.map((all) => all[series]));
    assert.ok(peak > figures[0][series]);
    assert.equal(await text(page, `#legend .${name} b`), String(peak));
  }
});

test("a quiz hides the sentence until it is answered", async () => {
  const page = await view(["lesson", "sharing", "--quiz"]);
  const choose = async (wanted) => press(page, (await texts(page, "#sentence button")).find(wanted)[0]);
  assert.deepEqual(await heading(page), ["Step 1", "?"]);
  assert.deepEqual(await choose((it) => it.endsWith(" THUNK")), ["Step 1", "THUNK"]);
  assert.match(await text(page, "#sentence"), /^Right \(1 of 1\)\. .*update frame/);
  await press(page, " ");
  await choose((it) => !it.endsWith(" LET"));
  assert.match(await text(page, "#sentence"), /^Not [A-Z]+ \(1 of 2\)/);
  assert.deepEqual(await press(page, " ", "q"), ["Step 3", "CASE"]);
});

test("it is accessible, and keeps its theme", async () => {
  const page = await view(["lesson", "threads"], "20");
  await assertAccessible(page);
  await press(page, "d", "d");
  await page.reload();
  assert.equal(await page.$eval("body", (it) => getComputedStyle(it).backgroundColor), "rgb(20, 23, 28)");
});

test("a phone has the controls in view with the heap, and a small desk has a lesson with its deepest stack", async () => {
  await assertFitsAPhone(await view(["lesson", "foldl"], "30", PHONE), "#heap");
  for (const lesson of ["sharing", "foldl"]) {
    const page = await view(["lesson", lesson]);
    await page.click("#legend .stack");
    assert.deepEqual(await page.$$eval("#stack, #lesson", (all) => all.map((it) => it.scrollHeight - it.clientHeight)), [0, 0]);
  }
});

test("a lesson of one's own is Markdown, whose HTML stays text", async () => {
  writeFileSync("own.stg", "main = \\u [] Just 1");
  writeFileSync("own.md", "# Mine\n\n*See* [this](#2), <img src=x> and [that](javascript:alert(1)).\n\n{{counts}}\n");
  const page = await view(["lesson", "own.md"]);
  assert.deepEqual(await texts(page, "h1, #lesson em, #lesson a, #lesson img"), ["Mine", "See", "this"]);
  assert.deepEqual(await texts(page, "#lesson tbody tr:nth-child(2) td"), ["thunks entered", "1", "1"]);
  await page.click("#lesson a");
  await shows(page, "#position", "Step 2");
});

test("output that is cut says so", async () => {
  const program = `go = \\r [n:int s:void] case n of { 0# -> (# s, Unit #); _ ->
    case putStr "${"x".repeat(1000)}" s of (# s, _ #) -> case -# n 1# of m -> go m s };
    main = \\r [s:void] go 270# s`;
  const page = await traced("flood.stg", program, "--at=go:271");
  assert.equal(await text(page, "#output-cut"), "is cut to its last 256 KB: the first 7856 bytes are left out");
});

test("markup in the program, its name and its output stays text", async () => {
  const markup = "</script><img src=x onerror=console.log(1)><!--";
  const program = `\`${markup}\` = \\r [s:void] putStr "${markup}" s;\nmain = \\r [s:void] {- 🙂 -} \`${markup}\` s`;
  const page = await traced("<img src=x>.stg", program);
  assert.equal(await page.title(), "<img src=x>.stg");
  assert.equal(await text(page, "#source mark"), `\`${markup}\` s`);
  assert.ok((await text(page, "#sentence")).includes(markup));
  assert.ok((await atEachStep(page, () => document.images.length)).every((count) => count === 0));
  assert.equal(await text(page, "#output"), markup);
});

test("a long run is cut at 10,000 steps, says so, and takes under 5 MB", async () => {
  const page = await traced("long.stg", "main = \\u [] case enumFromTo 1 100000 of xs -> foldr add 0 xs", "--libraries");
  assert.match(await text(page, "#notice"), /cut at the limit of 10000 steps/);
  assert.equal((await press(page, "End"))[0], "Step 10000");
  assert.ok(statSync("page.html").size < 5e6);
});

test("--at picks a window of a Haskell run", async () => {
  const program = `{-# NOINLINE collatz #-}
collatz :: Int -> Int
collatz 1 = 0
collatz n = 1 + collatz (if even n then n \`div\` 2 else 3 * n + 1)
main :: IO ()
main = print (sum (map collatz [1 .. 3000]))
`;
  const page = await traced("Main.hs", program, "--at=collatz:100000", "--steps=50");
  assert.ok(Number((await heading(page))[0].slice("Step ".length)) > 100000);
  assert.match(await text(page, "#where"), /collatz in Main\.hs/);
  assert.equal((await atEachStep(page, () => 0)).length, 50);
  assert.ok(statSync("page.html").size < 100e3);
});

const LEAK = `import Data.IORef
main :: IO ()
main = do
  counter <- newIORef (0 :: Int)
  mapM_ (\\i -> modifyIORef counter (+ i)) [1 .. 1000000]
  readIORef counter >>= print
`;

test("a trace of Haskell marks the user's expression, and opens its STG and its libraries on request", async () => {
  const page = await traced("Leak.hs", LEAK.replace("1000000", "2"));
  assert.equal(await text(page, "#source mark"), "newIORef (0 :: Int)");
  const folded = await atEachStep(page, () => [document.getElementById("where").textContent, document.body.innerText]);
  assert.ok(folded.every(([where, all]) => where === "main in Leak.hs" && !/sat_|Handle__/.test(all)));
  assert.ok(folded.some(([, all]) => all.includes("LIBRARY")));
  await press(page, "Home", "x");
  assert.match(await text(page, "#stg"), /newMutVar#/);
  await page.click("#libraries");
  const opened = await atEachStep(page, () => document.getElementById("where").textContent);
  assert.ok(opened.length > folded.length && opened.some((where) => where.includes("(as STG)")));
});

test("a profile shows the user's line", async () => {
  writeFileSync("Leak.hs", LEAK);
  for (const [flags, section] of [[[], "#bindings"], [[], "#retainers"], [["--time"], "#lines"]]) {
    execFileSync(process.env.SPINELESS, ["profile", "Leak.hs", ...flags, "-o", "profile.html"], { stdio: "pipe" });
    pages.push(await open(browser, "profile.html", { ready: section }));
    assert.ok((await texts(pages.at(-1), `${section} samp`)).some((it) => it.includes("modifyIORef counter (+ i)")));
  }
});
