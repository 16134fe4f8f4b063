// The functions that the tape computes one value at a time. src/stan/graph/special.ts describes them.

import { drawLogGamma, drawNormal, drawVonMises } from "../random/continuous";
import { drawBinomial, drawPoisson } from "../random/discrete";
import { deriveKey, sourceOf } from "../random/source";
import { Special } from "../tape/operations";
import { lookUp, search } from "../tape/tables";
import { besselJ, besselY } from "./bessel";
import { erf, erfc, inverseLogPhi, inversePhi, logMillsDrop } from "./error-function";
import { digammaRise } from "./gamma";
import { betaQuantileLogit, logIncompleteBeta, logIncompleteBetaSlope } from "./incomplete-beta";
import { logIncompleteGamma } from "./incomplete-gamma";
import { lambertW } from "./lambert";
import { logPhi, logPhiBetween, logPhiSlope } from "./log-phi";
import { logBeta, logInverseCloglog, logOneMinusExp, logRising } from "./log-space";
import { besselI, besselK, logScaledBesselI } from "./modified-bessel";
import { logSkewNormalCdf, owensT } from "./owens-t";
import { tetragamma, trigamma } from "./polygamma";
import { logStudentCdf, logStudentCdfSlope, studentQuantile } from "./student";
import { logVonMisesArc } from "./von-mises";
import { logPassageDensity, Passage } from "./wiener";

export function special(index: i32, a: f64, b: f64, c: f64): f64 {
  switch (index) {
    case Special.trigamma:
      return trigamma(a);
    case Special.sin:
      return Math.sin(a);
    case Special.cos:
      return Math.cos(a);
    case Special.atan2:
      return Math.atan2(a, b);
    case Special.tetragamma:
      return tetragamma(a);
    case Special.portableExp:
      return Math.exp(a);
    case Special.portableLog:
      return Math.log(a);
    case Special.logOneMinusExp:
      return logOneMinusExp(a);
    case Special.logRising:
      return logRising(a, b);
    case Special.erf:
      return erf(a);
    case Special.erfc:
      return erfc(a);
    case Special.logPhi:
      return logPhi(a);
    case Special.logPhiSlope:
      return logPhiSlope(a);
    case Special.logPhiBetween:
      return logPhiBetween(a, b);
    case Special.inversePhi:
      return inversePhi(a);
    case Special.inverseLogPhi:
      return inverseLogPhi(a);
    case Special.logGammaP:
      return logIncompleteGamma(a, b, false, false);
    case Special.logGammaPSlope:
      return logIncompleteGamma(a, b, false, true);
    case Special.logGammaQ:
      return logIncompleteGamma(a, b, true, false);
    case Special.logGammaQSlope:
      return logIncompleteGamma(a, b, true, true);
    case Special.logIncompleteBeta:
      return logIncompleteBeta(a, b, c);
    case Special.logIncompleteBetaSlopeA:
      return logIncompleteBetaSlope(a, b, c, true);
    case Special.logIncompleteBetaSlopeB:
      return logIncompleteBetaSlope(a, b, c, false);
    case Special.betaQuantileLogit:
      return betaQuantileLogit(a, b, c);
    case Special.logStudentCdf:
      return logStudentCdf(a, b);
    case Special.logStudentCdfSlope:
      return logStudentCdfSlope(a, b);
    case Special.studentQuantile:
      return studentQuantile(a, b);
    case Special.owensT:
      return owensT(a, b);
    case Special.logSkewNormalCdf:
      return logSkewNormalCdf(a, b);
    case Special.besselJ:
      return besselJ(a, b);
    case Special.besselY:
      return besselY(a, b);
    case Special.besselI:
      return besselI(a, b);
    case Special.besselK:
      return besselK(a, b);
    case Special.logScaledBesselI:
      return logScaledBesselI(a, b, false);
    case Special.logScaledBesselISlope:
      return logScaledBesselI(a, b, true);
    case Special.logVonMisesArc:
      return logVonMisesArc(a, b, c, false);
    case Special.logVonMisesArcSlope:
      return logVonMisesArc(a, b, c, true);
    case Special.lambertW0:
      return lambertW(a, false);
    case Special.lambertWm1:
      return lambertW(a, true);
    case Special.logPassage:
      return logPassageDensity(a, b, Passage.Value);
    case Special.logPassageTimeSlope:
      return logPassageDensity(a, b, Passage.TimeSlope);
    case Special.logPassageStartSlope:
      return logPassageDensity(a, b, Passage.StartSlope);
    case Special.logBeta:
      return logBeta(a, b);
    case Special.drawUniform:
      return sourceOf(a).uniform();
    case Special.drawNormal:
      return drawNormal(sourceOf(a));
    case Special.drawLogGamma:
      return drawLogGamma(sourceOf(a), b);
    case Special.drawVonMises:
      return drawVonMises(sourceOf(a), b);
    case Special.drawBinomial:
      return drawBinomial(sourceOf(a), b, c);
    case Special.drawPoisson:
      return drawPoisson(sourceOf(a), b);
    case Special.deriveKey:
      return deriveKey(a, 0);
    case Special.lookUp:
      return lookUp(a, b, c);
    case Special.search:
      return search(a, b, c);
    case Special.digammaRise:
      return digammaRise(a, b);
    case Special.logInverseCloglog:
      return logInverseCloglog(a);
    case Special.logMillsDrop:
      return logMillsDrop(a, b);
  }
  return NaN;
}
