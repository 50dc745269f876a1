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
	variance := math.Pow(t.draws.Integral.Error, 2) + math.Pow(cooling.Error/cooling.Mean, 2)
	for k, logWeight := range logWeights {
		variance += math.Pow(math.Exp(importance[k]-ofModel)-math.Exp(logWeight-ofSurrogate), 2)
	}
	return facts.Integral{Log: t.draws.Integral.Log + top + math.Log(cooling.Mean) + ofModel - ofSurrogate, Error: math.Sqrt(variance)}
}

// Integral is the model's, by the later rounds. Its error allows for two things that they share. About d/N of the mass lies
// beyond N runs, where the surrogate is made to fall. And noise of variance v raises the mean density by v/2, which may not be meant.
func Integral(s *facts.Surrogate, noise float64, d int) facts.Integral {
	integral := archive.Integral(lateRounds(s.Rounds))
	if integral.Known() {
		unseen := float64(d) / float64(len(s.LogP)-s.Searched)
		integral.Error = floats.Norm([]float64{integral.Error, unseen, noise * noise / 2}, 2)
	}
	return integral
}

// precise reports whether the evidence has the error wanted, but for that of the noise, which no round lessens.
func (l *learner) precise() bool {
	return Integral(l.Surrogate, 0, l.model.Dim()).Within(l.EvidenceError)
}
