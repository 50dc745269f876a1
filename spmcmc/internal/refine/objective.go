package refine

import (
	"math"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// Each term is divided by its value for independent draws. These are then their weights
// beside the energy distance's 1. Each costs the error ratio about 2%.
const (
	// There are d times as many covariances as means, so this gives each a fixed share of a mean's weight.
	covariancePerDim = 0.005
	// The energy distance draws points onto a shell, and the more so as d grows.
	radiusPerDim = 0.01
	// The Stein terms do so this many times as strongly, weight for weight.
	steinShell = 4
	// The margins together get this times √d: enough to reach their tails, and too little to rule.
	marginsPerRootDim = 0.02
	// Beyond this d the weights stay as they are, lest covariances that n points cannot match drown the means.
	weightedDims = 100
	// Beside a focus, the features get this weight, which keeps them better than random and costs the focus little.
	besideFocus = 0.04
	// The weights of a focus's margins together, and of its covariances.
	focusMargins, focusCovariance = 0.1, 0.2
	// At most this many of a focus's margins are matched one by one.
	mostFocusMargins = 32
	// repeatCost is charged for picking a row again, where a distance between two draws costs about 2.
	// So a neighbour is preferred, at a cost to the error ratio of at most this for each repeat in n.
	repeatCost = 0.25
)

// objective is a squared discrepancy between a set of candidates and the weighted draws. It sums the
// terms of a view of the features, those of a view of any focus, and steinTerms if the draws are few.
//
// For a set of n candidates, n² times the objective is Σ_ij k(i, j) − 2n Σ_i pull[i] + a constant.
//
// Each k(i, j) is worked out in single precision, and their sums in double.
type objective struct {
	pull, diagonal []float64
	views          []*view
	stein          *steinTerms // or nil
}

func newObjective(p *part, candidates []int, n int, env work.Env) (*objective, error) {
	o := &objective{pull: make([]float64, len(candidates)), diagonal: make([]float64, len(candidates))}
	r, pass := newReference(p, candidates), linalg.NewPass(env.Part(0, 0))
	for _, copies := range r.candidates {
		for k := 1; k < len(copies); k++ {
			o.diagonal[copies[k]] = repeatCost
		}
	}
	weight := 1.0
	if o.matchFocus(r, p.Focus, pass) {
		weight = besideFocus
	}
	shell := 1.0
	if o.stein = newSteinTerms(p, candidates, n, weight, pass); o.stein != nil {
		o.stein.addDiagonal(o.diagonal)
		shell += steinShell * o.stein.share
	}
	if v := o.matchFeatures(r, p.Features, weight, shell, pass); v.covariance == 0 {
		p.Skipped = append(p.Skipped, "covariances")
	}
	if err := pass.Err(); err != nil {
		return nil, err
	}
	for k, v := range o.views {
		if err := v.pullByEnergy(share(env, k, 1, len(o.views))); err != nil {
			return nil, err
		}
	}
	return o, nil
}

// matchFeatures adds the energy distance and the second moments of the whitened
// features, and the ranks of each feature and of the whitened radius.
func (o *objective) matchFeatures(r *reference, features Matrix, weight, shell float64, pass *linalg.Pass) *view {
	d, x := features.Cols, r.take(features, pass)
	size := float64(min(d, weightedDims))
	v := o.newView(r, d+1)
	for j := 0; j < d && pass.Going(0); j++ {
		v.matchRanks(j, x[j:], d, weight*marginsPerRootDim*math.Sqrt(size)/float64(d))
	}
	frame.Whiten(x, r.weights, d, pass)
	variances := linalg.Filled(d, 1)
	radii := v.place(x, variances, weight, pass)
	if linalg.Ample(r.weights, d) { // or else the whitened covariance is not I
		v.matchCovariance(variances, radii, weight*covariancePerDim*size)
	}
	v.matchRanks(d, radii, 1, weight*shell*radiusPerDim*size)
	return v
}

// matchFocus adds the energy distance and the second moments along the focus's leading axes, and
// the ranks of some of its columns. It reports false, and adds nothing, if none of them varies.
func (o *objective) matchFocus(r *reference, focus Matrix, pass *linalg.Pass) bool {
	x, d := frame.Varying(r.take(focus, pass), r.weights, focus.Cols)
	if d == 0 {
		return false
	}
	margins := min(d, mostFocusMargins)
	v := o.newView(r, margins)
	for k := 0; k < margins && pass.Going(0); k++ {
		v.matchRanks(k, x[(2*k+1)*d/(2*margins):], d, focusMargins/float64(margins))
	}
	axes, variances := frame.Condense(x, r.weights, d, pass)
	radii := v.place(axes, variances, 1, pass)
	v.matchCovariance(variances, radii, focusCovariance)
	return true
}

// numbers returns how many a candidate's records hold.
func (o *objective) numbers() (count int) {
	for _, v := range o.views {
		count += v.dim + 1 + v.ranked
	}
	return count
}

// aim makes candidate i the one whose row fillRow works out.
func (o *objective) aim(i int) {
	for _, v := range o.views {
		v.aim(i)
	}
	if o.stein != nil {
		o.stein.pool.Aim(i)
	}
}

// fillRow sets the row to k(i, j), for each j from `first` on.
func (o *objective) fillRow(row []float32, first int) {
	clear(row)
	if o.stein != nil {
		o.stein.pool.AddRow(row, first, o.stein.ksd, o.stein.moment)
	}
	for _, v := range o.views {
		v.addRow(row, first)
	}
}
