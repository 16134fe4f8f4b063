// The parts of a page. All text goes in as text nodes, so that names cannot become markup.

import type { Warning } from "../base/errors.js";

type Child = Element | string;

export type Elements = ReturnType<typeof elementsOf>;

export function elementsOf(document: Document) {
  /** `selector` is a tag, perhaps with a class. */
  const make = (selector: string, ...children: Child[]): Element => {
    const [tag, className] = selector.split(".");
    const element = document.createElement(tag);
    if (className) element.className = className;
    element.append(...children);
    return element;
  };
  const row = (cells: string[], i: number) =>
    make("tr", ...cells.map((cell) => make(i === 0 ? "th" : "td", cell)));
  const warning = ({ code, message }: Warning) =>
    make("p.warning", make("strong", `${code}: `), message);
  return {
    make,
    figure: (caption: string, plot: Element) => make("figure", make("figcaption", caption), plot),
    section: (title: string, text: string, ...children: Child[]) =>
      make("section", make("h2", title), make("p", text), ...children),
    /** The first row is the header. */
    table: (rows: string[][]) => make("table", ...rows.map(row)),
    warningList: (warnings: Warning[]) =>
      warnings.length > 0 ? warnings.map(warning) : [make("p", "No warnings.")],
  };
}
