package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/facts"
)

// integral is the model's: the surrogate's own, which its chains have measured, times the mean ratio of the two at fresh points.
// Those stand for the surrogate by logWeights, and for the model by importance.
func (t *trial) integral(logWeights, importance []float64) facts.Integral {
	if !t.draws.Integral.Known() {
		return facts.Integral{}
	}
	_, top := t.untempered(floats.MaxIdx(t.draws.LogP))
	cooling := t.draws.Estimate(func(i int) float64 {
		_, logWeight := t.untempered(i)
		return math.Exp(logWeight - top)
	})
	ofSurrogate, ofModel := floats.LogSumExp(logWeights), floats.LogSumExp(importance)
	// The model may differ in any way on a part of the mass that is too small to hold a fresh point.
	variance := math.Pow(t.draws.Integral.Error, 2) + math.Pow(cooling.Error/cooling.Mean, 2) + math.Pow(float64(len(importance)), -2)
	for k, logWeight := range logWeights {
		variance += math.Pow(math.Exp(importance[k]-ofModel)-math.Exp(logWeight-ofSurrogate), 2)
	}
	return facts.Integral{Log: t.draws.Integral.Log + top + math.Log(cooling.Mean) + ofModel - ofSurrogate, Error: math.Sqrt(variance)}
}

// Integral is the model's, by the later rounds. Noise of variance v raises the mean density by v/2, which may or may not be meant.
func Integral(s *facts.Surrogate, noise float64) facts.Integral {
	integral := archive.Integral(lateRounds(s.Rounds))
	if integral.Known() {
		integral.Error = math.Hypot(integral.Error, noise*noise/2)
	}
	return integral
}
