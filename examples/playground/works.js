// The user's own programs, and links. Each program has a key of its own, so that nothing ever replaces another.

/** @typedef {Work & {position: string}} Linked */

/** What came from outside, with each part of the right type. @param {any} it @returns {Linked} */
function sanitised(it) {
  const part = (/** @type {string} */ key) => (typeof it[key] === "string" ? it[key] : "");
  if (typeof it.text !== "string") throw new Error("it holds no program");
  const [name, args] = [part("name").slice(0, 100) || "main.stg", Array.isArray(it.args) ? it.args.map(String) : []];
  return { name, args, text: it.text, options: part("options"), input: part("input"), position: part("position") };
}

/** @param {Linked} linked */
async function toLink(linked) {
  const packed = new Blob([JSON.stringify(linked)]).stream().pipeThrough(new CompressionStream("deflate"));
  const binary = Array.from(new Uint8Array(await new Response(packed).arrayBuffer()), (byte) => String.fromCharCode(byte));
  return `#v1=${btoa(binary.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** @param {string} hash */
async function fromLink(hash) {
  if (!hash.startsWith("#v1=")) throw new Error("it is of another version of the playground");
  return sanitised(await inflate(fromBase64(hash.slice(4).replaceAll("-", "+").replaceAll("_", "/"))).json());
}

/** The keys of the programs that are kept, the newest first. */
function ownKeys() {
  try {
    return Object.keys(localStorage).flatMap((key) => /^spineless-(own:\d+)$/.exec(key)?.[1] ?? []).sort().reverse();
  } catch {
    return [];
  }
}

/** @param {string} key */
function ownWork(key) {
  try {
    return sanitised(JSON.parse(stored(key) ?? ""));
  } catch {
    return undefined;
  }
}
