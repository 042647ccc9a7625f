// The editor. It is bundled with CodeMirror, and the rest of the page knows it as `Editor`.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { StreamLanguage, bracketMatching, syntaxHighlighting } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";

/** The words of all four dialects can be told apart by the same rules. @type {[RegExp, string | null][]} */
const WORDS = [
  [/^(--|#(?=\s|$)).*/, "comment"],
  [/^("(\\.|[^"\\])*"|'(\\.[^']*|[^'\\])')#?/, "string"],
  [/^`[^`]*`/, null],
  [/^-?\d(x[\da-f]+|\d*(\.\d+)?(e-?\d+)?)#*/i, "number"],
  [/^(let|letrec|in|case|of|default|join|joinrec|data|label|ccall|unchecked|option|stack|FUN|PAP|CON|THUNK|ERROR|BLACKHOLE)(?![\w'#])/, "keyword"],
  [/^(\\[urns](?=\s*[[{])|\\|->|=>|\(#|#\))/, "keyword"],
  [/^\p{Lu}[\p{L}\d_']*#*/u, "typeName"],
  [/^([\p{L}_][\p{L}\d_']*|[-+*/%<>=]+)#+(?!\))/u, "operator"],
  [/^[\p{L}_][\p{L}\d_']*/u, null],
];

const language = StreamLanguage.define({
  startState: () => ({ comments: 0 }),
  token(stream, state) {
    if (stream.match(/^\{-(?!\d)/)) state.comments += 1;
    else if (!state.comments) {
      const found = WORDS.find(([pattern]) => stream.match(pattern));
      return found ? found[1] : (stream.next(), null);
    } else if (stream.match("-}")) state.comments -= 1;
    else stream.next();
    return "comment";
  },
  languageData: { commentTokens: { line: "--" } },
});

/** Marks that follow their text as it is edited, and the effect that replaces them. */
function marks() {
  /** @type {import("@codemirror/state").StateEffectType<import("@codemirror/view").DecorationSet>} */
  const replace = StateEffect.define();
  const field = StateField.define({
    create: () => Decoration.none,
    update: (old, change) => change.effects.findLast((it) => it.is(replace))?.value ?? old.map(change.changes),
    provide: (it) => EditorView.decorations.from(it),
  });
  return { replace, field };
}

/** @typedef {{message: string, hint: string | null, place: {line: number, column: number, end_line: number, end_column: number} | null}} Problem */

export class Pane {
  current = marks();
  stops = marks();

  /** @param {HTMLElement} parent @param {{changed: () => void, run: () => void}} on */
  constructor(parent, on) {
    const keys = [
      { key: "Mod-Enter", run: () => (on.run(), true) },
      { key: "F9", run: () => this.toggleBreakpoint(this.view.state.selection.main.head) },
    ];
    this.extensions = [
      lineNumbers({ domEventHandlers: { mousedown: (_, line) => this.toggleBreakpoint(line.from) } }),
      history(), bracketMatching(), language, syntaxHighlighting(classHighlighter), this.current.field, this.stops.field,
      keymap.of([...keys, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "The program", tabindex: "0" }),
      EditorView.updateListener.of((update) => update.docChanged && on.changed()),
    ];
    this.view = new EditorView({ parent });
  }

  get text() {
    return this.view.state.doc.toString();
  }

  /** @param {string} doc */
  open(doc) {
    this.view.setState(EditorState.create({ doc, extensions: this.extensions }));
  }

  /** Lines and columns count from 1, and columns are in characters. @param {number} line @param {number} column */
  offset(line, column) {
    const { doc } = this.view.state;
    const { from, text } = doc.line(Math.min(line, doc.lines));
    return from + [...text].slice(0, column - 1).join("").length;
  }

  /** The numbers of the lines that have one. */
  get breakpoints() {
    const [{ state }, lines] = [this.view, new Set(/** @type {number[]} */ ([]))];
    state.field(this.stops.field).between(0, state.doc.length, (from) => void lines.add(state.doc.lineAt(from).number));
    return [...lines];
  }

  /** @param {number} offset */
  toggleBreakpoint(offset) {
    const [{ doc }, lines] = [this.view.state, new Set(this.breakpoints)];
    if (!lines.delete(doc.lineAt(offset).number)) lines.add(doc.lineAt(offset).number);
    const mark = (/** @type {number} */ line) => Decoration.line({ class: "breakpoint" }).range(doc.line(line).from);
    this.view.dispatch({ effects: this.stops.replace.of(Decoration.set([...lines].map(mark), true)) });
    return true;
  }

  /** Marks the expression of a step. Its lines and columns count from 0. @param {{start: number[], end: number[]} | undefined} stretch */
  mark(stretch) {
    const [from, to] = stretch ? [stretch.start, stretch.end].map(([line, column]) => this.offset(line + 1, column + 1)) : [0, 0];
    this.view.dispatch({ effects: this.current.replace.of(Decoration.set(from < to ? Decoration.mark({ class: "current" }).range(from, to) : [])) });
    // Only the editor scrolls, and not while one types.
    const [pane, { top, bottom }] = [this.view.scrollDOM, this.view.lineBlockAt(from)];
    const isOutside = top < pane.scrollTop || bottom > pane.scrollTop + pane.clientHeight;
    if (stretch && isOutside && !this.view.hasFocus) pane.scrollTop = top - pane.clientHeight / 3;
  }

  /** @param {{errors: Problem[], warnings: Problem[]}} found */
  showProblems({ errors, warnings }) {
    const diagnostics = [...errors, ...warnings].map(({ message, hint, place }, index) => ({
      from: place ? this.offset(place.line, place.column) : 0,
      to: place ? this.offset(place.end_line, place.end_column) : 0,
      severity: /** @type {"error" | "warning"} */ (index < errors.length ? "error" : "warning"),
      message: hint ? `${message}\nhint: ${hint}` : message,
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
