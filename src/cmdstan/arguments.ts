// CmdStan's command line: bare words that open a group, and key=value, in any order.

import { describe, integer, invalid, mustBe, suggest } from "../base/check.js";
import { LangevinError } from "../base/errors.js";

interface Grammar {
  /** The keys that the method obeys, and its bare words. */
  obeyed: string[];
  words?: string[];
  /** The keys that mean nothing here, each with a value that is not worth a remark. */
  unused?: Record<string, string>;
}

const anyValue = (...keys: string[]) => Object.fromEntries(keys.map((key) => [key, ""]));

const COMMON: Required<Grammar> = {
  obeyed: ["id", "seed", "init", "data file", "output file", "refresh", "sig_figs", "num_threads"],
  words: ["data", "output", "random", "opencl"],
  unused: {
    ...anyValue("diagnostic_file", "profile_file", "device", "platform"),
    save_cmdstan_config: "0",
  },
};

const GRAMMARS = {
  sample: {
    obeyed: [
      "num_samples",
      "num_warmup",
      "save_warmup",
      "thin",
      "num_chains",
      "algorithm",
      "delta",
      "max_depth",
    ],
    words: ["adapt", "hmc", "nuts", "fixed_param"],
    unused: {
      ...{ engine: "nuts", engaged: "1", metric: "diag_e", save_metric: "0" },
      ...anyValue("metric_file", "stepsize", "stepsize_jitter", "int_time", "gamma", "kappa", "t0"),
      ...anyValue("init_buffer", "term_buffer", "window"),
    },
  },
  generate_quantities: { obeyed: ["fitted_params", "num_chains"] },
  optimize: {
    obeyed: ["jacobian", "iter", "save_iterations"],
    words: ["lbfgs", "bfgs", "newton"],
    unused: {
      algorithm: "lbfgs",
      ...anyValue("init_alpha", "history_size", "tol_param"),
      ...anyValue("tol_obj", "tol_rel_obj", "tol_grad", "tol_rel_grad"),
    },
  },
  laplace: { obeyed: ["mode", "jacobian", "draws"], unused: { calculate_lp: "1" } },
  log_prob: { obeyed: ["unconstrained_params", "constrained_params", "jacobian"] },
} satisfies Record<string, Grammar>;

export type Method = keyof typeof GRAMMARS;

const METHODS = Object.keys(GRAMMARS);
const LACKING = ["pathfinder", "variational", "diagnose"];
const ALGORITHMS = ["hmc", "fixed_param", "lbfgs", "bfgs", "newton"];
const TRUTHS: Record<string, string> = { true: "1", false: "0" };

export const USAGE = `Give one of the methods ${METHODS.join(", ")}, with CmdStan's arguments.`;

function methodOf(tokens: string[]): Method {
  const named = tokens.filter(
    (token) => /^method=/.test(token) || [...METHODS, ...LACKING].includes(token),
  );
  const [method, other] = new Set(named.map((token) => token.replace(/^method=/, "")));
  if (method === undefined) invalid(`There is no method. ${USAGE}`);
  if (other !== undefined) invalid(`There are two methods, ${method} and ${other}. Give one.`);
  if (METHODS.includes(method)) return method as Method;
  const message = `unbiased-langevin, which stands in for CmdStan here, lacks the method ${method}. ${USAGE}`;
  throw new LangevinError("unsupported", message);
}

export class Arguments {
  readonly method: Method;
  /** The keys that were given to no effect. */
  readonly unused: string[] = [];
  private readonly values = new Map<string, string>();

  constructor(tokens: string[]) {
    this.method = methodOf(tokens);
    const own: Grammar = GRAMMARS[this.method];
    const obeyed = [...COMMON.obeyed, ...own.obeyed];
    const words = [...COMMON.words, ...(own.words ?? []), this.method];
    const unused = { ...COMMON.unused, ...own.unused };
    const known = [...obeyed, ...words, ...Object.keys(unused)];
    const refuse = (word: string) =>
      invalid(`${describe(word)} is no argument of ${this.method}. ${suggest(word, known)}`);
    let group = "";
    for (const token of tokens) {
      let [, key, value] = /^([^=]*)=(.*)$/s.exec(token) ?? [];
      if (key === undefined) {
        if (!words.includes(token)) refuse(token);
        if (token === "data" || token === "output") group = token;
        if (!ALGORITHMS.includes(token)) continue;
        [key, value] = ["algorithm", token];
      }
      if (key === "file")
        key = group ? `${group} file` : invalid("file= must follow data or output.");
      if (obeyed.includes(key)) this.values.set(key, value);
      else if (!Object.hasOwn(unused, key)) void (key === "method" || refuse(key));
      else if ((TRUTHS[value] ?? value) !== unused[key]) this.unused.push(key);
    }
  }

  /** Undefined if it is absent or empty. */
  text(key: string): string | undefined {
    return this.values.get(key) || undefined;
  }

  number(key: string, usual: number): number {
    const text = this.values.get(key);
    if (text === undefined) return usual;
    return text.trim() !== "" && isFinite(+text) ? +text : mustBe(key, "a number", text);
  }

  integer(key: string, usual: number, least: number, most: number): number {
    return integer(key, this.number(key, usual), least, most);
  }

  flag(key: string, usual: boolean): boolean {
    const text = this.values.get(key);
    if (text === undefined) return usual;
    return /^(0|1|true|false)$/.test(text) ? /1|true/.test(text) : mustBe(key, "0 or 1", text);
  }
}
