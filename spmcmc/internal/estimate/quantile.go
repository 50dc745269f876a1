package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// quantiles inverts a distribution function: that of the values at the points, plus that of the regression
// over the archive, less that of the regression at the points (Rao, Kovar and Mantel, 1990). A perfect
// regression leaves only the archive's, and a useless one only the values'.
func (s *space) quantiles(r *regression, levels []float64) []Figure {
	if len(levels) == 0 {
		return nil
	}
	f := newDistribution(r, s.archive.weights)
	values, inResponse := f.curves()
	k, blur := float64(len(r.y)), f.blur
	figures, chances := make([]Figure, len(levels)), make([]float64, len(r.overArchive))
	for l, level := range levels {
		threshold, expected, seen := inResponse.at(normalScore(level)), 0.0, 0.0
		for i, prediction := range r.overArchive {
			chances[i] = blur.below(threshold - prediction)
			expected += s.archive.weights[i] * chances[i] * (1 - chances[i])
		}
		for i, y := range r.y {
			miss := blur.below(threshold - r.unseen[i])
			if y <= threshold {
				miss--
			}
			seen += miss * miss / k
		}
		variance := level * (1 - level)
		missed := min(max(expected, seen), variance)
		_, sampling := s.archive.average(chances)
		fromRun := s.archive.runError(sampling, missed, s.archive.unseenMass*max(level, 1-level), variance)
		fromPoints := math.Sqrt(stepImbalance*missed/k) * (1 + f.doubt(level)) / 2
		figures[l] = r.column.quantile(values, level, fromPoints, fromRun)
	}
	return figures
}

// stepImbalance is a regression's imbalance for a step, which points are never well balanced for.
const stepImbalance = 0.55

// curve is linear between its nodes. For a quantile function the scores are the normal scores of the levels.
type curve struct{ scores, nodes []float64 }

func plainCurve(values []float64) *curve {
	levels := make([]float64, len(values))
	for rank := range levels {
		levels[rank] = (float64(rank) + 0.5) / float64(len(values))
	}
	return &curve{normalScores(levels), slices.Sorted(slices.Values(values))}
}

// normalScores puts the levels in order, since an estimated distribution function may fall here and there.
func normalScores(levels []float64) []float64 {
	const least = 1e-4
	slices.Sort(levels)
	for i, level := range levels {
		levels[i] = normalScore(linalg.Clamp(level, least, 1-least))
	}
	return levels
}

// at is constant beyond the nodes.
func (c *curve) at(score float64) float64 {
	next, _ := slices.BinarySearch(c.scores, score)
	if next == 0 {
		return c.nodes[0]
	} else if next == len(c.nodes) {
		return c.nodes[next-1]
	}
	share := (score - c.scores[next-1]) / (c.scores[next] - c.scores[next-1])
	return c.nodes[next-1] + share*(c.nodes[next]-c.nodes[next-1])
}

// slope returns the steeper of the chords that reach from a score to either side, as far as there are nodes.
func (c *curve) slope(score, reach float64) (steepest float64) {
	first, last := c.scores[0], c.scores[len(c.scores)-1]
	for _, from := range []float64{score - reach, score} {
		from = max(min(from, last-reach), first)
		if to := min(from+reach, last); to > from {
			steepest = max(steepest, (c.at(to)-c.at(from))/(to-from))
		}
	}
	return steepest
}

// quantile turns the errors of the distribution function at a level into those of the quantile, as Woodruff (1952) did.
func (c *column) quantile(values *curve, level, fromPoints, fromRun float64) Figure {
	// A shorter chord would follow the chance spacing of the nodes, and a longer one say little of this level.
	const leastReach, mostReach = 0.2, 1
	score := normalScore(level)
	density := math.Exp(-score*score/2) / math.Sqrt(2*math.Pi)
	// Failed runs may all lie to one side, as for the mean.
	fromPoints += c.failedShare() * density
	slope := values.slope(score, linalg.Clamp(2*math.Hypot(fromPoints, fromRun)/density, leastReach, mostReach)) / density
	f := Figure{values.at(score), slope * fromPoints, slope * fromRun}

	last := len(values.nodes) - 1
	beyond := max(floats.Min(c.values)-f.Value, f.Value-floats.Max(c.values))
	if score < values.scores[0] && values.nodes[0] < values.nodes[1] || score > values.scores[last] && values.nodes[last] > values.nodes[last-1] {
		beyond = math.Inf(1)
	}
	if beyond > 0 {
		f.FromPoints += beyond / 2
		c.output.Extrapolated = true
	}
	return f
}
