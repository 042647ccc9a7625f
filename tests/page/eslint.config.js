import js from "@eslint/js";

export default [
  js.configs.recommended,
  // The viewer's files are joined into one script, and `tsc` knows which names they and the browser define.
  { rules: { "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }], eqeqeq: "error", "prefer-const": "error" } },
  { files: ["stg-interp/**", "examples/playground/{machine,works,live,playground}.js"], languageOptions: { sourceType: "script" } },
];
