// Keeps the chains' draws, as unconstrained points or as values: whichever take less room.

import type { Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { columnsOf, stack } from "../math/algebra.js";
import { sum, type Vector } from "../math/vector.js";
import { STATISTICS, type Drawn } from "../pilot/probe/tasks.js";
import type { Work } from "../base/work.js";
import { totalOf, type Statistic } from "./chains.js";
import type { SamplerValues } from "./fit.js";
import type { Design } from "./options.js";
import { checkRoom, type Values } from "./values.js";
import { missingWarnings, type Trouble } from "./warnings.js";

/** A block is made without a pause, so it has at most so many draws, and about so many values. */
const BLOCK_DRAWS = 64;
const BLOCK_VALUES = 250_000;

/** Some draws of one chain, from its draw number `first` on. It has points or values. */
interface Block {
  first: number;
  count: number;
  points?: Vector;
  values?: Vector;
  /** What went wrong in its values, once they have been made. */
  failures?: number[];
  missing?: Map<number, number>;
}

function countMissing(values: Vector, width: number): Map<number, number> {
  const counts = new Map<number, number>();
  if (!values.includes(NaN)) return counts;
  for (let at = 0; at < values.length; at++) {
    if (Number.isNaN(values[at])) counts.set(at % width, (counts.get(at % width) ?? 0) + 1);
  }
  return counts;
}

export class DrawStore {
  /** In each chain. */
  draws = 0;
  /** The chains' factor on the solvers' tolerances. */
  tightening = 1;
  private readonly chains: { blocks: Block[]; statistics: Vector[] }[];

  constructor(
    private readonly values: Values,
    private readonly dimension: number,
    private readonly design: Design,
  ) {
    const width = Math.min(values.names.length, dimension) + STATISTICS.length;
    checkRoom(width, design, LIMITS.keptNumbers);
    this.chains = Array.from({ length: design.chains }, () => ({ blocks: [], statistics: [] }));
  }

  /** Adds a segment to every chain, or if it is stopped to none. */
  *add(drawn: Omit<Drawn, "state">[]): Work<void> {
    const { dimension } = this;
    const width = this.values.names.length;
    const length = drawn[0].statistics.length / STATISTICS.length;
    const size = Math.min(BLOCK_DRAWS, Math.ceil(BLOCK_VALUES / width));
    const added = drawn.map((): Block[] => []);
    for (const [chain, segment] of drawn.entries()) {
      for (let done = 0; done < length; done += size) {
        const count = Math.min(size, length - done);
        const points = segment.points.subarray(done * dimension, (done + count) * dimension);
        let block: Block = { first: this.draws + done, count, points };
        if (width < dimension) {
          const values = this.make(chain, block).slice();
          block = { ...block, points: undefined, values };
        }
        added[chain].push(block);
        yield;
      }
    }
    this.chains.forEach(({ blocks, statistics }, chain) => {
      blocks.push(...added[chain]);
      statistics.push(drawn[chain].statistics);
    });
    this.draws += length;
  }

  /** For a program with no parameters, which needs no sampler. */
  addExact(count: number): Work<void> {
    const [points, statistics] = [0, count * STATISTICS.length].map((n) => new Float64Array(n));
    return this.add(this.chains.map(() => ({ points, statistics })));
  }

  private make(chain: number, block: Block): Vector {
    const { seed, firstChain } = this.design;
    const { first, count, points } = block;
    const { values, failures, isWhole } = this.values.at(points!, count, {
      seed,
      chain: firstChain + chain,
      first,
      tightening: this.tightening,
    });
    block.failures = failures;
    if (!isWhole) block.missing ??= countMissing(values, this.values.names.length);
    return values;
  }

  *blocks(chain: number): Generator<Vector> {
    for (const block of this.chains[chain].blocks) yield block.values ?? this.make(chain, block);
  }

  statistics(): { sampler: SamplerValues; divergent: Trouble; capped: Trouble } {
    const segments = this.chains.flatMap((chain) => chain.statistics);
    const columns = columnsOf(stack(segments, STATISTICS.length));
    const entries = STATISTICS.map((name, j) => [name, columns[j].slice()]);
    const { capped, ...sampler } = Object.fromEntries(entries) as Record<Statistic, Vector>;
    const trouble = (name: Statistic, counts: Vector) => {
      const transitions = totalOf(segments, name);
      return { transitions, draws: transitions && sum(counts.map(Math.sign)) };
    };
    return {
      sampler: { ...sampler, divergent: sampler.divergent.map(Math.sign) },
      divergent: trouble("divergent", sampler.divergent),
      capped: trouble("capped", capped),
    };
  }

  /** About the values, once every block has been read. */
  warnings(): Warning[] {
    const { names } = this.values;
    const [failures, missing]: number[][] = [[], names.map(() => 0)];
    for (const block of this.chains.flatMap((chain) => chain.blocks)) {
      block.failures?.forEach((count, cause) => (failures[cause] = (failures[cause] ?? 0) + count));
      block.missing?.forEach((count, place) => (missing[place] += count));
    }
    const total = this.chains.length * this.draws;
    return [
      ...this.values.warnings(failures, total),
      ...missingWarnings(names, missing, sum(failures), total),
    ];
  }
}
