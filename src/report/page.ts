// The report: one HTML file, with no script and nothing to fetch.

import { parseHTML } from "linkedom";
import type { Result } from "../result/result.js";
import { drawsView, type Analysis } from "./draws/view.js";
import type { TracePoint } from "./figures.js";
import { resultView, STYLE } from "./view.js";

function page(title: string, view: (document: Document) => Element): string {
  const { document } = parseHTML("<html><body></body></html>");
  const heading = document.createElement("h1");
  heading.textContent = title;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>unbiased-langevin report</title>
<style>${STYLE}</style>
</head>
<body>
${heading.outerHTML}
${view(document).outerHTML}
</body>
</html>
`;
}

export function reportPage(title: string, result: Result, trace: TracePoint[]): string {
  return page(title, (document) => resultView(document, result, trace));
}

export function drawsPage(title: string, analysis: Analysis): string {
  return page(title, (document) => drawsView(document, analysis));
}
