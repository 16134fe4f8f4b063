// Summaries of the levels and the meeting times in a tally.

import { MEETING_BINS, PER_LEVEL, type Tally, type TallyLayout } from "../wasm/tally.js";
import type { LevelSummary, MeetingTimes } from "./result.js";

export function levelSummaries(tally: Tally, layout: TallyLayout): LevelSummary[] {
  const summaries: LevelSummary[] = [];
  for (let level = 0, at = layout.levels; at < layout.meetingBins; level++, at += PER_LEVEL) {
    const [count, gradients, squares, centredSquares] = tally.subarray(at, at + PER_LEVEL);
    if (count === 0) continue;
    summaries.push({
      level,
      count,
      meanGradients: gradients / count,
      secondMoment: squares / count,
      variance: centredSquares / count,
    });
  }
  return summaries;
}

/** The least time in a bin. Times below 32 have a bin each; then 16 bins to each doubling. */
function binStart(bin: number): number {
  const shift = Math.max(0, (bin >> 4) - 1);
  return (bin - 16 * shift) << shift;
}

export function meetingTimes(tally: Tally, layout: TallyLayout): MeetingTimes | null {
  const [count, times, late, distance] = tally.subarray(layout.pairs, layout.levels);
  if (count === 0) return null;
  const max = tally[layout.highest + layout.size];
  const histogram = Array.from({ length: MEETING_BINS }, (_, bin) => ({
    from: binStart(bin),
    to: Math.min(max, binStart(bin + 1) - 1),
    count: tally[layout.meetingBins + bin],
  })).filter((bin) => bin.count > 0);
  const quantile = (share: number) => {
    let seen = 0;
    return histogram.find((bin) => (seen += bin.count) >= share * count)!.to;
  };
  return {
    count,
    mean: times / count,
    median: quantile(0.5),
    quantile95: quantile(0.95),
    max,
    lateShare: late / count,
    totalVariationBound: Math.min(1, distance / count),
    histogram,
  };
}
