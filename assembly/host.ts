// Functions that the host supplies, under the import module "host". Pointers address f64 arrays.

/** Fills `out` with the gradient of the log density at `x`. */
export declare function gradLogDensity(x: usize, out: usize): void;

export declare function logDensity(x: usize): f64;

/** Fills `out` with the values at `x` of the plan's observable number `index`. */
export declare function observe(index: i32, x: usize, out: usize): void;
