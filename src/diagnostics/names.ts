// The variables that values belong to: `beta[2,1]` and `beta.1` are values of `beta`.

export function variableOf(name: string): string {
  return name.replace(/[[.].*/s, "");
}

export function variablesOf(names: string[]): string[] {
  return [...new Set(names.map(variableOf))];
}

/** Where a variable's values are among the names. */
export function placesOf(names: string[], variable: string): number[] {
  const belongs = (name: string) =>
    name.startsWith(variable) && /^($|[[.])/.test(name.slice(variable.length));
  return [...names.keys()].filter((i) => belongs(names[i]));
}
