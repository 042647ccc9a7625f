// The machine, in a worker. stg-interp/src/playground says what it can be asked.

/** @typedef {{name: string, text: string, options: string, input: string, args: string[]}} Work */

/** How much of a run's output is kept. */
const MOST_OUTPUT = 256 << 10;

/** The whole of the worker, which can see nothing else of this script. @param {number} mostOutput */
function serve(mostOutput) {
  /** So many messages of output in so many milliseconds are sent as they come. More are gathered. */
  const [BURST, PERIOD] = [100, 100];
  /** @type {{memory: WebAssembly.Memory, spineless_prepare: (length: number) => number, spineless_answer: () => void}} */
  let machine;
  const waiting = new Uint8Array(2 * mostOutput);
  let [length, dropped, sent, since, panic] = [0, 0, 0, 0, ""];
  const bytes = (/** @type {number} */ start, /** @type {number} */ count) => new Uint8Array(machine.memory.buffer, start >>> 0, count);
  const text = (/** @type {number} */ start, /** @type {number} */ count) => new TextDecoder().decode(bytes(start, count));
  const flush = () => {
    if (length) postMessage({ printed: waiting.slice(0, length), dropped });
    [length, dropped, sent] = [0, 0, sent + 1];
  };
  /** @type {Record<string, (a: number, b: number, c: number) => unknown>} */
  const page = {
    printed(_, start, count) {
      const kept = Math.min(count, mostOutput);
      if (length + kept > waiting.length) {
        waiting.copyWithin(0, length - mostOutput, length);
        [dropped, length] = [dropped + length - mostOutput, mostOutput];
      }
      waiting.set(bytes(start + count - kept, kept), length);
      [dropped, length] = [dropped + count - kept, length + kept];
      if (Date.now() - since > PERIOD) [sent, since] = [0, Date.now()];
      if (sent < BURST) flush();
    },
    answered: (start, count) => (flush(), postMessage(JSON.parse(text(start, count)))),
    panicked: (start, count) => (panic = text(start, count)),
    milliseconds: () => performance.timeOrigin + performance.now(),
  };
  onmessage = ({ data: { module, request } }) => {
    try {
      machine ??= /** @type {any} */ (new WebAssembly.Instance(module, { page }).exports);
      const encoded = new TextEncoder().encode(JSON.stringify(request));
      bytes(machine.spineless_prepare(encoded.length), encoded.length).set(encoded);
      machine.spineless_answer();
    } catch (error) {
      flush();
      postMessage({ error: `error: the machine has failed, as it may when the browser has no more memory or stack: ${panic || error}`, isBroken: true });
    }
  };
}

const MODULE = inflate(fromBase64(byId("data").textContent ?? "")).arrayBuffer().then((bytes) => WebAssembly.compile(bytes));
const WORKER = URL.createObjectURL(new Blob([`(${serve})(${MOST_OUTPUT})`], { type: "text/javascript" }));

/** What a request fails with if it is stopped. */
const STOPPED = new Error("Stopped.");

/** A worker that does one thing at a time. A new request ends any that is under way. */
class Machine {
  /** @type {Worker | undefined} */
  worker = undefined;
  /** What it has open. @type {Work | undefined} */
  work = undefined;
  /** @type {((error: Error) => void) | undefined} */
  refuse = undefined;
  /** @type {(bytes: Uint8Array, dropped: number) => void} */
  printed = () => {};

  stop() {
    if (!this.refuse) return;
    this.refuse(STOPPED);
    this.discard();
  }

  discard() {
    this.worker?.terminate();
    this.worker = this.work = this.refuse = undefined;
  }

  /** @param {object} request @param {Work} [work] @returns {Promise<any>} */
  ask(request, work) {
    this.stop();
    const requests = work && work !== this.work ? [{ task: "open", work }, request] : [request];
    const worker = (this.worker ??= new Worker(WORKER));
    let left = requests.length;
    this.work = work ?? this.work;
    return new Promise((resolve, reject) => {
      this.refuse = reject;
      worker.onmessage = ({ data }) => {
        if (worker !== this.worker) return;
        if (data.printed) return this.printed(data.printed, data.dropped);
        if ((left -= 1) && !data.isBroken) return;
        this.refuse = undefined;
        if (data.isBroken) this.discard();
        if (data.error) reject(new Error(data.error));
        else resolve(data.value);
      };
      MODULE.then((module) => requests.forEach((request) => worker.postMessage({ module, request })), reject);
    });
  }
}
