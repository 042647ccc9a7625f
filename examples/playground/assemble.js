// Makes one page of the viewer, the editor, the examples and the machine. Its arguments are the module and the page.

import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { deflateSync } from "node:zlib";
import { buildSync } from "esbuild";

const MOST_BYTES = 6e6;
const [module, output] = process.argv.slice(2);
const here = dirname(fileURLToPath(import.meta.url));
const own = (/** @type {string} */ name) => readFileSync(join(here, name), "utf8");
const viewer = (/** @type {string} */ name) => own(`../../stg-interp/src/inspect/page/${name}`);

const examples = ["../stg", "../dialects"].flatMap((folder) => {
  const names = readdirSync(join(here, folder)).sort();
  return names.filter((name) => name.endsWith(".stg")).map((name) => {
    const input = name.replace(".stg", ".stdin");
    return { name, text: own(`${folder}/${name}`), input: names.includes(input) ? own(`${folder}/${input}`) : "" };
  });
});

const editor = buildSync({
  entryPoints: [join(here, "editor.js")], bundle: true, minify: true, globalName: "Editor", write: false, metafile: true,
});
// Their licences ask for this.
const packages = new Set(Object.keys(editor.metafile.inputs).flatMap((path) => /node_modules\/(@[^/]*\/)?[^/]*/.exec(path)?.[0] ?? []));
const licences = new Set([...packages].map((folder) => own(`${folder}/LICENSE`)));

const script = [
  `/* The editor is CodeMirror.\n\n${[...licences].join("\n")}*/\n`,
  editor.outputFiles[0].text,
  `const EXAMPLES = ${JSON.stringify(examples)};\n`,
  ...["viewer.js", "graph.js", "timeline.js", "controls.js"].map(viewer),
  ...["machine.js", "works.js", "live.js", "playground.js"].map(own),
].join("");
const [tools, pane, dialogs] = own("parts.html").split(/<!-- [A-Z]+ -->/).slice(1);

let page = viewer("viewer.html");
for (const [mark, text] of Object.entries({
  "script-src 'unsafe-inline'": "script-src 'unsafe-inline' 'wasm-unsafe-eval'; worker-src blob:; img-src data:",
  "<!-- TOOLS -->": tools,
  "<!-- EDITOR -->": pane,
  "<!-- DIALOGS -->": dialogs,
  "/* STYLE */": viewer("viewer.css") + own("playground.css"),
  "DATA-GOES-HERE": deflateSync(readFileSync(module), { level: 9 }).toString("base64"),
  "/* SCRIPT */": script.replace(/<(?=\/script|!--)/gi, "\\x3c"),
})) {
  if (!page.includes(mark)) throw new Error(`viewer.html has no ${mark}`);
  page = page.replace(mark, () => text);
}

const bytes = Buffer.byteLength(page);
if (bytes > MOST_BYTES) throw new Error(`the page would have ${bytes} bytes, and may have ${MOST_BYTES}`);
mkdirSync(dirname(output), { recursive: true });
writeFileSync(output, page);
console.log(`${output}: ${(bytes / 1e6).toFixed(2)} MB`);
