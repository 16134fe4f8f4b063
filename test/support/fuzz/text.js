// A generated program as Stan's text.

const OPERATORS = {
  ...{ Plus__: "+", Minus__: "-", Times__: "*", Divide__: "/", Pow__: "^", Less__: "<" },
  ...{ Leq__: "<=", Greater__: ">", Geq__: ">=", Equals__: "==", NEquals__: "!=" },
  ...{ and: "&&", or: "||", PMinus__: "-", PNot__: "!" },
};
const INTEGERS = /^(Less|Leq|Greater|Geq|N?Equals|PNot)__$|^(and|or|is_nan|is_inf|i)$/;

function numberText({ value, type }) {
  if (type === "int") return String(value);
  if (Number.isNaN(value)) return "not_a_number()";
  if (value < 0 || Object.is(value, -0)) return `(-${numberText({ value: -value })})`;
  if (value === Infinity) return "positive_infinity()";
  // The compiler refuses a literal below the least normal number.
  if (value > 0 && value < 1e-307) return `(${value * 2 ** 100} / ${2 ** 100})`;
  return /[.e]/.test(String(value)) ? String(value) : `${value}.0`;
}

function bare(expression) {
  const { kind, name = kind } = expression;
  if (kind === "number") return numberText(expression);
  if (kind === "variable") return name;
  const [a, b, ...rest] = expression.operands.map(expressionText);
  if (kind === "choice") return `(${a} ? ${b} : ${rest[0]})`;
  if (name in OPERATORS) return b ? `(${a} ${OPERATORS[name]} ${b})` : `(${OPERATORS[name]}${a})`;
  const all = [a, ...(b ? [b] : []), ...rest];
  if (name.endsWith("_lpdf")) return `${name}(${a} | ${all.slice(1).join(", ")})`;
  return kind === "list" ? `{${all.join(", ")}}` : `${name}(${all.join(", ")})`;
}

function expressionText(expression) {
  const isPromoted =
    expression.type === "real" && INTEGERS.test(expression.name ?? expression.kind);
  return isPromoted ? `(1.0 * ${bare(expression)})` : bare(expression);
}

function statementText(statement) {
  const { kind, name, value } = statement;
  if (kind === "declare") return `real ${name};`;
  if (kind === "assign") return `${name} = ${expressionText(value)};`;
  if (kind === "target") return `target += ${expressionText(value)};`;
  if (kind === "reject") return 'reject("no");';
  if (kind === "block") return `{\n${statement.statements.map(statementText).join("\n")}\n}`;
  if (kind === "for") return `for (i in 1:${statement.to.value}) ${statementText(statement.body)}`;
  return `if (${expressionText(statement.condition)}) ${statement.branches.map(statementText).join(" else ")}`;
}

export function programText({ density, generate }) {
  return `parameters { real x; real y; real z; real<lower=0> s; real<lower=0, upper=1> p; }
model ${statementText(density.at(-1))}
generated quantities { ${generate.map(statementText).join(" ")} }`;
}
