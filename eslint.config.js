import js from "@eslint/js";
import hooks from "eslint-plugin-react-hooks";
import globals from "globals";
import typescript from "typescript-eslint";

export default typescript.config(
  { ignores: ["build*/", "tests/releases/", "**/*.d.ts"] },
  js.configs.recommended,
  { files: ["**/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  // Cellwright's own scripts. The examples' names are checked against the declarations, by tsc.
  { files: ["plugins/script/api/*.js"], languageOptions: { globals: { host: "readonly" } } },
  { files: ["plugins/script/library/*.js", "**/scripts/*.js"], rules: { "no-undef": "off" } },
  {
    files: ["**/*.{ts,tsx}"],
    extends: [typescript.configs.strictTypeChecked, hooks.configs["recommended-latest"]],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "no-restricted-syntax": [
        "error",
        { selector: "[name=/^(innerHTML|dangerouslySetInnerHTML)$/]", message: "Users' text stays text." },
      ],
    },
  },
);
