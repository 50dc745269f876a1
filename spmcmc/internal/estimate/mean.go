package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// A model's misses are too small by about this factor, as it was chosen for them.
const flattery = 1.1

const leastImbalance, fewMisses = 0.1, 5

// mean estimates that of the scores: the regression's mean over the archive, plus its mean miss at the points.
func (s *space) mean(r *regression) Figure {
	k := float64(len(r.y))
	misses := make([]float64, len(r.y))
	for i, score := range r.column.scores {
		misses[i] = score - r.expectedScore(r.unseen[i], r.meanSquare)
	}
	missed, freedom := floats.Dot(misses, misses)/k, freedomOf(misses)
	// The model may be wrong, so balance earns only so much credit, and less where a few misses rule, as at a step.
	imbalance := max(r.imbalance, leastImbalance, min(fewMisses/freedom, 1))
	expected := slices.Clone(r.overArchive)
	correction := floats.Sum(misses[r.knots:]) / k // kriging has already drawn all that it can from the knots
	if r.sign != 0 {
		// On a logarithmic scale the few greatest misses rule, so the points' balance is no help. Those of the tail may be unseen.
		missed = max(missed, r.toScores(expected, s.archive.weights))
		imbalance = max(imbalance, 1)
		correction = floats.Sum(misses) / k
	}
	mean, sampling := s.archive.average(expected)

	variance := missed
	for i, weight := range s.archive.weights {
		variance += weight * expected[i] * expected[i]
		expected[i] = weight * math.Sqrt(expected[i]*expected[i]+missed)
	}
	f := Figure{
		Value:      mean + correction,
		FromPoints: flattery * widening(freedom) * math.Sqrt(imbalance*missed/k),
		FromRun:    s.archive.runError(sampling, missed, unseenTail(expected), variance),
	}
	if r.sign != 0 {
		return f
	}
	// Where points leave a wide gap at a step, those beside it are seldom missed, though that is when the error is greatest.
	const gapImbalance = 0.8
	between := betweenSteps(r.y, r.overArchive, s.archive.weights)
	f.FromPoints = max(f.FromPoints, math.Sqrt(gapImbalance*between/k))
	if between > 0 && r.model.alongOneLine() {
		// The step lies anywhere in one gap of mass g, so its error is g/√12 of its height. And between is g/6 of that height's square.
		f.FromPoints = max(f.FromPoints, math.Sqrt(3)*between/(floats.Max(r.y)-floats.Min(r.y)))
	}
	return towardsPlainMean(f, r.column.scores)
}

// alongOneLine reports whether one coordinate has nearly all of the model's weight.
func (m *model) alongOneLine() bool {
	const nearlyAll = 0.9
	return slices.ContainsFunc(m.terms, func(t term) bool { return t.values != nil && t.weight > nearlyAll*m.totalWeight() })
}

// betweenSteps is for an output that takes few values. A prediction between two of
// them must be wrong, and this returns the weighted mean of the least variances that they imply.
func betweenSteps(values, predictions, weights []float64) (variance float64) {
	const valuesPerStep = 4
	steps := slices.Compact(slices.Sorted(slices.Values(values)))
	if len(steps)*valuesPerStep > len(values) {
		return 0
	}
	for i, prediction := range predictions {
		if above, _ := slices.BinarySearch(steps, prediction); 0 < above && above < len(steps) {
			variance += weights[i] * (prediction - steps[above-1]) * (steps[above] - prediction)
		}
	}
	return variance
}

// towardsPlainMean weighs a regression's mean against the scores' own, which is 0, each by its precision. The points
// already balance much that a regression misreads, such as a step, and a regression may go wild beyond them.
func towardsPlainMean(f Figure, scores []float64) Figure {
	// The plain mean's variance is taken to be at least this share of that of independent draws, and at most all of it.
	const bestBalance = 0.2
	independent, own := stat.Variance(scores, nil)/float64(len(scores)), f.FromPoints*f.FromPoints
	if independent > 0 {
		plain := linalg.Clamp(f.Value*f.Value-own, bestBalance*independent, independent)
		f.Value *= plain / (plain + own)
		f.FromPoints = min(f.FromPoints, widening(freedomOf(scores))*math.Sqrt(independent))
	}
	return f
}

// toScores replaces predictions on a logarithmic scale by the scores that they lead
// one to expect. It returns the weighted mean of the scores' variances about those.
func (r *regression) toScores(predictions, weights []float64) (variance float64) {
	// A regression is not believed further beyond the values than this share of their range.
	const reach = 0.5
	low, high := floats.Min(r.y), floats.Max(r.y)
	low, high = low-reach*(high-low), high+reach*(high-low)
	for i, prediction := range predictions {
		predictions[i] = r.expectedScore(min(max(prediction, low), high), r.meanSquare)
		variance += weights[i] * (predictions[i] - r.origin) * (predictions[i] - r.origin)
	}
	return variance * math.Expm1(r.meanSquare)
}

// freedomOf is Satterthwaite's, for the mean square of some misses. It is low where a few of them rule.
func freedomOf(misses []float64) float64 {
	var squares, fourths float64
	for _, miss := range misses {
		squares += miss * miss
		fourths += miss * miss * miss * miss
	}
	if fourths == 0 {
		return float64(len(misses) - 1)
	}
	return min(3*squares*squares/fourths, float64(len(misses)-1))
}
