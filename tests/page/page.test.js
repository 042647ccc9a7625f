// Drives the page of `spineless trace`. The suite runs this in an empty folder, with `SPINELESS` naming the binary.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { statSync, writeFileSync } from "node:fs";
import { after, afterEach, test } from "node:test";
import { pathToFileURL } from "node:url";
import { launch, open } from "./browser.js";

const browser = await launch();
const pages = [];
after(() => browser.close());
afterEach(async () => {
  for (const page of pages.splice(0)) {
    await page.close();
    assert.deepEqual(page.problems, []);
  }
});

async function view(args, step, options) {
  execFileSync(process.env.SPINELESS, [...args, "-o", "page.html"], { stdio: "pipe" });
  pages.push(await open(browser, "page.html", step, options));
  return pages.at(-1);
}

function traced(name, text, ...args) {
  writeFileSync(name, text);
  return view(["trace", name, ...args]);
}

const heading = (page) => page.locator("#position, #rule").allTextContents();

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  return heading(page);
}

/** Steps to the end, and gives what `read` finds in the page at each step. */
function atEachStep(page, read) {
  return page.evaluate(`(() => {
    const [read, forward] = [${read}, document.getElementById("forward")];
    const found = [read()];
    while (!forward.disabled) found.push((forward.click(), read()));
    return found;
  })()`);
}

test("keys, buttons and the timeline move through the run", async () => {
  const page = await view(["lesson", "sharing"]);
  assert.deepEqual(await press(page, "ArrowRight", " ", "ArrowRight", "ArrowRight"), ["Step 5", "CASE"]);
  assert.equal(await page.textContent("#source mark"), "left");
  assert.deepEqual(await press(page, "n"), ["Step 13", "BIND"]);
  assert.deepEqual(await press(page, "ArrowLeft", "ArrowLeft", "o"), ["Step 12", "UPDATE"]);
  assert.deepEqual(await press(page, "End"), ["Step 18", "END"]);
  assert.equal(await page.textContent("#output"), "Pair 42 42\n");
  await page.click("#back");
  assert.equal(await page.isVisible("#output"), false);
  await page.locator("#timeline").fill("1");
  assert.deepEqual(await heading(page), ["Step 2", "LET"]);
});

test("the address links to any step, those of a collection too", async () => {
  const page = await view(["lesson", "stubbing"], "10.3");
  assert.deepEqual(await heading(page), ["Step 10.3", "GC FRAME"]);
  assert.equal(await page.textContent(".frame.visited .bits"), "10");
  assert.equal(await page.textContent(".stubbed"), "big stubbed");
  await press(page, "ArrowRight");
  assert.ok(page.url().endsWith("#10.4"));
  await page.goto(page.url().replace("10.4", "999"));
  await page.getByText("This page has no step 999").waitFor();
});

test("the graph shows sharing, tags, black holes and indirections without colour", async () => {
  const page = await view(["lesson", "sharing"], "3");
  const border = () => page.$eval('.object[data-label="@n3"]', (it) => [it.classList[1], getComputedStyle(it).borderStyle]);
  assert.equal(await page.locator('.arrow.untagged[data-label="@n3"]').count(), 2);
  assert.match(await page.textContent('.object[data-label="@n5"]'), /tag 1/);
  assert.deepEqual(await border(), ["THUNK", "dashed"]);
  await press(page, ...Array(4).fill("ArrowRight"));
  assert.match(await page.textContent('.object[data-label="@n3"]'), /changed.*black hole/);
  await press(page, ...Array(6).fill("ArrowRight"));
  assert.deepEqual(await border(), ["IND", "dotted"]);
  assert.equal(await page.locator('.arrow:not(.untagged)[data-label="@n8"]').count(), 1);
});

test("in each lesson, objects keep their place, never overlap and lie in their generation", async () => {
  for (let lesson = 1; lesson <= 10; lesson += 1) {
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
  assert.deepEqual(await page.locator("#events a").allTextContents(), ["▲", "▲", "▲", "■"]);
  assert.deepEqual(await press(page, "g", "g", "g", "g"), ["Step 8.1", "MAJOR GC"]);
  page = await view(["lesson", "threads"]);
  await page.locator("#events .switch").nth(1).click();
  await page.getByText("Thread 2 is blocked on a transaction, so thread 1 runs").waitFor();
  await press(page, "t");
  assert.match(await page.textContent("#stack"), /ATOMICALLY_FRAME.*restart the transaction/);
});

test("the stack grows downwards, across stacklets", async () => {
  const page = await traced("deep.stg", "f = \\r [x] case f x of y -> Pair x y; main = \\u [] f 1", "--stacklet=256", "--steps=20");
  await press(page, "End");
  assert.ok((await page.locator(".stacklet").count()) > 0);
  const top = async (selector) => (await page.locator(selector).first().boundingBox()).y;
  assert.ok((await top(".frame:has-text('UNDERFLOW_FRAME')")) < (await top(".frame.new")));
});

test("text has contrast in light and dark", async () => {
  const luminance = (color) => {
    const [r, g, b] = color.match(/\d+/g).map((part) => ((part / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const page = await view(["lesson", "foldl"], "30", { colorScheme: "dark" });
  for (const isDark of [true, false]) {
    const pairs = await page.$$eval("body *:not(script, :disabled)", (all) => {
      const written = all.filter((it) => it.checkVisibility() && [...it.childNodes].some((node) => node.data?.trim()));
      const behind = (it) => {
        const color = getComputedStyle(it).backgroundColor;
        return color.startsWith("rgba") || it.className === "above" ? behind(it.closest(".above")?.closest("#graph") ?? it.parentElement) : color;
      };
      return written.map((it) => [it.textContent, getComputedStyle(it).color, behind(it)]);
    });
    assert.equal(luminance(pairs[0][1]) > luminance(pairs[0][2]), isDark);
    for (const [text, ...colors] of pairs) {
      const [a, b] = colors.map(luminance);
      assert.ok(Math.max(a / b, b / a) >= 4.5, `${text}: ${colors}`);
    }
    await press(page, "d");
  }
});

test("markup in the program, its name and its output stays text", async () => {
  const markup = "</script><img src=x onerror=console.log(1)><!--";
  const program = `\`${markup}\` = \\r [s:void] putStr "${markup}" s;\nmain = \\r [s:void] {- 🙂 -} \`${markup}\` s`;
  const page = await traced("<img src=x>.stg", program);
  assert.equal(await page.title(), "<img src=x>.stg");
  assert.equal(await page.textContent("#source mark"), `\`${markup}\` s`);
  assert.ok((await page.textContent("#sentence")).includes(markup));
  assert.ok((await atEachStep(page, () => document.images.length)).every((count) => count === 0));
  assert.equal(await page.textContent("#output"), markup);
});

test("a long run is cut at 10,000 steps, says so, and takes under 5 MB", async () => {
  const page = await traced("long.stg", "main = \\u [] case enumFromTo 1 100000 of xs -> foldr add 0 xs", "--libraries");
  assert.match(await page.textContent("#notice"), /cut at the limit of 10000 steps/);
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
  assert.match(await page.textContent("#where"), /collatz in Main\.hs/);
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
  assert.equal(await page.textContent("#source mark"), "newIORef (0 :: Int)");
  const folded = await atEachStep(page, () => [document.getElementById("where").textContent, document.body.innerText]);
  assert.ok(folded.every(([where, all]) => where === "main in Leak.hs" && !/sat_|Handle__/.test(all)));
  assert.ok(folded.some(([, all]) => all.includes("LIBRARY")));
  await press(page, "Home", "x");
  assert.match(await page.textContent("#stg"), /newMutVar#/);
  await page.click("#libraries");
  const opened = await atEachStep(page, () => document.getElementById("where").textContent);
  assert.ok(opened.length > folded.length && opened.some((where) => where.includes("(as STG)")));
});

test("a profile shows the user's line", async () => {
  writeFileSync("Leak.hs", LEAK);
  for (const [flags, section] of [[[], "#bindings"], [[], "#retainers"], [["--time"], "#lines"]]) {
    execFileSync(process.env.SPINELESS, ["profile", "Leak.hs", ...flags, "-o", "profile.html"], { stdio: "pipe" });
    const page = await browser.newPage();
    await page.goto(pathToFileURL("profile.html").href);
    assert.ok(await page.locator(`${section} samp`, { hasText: "modifyIORef counter (+ i)" }).first().isVisible());
    await page.close();
  }
});
