// The distributions whose functions once ended in _log. These lists are history, and do not grow.

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

/** They came after Stan 2.21, so an older program may have defined its own. */
export const LATE = words("discrete_range loglogistic multinomial_logit skew_double_exponential");

const DISCRETE = words(`bernoulli bernoulli_logit beta_binomial binomial binomial_logit categorical
  categorical_logit discrete_range hypergeometric multinomial multinomial_logit neg_binomial
  neg_binomial_2 neg_binomial_2_log ordered_logistic ordered_probit poisson poisson_log`);

const CONTINUOUS = words(`beta beta_proportion cauchy chi_square dirichlet double_exponential
  exp_mod_normal exponential frechet gamma gaussian_dlm_obs gumbel inv_chi_square inv_gamma
  inv_wishart lkj_corr lkj_corr_cholesky lkj_cov logistic loglogistic lognormal multi_gp
  multi_gp_cholesky multi_normal multi_normal_cholesky multi_normal_prec multi_student_t normal
  pareto pareto_type_2 rayleigh scaled_inv_chi_square skew_double_exponential skew_normal std_normal
  student_t uniform von_mises weibull wiener wishart`);

export function wasBuiltIn(distribution: string): boolean {
  return DISCRETE.has(distribution) || CONTINUOUS.has(distribution);
}

/** For a name that ends in _log: its distribution, and today's suffix. */
export function splitLog(
  name: string,
  isDiscrete = (distribution: string) => DISCRETE.has(distribution),
): { distribution: string; suffix: string } | undefined {
  const ending = ["_ccdf_log", "_cdf_log", "_log"].find((each) => name.endsWith(each));
  if (!ending) return undefined;
  const distribution = name.slice(0, -ending.length);
  const density = isDiscrete(distribution) ? "_lpmf" : "_lpdf";
  return { distribution, suffix: ending === "_log" ? density : `_l${ending.slice(1, -4)}` };
}
