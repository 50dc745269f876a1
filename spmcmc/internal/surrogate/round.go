package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
)

const (
	// pilot evaluations of a round show whether the surrogate has put its mass where the model has
	// none, by overstating the density by a factor of over exp(wildMiss). The round then ends at once.
	// A pilot is also a share of the evaluations so far, which bounds the number of fits.
	pilot, pilotShare, wildMiss = 16, 16, 2
	// A patch follows a surrogate that missed by over roughMisfit only cautiously.
	roughMisfit, cautiousShare = 1, 0.6
)

// test evaluates the model at some of the draws from a power of the surrogate, keeps the values, and measures how far it missed.
func (l *learner) test(s *model, draws *archive.Measure, rows []int, power float64) {
	var fresh facts.Points // with the surrogate's gradients
	var misses, logWeights []float64
	wild := false
	for batch := range slices.Chunk(rows, l.Chains) {
		xs := make([][]float64, len(batch))
		for k, i := range batch {
			xs[k] = draws.At(i).X
		}
		for k, p := range l.model.At(engine.WithoutGradient, xs...) {
			expected := draws.At(batch[k])
			fresh.Add(facts.Point{X: p.X, LogP: p.LogP, Grad: expected.Grad})
			// The weights make the draws stand for the surrogate itself.
			misses, logWeights = append(misses, p.LogP-expected.LogP/power), append(logWeights, expected.LogP*(1/power-1))
		}
		if wild = power < 1 && fresh.Len() >= max(pilot, len(l.LogP)/pilotShare) && floats.Max(misses) < -wildMiss; wild {
			break
		}
	}
	before := len(l.LogP)
	if l.X, l.LogP = append(l.X, fresh.X...), append(l.LogP, fresh.LogP...); fresh.Len() < fewestFresh {
		return
	}
	l.Tested, l.TestedPatches, l.tested = before, l.Patches, s
	importance := floats.AddTo(make([]float64, len(misses)), logWeights, misses)
	if wild || !(floats.LogSumExp(importance)-floats.LogSumExp(logWeights) > -wildMiss) {
		l.Misfit = Untested
		return
	}
	l.Misfit, l.Informed, l.Roughness = misfit(misses, logWeights, s.roughness), s.informed, s.roughness
	l.Rounds = append(l.Rounds, importanceSample(fresh, importance))
	share := 1.0
	if l.Misfit > roughMisfit {
		share = cautiousShare
	}
	l.Stiffness = stiffness(s, draws, power)
	l.Patches = recentred(s, draws, power, share)
}

func importanceSample(fresh facts.Points, logWeights []float64) (s facts.Stretch) {
	total := floats.LogSumExp(logWeights)
	for i, logWeight := range logWeights {
		if p := fresh.At(i); p.Valid() {
			s.Points.Add(p)
			s.Weights = append(s.Weights, math.Exp(logWeight-total))
		}
	}
	s.Chains, s.Worth = make([]int, s.Points.Len()), 1/floats.Dot(s.Weights, s.Weights)
	s.Tally = facts.Tally{Steps: fresh.Len(), Invalid: fresh.Len() - s.Points.Len(), Jumps: fresh.Len(), JumpsAccepted: int(s.Worth)}
	return s
}
