// What assemble.js puts before the page's own scripts.

declare const Editor: typeof import("./editor.js");
declare const EXAMPLES: { name: string; text: string; input: string }[];
