package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// follow moves the patches to the draws of a test that went well, and notes the posterior's shape.
func (l *learner) follow(t *trial) {
	share, overall := 1.0, 0.0
	if l.Misfit > roughMisfit {
		share = cautiousShare
	}
	before, points := l.Scatter, facts.Points{X: t.draws.X, Grad: t.draws.Grad}
	l.Stiffness, l.Scatter = 0, 0
	for k, part := range l.move(t, t.power, share) {
		if !enough(t.draws, part.weights) {
			continue
		}
		mass := floats.Sum(part.weights)
		mean, scatter := t.depths(part.weights, part.Top)
		l.Patches[k].Bulk = bulkDepth(mean, scatter)
		l.Scatter += mass * scatter
		stiff := mass * stiffness(points, part.weights)
		overall += stiff
		if l.blindToValleys(part.patch) {
			l.Stiffness += stiff
		}
	}
	l.Funnel = l.Funnel || min(before, l.Scatter) > funnelScatter(t.draws.Dim)
	l.Thin = overall > trustedStiffness
	if t.power < 1 {
		l.Straight = straightening{}
	}
	if t.power < 1 && l.Thin && len(l.Patches) == 1 {
		l.Straight = straightened(points, t.draws.Weights, l.model.Box)
	}
}

// part is a new patch's weights on some draws, and the heaviest of the old patches that it stands for.
type part struct {
	*patch
	weights []float64
}

// move takes the patches a share of the way to a trial's draws, whose covariance it multiplies by a factor. It joins those that
// touch: the search may leave one at every bend of a thin ridge, and each of them alone looks like a Gaussian.
func (l *learner) move(t *trial, factor, share float64) (parts []part) {
	var patches []facts.Mode
	var rivals []rival
	weights := weightsByPatch(t.surrogate, t.draws)
	for _, group := range touching(t, weights) {
		own, heaviest, way := make([]float64, len(t.draws.Weights)), group[0], share
		for _, k := range group {
			floats.Add(own, weights[k])
			if floats.Sum(weights[k]) > floats.Sum(weights[heaviest]) {
				heaviest = k
			}
		}
		if len(group) > 1 {
			way = 1
		}
		p := t.surrogate.patches[heaviest]
		patches, rivals = append(patches, recentred(p.Mode, t.draws, own, factor, way)), append(rivals, l.Rivals[heaviest])
		parts = append(parts, part{p, own})
	}
	if len(patches) == 1 && len(l.Patches) > 1 { // what the search took for several modes were ripples on one
		l.Unsearched = false
	}
	l.Patches, l.Rivals = patches, rivals
	return parts
}

func weightsByPatch(s *patchwork, draws *archive.Measure) [][]float64 {
	weights := make([][]float64, len(s.patches))
	for i, weight := range draws.Weights {
		for k, membership := range s.locate(draws.At(i).X) {
			weights[k] = append(weights[k], weight*membership)
		}
	}
	return weights
}

// enough reports whether a part of the draws can tell its own covariance.
func enough(draws *archive.Measure, weights []float64) bool {
	return floats.Sum(weights)*draws.Typical > float64(3*draws.Dim)
}

// recentred returns a patch that has moved this share of the way to its part of the draws.
func recentred(mode facts.Mode, draws *archive.Measure, weights []float64, factor, share float64) facts.Mode {
	const leastShare = 1e-3
	mode.Share = max(floats.Sum(weights), leastShare)
	if !enough(draws, weights) {
		return mode
	}
	spread := linalg.Factor(mode.Spread)
	shift, covariance := linalg.Moments(spread.WhitenRows(draws.X, mode.Mean), weights, draws.Dim)
	floats.Scale(share*factor, covariance)
	covariance = linalg.Widened(covariance, 1-share)
	linalg.AddOuter(covariance, share*(1-share), shift)
	if shape, ok := linalg.Cholesky(linalg.Transpose(covariance)); ok {
		floats.Scale(share, shift)
		spread.Colour(shift, shift, mode.Mean)
		mode.Mean, mode.Spread = shift, spread.Reshaped(shape)
	}
	return mode
}

// touching groups the patches whose draws lie within each other's bulk.
func touching(t *trial, weights [][]float64) (groups [][]int) {
	const touch = 1e-3 // of the mass
	labels := make([]int, len(weights))
	for k := range labels {
		labels[k] = k
	}
	z, shared := make([]float64, t.draws.Dim), make([]float64, len(weights))
	for k := 0; k < len(weights) && len(weights) > 1; k++ {
		mode := recentred(t.surrogate.patches[k].Mode, t.draws, weights[k], t.power, 1)
		clear(shared)
		for i := range t.draws.Weights {
			linalg.Factor(mode.Spread).Whiten(z, t.draws.At(i).X, mode.Mean)
			for other := 0; other < len(weights) && floats.Dot(z, z) < 2*gaussianBulk(len(z)); other++ {
				shared[other] += weights[other][i]
			}
		}
		for other, mass := range shared {
			from, to := labels[other], labels[k]
			for j := range labels {
				if mass > touch && labels[j] == from {
					labels[j] = to
				}
			}
		}
	}
	for _, label := range slices.Compact(slices.Sorted(slices.Values(labels))) {
		var group []int
		for k := range labels {
			if labels[k] == label {
				group = append(group, k)
			}
		}
		groups = append(groups, group)
	}
	return groups
}

// depths returns the mean and standard deviation of the surrogate's log density below a top, on a part of the draws.
func (t *trial) depths(weights []float64, top float64) (mean, scatter float64) {
	depths, logWeights := make([]float64, len(weights)), make([]float64, len(weights))
	for i, weight := range weights {
		logP, logWeight := t.untempered(i)
		depths[i], logWeights[i] = top-logP, logWeight+math.Log(weight)
	}
	total := floats.LogSumExp(logWeights)
	for i, logWeight := range logWeights {
		logWeights[i] = math.Exp(logWeight - total)
	}
	return stat.PopMeanStdDev(depths, logWeights)
}
