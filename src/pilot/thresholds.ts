// The thresholds that several stages of the pilot share.

/** The largest dimension at which a full matrix is fitted to draws, or kept for each of several modes. */
export const FITTED_DIMENSION = 128;
/** The largest at which a whole Hessian is factored. */
export const HESSIAN_DIMENSION = 512;
/** A mode this many nats lighter than the best is dropped, with more allowed in many dimensions. */
export const NEGLIGIBLE_MASS = 15;
/** Above this dimension each trial is expensive, and varies little, so the pilot makes fewer. */
export const LARGE_DIMENSION = 2000;
/** A change is worth making if it leaves at most this share of what it is meant to lessen. */
export const CLEAR_GAIN = 0.8;
/** A width below this share of a value's size is lost in rounding. */
export const RESOLUTION = 1e-14;
/** The step of a central difference in z. */
export const DIFFERENCE_STEP = 1e-3;
/** Above this mean square of ∇U − z, little is gained by treating the density's Gaussian part exactly. */
export const FAR_FROM_GAUSSIAN = 2;
/** The most coefficients in the control variates of one kind. */
export const MOST_COEFFICIENTS = 300_000;
