// How control leaves a statement. After a branch on a parameter that is itself a symbol.

export const NEXT = 0;
export const CONTINUE = 1;
export const BREAK = 2;
export const RETURN = 3;

/** The name under which a frame holds its function's result. No variable can have it. */
export const RESULT = "return";
