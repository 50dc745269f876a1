package refine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/rng"
)

const (
	// There are at least this many candidates, and this many for each point, if the draws allow.
	minCandidates      = 4096
	candidatesPerPoint = 5
	// Rows repeat only if keeping them distinct could add this much to the error ratio.
	harmOfDistinct = 0.1
	// The lightest rows are worthless while together they are due under this many points,
	// and each has under this share of the mean weight.
	worthlessPoints, worthlessShare = 0.1, 0.01
)

// candidates returns the rows from which n points are chosen, rising. A row is listed as often as it may be picked.
func (p *part) candidates(n int) []int {
	var rows []int
	least := 0.0
	if p.MayRepeat {
		least = leastWorthwhile(p.Weights, p.Eligible, n)
	}
	for i, weight := range p.Weights {
		if p.Eligible[i] && weight >= least {
			rows = append(rows, i)
		}
	}
	rows = drawByWeight(rows, p.Weights, max(minCandidates, candidatesPerPoint*n))
	if p.MayRepeat && needsRepeats(p.given, n, p.eligibleCount()) {
		return withCopies(rows, p.Weights, n)
	}
	return rows
}

// leastWorthwhile returns the weight below which eligible rows are worthless to n points.
func leastWorthwhile(weights []float64, eligible []bool, n int) float64 {
	total := floats.Sum(weights)
	ceiling := worthlessShare * total / float64(len(weights))
	var light []float64
	for i, weight := range weights {
		if eligible[i] && weight < ceiling {
			light = append(light, weight)
		}
	}
	slices.Sort(light)
	due := 0.0
	for _, weight := range light {
		due += float64(n) * weight / total
		if due > worthlessPoints {
			return weight
		}
	}
	return ceiling
}

// drawByWeight returns at most count of the rows, drawn without replacement, in rising order.
func drawByWeight(rows []int, weights []float64, count int) []int {
	if len(rows) <= count {
		return rows
	}
	keys, random := make([]float64, len(weights)), rng.New(0)
	for _, i := range rows {
		keys[i] = -math.Log(random.Uniform()) / weights[i]
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), a-b) })
	slices.Sort(rows[:count])
	return rows[:count]
}

// needsRepeats reports whether n points, spread as evenly as can be over so many rows, would misplace too much
// of the weight. No row then stands for more than an even share, and moving a share e adds up to n e² to the error ratio.
func needsRepeats(weights []float64, n, rows int) bool {
	total, excess := floats.Sum(weights), 0.0
	for _, weight := range weights {
		excess += max(0, weight/total-1/float64(min(n, rows)))
	}
	return float64(n)*excess*excess > harmOfDistinct
}

// withCopies lists each row once for every point that its weight is due, rounded up.
func withCopies(rows []int, weights []float64, n int) (copies []int) {
	total := floats.Sum(weights)
	for _, i := range rows {
		for range int(math.Ceil(float64(n) * weights[i] / total)) {
			copies = append(copies, i)
		}
	}
	return copies
}
