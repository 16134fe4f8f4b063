// Disjoint sets of whole numbers, which grow by joining.

export class Sets {
  private readonly parents: Int32Array;

  /** Each number below `size` starts alone. */
  constructor(size: number) {
    this.parents = Int32Array.from({ length: size }, (_, key) => key);
  }

  /** The same for all that are in one set. */
  rootOf(key: number): number {
    const { parents } = this;
    while (parents[key] !== key) key = parents[key] = parents[parents[key]];
    return key;
  }

  join(a: number, b: number): void {
    this.parents[this.rootOf(b)] = this.rootOf(a);
  }
}
