// Turns statements into closures, which return how control leaves them. After a branch on a
// parameter that is itself a symbol, and what follows runs as a further branch.

import { effects, known, mismatch, MOST_SHOWN, Rejection, spend } from "../effects.js";
import { byCases, once } from "../generate/cases.js";
import { equal, truthOf } from "../graph/logic.js";
import { isKnown, sum, type Real } from "../graph/real.js";
import type { Expression, Statement } from "../program.js";
import { isReal, scalars } from "../values.js";
import type { Cells } from "./branches.js";
import { checkConstraint } from "./constraints.js";
import { clone, sizeOf } from "./costs.js";
import { compileExpression, compileIndex, type Compiled, type Scope } from "./expressions.js";
import { BREAK, CONTINUE, NEXT, RESULT, RETURN } from "./flow.js";
import { assign } from "./indexing.js";
import { compileFor, compileWhile } from "./loops.js";
import { compileMessage } from "./messages.js";
import { shapeOf, unset, type Evaluate } from "./shapes.js";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

/** Compiles each expression when it is first met. */
export function evaluator(scope: Scope): (frame: Cells) => Evaluate {
  const compiled = new Map<Expression, Compiled>();
  return (frame) => (expression) => {
    if (!compiled.has(expression)) compiled.set(expression, compileExpression(scope, expression));
    return compiled.get(expression)!(frame);
  };
}

function givesSize(statement: Statement): boolean {
  if (statement.kind !== "declare") return statement.kind === "size";
  return !["int", "real", undefined].includes(statement.type?.kind);
}

function compileBlock(scope: Scope, statements: Statement[]): Compiled<Real> {
  const sized = scope.isForDraws ? statements.findIndex(givesSize) : -1;
  const steps = statements
    .slice(0, sized < 0 ? undefined : sized)
    .map((each) => compileStatement(scope, each));
  if (sized >= 0) {
    // A variable's size holds for the rest of the block, so that goes by the same cases.
    const declare = compileSimple(scope, statements[sized]);
    const rest = once(scope, compileBlock(scope, statements.slice(sized + 1)));
    steps.push(byCases(scope, (frame) => (declare(frame), rest(frame))));
  }
  const runFrom = (first: number, frame: Cells): Real => {
    spend(steps.length - first);
    for (let i = first; i < steps.length; i++) {
      const flow = steps[i](frame);
      if (flow === NEXT) continue;
      if (isKnown(flow) || i === steps.length - 1) return flow;
      return scope.branches.choose(
        equal(flow, NEXT),
        () => runFrom(i + 1, frame),
        () => flow,
      ) as Real;
    }
    return NEXT;
  };
  return (frame) => runFrom(0, frame);
}

function compileAssign(scope: Scope, { name, indices, value }: Of<"assign">): Compiled<unknown> {
  const slot = scope.slotOf(name);
  const right = compileExpression(scope, value);
  const subscripts = indices.map((index) => compileIndex(scope, index));
  return (frame) => {
    const result = clone(right(frame));
    if (frame[slot] === undefined) return (frame[slot] = result);
    assign(
      scope.branches,
      name,
      frame,
      slot,
      subscripts.map((each) => each(frame)),
      result,
    );
  };
}

/** The statements that always go on to the next. */
function compileSimple(scope: Scope, statement: Statement): Compiled<unknown> {
  const evaluateIn = evaluator(scope);
  switch (statement.kind) {
    case "declare": {
      const { name, type } = statement;
      const slot = scope.slotOf(name);
      return (frame) => {
        effects.subject = "";
        frame[slot] = type && unset(shapeOf(name, type, evaluateIn(frame)));
      };
    }
    case "assign":
      return compileAssign(scope, statement);
    case "check":
      return (frame) => {
        const evaluate = evaluateIn(frame);
        // In an array of tuples, the name has the variables of the loops around the check.
        const name = statement.name.replace(/(?<=[[,] ?)[a-z]\w*/g, (loop) =>
          String(frame[scope.slotOf(loop)]),
        );
        checkConstraint(name, evaluate(statement.value), statement.transform, evaluate);
      };
    case "size":
      return (frame) => {
        const { name, size, least } = statement;
        const sizes = [size, least].map((each) => (isKnown(each) ? each : evaluateIn(frame)(each)));
        effects.subject = "";
        const [found, needed] = sizes.map((each) => known(each as Real, `the size of ${name}`));
        if (found < needed)
          mismatch(`The size of ${name} is ${found}, but must be at least ${needed}`);
      };
    case "target": {
      const value = compileExpression(scope, statement.value, true);
      return (frame) => {
        const term = value(frame);
        spend(sizeOf(term));
        scope.branches.addToTarget(isReal(term) ? term : sum(scalars(term)));
      };
    }
    case "evaluate":
      return compileExpression(scope, statement.value);
    case "print": {
      const message = compileMessage(scope, statement.operands);
      return (frame) => {
        const words = message(frame);
        if (effects.printed.length < MOST_SHOWN) effects.printed.push(words());
      };
    }
    case "truncate":
      return () => {
        throw new Rejection(`${statement.name} must be within its truncation`);
      };
    default: {
      const { name, operands } = statement as Of<"reject">;
      const message = compileMessage(scope, operands);
      return (frame) => {
        const words = JSON.stringify(message(frame)());
        throw new Rejection(`the program must not reach ${name}(${words})`);
      };
    }
  }
}

export function compileStatement(scope: Scope, statement: Statement): Compiled<Real> {
  switch (statement.kind) {
    case "block":
      return once(scope, compileBlock(scope, statement.statements));
    case "for":
      return once(scope, compileFor(scope, statement, compileStatement(scope, statement.body)));
    case "while":
      return once(scope, compileWhile(scope, statement, compileStatement(scope, statement.body)));
    case "break":
      return () => BREAK;
    case "continue":
      return () => CONTINUE;
    case "return": {
      const slot = scope.slotOf(RESULT);
      const value = statement.value && compileExpression(scope, statement.value);
      return byCases(scope, (frame) => {
        // A copy, since the variables of a branch are put back when it ends.
        if (value) scope.branches.write(frame, slot, clone(value(frame)));
        return RETURN;
      });
    }
    case "if": {
      const condition = compileExpression(scope, statement.condition);
      const [yes, no = () => NEXT] = statement.branches.map((each) =>
        compileStatement(scope, each),
      );
      return byCases(scope, (frame) => {
        const truth = truthOf(condition(frame) as Real);
        if (isKnown(truth)) return truth ? yes(frame) : no(frame);
        return scope.branches.choose(
          truth,
          () => yes(frame),
          () => no(frame),
        ) as Real;
      });
    }
    default: {
      const action = compileSimple(scope, statement);
      return byCases(scope, (frame) => (action(frame), NEXT));
    }
  }
}
