// The boxes for a Stan program and its data, as a source of models.

import { decode } from "../../src/table/decode.ts";
import { looksLikeDump } from "../../src/table/dump/index.ts";
import { splitNames } from "../../src/table/names.ts";
import { looksLikeJson } from "../../src/table/stan-json.ts";
import billsTable from "../bills.csv?raw";
import bills from "../bills.stan?raw";
import schoolsData from "../eight-schools.data.json?raw";
import schools from "../eight-schools.stan?raw";
import { compile } from "./compile.js";

/** A box with more characters than this would freeze the page, so such a file is kept aside. */
const MOST_SHOWN = 200_000;
const BLOCK = /^\s*(functions|(transformed\s+)?(data|parameters)|model)\s*\{/m;
const EMPTY = { code: "", json: "{ … }", table: "A header of variables' names, and then rows" };
const EXAMPLES = {
  "Eight schools": { code: schools, json: schoolsData, table: "" },
  "Penguins' bills": { code: bills, json: '{ "by_species": 1 }', table: billsTable },
};

const box = (id) => document.getElementById(id);
/** For each box that was filled from a file: the notes of its decoding, and any text kept aside. */
const opened = new Map();

function fillBox(id, { text, name, notes }) {
  const isLarge = text.length > MOST_SHOWN;
  opened.set(id, { name, notes, aside: isLarge ? text : undefined });
  box(id).value = isLarge ? "" : text;
  box(id).placeholder = isLarge ? `${name} is loaded, but is too large to show.` : EMPTY[id];
}

function textOf(id) {
  return opened.get(id)?.aside ?? box(id).value;
}

/** Takes a program, JSON or a dump, and a table too if `takesTables`. Returns whether it took the file. */
export function openInEditor(name, bytes, takesTables) {
  const notes = [];
  const text = decode(bytes, notes);
  const isProgram = name.endsWith(".stan") || BLOCK.test(text.slice(0, MOST_SHOWN));
  const id = isProgram
    ? "code"
    : looksLikeJson(text) || looksLikeDump(text, name)
      ? "json"
      : "table";
  if (id === "table" && !takesTables) return false;
  // The example's data belong to no other program, and would clash with any table.
  for (const each of ["json", "table"]) {
    if (box(each).value === EXAMPLES[box("example").value][each]) box(each).value = "";
  }
  fillBox(id, { text, name, notes });
  return true;
}

async function build(_, notes, { signal, isForDraws }) {
  notes.push(...[...opened.values()].flatMap((file) => file.notes));
  const files = [
    { name: opened.get("json")?.name ?? "The data", text: textOf("json") },
    { name: "The table", text: textOf("table") },
  ].filter(({ text }) => text.trim() !== "");
  const asked = splitNames(box("variables").value);
  const [code, variables] = [textOf("code"), asked.length > 0 ? asked : undefined];
  const request = { code, files, variables: isForDraws ? undefined : variables };
  const { model, data } = await compile(request, notes, signal);
  if (isForDraws) return { model, variables, stan: { code, data } };
  const { unlisted } = model.program;
  if (unlisted.length > 0) {
    notes.push(`Too large to report unless Variables names them: ${unlisted.join(", ")}.`);
  }
  return { model };
}

export const stanSource = { label: "Stan program", columns: [], build };

function showExample() {
  for (const [id, text] of Object.entries(EXAMPLES[box("example").value])) {
    fillBox(id, { text, notes: [] });
  }
}

export function startEditor() {
  box("example").append(...Object.keys(EXAMPLES).map((name) => new Option(name)));
  box("example").onchange = showExample;
  showExample();
  for (const id of Object.keys(EMPTY)) {
    box(id).oninput = () => {
      opened.delete(id);
      box(id).placeholder = EMPTY[id];
    };
  }
}
