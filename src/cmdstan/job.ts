// What every method has: the program, its data, the common arguments, and the user's parameter values.

import { randomInt } from "node:crypto";
import { existsSync } from "node:fs";
import { extname } from "node:path";
import { findStart, probeOf } from "../approximate/start.js";
import { invalid, nonNegative } from "../base/check.js";
import { readBytes } from "../cli/input.js";
import { readStanCsv } from "../csv/read.js";
import { DEFAULT_DIGITS, MOST_DIGITS, preamble } from "../csv/stan-csv.js";
import { LangevinError, type Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Vector } from "../math/vector.js";
import type { Model } from "../models/model.js";
import { compile } from "../stan/compile.js";
import { Parameters, type Given } from "../stan/parameters.js";
import { withoutJacobian } from "../stan/variants.js";
import { decode } from "../table/decode.js";
import { readDump } from "../table/dump/index.js";
import type { Declaration } from "../table/stan-columns.js";
import { naming } from "../table/stan-data.js";
import { looksLikeJson, parseStanJson } from "../table/stan-json.js";
import type { Arguments } from "./arguments.js";
import { print } from "./console.js";
import { clearOutput } from "./output.js";
import type { Built } from "./translation.js";

const SEEDS = 2 ** 32;
/** A seed and an id make one whole number of 53 bits. */
const MOST_ID = 2_000_000;
const USUAL_RADIUS = 2;
const INPUTS = [
  "data file",
  "init",
  "fitted_params",
  "mode",
  "constrained_params",
  "unconstrained_params",
];

/** From JSON or R's dump format. */
export async function readVariables(path: string, declared: Declaration[]): Promise<object> {
  const [bytes, notes]: [Uint8Array, string[]] = [await readBytes(path), []];
  const text = naming(path, notes, (own) => decode(bytes, own));
  const isJson = looksLikeJson(text) || extname(path) === ".json";
  const variables = isJson
    ? parseStanJson(text, path)
    : naming(path, notes, (own) => readDump(text, declared, own));
  print(...notes);
  return variables;
}

/** A CSV file's draws, each of which gives a parameter's value by name. */
export async function readDraws(path: string) {
  const { names, rows, settings } = readStanCsv(await readBytes(path), path);
  const places = new Map(names.map((name, place) => [name, place]));
  const placeOf = (name: string) => {
    if (places.has(name)) return places.get(name)!;
    throw new LangevinError("invalid-data", `${path} has no column for the parameter ${name}.`);
  };
  return { rows, placeOf, settings };
}

export class Job {
  readonly seed: number;
  readonly id: number;
  readonly chains: number;
  readonly digits: number;
  readonly refresh: number;
  private data?: object;
  private prepared?: Parameters;

  constructor(
    readonly built: Built,
    readonly args: Arguments,
  ) {
    const [seed, digits] = [
      args.integer("seed", -1, -1, SEEDS - 1),
      args.integer("sig_figs", -1, -1, 18),
    ];
    this.seed = seed < 0 ? randomInt(SEEDS / 2) : seed;
    this.digits = digits < 0 ? DEFAULT_DIGITS : Math.max(1, Math.min(digits, MOST_DIGITS));
    this.id = args.integer("id", 1, 0, MOST_ID);
    this.chains = args.integer("num_chains", 1, 1, LIMITS.chains);
    this.refresh = args.integer("refresh", 100, 0, 2 ** 31);
    const inputs = INPUTS.flatMap((key) => args.text(key) ?? []);
    for (const id of this.ids) clearOutput(this.outputOf(id), inputs);
  }

  get ids(): number[] {
    return Array.from({ length: this.chains }, (_, n) => this.id + n);
  }

  /** A seed for what one chain does alone. */
  seedOf(id: number): number {
    return this.seed + id * SEEDS;
  }

  outputOf(id: number): string {
    return this.fileOf(this.args.text("output file") ?? "output.csv", id, false);
  }

  /** With several chains, a list has a file for each, and `a.csv` stands for `a_1.csv` and so on. */
  fileOf(given: string, id: number, isInput = true): string {
    if (this.chains === 1) return given;
    const listed = given.split(",");
    if (listed.length === this.chains) return listed[id - this.id];
    const ending = extname(given);
    const own = `${given.slice(0, given.length - ending.length)}_${id}${ending || ".csv"}`;
    return isInput && !existsSync(own) ? given : own;
  }

  preamble(id: number, settings: Record<string, string | number>): string {
    const { built, args, seed } = this;
    const init = Number(args.text("init") ?? USUAL_RADIUS);
    const common = { id, init: Number.isNaN(init) ? "file" : init, seed, sig_figs: this.digits };
    return preamble({ model: built.name, method: args.method, ...settings, ...common });
  }

  async compile(hasJacobian = true): Promise<Model> {
    const { program } = this.built;
    const data = await this.readData();
    return compile(hasJacobian ? program : withoutJacobian(program), data, { dataSeed: this.seed });
  }

  /** For a method that needs a density. */
  async compileDensity(hasJacobian: boolean): Promise<Model> {
    const model = await this.compile(hasJacobian);
    if (model.dimension === 0) invalid(`${this.args.method} needs a program with parameters.`);
    return model;
  }

  /** About the program itself. What an estimate would leave out does not bear on any method here. */
  warningsOf(model: Model): Warning[] {
    const own = model.program!.warnings.filter(({ code }) => code !== "left-out");
    return [...this.built.warnings, ...own];
  }

  async parameters(): Promise<Parameters> {
    const data = await this.readData();
    return (this.prepared ??= new Parameters(this.built.program, data, { dataSeed: this.seed }));
  }

  /** The unconstrained points of a file of variables, or of each draw in a CSV file. */
  async readPoints(path: string): Promise<Vector[]> {
    const parameters = await this.parameters();
    const unconstrain = (given: Given) => naming(path, [], () => parameters.unconstrain(given));
    if (extname(path) !== ".csv") return [unconstrain(await this.readValues(path))];
    const { rows, placeOf } = await readDraws(path);
    return rows.map((row) => unconstrain({ byName: (name) => row[placeOf(name)] }));
  }

  /** By `init`: a radius, or a file that may leave some parameters to the usual radius. */
  async start(model: Model, id: number): Promise<Vector> {
    const init = this.args.text("init") ?? String(USUAL_RADIUS);
    const probe = probeOf(model, this.seedOf(id));
    if (!Number.isNaN(Number(init))) return findStart(probe, nonNegative("init", Number(init)));
    const path = this.fileOf(init, id);
    const [given, parameters] = [await this.readValues(path), await this.parameters()];
    const complete = (rest: Vector) => parameters.unconstrain(given, rest);
    return naming(path, [], () => findStart(probe, USUAL_RADIUS, complete));
  }

  private async readValues(path: string): Promise<Given> {
    const declared = this.built.program.outputs.filter(({ block }) => block === "parameter");
    return { variables: await readVariables(path, declared) };
  }

  private async readData(): Promise<object> {
    const [path, declared] = [this.args.text("data file"), this.built.program.data];
    return (this.data ??= path && declared.length > 0 ? await readVariables(path, declared) : {});
  }
}
