// Gives a table's columns to the variables that a Stan program declares.

import { describe } from "../base/check.js";
import type { Expression, Program, SizedType } from "../stan/program.js";
import { readNumericColumn, type Marks } from "./columns.js";
import { refuse } from "./decode.js";
import { columnsNamed, findColumn, fold } from "./names.js";
import { tableMark, type DecimalMark } from "./numbers.js";
import { place, readTable, type Column, type Table } from "./table.js";

export type Declaration = Program["data"][number];

export interface TableVariables {
  values: Map<string, number | number[]>;
  rowCount: number;
  /** The integers that the program declares as the sizes of those values. */
  sizes: string[];
}

/** How a variable lies in a column: a value in each row, or with no `size` one value for all. */
interface Layout {
  isInteger: boolean;
  size?: Expression;
}

function layoutOf(type: SizedType): Layout | undefined {
  if (type.kind === "int" || type.kind === "real") return { isInteger: type.kind === "int" };
  if (type.kind === "vector" || type.kind === "row_vector") {
    return { isInteger: false, size: type.sizes[0] };
  }
  if (type.kind !== "array") return undefined;
  const element = layoutOf(type.element);
  return element && !element.size ? { ...element, size: type.size } : undefined;
}

function sizeName({ type }: Declaration): string[] {
  const size = layoutOf(type)?.size;
  return size?.kind === "variable" ? [size.name] : [];
}

/** Letter case is set aside only where Stan's own use of it, as in N and n, cannot be meant. */
function columnFor(name: string, { columns }: Table, declared: Declaration[]): Column | undefined {
  const needsCase =
    declared.some((other) => other.name !== name && fold(other.name) === fold(name)) ||
    declared.flatMap(sizeName).includes(name);
  const candidates = needsCase ? columns.filter((column) => column.name === name) : columns;
  return columnsNamed(candidates, name).length > 0 ? findColumn(candidates, name) : undefined;
}

function readValue(column: Column, { isInteger, size }: Layout, marks: Marks): number | number[] {
  const values = readNumericColumn(column, marks);
  const fraction = isInteger ? values.findIndex((value) => !Number.isInteger(value)) : -1;
  if (fraction >= 0) {
    refuse(`${place(column, fraction)} is not a whole number, but the program declares an int.`);
  }
  if (size) return values;
  const other = values.findIndex((value) => value !== values[0]);
  if (other < 0) return values[0];
  refuse(`${place(column, other)} differs from the first row, but the program declares one value.`);
}

/** With one column, a missing value is an empty line, which the reader has skipped. */
function refuseEmptyLines({ columns, lines }: Table): void {
  if (columns.length > 1) return;
  const steps = lines.slice(1).map((line, row) => line - lines[row]);
  const spacing = steps.reduce((least, step) => Math.min(least, step), Infinity);
  const row = steps.findIndex((step) => step > spacing);
  if (row < 0) return;
  refuse(
    `Line ${lines[row] + spacing}, column ${describe(columns[0].name)}: the empty line is a ` +
      "missing value. Correct it, or delete that line.",
  );
}

function warnOfTotal({ columns, lines }: Table, notes: string[]): void {
  const last = lines.length - 1;
  const label = columns.find(({ cells }) => /^(grand )?(totals?|sum):?$/i.test(cells[last]));
  if (label) notes.push(`Warning: ${place(label, last)} looks like a total, but was read as data.`);
}

export function readTableVariables(
  text: string,
  declared: Declaration[],
  decimal: DecimalMark | undefined,
  notes: string[],
): TableVariables {
  const table = readTable(text, notes, { expected: declared.map(({ name }) => name) });
  const marks = { given: decimal, usual: tableMark(table) };
  const values: TableVariables["values"] = new Map();
  const taken: string[] = [];
  for (const { name, type } of declared) {
    const layout = layoutOf(type);
    if (!layout) continue;
    const column = columnFor(name, table, declared);
    if (!column) continue;
    values.set(name, readValue(column, layout, marks));
    taken.push(column.name === name ? name : `${name} (as ${describe(column.name)})`);
  }
  if (values.size === 0) {
    const header = table.columns.slice(0, 20).map(({ name }) => describe(name));
    refuse(
      "It is not JSON or R's dump format, and as a table it has no column for a number, vector or " +
        `flat array of the data block. Its header reads ${header.join(", ")}.`,
    );
  }
  refuseEmptyLines(table);
  warnOfTotal(table, notes);
  notes.push(`Read ${taken.join(", ")} from the columns.`);
  const sizes = declared.filter(({ name }) => values.has(name)).flatMap(sizeName);
  return { values, rowCount: table.lines.length, sizes: [...new Set(sizes)] };
}
