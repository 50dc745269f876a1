package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

const (
	// The regression rests on at most this many of the first points, as its time grows with their cube.
	maxKnots = 300
	// This many draws stand for the archive where every pair of them is needed.
	probeCount = 512
)

// space holds what outputs may depend on. Its rows are the points, and after them the archive's draws.
type space struct {
	archive  *archive
	points   int
	dim      int
	whitened []float64 // the parameters, a row of dim for each row

	whole   *feature   // all the parameters, whitened
	focus   *feature   // all of the focus, or nil
	singles []*feature // each parameter, each other column of the focus, and two radii
	// These are among the singles.
	parameters, focused []*feature

	probes       []int // rows of draws
	probeWeights []float64
}

// feature is one coordinate, or a block of them. It gives each pair of rows a squared distance, which averages 1.
type feature struct {
	values []float64 // of one coordinate at each row, with mean 0 and variance 1
	// A block has its distances from each row to each of the first `knots` points, and among the probes.
	toKnots, amongProbes []float64
	knots                int

	// price is the rise in log likelihood that a regression must get from the feature to take it.
	price float64
	// shares says which parameters the feature stands for.
	shares map[int]float64
}

// A feature that is one of n costs log n, as chance has n tries, and this much more.
const basePrice = 2

func newSpace(run Run, pass *linalg.Pass) *space {
	d := run.Archive.Dim
	s := &space{points: len(run.Points) / d, dim: d, whitened: slices.Concat(run.Points, run.Archive.X)}
	weights := append(make([]float64, s.points), run.Archive.Weights...)
	s.probes, s.probeWeights = linalg.Resample(weights, probeCount)

	for j := 0; j < d && pass.Going(0); j++ {
		s.addSingle(standardised(s.whitened[j:], d, weights), math.Log(float64(d)), map[int]float64{j: 1})
	}
	s.parameters = s.singles
	s.addFocus(run, weights, pass)
	frame.Whiten(s.whitened, weights, d, pass)
	if pass.Err() != nil {
		return nil
	}
	s.whole = s.newBlock(s.whitened, weights, pass)
	if d <= mostSingles {
		s.whole.shares = evenShares(s.parameters)
	}
	if d > 1 {
		s.addSingle(standardised(squaredLengths(s.whitened, d), 1, weights), 1, nil)
		// Points that match the whitened radius may still be biased in this one, and so in any sum over many parameters.
		s.addSingle(standardised(sumOfSquares(s.parameters, len(weights)), 1, weights), 1, nil)
	}
	s.archive = newArchive(run, s.whitened[s.points*d:])
	return s
}

// standardised returns a column with mean 0 and variance 1, or nil if it is constant.
func standardised(matrix []float64, stride int, weights []float64) []float64 {
	values := make([]float64, len(weights))
	for i := range values {
		values[i] = matrix[i*stride]
	}
	frame.Whiten(values, weights, 1, new(linalg.Pass))
	variance := floats.Dot(floats.MulTo(make([]float64, len(values)), values, values), weights)
	if !linalg.Finite(values) || !(variance > 0.5) {
		return nil
	}
	return values
}

func (s *space) addSingle(values []float64, price float64, shares map[int]float64) {
	if values != nil {
		s.singles = append(s.singles, &feature{values: values, price: basePrice + price, shares: shares})
	}
}

// addFocus makes its columns cheap to select. One that repeats a parameter is that parameter.
func (s *space) addFocus(run Run, weights []float64, pass *linalg.Pass) {
	for j := 0; j < run.FocusDim && pass.Going(0); j++ {
		values := standardised(run.Focus[j:], run.FocusDim, weights)
		if values == nil {
			continue
		}
		same := slices.IndexFunc(s.singles, func(f *feature) bool { return floats.EqualApprox(f.values, values, 1e-9) })
		if same < 0 {
			same = len(s.singles)
			s.addSingle(values, 0, nil)
		}
		s.singles[same].price = basePrice + math.Log(float64(run.FocusDim))
		if !slices.Contains(s.focused, s.singles[same]) {
			s.focused = append(s.focused, s.singles[same])
		}
	}
	if len(s.focused) > mostSingles {
		block := make([]float64, len(weights)*len(s.focused))
		for j, f := range s.focused {
			for i, value := range f.values {
				block[i*len(s.focused)+j] = value
			}
		}
		condensed, _ := frame.Condense(block, weights, len(s.focused), pass)
		if pass.Err() != nil {
			return
		}
		s.focus = s.newBlock(condensed, weights, pass)
		s.focus.shares = evenShares(s.focused)
	}
}

// evenShares divides a block among the parameters of its members.
func evenShares(members []*feature) map[int]float64 {
	shares := map[int]float64{}
	for _, f := range members {
		for parameter := range f.shares {
			shares[parameter] = 1 / float64(len(members))
		}
	}
	return shares
}

// newBlock takes centred coordinates, a row for each row.
func (s *space) newBlock(x, weights []float64, pass *linalg.Pass) *feature {
	d, knots := len(x)/len(weights), min(s.points, maxKnots)
	unit := max(2*floats.Dot(squaredLengths(x, d), weights), 1)
	probes := linalg.Gather(x, s.probes, d)
	return &feature{
		toKnots: squaredDistances(x, x[:knots*d], d, unit, pass), amongProbes: squaredDistances(probes, probes, d, unit, pass),
		knots: knots, price: basePrice,
	}
}

func sumOfSquares(singles []*feature, rows int) []float64 {
	sums := make([]float64, rows)
	for _, f := range singles {
		for i, value := range f.values {
			sums[i] += value * value
		}
	}
	return sums
}

func squaredLengths(x []float64, d int) (squares []float64) {
	for row := range slices.Chunk(x, d) {
		squares = append(squares, floats.Dot(row, row))
	}
	return squares
}

// squaredDistances returns those from each row of a to each of b, divided by unit.
func squaredDistances(a, b []float64, d int, unit float64, pass *linalg.Pass) []float64 {
	table, ofB := pass.Product(simd.ViewOf(a, d), simd.ViewOf(b, d).T()), squaredLengths(b, d)
	for i, ofA := range squaredLengths(a, d) {
		row := linalg.Row(table, i, len(ofB))
		for j, product := range row {
			row[j] = max(ofA+ofB[j]-2*product, 0) / unit
		}
	}
	return table
}

// addToKnots adds weight times the squared distances from a row to the listed points, which are among the first maxKnots.
func (f *feature) addToKnots(sums []float64, weight float64, row int, knots []int) {
	if f.values != nil {
		addSquaredGaps(sums, weight, f.values, row, knots)
		return
	}
	distances := linalg.Row(f.toKnots, row, f.knots)
	for b := range sums {
		sums[b] += weight * distances[knots[b]]
	}
}

// addToProbes is addToKnots from one probe to the first len(sums) of them.
func (f *feature) addToProbes(sums []float64, weight float64, probe int, probes []int) {
	if f.values != nil {
		addSquaredGaps(sums, weight, f.values, probes[probe], probes)
		return
	}
	floats.AddScaled(sums, weight, linalg.Row(f.amongProbes, probe, len(probes))[:len(sums)])
}

func addSquaredGaps(sums []float64, weight float64, values []float64, row int, others []int) {
	own, half := values[row], weight/2
	for b, other := range others[:len(sums)] {
		gap := own - values[other]
		sums[b] += half * gap * gap
	}
}
