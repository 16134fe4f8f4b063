// The boxes for a Stan program and its data, as a source of models.

import { decode } from "../../src/table/decode.ts";
import { looksLikeDump } from "../../src/table/dump/index.ts";
import { splitNames } from "../../src/table/names.ts";
import { looksLikeJson } from "../../src/table/stan-json.ts";
import data from "../eight-schools.data.json?raw";
import program from "../eight-schools.stan?raw";
import { compile } from "./compile.js";

/** A box with more characters than this would freeze the page, so such a file is kept aside. */
const MOST_SHOWN = 200_000;
const BLOCK = /^\s*(functions|(transformed\s+)?(data|parameters)|model)\s*\{/m;
const EMPTY = { code: "", json: "{ … }", table: "A header of variables' names, and then rows" };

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
  if (box("json").value === data) box("json").value = "";
  fillBox(id, { text, name, notes });
  return true;
}

async function build(_, notes, signal) {
  notes.push(...[...opened.values()].flatMap((file) => file.notes));
  const files = [
    { name: opened.get("json")?.name ?? "The data", text: textOf("json") },
    { name: "The table", text: textOf("table") },
  ].filter(({ text }) => text.trim() !== "");
  const asked = splitNames(box("variables").value);
  const request = { code: textOf("code"), files, variables: asked.length > 0 ? asked : undefined };
  const model = await compile(request, notes, signal);
  const { unlisted } = model.program;
  if (unlisted.length > 0) {
    notes.push(`Too large to report unless Variables names them: ${unlisted.join(", ")}.`);
  }
  return { model };
}

export const stanSource = { label: "Stan program", columns: [], build };

export function startEditor() {
  for (const [id, text] of Object.entries({ code: program, json: data, table: "" })) {
    fillBox(id, { text, notes: [] });
    box(id).oninput = () => {
      opened.delete(id);
      box(id).placeholder = EMPTY[id];
    };
  }
}
