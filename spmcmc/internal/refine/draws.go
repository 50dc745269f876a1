package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

// The points are measured against at most maxReference draws. Where those would hold more than
// referenceValues numbers they are fewer, down to minReference, as a result carries them.
const maxReference, minReference, referenceValues = 1 << 15, 1 << 13, 1 << 21

// Matrix has a row for each draw. The zero Matrix stands for none.
type Matrix struct {
	Cols int
	Data []float64
}

func (m Matrix) gather(rows []int) Matrix {
	return Matrix{m.Cols, linalg.Gather(m.Data, rows, m.Cols)}
}

// Draws are weighted points that stand for the target. Their weights are first calibrated
// on X and Grad. The points are then chosen to match them in the features, and in any focus.
type Draws struct {
	Dim int
	// X and Grad are in unconstrained coordinates, and go unread unless the gradients are trusted.
	X, Grad []float64
	// User is the same points in the user's coordinates. Equal rows of it are one draw.
	User     []float64
	Weights  []float64
	Eligible []bool // those that may be picked
	// Groups, unless nil, numbers from 0 the well-separated mode of each draw.
	Groups []int
	// Kept are the rows that must come first, in order. They need no weight.
	Kept []int

	// Features, if there are any, are matched in place of User.
	Features Matrix
	// Focus, if there is one, is matched as closely as the points can, and the features only
	// loosely. It must be finite. Its columns may be many, correlated, discrete or constant.
	Focus Matrix
	// MayRepeat lets a heavy row be picked several times, and keeps rows of next to no weight from being picked.
	MayRepeat bool

	EffectiveSize float64 // the independent draws that they are worth
	Beta          float64
	// TrustGradients is false where Stein's identity fails. The gradients then go unused.
	TrustGradients bool

	// Skipped is set by Select, and names the steps for which the draws were too few.
	Skipped []string

	parts []*part // set by prepare
}

// part is the draws of one mode. Whitening distant modes together would squash each one flat.
// Its Features are always set, and its User is not.
type part struct {
	Draws
	rows   []int     // of the whole
	mass   float64   // its share of the weight
	given  []float64 // the weights before they were calibrated, if rows may repeat
	mean   []float64
	spread linalg.Factor // of X, if the gradients are trusted
	// The control variates that calibrate has brought to a mean of 0.
	radials int
	powers  [][]int
}

// Reference returns the rows that Select measures points against, and their weights, which
// sum to 1 and hold what the gradients know. It changes the draws' weights as Select does.
func Reference(draws *Draws, env work.Env) (rows []int, weights []float64, err error) {
	if err := draws.prepare(env); err != nil {
		return nil, nil, err
	}
	rows, weights = draws.reference()
	return rows, weights, nil
}

func (d *Draws) reference() (rows []int, weights []float64) {
	return linalg.Resample(d.Weights, min(max(referenceValues/d.Dim, minReference), maxReference))
}

// prepare merges repeats, splits the draws by mode and tilts each mode's weights, once.
func (d *Draws) prepare(env work.Env) error {
	if d.parts != nil {
		return nil
	}
	pass := linalg.NewPass(env)
	d.mergeRepeats(pass)
	parts := d.split()
	if pass.Err() == nil && !slices.ContainsFunc(parts, (*part).hasPoints) {
		return fault.Value("there is nothing to choose from: no draw has both a gradient and a finite weight")
	}
	for _, p := range parts {
		if p.MayRepeat {
			p.given = slices.Clone(p.Weights)
		}
		if p.TrustGradients {
			p.TrustGradients = p.calibrate(pass)
		}
		scale := p.mass / floats.Sum(p.Weights)
		for k, i := range p.rows {
			d.Weights[i] = scale * p.Weights[k]
		}
	}
	if pass.Err() == nil {
		d.parts = parts
	}
	return pass.Err()
}

// split returns a part for each mode that has weight.
func (d *Draws) split() (parts []*part) {
	members := make([][]int, 1)
	for i := range d.Weights {
		group := 0
		if d.Groups != nil {
			group = d.Groups[i]
		}
		for len(members) <= group {
			members = append(members, nil)
		}
		members[group] = append(members[group], i)
	}
	total := floats.Sum(d.Weights)
	for _, rows := range members {
		p := d.partOf(rows)
		p.mass = floats.Sum(p.Weights) / total
		p.EffectiveSize *= p.mass
		if p.mass > 0 {
			parts = append(parts, p)
		}
	}
	return parts
}

// partOf takes rising rows. If they are all there are, it shares the matrices.
func (d *Draws) partOf(rows []int) *part {
	p := &part{Draws: *d, rows: rows}
	p.User, p.Groups, p.Kept = nil, nil, nil
	if p.Features.Cols == 0 {
		p.Features = Matrix{d.Dim, d.User}
	}
	if len(rows) < len(d.Weights) {
		p.Features = p.Features.gather(rows)
		p.Focus = p.Focus.gather(rows)
		if p.TrustGradients {
			p.X = linalg.Gather(d.X, rows, d.Dim)
			p.Grad = linalg.Gather(d.Grad, rows, d.Dim)
		}
	}
	p.Weights = linalg.Gather(d.Weights, rows, 1)
	p.Eligible = make([]bool, len(rows))
	for k, i := range rows {
		p.Eligible[k] = d.Eligible[i]
	}
	for _, i := range d.Kept {
		if k, found := slices.BinarySearch(rows, i); found {
			p.Kept = append(p.Kept, k)
		}
	}
	return p
}

// mergeRepeats gives the weight of each repeated point to its first eligible
// copy, and makes the other copies, and every copy of a kept point, ineligible.
func (d *Draws) mergeRepeats(pass *linalg.Pass) {
	first := make(map[uint64]int, len(d.Weights))
	// firstCopy returns the first row seen with the same point as row i.
	firstCopy := func(i int) int {
		x := linalg.Row(d.User, i, d.Dim)
		key := rng.HashPoint(x)
		if j, seen := first[key]; !seen {
			first[key] = i
		} else if slices.Equal(x, linalg.Row(d.User, j, d.Dim)) {
			return j
		}
		return i
	}
	for i, eligible := range d.Eligible {
		if !eligible || !pass.Going(i) {
			continue
		}
		if j := firstCopy(i); j != i {
			d.Weights[j] += d.Weights[i]
			d.Weights[i], d.Eligible[i] = 0, false
		}
	}
	for _, i := range d.Kept {
		d.Eligible[i], d.Eligible[firstCopy(i)] = false, false
	}
}

func (p *part) hasPoints() bool { return len(p.Kept) > 0 || slices.Contains(p.Eligible, true) }

func (d *Draws) eligibleCount() (count int) {
	for _, eligible := range d.Eligible {
		if eligible {
			count++
		}
	}
	return count
}
