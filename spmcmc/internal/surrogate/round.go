package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	// pilot evaluations of a round show whether the surrogate has put its mass where the model has
	// none, by overstating the density by a factor of over exp(wildMiss). The round then ends at once.
	// A pilot is also a share of the evaluations so far, which bounds the number of fits.
	pilot, pilotShare, wildMiss = 16, 8, 2
	// A patch follows a surrogate that missed by over roughMisfit only cautiously.
	roughMisfit, cautiousShare = 1, 0.6
)

// trial is draws from a power of a surrogate, and the rows of them to evaluate, with the weights by which those stand for all.
type trial struct {
	surrogate *patchwork
	draws     *archive.Measure
	power     float64
	rows      []int
	weights   []float64
}

// untempered returns the surrogate's log density at a draw, and the log weight by which the draw stands for the surrogate itself.
func (t *trial) untempered(row int) (logP, logWeight float64) {
	draw := t.draws.At(row)
	logP = t.surrogate.unflattened(draw.X, draw.LogP, t.power)
	return logP, logP - draw.LogP
}

// compare returns by how much the surrogate missed each fresh value, and the log weights by which those points stand for it.
func (t *trial) compare(fresh []facts.Point) (misses, logWeights []float64) {
	for k, p := range fresh {
		expected, logWeight := t.untempered(t.rows[k])
		misses, logWeights = append(misses, p.LogP-expected), append(logWeights, logWeight+math.Log(t.weights[k]))
	}
	return misses, logWeights
}

// opened returns the share of the surrogate's mass that lies where an earlier one had far less.
func (t *trial) opened(earlier *patchwork) float64 {
	const considered = 2000
	rows, weights := distinctRows(t.draws.Weights, considered)
	gradient, all, fresh := make([]float64, t.draws.Dim), []float64{}, []float64{math.Inf(-1)}
	for k, row := range rows {
		logP, logWeight := t.untempered(row)
		all = append(all, logWeight+math.Log(weights[k]))
		if logP > earlier.blend(t.draws.At(row).X, gradient)+wildMiss {
			fresh = append(fresh, all[k])
		}
	}
	return math.Exp(floats.LogSumExp(fresh) - floats.LogSumExp(all))
}

// evaluate answers the retries and then the trial's rows, in batches of the chains, unless a pilot shows that the rest would be wasted.
func (l *learner) evaluate(t *trial, retries [][]float64) (retried, fresh []facts.Point) {
	xs := slices.Clone(retries)
	for _, row := range t.rows {
		xs = append(xs, t.draws.At(row).X)
	}
	var answers []facts.Point
	pilotLength := max(pilot, l.terms(), l.spent()/pilotShare)
	for batch := range slices.Chunk(xs, l.Chains) {
		answers = append(answers, l.model.At(engine.WithoutGradient, batch...)...)
		fresh = answers[min(len(retries), len(answers)):]
		if t.power < 1 && !t.surrogate.tethered && len(fresh) >= pilotLength && len(fresh) < pilotLength+l.Chains {
			if misses, _ := t.compare(fresh); floats.Max(misses) < -wildMiss {
				break
			}
		}
	}
	return answers[:len(retries)], fresh
}

// test evaluates the model for a trial, keeps the values, and measures how far the surrogate missed.
func (l *learner) test(t trial, retries [][]float64) {
	s, before := t.surrogate, len(l.LogP)
	retried, answers := l.evaluate(&t, retries)
	wasFlaky := l.failures(before).flaky()
	l.keepRetries(retried)
	failures := l.failures(len(l.LogP))
	var fresh facts.Points // with the surrogate's gradients
	for k, p := range answers {
		fresh.Add(facts.Point{X: p.X, LogP: p.LogP, Grad: t.draws.At(t.rows[k]).Grad})
	}
	l.X, l.LogP = append(l.X, fresh.X...), append(l.LogP, fresh.LogP...)
	if fresh.Len() < fewestFresh || failures.flaky() != wasFlaky {
		return
	}
	l.Rivals, l.Astray = l.compared(s, &fresh), false
	if s.tethered {
		l.retether(&t, &fresh)
		return
	}
	if l.Opened = 1; l.Misfit != Untested && l.Tested > 0 {
		l.Opened = t.opened(l.lastTested())
	}
	l.Tested, l.TestedPatches, l.tested, l.TestedNetworks = before, l.Patches, s, networksInUse(s)
	misses, logWeights := t.compare(answers)
	for k, p := range answers {
		if !p.Valid() {
			logWeights[k] += math.Log(failures.lastingShare())
		}
	}
	importance := floats.AddTo(make([]float64, len(misses)), logWeights, misses)
	// Chains that were stuck on a spike gave draws that test nothing.
	if t.draws.Typical < fewestFresh || !(floats.LogSumExp(importance)-floats.LogSumExp(logWeights) > -wildMiss) {
		l.Misfit, l.Astray = Untested, true
		for k := range l.Rivals { // neither kind is clearly ahead any more
			l.Rivals[k].Lead = linalg.Clamp(l.Rivals[k].Lead, -clearLead/2, clearLead/2)
		}
		return
	}
	l.Informed, l.Roughness = s.informed, max(s.roughness(), l.model.Ledger.Noise)
	l.Misfit = misfit(misses, logWeights, l.Roughness)
	round := importanceSample(fresh, importance, t.draws.Typical)
	round.Integral = t.integral(logWeights, importance)
	l.Rounds = append(l.Rounds, round)
	l.follow(&t)
}

// retether treats the patches as a trust region. They move to a tethered trial's draws and grow
// if the surrogate was about right at many of those, and otherwise shrink for another such trial.
func (l *learner) retether(t *trial, fresh *facts.Points) {
	const enoughRight, growth, shrinking = 0.3, 1.5, 0.6
	right, gradient := 0, make([]float64, l.model.Dim())
	for i := range fresh.Len() {
		if p := fresh.At(i); math.Abs(p.LogP-t.surrogate.blend(p.X, gradient)) < wildMiss {
			right++
		}
	}
	if float64(right) > enoughRight*float64(fresh.Len()) {
		l.move(t, growth, 1)
		return
	}
	l.Astray, l.Patches = true, slices.Clone(l.Patches)
	for k := range l.Patches {
		l.Patches[k].Spread = floats.ScaleTo(make([]float64, len(l.Patches[k].Spread)), shrinking, l.Patches[k].Spread)
	}
}

func networksInUse(s *patchwork) []*emulator.Network {
	networks := make([]*emulator.Network, len(s.patches))
	for k, p := range s.patches {
		if p.learned {
			networks[k] = p.network
		}
	}
	return networks
}

// importanceSample weights fresh points, which were taken from draws worth this many independent ones.
func importanceSample(fresh facts.Points, logWeights []float64, drawsWorth float64) (s facts.Stretch) {
	total := floats.LogSumExp(logWeights)
	for i, logWeight := range logWeights {
		if p := fresh.At(i); p.Valid() {
			s.Points.Add(p)
			s.Weights = append(s.Weights, math.Exp(logWeight-total))
		}
	}
	s.Chains, s.Worth = make([]int, s.Points.Len()), 1/(floats.Dot(s.Weights, s.Weights)+1/drawsWorth)
	s.Tally = facts.Tally{Steps: fresh.Len(), Invalid: fresh.Len() - s.Points.Len()}
	return s
}

// lateRounds returns those that hold the later half of the evaluations. An early one may have missed a part of the posterior, and cannot show it.
func lateRounds(rounds []facts.Stretch) []facts.Stretch {
	left := 0
	for _, round := range rounds {
		left += round.Tally.Steps
	}
	half := left / 2
	for len(rounds) > 1 && left-rounds[0].Tally.Steps > half {
		left -= rounds[0].Tally.Steps
		rounds = rounds[1:]
	}
	return rounds
}
