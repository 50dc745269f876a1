package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	// Groups are separate if along some line the density between them is this many times below that of each.
	// Two normals pass at about 6 standard deviations apart, where chains begin to stick.
	leastDepth = 30
	maxGroups  = 32
)

// findGroups splits the draws that have weight at each deep valley that it finds. Each group's rows rise.
func findGroups(p *pool, pass *linalg.Pass) [][]int {
	groups := [][]int{p.live()}
	for g := 0; g < len(groups) && len(groups) < maxGroups && pass.Err() == nil; {
		below, above := split(p, groups[g], groups[g], pass)
		if heavy := p.heavy(groups[g]); below == nil && heavy != nil {
			below, above = split(p, groups[g], heavy, pass)
		}
		if below != nil {
			groups[g] = below
			groups = append(groups, above)
		} else {
			g++
		}
	}
	return groups
}

// heavy returns the rows resampled by weight, if the chains stayed far longer at some than is usual, and otherwise nil.
// A walker that is stuck on an island seldom moves, so its few distinct draws would be lost among them all.
func (p *pool) heavy(rows []int) []int {
	const farLonger, count = 10, 1024
	weights := linalg.Gather(p.Weights, rows, 1)
	if p.uneven() || len(rows) <= count || slices.Max(weights) < farLonger*stat.Mean(weights, nil) {
		return nil
	}
	places, _ := linalg.Resample(weights, count)
	return pick(rows, places)
}

// split parts the rows at the deepest valley among the witnesses, which are some or all of them. It looks for
// lines in a few of those, and judges each by them all. It returns nil if none has a valley.
func split(p *pool, rows, witnesses []int, pass *linalg.Pass) (below, above []int) {
	count := len(witnesses)
	if count < fewestToCheck {
		return nil, nil
	}
	some := spaced(witnesses, rowsToSort(p.Dim))
	columns := sortedColumns(p.X, some, p.Dim, pass)
	lines := slices.Concat(deepestAxes(columns, p.Dim), partingLines(p, spaced(some, 1024), pass))
	projections, first, centred := make([]float64, len(lines)*count), p.at(rows[0]), make([]float64, p.Dim)
	for k := 0; k < count && pass.Going(k); k++ {
		floats.SubTo(centred, p.at(witnesses[k]), first)
		for l, line := range lines {
			projections[l*count+k] = floats.Dot(line, centred)
		}
	}
	var best []float64
	deepest, bestCut, ranker := float64(leastDepth), 0.0, frame.NewRanker(linalg.Filled(count, 1))
	for l := 0; l < len(lines) && pass.Going(0); l++ {
		along := linalg.Row(projections, l, count)
		ranker.Sort(along)
		if depth, cut := valley(along); depth > deepest {
			deepest, best, bestCut = depth, lines[l], cut
		}
	}
	if best == nil || pass.Err() != nil {
		return nil, nil
	}
	for _, i := range rows {
		if floats.Dot(best, floats.SubTo(centred, p.at(i), first)) <= bestCut {
			below = append(below, i)
		} else {
			above = append(above, i)
		}
	}
	return below, above
}

// valley finds the run of consecutive values that is widest beside the narrowest run on either side of it.
// It returns that ratio, and the middle of the run's widest gap. Ties, as of a
// discrete quantity, are not a peak: such a column would split any draws.
func valley(sorted []float64) (depth, cut float64) {
	run := max(12, len(sorted)/200)
	count := len(sorted) - run
	if count <= 2*run {
		return 0, 0
	}
	narrowestFrom := linalg.Filled(count+1, math.Inf(1))
	width := func(i int) float64 { return sorted[i+run] - sorted[i] }
	for i := count - 1; i >= 0; i-- {
		narrowestFrom[i] = min(narrowestFrom[i+1], width(i))
	}
	narrowestBefore, best := math.Inf(1), -1
	for i := run; i+run < count; i++ {
		narrowestBefore = min(narrowestBefore, width(i-run))
		if peak := max(narrowestBefore, narrowestFrom[i+run]); width(i) > depth*peak && min(narrowestBefore, narrowestFrom[i+run]) > 0 {
			depth, best = width(i)/peak, i
		}
	}
	for i, widest := best, 0.0; best >= 0 && i < best+run; i++ {
		if gap := sorted[i+1] - sorted[i]; gap > widest {
			widest, cut = gap, sorted[i]+gap/2
		}
	}
	return depth, cut
}

// deepestAxes returns the few parameters whose sorted columns have the deepest valleys.
func deepestAxes(columns []float64, d int) (lines [][]float64) {
	const tried = 2
	depths := make([]float64, d)
	for j := range depths {
		depths[j], _ = valley(linalg.Row(columns, j, len(columns)/d))
	}
	for range min(tried, d) {
		line, j := make([]float64, d), floats.MaxIdx(depths)
		line[j], depths[j] = 1, -1
		lines = append(lines, line)
	}
	return lines
}

// partingLines returns the directions between the halves that 2-means finds, from several starts. Groups
// far apart rule the parameters' correlations, so it runs on the standardised draws. Long thin
// groups side by side do not, so in few dimensions it also runs on the whitened ones.
func partingLines(p *pool, rows []int, pass *linalg.Pass) (lines [][]float64) {
	d := p.Dim
	if d == 1 {
		return nil
	}
	fit := fitGaussian(p, rows, pass)
	frames, starts := []gaussian{{mean: fit.mean, scales: fit.scales}}, 2
	if fit.factor != nil {
		frames, starts = append(frames, fit), 4
	}
	z, radii := make([]float64, len(rows)*d), make([]float64, len(rows))
	for _, view := range frames {
		for k, i := range rows {
			radii[k] = view.squaredRadius(linalg.Row(z, k, d), p.at(i))
		}
		for start := 0; start < starts && pass.Going(0); start++ {
			from := start * len(rows) / starts
			if start == 0 { // which finds a small group
				from = floats.MaxIdx(radii)
			}
			line := twoMeans(z, linalg.Row(z, from, d))
			if view.factor != nil {
				view.factor.UnwhitenGradient(line)
			}
			floats.Div(line, view.scales)
			if linalg.Finite(line) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// twoMeans returns the difference of the two centres, for centred rows and a first guess at it.
func twoMeans(z, guess []float64) []float64 {
	const rounds = 8
	d, line, cut := len(guess), slices.Clone(guess), 0.0
	far := make([]float64, d)
	for round, last := 0, -1; round < rounds; round++ {
		clear(far)
		count := 0
		for row := range slices.Chunk(z, d) {
			if floats.Dot(row, line) > cut {
				floats.Add(far, row)
				count++
			}
		}
		rest := len(z)/d - count
		if count == 0 || rest == 0 || count == last {
			break
		}
		// The rows sum to 0, so both centres lie along this sum.
		copy(line, far)
		cut, last = floats.Dot(far, far)*(1/float64(count)-1/float64(rest))/2, count
	}
	return line
}
