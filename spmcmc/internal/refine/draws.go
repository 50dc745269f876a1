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

// Draws are weighted points that stand for the target.
type Draws struct {
	Dim      int
	X, Grad  []float64 // in unconstrained coordinates
	User     []float64 // the same points in the user's
	Weights  []float64
	Eligible []bool // those that may be picked
	// Groups, unless nil, numbers from 0 the well-separated mode of each draw.
	Groups []int
	// Kept are the rows that must come first, in order. They need no weight.
	Kept []int

	EffectiveSize float64 // the independent draws that they are worth
	Beta          float64
	// TrustGradients is false where Stein's identity fails. The gradients then go unused.
	TrustGradients bool

	// Skipped is set by Select, and names the steps for which the draws were too few.
	Skipped []string

	parts []*part // set by prepare
}

// part is the draws of one mode. Whitening distant modes together would squash each one flat.
type part struct {
	Draws
	rows   []int   // of the whole
	mass   float64 // its share of the weight
	mean   []float64
	spread linalg.Factor // of X, if the gradients are trusted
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
		p := &part{Draws: *d, rows: rows}
		p.Weights, p.Eligible, p.Groups, p.Kept = linalg.Gather(d.Weights, rows, 1), make([]bool, len(rows)), nil, nil
		if len(members) > 1 {
			p.X, p.Grad, p.User = linalg.Gather(d.X, rows, d.Dim), linalg.Gather(d.Grad, rows, d.Dim), linalg.Gather(d.User, rows, d.Dim)
		}
		for k, i := range rows {
			p.Eligible[k] = d.Eligible[i]
		}
		for _, i := range d.Kept {
			if k, found := slices.BinarySearch(rows, i); found {
				p.Kept = append(p.Kept, k)
			}
		}
		p.mass = floats.Sum(p.Weights) / total
		p.EffectiveSize *= p.mass
		if p.mass > 0 {
			parts = append(parts, p)
		}
	}
	return parts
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
