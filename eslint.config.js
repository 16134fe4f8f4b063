import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

export default typescript.config(
  { ignores: ["build", "dist", "src/generated"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] },
  },
  {
    // AssemblyScript's 64-bit literals are exact.
    files: ["assembly/**"],
    rules: { "no-loss-of-precision": "off" },
  },
  {
    // Data flows from the models to the results, and the library knows nothing of its front ends.
    files: ["src/{approximate,base,math,models,pilot,plan,result,run,wasm}/**", "src/*.ts"],
    rules: {
      "no-restricted-imports": [
        "error",
        {
          patterns: [
            "node:*",
            "**/cli/*",
            "**/cluster/*",
            "**/cmdstan/*",
            "**/report/*",
            "**/table/*",
          ],
        },
      ],
    },
  },
);
