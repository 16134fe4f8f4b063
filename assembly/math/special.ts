// The functions that the tape computes one value at a time, numbered as in src/stan/graph/special.ts.

import { besselJ, besselY } from "./bessel";
import { erf, erfc, inverseLogPhi, inversePhi } from "./error-function";
import { logPhi, logPhiBetween, logPhiSlope } from "./error-function";
import { betaQuantileLogit, logIncompleteBeta, logIncompleteBetaSlope } from "./incomplete-beta";
import { logIncompleteGamma } from "./incomplete-gamma";
import { lambertW } from "./lambert";
import { logBeta, logOneMinusExp, logRising } from "./log-space";
import { besselI, besselK, logScaledBesselI } from "./modified-bessel";
import { logSkewNormalCdf, owensT } from "./owens-t";
import { tetragamma, trigamma } from "./polygamma";
import { logStudentCdf, logStudentCdfSlope, studentQuantile } from "./student";
import { logVonMisesArc } from "./von-mises";
import { logPassageDensity, Passage } from "./wiener";

const enum Special {
  Trigamma,
  Sin,
  Cos,
  Atan2,
  Tetragamma,
  PortableExp,
  PortableLog,
  LogOneMinusExp,
  LogRising,
  Erf,
  Erfc,
  LogPhi,
  LogPhiSlope,
  LogPhiBetween,
  InversePhi,
  InverseLogPhi,
  LogGammaP,
  LogGammaPSlope,
  LogGammaQ,
  LogGammaQSlope,
  LogIncompleteBeta,
  LogIncompleteBetaSlopeA,
  LogIncompleteBetaSlopeB,
  BetaQuantileLogit,
  LogStudentCdf,
  LogStudentCdfSlope,
  StudentQuantile,
  OwensT,
  LogSkewNormalCdf,
  BesselJ,
  BesselY,
  BesselI,
  BesselK,
  LogScaledBesselI,
  LogScaledBesselISlope,
  LogVonMisesArc,
  LogVonMisesArcSlope,
  LambertW0,
  LambertWm1,
  LogPassage,
  LogPassageTimeSlope,
  LogPassageStartSlope,
  LogBeta,
}

export function special(index: i32, a: f64, b: f64, c: f64): f64 {
  switch (index) {
    case Special.Trigamma:
      return trigamma(a);
    case Special.Sin:
      return Math.sin(a);
    case Special.Cos:
      return Math.cos(a);
    case Special.Atan2:
      return Math.atan2(a, b);
    case Special.Tetragamma:
      return tetragamma(a);
    case Special.PortableExp:
      return Math.exp(a);
    case Special.PortableLog:
      return Math.log(a);
    case Special.LogOneMinusExp:
      return logOneMinusExp(a);
    case Special.LogRising:
      return logRising(a, b);
    case Special.Erf:
      return erf(a);
    case Special.Erfc:
      return erfc(a);
    case Special.LogPhi:
      return logPhi(a);
    case Special.LogPhiSlope:
      return logPhiSlope(a);
    case Special.LogPhiBetween:
      return logPhiBetween(a, b);
    case Special.InversePhi:
      return inversePhi(a);
    case Special.InverseLogPhi:
      return inverseLogPhi(a);
    case Special.LogGammaP:
      return logIncompleteGamma(a, b, false, false);
    case Special.LogGammaPSlope:
      return logIncompleteGamma(a, b, false, true);
    case Special.LogGammaQ:
      return logIncompleteGamma(a, b, true, false);
    case Special.LogGammaQSlope:
      return logIncompleteGamma(a, b, true, true);
    case Special.LogIncompleteBeta:
      return logIncompleteBeta(a, b, c);
    case Special.LogIncompleteBetaSlopeA:
      return logIncompleteBetaSlope(a, b, c, true);
    case Special.LogIncompleteBetaSlopeB:
      return logIncompleteBetaSlope(a, b, c, false);
    case Special.BetaQuantileLogit:
      return betaQuantileLogit(a, b, c);
    case Special.LogStudentCdf:
      return logStudentCdf(a, b);
    case Special.LogStudentCdfSlope:
      return logStudentCdfSlope(a, b);
    case Special.StudentQuantile:
      return studentQuantile(a, b);
    case Special.OwensT:
      return owensT(a, b);
    case Special.LogSkewNormalCdf:
      return logSkewNormalCdf(a, b);
    case Special.BesselJ:
      return besselJ(a, b);
    case Special.BesselY:
      return besselY(a, b);
    case Special.BesselI:
      return besselI(a, b);
    case Special.BesselK:
      return besselK(a, b);
    case Special.LogScaledBesselI:
      return logScaledBesselI(a, b, false);
    case Special.LogScaledBesselISlope:
      return logScaledBesselI(a, b, true);
    case Special.LogVonMisesArc:
      return logVonMisesArc(a, b, c, false);
    case Special.LogVonMisesArcSlope:
      return logVonMisesArc(a, b, c, true);
    case Special.LambertW0:
      return lambertW(a, false);
    case Special.LambertWm1:
      return lambertW(a, true);
    case Special.LogPassage:
      return logPassageDensity(a, b, Passage.Value);
    case Special.LogPassageTimeSlope:
      return logPassageDensity(a, b, Passage.TimeSlope);
    case Special.LogPassageStartSlope:
      return logPassageDensity(a, b, Passage.StartSlope);
    case Special.LogBeta:
      return logBeta(a, b);
  }
  return NaN;
}
