// A Rollup plugin that turns `const [a, b] = [x, y]` into `const a = x, b = y`, and does the same for
// an assignment. V8 runs the first form through an array and an iterator until it has optimised the
// function, and most of a short run is over by then. Lines keep their numbers.

/** Whether a pattern and a literal pair off one to one, with no default, rest, hole or spread. */
function isPaired(pattern, literal) {
  return (
    pattern.type === "ArrayPattern" &&
    literal?.type === "ArrayExpression" &&
    pattern.elements.length > 0 &&
    pattern.elements.length === literal.elements.length &&
    pattern.elements.every((each) => /^(Identifier|MemberExpression)$/.test(each?.type)) &&
    literal.elements.every((each) => each && !/^(Spread|Sequence)/.test(each.type))
  );
}

function childrenOf(node) {
  return Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === "string");
}

const countLines = (text) => text.split("\n").length;

/**
 * @param {string} code
 * @param {object} tree The code's ESTree, with `start` and `end` on each node.
 */
export function withPlainBindings(code, tree) {
  const textOf = (node) => {
    const edits = editsWithin(node).sort((a, b) => a.start - b.start);
    let [text, at] = ["", node === tree ? 0 : node.start];
    for (const edit of edits)
      [text, at] = [text + code.slice(at, edit.start) + edit.text, edit.end];
    return text + code.slice(at, node === tree ? code.length : node.end);
  };
  const pairs = (names, literal) =>
    literal.elements.map((value, i) => `${names[i]} = ${textOf(value)}`).join(", ");
  const rewritten = (node) => {
    if (node.type === "VariableDeclaration" && node.kind === "var") return textOfVar(node);
    if (node.type === "VariableDeclarator" && isPaired(node.id, node.init))
      return pairs(node.id.elements.map(textOf), node.init);
    const { type, left, right } = node.type === "ExpressionStatement" ? node.expression : {};
    if (type !== "AssignmentExpression" || !isPaired(left, right)) return undefined;
    const names = right.elements.map((_, i) => `$held${i}`);
    const stores = left.elements.map((target, i) => `${textOf(target)} = ${names[i]};`);
    return `{ const ${pairs(names, right)}; ${stores.join(" ")} }`;
  };
  // A `var` may read its own earlier value, so it stays as it is.
  const textOfVar = (node) => code.slice(node.start, node.end);
  const editsWithin = (node) => {
    const text = rewritten(node);
    if (text === undefined) return childrenOf(node).flatMap(editsWithin);
    const lost = countLines(code.slice(node.start, node.end)) - countLines(text);
    return [{ start: node.start, end: node.end, text: text + "\n".repeat(Math.max(0, lost)) }];
  };
  return textOf(tree);
}

export const plainBindings = {
  name: "plain-bindings",
  transform(code, id) {
    if (!/\/src\/.*\.ts$/.test(id.replaceAll("\\", "/")) || !code.includes("] = [")) return null;
    return { code: withPlainBindings(code, this.parse(code)), map: null };
  },
};
